// Package logic is logic-based Benders decomposition on the tree, for any master
// MIP whose blocks hand counts of pieces to an oracle (Hojny and Roy, sections 3
// and 5). It has the cuts, the ζ columns and the modes; packages assign and own
// bring the MIP.
//
// The modes share the MIP, the tree and the oracles, and differ in how a cut is
// found and in what form it is kept.
package logic

import (
	"cmp"
	"context"
	"math"

	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/master/internal/space"
	"github.com/oraclefarm/oraclefarm/master/internal/tree"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/proto"
)

// None stands for a column that does not exist, and so is 0.
const None = model.NoColumn

const (
	// MaxCells bounds the columns that count pieces. That is far beyond what a tree
	// can close, and keeps the master within a few hundred megabytes.
	MaxCells = 150_000
	// ValueNoise is the relative amount by which an oracle's value may exceed its
	// column, since the oracle adds its terms in some order.
	ValueNoise = 1e-9
	// turn is the effort that the tree spends between looks at anything else.
	turn proto.Effort = 5_000
	// hybridPatience is the hybrid mode's rule: it leaves the pool for the
	// extended formulation once this many candidates in a row have been
	// separated without a better incumbent.
	hybridPatience = 50
)

// Branching classes, the last first. Assignments settle everything else, but a
// branch on one piece of a tallied group only makes the LP take its twin.
const (
	ClassRelaxation = iota
	classTwin
	classRung
	ClassAssignment
	ClassSize
)

// Style is what a mode decides.
type Style struct {
	// Extended states cuts in ζ columns, each for a whole symmetric family.
	Extended bool
	lifetime tree.Lifetime
}

func styleOf(mode run.Mode) Style {
	switch mode {
	case run.Plain, run.Pool:
		return Style{lifetime: tree.Transient}
	case run.EFRow:
		return Style{Extended: true, lifetime: tree.Transient}
	}
	return Style{Extended: true, lifetime: tree.Constraint}
}

// Master is a MIP with its blocks. The search sets its Check and its Kind.
type Master struct {
	tree.Config
	Style
	Run    *run.Run
	Blocks []*Block
	// Quotient says that no two cells are twins, since each counts all of a type.
	Quotient bool
	// Offer gets a point whose blocks all fit, with a pattern for each block that
	// is not empty, in which Slot is the block's index. It offers the run the best
	// solution with the same counts, and says what that settles.
	Offer func(candidate *tree.Candidate, loads []space.Pattern) (tree.Outcome, error)
	// Improve has the search look for solutions by itself. Those that Offer gives the
	// run must then have the Values of the cells.
	Improve bool
	// Turn, if set, is told of the tree's work from time to time.
	Turn func(work proto.Effort)
}

// Block is one subproblem, with its columns.
type Block struct {
	*space.Slot
	// Cells are the integer columns that count its pieces, or None. Types has the
	// type of each.
	Cells []model.Var
	Types []int
	// Bulk says, by type, how much of the block a piece takes. Large pieces decide
	// most, so the tree prefers them, and a no-good keeps them longest.
	Bulk []float64
	// Value is the column that is at least the load's span or value, or None.
	Value model.Var
	// Ladders[g][k] is the paper's ζ: 1 if more than k pieces of group g are here.
	Ladders [][]model.Var
	// Tallies[g] is the number of pieces of group g, where that is no cell.
	Tallies []model.Var
	// Extra lists the block's integer columns that are no cells.
	Extra []model.Var

	// pieces[g], where there are no ladders, are binary columns that add up to the
	// count of group g.
	pieces [][]model.Var
}

// AddColumn adds a column of a branching class.
func (m *Master) AddColumn(column model.Column, class int, preference float64) model.Var {
	m.Columns, m.Class, m.Preference = append(m.Columns, column), append(m.Class, class), append(m.Preference, preference)
	return model.Var(len(m.Columns) - 1)
}

// AddFlag gives a block a binary column.
func (m *Master) AddFlag(b *Block, cost, preference float64) model.Var {
	v := m.AddColumn(model.Column{Upper: 1, Cost: cost, Integer: true}, ClassAssignment, preference)
	b.Extra = append(b.Extra, v)
	return v
}

// AtMost adds the row Σ terms ≤ limit.
func (m *Master) AtMost(limit float64, terms ...model.Term) {
	m.Rows = append(m.Rows, model.Row{Terms: terms, Lower: math.Inf(-1), Upper: limit})
}

// AppendTerm appends a term unless it is 0.
func AppendTerm(terms []model.Term, v model.Var, coef float64) []model.Term {
	if v == None || coef == 0 {
		return terms
	}
	return append(terms, model.Term{Var: v, Coef: coef})
}

// Solve searches the master that build returns for the run's mode, and for the
// hybrid mode a second one. It ends at once if there is none.
func Solve(ctx context.Context, r *run.Run, build func(Style) (*Master, error)) (tree.End, error) {
	known, mode := &library{}, r.Mode
	if mode == run.Hybrid {
		mode = run.Pool
	}
	for {
		m, err := build(styleOf(mode))
		if m == nil || err != nil {
			return tree.Paused, err
		}
		end, err := m.search(ctx, known)
		if end != tree.Paused || err != nil || ctx.Err() != nil {
			return end, err
		}
		r.Log.Debug("switching from the pool to the extended formulation")
		mode = run.EFCons
	}
}

// search runs one tree. It pauses when the hybrid mode's rule says so.
func (m *Master) search(ctx context.Context, known *library) (tree.End, error) {
	j := newJudge(m, known)
	config := m.Config
	config.Check, m.Rows = j.check, nil
	for _, b := range m.Blocks {
		config.Kind = b.Kind
	}
	if config.Fractional == nil && m.Run.On(run.Round) {
		config.Fractional = j.probe
	}
	j.tree = tree.New(m.Run, config)
	defer j.close()
	j.restate()

	best, since, heuristic := math.Inf(1), int64(0), newPrimal(j, config)
	if m.Improve {
		heuristic.turn(ctx, turn, 0)
	}
	for j.goesOn(ctx) {
		before, asked := j.tree.Work(), m.Run.OracleCalls.Load()
		switch end := j.tree.Search(ctx, turn); end {
		case tree.Finished:
			if m.Restricted && math.IsInf(j.tree.Bound(), 1) {
				m.Run.Prove(math.Inf(1))
			}
			return end, j.err
		case tree.Unbounded:
			return end, j.err
		case tree.Waiting:
			m.Desk.Wait(ctx)
		}
		if m.Turn != nil {
			m.Turn(j.tree.Work() - before)
		}
		if m.Improve {
			heuristic.turn(ctx, j.tree.Work()-before, m.Run.OracleCalls.Load()-asked)
		}
		if objective := m.Run.State().Objective; objective < best {
			best, since = objective, m.Run.Separated.Load()
		}
		if m.Run.Mode == run.Hybrid && !m.Extended && m.Run.Separated.Load()-since >= hybridPatience {
			break
		}
	}
	return tree.Paused, cmp.Or(j.err, m.Desk.Err())
}
