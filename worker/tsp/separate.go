package tsp

// Cuts on the links within a set S of nodes, whichever way they point.
//
// Subtour cuts: a tour leaves S, so x(S) ≤ visits(S) − 1. They are separated
// exactly, by the minimum cuts of Stoer and Wagner (1997) after shrinking.
//
// Blossoms (Edmonds 1965): for an odd set F of teeth, which are pairs of nodes of
// one visit with one end in S, x(S) + x(F) ≤ visits(S) + (|F| − 1)/2. That is half
// the sum of the degrees in S and of x(tooth) ≤ 1, rounded down. Handles come from
// the components of the fractional links (Padberg and Hong 1980) and from a tree
// of minimum cuts (Letchford, Reinelt and Theis 2008).

import (
	"cmp"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/internal/trip"
	"github.com/oraclefarm/oraclefarm/worker/tsp/internal/mincut"
)

const (
	// integrality is how far from a whole number an LP value counts as whole.
	integrality = 1e-6
	// minViolation is by how much a cut must be violated to be worth a row.
	minViolation = 1e-3
)

// cut is x(nodes) + x(teeth) ≤ limit.
type cut struct {
	nodes  []int
	inside []bool
	teeth  []link // from inside to outside
	limit  float64
}

// counts reports whether a link is on the left side.
func (c *cut) counts(l link) bool {
	a, b := c.inside[l.a], c.inside[l.b]
	if b {
		l = link{l.b, l.a}
	}
	return a && b || a != b && slices.Contains(c.teeth, l)
}

// flow is the LP's use of both directions of a link.
type flow struct {
	link
	value float64
}

// separator finds cuts that one LP solution violates.
type separator struct {
	net     *trip.Network
	meter   *effort.Meter
	support []flow
	found   []cut
	// dropped holds some of the cuts that have left the LP.
	dropped []cut
	sets    unionFind
	weights []float64
}

// maxDropped bounds the cuts that are remembered outside the LP.
const maxDropped = 500

func (s *separator) remember(cuts []cut) {
	s.dropped = append(s.dropped, cuts...)
	s.dropped = slices.Delete(s.dropped, 0, max(len(s.dropped)-maxDropped, 0))
}

// separate returns violated cuts, among them a subtour cut if there is one.
func (s *separator) separate(links []link, values []float64) []cut {
	s.load(links, values)
	s.found = nil
	s.dropped = slices.DeleteFunc(s.dropped, s.keep)
	s.subtours()
	if len(s.found) == 0 {
		s.oddComponents()
	}
	if len(s.found) == 0 {
		s.oddCuts()
	}
	return s.found
}

func (s *separator) load(links []link, values []float64) {
	all := s.support[:0]
	for j, value := range values {
		if l := links[j]; value > integrality {
			all = append(all, flow{link{min(l.a, l.b), max(l.a, l.b)}, value})
		}
	}
	slices.SortFunc(all, func(x, y flow) int { return cmp.Or(x.a-y.a, x.b-y.b) })
	s.support = all[:0]
	for _, f := range all {
		if last := len(s.support) - 1; last >= 0 && s.support[last].link == f.link {
			s.support[last].value += f.value
		} else {
			s.support = append(s.support, f)
		}
	}
	s.meter.Spend(len(values) + 100*len(all))
}

// keep adds a cut to those found, if it is violated and new.
func (s *separator) keep(c cut) bool {
	activity := 0.0
	for _, f := range s.support {
		if c.counts(f.link) {
			activity += f.value
		}
	}
	s.meter.Spend(4 * len(s.support))
	same := func(d cut) bool { return c.limit == d.limit && slices.Equal(c.nodes, d.nodes) }
	if activity < c.limit+minViolation || slices.ContainsFunc(s.found, same) {
		return false
	}
	s.found = append(s.found, c)
	return true
}

// smallerSide starts a cut on a set or on its complement, which is equivalent.
// Its limit is the number of visits inside.
func (s *separator) smallerSide(member func(node int) bool) cut {
	c, size := cut{inside: make([]bool, s.net.Size)}, 0
	for node := range c.inside {
		if c.inside[node] = member(node); c.inside[node] {
			size++
		}
	}
	for node := range c.inside {
		if c.inside[node] = c.inside[node] != (2*size > s.net.Size); c.inside[node] {
			c.nodes = append(c.nodes, node)
			c.limit += float64(s.net.Visits[node])
		}
	}
	s.meter.Spend(20 * s.net.Size)
	return c
}

func (s *separator) setOf(node int) cut {
	root := s.sets.find(node)
	return s.smallerSide(func(other int) bool { return s.sets.find(other) == root })
}

func (s *separator) trySubtour(node int) {
	if c := s.setOf(node); len(c.nodes) > 0 {
		c.limit--
		s.keep(c)
	}
}

// single reports whether both ends of a link have one visit.
func (s *separator) single(l link) bool { return s.net.Visits[l.a]+s.net.Visits[l.b] == 2 }

// components joins the ends of the chosen links, and returns a node of each set.
func (s *separator) components(chosen func(flow) bool) (roots []int) {
	s.sets.reset(s.net.Size)
	for _, f := range s.support {
		if chosen(f) {
			s.sets.join(f.a, f.b)
		}
	}
	for node, parent := range s.sets {
		if node == parent {
			roots = append(roots, node)
		}
	}
	return roots
}

