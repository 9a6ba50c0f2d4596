package cover

// Oracles with values. Until the oracle has given a pattern's value, the pool bounds it
// from below, by those of its parts and by savings.
//
// If values are summed, that bound stands in for the value in the pattern's cost, in
// the outer LP and in pricing alike, so every bound is valid. A pattern counts as
// undecided until its value is known, and so the LP asks about those that it uses. If
// the largest counts, a value above some limit refutes a pattern as a no does.

import (
	"context"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/pattern"
	"github.com/oraclefarm/oraclefarm/master/internal/space"
	"github.com/oraclefarm/oraclefarm/pool"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// mostSingles bounds the questions about one piece alone that a solve starts with.
	mostSingles = 4096
	// valueAttempts is how often a solution asks for a value that stays undecided.
	valueAttempts = 3
)

// valuation says how an engine deals with values.
type valuation struct {
	// maxValue limits the value of a pattern, in units of cost.
	maxValue float64
	// costless says that nothing but values has a cost.
	costless bool
	// content says that any solution will do.
	content bool
}

// solveValued is [Solve] with values. It first finds any solution, since without one
// there is no telling what values can come to.
func solveValued(ctx context.Context, s *space.Space, improver *space.Improver) {
	series := &series{ctx: ctx, space: s, improver: improver}
	least, usual := series.askSingles()
	if math.IsInf(s.Run.Cutoff(), 1) {
		if first := series.solve(math.Inf(1), math.Inf(1), true); first.Solution.Plan == nil {
			s.Run.Prove(first.Bound + least)
			return
		}
	}
	if s.Largest {
		series.minimiseLargest(least)
		return
	}
	e := series.engine()
	defer e.close()
	usual = max(usual, largestValue(s, s.Run.State().Solution.Plan))
	if e.costless && usual > 0 {
		e.unit = usual
	}
	// Like an item's cost, a value can make a part of a pattern the better choice.
	e.unit, e.ceiling, e.itemCosts = max(e.unit, usual), math.Inf(1), true
	for _, slot := range e.slots {
		slot.paid = slot.Valued
	}
	e.solveCosts(series.known)
}

// askSingles asks about each piece alone. It returns a value that some slot of every
// solution reaches, and the largest that it has seen.
func (r *series) askSingles() (least, most float64) {
	e := r.engine()
	defer e.close()
	if len(e.types)*len(e.slots) > mostSingles || len(e.slots) == 0 {
		return 0, 0
	}
	e.alone(func(t *task) {
		for j := range e.types {
			for _, s := range e.slots {
				if s.Valued && s.most[j] > 0 {
					t.ask(s, pattern.Pattern{{Item: j, Count: 1}}, needed, nil)
				}
			}
		}
		t.waitFor(func() bool { return len(t.questions.open) == 0 })
	})
	for j := range e.types {
		lowest := math.Inf(1)
		for _, s := range e.slots {
			if s.most[j] > 0 {
				floor, _ := s.Shelf.Floor(e.vector(s, pattern.Pattern{{Item: j, Count: 1}}))
				lowest, most = min(lowest, floor), max(most, floor)
			}
		}
		if e.required(j) && !math.IsInf(lowest, 1) {
			least = max(least, lowest)
		}
	}
	return r.space.Worth(least), r.space.Worth(most)
}

// inherit takes in the columns of an earlier engine of the same space.
func (e *engine) inherit(known []*column) {
	for _, c := range known {
		if c.verdict != proto.Undecided && !e.done() {
			e.enlist(e.slots[c.slot.index], c.pattern)
		}
	}
}

// value is what is known to be paid for a pattern's value.
func (s *slot) value(p pattern.Pattern) float64 {
	if !s.paid || len(p) == 0 {
		return 0
	}
	return s.knapsack.Value(p)
}

// appraise takes in what the pool knows of the value of a pattern that the oracle has
// not refused, and returns the verdict that follows. known says that it knows the value.
func (e *engine) appraise(s *slot, p pattern.Pattern, vector pool.Vector, known bool) proto.Verdict {
	if floor, from := s.Shelf.Floor(vector); from != nil && s.knapsack != nil {
		// The bound rests on no other pieces than these.
		switch part, floor := e.common(s, p, from.Vector), e.space.Worth(floor); {
		case len(part) == 0:
		case floor > e.maxValue:
			return e.note(s, part, proto.No)
		case s.paid:
			s.knapsack.Raise(part, floor)
		}
	}
	if known {
		return proto.Yes
	} else if s.paid {
		return proto.Undecided
	}
	if ceiling, fits := s.Shelf.Ceiling(vector); fits && e.space.Worth(ceiling) <= e.maxValue {
		return proto.Yes
	}
	return proto.Undecided
}

// evaluate is analyse for a pattern whose value is paid. It asks about ever longer
// prefixes, whose values bound many other patterns too, until this one has become dearer.
func (t *task) evaluate(s *slot, p pattern.Pattern, done func()) {
	before, size := s.value(p), p.Size()
	var next func(length int)
	next = func(length int) {
		for length < size && t.status(s, p.Prefix(length)) != pattern.Unknown {
			length += 1 + length/longInterval
		}
		if t.status(s, p) == pattern.Unknown && !s.knapsack.Excludes(p) && s.value(p) <= before {
			t.ask(s, p.Prefix(length), needed, func(proto.Verdict) { next(length + 1) })
		} else if done != nil {
			done()
		}
	}
	next(1)
}

// revalue lets a column take the place of an entry's for the same pattern if it is
// cheaper, and reports whether the LP's cost is out of date.
func (p *restrictedMaster) revalue(en *entry, c *column) bool {
	if p.review(en.column); c.valued < en.valued && !en.resting {
		en.column = c
	}
	return en.charged != en.valued
}

// recharge brings an entry's cost in the LP up to date.
func (p *restrictedMaster) recharge(k int) {
	if en := p.entries[k]; en.charged != en.valued {
		en.charged, p.stale = en.valued, true
		p.lp.SetCost(p.first()+k, en.cost()/p.unit)
	}
}

// realiseValues cuts the patterns of a solution down to the pieces that are left for
// them, and offers it once the oracle has given the value of each.
func (t *task) realiseValues(uses []use) {
	left := slices.Clone(t.demand)
	var exact []use
	for _, u := range uses {
		for p := u.pattern.Within(left); len(p) > 0 && u.times > 0; p = p.Within(left) {
			times := u.times
			for _, term := range p {
				times = min(times, left[term.Item]/term.Count)
			}
			for _, term := range p {
				left[term.Item] -= times * term.Count
			}
			exact, u.times = append(exact, use{u.slot, p, times}), u.times-times
		}
	}
	for range valueAttempts {
		for _, u := range exact {
			if _, found := t.witness(u.slot, u.pattern); !found {
				t.ask(u.slot, u.pattern, urgent, nil)
			}
		}
		if !slices.ContainsFunc(exact, t.pending) || !t.waitFor(func() bool { return !slices.ContainsFunc(exact, t.pending) }) {
			break
		}
	}
	t.offer(exact)
}
