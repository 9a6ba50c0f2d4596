// Package own solves a [model.LogicBased], a master MIP of the user's own, with
// package logic. It also recognises one that is an assignment in disguise.
//
// Its functions take a model from [Minimised].
package own

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/lp"
	"github.com/oraclefarm/oraclefarm/master/internal/classic"
	"github.com/oraclefarm/oraclefarm/master/internal/desk"
	"github.com/oraclefarm/oraclefarm/master/internal/linear"
	"github.com/oraclefarm/oraclefarm/master/internal/logic"
	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/master/internal/space"
	"github.com/oraclefarm/oraclefarm/master/internal/tree"
	"github.com/oraclefarm/oraclefarm/master/model"
)

// Minimised returns a valid model as one that minimises, has no offset and has no
// negative value column, and the factor by which it has multiplied the costs.
func Minimised(m *model.LogicBased) (*model.LogicBased, float64) {
	_, factor := classic.Magnify(&model.Decomposition{Columns: m.Columns})
	if m.Maximize {
		factor = -factor
	}
	out := &model.LogicBased{Rows: m.Rows, Blocks: slices.Clone(m.Blocks)}
	for _, column := range m.Columns {
		column.Cost = factor*column.Cost + 0
		out.Columns = append(out.Columns, linear.Tight(column))
	}
	for b := range out.Blocks {
		if block := &out.Blocks[b]; block.Subproblem.Valued || block.Subproblem.Span != nil {
			out.Columns[block.Value].Lower = max(0, out.Columns[block.Value].Lower)
		} else {
			block.Value = logic.None
		}
	}
	return out, factor
}

// solver is one search.
type solver struct {
	*model.LogicBased
	run  *run.Run
	desk *desk.Desk
	// columns are the model's, with the bounds that the rows imply for counts.
	columns []model.Column
	// spaces has each block as an assignment with one slot, whose types are its groups.
	spaces []*space.Space
	// completion is the master's LP without cuts, once it has been needed.
	completion lp.Engine
	// seeking says that the objective falls without end if there is any solution, so
	// that the search has no costs and only looks for one.
	seeking bool
}

// Solve searches until the run is closed, the context is done, or what is left
// cannot be decided. resume is given a function that checks and offers a solution
// from elsewhere.
func Solve(ctx context.Context, r *run.Run, d *desk.Desk, m *model.LogicBased, resume func(func(model.Solution) error)) (err error) {
	s := &solver{LogicBased: m, run: r, desk: d, columns: boundCounts(m)}
	if linear.Crossed(s.columns, m.Rows) {
		r.Prove(math.Inf(1))
		return nil
	}
	if err := s.checkSize(); err != nil {
		return err
	}
	if s.spaces, err = spaces(ctx, m, s.columns); err != nil {
		return err
	}
	for _, sp := range s.spaces {
		sp.Attach(r, d)
	}
	r.SetStep(step(m.Columns))
	if resume(s.adopt); r.Closed() {
		return nil
	}
	defer func() {
		if s.completion != nil {
			s.completion.Close()
		}
	}()
	build := func(style logic.Style) (*logic.Master, error) { return s.formulate(ctx, style), nil }
	end, err := logic.Solve(ctx, r, build)
	// The blocks allow finitely many loads, so a ray of the LP is one of the problem.
	if end == tree.Unbounded && err == nil && descends(ctx, s.columns, m.Rows) {
		if s.seeking = true; math.IsInf(r.State().Objective, 1) {
			_, err = logic.Solve(ctx, r, build)
		} else {
			r.ProveUnbounded()
		}
	} else if end == tree.Unbounded && ctx.Err() == nil {
		r.Log.Warn("stopping with a gap; rescaling the model may help", "reason", "an LP of the master is unbounded, but has no clear ray")
	}
	return err
}

// checkSize refuses counts whose ladders would be too long.
func (s *solver) checkSize() error {
	rungs := 0.0
	for b, block := range s.Blocks {
		for _, j := range block.Counts {
			if j == logic.None || s.columns[j].Upper <= 1 {
				continue
			}
			if rungs += s.columns[j].Upper; rungs > logic.MaxCells {
				return fmt.Errorf("block %d: the general integers that count pieces may reach more than %d in all, and one here %g; "+
					"give them tighter upper bounds", b, logic.MaxCells, s.columns[j].Upper)
			}
		}
	}
	return nil
}

