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

// centre is a point that, unlike an array, the compiler keeps in registers.
type centre struct{ x, y, z float64 }

// apart returns the square of a distance.
func (c centre) apart(d centre) float64 {
	dx, dy, dz := c.x-d.x, c.y-d.y, c.z-d.z
	return dx*dx + dy*dy + dz*dz
}

// neighbours keeps a list of the pairs that are close (Verlet's list).
type neighbours struct {
	circles []scene.Circle
	axes    int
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
	n, axes := len(circles), circles[0].Axes
	s := neighbours{
		circles: circles, axes: axes, meter: meter, skin: skinShare * meanReach, listed: make([]float64, axes*n),
		near: make([]pair, 0, 5*n), sweep: make([]int32, n), strays: make([]int32, 0, n), pending: make([]int, n),
	}
	for i := range circles {
		s.sweep[i], s.listed[axes*i] = int32(i), math.Inf(1)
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

func (s *neighbours) centre(layout []float64, i int) centre {
	if s.axes == 2 {
		return centre{layout[2*i], layout[2*i+1], 0}
	}
	return centre{layout[3*i], layout[3*i+1], layout[3*i+2]}
}

// of returns the part of a layout that is a circle's coordinates.
func (s *neighbours) of(layout []float64, i int) []float64 { return layout[s.axes*i:][:s.axes] }

// pairs returns a list that holds every pair that overlaps in the layout.
func (s *neighbours) pairs(layout []float64) []pair {
	if len(s.circles) > fewCircles {
		if strays := s.strayed(layout); len(strays) > fewStrays {
			s.listAll(layout)
		} else if len(strays) > 0 {
			s.listAnew(layout, strays)
		}
	}
	s.meter.Spend(40 + (2+s.axes)*len(s.near) + 5*len(layout)/2)
	return s.near
}

// strayed returns the circles that are further than skin from their places in listed.
func (s *neighbours) strayed(layout []float64) []int32 {
	strays, listed, limit := s.strays[:0], s.listed[:len(layout)], s.skin*s.skin
	if s.axes == 2 {
		for k := 1; k < len(layout); k += 2 {
			if dx, dy := layout[k-1]-listed[k-1], layout[k]-listed[k]; dx*dx+dy*dy > limit {
				strays = append(strays, int32(k/2))
			}
		}
		return strays
	}
	for k := 2; k < len(layout); k += 3 {
		if dx, dy, dz := layout[k-2]-listed[k-2], layout[k-1]-listed[k-1], layout[k]-listed[k]; dx*dx+dy*dy+dz*dz > limit {
			strays = append(strays, int32(k/3))
		}
	}
	return strays
}

// listAnew replaces the pairs of a few circles.
func (s *neighbours) listAnew(layout []float64, strays []int32) {
	for _, i := range strays {
		s.pending[i] = 1
		copy(s.of(s.listed, int(i)), s.of(layout, int(i)))
	}
	near, kept := s.near, 0
	for _, p := range near {
		near[kept] = p
		kept += 1 - (s.pending[p.a] | s.pending[p.b])
	}
	near = near[:kept]
	circles, listed, axes, skins := s.circles, s.listed, s.axes, 2*s.skin
	for _, i := range strays {
		at, reach := s.centre(listed, int(i)), circles[i].Reach
		for j := range circles {
			// Most pairs are far apart along the first two axes already.
			dx, dy, need := at.x-listed[axes*j], at.y-listed[axes*j+1], reach+circles[j].Reach
			if within := need + skins; dx*dx+dy*dy <= within*within && s.pending[j] == 0 && at.apart(s.centre(listed, j)) <= within*within {
				near = append(near, pair{i, int32(j), need})
			}
		}
		s.pending[i] = 0
	}
	s.near = near
	s.meter.Spend(len(near) + len(strays)*(50+len(layout)))
}

// listAll fills near by a sweep along the bin's longest side.
func (s *neighbours) listAll(layout []float64) {
	copy(s.listed, layout)
	left := func(i int32) float64 { return layout[s.axes*int(i)] - s.circles[i].Reach }
	slices.SortFunc(s.sweep, func(a, b int32) int { return cmp.Compare(left(a), left(b)) })
	s.near = s.near[:0]
	for k, a := range s.sweep {
		at, reach, steps := s.centre(layout, int(a)), s.circles[a].Reach, 0
		for _, b := range s.sweep[k+1:] {
			if left(b) > at.x+reach+2*s.skin {
				break
			}
			steps++
			need := reach + s.circles[b].Reach
			if within := need + 2*s.skin; at.apart(s.centre(layout, int(b))) <= within*within {
				s.near = append(s.near, pair{a, b, need})
			}
		}
		s.meter.Spend(60 + 4*steps)
	}
}
