package classic

import "testing"

// BundleSoon makes even two blocks share a value variable, for one test.
func BundleSoon(t *testing.T) {
	old := maxValues
	maxValues = 1
	t.Cleanup(func() { maxValues = old })
}

// StartCoarse makes a trust region start with one value variable, for one test.
func StartCoarse(t *testing.T) {
	old := firstValues
	firstValues = 1
	t.Cleanup(func() { firstValues = old })
}

// SampleSoon makes even four blocks start from a sample, for one test.
func SampleSoon(t *testing.T) {
	oldThinning, oldLeast := thinning, leastSample
	thinning, leastSample = 2, 2
	t.Cleanup(func() { thinning, leastSample = oldThinning, oldLeast })
}
