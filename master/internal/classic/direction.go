package classic

// An unbounded master LP says only that cuts are missing. Whether they exist is
// settled by Benders decomposition on the recession cone (Van Slyke and Wets,
// 1969): minimise the rate of the objective over the rays of the master, with
// each block at its own rate. The unit box there only sets the length of a ray.
//
// If the least rate is 0, the cuts that prove it bound the master LP. If it is
// negative, the relaxation falls without end from any solution and, as the data
// are rational, so does the model from any integer solution (Meyer, 1974).

import (
	"context"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/lp"
	"github.com/oraclefarm/oraclefarm/master/internal/linear"
	"github.com/oraclefarm/oraclefarm/master/model"
)

const (
	// rayLength is the half-width of the box. It is large so that the LP's
	// absolute tolerances do not bend a ray.
	rayLength = 1 << 10
	// rayDust is the step below which a ray does not move a column.
	rayDust = 1e-9
	// rayError is how far a ray may break a row, and leastDescent how fast it
	// must fall, relative to the sizes of their terms.
	rayError     = 1e-9
	leastDescent = 1e-7
)

// recede returns the end of a range in the recession cone.
func recede(end float64) float64 {
	if math.IsInf(end, 0) {
		return end
	}
	return 0
}

func receded(row model.Row) model.Row {
	row.Lower, row.Upper = recede(row.Lower), recede(row.Upper)
	return row
}

// closeRays adds to the root the cuts that make it bounded, if there are any.
func (s *solver) closeRays(ctx context.Context, root *relaxation) end {
	columns, rows := slices.Clone(s.columns), slices.Clone(s.rows)
	for j := range columns {
		column := &columns[j]
		if column.Lower, column.Upper = recede(column.Lower), recede(column.Upper); j < len(s.model.Columns) {
			column.Lower, column.Upper = max(column.Lower, -rayLength), min(column.Upper, rayLength)
		}
	}
	for i, row := range rows {
		rows[i] = receded(row)
	}
	cone := newRelaxation(columns, rows)
	defer cone.Close()
	for _, cut := range root.cuts {
		cone.add(receded(cut.Row))
	}
	// The zero ray gets a first cut from each block that has no lower bound.
	ray := make([]float64, len(columns))
	for first := true; ; first = false {
		e := &evaluation{solver: s, point: ray[:len(s.model.Columns)], direction: true}
		switch {
		case !e.wait(ctx) || math.IsNaN(e.value):
			return over
		case math.IsInf(e.value, -1), e.value < -leastDescent*e.size && isRay(rows, ray):
			return descends
		}
		separated := first
		for row := range e.cuts() {
			if (first || violated(receded(row), ray)) && cone.add(receded(row)) {
				separated = true
				root.add(row)
			}
		}
		if !separated {
			return open
		}
		if cone.solve(ctx) != lp.Optimal {
			return s.giveUp(ctx, "the LP over the master's rays failed")
		}
		if cone.Objective() >= 0 {
			return open
		}
		for j, step := range cone.Values() {
			if ray[j] = min(max(step, columns[j].Lower), columns[j].Upper); math.Abs(step) < rayDust {
				ray[j] = 0
			}
		}
	}
}

func isRay(cone []model.Row, ray []float64) bool {
	return !slices.ContainsFunc(cone, func(row model.Row) bool {
		excess, size := linear.Violation(row, ray)
		return excess > rayError*size
	})
}
