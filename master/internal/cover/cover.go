// Package cover solves an assignment with a sum objective and monotone oracles
// as a covering problem: choose how often to use each pattern, that is each load
// of a slot that fits, so that every piece is covered (Gilmore and Gomory).
//
// The oracles alone know which patterns fit. The search for good ones therefore
// runs over all that are not yet ruled out, and sends its doubts to the farm.
// Every bound holds for all those patterns, so it is valid however many
// questions are open or undecided. docs/covering.md describes the method.
package cover

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/master/internal/space"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// firstBudget is the work of each method in the first round. It doubles from
	// round to round.
	firstBudget proto.Effort = 60_000
	// lastBudget ends the rounds: what they have not closed by then is left to
	// a search that is slower to start but needs no list of patterns.
	lastBudget proto.Effort = 300_000_000
	// patientBudget is the last round for a problem whose gap is too wide to list
	// its patterns, unless heuristics may yet narrow it.
	patientBudget = 8 * firstBudget
	// rootRounds is how often, in the first round, the heuristics price a root LP
	// that is low enough already. The lower it is, the more room dives have.
	rootRounds = 8
	// Beyond so many types of item or of slot, one round of pricing takes longer
	// than a heuristic needs for a good solution.
	mostTypes, mostSlots = 4_000, 256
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

	// types gives each item's type in the space.
	types []int
	// sizes are positive, and of use only to heuristics.
	sizes  []float64
	demand []int
	slots  []*slot
	offset float64
	// unit is the size of a usual cost, and ceiling is above every solution's.
	unit, ceiling float64

	catalogue catalogue
	root      *node
	// cases is nil until the root is split.
	cases         []*node
	exchanges     [][2]int
	sure, hopeful *program
	questions     questions
	// best is the dual solution with the best bound so far.
	best dual
	// seen is the objective of the last incumbent whose fillings were taken in.
	seen float64
	// work is the effort so far, and owed the part that the improver has not had
	// its turn for.
	work, owed proto.Effort
	// searchWork is the effort of one search for patterns.
	searchWork proto.Effort
	// dived counts the dives.
	dived int
}

// Applies reports whether a problem is one for [Solve].
func Applies(s *space.Space) bool {
	small := len(s.Types) <= mostTypes && len(s.Slots) <= mostSlots
	return small && !s.Makespan && !slices.ContainsFunc(s.Slots, func(slot *space.Slot) bool { return !slot.Monotone })
}

// Solve records solutions and bounds in the space's run. It returns once the run
// is closed, the context is done, or it sees no way to close the run; what it has
// learnt is then in the pool. In lockstep it gives the improver its turns.
func Solve(ctx context.Context, s *space.Space, improver *space.Improver) {
	e := newEngine(ctx, s, improver)
	defer e.questions.cancel()
	if !e.settleTrivial() || e.askWhole() {
		return
	}
	e.prepareSlots()
	e.exchanges = e.findExchanges()
	e.sure, e.hopeful = newProgram(e, false), newProgram(e, true)
	defer e.sure.close()
	defer e.hopeful.close()
	e.recall()
	e.construct()
	for budget := firstBudget; !e.done() && budget <= lastBudget; budget *= 2 {
		if e.askWhole() || !e.round(budget) {
			return
		}
	}
}

func newEngine(ctx context.Context, s *space.Space, improver *space.Improver) *engine {
	e := &engine{
		ctx: ctx, space: s, run: s.Run, improver: improver, random: rand.New(rand.NewPCG(s.Run.Seed, 0)),
		best: dual{bound: math.Inf(-1)}, seen: math.Inf(1), searchWork: firstSearchWork,
	}
	e.rankItems()
	e.makeSlots()
	e.root = &node{demand: e.demand, least: make([]int, len(e.slots))}
	for _, s := range e.slots {
		e.root.copies = append(e.root.copies, s.Count)
	}
	return e
}

// settleTrivial closes the run if there are no pieces, or some have no slot, and
// otherwise reports true.
func (e *engine) settleTrivial() bool {
	if len(e.types) == 0 {
		e.offer(nil)
	}
	for j := range e.types {
		if !slices.ContainsFunc(e.slots, func(s *slot) bool { return s.most[j] > 0 }) {
			e.run.Prove(math.Inf(1))
		}
	}
	e.prove(0)
	return !e.done()
}

// round gives each method about the same work, the cheap and likely ones first.
// It reports false if further rounds are of no use.
func (e *engine) round(budget proto.Effort) bool {
	if e.fills() {
		// Heuristic patterns often give the optimum, and the better the incumbent,
		// the less there is to prove.
		e.improve(e.root, budget, rootRounds*int(budget/firstBudget))
		e.report("filled")
		e.dives(e.root, budget/2, false)
		e.report("dived on heuristics")
	}
	state := e.raiseBound(e.root, 2*budget)
	e.report("priced")
	if state != unfinished || !e.fills() {
		e.dives(e.root, budget, true)
		e.report("dived")
	}
	e.solveRestricted(budget / 4)
	e.report("combined")
	if e.splits() {
		e.split(4 * budget)
		e.report("split")
	}
	if state == unfinished || e.done() {
		return true
	}
	defer e.report("enumerated")
	switch e.closeGap(budget) {
	case hopeless:
		return false
	case tooMany:
		// The tree's own LP does well on item costs, and poorly on bins.
		heuristics := e.improver.Active() && !e.hasItemCosts() || slices.ContainsFunc(e.slots, e.hasFill)
		return heuristics || budget < patientBudget
	default:
		return true
	}
}

// report logs the state after a step.
func (e *engine) report(step string) {
	state := e.run.State()
	e.run.Log.Debug("covering", "step", step, "work", e.work, "bound", state.Bound, "objective", state.Objective,
		"dual", e.best.bound+e.offset, "hopeful", e.hopeful.value+e.offset, "sure", e.sure.value+e.offset,
		"cases", len(e.cases), "columns", len(e.catalogue.columns), "questions", e.run.OracleCalls.Load())
}

func (e *engine) done() bool {
	return e.ctx.Err() != nil || e.run.Closed() || e.space.Desk.Err() != nil
}

// turnLength is the least work that is worth a turn of the improver.
const turnLength proto.Effort = 5_000

// spend counts work, and lets the improver do as much.
func (e *engine) spend(effort proto.Effort) {
	e.work += effort
	if e.owed += effort; e.owed >= turnLength {
		e.improver.Turn(e.ctx, e.owed)
		e.owed = 0
	}
}

// cutoff is the cost that a bound must exceed to close the run.
func (e *engine) cutoff() float64 { return min(e.run.Cutoff()-e.offset, e.ceiling) }

// prove records that no solution is better than both a cost and the incumbent.
func (e *engine) prove(bound float64) {
	if bound > e.cutoff() {
		bound = math.Inf(1)
	}
	e.run.Prove(bound + e.offset)
}

// proven is the run's bound.
func (e *engine) proven() float64 { return e.run.State().Bound - e.offset }

// roundUp raises a cost to the next that a solution can have.
func (e *engine) roundUp(cost float64) float64 { return e.run.Round(cost+e.offset) - e.offset }
