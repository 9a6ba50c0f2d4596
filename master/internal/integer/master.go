package integer

// The master MIP of a box.

import (
	"context"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/lp"
	"github.com/oraclefarm/oraclefarm/master/internal/linear"
	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/master/internal/tree"
	"github.com/oraclefarm/oraclefarm/master/model"
)

// firstBox gives the columns that the blocks read the bounds that the master's rows imply.
func (s *boxSearch) firstBox(ctx context.Context) *box {
	b, engine := &box{bound: -infinity}, lp.New(lp.Scaled)
	defer engine.Close()
	columns, rows := make([]lp.Column, len(s.model.Columns)), make([]lp.Row, len(s.Rows))
	for j := range columns {
		columns[j] = lp.Column{Lower: s.Columns[j].Lower, Upper: s.Columns[j].Upper}
		b.lower, b.upper = append(b.lower, columns[j].Lower), append(b.upper, columns[j].Upper)
	}
	for i, row := range s.Rows {
		rows[i] = tree.Compress(row)
	}
	engine.AddColumns(columns)
	engine.AddRows(rows)
	probed := map[model.Var]bool{}
	for _, g := range s.groups {
		for _, j := range g.Reads {
			if probed[j] || len(probed) == maxProbes {
				continue
			}
			probed[j] = true
			implied := s.Columns[j]
			for k, end := range []*float64{&implied.Lower, &implied.Upper} {
				sign := float64(1 - 2*k)
				if engine.SetCost(int(j), sign); engine.Primal(ctx, lp.Limits{}) == lp.Optimal {
					// The bound has a margin for rounding, which would leave a corner just out of reach.
					bound := engine.Bound()
					if value := engine.Objective(); value-bound <= cancellation*max(1, math.Abs(value)) {
						bound = value
					}
					*end = sign * max(sign**end, bound)
				}
			}
			engine.SetCost(int(j), 0)
			if implied.Integer {
				implied.Lower, implied.Upper = implied.Lower-narrowest, implied.Upper+narrowest
			}
			implied = linear.Tight(implied)
			b.lower[j], b.upper[j] = implied.Lower, implied.Upper
		}
	}
	return b
}

// master returns the MIP of a box: the model's columns, a value for each group, and
// the relaxation for as long as nothing else bounds it.
func (s *boxSearch) master(b *box) tree.Config {
	n := len(s.model.Columns)
	config := tree.Config{Columns: slices.Clone(s.Columns[:n]), Rows: slices.Clone(s.Rows), Offset: s.Offset, Scale: true}
	for j := range config.Columns {
		config.Columns[j].Lower, config.Columns[j].Upper = b.lower[j], b.upper[j]
	}
	bounded := make([]bool, len(s.groups))
	for _, c := range b.cuts {
		if c.age > restAge {
			continue
		}
		if config.Rows = append(config.Rows, c.row); len(c.row.Terms) > 0 && int(c.row.Terms[0].Var) >= n {
			bounded[int(c.row.Terms[0].Var)-n] = true
		}
	}
	needed := false
	for k, g := range s.groups {
		config.Columns = append(config.Columns, model.Column{Lower: g.Recourse.Lower, Upper: infinity, Cost: g.Weight})
		endless := slices.ContainsFunc(g.Reads, func(j model.Var) bool { return b.upper[j]-b.lower[j] == infinity })
		needed = needed || g.Weight > 0 && (endless || !bounded[k])
	}
	if !needed {
		return config
	}
	link := model.Row{Upper: infinity}
	for j := n; j < len(config.Columns); j++ {
		link.Terms, config.Columns[j].Cost = append(link.Terms, model.Term{Var: model.Var(j), Coef: -config.Columns[j].Cost}), 0
	}
	for _, column := range s.Columns[n:] {
		link.Terms = append(link.Terms, model.Term{Var: model.Var(len(config.Columns)), Coef: column.Cost})
		config.Columns = append(config.Columns, column)
	}
	for _, row := range s.Cuts {
		row.Terms = slices.Clone(row.Terms)
		for k, term := range row.Terms {
			if int(term.Var) >= n {
				row.Terms[k].Var += model.Var(len(s.groups))
			}
		}
		config.Rows = append(config.Rows, row)
	}
	config.Rows = append(config.Rows, linear.Magnified(link))
	return config
}

// solveMaster raises the bound of a box, and returns the best point found, or nil.
func (s *boxSearch) solveMaster(ctx context.Context, b *box) (point []float64, value float64, end tree.End) {
	config, ledger := s.master(b), run.New(run.Settings{})
	config.Check = func(c *tree.Candidate) {
		if !linear.Admits(s.model.Columns, s.model.Rows, clamped(c.Values, b)) {
			c.Resolve(tree.Unsettled)
			return
		}
		value := s.Offset
		for j, column := range config.Columns {
			value += column.Cost * c.Values[j]
		}
		ledger.Offer(value, model.Solution{Values: c.Values})
		if value-c.Bound <= stalledGap/10*max(1, math.Abs(value)) {
			c.Resolve(tree.Solved)
		} else {
			c.Resolve(tree.Unsettled)
		}
	}
	ledger.Offer(s.run.State().Objective, model.Solution{})
	t := tree.New(ledger, config)
	defer t.Close()
	for _, c := range b.cuts {
		if c.age > restAge {
			t.Store(c.row, tree.Stored)
		}
	}
	end = t.Search(ctx, s.masterEffort)
	s.run.Nodes.Add(t.Nodes())
	state := ledger.State()
	b.bound = max(b.bound, state.Bound)
	return state.Solution.Values, state.Objective, end
}

// clamped returns the master's columns of a point, within a box.
func clamped(values []float64, b *box) []float64 {
	point := make([]float64, len(b.lower))
	for j := range point {
		point[j] = min(max(values[j], b.lower[j]), b.upper[j]) + 0
	}
	return point
}

// retire ages the optimality cuts that are slack at a point. To be sure of an end, it
// drops old ones only if the bound has risen.
func (b *box) retire(values []float64, risen bool) {
	for k := range b.cuts {
		c := &b.cuts[k]
		excess, size := linear.Violation(c.row, values)
		if c.age++; excess > -narrowest*(1+size) || len(c.row.Terms) == 0 || int(c.row.Terms[0].Var) < len(b.lower) {
			c.age = 0
		}
	}
	if risen {
		b.cuts = slices.DeleteFunc(b.cuts, func(c cut) bool { return c.age > maxAge })
	}
}
