package cover

// A makespan of T is possible exactly if the pieces can be partitioned into patterns
// that each run within T. That is a decision node, in which every copy of a slot costs
// 1. Bisection finds the least T that the root's LP allows, and branch and price goes
// up from there: below the optimum the patterns are few, and each T that is refuted
// raises the bound.
//
// Without the triangle inequality a part of a pattern may take longer than the whole.
// The LP's rows still only ask for a cover, which is a relaxation, but patterns are
// then never cut down, and branching takes care of an item that is covered twice.

import (
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/internal/space"
)

// mostPerCopy is the mean number of pieces in a pattern beyond which pricing is too slow.
const mostPerCopy = 12

// ascent is how far into the gap the next limit lies.
const ascent = 0.25

// suitsMakespan leaves out the problems with few kinds of item, which branching on single
// pieces does not serve.
func suitsMakespan(s *space.Space) bool {
	copies := 0
	for _, slot := range s.Slots {
		if copies += slot.Count; len(slot.Capacities) > 0 {
			return false
		}
	}
	return s.PricesExactly() && s.Run.Step() > 0 && !math.IsInf(s.Run.Cutoff(), 1) && copies > 1 &&
		s.Pieces <= mostPerCopy*copies && 4*len(s.Types) >= 3*s.Pieces
}

func (e *engine) solveMakespan() {
	step := e.run.Step()
	// within returns the limit at some share of the way from the bound to another.
	within := func(share, top float64) float64 {
		bound := e.run.State().Bound
		return bound + math.Floor(share*(top-bound)/step)*step
	}
	highest := func() float64 { return e.run.State().Objective - step }
	for allowed := math.Inf(1); !e.done() && e.run.State().Bound < min(allowed, highest()); {
		e.limitSpan(within(0.5, min(allowed, highest())))
		e.alone(func(t *task) {
			switch t.relax(e.root, math.MaxInt64/2, pruning) {
			case pruned:
				e.prove(math.Inf(1))
			default:
				allowed = e.maxSpan
			}
		})
	}
	for !e.done() && len(e.tree.stuck) == 0 {
		e.limitSpan(within(ascent, highest()))
		e.tree.add(e.root)
		if e.schedule(e.tree.over, e.treeWork()); !e.tree.over() {
			return
		}
	}
}

// limitSpan starts afresh with another limit.
func (e *engine) limitSpan(limit float64) {
	e.run.Log.Debug("covering", "span", limit, "columns", len(e.columns.all))
	e.maxSpan, e.root, e.tree = limit, e.newRoot(), searchTree{}
	e.root.decision = true
	for _, copies := range e.root.copies {
		e.root.worth += float64(copies)
	}
	e.followIncumbent()
	e.harvest()
}

// realiseSpans has the oracles order the patterns of a solution, once each is down to
// the pieces that are left for it.
func (t *task) realiseSpans(uses []use) {
	left := slices.Clone(t.demand)
	var patterns []space.Pattern
	for _, u := range uses {
		for range u.times {
			p := u.pattern.Within(left)
			for _, term := range p {
				left[term.Item] -= term.Count
			}
			patterns = append(patterns, space.Pattern{Slot: u.slot.origin, Counts: t.counts(p), Times: 1})
		}
	}
	tried := false
	t.space.Try(patterns, func(space.Outcome) { tried = true })
	t.waitFor(func() bool { return tried })
}
