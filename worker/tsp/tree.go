package tsp

// Depth-first branch and cut, with reliability branching (Achterberg, Koch and
// Martin 2005). A node is closed only by a recomputed bound, or when its bounds
// leave at most one solution, so trouble in the LP costs time but no tour.

import (
	"cmp"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/internal/lp"
	"github.com/oraclefarm/oraclefarm/internal/trip"
)

const (
	// Cutting stops after this many rounds at the root, and at other nodes,
	// unless the solution is whole.
	rootRounds, nodeRounds = 100, 6
	// A column is probed with so many pivots until it has been tried so often.
	probePivots, reliable = 25, 2
	// maxProbes bounds the probes at one node.
	maxProbes = 8
)

type tree struct {
	net       *trip.Network
	meter     *effort.Meter
	best      *trip.Search
	lp        *relaxation
	separator separator
	values    []float64
	gains     []gain
	trail     []change
	basis     lp.Basis
}

// gain sums how much a column's branches, down and up, raised the bound.
type gain struct{ total, tries [2]float64 }

// change is the bounds that a column had.
type change struct {
	column       int
	lower, upper float64
}

// hopeless reports whether a bound leaves no room for a better tour.
func (t *tree) hopeless(bound float64) bool { return bound > float64(t.best.Length-1) }

func (t *tree) roundUp(bound float64) int64 {
	return int64(math.Ceil(min(max(bound, 0), float64(t.best.Length))))
}

// tighten solves and cuts the LP. It returns the last bound, which matches the
// LP's reduced costs, and whether values holds a solution.
func (t *tree) tighten(depth int) (bound float64, solved bool) {
	rounds := nodeRounds
	if depth == 0 {
		rounds = rootRounds
	}
	for round := 0; ; round++ {
		status := t.lp.solve(math.MaxInt32)
		bound = t.lp.bound(status)
		if status != lp.Optimal {
			return bound, false
		}
		t.lp.ageCuts()
		t.values = append(t.values[:0], t.lp.engine.Values()...)
		whole := !slices.ContainsFunc(t.values, fractional)
		if t.hopeless(bound) || whole && t.offer(t.values) || !whole && round >= rounds {
			return bound, true
		}
		cuts := t.separator.separate(t.lp.links, t.values)
		if len(cuts) == 0 || t.meter.Left() == 0 {
			return bound, true
		}
		t.separator.remember(t.lp.dropIdleCuts())
		t.lp.addCuts(cuts)
	}
}

func fractional(value float64) bool { return math.Abs(value-math.Round(value)) > integrality }

// explore searches the present node, of which a bound is known, and returns a
// bound on those of its tours that are better than the best.
func (t *tree) explore(known int64, depth int) int64 {
	if known >= t.best.Length || t.meter.Left() == 0 {
		return known
	}
	if t.determined() {
		t.offer(t.lp.lower)
		return t.best.Length
	}
	bound, solved := t.tighten(depth)
	known = max(known, t.roundUp(bound))
	if known >= t.best.Length || t.meter.Left() == 0 {
		return known
	}
	defer t.undo(len(t.trail))
	t.fixByReducedCost(bound)
	column, split := t.choose(bound, solved)
	if column < 0 {
		t.offer(t.lp.lower)
		return t.best.Length
	}
	mark := len(t.trail)
	t.restrict(column, split+1, t.lp.upper[column])
	up := t.explore(known, depth+1)
	t.undo(mark)
	t.restrict(column, t.lp.lower[column], split)
	return min(up, t.explore(known, depth+1))
}

// determined reports whether the lower bounds already use all of a tour's links.
func (t *tree) determined() bool {
	used := 0.0
	for _, lower := range t.lp.lower {
		used += lower
	}
	return used >= float64(t.best.Stops())
}

func (t *tree) restrict(column int, lower, upper float64) {
	t.trail = append(t.trail, change{column, t.lp.lower[column], t.lp.upper[column]})
	t.lp.setBounds(column, lower, upper)
}

func (t *tree) undo(mark int) {
	for _, c := range slices.Backward(t.trail[mark:]) {
		t.lp.setBounds(c.column, c.lower, c.upper)
	}
	t.trail = t.trail[:mark]
}

