package mip

// Branch and bound: best bound with plunging, pseudo-costs, propagation and
// reduced-cost fixing. Nodes are pruned on the engine's audited bound.

import (
	"container/heap"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/internal/lp"
)

const (
	// gap is the relative amount by which a solution must be better to count, and
	// leafGap that by which it may exceed the bound of the LP that it solves.
	gap     = 1e-9
	leafGap = 1e-7
	// wellScaled is the largest coefficient, and the inverse of the smallest, with
	// which the LP runs unscaled.
	wellScaled = 1e3
	// A pivot takes about pivotTicks, and lineTicks for each row and column. A solve
	// takes solveTicks beside the engine's own.
	pivotTicks, lineTicks, solveTicks = 800, 8, 3000
	// maxOpen is the number of open nodes from which the search goes depth first.
	maxOpen = 1 << 18
	// plungeShare is how far into the gap a node may lie and still be plunged into.
	plungeShare = 0.5
	// deep is the depth, for each integer column, at which plunging stops.
	deep = 4
	// stepSlack is the share of a step by which a bound may be too high.
	stepSlack = 1e-3
)

type change struct {
	column       int32
	lower, upper float64
}

// node is a box, as its difference from its parent.
type node struct {
	parent *node
	// changes starts, below the root, with the branching decision.
	changes []change
	// propagated counts the changes that the rows have seen. The children take over the rest.
	propagated int
	// level is the bound, raised to the next value that a solution can have.
	bound, level float64
	// rank orders nodes of one level, higher first.
	depth, rank int
	// distance is how far the branching moved the parent's value.
	distance float64
}

type nodeHeap []*node

func (h nodeHeap) Len() int      { return len(h) }
func (h nodeHeap) Swap(a, b int) { h[a], h[b] = h[b], h[a] }
func (h *nodeHeap) Push(n any)   { *h = append(*h, n.(*node)) }
func (h *nodeHeap) Pop() any     { return popLast((*[]*node)(h)) }

func (h nodeHeap) Less(a, b int) bool {
	return h[a].level < h[b].level || h[a].level == h[b].level && h[a].rank > h[b].rank
}

func popLast(nodes *[]*node) *node {
	n := (*nodes)[len(*nodes)-1]
	*nodes = (*nodes)[:len(*nodes)-1]
	return n
}

// history is the gain for each unit of distance, over the branchings of one kind.
type history struct{ gain, count float64 }

// search solves one component, for one vector of costs after another.
type search struct {
	*component
	meter  *effort.Meter
	engine lp.Engine
	box    *domain
	sums   *sums
	// loaded is the box that the engine has.
	loadedLower, loadedUpper []float64
	// before is scratch.
	before   []float64
	integers []int32
	pivot    int
	pseudo   [][2]history
	average  [2]history

	// step divides the cost of every solution, or is 0.
	step  float64
	best  []float64
	value float64
	root  *node
	// stack has the nodes that come before those in open.
	stack []*node
	open  nodeHeap
	// floor is a bound from elsewhere, and abandoned the least of the nodes that
	// could not be decided.
	floor, abandoned float64
	unbounded        bool
	// filling says that the search puts the heaviest columns into the knapsacks first.
	filling bool
}

func newSearch(c *component, meter *effort.Meter, scaling lp.Scaling) *search {
	s := &search{
		component: c, meter: meter, box: newDomain(c.Program), sums: newSums(c.Program), pseudo: make([][2]history, len(c.Cost)),
		loadedLower: slices.Clone(c.Lower), loadedUpper: slices.Clone(c.Upper), engine: c.relaxation(scaling),
		pivot: pivotTicks + lineTicks*(len(c.Cost)+len(c.RowLower)) + len(c.Coefs)/4,
	}
	for j, integer := range c.Integer {
		if integer {
			s.integers = append(s.integers, int32(j))
		}
	}
	return s
}

// restart begins a search with the component's share of the costs. The last
// solution is its first.
func (s *search) restart(cost []float64) {
	s.step, s.sums.prices = 0, nil
	stepped := true
	for k, j := range s.origin {
		if s.Cost[k] != cost[j] {
			s.Cost[k] = cost[j]
			s.engine.SetCost(k, cost[j])
		}
		if stepped = stepped && (cost[j] == 0 || s.Integer[k] && whole(cost[j])); stepped {
			for other := math.Abs(cost[j]); other > 0; {
				s.step, other = other, math.Mod(s.step, other)
			}
		}
	}
	if !stepped {
		s.step = 0
	}
	s.revalue()
	s.root = &node{bound: -infinity, level: -infinity}
	s.stack, s.open = append(s.stack[:0], s.root), s.open[:0]
	s.floor, s.abandoned, s.unbounded = -infinity, infinity, false
}