func (s *separator) subtours() {
	if roots := s.components(func(flow) bool { return true }); len(roots) > 1 {
		for _, root := range roots {
			s.trySubtour(root)
		}
		return
	}
	roots := s.components(func(f flow) bool { return f.value > 1-integrality && s.single(f.link) })
	n := len(roots)
	s.weights = append(s.weights[:0], make([]float64, n*n)...)
	for _, f := range s.support {
		a, _ := slices.BinarySearch(roots, s.sets.find(f.a))
		if b, _ := slices.BinarySearch(roots, s.sets.find(f.b)); a != b {
			s.weights[a*n+b] += f.value
			s.weights[b*n+a] += f.value
		}
	}
	s.minimumCuts(roots)
}

// minimumCuts tries the cut of each phase on the sets with the given roots.
func (s *separator) minimumCuts(roots []int) {
	n := len(roots)
	alive, pull := make([]int, n), make([]float64, n)
	for k := range alive {
		alive[k] = k
	}
	for ; len(alive) > 1 && s.meter.Spend(len(alive)*len(alive)); alive = alive[:len(alive)-1] {
		clear(pull)
		for k := 1; k < len(alive); k++ {
			added, tightest := s.weights[alive[k-1]*n:], k
			for other := k; other < len(alive); other++ {
				if pull[alive[other]] += added[alive[other]]; pull[alive[other]] > pull[alive[tightest]] {
					tightest = other
				}
			}
			alive[k], alive[tightest] = alive[tightest], alive[k]
		}
		last, previous := alive[len(alive)-1], alive[len(alive)-2]
		if pull[last] < 2-2*minViolation {
			s.trySubtour(roots[last])
		}
		s.sets.join(roots[last], roots[previous])
		for _, other := range alive {
			s.weights[previous*n+other] += s.weights[last*n+other]
			s.weights[other*n+previous] = s.weights[previous*n+other]
		}
	}
}

// fraction is how much a link adds at least to the slack of a blossom whose
// handle it leaves, as a tooth or not.
func (s *separator) fraction(f flow) float64 {
	if s.single(f.link) {
		return max(min(f.value, 1-f.value), 0)
	}
	return f.value
}

func (s *separator) oddComponents() {
	for _, handle := range s.fractionalComponents() {
		s.tryBlossom(s.setOf(handle[0]))
	}
}

// fractionalComponents returns those of three nodes or more.
func (s *separator) fractionalComponents() [][]int {
	s.components(func(f flow) bool { return s.fraction(f) > integrality })
	members := make([][]int, s.net.Size)
	for node := range members {
		root := s.sets.find(node)
		members[root] = append(members[root], node)
	}
	return slices.DeleteFunc(members, func(nodes []int) bool { return len(nodes) < 3 })
}

// oddCuts tries the minimum cuts of Gusfield's tree (1990) in each component.
func (s *separator) oddCuts() {
	graph := mincut.New(s.net.Size)
	for _, f := range s.support {
		if capacity := s.fraction(f); capacity > integrality && f.a != f.b {
			graph.Join(f.a, f.b, capacity)
		}
	}
	parent := make([]int, s.net.Size)
	for _, nodes := range s.fractionalComponents() {
		for _, node := range nodes {
			parent[node] = nodes[0]
		}
		for k, node := range nodes[1:] {
			if !s.meter.Spend(100 * len(nodes)) {
				return
			}
			if graph.Cut(node, parent[node]) < 1-minViolation {
				s.tryBlossom(s.smallerSide(graph.Reached))
			}
			for _, other := range nodes[k+2:] {
				if graph.Reached(other) && parent[other] == parent[node] {
					parent[other] = node
				}
			}
		}
	}
}

// tryBlossom gives a handle its best odd set of teeth.
func (s *separator) tryBlossom(c cut) {
	var doubtful link
	doubt := math.Inf(1)
	for _, f := range s.support {
		if c.inside[f.a] == c.inside[f.b] || !s.single(f.link) {
			continue
		}
		if c.inside[f.b] {
			f.link = link{f.b, f.a}
		}
		if f.value > 0.5 {
			c.teeth = append(c.teeth, f.link)
		}
		if d := math.Abs(f.value - 0.5); d < doubt {
			doubtful, doubt = f.link, d
		}
	}
	if len(c.teeth)%2 == 0 && len(c.teeth) > 0 {
		if k := slices.Index(c.teeth, doubtful); k >= 0 {
			c.teeth = slices.Delete(c.teeth, k, k+1)
		} else {
			c.teeth = append(c.teeth, doubtful)
		}
	}
	if len(c.teeth) >= 3 {
		c.limit += float64(len(c.teeth) / 2)
		s.keep(c)
	}
}

// unionFind holds each node's parent in a forest of disjoint sets.
type unionFind []int

func (u *unionFind) reset(size int) {
	*u = (*u)[:0]
	for node := range size {
		*u = append(*u, node)
	}
}

func (u unionFind) find(node int) int {
	for u[node] != node {
		u[node] = u[u[node]]
		node = u[node]
	}
	return node
}

func (u unionFind) join(a, b int) { u[u.find(a)] = u.find(b) }
