package trip

// The bound of Held and Karp (1970). A tour is a 1-tree: a tree on all nodes but
// one, and two edges at that one. Adding a penalty to every edge at a node adds
// twice that to every tour, so each set of penalties gives a bound. Subgradient
// steps find good ones on a few edges; only a tree over all edges counts as a
// bound, and its edges then join the few. All sums are exact integers.

import (
	"cmp"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/effort"
)

const (
	// fineness is the number of units of penalty in one of cost.
	fineness = 64
	// mostPenalty keeps the sums over thousands of nodes within an int64.
	mostPenalty = 1 << 48
	// There are ascentRounds trees over all edges, ascentSteps apart.
	ascentRounds, ascentSteps = 6, 20
	// stepDecay shortens each step against the last.
	stepDecay = 0.975
)

// edge has its cost with the penalties of its ends.
type edge struct {
	a, b   int32
	weight int64
}

type ascent struct {
	net     *Network
	meter   *effort.Meter
	penalty []int64
	// excess is each node's degree in the last 1-tree, less two, and drift mixes
	// it with the excess before, which damps the zigzag.
	excess []int64
	drift  []float64
	edges  []edge
	listed map[[2]int32]bool
}

// TreeBound returns a lower bound on every tour after about the given work, or
// sooner if it reaches the length of a known tour. The network must be symmetric,
// and have three nodes or more, each of one visit.
func (n *Network) TreeBound(m *effort.Meter, work effort.Ticks, known int64) (bound int64) {
	end := m.Spent() + work
	t := &ascent{net: n, meter: m, penalty: make([]int64, n.Size), excess: make([]int64, n.Size), drift: make([]float64, n.Size), listed: map[[2]int32]bool{}}
	near, ranks := make([]int, 0, neighbourCount), make([]float64, n.Size)
	for a := 0; a < n.Size && m.Spend(3*n.Size) && m.Before(end); a++ {
		near = near[:0]
		for b, cost := range n.Cost[a] {
			if ranks[b] = float64(cost); a != b {
				near = KeepLeast(near, b, ranks)
			}
		}
		for _, b := range near {
			t.admit(a, b)
		}
	}
	pace := 1.0
	for round := 1; m.Before(end); round++ {
		value := t.fullTree()
		if bound = max(bound, (value+fineness-1)/fineness); bound >= known || round == ascentRounds {
			break
		}
		for step := 0; step < ascentSteps && m.Before(end); step++ {
			t.move(pace * float64(fineness*known-value))
			value, pace = t.sparseTree(), pace*stepDecay
		}
	}
	return bound
}

func (t *ascent) admit(a, b int) {
	if ends := [2]int32{int32(min(a, b)), int32(max(a, b))}; !t.listed[ends] {
		t.listed[ends], t.edges = true, append(t.edges, edge{a: ends[0], b: ends[1]})
	}
}

func (t *ascent) weight(a, b int) int64 {
	return fineness*t.net.At(a, b) + t.penalty[a] + t.penalty[b]
}

// begin empties the 1-tree, and returns its value.
func (t *ascent) begin() (value int64) {
	for node, penalty := range t.penalty {
		t.excess[node], value = -2, value-2*penalty
	}
	return value
}

// take puts an edge into the 1-tree, and returns its weight.
func (t *ascent) take(a, b int) int64 {
	t.excess[a]++
	t.excess[b]++
	return t.weight(a, b)
}

// fullTree returns the value of the least 1-tree at node 0, by Prim's method, or 0
// if it is stopped.
func (t *ascent) fullTree() int64 {
	value, outside := t.begin(), make([]edge, t.net.Size-1)
	for k := range outside {
		outside[k] = edge{b: int32(k + 1), weight: t.weight(0, k+1)}
	}
	take := func(e edge) {
		value += t.take(int(e.a), int(e.b))
		t.admit(int(e.a), int(e.b))
	}
	for _, e := range slices.SortedFunc(slices.Values(outside), byWeight)[:2] {
		take(e)
	}
	for k := range outside {
		outside[k].weight = math.MaxInt64
	}
	for nearest := 0; len(outside) > 1; take(outside[nearest]) {
		if !t.meter.Spend(4 * len(outside)) {
			return 0
		}
		a := outside[nearest].b
		outside, nearest = slices.Delete(outside, nearest, nearest+1), 0
		row, base, least := t.net.Cost[a], t.penalty[a], int64(math.MaxInt64)
		for k := range outside {
			e := &outside[k]
			if weight := fineness*row[e.b] + base + t.penalty[e.b]; weight < e.weight {
				e.a, e.weight = a, weight
			}
			if e.weight < least {
				nearest, least = k, e.weight
			}
		}
	}
	return value
}

func byWeight(e, f edge) int { return cmp.Compare(e.weight, f.weight) }

// sparseTree is fullTree on the few edges, by Kruskal's method.
func (t *ascent) sparseTree() int64 {
	for k, e := range t.edges {
		t.edges[k].weight = t.weight(int(e.a), int(e.b))
	}
	slices.SortFunc(t.edges, byWeight)
	parent := make([]int32, t.net.Size)
	for node := range parent {
		parent[node] = int32(node)
	}
	root := func(node int32) int32 {
		for ; parent[node] != node; node = parent[node] {
			parent[node] = parent[parent[node]]
		}
		return node
	}
	value := t.begin()
	for _, e := range t.edges {
		a, b := root(e.a), root(e.b)
		if a == b || e.a == 0 && t.excess[0] == 0 {
			continue
		}
		if value += t.take(int(e.a), int(e.b)); e.a != 0 {
			parent[a] = b
		}
	}
	t.meter.Spend(120 * len(t.edges))
	return value
}

// move takes the step that would gain so much if the bound were linear (Polyak 1969).
func (t *ascent) move(gain float64) {
	const memory = 0.3
	norm := 1.0
	for node, excess := range t.excess {
		t.drift[node] = memory*t.drift[node] + (1-memory)*float64(excess)
		norm += float64(excess * excess)
	}
	for node, drift := range t.drift {
		t.penalty[node] = int64(min(max(float64(t.penalty[node])+math.Round(gain/norm*drift), -mostPenalty), mostPenalty))
	}
}
