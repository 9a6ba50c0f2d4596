package place

import (
	"math"
	"sort"

	"github.com/oraclefarm/oraclefarm/worker/circle/internal/scene"
)

const (
	// A swap passes over nearRanks or farRanks of the circles on average, in order of size.
	nearRanks, farRanks = 0.06, 0.33
	// holeSamples is the number of random points among which a hole is sought in
	// the plane. In space there are twice as many.
	holeSamples = 24
	// swapTicks is the cost of choosing two circles.
	swapTicks = 100
)

// perturb sets next to a neighbour of the base. Swaps of similar circles disturb a
// layout least, and so succeed most often, but only other moves change its pattern.
// A shake costs many swaps, and is for the runs that have no heat to move them.
func (s *Search) perturb() {
	copy(s.next, s.base)
	if s.allEqual() || s.cooling() == 0 && s.random.IntN(3) == 0 {
		if s.random.IntN(2) == 0 {
			s.relocate()
		} else {
			s.shake()
		}
		return
	}
	switch percent := s.random.IntN(100); {
	case percent < 52:
		s.swapSimilar()
	case percent < 78:
		s.swap(s.unequal(farRanks))
	case percent < 90 && len(s.near) > 0:
		s.turn(s.near[s.random.IntN(len(s.near))])
	case percent < 95:
		s.mirror()
	default:
		s.relocate()
	}
}

func (s *Search) allEqual() bool { return s.circles[0] == s.circles[len(s.circles)-1] }

// unequal returns a circle and a smaller one, with about a share of the circles between them.
func (s *Search) unequal(ranks float64) (large, small int) {
	s.meter.Spend(swapTicks)
	n := len(s.circles)
	a, skip := s.random.IntN(n), int(s.random.ExpFloat64()*ranks*float64(n))
	var b int
	if own := s.kinds[a]; own.first == 0 || own.end < n && s.random.IntN(2) == 0 {
		b = own.end + skip%(n-own.end)
	} else {
		b = own.first - 1 - skip%own.first
	}
	b = s.kinds[b].first + s.random.IntN(s.kinds[b].end-s.kinds[b].first)
	return min(a, b), max(a, b)
}

// kind is the equal circles from first up to end.
type kind struct{ first, end int }

func kindsOf(circles []scene.Circle) []kind {
	kinds := make([]kind, len(circles))
	for i, c := range circles {
		if i > 0 && c == circles[i-1] {
			kinds[i] = kinds[i-1]
		} else {
			kinds[i] = kind{i, i + sort.Search(len(circles)-i, func(k int) bool { return circles[i+k] != c })}
		}
	}
	return kinds
}

// swapSimilar draws two swaps, and makes the one that takes a circle from where it is
// more squeezed, for the difference in size.
func (s *Search) swapSimilar() {
	strain := s.baseStrain()
	a, b := s.unequal(nearRanks)
	c, d := s.unequal(nearRanks)
	if (strain[c]-strain[d])*(s.circles[a].Reach-s.circles[b].Reach) > (strain[a]-strain[b])*(s.circles[c].Reach-s.circles[d].Reach) {
		a, b = c, d
	}
	s.swap(a, b)
}

// baseStrain returns each circle's sum of overlaps in the base.
func (s *Search) baseStrain() []float64 {
	if !s.strained {
		s.overlap(s.base, s.strain)
		s.strained = true
	}
	return s.strain
}

func (s *Search) swap(a, b int) {
	first, second := s.of(s.next, a), s.of(s.next, b)
	for axis := range first {
		first[axis], second[axis] = second[axis], first[axis]
	}
}

// turn swaps two neighbours within the stretch that they take up together.
func (s *Search) turn(p pair) {
	lean := (s.circles[p.a].Reach - s.circles[p.b].Reach) / p.need
	for axis := range s.axes {
		a, b := &s.of(s.next, int(p.a))[axis], &s.of(s.next, int(p.b))[axis]
		shift := lean * (*b - *a)
		*a, *b = *b-shift, *a-shift
	}
}

// mirror reflects one end of the layout, along the bin, across it, or both. In a
// long bin that joins good stretches in a new way.
func (s *Search) mirror() {
	cut, end, flips := s.signed()/2, math.Copysign(0.5, s.signed()), 1+s.random.IntN(1<<s.axes-1)
	for i := range s.circles {
		if at := s.of(s.next, i); (at[0]-cut)*end > 0 {
			if flips&1 != 0 {
				at[0] = cut + end - at[0]
			}
			for axis := 1; axis < len(at); axis++ {
				if flips>>axis&1 != 0 {
					at[axis] = -at[axis]
				}
			}
		}
	}
}

func (s *Search) shake() {
	size := 0.3 + 0.7*s.random.Float64()
	for k := range s.next {
		s.next[k] += size * s.circles[k/s.axes].Reach * s.signed()
	}
}

// relocate moves the more squeezed of two random circles into a hole.
func (s *Search) relocate() {
	strain := s.baseStrain()
	i, rival := s.random.IntN(len(s.circles)), s.random.IntN(len(s.circles))
	if strain[rival]*s.circles[i].Reach > strain[i]*s.circles[rival].Reach {
		i = rival
	}
	s.intoHole(i)
}

// intoHole moves a circle to the random point that is furthest from the circles
// that have a place, itself among them.
func (s *Search) intoHole(i int) {
	var hole scene.Point
	widest := math.Inf(-1)
	samples := holeSamples * (s.axes - 1)
	for range samples {
		spot, clearance := s.anywhere(i), math.Inf(1)
		at := centre{spot[0], spot[1], spot[2]}
		for j := range s.circles {
			if gap := math.Sqrt(at.apart(s.centre(s.next, j))) - s.circles[j].Reach; gap < clearance {
				if clearance = gap; gap <= widest {
					break
				}
			}
		}
		if clearance > widest {
			widest, hole = clearance, spot
		}
	}
	copy(s.of(s.next, i), hole[:])
	s.meter.Spend(samples * (10 + len(s.next)))
}
