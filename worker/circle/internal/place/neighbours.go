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
	fewCircles = 9
	// skinShare is the skin in mean reaches.
	skinShare = 0.3
	// fewStrays is the most circles that are listed anew one by one.
	fewStrays = 24
)

// pair is two circles, and the distance that their centres need.
type pair struct {
	a, b int32
	need float64
}

// neighbours keeps a list of the pairs that are close (Verlet's list).
type neighbours struct {
	circles []scene.Circle
	meter   *effort.Meter
	// near holds every pair that can overlap while no centre is further than skin
	// from its place in listed.
	near   []pair
	listed []float64
	skin   float64

	sweep, strays []int32
	// pending is 1 for the strays whose pairs are not yet listed anew, and else 0.
	pending []int
}

func newNeighbours(circles []scene.Circle, meanReach float64, meter *effort.Meter) neighbours {
	n := len(circles)
	s := neighbours{
		circles: circles, meter: meter, skin: skinShare * meanReach, listed: make([]float64, 2*n),
		near: make([]pair, 0, 5*n), sweep: make([]int32, n), strays: make([]int32, 0, n), pending: make([]int, n),
	}
	for i := range circles {
		s.sweep[i], s.listed[2*i] = int32(i), math.Inf(1)
	}
	if n <= fewCircles {
		for i, c := range circles {
			for j, other := range circles[:i] {
				s.near = append(s.near, pair{int32(j), int32(i), c.Reach + other.Reach})
			}
		}
	}
	return s
}

// pairs returns a list that holds every pair that overlaps in the layout.
func (s *neighbours) pairs(layout []float64) []pair {
	if len(s.circles) > fewCircles {
		strays, listed, limit := s.strays[:0], s.listed[:len(layout)], s.skin*s.skin
		for k := 1; k < len(layout); k += 2 {
			if dx, dy := layout[k-1]-listed[k-1], layout[k]-listed[k]; dx*dx+dy*dy > limit {
				strays = append(strays, int32(k/2))
			}
		}
		if len(strays) > fewStrays {
			s.listAll(layout)
		} else if len(strays) > 0 {
			s.listAnew(layout, strays)
		}
	}
	s.meter.Spend(40 + 4*len(s.near) + 5*len(s.circles))
	return s.near
}

// listAnew replaces the pairs of a few circles.
func (s *neighbours) listAnew(layout []float64, strays []int32) {
	for _, i := range strays {
		s.pending[i], s.listed[2*i], s.listed[2*i+1] = 1, layout[2*i], layout[2*i+1]
	}
	near, kept := s.near, 0
	for _, p := range near {
		near[kept] = p
		kept += 1 - (s.pending[p.a] | s.pending[p.b])
	}
	near = near[:kept]
	for _, i := range strays {
		x, y, reach := s.listed[2*i], s.listed[2*i+1], s.circles[i].Reach
		for j := range s.circles {
			dx, dy, need := x-s.listed[2*j], y-s.listed[2*j+1], reach+s.circles[j].Reach
			if within := need + 2*s.skin; dx*dx+dy*dy <= within*within && s.pending[j] == 0 {
				near = append(near, pair{i, int32(j), need})
			}
		}
		s.pending[i] = 0
	}
	s.near = near
	s.meter.Spend(len(near) + len(strays)*(50+2*len(s.circles)))
}

// listAll fills near by a sweep along the bin's longer side.
func (s *neighbours) listAll(layout []float64) {
	copy(s.listed, layout)
	left := func(i int32) float64 { return layout[2*i] - s.circles[i].Reach }
	slices.SortFunc(s.sweep, func(a, b int32) int { return cmp.Compare(left(a), left(b)) })
	s.near = s.near[:0]
	for k, a := range s.sweep {
		x, y, reach, steps := layout[2*a], layout[2*a+1], s.circles[a].Reach, 0
		for _, b := range s.sweep[k+1:] {
			if left(b) > x+reach+2*s.skin {
				break
			}
			steps++
			dx, dy, need := x-layout[2*b], y-layout[2*b+1], reach+s.circles[b].Reach
			if within := need + 2*s.skin; dx*dx+dy*dy <= within*within {
				s.near = append(s.near, pair{a, b, need})
			}
		}
		s.meter.Spend(60 + 4*steps)
	}
}
