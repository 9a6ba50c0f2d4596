package classic_test

import (
	"context"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/lp"
	"github.com/oraclefarm/oraclefarm/master"
	"github.com/oraclefarm/oraclefarm/problem/linear"
)

// undecomposed solves the whole model by plain branch and bound, with no cut,
// pool or symmetry. It gives up, with Unknown, on an endless tree.
func undecomposed(in *linear.Instance) (master.Status, float64) {
	in = in.Whole()
	sense := 1.0
	if in.Maximize {
		sense = -1
	}
	// A solvable model is unbounded exactly if its recession cone, cut off at
	// any length, has a ray that descends.
	cone := wholeLP(in, sense, func(end float64) float64 {
		if math.IsInf(end, 0) {
			return end
		}
		return 0
	})
	defer cone.Close()
	for j, column := range in.Columns {
		cone.SetBounds(j, -count(column.Lower == -inf), count(column.Upper == inf))
	}
	descends := cone.Dual(context.Background(), lp.Limits{}) == lp.Optimal && cone.Objective() < -1e-6
	whole := brancher{in: in, best: inf, nodes: 2000}
	whole.Engine = wholeLP(in, sense*count(!descends), func(end float64) float64 { return end })
	defer whole.Close()
	whole.search(slices.Clone(in.Columns))
	switch {
	case whole.nodes < 0:
		return master.Unknown, 0
	case whole.best == inf:
		return master.Infeasible, 0
	case descends:
		return master.Unbounded, 0
	}
	return master.Optimal, sense*whole.best + in.Offset
}

func count(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

func wholeLP(in *linear.Instance, sense float64, end func(float64) float64) lp.Engine {
	engine := lp.New(lp.Unscaled)
	for _, c := range in.Columns {
		engine.AddColumns([]lp.Column{{Lower: c.Lower, Upper: c.Upper, Cost: sense * c.Cost}})
	}
	for _, r := range in.Rows {
		row := lp.Row{Lower: end(r.Lower), Upper: end(r.Upper)}
		for _, term := range r.Terms {
			row.Columns, row.Coefs = append(row.Columns, int32(term.Var)), append(row.Coefs, term.Coef)
		}
		engine.AddRows([]lp.Row{row})
	}
	return engine
}

type brancher struct {
	lp.Engine
	in    *linear.Instance
	best  float64
	nodes int
}

func (b *brancher) search(box []linear.Column) {
	if b.nodes--; b.nodes < 0 {
		return
	}
	for j, column := range box {
		if column.Lower > column.Upper {
			return
		}
		b.SetBounds(j, column.Lower, column.Upper)
	}
	switch b.Dual(context.Background(), lp.Limits{}) {
	case lp.Optimal:
	case lp.Infeasible:
		return
	default:
		b.nodes = -1
		return
	}
	if b.Objective() > b.best-1e-9 {
		return
	}
	for j, value := range b.Values() {
		if box[j].Integer && math.Abs(value-math.Round(value)) > 1e-7 {
			down, up := slices.Clone(box), slices.Clone(box)
			down[j].Upper, up[j].Lower = math.Floor(value), math.Ceil(value)
			b.search(down)
			b.search(up)
			return
		}
	}
	b.best = b.Objective()
}
