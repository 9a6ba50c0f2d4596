// Package linear has what every method needs of a master MIP that a user wrote:
// the test of a point, rows in a safe scale, and the formulation's SDG.
package linear

import (
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/model"
)

const (
	// A solution may break a row of the master by rowTolerance, and by rowNoise
	// for each unit of its terms.
	rowTolerance = 5e-7
	rowNoise     = 5e-9
	// boundNoise is how far short of an integer a bound may be and still allow it.
	boundNoise = 2e-9
)

// Tight returns a column with the bounds of an integer rounded.
func Tight(column model.Column) model.Column {
	if column.Integer {
		column.Lower, column.Upper = math.Ceil(column.Lower-boundNoise)+0, math.Floor(column.Upper+boundNoise)+0
	}
	return column
}

// Crossed reports whether a column or a row has its lower end above its upper.
func Crossed(columns []model.Column, rows []model.Row) bool {
	return slices.ContainsFunc(columns, func(c model.Column) bool { return Tight(c).Lower > Tight(c).Upper }) ||
		slices.ContainsFunc(rows, func(row model.Row) bool { return row.Lower > row.Upper })
}

// Admits reports whether a point meets the bounds, the integrality and the rows.
func Admits(columns []model.Column, rows []model.Row, point []float64) bool {
	for j, column := range columns {
		column = Tight(column)
		if value := point[j]; !(value >= column.Lower && value <= column.Upper) || column.Integer && value != math.Round(value) {
			return false
		}
	}
	return !slices.ContainsFunc(rows, func(row model.Row) bool {
		excess, size := Violation(row, point)
		return !(excess <= rowTolerance/magnifier(row.Terms)+rowNoise*size)
	})
}

// Violation returns by how much a point misses a row, and the size of its terms.
func Violation(row model.Row, point []float64) (excess, size float64) {
	sum := 0.0
	for _, term := range row.Terms {
		product := term.Coef * point[term.Var]
		sum, size = sum+product, size+math.Abs(product)
	}
	return max(row.Lower-sum, sum-row.Upper), size
}

// magnifier returns the power of two, at least 1, that makes the largest
// coefficient at least 1.
func magnifier(terms []model.Term) float64 {
	largest := 0.0
	for _, term := range terms {
		largest = max(largest, math.Abs(term.Coef))
	}
	if largest == 0 || largest >= 1 {
		return 1
	}
	const most = 60
	_, exponent := math.Frexp(largest)
	return math.Ldexp(1, min(1-exponent, most))
}

// Magnified returns the same row, too large to slip through an absolute
// tolerance.
func Magnified(row model.Row) model.Row {
	factor := magnifier(row.Terms)
	if factor == 1 {
		return row
	}
	row.Lower, row.Upper, row.Terms = factor*row.Lower, factor*row.Upper, slices.Clone(row.Terms)
	for k := range row.Terms {
		row.Terms[k].Coef *= factor
	}
	return row
}
