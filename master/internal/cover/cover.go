// Package cover solves an assignment by branch and price, as a covering problem:
// choose how often to use each pattern, that is each load of a slot that fits, so
// that every piece is covered (Gilmore and Gomory). A makespan is a series of such
// problems, each with a limit on the span of a pattern.
//
// Often the oracles alone know which patterns fit. Pricing then runs over all that
// are not yet ruled out, and the farm verifies those that the LP uses. Every bound
// holds for all those patterns, so it is valid however many questions are open or
// undecided. docs/covering.md describes the method.
package cover

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/pattern"
	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/master/internal/space"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// firstBudget is the work of the first round of primal heuristics, and of the
	// first visit to a node. Later ones get more.
	firstBudget proto.Effort = 60_000
	// Beyond so many types of item or of slot, one round of pricing takes longer
	// than a heuristic needs for a good solution.
	mostTypes, mostSlots = pattern.MostItems, 256
)

// engine is one solve. Its items are the space's types that have pieces, from
// the largest to the smallest. Its costs leave out offset, which every solution
// pays, and are then not negative: covering a piece twice never helps.
type engine struct {
	ctx      context.Context
	space    *space.Space
	run      *run.Run
	improver *space.Improver
	random   *rand.Rand

	// types gives each item's type in the space, and itemOf is its inverse.
	types, itemOf []int
	// sizes are positive, and of use only to heuristics.
	sizes     []float64
	demand    []int
	slots     []*slot
	offset    float64
	itemCosts bool
	// unit is the size of a usual cost, and ceiling is above every solution's.
	unit, ceiling float64
	// twoCheapest is the least cost of a solution with more than one slot.
	twoCheapest float64
	// maxSpan limits the patterns of a makespan.
	maxSpan float64
	// penalties has the cost of leaving a piece out, which is +Inf if it is required.
	penalties []float64
	// firstPenalty, in units, is what an LP asks at first for leaving out a required one.
	firstPenalty float64
	valuation

	columns   columnPool
	exchanges [][2]int
	root      *node
	tree      searchTree
	primal    primal
	questions questions
	scheduler
	// spare has those of allMasters that no task holds.
	allMasters, spare []*restrictedMaster
	// seen is the objective of the last incumbent whose fillings were taken in.
	seen float64
	// pricingWork is the effort of one exact search for patterns.
	pricingWork proto.Effort
	searches    uint64
}

// Applies reports whether a problem is one for [Solve].
func Applies(s *space.Space) bool {
	if len(s.Types) > mostTypes || len(s.Slots) > mostSlots {
		return false
	} else if s.Makespan {
		return suitsMakespan(s)
	}
	return !slices.ContainsFunc(s.Slots, func(slot *space.Slot) bool { return !slot.Monotone })
}

// Solve records solutions and bounds in the space's run. It returns once the run
// is closed, the context is done, or it sees no way to close the run; what it has
// learnt is then in the pool. It gives the improver its turns.
func Solve(ctx context.Context, s *space.Space, improver *space.Improver) {
	if s.Valued {
		solveValued(ctx, s, improver)
		return
	}
	e := newEngine(ctx, s, improver)
	defer e.close()
	if s.Makespan {
		e.solveMakespan()
	} else {
		e.solveCosts(nil)
	}
}

// solveCosts minimises a sum of costs. It starts with some columns of another engine.
func (e *engine) solveCosts(known []*column) {
	if e.settleTrivial() && !e.onlyWhole() {
		e.prepareSlots()
		e.exchanges = e.findExchanges()
		e.recall()
		e.inherit(known)
		e.tree.add(e.root)
		e.schedule(func() bool { return e.tree.over() || e.tree.abandoned || e.onlyWhole() }, e.primalWork(), e.treeWork())
	}
	if !e.done() && e.onlyWhole() {
		e.alone((*task).askWhole)
	}
}

func newEngine(ctx context.Context, s *space.Space, improver *space.Improver) *engine {
	e := &engine{
		ctx: ctx, space: s, run: s.Run, improver: improver, random: rand.New(rand.NewPCG(s.Run.Seed, 0)),
		seen: math.Inf(1), pricingWork: firstPricingWork,
	}
	e.rankItems()
	e.makeSlots()
	e.root, e.twoCheapest = e.newRoot(), e.leastOfTwo()
	return e
}

func (e *engine) close() {
	e.questions.cancel()
	for _, p := range e.allMasters {
		p.lp.Close()
	}
}

// settleTrivial closes the run if there are no pieces, or one that is required has no slot, and
// otherwise reports true.
func (e *engine) settleTrivial() bool {
	if !slices.ContainsFunc(e.allItems(), e.required) {
		e.offer(nil)
	}
	for j := range e.types {
		if e.required(j) && !slices.ContainsFunc(e.slots, func(s *slot) bool { return s.most[j] > 0 }) {
			e.run.Prove(math.Inf(1))
		}
	}
	e.prove(0)
	return !e.done()
}

func (e *engine) done() bool {
	return e.stopping || e.ctx.Err() != nil || e.run.Closed() || e.space.Desk.Err() != nil
}

// cutoff is the cost that a bound must exceed to close the run or, for a makespan,
// to refute the limit on the span.
func (e *engine) cutoff() float64 {
	if e.space.Makespan {
		return e.ceiling
	}
	return min(e.run.Cutoff()-e.offset, e.ceiling)
}

// step is a number of which every cost is a multiple, or 0.
func (e *engine) step() float64 {
	if e.space.Makespan {
		return 1
	}
	return e.run.Step()
}

// prove records that no solution is better than both a cost and the incumbent.
func (e *engine) prove(bound float64) {
	switch {
	case !e.space.Makespan && bound > e.cutoff():
		e.run.Prove(math.Inf(1))
	case !e.space.Makespan:
		e.run.Prove(bound + e.offset)
	case bound > e.cutoff():
		e.run.Prove(e.maxSpan + e.run.Step())
	}
}

// roundUp raises a cost to the next that a solution can have.
func (e *engine) roundUp(cost float64) float64 { return e.run.Round(cost+e.offset) - e.offset }
