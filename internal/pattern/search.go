package pattern

// The search is a depth-first branch and bound that adds pieces from the largest
// to the smallest. It assumes a monotone oracle, so that a pattern is ruled out
// with any part of it. Each node keeps the items that can still be added, and
// the nodes of the no-goods' trie that its pattern holds, which say what the
// next piece rules out.
//
// Given a Status, it does not list the patterns below a prefix that is unknown,
// but only the best of them: the prefix is the next question, and if the answer
// is no, they all go.

import (
	"cmp"
	"container/heap"
	"context"
	"math"
	"slices"
)

// Status is what is known about a pattern.
type Status int

// What may be known.
const (
	Unknown Status = iota
	// Accepted patterns fit, or are taken to fit for the time being.
	Accepted
	Refuted
)

// Query asks for the patterns whose profit, less any value from [Knapsack.Raise], is
// above a threshold.
type Query struct {
	// Profit is for each piece of an item, and Limit is the most pieces.
	Profit    []float64
	Limit     []int
	Threshold float64
	// Leads is how many to return at most.
	Leads int
	// Work bounds the search, in the units of [Knapsack.Spent].
	Work int
	// Status, if it is nil, accepts every pattern that is not ruled out.
	Status func(Pattern) Status
	// Capacity, if set, is one more for this query alone.
	Capacity []float64
	// Pairs are only for a query for the best patterns that has no Status.
	Pairs []Pair
	// Parts, if not 0, deals out the patterns by their first item, and leaves the query
	// those of one Part, from 0.
	Part, Parts int
	// Listing, unless it is Best, asks for more than the best patterns.
	Listing Listing
}

// Listing says which patterns above the threshold a query is after.
type Listing int

// The kinds of query.
const (
	// Best may skip any pattern for which there is one that is as good.
	Best Listing = iota
	// Maximal may skip only those that another listed pattern holds. No profit
	// may be negative, and no pattern have a value.
	Maximal
	// Every skips none.
	Every
)

// Lead is a pattern above the threshold that is not ruled out.
type Lead struct {
	Pattern Pattern
	Profit  float64
	// Accepted is the length of the longest prefix that is accepted.
	Accepted int
}

// Result is the outcome of a query.
type Result struct {
	// Leads has the best first.
	Leads []Lead
	// Bound is at least the profit of every pattern that fits, rounding apart.
	Bound float64
	// Complete says that the work sufficed. If there are also fewer leads than
	// were allowed, and all are accepted, the listing lacks nothing.
	Complete bool
	// TooLong says that no work would do, since patterns may have over Longest pieces.
	TooLong bool
}

// frame is a node of the search: a prefix of the path.
type frame struct {
	// profit is net of value, which is the most that any part of the prefix has.
	profit, value float64
	space         []float64
	// open has the items that may come next, and owed those that must still be
	// added in full.
	open, owed set
	// active is the number of the trie's nodes that the prefix holds.
	active int
}

type search struct {
	*Knapsack
	Query
	ctx context.Context
	// rows has the query's capacity too.
	rows     []row
	bounders []bounder
	tables   *tables
	// rivals[j] has the later items that j covers and that are worth as much. Some
	// best pattern with a piece of j has all their pieces too.
	rivals []set
	// paired has the items of the pairs.
	paired set
	path   []int
	counts []int
	active []*noGoods
	// The first accepted pieces of the path are accepted. If probe is set, the
	// prefix with one more is not, and probe is the best pattern below it.
	accepted int
	probe    *Lead
	// retreat, if not 0, is the length of a prefix that has just been refuted.
	retreat int
	leads   leadHeap
	found   int
	best    float64
	// floor is the profit to beat, and skipped bounds what was not searched.
	floor, skipped float64
	tooLong        bool
	// stop is the work at which to skip the rest, and glance that at which to look
	// at the context next.
	stop, glance int
}

// Search answers a query.
func (k *Knapsack) Search(ctx context.Context, q Query) Result {
	s := &search{
		Knapsack: k, Query: q, ctx: ctx, counts: make([]int, k.items), active: []*noGoods{&k.derived},
		floor: q.Threshold, skipped: math.Inf(-1), best: math.Inf(-1),
	}
	if s.rows = k.rows; q.Capacity != nil {
		s.rows = append(slices.Clip(k.rows), newRow(q.Capacity))
	}
	s.tables, _ = spareTables.Get().(*tables)
	defer spareTables.Put(s.tables)
	s.bind()
	root := s.frame(0)
	root.profit, root.value, root.active = 0, 0, 1
	clear(root.open)
	clear(root.owed)
	for item, limit := range q.Limit {
		if limit > 0 && (q.Profit[item] > 0 || q.Listing != Best || s.paired.has(item)) {
			root.open.add(item)
		}
	}
	root.open.subtract(k.derived.ends)
	for r := range s.rows {
		root.space[r] = room
		root.open.intersect(s.rows[r].light[grades])
	}
	s.pickBounders()
	s.findRivals()
	s.stop = k.work + q.Work*stepsPerUnit
	s.branch(0, s.gain(root, 0))

	slices.SortStableFunc(s.leads, func(a, b Lead) int { return cmp.Compare(b.Profit, a.Profit) })
	result := Result{Leads: s.leads, Bound: max(q.Threshold, s.skipped, 0), Complete: s.skipped <= s.floor, TooLong: s.tooLong}
	if len(s.leads) > 0 {
		result.Bound = max(result.Bound, s.leads[0].Profit)
	}
	return result
}

