package cover

// Branching on the number of copies of each slot. Where slots differ in cost, most
// of the LP's gap comes from using a fraction of one, and rounding the bound to
// the objective's step does not touch that. The branches only change the sides of
// the slots' rows, so patterns, no-goods and the search serve them all alike.

import (
	"cmp"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/proto"
)

// mostCases bounds the cases that are open.
const mostCases = 20_000

// splits reports whether the copies' fractions are what holds the bound back.
func (e *engine) splits() bool {
	if !e.run.On(run.Copies) || len(e.slots) < 2 || !slices.ContainsFunc(e.slots, func(s *slot) bool { return s.Cost > 0 }) {
		return false
	}
	return e.cases != nil || e.leavesRoom(e.root) && e.sure.value-e.proven() < e.unit
}

// split works on the cases, the lowest bound first, for about a budget. Between
// them they hold every solution that is better than the incumbent.
func (e *engine) split(budget proto.Effort) {
	if e.cases == nil {
		e.cases = []*node{e.root.within(0, 0, e.root.copies[0])}
	}
	waiting, until := e.cases, e.work+budget
	e.cases = []*node{}
	lowest := func(a, b *node) int { return cmp.Compare(a.bound, b.bound) }
	for len(waiting) > 0 && e.work < until && !e.done() {
		n := slices.MinFunc(waiting, lowest)
		waiting = slices.DeleteFunc(waiting, func(other *node) bool { return other == n || other.bound > e.cutoff() })
		// The cases that have resisted leave less and less for the next.
		share := budget / proto.Effort(3+len(e.cases))
		children, open := e.examine(n, share, len(waiting)+len(e.cases) < mostCases)
		if waiting = append(waiting, children...); open {
			e.cases = append(e.cases, n)
		}
		bound := math.Inf(1)
		for _, other := range slices.Concat(waiting, e.cases) {
			bound = min(bound, other.bound)
		}
		e.prove(bound)
		e.spend(proto.Effort(len(waiting) / 20))
	}
	e.cases = append(e.cases, waiting...)
}

// examine prunes a case, divides it, or leaves it open after a look for solutions.
func (e *engine) examine(n *node, budget proto.Effort, divisible bool) (children []*node, open bool) {
	if n.bound > e.cutoff() {
		return nil, false
	}
	e.run.Nodes.Add(1)
	if divisible && slices.ContainsFunc(e.slots, n.divisible) {
		// Fractions are cheaper to branch on than to ask about.
		if e.hope(n, e.work+budget, guess) == pruned {
			return nil, false
		}
		return e.divide(n), false
	}
	e.improve(n, budget/4, 0)
	if e.raiseBound(n, budget/2) == pruned {
		return nil, false
	}
	// Without the lower sides, the LP leaves as much room to spare as it can.
	start := &node{demand: n.demand, copies: n.copies, least: e.root.least}
	e.improve(start, budget/4, 0)
	e.dives(start, budget/2, true)
	return nil, true
}

func (n *node) divisible(s *slot) bool { return s.Cost > 0 && n.least[s.index] < n.copies[s.index] }

// divide branches on the slot whose fraction costs most, or else fixes the copies
// of one slot at their number in the hopeful LP.
func (e *engine) divide(n *node) (children []*node) {
	var best *slot
	weight := -1.0
	for i, s := range e.slots {
		used := e.hopeful.used[i]
		if w := s.Cost * math.Abs(used-math.Round(used)); n.divisible(s) && w > weight {
			best, weight = s, w
		}
	}
	i := best.index
	used := min(max(e.hopeful.used[i], float64(n.least[i])), float64(n.copies[i]))
	below, above := int(math.Ceil(used-negligible))-1, int(math.Floor(used+negligible))+1
	for _, part := range [][2]int{{below + 1, above - 1}, {n.least[i], below}, {above, n.copies[i]}} {
		if part[0] <= part[1] {
			children = append(children, n.within(i, part[0], part[1]))
		}
	}
	return children
}

// within returns the part of a case that uses so many copies of a slot.
func (n *node) within(slot, least, most int) *node {
	child := &node{demand: n.demand, least: slices.Clone(n.least), copies: slices.Clone(n.copies), bound: n.bound}
	child.least[slot], child.copies[slot] = least, most
	return child
}
