package fit

// The second step of the complete search, the y-check of Côté, Dell'Amico and
// Iori: every piece has its x, and needs a y.
//
// If the pieces can be stacked, they can be so that none could be moved to a
// lower place. On the lowest stretch of the skyline, either some piece is then
// the leftmost to rest, or none rests. What is left uncovered is lost up to its
// lower neighbour, and no waiting piece fits into that hole.

import "slices"

// bar is a piece that covers the strips from lo up to hi.
type bar struct {
	lo, hi int
	h, y   int64
	placed bool
}

// strip is a stretch of the x axis within which no piece starts or ends.
type strip struct {
	// top is the skyline, and spare the height above it that no piece needs.
	top, spare int64
}

type stacker struct {
	height int64
	trail  *trail
	// bars ascend by lo, and firstBar[i] is the first with lo ≥ i.
	bars     []bar
	firstBar []int
	strips   []strip
	edges    []int64
}

// stack sets the y of bars, which are in the order of the pieces. Those ascend by
// x, equal ones are adjacent, and no column holds more than the height. It reports
// false if the trail's part of the search has no way, or is cut short.
func (s *stacker) stack(pieces []started, t *trail) bool {
	s.trail = t
	s.edges, s.bars, s.strips, s.firstBar = s.edges[:0], s.bars[:0], s.strips[:0], s.firstBar[:0]
	// Two pieces that share a column share the one in which the later starts.
	for i, p := range pieces {
		if i == 0 || p.x != pieces[i-1].x {
			s.edges, s.firstBar = append(s.edges, p.x), append(s.firstBar, i)
			s.strips = append(s.strips, strip{spare: s.height})
		}
		s.bars = append(s.bars, bar{lo: len(s.edges) - 1, h: p.h})
	}
	s.firstBar = append(s.firstBar, len(pieces))
	for i, p := range pieces {
		b := &s.bars[i]
		b.hi, _ = slices.BinarySearch(s.edges, p.x+p.w)
		for j := b.lo; j < b.hi; j++ {
			s.strips[j].spare -= b.h
		}
	}
	t.meter.Spend(30 * len(pieces))
	return s.search(len(pieces))
}

func (s *stacker) search(left int) bool {
	if left == 0 {
		return true
	}
	s.trail.meter.Spend(40 + 4*len(s.strips))
	lo, hi := s.lowest()
	y, leftWall := s.strips[lo].top, s.wall(lo-1)
	for i := s.trail.first(s.firstBar[lo]); i < s.firstBar[hi]; i++ {
		b := &s.bars[i]
		if b.placed || b.hi > hi || i > 0 && s.repeats(b, &s.bars[i-1]) {
			continue
		}
		hole := min(leftWall-y, b.h)
		if !s.mayLose(lo, b.lo, hole) || !s.trail.descend(i) {
			continue
		}
		s.raise(lo, b.lo, hole, hole)
		s.raise(b.lo, b.hi, b.h, 0)
		b.placed, b.y = true, y
		if s.search(left - 1) {
			return true
		}
		s.trail.ascend()
		b.placed = false
		s.raise(b.lo, b.hi, -b.h, 0)
		s.raise(lo, b.lo, -hole, -hole)
	}
	hole := min(leftWall, s.wall(hi)) - y
	if !s.mayLose(lo, hi, hole) || !s.trail.descend(len(s.bars)) {
		return false
	}
	s.raise(lo, hi, hole, hole)
	if s.search(left) {
		return true
	}
	s.trail.ascend()
	s.raise(lo, hi, -hole, -hole)
	return false
}

// repeats reports whether an equal bar was tried just before.
func (*stacker) repeats(b, before *bar) bool {
	return !before.placed && before.lo == b.lo && before.hi == b.hi && before.h == b.h
}

// lowest returns the leftmost of the lowest level stretches.
func (s *stacker) lowest() (lo, hi int) {
	for i := range s.strips {
		if s.strips[i].top < s.strips[lo].top {
			lo = i
		}
	}
	for hi = lo + 1; hi < len(s.strips) && s.strips[hi].top == s.strips[lo].top; {
		hi++
	}
	return lo, hi
}

func (s *stacker) wall(i int) int64 {
	if i < 0 || i == len(s.strips) {
		return s.height
	}
	return s.strips[i].top
}

// mayLose reports whether a hole of some depth may be left in the strips from lo
// up to hi.
func (s *stacker) mayLose(lo, hi int, depth int64) bool {
	for _, strip := range s.strips[lo:hi] {
		if strip.spare < depth {
			return false
		}
	}
	for i := s.firstBar[lo]; i < s.firstBar[hi]; i++ {
		if b := &s.bars[i]; !b.placed && b.hi <= hi && b.h <= depth {
			return false
		}
	}
	return true
}

func (s *stacker) raise(lo, hi int, by, lost int64) {
	for i := lo; i < hi; i++ {
		s.strips[i].top += by
		s.strips[i].spare -= lost
	}
}