func (s *search) frame(depth int) *frame {
	if depth == len(s.frames) {
		s.frames = append(s.frames, &frame{space: make([]float64, len(s.Knapsack.rows)+1), open: newSet(s.items), owed: newSet(s.items)})
	}
	return s.frames[depth]
}

func (s *search) findRivals() {
	if s.Listing != Best || s.order.below == nil || s.Capacity != nil {
		return
	}
	s.rivals = make([]set, s.items)
	for big := range s.frames[0].open.all() {
		s.rivals[big] = newSet(s.items)
		for small := range s.order.below[big].all() {
			if small > big && s.Profit[small] >= s.Profit[big] && s.frames[0].open.has(small) && !s.paired.has(big) && !s.paired.has(small) {
				s.rivals[big].add(small)
			}
		}
		s.work += 1 + s.items/32
	}
}

// toBeat is the profit that a pattern below the path needs to matter.
func (s *search) toBeat() float64 {
	if s.probe != nil {
		return max(s.floor, s.probe.Profit)
	}
	return s.floor
}

// gain bounds what the open items, which are from first on, can add to a frame.
func (s *search) gain(f *frame, first int) float64 {
	if len(s.bounders) == 0 {
		return s.unlimitedGain(f.open)
	}
	gain, needed := s.tabled(f, first), s.toBeat()-f.profit
	for i := 0; i < len(s.bounders) && gain > needed; i++ {
		b := &s.bounders[i]
		gain = min(gain, s.fractional(b, f.open, f.space[b.row]))
		s.work += 1 + len(b.ranked)/16
	}
	return gain
}

func (s *search) unlimitedGain(open set) float64 {
	gain := 0.0
	for item := range open.all() {
		gain += max(0, s.Profit[item]) * float64(s.Limit[item]-s.counts[item])
	}
	s.work += 1 + s.items/16
	return gain
}

// rootShares is how thinly the work is spread over the first pieces, so that a
// search that is cut short has still looked at patterns of every kind.
const rootShares = 8

// branch searches the patterns that extend the path by at most the given gain.
func (s *search) branch(depth int, gain float64) {
	f, end := s.frames[depth], s.stop
	for item := range f.open.all() {
		bound := f.profit + min(gain, s.tabled(f, item))
		if bound <= s.toBeat() {
			return
		}
		if depth == 0 && s.Parts > 0 && item%s.Parts != s.Part {
			continue
		} else if depth == 0 {
			s.stop = s.work + (end-s.work)/min(rootShares, 1+(s.items-1-item)/max(s.Parts, 1))
		}
		if depth == Longest || s.exhausted() {
			s.skipped, s.tooLong = max(s.skipped, bound), s.tooLong || depth == Longest
			return
		}
		s.visit(depth, item)
		if s.retreat > depth {
			s.retreat = 0
		}
		if s.retreat > 0 || f.owed.has(item) {
			return
		}
	}
}

func (s *search) exhausted() bool {
	if s.work >= s.glance {
		if s.ctx.Err() != nil {
			return true
		}
		s.glance = s.work + 1000*stepsPerUnit
	}
	return s.work > s.stop
}

// visit adds a piece to the path and searches on from there.
func (s *search) visit(depth, item int) {
	parent, f := s.frames[depth], s.frame(depth+1)
	f.profit = parent.profit + s.Profit[item]
	s.work += 2
	gain := math.Inf(1)
	for i := range s.bounders {
		b := &s.bounders[i]
		if space := parent.space[b.row] - b.weight[item]; space >= 0 {
			gain = min(gain, b.table[item*(grades+1)+grade(space)])
		} else {
			return
		}
	}
	if f.profit+gain <= s.toBeat() {
		return
	}
	s.path = append(s.path[:depth], item)
	s.counts[item]++
	if s.narrow(parent, f, item) {
		s.expand(depth+1, item)
	}
	s.counts[item]--
	s.accepted = min(s.accepted, depth)
}

