package tree

import "testing"

// DelegateSoon lets even the second node go to the farm, for one test.
func DelegateSoon(t *testing.T) {
	oldLeast, oldPer := leastNodes, nodesPerCandidate
	leastNodes, nodesPerCandidate = 0, 0
	t.Cleanup(func() { leastNodes, nodesPerCandidate = oldLeast, oldPer })
}
