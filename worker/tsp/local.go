package tsp

// Iterated local search with neighbour lists (Martin, Otto and Felten 1991). The
// moves are the exchange of two adjacent segments, which includes Or-opt and
// reverses nothing, and 2-opt where costs are symmetric. It proves nothing.

import (
	"math/rand/v2"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/effort"
)

const (
	neighbourCount = 8
	// longestKick bounds the segments that a kick moves, to keep it local.
	longestKick = 30
	// stepsPerTry weighs the test of one move.
	stepsPerTry = 6
)

// improver holds a tour of stops. A stop is one visit of a node.
type improver struct {
	net       *network
	symmetric bool
	meter     *effort.Meter
	random    *rand.Rand

	node       []int   // by stop
	near       [][]int // by stop: the cheapest stops to go to, in order
	tour, at   []int
	length     int64
	best       []int
	bestLength int64

	awake   []int
	isAwake []bool
	buffer  []int
}

// newImprover starts from the nearest neighbour's tour.
func newImprover(net *network, symmetric bool, m *effort.Meter) *improver {
	s := &improver{net: net, symmetric: symmetric, meter: m, random: rand.New(rand.NewPCG(1, 2))}
	for node, visits := range net.visits {
		for range visits {
			s.node = append(s.node, node)
		}
	}
	n := len(s.node)
	s.tour, s.at, s.buffer = make([]int, n), make([]int, n), make([]int, 0, n)
	s.awake, s.isAwake = make([]int, 0, n), make([]bool, n)
	for k := range s.tour {
		s.tour[k] = n - 1 - k
	}
	for k := 1; k < n; k++ {
		nearest := k
		for other := k + 1; other < n; other++ {
			if s.cost(s.tour[k-1], s.tour[other]) < s.cost(s.tour[k-1], s.tour[nearest]) {
				nearest = other
			}
		}
		s.tour[k], s.tour[nearest] = s.tour[nearest], s.tour[k]
	}
	m.Spend(n * n)
	s.best = slices.Clone(s.tour)
	s.bestLength = net.length(s.nodes())
	s.restore()
	return s
}

// nodes returns the best tour so far.
func (s *improver) nodes() []int {
	tour := make([]int, len(s.best))
	for k, stop := range s.best {
		tour[k] = s.node[stop]
	}
	return tour
}

// offer keeps a tour of nodes if it is the best so far.
func (s *improver) offer(tour []int) {
	length := s.net.length(tour)
	if length >= s.bestLength {
		return
	}
	taken := make([]int, s.net.size)
	for k, node := range tour {
		first, _ := slices.BinarySearch(s.node, node)
		s.best[k] = first + taken[node]
		taken[node]++
	}
	s.bestLength = length
	s.restore()
}

// chooseNeighbours limits new links to those of least rank.
func (s *improver) chooseNeighbours(rank func(a, b int) float64) {
	n := len(s.node)
	s.near = make([][]int, n)
	all, ranks := make([]int, n*neighbourCount), make([]float64, n)
	for a := range n {
		near := all[a*neighbourCount : a*neighbourCount : (a+1)*neighbourCount]
		for offset := 1; offset < n; offset++ {
			b := (a + offset) % n
			ranks[b] = rank(s.node[a], s.node[b])
			near = keepLeast(near, b, ranks)
		}
		s.near[a] = near
	}
	s.meter.Spend(4 * n * n)
}

// keepLeast puts an entry into a list that is sorted by rank. A list that is at
// its capacity loses its last.
func keepLeast(list []int, entry int, rank []float64) []int {
	if len(list) < cap(list) {
		list = append(list, entry)
	} else if rank[entry] >= rank[list[len(list)-1]] {
		return list
	}
	k := len(list) - 1
	for ; k > 0 && rank[list[k-1]] > rank[entry]; k-- {
		list[k] = list[k-1]
	}
	list[k] = entry
	return list
}

// improve searches for about the given steps, or until it reaches the bound.
func (s *improver) improve(steps, bound int64) {
	end := s.meter.Spent() + steps
	s.wake(s.tour...)
	for {
		s.descend()
		if s.length <= s.bestLength {
			s.bestLength = s.length
			copy(s.best, s.tour)
		} else {
			s.restore()
		}
		if !s.meter.Spend(2*len(s.tour)) || s.meter.Spent() >= end || s.bestLength <= bound || len(s.tour) < 5 {
			return
		}
		s.kick()
	}
}

