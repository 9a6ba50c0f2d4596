package classic

// The master's LP takes a reduced cost within an absolute tolerance for 0. A
// column's bounds absorb that error, but a column without one can turn a cost of
// 1e-7 into any amount. So the objective is first put into units in which such
// costs can be seen. The factor is a power of two, which changes no digit.

import (
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/model"
)

const (
	// visibleCost is well clear of the LP's tolerance on reduced costs.
	visibleCost = 1e-4
	// The factor stops at maxMagnifier, or before a number passes maxMagnified.
	maxMagnifier, maxMagnified = 1 << 20, 1e12
)

// Magnify returns a valid model with its objective multiplied by a factor, which
// is 1 unless a column with an infinite bound has a tiny cost.
func Magnify(m *model.Decomposition) (*model.Decomposition, float64) {
	least, largest := math.Inf(1), math.Abs(m.Offset)
	for _, column := range m.Columns {
		cost := math.Abs(column.Cost)
		if largest = max(largest, cost); cost > 0 && math.IsInf(column.Upper-column.Lower, 1) {
			least = min(least, cost)
		}
	}
	factor := 1.0
	for factor*least < visibleCost && factor < maxMagnifier && 2*factor*largest <= maxMagnified {
		factor *= 2
	}
	if factor == 1 {
		return m, 1
	}
	scaled := *m
	scaled.Offset, scaled.Columns, scaled.Blocks = factor*m.Offset, slices.Clone(m.Columns), slices.Clone(m.Blocks)
	for j := range scaled.Columns {
		scaled.Columns[j].Cost *= factor
	}
	for b := range scaled.Blocks {
		scaled.Blocks[b].Weight *= factor
	}
	return &scaled, factor
}
