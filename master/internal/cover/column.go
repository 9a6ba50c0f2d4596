package cover

import (
	"cmp"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/pattern"
	"github.com/oraclefarm/oraclefarm/master/internal/space"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/pool"
	"github.com/oraclefarm/oraclefarm/proto"
)

// mostColumns bounds the column pool. What it drops, the pool of answers still knows.
const mostColumns = 100_000

// The column pool is swept once in sweepEvery times that it is priced. With fewColumns it
// is priced in full every time.
const sweepEvery, fewColumns = 16, 2_000

// So many pricings after it was last found or wanted, a column is dropped if it is
// unverified, and is no longer recent.
const unverifiedAge, recentAge = 64, 128

// column is a pattern in a slot, as a variable.
type column struct {
	slot    *slot
	pattern pattern.Pattern
	// verdict is Undecided for a pattern that is only taken to fit.
	verdict proto.Verdict
	// hard says that it is undecided although it has been asked about.
	hard bool
	// span is the time that an exact search has found for it, in a makespan.
	span float64
	// valued is the value that its cost has: at most the true one while it is undecided,
	// and after that at least.
	valued float64
	// mark is the column pool's, if the column is on the list of the last node entered.
	mark int
	// seen is the column pool's clock when the column was last found or wanted.
	seen int
}

func (c *column) subject() subject { return subject{c.slot.index, c.pattern.Key()} }

func (c *column) cost() float64 { return c.slot.fixedCost + c.pattern.Sum(c.slot.itemCost) + c.valued }

// columnPool has the columns that have been found, of which an LP holds some.
type columnPool struct {
	// recent has those that were found or wanted of late.
	all, recent []*column
	known       map[subject]*column
	mark        int
	// clock counts the times that it was priced.
	clock int
}

// add returns the pool's equal of a column, which it becomes if there is none.
func (pool *columnPool) add(c *column) *column {
	about := c.subject()
	if known := pool.known[about]; known != nil {
		known.span, known.seen = min(known.span, c.span), pool.clock
		return known
	}
	if pool.known == nil {
		pool.known = map[subject]*column{}
	}
	if len(pool.all) == mostColumns {
		for _, old := range pool.all[:mostColumns/2] {
			delete(pool.known, old.subject())
		}
		pool.all = slices.Delete(pool.all, 0, mostColumns/2)
	}
	pool.all, pool.known[about], c.seen = append(pool.all, c), c, pool.clock
	pool.recent = append(pool.recent, c)
	return c
}

// turn returns the columns to price: all of them now and then or if asked, and otherwise
// the recent ones.
func (pool *columnPool) turn(all bool) []*column {
	switch pool.clock++; pool.clock % sweepEvery {
	case 0:
		pool.sweep()
		return pool.all
	case 1:
		pool.recent = pool.recent[:0]
		for _, c := range pool.all {
			if pool.clock-c.seen <= recentAge {
				pool.recent = append(pool.recent, c)
			}
		}
	}
	if all || len(pool.all) < fewColumns {
		return pool.all
	}
	return pool.recent
}

// sweep drops the columns that are refuted, and those that pricing has only taken to fit
// and no LP has wanted for long.
func (pool *columnPool) sweep() {
	pool.all = slices.DeleteFunc(pool.all, func(c *column) bool {
		gone := c.verdict == proto.No || c.verdict == proto.Undecided && pool.clock-c.seen > unverifiedAge
		if gone {
			delete(pool.known, c.subject())
		}
		return gone
	})
}

// enlist returns the pool's column for a pattern that is not empty, with its verdict
// brought up to date.
func (e *engine) enlist(s *slot, p pattern.Pattern) *column {
	return e.review(e.columns.add(&column{slot: s, pattern: p}))
}

// columnOf returns a load with a span as a column. The oracle has its say once the
// column is part of a solution.
func (e *engine) columnOf(s *slot, load proto.Load) *column {
	pieces := make([]int, 0, len(load.Items))
	for _, item := range load.Items {
		if j := e.itemOf[e.space.TypeOf[item]]; j >= 0 {
			pieces = append(pieces, j)
		}
	}
	slices.Sort(pieces)
	return &column{slot: s, pattern: pattern.FromPieces(pieces), verdict: proto.Yes, span: load.Span}
}

// slotOf returns the slot for one of the model's, or nil if it has no copies.
func (e *engine) slotOf(declared int) *slot {
	if at := slices.IndexFunc(e.slots, func(s *slot) bool { return s.origin == e.space.SlotOf[declared] }); at >= 0 {
		return e.slots[at]
	}
	return nil
}

// harvest takes in the loads that the local search has come across.
func (e *engine) harvest() {
	for _, load := range e.improver.Harvest() {
		if s := e.slotOf(load.Slot); s != nil && e.space.Makespan {
			e.columns.add(e.columnOf(s, load))
		} else if e.ctx.Err() == nil {
			e.learn(space.Filling(load))
		}
	}
}

// review looks for news about a column that is undecided.
func (e *engine) review(c *column) *column {
	if c.verdict == proto.Undecided {
		c.verdict, c.hard = e.verdict(c.slot, c.pattern)
		c.valued = c.slot.value(c.pattern)
	}
	if c.verdict == proto.Undecided && c.slot.knapsack.Excludes(c.pattern) {
		c.verdict = proto.No
	}
	return c
}

