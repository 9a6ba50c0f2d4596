package own

// What can be read off the master's rows and costs.

import (
	"context"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/lp"
	"github.com/oraclefarm/oraclefarm/master/internal/linear"
	"github.com/oraclefarm/oraclefarm/master/internal/tree"
	"github.com/oraclefarm/oraclefarm/master/model"
)

const (
	// boundPasses bounds the passes over the rows that tighten counts. Each allows a row
	// boundSlack, and as much for each unit of its terms: more than any solution takes.
	boundPasses = 8
	boundSlack  = 1e-6
	// mostDecimals is the most with which numbers count as exact. One unit is then well
	// above the tolerance on a row. maxWhole keeps sums of such units exact.
	mostDecimals = 5
	maxWhole     = 1e12
	// rayLength, rayError and leastDescent are as in package classic: the half-width of
	// the box in which a ray is sought, how far it may break a row, and how fast it must
	// fall, relative to the sizes of their terms.
	rayLength    = 1 << 10
	rayError     = 1e-9
	leastDescent = 1e-7
)

func negated(row model.Row) model.Row {
	out := model.Row{Lower: -row.Upper, Upper: -row.Lower, Terms: slices.Clone(row.Terms)}
	for k := range out.Terms {
		out.Terms[k].Coef *= -1
	}
	return out
}

// upright returns the same row with a finite upper side, if it has any side, and
// for a range with a positive coefficient.
func upright(row model.Row) model.Row {
	positive := slices.ContainsFunc(row.Terms, func(term model.Term) bool { return term.Coef > 0 })
	if math.IsInf(row.Upper, 1) || !math.IsInf(row.Lower, -1) && !positive {
		return negated(row)
	}
	return row
}

// boundCounts returns the columns, with the upper bounds that single rows imply for the
// general integers that count pieces. Each of those has a rung for every value. A pass
// reads only the bounds from before it, so that equal columns get equal bounds.
func boundCounts(m *model.LogicBased) []model.Column {
	columns, owner := slices.Clone(m.Columns), owners(m)
	for range boundPasses {
		before := slices.Clone(columns)
		tighten := func(row model.Row) {
			room, size := row.Upper, 1+math.Abs(row.Upper)
			for _, term := range row.Terms {
				if c := before[term.Var]; term.Coef != 0 {
					least := min(term.Coef*c.Lower, term.Coef*c.Upper)
					room, size = room-least, size+math.Abs(least)
				}
			}
			for _, term := range row.Terms {
				if c := &columns[term.Var]; term.Coef > 0 && owner[term.Var].block != nobody && c.Upper > 1 && !math.IsInf(size, 1) {
					c.Upper = min(c.Upper, c.Lower+math.Floor((room+boundSlack*size)/term.Coef))
				}
			}
		}
		for _, row := range m.Rows {
			tighten(row)
			tighten(negated(row))
		}
		if slices.Equal(before, columns) {
			break
		}
	}
	return columns
}

// unit returns the least power of ten that makes some numbers whole, or 0 if they are
// no short decimals.
func unit(numbers []float64) float64 {
	for places := range mostDecimals + 1 {
		scale := math.Pow10(places)
		if !slices.ContainsFunc(numbers, func(v float64) bool { return math.Round(v*scale)/scale != v || math.Abs(v*scale) > maxWhole }) {
			return scale
		}
	}
	return 0
}

// step returns a number of which the objective of every solution is a multiple, or 0.
func step(columns []model.Column) float64 {
	var costs []float64
	for _, column := range columns {
		if column.Cost != 0 && !column.Integer {
			return 0
		}
		costs = append(costs, column.Cost)
	}
	scale, divisor := unit(costs), 0.0
	if scale == 0 {
		return 0
	}
	for _, cost := range costs {
		for v := math.Abs(math.Round(cost * scale)); v != 0; {
			divisor, v = v, math.Mod(divisor, v)
		}
	}
	return divisor / scale
}

func newLP(columns []model.Column, rows []model.Row) lp.Engine {
	engine := lp.New(lp.Scaled)
	lpColumns, lpRows := make([]lp.Column, len(columns)), make([]lp.Row, len(rows))
	for j, column := range columns {
		lpColumns[j] = lp.Column{Lower: column.Lower, Upper: column.Upper, Cost: column.Cost}
	}
	for i, row := range rows {
		lpRows[i] = tree.Compress(linear.Magnified(row))
	}
	engine.AddColumns(lpColumns)
	engine.AddRows(lpRows)
	return engine
}

// descends reports whether the objective falls along a ray of the rows and bounds.
func descends(ctx context.Context, columns []model.Column, rows []model.Row) bool {
	recede := func(end, length float64) float64 {
		if math.IsInf(end, 0) {
			return math.Copysign(length, end)
		}
		return 0
	}
	columns, rows = slices.Clone(columns), slices.Clone(rows)
	for j, c := range columns {
		columns[j].Lower, columns[j].Upper = recede(c.Lower, rayLength), recede(c.Upper, rayLength)
	}
	for i, row := range rows {
		rows[i].Lower, rows[i].Upper = recede(row.Lower, math.Inf(1)), recede(row.Upper, math.Inf(1))
	}
	cone := newLP(columns, rows)
	defer cone.Close()
	if cone.Dual(ctx, lp.Limits{}) != lp.Optimal {
		return false
	}
	ray := clamped(columns, cone.Values())
	rate, size := objective(columns, ray)
	return rate < -leastDescent*size && !slices.ContainsFunc(rows, func(row model.Row) bool {
		excess, size := linear.Violation(row, ray)
		return excess > rayError*max(1, size)
	})
}

// clamped returns a point moved into the bounds of some columns, and without any others.
func clamped(columns []model.Column, point []float64) []float64 {
	values := make([]float64, len(columns))
	for j, c := range columns {
		values[j] = min(max(point[j], c.Lower), c.Upper) + 0
	}
	return values
}

// objective returns the cost of a point, and the size of its terms.
func objective(columns []model.Column, values []float64) (cost, size float64) {
	for j, column := range columns {
		cost, size = cost+column.Cost*values[j], size+math.Abs(column.Cost*values[j])
	}
	return cost, size
}
