package tsp

// Branch and bound on the assignment relaxation (Carpaneto and Toth 1980), for
// networks of single visits. Every node gets a successor, at least cost; if that
// makes several cycles, the branches forbid each free arc of one of them in turn,
// and keep the arcs before it. A branch costs one shortest augmenting path, all in
// integers. The bound is tight on most setup matrices and weak on symmetric ones,
// so this goes first, on a small budget.

import (
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/trip"
)

const (
	unmatched = -1
	// maxLevelEntries bounds the depth times the nodes, and so the memory.
	maxLevelEntries = 1 << 20
)

// matching is a partial assignment with duals that prove it cheapest.
type matching struct {
	before  []int // by node: its predecessor, or unmatched
	out, in []int64
	cost    int64
}

type assigner struct {
	net  *trip.Network
	best *trip.Search
	end  int64 // the meter's reading at which to give up

	levels    []*matching
	forbidden []bool // by arc
	kept      []bool // by node: the arc into it must stay
	trail     []int  // the kept nodes, in order

	distance     []int64
	via, waiting []int
	seen         []bool
}

// solveByAssignment improves a tour for about the given steps, and returns a
// bound, which is the tour's length if the search ended.
func solveByAssignment(best *trip.Search, steps int64) int64 {
	n := best.Net.Size
	s := &assigner{
		net: best.Net, best: best, end: best.Meter.Spent() + steps,
		forbidden: make([]bool, n*n), kept: make([]bool, n),
		distance: make([]int64, n), via: make([]int, n), waiting: make([]int, n), seen: make([]bool, n),
	}
	root := s.level(0)
	for a := range n {
		s.forbidden[a*n+a] = true
	}
	for a := range n {
		if s.spent() {
			return root.cost
		}
		if !s.augment(root, a) {
			return best.Length
		}
	}
	if s.explore(0) {
		return best.Length
	}
	return root.cost
}

// spent pays for setting up one path, and reports whether to give up.
func (s *assigner) spent() bool {
	return !s.best.Meter.Spend(8*s.net.Size) || s.best.Meter.Spent() >= s.end
}

func (s *assigner) level(depth int) *matching {
	if n := s.net.Size; depth == len(s.levels) {
		s.levels = append(s.levels, &matching{before: slices.Repeat([]int{unmatched}, n), out: make([]int64, n), in: make([]int64, n)})
	}
	return s.levels[depth]
}

// explore reports whether it searched all below a full matching.
func (s *assigner) explore(depth int) bool {
	parent := s.levels[depth]
	first, length := s.tightestCycle(parent)
	if length == s.net.Size {
		tour := make([]int, length)
		for k := range tour {
			tour[length-1-k], first = first, parent.before[first]
		}
		s.best.Offer(tour)
		return true
	}
	child, mark := s.level(depth+1), len(s.trail)
	for k, b := 0, first; k < length; k, b = k+1, parent.before[b] {
		if s.kept[b] {
			continue
		}
		if s.spent() || depth*s.net.Size > maxLevelEntries {
			return false
		}
		a := parent.before[b]
		copy(child.before, parent.before)
		copy(child.out, parent.out)
		copy(child.in, parent.in)
		child.cost, child.before[b] = parent.cost, unmatched
		s.forbidden[a*s.net.Size+b] = true
		if s.augment(child, a) && !s.explore(depth+1) {
			return false
		}
		s.forbidden[a*s.net.Size+b], s.kept[b] = false, true
		s.trail = append(s.trail, b)
	}
	for _, b := range s.trail[mark:] {
		s.kept[b] = false
	}
	s.trail = s.trail[:mark]
	return true
}

// tightestCycle returns a node and the length of the cycle with fewest free arcs.
func (s *assigner) tightestCycle(m *matching) (node, length int) {
	clear(s.seen)
	fewest := math.MaxInt
	for start := range s.seen {
		size, free := 0, 0
		for b := start; !s.seen[b]; b = m.before[b] {
			if s.seen[b], size = true, size+1; !s.kept[b] {
				free++
			}
		}
		if size > 0 && free < fewest {
			node, length, fewest = start, size, free
		}
	}
	return node, length
}

// augment gives a successor to a node that has none, by Dijkstra's method on the
// reduced costs. It reports false if the cost would reach that of the best tour.
func (s *assigner) augment(m *matching, from int) bool {
	n, open := s.net.Size, 0
	for b, kept := range s.kept {
		if !kept {
			s.waiting[open], s.distance[b] = b, math.MaxInt64
			open++
		}
	}
	all, reached, last := open, int64(0), unmatched
	for a := from; a != unmatched; a = m.before[last] {
		s.best.Meter.Spend(3*open + 10)
		costs, forbidden, base, nearest := s.net.Cost[a], s.forbidden[a*n:], reached-m.out[a], 0
		for k, b := range s.waiting[:open] {
			if d := base + costs[b] - m.in[b]; d < s.distance[b] && !forbidden[b] {
				s.distance[b], s.via[b] = d, last
			}
			if s.distance[b] < s.distance[s.waiting[nearest]] {
				nearest = k
			}
		}
		last, open = s.waiting[nearest], open-1
		s.waiting[nearest], s.waiting[open] = s.waiting[open], last
		if reached = s.distance[last]; reached >= s.best.Length-m.cost {
			return false
		}
	}
	m.cost += reached
	m.out[from] += reached
	for _, b := range s.waiting[open+1 : all] {
		m.out[m.before[b]] += reached - s.distance[b]
		m.in[b] -= reached - s.distance[b]
	}
	for ; s.via[last] != unmatched; last = s.via[last] {
		m.before[last] = m.before[s.via[last]]
	}
	m.before[last] = from
	return true
}
