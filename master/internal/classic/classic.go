// Package classic solves a [model.Decomposition] by Benders decomposition with
// a value variable for each block.
//
// It first solves the relaxation by stabilised cutting planes, and then hands
// the cuts to the tree, which asks about its integer points. A continuous master
// goes to a trust region first. No proof rests on an artificial bound on a
// column: if the master's LP is unbounded, the blocks are asked about its rays.
package classic

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/oraclefarm/oraclefarm/master/internal/desk"
	"github.com/oraclefarm/oraclefarm/master/internal/integer"
	"github.com/oraclefarm/oraclefarm/master/internal/linear"
	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/master/model"
)

const (
	// stalledGap is the relative gap that counts as closed once no cut is
	// violated by more than the LP can tell.
	stalledGap = 5e-7
	// cancellation is the further gap allowed for each unit of the objective's
	// terms, which may be far larger than their sum.
	cancellation = 2e-9
)

// solver is one search. It minimises.
type solver struct {
	*oracles
	model *model.Decomposition
	// seeking says that the objective is known to fall without end if there is
	// any solution, so that the search has no costs and only looks for one.
	seeking bool
	// sampled says that the blocks are a sample of the model's, and prove nothing.
	sampled bool
	// relaxed says that some blocks are integer. Their findings are then only bounds:
	// no evaluation is a solution, and none may close a node.
	relaxed bool
	// tried has the points at which their MIPs have been asked about.
	tried map[string]bool
	// seen has the latest evaluations of integer points.
	seen map[string]*evaluation

	// columns has the model's columns and then the value variables.
	columns  []model.Column
	rows     []model.Row
	offset   float64
	integers []int
	blocks   []block
	// bundles lists the blocks of each value variable in turn.
	bundles [][]int
	// sums is all zero between the calls of bundleRow.
	sums []sum
}

// block is a block with its place in the master.
type block struct {
	model.Block
	member
	// value is the column that stands for scale·φ, or noValue. If the block is
	// bundled, it stands for the sum of that over the bundle.
	value model.Var
	scale float64
	// follower says that an earlier block yields the very same cuts.
	follower bool
	bundled  bool
}

// Solve searches until the run is closed, the context is done, or what is left
// cannot be decided. A maximised objective is negated in the run.
func Solve(ctx context.Context, r *run.Run, d *desk.Desk, m *model.Decomposition) error {
	if linear.Crossed(m.Columns, m.Rows) {
		r.Prove(math.Inf(1))
		return nil
	}
	c := &classifier{budget: classifyBudget, patience: classifyPatience}
	if r.Mode == run.Plain {
		c = &classifier{}
	}
	members, err := c.classify(ctx, m)
	if err != nil {
		return err
	}
	outline(r, members)
	l := newOracles(r, d)
	if l.mips = integer.New(r, d, m); !worthDecomposing(m) {
		if flat := l.lead(ctx, m); flat != nil {
			m, members, l.flat = flat, nil, true
		}
	}
	if !r.Closed() && newSolver(l, m, members, false).search(ctx) == descends {
		l.mips.Seek()
		newSolver(l, m, members, true).search(ctx)
	}
	if l.err == nil {
		l.mips.Finish(ctx)
	}
	if l.trouble != "" && !r.Closed() {
		r.Log.Warn("stopping with a gap; rescaling the model may help", "reason", l.trouble)
	}
	return cmp.Or(l.err, l.mips.Err())
}

// Offer checks a solution from elsewhere, and offers it to the run.
func Offer(r *run.Run, m *model.Decomposition, solution model.Solution) error {
	if len(solution.Values) != len(m.Columns) || len(solution.Witnesses) != len(m.Blocks) || !linear.Admits(m.Columns, m.Rows, solution.Values) {
		return errors.New("it is no solution of the master")
	}
	objective := sense(m) * m.Offset
	for j, column := range m.Columns {
		objective += sense(m) * column.Cost * solution.Values[j]
	}
	for b, block := range m.Blocks {
		value, err := cost(block.Recourse, pick(solution.Values, block.Reads), solution.Witnesses[b])
		if err != nil {
			return fmt.Errorf("block %d: %w", b, err)
		}
		objective += weigh(block.Weight, value)
	}
	offer(r, objective, solution)
	return nil
}

func offer(r *run.Run, objective float64, solution model.Solution) {
	if math.IsInf(objective, -1) {
		r.ProveUnbounded()
	} else {
		r.Offer(objective, solution)
	}
}

func sense(m *model.Decomposition) float64 {
	if m.Maximize {
		return -1
	}
	return 1
}

// weigh is weight·value, where a block without weight costs nothing unless it
// has no solution.
func weigh(weight, value float64) float64 {
	if weight == 0 && !math.IsInf(value, 1) {
		return 0
	} else if weight == 0 {
		return value
	}
	return weight * value
}

func newSolver(l *oracles, m *model.Decomposition, members []member, seeking bool) *solver {
	s := &solver{oracles: l, model: m, seeking: seeking, relaxed: hasIntegerBlock(m), tried: map[string]bool{}, seen: map[string]*evaluation{}}
	factor := sense(m)
	if seeking {
		factor = 0
	}
	s.offset = factor * m.Offset
	for j, column := range m.Columns {
		column.Cost *= factor
		if s.columns = append(s.columns, linear.Tight(column)); column.Integer {
			s.integers = append(s.integers, j)
		}
	}
	for _, row := range m.Rows {
		s.rows = append(s.rows, linear.Magnified(row))
	}
	for b, declared := range m.Blocks {
		declared.Weight *= math.Abs(factor)
		s.blocks = append(s.blocks, block{Block: declared, member: members[b], value: noValue})
	}
	s.addValues()
	return s
}

// end says how a stage of the search ended.
type end int

const (
	// open means that the next stage is to go on.
	open end = iota
	// over means that the run is closed, or that nothing more can be done.
	over
	// descends means that the model is unbounded unless it is infeasible.
	descends
)

func (s *solver) search(ctx context.Context) end {
	root := newRelaxation(s.columns, s.rows)
	defer root.Close()
	if result := s.solveRoot(ctx, root); result != open {
		return result
	}
	if readsGeneralColumns(s.model) {
		s.branchOnBoxes(ctx, root)
	} else {
		s.branch(ctx, root)
	}
	return over
}

// prove records a bound, unless it is that of a sample, or of a search without the
// true costs.
func (s *solver) prove(bound float64) {
	if !s.sampled && (!s.seeking || math.IsInf(bound, 1)) {
		s.run.Prove(bound)
	}
}

// giveUp ends a search that numerical trouble has stopped. The run stays valid.
func (s *solver) giveUp(ctx context.Context, reason string) end {
	if ctx.Err() == nil && !s.sampled {
		s.trouble = reason
	}
	return over
}
