package symmetry

import (
	"cmp"
	"slices"
)

// MostViolated returns the coefficients α′ that maximise α′·point among all
// rearrangements of the given ones within the groups, which must be disjoint.
// If α·x + β ≤ z is a valid cut and each group is freely interchangeable, then
// α′·x + β ≤ z is the most violated cut of its family. Variables in no group
// keep their coefficients.
//
// This is Proposition 1 of Hojny and Roy: by the rearrangement inequality, the
// k-th largest coefficient of a group belongs with its k-th largest value.
func MostViolated(coefficients []float64, groups [][]int, point []float64) []float64 {
	result := slices.Clone(coefficients)
	var members []int
	var sorted []float64
	for _, group := range groups {
		members, sorted = append(members[:0], group...), sorted[:0]
		for _, j := range group {
			sorted = append(sorted, coefficients[j])
		}
		slices.Sort(sorted)
		// Breaking ties by coefficient leaves a cut as it is if none is better.
		slices.SortFunc(members, func(i, j int) int {
			return cmp.Or(cmp.Compare(point[i], point[j]), cmp.Compare(coefficients[i], coefficients[j]), cmp.Compare(i, j))
		})
		for k, j := range members {
			result[j] = sorted[k]
		}
	}
	return result
}
