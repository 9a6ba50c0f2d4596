package cover

// Closing the last gap by enumeration (Baldacci, Christofides and Mingozzi). In
// the terms of bound.go, a solution costs at least the bound L plus, for each of
// its patterns, the amount by which the pattern's profit falls short of the larger
// of v(s) and the slot's cost. So one that costs at most T uses only patterns that
// fall short by at most T − L. A MIP over all those decides whether there is one.

import (
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/internal/cover/pattern"
	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// mostListed bounds the patterns of one slot in the MIP, and workPerListed is
	// the budget that each of them needs.
	mostListed                 = 50_000
	workPerListed proto.Effort = 50
	// narrowings is how often a gap with too many patterns is halved.
	narrowings = 4
)

// attempt says how an attempt at the gap ended.
type attempt int

const (
	// tryAgain means that it made progress, or that more work may do.
	tryAgain attempt = iota
	// tooMany means that the patterns were too many to list.
	tooMany
	// hopeless means that no amount of work will do.
	hopeless
)

// closeGap works on the gap between the LP's bound and the incumbent.
func (e *engine) closeGap(budget proto.Effort) attempt {
	if !e.run.On(run.Enumerate) {
		return tooMany
	}
	until := e.work + 2*budget
	if e.hope(e.root, until-budget, exact) != settled {
		return tryAgain
	}
	cutoff := e.cutoff()
	for narrowed := 0; !e.done() && e.work < until; {
		cutoff = min(cutoff, e.cutoff())
		columns, complete := e.list(cutoff, until, min(mostListed, int(budget/workPerListed)))
		if !complete {
			// A narrower gap has fewer patterns, and may still raise the bound.
			lower := e.above((cutoff+e.proven())/2) - e.run.Step()
			if narrowed++; narrowed > narrowings || lower >= cutoff-e.run.Step()/2 {
				return tooMany
			}
			cutoff = lower
			continue
		}
		best := e.solveCovering(columns, nil, cutoff, budget)
		e.prove(min(best.bound, e.beyondCutoff(cutoff)))
		if len(best.doubts) == 0 {
			if best.uses != nil {
				e.realise(best.uses, nil)
			}
			return tryAgain
		}
		if !e.insist(best.doubts, budget) {
			return e.prospects(best.doubts)
		}
	}
	return tryAgain
}

// beyondCutoff is the bound from there being no solution within a cutoff.
func (e *engine) beyondCutoff(cutoff float64) float64 {
	switch {
	case cutoff >= e.cutoff():
		return math.Inf(1)
	case e.run.Step() == 0:
		return cutoff
	}
	return e.above(cutoff)
}

// prospects says whether more effort could settle any of some doubts.
func (e *engine) prospects(doubts []*column) attempt {
	for _, c := range doubts {
		if !e.questions.failed[c.subject()] {
			return tryAgain
		}
	}
	return hopeless
}

// list returns all the patterns that a solution within a cutoff needs, as far as
// the farm does not refute them, or false if they are too many.
func (e *engine) list(cutoff float64, until proto.Effort, most int) (columns []*column, complete bool) {
	gap := cutoff - e.best.bound + negligible*max(e.unit, e.run.Step()) + 4*run.Gap*math.Abs(cutoff)
	for i, s := range e.slots {
		q := pattern.Query{
			Profit: s.profits(e.best.prices), Limit: s.most, Threshold: max(e.best.profits[i], s.Cost) - gap,
			Leads: most, Listing: pattern.Maximal, Status: func(p pattern.Pattern) pattern.Status { return e.status(s, p) },
		}
		if e.hasItemCosts() {
			q.Listing = pattern.Every
		}
		for {
			q.Work = int(until - e.work)
			result := e.search(s, q)
			if !result.Complete || len(result.Leads) == most || e.done() {
				return nil, false
			}
			if !e.pursue(s, result.Leads) {
				columns = append(columns, e.columnsOf(s, result.Leads, q.Listing)...)
				break
			}
			for e.questions.first > 0 && e.await() {
			}
		}
	}
	return columns, true
}

// pursue asks about the first unknown prefix of each lead, and reports whether
// there is any. Worker slots that would be idle get the next prefixes at once.
func (e *engine) pursue(s *slot, leads []pattern.Lead) bool {
	open := slices.DeleteFunc(slices.Clone(leads), func(lead pattern.Lead) bool { return lead.Accepted == lead.Pattern.Size() })
	for _, lead := range open {
		e.ask(s, lead.Pattern.Prefix(lead.Accepted+1), needed, nil)
	}
	for _, lead := range open {
		if next := lead.Pattern.Prefix(lead.Accepted + 2); e.farmIsIdle() && e.status(s, next) == pattern.Unknown {
			e.ask(s, next, spare, nil)
		}
	}
	return len(open) > 0
}

// columnsOf makes columns of accepted leads. Where pieces cost nothing, a pattern
// within another is of no use.
func (e *engine) columnsOf(s *slot, leads []pattern.Lead, listing pattern.Listing) (columns []*column) {
	if listing == pattern.Maximal {
		leads = pattern.Maxima(leads)
	}
	for _, lead := range leads {
		columns = append(columns, e.enlist(s, lead.Pattern))
	}
	e.spend(proto.Effort(5 * len(leads)))
	return columns
}
