package place

import (
	"cmp"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/worker/circle/internal/scene"
)

const (
	// fewCircles is the most for which every pair is listed once and for all.
	fewCircles = 14
	// skinShare is the skin in mean reaches.
	skinShare = 0.7
)

// pair is two circles, by the offsets of their coordinates, and the distance
// that their centres need.
type pair struct {
	a, b int32
	need float64
}

// springs measures the overlap of layouts.
type springs struct {
	circles []scene.Circle
	meter   *effort.Meter
	// give is the overlap that costs no energy.
	give float64

	// near holds every pair that can overlap while no coordinate is further
	// than skin from its value in listed.
	near   []pair
	listed []float64
	skin   float64
	sweep  []int32
}

func newSprings(circles []scene.Circle, meter *effort.Meter) *springs {
	s := &springs{circles: circles, meter: meter, listed: make([]float64, 2*len(circles))}
	for i, c := range circles {
		s.skin += skinShare * c.Reach / float64(len(circles))
		s.sweep = append(s.sweep, int32(2*i))
	}
	if len(circles) <= fewCircles {
		s.skin = math.Inf(1)
		s.list(s.listed)
	} else {
		s.listed[0] = math.Inf(1)
	}
	return s
}

// list fills near by a sweep along the bin's longer side.
func (s *springs) list(layout []float64) {
	copy(s.listed, layout)
	left := func(a int32) float64 { return layout[a] - s.circles[a/2].Reach }
	slices.SortFunc(s.sweep, func(a, b int32) int { return cmp.Compare(left(a), left(b)) })
	s.near = s.near[:0]
	for k, a := range s.sweep {
		reach, steps := s.circles[a/2].Reach, 0
		for _, b := range s.sweep[k+1:] {
			if left(b) > layout[a]+reach+2*s.skin {
				break
			}
			need := reach + s.circles[b/2].Reach
			if steps++; math.Abs(layout[a+1]-layout[b+1]) <= need+2*s.skin {
				s.near = append(s.near, pair{a, b, need})
			}
		}
		s.meter.Spend(60 + 4*steps)
	}
}

// pairs returns a list that holds every pair that overlaps in the layout.
func (s *springs) pairs(layout []float64) []pair {
	if len(s.circles) > fewCircles {
		for k, was := range s.listed {
			if math.Abs(layout[k]-was) > s.skin {
				s.list(layout)
				break
			}
		}
	}
	s.meter.Spend(2*len(s.near) + 15*len(s.circles))
	return s.near
}

// energy returns the sum of the squared overlaps, and sets its gradient.
func (s *springs) energy(layout, gradient []float64) float64 {
	total := 0.0
	for k, value := range layout {
		gradient[k] = 0
		if over := math.Abs(value) - s.circles[k/2].Room[k&1] - s.give; over > 0 {
			total += over * over
			gradient[k] = math.Copysign(2*over, value)
		}
	}
	for _, p := range s.pairs(layout) {
		dx, dy, need := layout[p.a]-layout[p.b], layout[p.a+1]-layout[p.b+1], p.need-s.give
		square := dx*dx + dy*dy
		if square >= need*need || need <= 0 {
			continue
		}
		distance := math.Sqrt(square)
		over := need - distance
		total += over * over
		if distance > 0 {
			push := 2 * over / distance
			gradient[p.a] -= push * dx
			gradient[p.a+1] -= push * dy
			gradient[p.b] += push * dx
			gradient[p.b+1] += push * dy
		}
	}
	return total
}

// overlap returns the largest overlap of a circle with a wall or another circle,
// or NaN if the layout has one, and sets each circle's sum of them in strain.
func (s *springs) overlap(layout, strain []float64) float64 {
	worst := 0.0
	clear(strain)
	for k, value := range layout {
		over := max(0, math.Abs(value)-s.circles[k/2].Room[k&1])
		worst = max(worst, over)
		strain[k/2] += over
	}
	for _, p := range s.pairs(layout) {
		dx, dy := layout[p.a]-layout[p.b], layout[p.a+1]-layout[p.b+1]
		if square := dx*dx + dy*dy; square < p.need*p.need {
			over := p.need - math.Sqrt(square)
			worst = max(worst, over)
			strain[p.a/2] += over
			strain[p.b/2] += over
		}
	}
	return worst
}