// revalue makes value the cost of the best solution.
func (s *search) revalue() {
	if s.value = infinity; s.best != nil {
		s.value, _ = dot(s.Cost, s.best)
	}
}

// margin is the least by which a solution must improve on the best.
func (s *search) margin() float64 {
	if s.best == nil {
		return max(gap, s.step*(1-stepSlack))
	}
	return max(gap*max(1, math.Abs(s.value)), s.step*(1-stepSlack))
}

func (s *search) level(bound float64) float64 {
	if s.step == 0 || notFinite(bound) {
		return bound
	}
	return s.step * math.Ceil(bound/s.step-stepSlack-gap*math.Abs(bound/s.step))
}

func (s *search) cutoff() float64 { return s.value - s.margin() }

// bound is the best value once nothing better is left.
func (s *search) bound() float64 {
	bound := s.abandoned
	for _, n := range slices.Concat(s.stack, s.open[:min(1, len(s.open))]) {
		bound = min(bound, n.level)
	}
	if bound = max(bound, s.level(s.floor)); bound >= s.cutoff() {
		return s.value
	}
	return bound
}

func (s *search) closed() bool { return s.bound() >= s.value }

// run searches until no node is left, or for about the given ticks.
func (s *search) run(ticks effort.Ticks) {
	until := s.meter.Spent() + ticks
	for !s.unbounded && s.floor < s.cutoff() && s.meter.Spent() < until && !s.meter.Out() && s.next(s.process) {
	}
}

// next takes the next node, and reports false if there is none.
func (s *search) next(process func(*node)) bool {
	if len(s.stack)+len(s.open) == 0 {
		return false
	} else if len(s.stack) == 0 {
		s.stack = append(s.stack, heap.Pop(&s.open).(*node))
	}
	if n := popLast(&s.stack); n.bound < s.cutoff() && s.activate(n) {
		process(n)
	}
	return true
}

// activate gives the engine a node's box, and reports false if that is empty.
func (s *search) activate(n *node) bool {
	box := s.box
	copy(box.lower, s.Lower)
	copy(box.upper, s.Upper)
	for above := n.parent; above != nil; above = above.parent {
		for _, c := range above.changes[:above.propagated] {
			box.lower[c.column], box.upper[c.column] = max(box.lower[c.column], c.lower), min(box.upper[c.column], c.upper)
		}
	}
	if p := n.parent; p != nil && len(n.changes) == 1 {
		n.changes = append(n.changes, p.changes[p.propagated:]...)
	}
	for _, c := range n.changes {
		if !box.tighten(c.column, c.lower, c.upper) {
			return false
		}
	}
	s.before = append(append(s.before[:0], box.lower...), box.upper...)
	before := s.before
	feasible := s.sums.propagate(box, s.cutoff())
	s.meter.Spend(4*box.visited + 4*len(before))
	if box.visited = 0; !feasible {
		return false
	}
	for _, j := range s.integers {
		lower, upper := box.lower[j], box.upper[j]
		if lower != before[j] || upper != before[len(s.Cost)+int(j)] {
			n.changes = append(n.changes, change{j, lower, upper})
		}
		if lower != s.loadedLower[j] || upper != s.loadedUpper[j] {
			s.loadedLower[j], s.loadedUpper[j] = lower, upper
			s.engine.SetBounds(int(j), lower, upper)
		}
	}
	n.propagated = len(n.changes)
	return true
}

func (s *search) solve(engine lp.Engine, limits lp.Limits) lp.Status {
	limits.Iterations = int(min(s.meter.Left()/effort.Ticks(s.pivot), math.MaxInt32)) + 1
	status := engine.Dual(s.meter.Context(), limits)
	s.meter.Spend(solveTicks + engine.Ticks())
	return status
}

// solveNode returns how the active node's LP ends, and its bound.
func (s *search) solveNode() (lp.Status, float64) {
	cutoff := s.cutoff()
	status := s.solve(s.engine, lp.Limits{Cutoff: cutoff + integrality*(1+math.Abs(cutoff)), HasCutoff: true})
	return status, s.engine.Bound()
}

func (s *search) process(n *node) {
	status, bound := s.solveNode()
	switch s.learn(n, bound); {
	case n.bound >= s.cutoff():
	case status == lp.Unbounded && n.parent == nil:
		s.unbounded, s.abandoned = true, -infinity
	case status == lp.Optimal:
		if n == s.root && len(s.sums.knapsacks) > 0 {
			s.sums.prices, s.sums.rootBound = slices.Clone(s.engine.Duals()), bound
		}
		if !s.branch(n, bound) && !s.offer(s.engine.Values(), n.bound) {
			s.branchBlindly(n, s.engine.Values())
		}
	case s.meter.Out():
		s.stack = append(s.stack, n)
	default:
		s.branchBlindly(n, make([]float64, len(s.Cost)))
	}
}

