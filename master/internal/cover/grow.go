package cover

// A first solution for a problem that brings none, built greedily with the oracle's yes
// or no to each further piece.

import (
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/pattern"
	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/proto"
)

// draft is a pattern that is growing.
type draft struct {
	slot   *slot
	counts []int
	// wanted has the pieces still to try, the most wanted first.
	wanted []pattern.Term
	// stride is how many pieces of the first wanted item to try at once. It doubles
	// and halves, so that large counts take few questions.
	stride int
}

func newDraft(s *slot, items, limit []int) *draft {
	d := &draft{slot: s, counts: make([]int, len(limit)), stride: 1}
	for _, j := range items {
		if limit[j] > 0 {
			d.wanted = append(d.wanted, pattern.Term{Item: j, Count: limit[j]})
		}
	}
	return d
}

// with returns the pattern with more pieces of an item.
func (d *draft) with(item, count int) pattern.Pattern {
	d.counts[item] += count
	defer func() { d.counts[item] -= count }()
	return pattern.FromCounts(d.counts)
}

// grow takes some drafts to their end, side by side. A piece that does not fit now
// will not fit later, so idle worker slots are asked about the next ones already.
func (t *task) grow(drafts []*draft) {
	for growing := slices.Clone(drafts); !t.done(); {
		if growing = slices.DeleteFunc(growing, t.advance); len(growing) == 0 {
			return
		}
		for _, d := range growing {
			for k := 1; k < len(d.wanted) && t.idle(); k++ {
				if p := d.with(d.wanted[k].Item, 1); t.worthAsking(d.slot, p) {
					t.ask(d.slot, p, spare, nil)
				}
			}
		}
		t.awaitReply()
	}
}

func (e *engine) worthAsking(s *slot, p pattern.Pattern) bool {
	return !s.knapsack.Excludes(p) && e.status(s, p) == pattern.Unknown
}

// advance takes a draft as far as the answers allow. It reports true at its end,
// and otherwise leaves its next question open.
func (t *task) advance(d *draft) bool {
	for len(d.wanted) > 0 {
		next := &d.wanted[0]
		count := min(d.stride, next.Count)
		p := d.with(next.Item, count)
		t.spend(1)
		if t.pending(use{slot: d.slot, pattern: p}) {
			return false
		} else if t.worthAsking(d.slot, p) {
			t.ask(d.slot, p, needed, nil)
			continue
		}
		if verdict, _ := t.verdict(d.slot, p); verdict == proto.Yes {
			d.counts[next.Item] += count
			next.Count, d.stride = next.Count-count, max(1, d.counts[next.Item]/2)
		} else {
			next.Count, d.stride = count-1, max(1, count/2)
		}
		if next.Count == 0 {
			d.wanted, d.stride = d.wanted[1:], 1
		}
	}
	return true
}

func (e *engine) allItems() []int {
	items := make([]int, len(e.types))
	for j := range items {
		items[j] = j
	}
	return items
}

// construct builds a first solution, a pattern at a time: the one with the least
// cost for its size, from the largest pieces down, as often as it can be used.
func (t *task) construct() {
	if !t.run.On(run.Grow) || t.branches() && len(t.slots) > 1 || !math.IsInf(t.run.Cutoff(), 1) && (!t.space.Optional || t.space.Model.Start != nil) {
		return
	}
	n, items := t.root, t.requiredFirst()
	for slices.Max(n.demand) > 0 {
		var drafts []*draft
		limits := t.limits(n)
		for i, s := range t.slots {
			if n.copies[i] > 0 {
				drafts = append(drafts, newDraft(s, items, limits[i]))
			}
		}
		t.grow(drafts)
		best, least := use{}, math.Inf(1)
		for _, d := range drafts {
			if p := pattern.FromCounts(d.counts); len(p) > 0 && d.slot.cost(p)/p.Sum(t.sizes) < least {
				best, least = use{d.slot, p, n.copies[d.slot.index]}, d.slot.cost(p)/p.Sum(t.sizes)
			}
		}
		if best.slot == nil || t.done() || best.slot.cost(best.pattern) >= best.pattern.Sum(t.penalties) {
			break
		}
		for _, term := range best.pattern {
			best.times = min(best.times, n.demand[term.Item]/term.Count)
		}
		n = n.with([]use{best})
	}
	if !slices.ContainsFunc(items, func(j int) bool { return t.required(j) && n.demand[j] > 0 }) {
		t.realise(n.uses, nil)
	}
}
