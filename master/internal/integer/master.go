package integer

// The master MIP of a box.

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/oraclefarm/oraclefarm/internal/lp"
	"github.com/oraclefarm/oraclefarm/internal/mip"
	"github.com/oraclefarm/oraclefarm/master/internal/linear"
	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/master/internal/tree"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/proto"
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

// master returns the MIP of a box: the model's columns, a value for each group, the cuts that
// are not resting, and the relaxation for as long as nothing else bounds it.
func (s *boxSearch) master(b *box) *mip.Program {
	n, program := len(s.model.Columns), mip.New()
	for j, column := range s.Columns[:n] {
		program.AddColumn(b.lower[j], b.upper[j], column.Cost, column.Integer)
	}
	addRows(program, s.Rows...)
	bounded := make([]bool, len(s.groups))
	for _, c := range b.cuts {
		if c.resting() {
			continue
		}
		if addRows(program, c.row); len(c.row.Terms) > 0 && int(c.row.Terms[0].Var) >= n {
			bounded[int(c.row.Terms[0].Var)-n] = true
		}
	}
	needed := false
	for k, g := range s.groups {
		program.AddColumn(g.Recourse.Lower, infinity, g.Weight, false)
		endless := slices.ContainsFunc(g.Reads, func(j model.Var) bool { return b.upper[j]-b.lower[j] == infinity })
		needed = needed || g.Weight > 0 && (endless || !bounded[k])
	}
	if !needed {
		return program
	}
	link := model.Row{Upper: infinity}
	for j := n; j < len(program.Cost); j++ {
		link.Terms, program.Cost[j] = append(link.Terms, model.Term{Var: model.Var(j), Coef: -program.Cost[j]}), 0
	}
	for _, column := range s.Columns[n:] {
		link.Terms = append(link.Terms, model.Term{Var: model.Var(len(program.Cost)), Coef: column.Cost})
		program.AddColumn(column.Lower, column.Upper, column.Cost, false)
	}
	for _, row := range s.Cuts {
		row.Terms = slices.Clone(row.Terms)
		for k, term := range row.Terms {
			if int(term.Var) >= n {
				row.Terms[k].Var += model.Var(len(s.groups))
			}
		}
		addRows(program, row)
	}
	addRows(program, linear.Magnified(link))
	return program
}

// solveMaster raises the bound of a box, and returns the best point found, or nil, and whether
// it ran out of effort.
func (s *boxSearch) solveMaster(ctx context.Context, b *box, await func(func() bool) bool) (point []float64, value float64, paused bool) {
	s.run.Nodes.Add(1)
	program := s.master(b)
	for {
		question := proto.Question{Effort: s.masterEffort}
		data, _ := proto.Encode(program) // numbers always encode
		question.Shared = proto.NewBlob(data)
		question.Body, _ = proto.Encode(mip.Question{})
		// While the boxes are few, the farm waits for this answer, and the master would be idle.
		if s.run.On(run.Parts) && len(s.open)+len(s.visits) > s.desk.Slots(mip.Kind) {
			question.Kind = mip.Kind
		}
		var answer *proto.Answer
		s.solve(ctx, program, question, func(got proto.Answer) { answer = &got })
		if !await(func() bool { return answer != nil }) || ctx.Err() != nil {
			return nil, infinity, true
		}
		result, err := program.Read(*answer)
		if err != nil || answer.Error != "" || result.Ray != nil {
			return nil, infinity, false
		}
		b.bound = max(b.bound, result.Bound+s.Offset)
		if result.Solution == nil || b.bound > s.run.Cutoff() || !s.wake(b, program, result.Solution, s.gapFrom(b.bound)) {
			return result.Solution, result.Value + s.Offset, exhausted(question, *answer)
		}
	}
}

// wake adds the resting cuts that a solution violates to the program, and reports whether they
// raise its cost by enough of a gap to be worth another solve.
func (s *boxSearch) wake(b *box, program *mip.Program, values []float64, gap float64) bool {
	rises := make([]float64, len(s.groups))
	for k, c := range b.cuts {
		if c.resting() && violates(c.row, values) {
			excess, _ := linear.Violation(c.row, values)
			at := int(c.row.Terms[0].Var) - len(b.lower)
			b.cuts[k].age, rises[at] = 0, max(rises[at], s.groups[at].Weight*excess/c.row.Terms[0].Coef)
			addRows(program, c.row)
		}
	}
	return floats.Sum(rises) > shortfall*max(0, gap)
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
