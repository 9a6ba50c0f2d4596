package trip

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

// Search improves a tour of two stops or more. A stop is one visit of a node.
type Search struct {
	Net       *Network
	Symmetric bool
	Meter     *effort.Meter
	// Length is that of the best tour so far.
	Length int64

	random   *rand.Rand
	node     []int     // by stop
	from     [][]int64 // by stop: its node's row of costs
	near     [][]int   // by stop: the cheapest stops to go to, in order
	tour, at []int
	current  int64 // the length of tour
	best     []int

	awake   []int
	isAwake []bool
	buffer  []int
}

// NewSearch starts from the nearest neighbour's tour.
func NewSearch(net *Network, symmetric bool, m *effort.Meter) *Search {
	s := &Search{Net: net, Symmetric: symmetric, Meter: m, random: rand.New(rand.NewPCG(1, 2))}
	for node, visits := range net.Visits {
		for range visits {
			s.node, s.from = append(s.node, node), append(s.from, net.Cost[node])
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
	s.Length = net.Length(s.Nodes())
	s.restore()
	return s
}

// Stops returns the number of visits in a tour.
func (s *Search) Stops() int { return len(s.tour) }

// Nodes returns the best tour so far.
func (s *Search) Nodes() []int {
	tour := make([]int, len(s.best))
	for k, stop := range s.best {
		tour[k] = s.node[stop]
	}
	return tour
}

// Offer keeps a tour of nodes if it is the best so far.
func (s *Search) Offer(tour []int) {
	length := s.Net.Length(tour)
	if length >= s.Length {
		return
	}
	taken := make([]int, s.Net.Size)
	for k, node := range tour {
		first, _ := slices.BinarySearch(s.node, node)
		s.best[k] = first + taken[node]
		taken[node]++
	}
	s.Length = length
	s.restore()
}

// ChooseNeighbours limits new links to those of least rank.
func (s *Search) ChooseNeighbours(rank func(a, b int) float64) {
	n := len(s.node)
	s.near = make([][]int, n)
	all, ranks := make([]int, n*neighbourCount), make([]float64, n)
	for a := range n {
		near := all[a*neighbourCount : a*neighbourCount : (a+1)*neighbourCount]
		for offset := 1; offset < n; offset++ {
			b := (a + offset) % n
			ranks[b] = rank(s.node[a], s.node[b])
			near = KeepLeast(near, b, ranks)
		}
		s.near[a] = near
	}
	s.Meter.Spend(4 * n * n)
}

// ChooseNearest limits new links to the cheapest.
func (s *Search) ChooseNearest() {
	s.ChooseNeighbours(func(a, b int) float64 { return float64(s.Net.At(a, b)) })
}

// KeepLeast puts an entry into a list that is sorted by rank. A list that is at
// its capacity loses its last.
func KeepLeast(list []int, entry int, rank []float64) []int {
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

// Improve searches for about the given steps, or until it reaches the bound.
func (s *Search) Improve(steps, bound int64) {
	end := s.Meter.Spent() + steps
	s.wake(s.tour...)
	for {
		s.descend()
		if s.current <= s.Length {
			s.Length = s.current
			copy(s.best, s.tour)
		} else {
			s.restore()
		}
		if !s.Meter.Spend(2*len(s.tour)) || s.Meter.Spent() >= end || s.Length <= bound || len(s.tour) < 5 {
			return
		}
		s.kick()
	}
}

func (s *Search) restore() {
	s.current = s.Length
	s.write(0, s.best)
}

func (s *Search) cost(a, b int) int64 { return s.from[a][s.node[b]] }

// wrap reduces a position of less than two laps.
func (s *Search) wrap(position int) int {
	if position >= len(s.tour) {
		return position - len(s.tour)
	}
	return position
}

func (s *Search) ahead(stop, steps int) int { return s.tour[s.wrap(s.at[stop]+steps)] }

func (s *Search) before(stop int) int { return s.ahead(stop, len(s.tour)-1) }

// distance is the number of steps forward from a to b.
func (s *Search) distance(a, b int) int { return s.wrap(s.at[b] - s.at[a] + len(s.tour)) }

func (s *Search) write(position int, stops []int) {
	for _, stop := range stops {
		s.tour[position], s.at[stop] = stop, position
		position = s.wrap(position + 1)
	}
}

// take appends to the buffer the stops from first up to, but not including, end.
func (s *Search) take(first, end int) {
	for k := range s.distance(first, end) {
		s.buffer = append(s.buffer, s.ahead(first, k))
	}
}

// put writes the buffer over the stops from first on.
func (s *Search) put(first int) {
	s.write(s.at[first], s.buffer)
	s.Meter.Spend(4 * len(s.buffer))
	s.buffer = s.buffer[:0]
}

func (s *Search) wake(stops ...int) {
	for _, stop := range stops {
		if !s.isAwake[stop] {
			s.isAwake[stop] = true
			s.awake = append(s.awake, stop)
		}
	}
}

func (s *Search) descend() {
	for len(s.awake) > 0 && s.Meter.Spend(neighbourCount*stepsPerTry) {
		a := s.awake[len(s.awake)-1]
		s.awake, s.isAwake[a] = s.awake[:len(s.awake)-1], false
		if s.Symmetric && (s.reverse(a, 1) || s.reverse(a, len(s.tour)-1)) {
			continue
		}
		s.exchange(a)
	}
}

// exchange looks for a b…c d…e f that is shorter as a d…e b…c f.
func (s *Search) exchange(a int) {
	b := s.ahead(a, 1)
	for _, d := range s.near[a] {
		opened := s.cost(a, b) - s.cost(a, d)
		if opened <= 0 {
			continue
		}
		c := s.before(d)
		opened += s.cost(c, d)
		s.Meter.Spend(neighbourCount * stepsPerTry)
		for _, f := range s.near[c] {
			if opened <= s.cost(c, f) || s.distance(b, f) <= s.distance(b, d) {
				continue
			}
			e := s.before(f)
			if gain := opened - s.cost(c, f) + s.cost(e, f) - s.cost(e, b); gain > 0 {
				s.take(d, f)
				s.take(b, d)
				s.put(b)
				s.current -= gain
				s.wake(a, b, c, d, e, f)
				return
			}
		}
	}
}

// reverse looks for a b…c d, read in the direction of step, that is shorter as
// a c…b d.
func (s *Search) reverse(a, step int) bool {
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
		s.current -= gain
		s.wake(a, b, c, d)
		return true
	}
	return false
}

// kick puts three adjacent segments in the opposite order: the double bridge,
// which no single move undoes.
func (s *Search) kick() {
	longest := min(longestKick, (len(s.tour)-1)/3)
	var first, last [4]int // last[k] is the stop before first[k]
	stop := s.random.IntN(len(s.tour))
	for k := range first {
		first[k], last[k] = stop, s.before(stop)
		s.wake(first[k], last[k])
		stop = s.ahead(stop, 1+s.random.IntN(longest))
	}
	for k := range first {
		s.current += s.cost(last[k], first[(k+2)%4]) - s.cost(last[k], first[k])
	}
	for k := 2; k >= 0; k-- {
		s.take(first[k], first[k+1])
	}
	s.put(first[0])
}
