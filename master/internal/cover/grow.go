package cover

// Patterns built greedily, with the oracle's yes or no to each further piece. They
// stand in for the heuristics of a problem that brings none: with many items and
// weak capacities, the hopeful LP takes long to come down to what fits.

import (
	"cmp"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/internal/cover/pattern"
	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// fewItems is the most items for which the hopeful LP alone is quicker.
	fewItems = 10
	// leastShoots is how many patterns grow at once on a small farm.
	leastShoots = 4
)

// shoot is a pattern that is growing.
type shoot struct {
	slot   *slot
	counts []int
	// wanted has the pieces still to try, the most wanted first.
	wanted []pattern.Term
	// stride is how many pieces of the first wanted item to try at once. It doubles
	// and halves, so that large counts take few questions.
	stride int
}

func newShoot(s *slot, items, limit []int) *shoot {
	sh := &shoot{slot: s, counts: make([]int, len(limit)), stride: 1}
	for _, j := range items {
		if limit[j] > 0 {
			sh.wanted = append(sh.wanted, pattern.Term{Item: j, Count: limit[j]})
		}
	}
	return sh
}

// with returns the pattern with more pieces of an item.
func (sh *shoot) with(item, count int) pattern.Pattern {
	sh.counts[item] += count
	defer func() { sh.counts[item] -= count }()
	return pattern.FromCounts(sh.counts)
}

// grow takes some shoots to their end, side by side. A piece that does not fit now
// will not fit later, so idle worker slots are asked about the next ones already.
func (e *engine) grow(shoots []*shoot) {
	for growing := slices.Clone(shoots); !e.done(); {
		if growing = slices.DeleteFunc(growing, e.advance); len(growing) == 0 {
			return
		}
		for _, sh := range growing {
			for k := 1; k < len(sh.wanted) && e.farmIsIdle(); k++ {
				if p := sh.with(sh.wanted[k].Item, 1); e.worthAsking(sh.slot, p) {
					e.ask(sh.slot, p, spare, nil)
				}
			}
		}
		e.await()
	}
}

func (e *engine) worthAsking(s *slot, p pattern.Pattern) bool {
	return !s.knapsack.Excludes(p) && e.status(s, p) == pattern.Unknown
}

// advance takes a shoot as far as the answers allow. It reports true at its end,
// and otherwise leaves its next question open.
func (e *engine) advance(sh *shoot) bool {
	for len(sh.wanted) > 0 {
		next := &sh.wanted[0]
		count := min(sh.stride, next.Count)
		p := sh.with(next.Item, count)
		e.spend(1)
		if e.pending(use{slot: sh.slot, pattern: p}) {
			return false
		} else if e.worthAsking(sh.slot, p) {
			e.ask(sh.slot, p, needed, nil)
			continue
		}
		if verdict, _ := e.verdict(sh.slot, p); verdict == proto.Yes {
			sh.counts[next.Item] += count
			next.Count, sh.stride = next.Count-count, max(1, sh.counts[next.Item]/2)
		} else {
			next.Count, sh.stride = count-1, max(1, count/2)
		}
		if next.Count == 0 {
			sh.wanted, sh.stride = sh.wanted[1:], 1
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
func (e *engine) construct() {
	if !e.run.On(run.Grow) || !math.IsInf(e.run.Cutoff(), 1) {
		return
	}
	n := e.root
	for slices.Max(n.demand) > 0 {
		var shoots []*shoot
		for i, s := range e.slots {
			if n.copies[i] > 0 {
				shoots = append(shoots, newShoot(s, e.allItems(), s.limits(n.demand)))
			}
		}
		e.grow(shoots)
		best, least := use{}, math.Inf(1)
		for _, sh := range shoots {
			if p := pattern.FromCounts(sh.counts); len(p) > 0 && sh.slot.cost(p)/p.Sum(e.sizes) < least {
				best, least = use{sh.slot, p, n.copies[sh.slot.index]}, sh.slot.cost(p)/p.Sum(e.sizes)
			}
		}
		if best.slot == nil || e.done() {
			return
		}
		for _, t := range best.pattern {
			best.times = min(best.times, n.demand[t.Item]/t.Count)
		}
		n = n.with([]use{best})
	}
	e.realise(n.uses, nil)
}

func (e *engine) grows(s *slot) bool {
	return e.run.On(run.Grow) && len(e.types) > fewItems && !e.hasFill(s)
}

// sprout grows patterns from the items with the most profit for their size, each
// in an order that chance has a part in.
func (e *engine) sprout(s *slot, profit []float64, limit []int) (columns []*column) {
	items := slices.DeleteFunc(e.allItems(), func(j int) bool { return profit[j] <= 0 })
	claim := make([]float64, len(profit))
	var shoots []*shoot
	for range max(leastShoots, e.space.Desk.Slots(s.Kind)/2) {
		power := e.random.Float64()
		for _, j := range items {
			claim[j] = profit[j] / math.Pow(e.sizes[j], power) * (1 + e.random.Float64()/2)
		}
		slices.SortFunc(items, func(a, b int) int { return cmp.Compare(claim[b], claim[a]) })
		shoots = append(shoots, newShoot(s, items, limit))
	}
	e.grow(shoots)
	for _, sh := range shoots {
		if p := pattern.FromCounts(sh.counts); len(p) > 0 {
			columns = append(columns, e.enlist(s, p))
		}
	}
	return columns
}
