package classic

import "testing"

// BundleSoon makes even two blocks share a value variable, for one test.
func BundleSoon(t *testing.T) {
	old := maxValues
	maxValues = 1
	t.Cleanup(func() { maxValues = old })
}
