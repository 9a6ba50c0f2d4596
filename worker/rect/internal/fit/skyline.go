package fit

// Best fit on a skyline (Burke, Kendall and Whitwell), with scores for flush sides.

import (
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/effort"
)

// maxSingles is the most pieces that the local search orders one by one. Beyond
// it, equal pieces stay together.
const maxSingles = 200

// ledge is a level stretch of the skyline, from x to the next ledge.
type ledge struct{ x, y int64 }

type skyline struct {
	in    *instance
	meter *effort.Meter
	// lots are the pieces that move together. An entry of order is twice the index of
	// a lot, plus 1 if its second orientation is preferred.
	lots  []kind
	order []int

	waiting []kind
	// ledges has a wall as high as the bin at either end.
	ledges []ledge
	layout []placed
	// area is what the last pack placed.
	area float64
}

func newSkyline(in *instance, m *effort.Meter) *skyline {
	s, pieces := &skyline{in: in, meter: m, lots: in.kinds}, in.pieces()
	if pieces <= maxSingles {
		s.lots = make([]kind, 0, pieces)
		for _, k := range in.kinds {
			for i := range k.parts {
				s.lots = append(s.lots, kind{ways: k.ways, n: k.n, parts: k.parts[i : i+1]})
			}
		}
	}
	s.order, s.waiting = make([]int, len(s.lots)), make([]kind, 0, len(s.lots))
	for i := range s.order {
		s.order[i] = 2 * i
	}
	s.ledges, s.layout = make([]ledge, 0, len(s.order)+3), make([]placed, 0, pieces)
	return s
}

// lot returns the pieces of an entry of the order, with the preferred orientation first.
func (s *skyline) lot(entry int) kind {
	k := s.lots[entry/2]
	if entry%2 == 1 && k.n == 2 {
		k.ways[0], k.ways[1] = k.ways[1], k.ways[0]
	}
	return k
}

// pack places the pieces in the current order, and reports whether all fit.
func (s *skyline) pack() ([]placed, bool) {
	s.waiting = s.waiting[:0]
	for _, entry := range s.order {
		s.waiting = append(s.waiting, s.lot(entry))
	}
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
