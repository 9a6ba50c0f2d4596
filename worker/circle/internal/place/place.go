// Package place looks for layouts of circles or spheres. It proves nothing.
//
// The method is basin hopping (Grosso, Jamali, Locatelli and Schoen, 2010) on the
// sum of the squared overlaps, in runs of simulated annealing. A hop changes the
// layout a little (moves.go), descends towards a local minimum (descent.go), and is
// kept if that is below a threshold (anneal.go). Most descents are given up after a
// few steps, as soon as they are seen to end above it.
package place

import (
	"math"
	"math/rand/v2"

	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/worker/circle/internal/scene"
)

// nearlyFits is an energy below which the tolerance may close the gap.
const nearlyFits = 1e-14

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
	// unsettled says that the descent from next was cut short.
	unsettled bool
	kinds     []kind
	// strain is each circle's sum of overlaps, in the base if strained is set.
	strain   []float64
	strained bool
}

// New returns a search of at least one circle, the largest first.
func New(circles []scene.Circle, meter *effort.Meter, seed uint64) *Search {
	return &Search{
		descent: newDescent(newSprings(circles, meter)),
		random:  rand.New(rand.NewPCG(seed, 0)),
		base:    make([]float64, circles[0].Axes*len(circles)),
		next:    make([]float64, circles[0].Axes*len(circles)),
		level:   math.Inf(1),
		kinds:   kindsOf(circles),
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
		if math.IsNaN(layout[s.axes*i]) && !s.meter.Out() {
			s.intoHole(i)
		}
	}
	if s.meter.Out() {
		return nil
	}
	s.level = math.Inf(1)
	return s.settle()
}

// settle descends from next, and keeps the result as the base if it is low enough.
func (s *Search) settle() []float64 {
	s.meter.Spend(150 + 4*len(s.circles))
	goal := s.goal()
	energy := s.run(s.next, goal)
	if energy < nearlyFits && s.finish(s.next) {
		return s.next
	}
	if s.unsettled = s.meter.Stopped(); s.unsettled {
		return nil
	}
	if s.left--; math.IsInf(s.level, 1) {
		s.left = s.cooling() + s.quench()
	} else if energy < progress*s.level {
		s.left = max(s.left, s.quench())
	}
	if energy < goal.threshold {
		s.base, s.next, s.level, s.strained = s.next, s.base, energy, false
	}
	return nil
}

// Polish takes what overlap it can out of a layout from elsewhere. It returns a
// layout that overlaps by at most [scene.Accept], or nil.
func (s *Search) Polish(layout []float64) []float64 {
	copy(s.next, layout)
	if s.run(s.next, anyMinimum) < nearlyFits && s.finish(s.next) {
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
	s.strained = false
	if s.overlap(layout, s.strain) <= scene.Accept {
		return true
	}
	s.give = scene.Slack
	s.run(layout, anyMinimum)
	s.give = 0
	return s.overlap(layout, s.strain) <= scene.Accept
}

// restart takes turns between rows and a random layout.
func (s *Search) restart() {
	if s.starts = s.starts%mostStarts + 1; s.starts%2 == 1 && s.rows(s.next) {
		return
	}
	for i := range s.circles {
		spot := s.anywhere(i)
		copy(s.of(s.next, i), spot[:])
	}
}

func (s *Search) anywhere(i int) (spot scene.Point) {
	for axis, room := range s.of(s.rooms, i) {
		spot[axis] = room * s.signed()
	}
	return spot
}

func (s *Search) signed() float64 { return 2*s.random.Float64() - 1 }