// learn puts a filling from a heuristic into both pools, or returns nil if it is not valid.
func (e *engine) learn(filling model.Filling) *column {
	p, s := e.space.Pattern(filling), e.slotOf(filling.Slot)
	if s == nil || len(filling.Pieces) == 0 || !s.Admits(p.Counts) {
		return nil
	}
	if e.space.Makespan {
		span, err := s.Check(filling.Pieces)
		if err != nil {
			return nil
		}
		return e.columns.add(&column{slot: s, pattern: e.patternOf(p.Counts), verdict: proto.Yes, span: span})
	}
	if s.Valued {
		return e.enlist(s, e.patternOf(p.Counts))
	}
	if _, hit := s.Shelf.Lookup(p.Fit.Vector); hit == pool.Miss {
		if _, err := s.Check(filling.Pieces); err != nil {
			return nil
		}
		e.space.Desk.Learn(s.Shelf, p.Fit)
	}
	e.spend(proto.Effort(10 + len(filling.Pieces)))
	e.note(s, e.patternOf(p.Counts), proto.Yes)
	return e.enlist(s, e.patternOf(p.Counts))
}

// followIncumbent takes in the fillings of a new incumbent, and returns them.
func (e *engine) followIncumbent() (columns []*column) {
	state := e.run.State()
	if state.Objective >= e.seen {
		return nil
	}
	e.seen = state.Objective
	var last model.Filling
	for _, filling := range state.Solution.Plan {
		// A plan with large counts is mostly runs of equal fillings.
		sameItem := func(a, b model.Piece) bool { return e.space.TypeOf[a.Item] == e.space.TypeOf[b.Item] }
		if e.ctx.Err() != nil || filling.Slot == last.Slot && slices.EqualFunc(filling.Pieces, last.Pieces, sameItem) {
			continue
		}
		if c := e.learn(filling); c != nil {
			columns = append(columns, c)
		}
		last = filling
	}
	return columns
}

// recall takes in the two frontiers that the pool has from earlier runs. A group
// of several types is read as its first; the search finds the others.
func (e *engine) recall() {
	for _, s := range e.slots {
		itemOf := slices.Repeat([]int{-1}, len(s.Groups))
		for j, t := range slices.Backward(e.types) {
			if s.most[j] > 0 {
				itemOf[s.GroupOf[t]] = j
			}
		}
		read := func(entry *pool.Entry) (p pattern.Pattern, whole bool) {
			whole = true
			for g, count := range entry.Vector {
				if count > 0 && itemOf[g] >= 0 {
					p = append(p, pattern.Term{Item: itemOf[g], Count: count})
				}
				whole = whole && (count == 0 || itemOf[g] >= 0)
			}
			slices.SortFunc(p, func(a, b pattern.Term) int { return cmp.Compare(a.Item, b.Item) })
			return p, whole
		}
		for entry := range s.Shelf.Refuted() {
			if p, whole := read(entry); whole && len(p) > 0 && e.ctx.Err() == nil {
				s.knapsack.Exclude(p)
			}
		}
		for entry := range s.Shelf.Fits() {
			p, _ := read(entry)
			if p = p.Within(s.most); len(p) > 0 && e.ctx.Err() == nil {
				e.enlist(s, p)
			}
		}
	}
}

// pricePool returns the pool's columns that are best at the LP's prices, once cut down
// to its node.
func (p *restrictedMaster) pricePool() []*column {
	e, n, prices, limits := p.engine, p.node, p.prices, p.limits
	type offer struct {
		*column
		gain float64
	}
	profits := make([][]float64, len(e.slots))
	for i, s := range e.slots {
		profits[i] = s.profits(prices.item)
	}
	var offers []offer
	scanned := e.columns.turn(!p.outer && !n.dive)
	for _, c := range scanned {
		i := c.slot.index
		if n.copies[i] == 0 || c.verdict != proto.Yes && !p.outer && n.likely == nil {
			continue
		}
		gain := -prices.slot[i] - c.valued
		for _, t := range c.pattern {
			gain += profits[i][t.Item] * float64(min(t.Count, limits[i][t.Item]))
		}
		if gain > worthwhile*e.unit && !c.pattern.Respects(n.pairs) {
			gain = c.pattern.Within(limits[i]).Respecting(n.pairs).Sum(profits[i]) - prices.slot[i]
		}
		if gain > worthwhile*e.unit && p.takes(c) && (c.slot.Monotone || c.pattern.IsWithin(limits[i])) {
			offers = append(offers, offer{c, gain})
		}
	}
	e.spend(proto.Effort(1 + len(scanned)/20 + len(offers)/10))
	slices.SortStableFunc(offers, func(a, b offer) int { return cmp.Compare(b.gain, a.gain) })
	var columns []*column
	for _, o := range offers {
		if len(columns) > 8+len(e.types)/2 {
			break
		}
		if gross := o.gain + o.valued; p.takes(e.review(o.column)) && gross-o.valued > worthwhile*e.unit {
			columns, o.seen = append(columns, o.column), e.columns.clock
		}
	}
	return columns
}

// cut returns a column that respects a limit and some pairs, or nil if there is none.
func (c *column) cut(limit []int, pairs []pattern.Pair) *column {
	if len(c.pattern) > 0 && c.pattern.IsWithin(limit) && c.pattern.Respects(pairs) {
		return c
	}
	if p := c.pattern.Within(limit).Respecting(pairs); len(p) > 0 && c.slot.Monotone {
		return &column{slot: c.slot, pattern: p, verdict: c.verdict, span: c.span, valued: c.valued}
	}
	return nil
}
