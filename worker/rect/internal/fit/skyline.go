package fit

// The placement heuristic: best fit on a skyline (Burke, Kendall and Whitwell)
// with scores for flush sides, inside a local search over the order of the
// pieces (Leung and Zhang; Wei and others). It proves nothing.

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/effort"
)

// maxSingles is the most pieces that the local search orders one by one. Beyond
// it, equal pieces stay together.
const maxSingles = 200

// ledge is a level stretch of the skyline, from x to the next ledge.
type ledge struct{ x, y int64 }

type skyline struct {
	in     *instance
	meter  *effort.Meter
	order  []kind
	pieces int

	waiting []kind
	// ledges has a wall as high as the bin at either end.
	ledges []ledge
	layout []placed
	// area is what the last pack placed.
	area float64
}

func newSkyline(in *instance, m *effort.Meter) *skyline {
	s := &skyline{in: in, meter: m, pieces: in.pieces()}
	if s.pieces > maxSingles {
		s.order = slices.Clone(in.kinds)
	} else {
		s.order = make([]kind, 0, s.pieces)
		for _, k := range in.kinds {
			for i := range k.parts {
				s.order = append(s.order, kind{ways: k.ways, n: k.n, parts: k.parts[i : i+1]})
			}
		}
	}
	s.ledges, s.layout = make([]ledge, 0, len(s.order)+3), make([]placed, 0, s.pieces)
	return s
}

// pack places the pieces in the current order, and reports whether all fit.
func (s *skyline) pack() ([]placed, bool) {
	s.waiting = append(s.waiting[:0], s.order...)
	s.ledges = append(s.ledges[:0], ledge{0, s.in.h}, ledge{0, 0}, ledge{s.in.w, s.in.h})
	s.layout, s.area = s.layout[:0], 0
	for len(s.waiting) > 0 {
		if !s.meter.Spend(40 + 2*len(s.ledges) + 4*len(s.waiting)) {
			return nil, false
		}
		lowest := 1
		for i := 2; i < len(s.ledges)-1; i++ {
			if s.ledges[i].y < s.ledges[lowest].y {
				lowest = i
			}
		}
		if s.ledges[lowest].y == s.in.h {
			return nil, false
		}
		s.fill(lowest)
	}
	return s.layout, true
}

// fill puts the best piece on a ledge, against its higher wall, or gives up the
// ledge if none fits.
func (s *skyline) fill(at int) {
	x, y := s.ledges[at].x, s.ledges[at].y
	width, left, right := s.ledges[at+1].x-x, s.ledges[at-1].y-y, s.ledges[at+1].y-y
	index, chosen := s.choose(width, s.in.h-y, max(left, right), min(left, right))
	if index < 0 {
		s.ledges[at].y += min(left, right)
		s.level(at)
		return
	}
	switch {
	case chosen.w == width:
	case left >= right:
		s.ledges = slices.Insert(s.ledges, at+1, ledge{x + chosen.w, y})
	default:
		at, x = at+1, x+width-chosen.w
		s.ledges = slices.Insert(s.ledges, at, ledge{x, y})
	}
	s.ledges[at].y += chosen.h
	s.level(at)

	k := &s.waiting[index]
	s.layout = append(s.layout, placed{x: x, y: y, part: k.parts[0], turned: chosen.turned})
	s.area += chosen.area()
	if k.parts = k.parts[1:]; len(k.parts) == 0 {
		s.waiting = slices.Delete(s.waiting, index, index+1)
	}
}

// choose returns the first of the waiting pieces that are flush with the most
// sides of a gap, or -1. high and low are its walls, and room reaches the bin's top.
func (s *skyline) choose(width, room, high, low int64) (index int, chosen shape) {
	const perfect = 4
	index = -1
	best := 0
	for i := range s.waiting {
		for _, way := range s.waiting[i].shapes() {
			if way.w > width || way.h > room {
				continue
			}
			score := 1
			if way.w == width {
				score = 3
			}
			if way.h == high || way.h == room || way.h == low && way.w == width {
				score++
			}
			if score > best {
				if best, index, chosen = score, i, way; best == perfect {
					return index, chosen
				}
			}
		}
	}
	return index, chosen
}

// level joins a ledge with neighbours of its height, but not with the walls.
func (s *skyline) level(at int) {
	if at+2 < len(s.ledges) && s.ledges[at+1].y == s.ledges[at].y {
		s.ledges = slices.Delete(s.ledges, at+1, at+2)
	}
	if at > 1 && s.ledges[at-1].y == s.ledges[at].y {
		s.ledges = slices.Delete(s.ledges, at, at+1)
	}
}

// startingOrders are the keys by which the first orders descend.
var startingOrders = []func(shape) float64{
	shape.area,
	func(s shape) float64 { return float64(s.w) },
	func(s shape) float64 { return float64(s.h) },
	func(s shape) float64 { return float64(s.w + s.h) },
	func(s shape) float64 { return float64(max(s.w, s.h)) },
}

// place looks for a layout until it is stopped: from each starting order, in the
// instance and in its transpose, with ever longer local searches.
func place(in, transposed *instance, m *effort.Meter) outcome {
	random := rand.New(rand.NewPCG(1, 2))
	skylines := [2]*skyline{newSkyline(in, m), newSkyline(transposed, m)}
	for moves := 0; ; moves = min(4*moves+8, math.MaxInt32/8) {
		for _, key := range startingOrders {
			for side, s := range skylines {
				if !m.Spend(100 * len(s.order)) {
					return outcome{}
				}
				slices.SortStableFunc(s.order, func(a, b kind) int { return cmp.Compare(key(b.ways[0]), key(a.ways[0])) })
				if !s.improve(moves, random) {
					continue
				}
				if side == 1 {
					return fits(s.layout).transposed()
				}
				return fits(s.layout)
			}
		}
	}
}

// improve changes the order, and keeps the changes that place no less area. It
// reports whether all the pieces were placed.
func (s *skyline) improve(moves int, random *rand.Rand) bool {
	_, done := s.pack()
	for best := s.area; moves > 0 && !done && !s.meter.Stopped(); moves-- {
		a, b := &s.order[random.IntN(len(s.order))], &s.order[random.IntN(len(s.order))]
		oldA, oldB := *a, *b
		if a.n == 2 && (a.ways == b.ways || random.IntN(3) == 0) {
			a.ways[0], a.ways[1] = a.ways[1], a.ways[0]
		} else if a.ways == b.ways {
			continue
		} else {
			*a, *b = *b, *a
		}
		if _, done = s.pack(); s.area >= best {
			best = s.area
		} else {
			*a, *b = oldA, oldB
		}
	}
	return done
}