// narrow fills in the frame that has one piece more than its parent, and reports
// whether that leaves anything to search.
func (s *search) narrow(parent, f *frame, item int) bool {
	copy(f.open, parent.open)
	copy(f.owed, parent.owed)
	f.open.removeBelow(item)
	if s.counts[item] == s.Limit[item] {
		f.open.remove(item)
		f.owed.remove(item)
	}
	if s.rivals != nil {
		f.owed.unite(s.rivals[item])
	}
	if s.paired.has(item) && !s.follow(f, item) {
		return false
	}
	s.work += 2 + len(s.rows)*len(f.open)/8
	for r := range s.rows {
		row := &s.rows[r]
		space := parent.space[r] - row.weight[item]
		if space < 0 {
			return false
		}
		f.space[r] = space
		f.open.intersect(row.light[grade(space)])
	}
	// A second piece of an item extends only the nodes that the first one did.
	first := 0
	if s.counts[item] > 1 {
		first = s.frames[len(s.path)-2].active
	}
	s.active, f.value = s.active[:parent.active], parent.value
	for i := first; i < parent.active; i++ {
		if child := s.active[i].child(item); child != nil {
			s.active = append(s.active, child)
			f.open.subtract(child.ends)
			f.value = max(f.value, child.value)
		}
	}
	s.work += (parent.active - first) / 2
	f.active, f.profit = len(s.active), f.profit-(f.value-parent.value)
	return f.owed.within(f.open)
}

// expand searches below the path, and keeps it or the best below it as a lead.
func (s *search) expand(depth, item int) {
	f := s.frames[depth]
	if s.Status == nil && s.Listing == Best {
		// Only a pattern with nothing better below it is worth a look for lifted no-goods.
		// With values, a lead below it need not be better.
		found := s.found
		if s.branch(depth, s.gain(f, item)); s.retreat == 0 && (s.found == found || s.valued || f.profit > s.best) && f.profit > s.floor && s.partnered() {
			if s.path = s.path[:depth]; s.judge() {
				s.keep(Lead{FromPieces(s.path), f.profit, depth})
			}
		}
		return
	}
	beats := f.profit > s.toBeat() && s.judge()
	if beats && s.probe != nil {
		s.probe.Pattern, s.probe.Profit = FromPieces(s.path), f.profit
	}
	own, found := beats && s.probe == nil, s.found
	if s.retreat == 0 {
		s.branch(depth, s.gain(f, item))
	}
	switch {
	case s.probe != nil && s.accepted == depth-1:
		s.keep(*s.probe)
		s.probe = nil
	case own && (s.found == found || s.Listing == Every || s.valued):
		s.keep(Lead{FromPieces(s.path[:depth]), f.profit, depth})
	}
}

// judge finds out how much of the path is accepted, and reports false if a
// prefix turns out to be refuted.
func (s *search) judge() bool {
	if s.Status == nil {
		s.retreat = s.lift(s.path)
		return s.retreat == 0
	}
	for s.probe == nil && s.accepted < len(s.path) {
		pieces := s.path[:s.accepted+1]
		prefix := FromPieces(pieces)
		s.work += stepsPerUnit
		switch status := s.Status(prefix); {
		case status == Accepted:
			s.accepted++
			continue
		case status == Refuted:
			s.derive(prefix)
		case s.lift(pieces) == 0:
			s.probe = &Lead{Profit: math.Inf(-1), Accepted: s.accepted}
			continue
		}
		s.retreat = len(pieces)
		return false
	}
	return true
}

func (s *search) keep(lead Lead) {
	s.found, s.best = s.found+1, max(s.best, lead.Profit)
	heap.Push(&s.leads, lead)
	if len(s.leads) > s.Leads {
		heap.Pop(&s.leads)
	}
	if len(s.leads) == s.Leads {
		s.floor = max(s.floor, s.leads[0].Profit)
	}
}

// leadHeap has the worst lead on top.
type leadHeap []Lead

func (h leadHeap) Len() int           { return len(h) }
func (h leadHeap) Less(i, k int) bool { return h[i].Profit < h[k].Profit }
func (h leadHeap) Swap(i, k int)      { h[i], h[k] = h[k], h[i] }
func (h *leadHeap) Push(lead any)     { *h = append(*h, lead.(Lead)) }

func (h *leadHeap) Pop() any {
	*h = (*h)[:len(*h)-1]
	return nil
}

// Maxima returns the leads of a full listing that are not within another lead. It
// finds those that lack one piece of another, and may keep some that lack more.
func Maxima(leads []Lead) []Lead {
	within := map[string]bool{}
	for _, lead := range leads {
		for k := range lead.Pattern {
			within[lead.Pattern.Without(k).Key()] = true
		}
	}
	return slices.DeleteFunc(leads, func(lead Lead) bool { return within[lead.Pattern.Key()] })
}
