package cover

import (
	"cmp"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/internal/cover/pattern"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/pool"
	"github.com/oraclefarm/oraclefarm/proto"
)

// mostColumns bounds the catalogue. What it drops, the pool still knows.
const mostColumns = 100_000

// column is a pattern in a slot, as a variable.
type column struct {
	slot    *slot
	pattern pattern.Pattern
	// verdict is Undecided for a doubt: a pattern that is only taken to fit.
	verdict proto.Verdict
}

func (c *column) subject() subject { return subject{c.slot.index, c.pattern.Key()} }

func (c *column) cost() float64 { return c.slot.cost(c.pattern) }

// catalogue has the columns that have been found, of which the LP holds some.
type catalogue struct {
	columns []*column
	known   map[subject]*column
}

// enlist returns the catalogue's column for a pattern that is not empty, with
// its verdict brought up to date.
func (e *engine) enlist(s *slot, p pattern.Pattern) *column {
	list, c := &e.catalogue, &column{slot: s, pattern: p}
	about := c.subject()
	if known := list.known[about]; known != nil {
		return e.review(known)
	}
	if list.known == nil {
		list.known = map[subject]*column{}
	}
	if len(list.columns) == mostColumns {
		for _, old := range list.columns[:mostColumns/2] {
			delete(list.known, old.subject())
		}
		list.columns = slices.Delete(list.columns, 0, mostColumns/2)
	}
	list.columns, list.known[about] = append(list.columns, c), c
	return e.review(c)
}

// sweep drops the columns that are refuted.
func (list *catalogue) sweep() {
	list.columns = slices.DeleteFunc(list.columns, func(c *column) bool {
		if c.verdict == proto.No {
			delete(list.known, c.subject())
		}
		return c.verdict == proto.No
	})
}

// review looks for news about a doubt.
func (e *engine) review(c *column) *column {
	if c.verdict == proto.Undecided {
		c.verdict, _ = e.verdict(c.slot, c.pattern)
	}
	if c.verdict == proto.Undecided && c.slot.knapsack.Excludes(c.pattern) {
		c.verdict = proto.No
	}
	return c
}

// learn puts a filling from a heuristic into the pool and the catalogue, or
// returns nil if it is not valid.
func (e *engine) learn(filling model.Filling) *column {
	p := e.space.Pattern(filling)
	at := slices.IndexFunc(e.slots, func(s *slot) bool { return s.origin == p.Slot })
	if at < 0 || len(filling.Pieces) == 0 || !e.slots[at].Admits(p.Counts) {
		return nil
	}
	s := e.slots[at]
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

// browse returns the catalogue's best columns at the LP's prices, cut down to a
// node's demand.
func (p *program) browse(n *node) []*column {
	e, prices := p.engine, p.prices
	type offer struct {
		*column
		gain float64
	}
	profits, limits := make([][]float64, len(e.slots)), make([][]int, len(e.slots))
	for i, s := range e.slots {
		profits[i], limits[i] = s.profits(prices.item), s.limits(n.demand)
	}
	var offers []offer
	e.catalogue.sweep()
	for _, c := range e.catalogue.columns {
		i := c.slot.index
		if !p.takes(c) || n.copies[i] == 0 {
			continue
		}
		gain := -prices.slot[i]
		for _, t := range c.pattern {
			gain += profits[i][t.Item] * float64(min(t.Count, limits[i][t.Item]))
		}
		if gain > worthwhile*e.unit {
			offers = append(offers, offer{c, gain})
		}
	}
	e.spend(proto.Effort(1 + len(e.catalogue.columns)/50 + len(offers)/10))
	slices.SortStableFunc(offers, func(a, b offer) int { return cmp.Compare(b.gain, a.gain) })
	var columns []*column
	for _, o := range offers {
		if len(columns) > 8+len(e.types)/2 {
			break
		}
		if p.takes(e.review(o.column)) {
			columns = append(columns, o.cut(limits[o.slot.index]))
		}
	}
	return columns
}

// cut returns a column with no more pieces than a limit.
func (c *column) cut(limit []int) *column {
	if p := c.pattern.Within(limit); !slices.Equal(p, c.pattern) {
		return &column{c.slot, p, c.verdict}
	}
	return c
}
