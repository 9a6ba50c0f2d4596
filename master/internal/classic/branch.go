package classic

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/oraclefarm/oraclefarm/master/internal/linear"
	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/master/internal/tree"
	"github.com/oraclefarm/oraclefarm/master/model"
)

// branch searches the tree, from the cuts of the root.
func (s *solver) branch(ctx context.Context, root *relaxation) {
	if ctx.Err() != nil || s.err != nil {
		return
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	config := tree.Config{
		Columns: s.columns, Rows: slices.Clip(s.rows), Offset: s.offset, Desk: s.desk, Restricted: s.seeking, Scale: true,
		Symmetry: s.handler(ctx), GeneralCuts: s.run.On(run.Cuts) && len(s.rows) > len(s.blocks),
		Fractional: func([]float64) { s.mips.Race(ctx) },
		Check: func(c *tree.Candidate) {
			s.mips.Race(ctx)
			if s.judge(ctx, c); s.err != nil || s.desk.Err() != nil || s.mips.Err() != nil {
				stop()
			}
		},
	}
	if len(s.blocks) > 0 {
		config.Kind = s.blocks[0].Recourse.Kind
	}
	if slices.ContainsFunc(s.blocks, func(b block) bool { return b.class.symmetric }) {
		config.Separators = append(config.Separators, s.separate)
	}
	config.Subtrees = s.run.On(run.Direct) && s.run.On(run.Parts) && config.Symmetry == nil && config.Separators == nil
	// Without the cuts that bound the root, a node could be unbounded in the
	// direction of an integer column that another node had bounded.
	if slices.ContainsFunc(s.integers, func(j int) bool { return math.IsInf(s.columns[j].Upper-s.columns[j].Lower, 1) }) {
		for _, cut := range root.cuts {
			if cut.age == 0 {
				config.Rows = append(config.Rows, cut.Row)
			}
		}
		root.cuts = slices.DeleteFunc(root.cuts, func(cut rootCut) bool { return cut.age == 0 })
	}
	if s.hasIntegerObjective() {
		s.run.SetStep(1)
	}
	t := tree.New(s.run, config)
	defer t.Close()
	for _, cut := range root.cuts {
		if cut.age <= 1 {
			t.AddCut(cut.Row, tree.Stored)
		} else {
			t.Store(cut.Row, tree.Stored)
		}
	}
	switch t.Solve(ctx) {
	case tree.Unbounded:
		s.giveUp(ctx, "an LP of the tree is unbounded, although that of the root is not")
	case tree.Finished:
		if s.prove(t.Bound()); !s.run.Closed() {
			s.giveUp(ctx, "some nodes could not be decided")
		}
	}
}

func (s *solver) hasIntegerObjective() bool {
	fractional := func(c model.Column) bool { return c.Cost != 0 && (!c.Integer || c.Cost != math.Trunc(c.Cost)) }
	return s.offset == math.Trunc(s.offset) && !slices.ContainsFunc(s.columns, fractional)
}

// separate is [solver.symmetricCuts] for the tree. At an integer point each cut
// stands in for a lookup.
func (s *solver) separate(values []float64) []model.Row {
	defer s.run.Cutting(time.Now())
	rows := s.symmetricCuts(values)
	const integrality = 1e-6
	fractional := func(j int) bool { return math.Abs(values[j]-math.Round(values[j])) > integrality }
	if len(rows) > 0 && !slices.ContainsFunc(s.integers, fractional) {
		s.run.HitsDominance.Add(int64(len(rows)))
		s.run.Separated.Add(1)
	}
	return rows
}

// judge asks about an integer point, and resolves it when the answers are in.
func (s *solver) judge(ctx context.Context, c *tree.Candidate) {
	defer s.run.Cutting(time.Now())
	// If every column is integer, a node with all of them fixed is one point.
	unsettled := tree.Unsettled
	if len(s.integers) == len(s.model.Columns) {
		unsettled = tree.Judged
	}
	e := s.evaluation(c.Values)
	if s.flat && !s.seeking {
		e.point = s.mips.Polish(ctx, e.point)
	}
	if !linear.Admits(s.model.Columns, s.model.Rows, e.point) {
		// Rounding has broken a row with a large coefficient.
		c.Resolve(unsettled)
		return
	}
	e.priority, c.Moot = -c.Bound, e.cancel
	remember := e.recall()
	e.start(func() {
		remember()
		switch {
		case e.separates(c):
			c.Resolve(tree.Judged)
		case math.IsNaN(e.value):
			c.Resolve(tree.Abandoned)
		case s.relaxed:
			s.judgeExactly(c, e, unsettled)
		case e.meets(c.Bound):
			c.Resolve(tree.Solved)
		default:
			c.Resolve(unsettled)
		}
	})
}

// separates gives the tree the cuts that a candidate violates, and reports whether they
// remove it.
func (e *evaluation) separates(c *tree.Candidate) (separated bool) {
	for row := range e.cuts() {
		separated = violated(row, c.Values) && c.Cut(row, tree.Stored) || separated
	}
	return separated
}