func direction(distance float64) int {
	if distance > 0 {
		return 1
	}
	return 0
}

// learn gives a node the bound of its LP, and the pseudo-costs the gain.
func (s *search) learn(n *node, bound float64) {
	if gain := max(0, min(bound, s.value)-n.bound) / math.Abs(n.distance); n.distance != 0 && !notFinite(gain) {
		for _, h := range []*history{&s.pseudo[n.changes[0].column][direction(n.distance)], &s.average[direction(n.distance)]} {
			h.gain, h.count = h.gain+gain, h.count+1
		}
	}
	n.bound = max(n.bound, bound)
}

func (s *search) expect(j int32, distance float64) float64 {
	h := s.pseudo[j][direction(distance)]
	if h.count == 0 {
		h = s.average[direction(distance)]
	}
	return math.Abs(distance) * (h.gain/max(1, h.count) + gap)
}

// branch splits a node whose LP is solved, and reports false if no column is fractional.
func (s *search) branch(n *node, bound float64) bool {
	values, reduced, box := s.engine.Values(), s.engine.ReducedCosts(), s.box
	choice, score, room := int32(-1), -1.0, s.cutoff()-bound
	for _, j := range s.integers {
		lower, upper := box.lower[j], box.upper[j]
		if part := values[j] - math.Floor(values[j]); min(part, 1-part) > integrality && values[j] > lower && values[j] < upper {
			merit := s.sums.weights[j]
			if !s.filling {
				merit = s.expect(j, -part) * s.expect(j, 1-part)
			}
			if merit > score {
				choice, score = j, merit
			}
		} else if c, tighter := fix(change{j, lower, upper}, reduced[j], room); tighter {
			n.changes = append(n.changes, c)
		}
	}
	if choice >= 0 {
		s.split(n, choice, math.Floor(values[choice]), values[choice])
	}
	return choice >= 0
}

// fix returns the range of an integer column within which its reduced cost adds at
// most room to the bound, and whether that is tighter.
func fix(c change, reduced, room float64) (change, bool) {
	steps := math.Floor(room/math.Abs(reduced) + integrality)
	switch {
	case !(steps < c.upper-c.lower):
	case reduced > 0 && c.lower > -infinity:
		return change{c.column, c.lower, c.lower + steps}, true
	case reduced < 0 && c.upper < infinity:
		return change{c.column, c.upper - steps, c.upper}, true
	}
	return c, false
}

// branchBlindly splits a node that has no fractional column to go by. That happens
// where rounding breaks a row with a large coefficient.
func (s *search) branchBlindly(n *node, values []float64) {
	choice, most := int32(-1), -1.0
	for _, j := range s.integers {
		if off := math.Abs(values[j] - math.Round(values[j])); s.box.lower[j] < s.box.upper[j] && off > most {
			choice, most = j, off
		}
	}
	if choice < 0 {
		s.abandoned = min(s.abandoned, n.bound)
		return
	}
	at := min(max(math.Floor(values[choice]), s.box.lower[choice]), s.box.upper[choice]-1)
	s.split(n, choice, at, at+0.5)
}

// split makes the children with column j at most, and above, at. The one nearer
// to its value comes next.
func (s *search) split(n *node, j int32, at, value float64) {
	far := &node{parent: n, changes: []change{{j, -infinity, at}}, bound: n.bound, depth: n.depth + 1, distance: at - value}
	near := &node{parent: n, changes: []change{{j, at + 1, infinity}}, bound: n.bound, depth: n.depth + 1, distance: at + 1 - value}
	far.level, near.level = s.level(n.bound), s.level(n.bound)
	// A descent along a column without bounds might never end, so deep nodes go breadth first.
	if far.rank, near.rank = far.depth, near.depth; n.depth >= deep*len(s.integers) {
		far.rank, near.rank = -far.depth, -near.depth
	}
	if near.distance > 0.5 && !s.filling {
		far, near = near, far
	}
	if len(s.open) >= maxOpen {
		s.stack = append(s.stack, far, near)
		return
	}
	heap.Push(&s.open, far)
	if least := s.open[0].level; near.level-least <= plungeShare*(s.value-least) && near.rank > 0 {
		s.stack = append(s.stack, near)
	} else {
		heap.Push(&s.open, near)
	}
}