func spaces(ctx context.Context, m *model.LogicBased, columns []model.Column) ([]*space.Space, error) {
	all := make([]*space.Space, len(m.Blocks))
	for b, block := range m.Blocks {
		a := &model.Assignment{Items: make([]model.Item, len(block.Counts)), Slots: []model.Slot{{Count: 1, Subproblem: block.Subproblem}}}
		for k, j := range block.Counts {
			if j != logic.None {
				a.Items[k].Count = int(min(columns[j].Upper, logic.MaxCells))
			}
		}
		var err error
		if all[b], err = space.New(ctx, a); err != nil {
			return nil, fmt.Errorf("block %d: %w", b, err)
		}
	}
	return all, nil
}

func (s *solver) formulate(ctx context.Context, style logic.Style) *logic.Master {
	m := &logic.Master{Config: tree.Config{Desk: s.desk, Discrete: true, Restricted: s.seeking}, Style: style, Run: s.run}
	m.Improve, m.GeneralCuts = s.run.On(run.Dive) && !s.seeking, s.run.On(run.Cuts)
	m.Offer = func(c *tree.Candidate, loads []space.Pattern) (tree.Outcome, error) { return s.offer(ctx, c, loads) }
	for _, column := range s.columns {
		if s.seeking {
			column.Cost = 0
		}
		m.AddColumn(column, logic.ClassAssignment, 0)
		m.Discrete = m.Discrete && column.Integer && !math.IsInf(column.Upper-column.Lower, 1)
	}
	for _, row := range s.Rows {
		m.Rows = append(m.Rows, linear.Magnified(row))
	}
	bulk := bulks(s.LogicBased)
	for b, declared := range s.Blocks {
		sp := s.spaces[b]
		block := &logic.Block{Slot: sp.Slots[0], Cells: slices.Clone(declared.Counts), Types: sp.TypeOf, Value: declared.Value}
		block.Bulk = make([]float64, len(sp.Types))
		for k, j := range block.Cells {
			if j == logic.None || s.columns[j].Upper == 0 {
				block.Cells[k] = logic.None
				continue
			}
			m.Preference[j], block.Bulk[sp.TypeOf[k]] = bulk[j], max(block.Bulk[sp.TypeOf[k]], bulk[j])
		}
		if block.Value != logic.None {
			m.Class[block.Value], m.Scale = logic.ClassRelaxation, true
		}
		m.AddBlock(block)
	}
	if s.run.Symmetry {
		m.Symmetry = handler(ctx, m.Columns, m.Rows, s.Blocks)
	}
	return m
}

// bulks guesses how much of its block a piece of each column takes: its largest share
// of a row that limits the counts of that block alone.
func bulks(m *model.LogicBased) []float64 {
	owner, bulk := owners(m), make([]float64, len(m.Columns))
	for _, row := range m.Rows {
		row, block, room := upright(row), nobody, 0.0
		for _, term := range row.Terms {
			switch b := owner[term.Var].block; {
			case b == nobody && term.Coef < 0:
				room -= term.Coef * min(m.Columns[term.Var].Upper, 1)
			case b != nobody && (block == nobody || block == b):
				block = b
			case b != nobody:
				block = several
			}
		}
		if room += row.Upper; block < 0 || len(row.Terms) < 3 || !(room > 0) {
			continue
		}
		for _, term := range row.Terms {
			bulk[term.Var] = max(bulk[term.Var], term.Coef/room)
		}
	}
	return bulk
}

// place is the block and the item whose pieces a column counts.
type place struct{ block, item int }

// These stand for the block of a column that has none, or more than one.
const nobody, several = -1, -2

func owners(m *model.LogicBased) []place {
	owner := slices.Repeat([]place{{block: nobody}}, len(m.Columns))
	for b, block := range m.Blocks {
		for k, j := range block.Counts {
			if j != logic.None && owner[j].block == nobody {
				owner[j] = place{b, k}
			} else if j != logic.None {
				owner[j].block = several
			}
		}
	}
	return owner
}