func (s *improver) restore() {
	s.length = s.bestLength
	s.write(0, s.best)
}

func (s *improver) cost(a, b int) int64 { return s.net.at(s.node[a], s.node[b]) }

// wrap reduces a position of less than two laps.
func (s *improver) wrap(position int) int {
	if position >= len(s.tour) {
		return position - len(s.tour)
	}
	return position
}

func (s *improver) ahead(stop, steps int) int { return s.tour[s.wrap(s.at[stop]+steps)] }

func (s *improver) before(stop int) int { return s.ahead(stop, len(s.tour)-1) }

// distance is the number of steps forward from a to b.
func (s *improver) distance(a, b int) int { return s.wrap(s.at[b] - s.at[a] + len(s.tour)) }

func (s *improver) write(position int, stops []int) {
	for _, stop := range stops {
		s.tour[position], s.at[stop] = stop, position
		position = s.wrap(position + 1)
	}
}

// take appends to the buffer the stops from first up to, but not including, end.
func (s *improver) take(first, end int) {
	for k := range s.distance(first, end) {
		s.buffer = append(s.buffer, s.ahead(first, k))
	}
}

// put writes the buffer over the stops from first on.
func (s *improver) put(first int) {
	s.write(s.at[first], s.buffer)
	s.meter.Spend(4 * len(s.buffer))
	s.buffer = s.buffer[:0]
}

func (s *improver) wake(stops ...int) {
	for _, stop := range stops {
		if !s.isAwake[stop] {
			s.isAwake[stop] = true
			s.awake = append(s.awake, stop)
		}
	}
}

func (s *improver) descend() {
	for len(s.awake) > 0 && s.meter.Spend(neighbourCount*stepsPerTry) {
		a := s.awake[len(s.awake)-1]
		s.awake, s.isAwake[a] = s.awake[:len(s.awake)-1], false
		if s.symmetric && (s.reverse(a, 1) || s.reverse(a, len(s.tour)-1)) {
			continue
		}
		s.exchange(a)
	}
}

// exchange looks for a b…c d…e f that is shorter as a d…e b…c f.
func (s *improver) exchange(a int) {
	b := s.ahead(a, 1)
	for _, d := range s.near[a] {
		opened := s.cost(a, b) - s.cost(a, d)
		if opened <= 0 {
			continue
		}
		c := s.before(d)
		opened += s.cost(c, d)
		s.meter.Spend(neighbourCount * stepsPerTry)
		for _, f := range s.near[c] {
			if opened <= s.cost(c, f) || s.distance(b, f) <= s.distance(b, d) {
				continue
			}
			e := s.before(f)
			if gain := opened - s.cost(c, f) + s.cost(e, f) - s.cost(e, b); gain > 0 {
				s.take(d, f)
				s.take(b, d)
				s.put(b)
				s.length -= gain
				s.wake(a, b, c, d, e, f)
				return
			}
		}
	}
}

// reverse looks for a b…c d, read in the direction of step, that is shorter as
// a c…b d.
func (s *improver) reverse(a, step int) bool {
	b := s.ahead(a, step)
	for _, c := range s.near[a] {
		d := s.ahead(c, step)
		gain := s.cost(a, b) - s.cost(a, c) + s.cost(c, d) - s.cost(b, d)
		if gain <= 0 || d == a {
			continue
		}
		first, end := b, d
		if step != 1 {
			first, end = c, a
		}
		if 2*s.distance(first, end) > len(s.tour) {
			first, end = end, first
		}
		s.take(first, end)
		slices.Reverse(s.buffer)
		s.put(first)
		s.length -= gain
		s.wake(a, b, c, d)
		return true
	}
	return false
}

// kick puts three adjacent segments in the opposite order: the double bridge,
// which no single move undoes.
func (s *improver) kick() {
	longest := min(longestKick, (len(s.tour)-1)/3)
	var first, last [4]int // last[k] is the stop before first[k]
	stop := s.random.IntN(len(s.tour))
	for k := range first {
		first[k], last[k] = stop, s.before(stop)
		s.wake(first[k], last[k])
		stop = s.ahead(stop, 1+s.random.IntN(longest))
	}
	for k := range first {
		s.length += s.cost(last[k], first[(k+2)%4]) - s.cost(last[k], first[k])
	}
	for k := 2; k >= 0; k-- {
		s.take(first[k], first[k+1])
	}
	s.put(first[0])
}
