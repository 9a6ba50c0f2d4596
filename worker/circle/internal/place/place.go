// Package place looks for layouts of circles. It proves nothing.
//
// The method is monotonic basin hopping with restarts (Grosso, Jamali, Locatelli
// and Schoen, 2010) on the sum of the squared overlaps. A hop shakes the layout,
// swaps two unequal circles or moves a squeezed circle into a hole, and then
// descends to a local minimum.
package place

import (
	"math"
	"math/rand/v2"

	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/worker/circle/internal/scene"
)

const (
	// nearlyFits is an energy below which the tolerance may close the gap.
	nearlyFits = 1e-14
	// progress is the factor by which a hop must lower the energy to count.
	progress = 0.999
	// patience is the number of hops without progress, for each circle, after
	// which the search starts afresh.
	patience = 4
	// holeSamples is the number of random points among which a hole is sought.
	holeSamples = 24
)

// Search is a search for a layout of one scene.
type Search struct {
	*descent
	random *rand.Rand
	// base is the layout from which the search hops, level is its energy, and
	// left is the number of hops that it still gets.
	base, next []float64
	level      float64
	left       int
	starts     int
	strain     []float64
	// unsettled says that the descent from next was cut short.
	unsettled bool
}

// New returns a search of at least one circle.
func New(circles []scene.Circle, meter *effort.Meter, seed uint64) *Search {
	return &Search{
		descent: newDescent(newSprings(circles, meter)),
		random:  rand.New(rand.NewPCG(seed, 0)),
		base:    make([]float64, 2*len(circles)),
		next:    make([]float64, 2*len(circles)),
		strain:  make([]float64, len(circles)),
	}
}

// Hop tries one more basin. It returns a layout that overlaps by at most
// [scene.Accept], or nil.
func (s *Search) Hop() []float64 {
	switch {
	case s.unsettled:
	case s.left == 0:
		s.restart()
		s.level = math.Inf(1)
	default:
		s.perturb()
	}
	return s.settle()
}

// Resume is a first Hop from a given layout. The circles whose coordinates are
// NaN go into holes.
func (s *Search) Resume(layout []float64) []float64 {
	copy(s.next, layout)
	for i := range s.circles {
		if math.IsNaN(layout[2*i]) && !s.meter.Out() {
			s.intoHole(i)
		}
	}
	if s.meter.Out() {
		return nil
	}
	s.level = math.Inf(1)
	return s.settle()
}

// settle descends from next, and keeps the result as the base if it is lower.
func (s *Search) settle() []float64 {
	s.meter.Spend(500 + 30*len(s.circles))
	energy := s.run(s.next)
	if energy < nearlyFits && s.finish(s.next) {
		return s.next
	}
	if s.unsettled = s.meter.Stopped(); s.unsettled {
		return nil
	}
	if s.left--; energy < progress*s.level {
		s.left = patience * len(s.circles)
	}
	if energy < s.level {
		s.base, s.next, s.level = s.next, s.base, energy
	}
	return nil
}

// Polish takes what overlap it can out of a layout from elsewhere. It returns a
// layout that overlaps by at most [scene.Accept], or nil.
func (s *Search) Polish(layout []float64) []float64 {
	copy(s.next, layout)
	if s.run(s.next) < nearlyFits && s.finish(s.next) {
		return s.next
	}
	if s.overlap(layout, s.strain) <= scene.Accept {
		return layout
	}
	return nil
}

// finish reports whether a local minimum is a witness, or becomes one when the
// overlap is spread within the tolerance.
func (s *Search) finish(layout []float64) bool {
	if s.overlap(layout, s.strain) <= scene.Accept {
		return true
	}
	s.give = scene.Slack
	s.run(layout)
	s.give = 0
	return s.overlap(layout, s.strain) <= scene.Accept
}

// restart takes turns between rows and a random layout.
func (s *Search) restart() {
	if s.starts++; s.starts%2 == 1 && s.rows(s.next) {
		return
	}
	for i := range s.circles {
		spot := s.anywhere(i)
		copy(s.next[2*i:], spot[:])
	}
}

func (s *Search) anywhere(i int) scene.Point {
	room := s.circles[i].Room
	return scene.Point{room[0] * s.signed(), room[1] * s.signed()}
}

func (s *Search) signed() float64 { return 2*s.random.Float64() - 1 }

func (s *Search) perturb() {
	copy(s.next, s.base)
	switch move := s.random.IntN(10); {
	case move < 5 && s.swap():
	case move%2 == 0:
		s.relocate()
	default:
		size := 0.3 + 0.7*s.random.Float64()
		for k := range s.next {
			s.next[k] += size * s.circles[k/2].Reach * s.signed()
		}
	}
}

// swap exchanges two unequal circles, if there are any.
func (s *Search) swap() bool {
	n := len(s.circles)
	if s.circles[0] == s.circles[n-1] {
		return false
	}
	a, b := s.random.IntN(n), s.random.IntN(n)
	for s.circles[a] == s.circles[b] {
		b = (b + 1) % n
	}
	for axis := range 2 {
		s.next[2*a+axis], s.next[2*b+axis] = s.next[2*b+axis], s.next[2*a+axis]
	}
	return true
}

// relocate moves the more squeezed of two random circles into a hole.
func (s *Search) relocate() {
	s.overlap(s.base, s.strain)
	i, rival := s.random.IntN(len(s.circles)), s.random.IntN(len(s.circles))
	if s.strain[rival]*s.circles[i].Reach > s.strain[i]*s.circles[rival].Reach {
		i = rival
	}
	s.intoHole(i)
}

// intoHole moves a circle to the random point that is furthest from the circles
// that have a place, itself among them.
func (s *Search) intoHole(i int) {
	var hole scene.Point
	widest := math.Inf(-1)
	for range holeSamples {
		spot, clearance := s.anywhere(i), math.Inf(1)
		for j, other := range s.circles {
			offset := scene.Point{spot[0] - s.next[2*j], spot[1] - s.next[2*j+1]}
			if gap := math.Sqrt(offset.Dot(offset)) - other.Reach; gap < clearance {
				if clearance = gap; gap <= widest {
					break
				}
			}
		}
		if clearance > widest {
			widest, hole = clearance, spot
		}
	}
	copy(s.next[2*i:], hole[:])
	s.meter.Spend(holeSamples * (10 + 2*len(s.circles)))
}
