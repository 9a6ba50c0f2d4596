package cover

import (
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/pattern"
	"github.com/oraclefarm/oraclefarm/master/internal/space"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/pool"
	"github.com/oraclefarm/oraclefarm/proto"
)

// use is a pattern in some copies of a slot.
type use struct {
	slot    *slot
	pattern pattern.Pattern
	times   int
}

// realise turns an integer solution of the LP, with its flow through each
// exchange, into a plan, and reports whether that became the incumbent.
func (t *task) realise(uses []use, flows []float64) bool {
	before := t.run.Cutoff()
	if t.space.Makespan {
		t.realiseSpans(uses)
		return t.run.Cutoff() < before
	}
	if t.space.Valued {
		t.realiseValues(uses)
		return t.run.Cutoff() < before
	}
	// Exchanges ascend by the item that gives way, so its places all exist by then.
	for k, flow := range flows {
		pair := t.exchanges[k]
		uses = t.exchange(uses, pair[0], pair[1], int(math.Round(flow)))
	}
	for k := range uses {
		u := &uses[k]
		u.pattern = u.pattern.Within(u.slot.most)
		if _, found := t.witness(u.slot, u.pattern); !found {
			t.ask(u.slot, u.pattern, urgent, nil)
		}
	}
	t.waitFor(func() bool { return !slices.ContainsFunc(uses, t.pending) })
	t.offer(uses)
	return t.run.Cutoff() < before
}

func (e *engine) pending(u use) bool {
	return e.questions.open[subject{u.slot.index, u.pattern.Key()}] != nil
}

// exchange gives some of the places of one item to another.
func (e *engine) exchange(uses []use, big, small, places int) []use {
	for k := 0; k < len(uses) && places > 0; k++ {
		u := uses[k]
		at := slices.IndexFunc(u.pattern, func(t pattern.Term) bool { return t.Item == big })
		if at < 0 {
			continue
		}
		each := min(places, u.pattern[at].Count)
		times := min(u.times, places/each)
		if times < u.times {
			uses = append(uses, use{u.slot, u.pattern, u.times - times})
		}
		uses[k] = use{u.slot, e.replace(u.slot, u.pattern, big, small, each), times}
		places -= each * times
	}
	return uses
}

// replace returns a pattern with some pieces of one item replaced by another's.
// The new pieces are likely to fit where the old ones were, which saves a
// question.
func (e *engine) replace(s *slot, p pattern.Pattern, big, small, count int) pattern.Pattern {
	counts := e.counts(p)
	counts[e.types[big]] -= count
	counts[e.types[small]] += count
	if fit, found := e.witness(s, p); found {
		pieces := e.pieces(s, p, fit)
		for k := range pieces {
			if count > 0 && e.space.TypeOf[pieces[k].Item] == e.types[big] {
				pieces[k].Item = e.space.Types[e.types[small]].Items[0]
				count--
			}
		}
		if _, err := s.Check(pieces); err == nil {
			e.space.Desk.Learn(s.Shelf, e.space.Pattern(model.Filling{Slot: s.Declared[0], Pieces: pieces}).Fit)
		}
	}
	return e.patternOf(counts)
}

// pieces returns a pattern's pieces at their places in a witness that holds it.
func (e *engine) pieces(s *slot, p pattern.Pattern, fit pool.Entry) (pieces []model.Piece) {
	row := make([]int, len(fit.Vector)+1)
	for g, count := range fit.Vector {
		row[g+1] = row[g] + count
	}
	for _, t := range p {
		items, g := e.space.Types[e.types[t.Item]].Items, s.GroupOf[e.types[t.Item]]
		for k := range t.Count {
			piece := model.Piece{Item: items[k%len(items)]}
			if len(fit.Witness) > 0 {
				piece.Place = fit.Witness[row[g]]
			}
			pieces, row[g] = append(pieces, piece), row[g]+1
		}
	}
	return pieces
}

// witness returns the pool's checked entry for a pattern that fits.
func (e *engine) witness(s *slot, p pattern.Pattern) (fit pool.Entry, found bool) {
	request := s.Request(e.vector(s, p))
	for {
		entry, hit := s.Shelf.Lookup(request.Vector)
		if hit == pool.Miss || entry.Verdict != proto.Yes {
			return pool.Entry{}, false
		}
		if s.Valued {
			reply, hit := e.space.Desk.Peek(request)
			return reply.Entry, hit && reply.Verdict == proto.Yes
		} else if e.space.Desk.Vet(request, entry) {
			return *entry, true
		}
		e.distrust(s)
	}
}

// distrust makes doubts of all that was taken to fit a slot, once a witness from
// a pool file has turned out to be false. The pool is consulted anew for each.
func (e *engine) distrust(s *slot) {
	clear(s.fitting)
	columns := slices.Clone(e.columns.all)
	for _, p := range e.allMasters {
		for _, en := range p.entries {
			columns = append(columns, en.column)
		}
	}
	for _, c := range columns {
		if c.slot.Shelf == s.Shelf && c.verdict == proto.Yes {
			c.verdict = proto.Undecided
		}
	}
}

// offer hands the run a solution, if all its patterns are known to fit.
func (e *engine) offer(uses []use) {
	var patterns []space.Pattern
	for _, u := range uses {
		fit, found := e.witness(u.slot, u.pattern)
		if !found {
			return
		}
		patterns = append(patterns, space.Pattern{Slot: u.slot.origin, Counts: e.counts(u.pattern), Fit: fit, Times: u.times})
	}
	plan := e.space.Plan(patterns)
	if err := e.space.Offer(plan); err != nil {
		e.run.Log.Warn("the covering method lost a solution", "reason", err)
	} else if e.run != e.space.Run {
		e.offerCosts(uses, plan)
	}
	e.spend(proto.Effort(10 * len(uses)))
}
