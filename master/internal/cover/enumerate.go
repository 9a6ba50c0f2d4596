package cover

// Closing the last gap by enumeration (Baldacci, Christofides and Mingozzi). In
// the terms of bound.go, a solution costs at least the bound L plus, for each of
// its patterns, the amount by which the pattern's profit falls short of the larger
// of v(s) and the slot's cost. So one that costs at most T uses only patterns that
// fall short by at most T − L. A MIP over all those decides whether there is one.

import (
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/pattern"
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
	// mostSent keeps the list of one slot within the usual limit on a NATS message.
	mostSent = 20_000
	// listWork is the effort for one slot's list at a node that can branch.
	listWork proto.Effort = 20_000
	// mostInspected is the most patterns that are quicker to inspect than to search for.
	mostInspected int = 100_000
	// retryShare is how far a gap must have narrowed before a list is tried again.
	retryShare = 0.7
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

// closeGap works on the gap between a node's bound and its cutoff.
func (t *task) closeGap(n *node, budget proto.Effort) attempt {
	if !t.run.On(run.Enumerate) {
		return tooMany
	}
	until := t.work + 2*budget
	if t.relax(n, until-budget, exact) != settled {
		return tryAgain
	}
	cutoff := t.cutoffAt(n)
	for narrowed := 0; !t.done() && t.work < until; {
		cutoff = min(cutoff, t.cutoffAt(n))
		listed := t.list(n, cutoff, until, min(mostListed, int(budget/workPerListed)))
		if listed == nil {
			// A narrower gap has fewer patterns, and may still raise the bound.
			lower := t.above((cutoff+t.floor(n))/2) - t.step()
			if narrowed++; narrowed > narrowings || lower >= cutoff-t.step()/2 || n.decision {
				return tooMany
			}
			cutoff = lower
			continue
		}
		best := t.solveCovering(n, slices.Concat(listed...), nil, cutoff, budget)
		t.raise(n, min(best.bound, t.beyondCutoff(n, cutoff)))
		if len(best.doubts) == 0 {
			if best.uses != nil {
				t.realise(best.uses, nil)
			}
			return tryAgain
		}
		if !t.insist(best.doubts, 2*budget) {
			return t.prospects(best.doubts)
		}
	}
	return tryAgain
}

// beyondCutoff is the bound from there being no solution within a cutoff.
func (e *engine) beyondCutoff(n *node, cutoff float64) float64 {
	switch {
	case cutoff >= e.cutoffAt(n):
		return math.Inf(1)
	case e.step() == 0:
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

// leastProfit returns what a pattern of a slot must earn, at a node's best prices, to
// be part of a solution within a cutoff.
func (e *engine) leastProfit(n *node, s *slot, cutoff float64) float64 {
	gap := cutoff - n.best.bound + negligible*max(e.unit, e.step()) + 4*run.Gap*math.Abs(cutoff)
	if n.least[s.index] > 0 {
		return n.best.profits[s.index] - gap
	}
	return max(n.best.profits[s.index], s.cost(nil)) - gap
}

// list returns by slot all the patterns that a solution within a cutoff needs, as far
// as the farm does not refute them, or nil if a slot has too many.
func (t *task) list(n *node, cutoff float64, until proto.Effort, most int) [][]*column {
	if n.listed != nil || n.best.prices == nil {
		return n.listed
	}
	results, limits := make([]priced, len(t.slots)), t.limits(n)
	var jobs batch
	for i, s := range t.slots {
		q := pattern.Query{
			Profit: s.profits(n.best.prices), Limit: limits[i], Threshold: t.leastProfit(n, s, cutoff),
			Leads: most, Listing: pattern.Every, Work: int(until-t.work) / len(t.slots),
		}
		if n.copies[i] == 0 {
			results[i].complete = true
		} else if t.space.Makespan {
			q.Leads = min(most, mostSent)
			t.priceOnFarm(&jobs, s, q, &results[i])
		} else if results[i] = t.listKnapsack(s, q, until); !results[i].complete {
			return nil
		}
	}
	if !t.await(&jobs) || slices.ContainsFunc(results, func(r priced) bool { return !r.complete }) {
		return nil
	}
	listed := make([][]*column, len(results))
	for i, result := range results {
		listed[i] = result.columns
	}
	return listed
}

func (t *task) listKnapsack(s *slot, q pattern.Query, until proto.Effort) priced {
	q.Status = func(p pattern.Pattern) pattern.Status { return t.status(s, p) }
	if !t.itemCosts {
		q.Listing = pattern.Maximal
	}
	for {
		q.Work = int(until - t.work)
		result := t.searchKnapsack(s, q)
		if !result.Complete || len(result.Leads) == q.Leads || t.done() {
			return priced{}
		}
		if !t.pursue(s, result.Leads) {
			return priced{columns: t.columnsOf(s, result.Leads, q.Listing), complete: true}
		}
	}
}

// pursue has the first unknown prefix of each lead decided, and reports whether
// there is any. Worker slots that would be idle get the next prefixes at once.
func (t *task) pursue(s *slot, leads []pattern.Lead) bool {
	open := slices.DeleteFunc(slices.Clone(leads), func(lead pattern.Lead) bool { return lead.Accepted == lead.Pattern.Size() })
	waiting := len(open)
	for _, lead := range open {
		t.ask(s, lead.Pattern.Prefix(lead.Accepted+1), needed, func(proto.Verdict) { waiting-- })
	}
	for _, lead := range open {
		if next := lead.Pattern.Prefix(lead.Accepted + 2); t.idle() && t.status(s, next) == pattern.Unknown {
			t.ask(s, next, spare, nil)
		}
	}
	t.waitFor(func() bool { return waiting == 0 })
	return len(open) > 0
}

// narrow drops from a node's list the patterns that its gap rules out, or tries to make
// a list. Only an exact search can afford one at any node.
func (t *task) narrow(n *node) {
	if !t.space.Makespan || !t.run.On(run.Enumerate) || n.best.prices == nil {
		return
	}
	cutoff := t.cutoffAt(n)
	if n.listed != nil {
		n.listed = t.filter(n.listed, func(s *slot) func(*column) bool {
			least := t.leastProfit(n, s, cutoff)
			return func(c *column) bool { return c.pattern.Sum(n.best.prices) >= least }
		})
		return
	}
	if !t.listable(n) {
		return
	}
	n.listed = t.list(n, cutoff, t.work+listWork*proto.Effort(len(t.slots)), mostInspected/len(t.slots))
}

// listable reports whether a node's gap has narrowed enough for another attempt at a
// list, and notes the attempt.
func (e *engine) listable(n *node) bool {
	total := 0.0
	for i, profit := range n.best.profits {
		total += profit * float64(n.copies[i])
	}
	gap := max(e.cutoffAt(n)-n.best.bound, 0) / total
	if !(gap < retryShare*n.unlisted) {
		return false
	}
	n.unlisted = gap
	return true
}

// filter returns the columns of a list that each slot's test keeps.
func (e *engine) filter(listed [][]*column, test func(*slot) func(*column) bool) [][]*column {
	kept := make([][]*column, len(listed))
	for i, list := range listed {
		keep := test(e.slots[i])
		for _, c := range list {
			if keep(c) {
				kept[i] = append(kept[i], c)
			}
		}
		e.spend(proto.Effort(len(list) / 50))
	}
	return kept
}

// restrictList cuts the node's list down to its limits, marks the columns that are left,
// and reports whether there is a list.
func (p *restrictedMaster) restrictList() bool {
	n := p.node
	if n.listed == nil {
		return false
	}
	p.columns.mark++
	n.listed = p.filter(n.listed, func(s *slot) func(*column) bool {
		return func(c *column) bool {
			keep := c.span <= p.maxSpan && c.pattern.IsWithin(p.limits[s.index])
			if keep {
				c.mark = p.columns.mark
			}
			return keep
		}
	})
	return true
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
