package cover

import "slices"

// node is a part of the problem: the root, a case with the copies of each slot in
// some range, or what a dive leaves once it has fixed some patterns.
type node struct {
	// demand is below 0 where there are places to spare.
	demand []int
	// least and copies bound the copies of each slot that are still to be paid for.
	least, copies []int
	// uses are the fixed patterns, and cost is theirs.
	uses []use
	cost float64
	// bound holds for the node's solutions that are better than the incumbent.
	bound float64
}

func (n *node) inDive() bool { return len(n.uses) > 0 }

// floor is the best bound that is known for a node.
func (e *engine) floor(n *node) float64 { return max(e.roundUp(n.bound), e.proven()) }

// with returns the node that is left once some more patterns are fixed. It is
// for nodes that require no copies.
func (n *node) with(uses []use) *node {
	child := &node{
		demand: slices.Clone(n.demand), least: n.least, copies: slices.Clone(n.copies),
		uses: slices.Concat(n.uses, uses), cost: n.cost,
	}
	for _, u := range uses {
		for _, t := range u.pattern {
			child.demand[t.Item] -= t.Count * u.times
		}
		child.copies[u.slot.index] -= u.times
		child.cost += u.slot.cost(u.pattern) * float64(u.times)
	}
	return child
}