func (t *tree) fixByReducedCost(bound float64) {
	for j, reduced := range t.lp.reduced {
		lower, upper := t.lp.lower[j], t.lp.upper[j]
		switch {
		case lower == upper || !t.hopeless(bound+math.Abs(reduced)):
		case reduced > 0:
			t.restrict(j, lower, lower)
		default:
			t.restrict(j, upper, upper)
		}
	}
}

// choose returns a column to be at most split in one branch and more in the
// other, or -1 if all are fixed.
func (t *tree) choose(bound float64, solved bool) (column int, split float64) {
	var candidates []int
	column = -1
	for j, lower := range t.lp.lower {
		if lower == t.lp.upper[j] {
			continue
		}
		if column < 0 || solved && t.values[j] > lower+integrality {
			column, split = j, lower
		}
		if solved && fractional(t.values[j]) && lower < t.values[j] && t.values[j] < t.lp.upper[j] {
			candidates = append(candidates, j)
		}
	}
	if len(candidates) == 0 {
		return column, split
	}
	doubt := func(j int) float64 {
		return (0.5 - math.Abs(t.values[j]-math.Floor(t.values[j])-0.5)) * math.Sqrt(1+t.lp.cost(t.lp.links[j]))
	}
	slices.SortStableFunc(candidates, func(a, b int) int { return cmp.Compare(doubt(b), doubt(a)) })
	t.basis = t.lp.engine.Basis(t.basis)
	probes, bestScore := 0, -1.0
	for _, j := range candidates {
		g, below := &t.gains[j], t.values[j]-math.Floor(t.values[j])
		if g.tries[0] < reliable && probes < maxProbes && t.meter.Left() > 0 {
			probes++
			g.record(0, t.probe(j, t.lp.lower[j], math.Floor(t.values[j]), bound)/below)
			g.record(1, t.probe(j, math.Ceil(t.values[j]), t.lp.upper[j], bound)/(1-below))
		}
		if score := g.mean(0) * below * g.mean(1) * (1 - below); score > bestScore {
			column, bestScore = j, score
		}
	}
	return column, math.Floor(t.values[column])
}

func (g *gain) record(side int, rise float64) {
	g.total[side] += rise
	g.tries[side]++
}

func (g *gain) mean(side int) float64 { return g.total[side]/max(g.tries[side], 1) + integrality }

// probe estimates how much tighter bounds on a column would raise the LP.
func (t *tree) probe(column int, lower, upper, bound float64) float64 {
	t.restrict(column, lower, upper)
	reached := float64(t.best.Length)
	if status := t.lp.solve(probePivots); status == lp.Optimal || status == lp.Stopped {
		reached = min(reached, t.lp.engine.Objective()*t.lp.scale)
	}
	t.undo(len(t.trail) - 1)
	t.lp.engine.SetBasis(t.basis)
	return max(reached-bound, 0)
}

// offer reports whether the rounded values are a tour, and keeps it if it is the
// best so far. It finds the order by Hierholzer's method.
func (t *tree) offer(values []float64) bool {
	uses, exits := make([]int, len(values)), make([][]int, t.net.Size)
	degrees := make([]float64, len(t.lp.degrees))
	for j, l := range t.lp.links {
		if uses[j] = int(math.Round(values[j])); uses[j] > 0 {
			degrees[l.a] += float64(uses[j])
			degrees[t.lp.head(l.b)] += float64(uses[j])
			exits[l.a] = append(exits[l.a], j)
			if t.best.Symmetric {
				exits[l.b] = append(exits[l.b], j)
			}
		}
	}
	t.meter.Spend(4*len(values) + 100*t.net.Size)
	if !slices.Equal(degrees, t.lp.degrees) {
		return false
	}
	var tour []int
	for path := []int{0}; len(path) > 0; {
		node := path[len(path)-1]
		switch {
		case len(exits[node]) == 0:
			tour, path = append(tour, node), path[:len(path)-1]
		case uses[exits[node][0]] <= 0:
			exits[node] = exits[node][1:]
		default:
			j := exits[node][0]
			uses[j]--
			path = append(path, t.lp.links[j].a+t.lp.links[j].b-node)
		}
	}
	if len(tour) != t.best.Stops()+1 {
		return false
	}
	slices.Reverse(tour)
	t.best.Offer(tour[1:])
	return true
}
