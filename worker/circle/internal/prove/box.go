package prove

import (
	"math"
	"math/bits"

	"github.com/oraclefarm/oraclefarm/worker/circle/internal/scene"
)

const (
	// pad is added outwards to whatever is computed about a box. The lengths in
	// a scene are below 4, so it is many times the error of the few operations
	// between two pads.
	pad = 1e-13
	// worthwhile is the share of a distance by which a box must shrink for its
	// neighbours to be looked at again.
	worthwhile = 0.02
	// avoidTicks is the cost of [box.avoid].
	avoidTicks = 13
)

// box is a set of positions. In the plane, both ends of its last axis are 0.
type box struct{ lo, hi scene.Point }

func (b *box) size() scene.Point {
	return scene.Point{b.hi[0] - b.lo[0], b.hi[1] - b.lo[1], b.hi[2] - b.lo[2]}
}

// middle returns the longest axis of b, and the middle of that side.
func (b *box) middle() (axis int, at float64) {
	size := b.size()
	for k, side := range size {
		if side > size[axis] {
			axis = k
		}
	}
	return axis, (b.lo[axis] + b.hi[axis]) / 2
}

// cut returns the parts of b below and above a level.
func (b *box) cut(axis int, middle float64) [2]box {
	parts := [2]box{*b, *b}
	parts[0].hi[axis], parts[1].lo[axis] = middle, middle
	return parts
}

// minus returns the differences between a point of b and a point of a.
func (b *box) minus(a *box) box {
	return box{
		scene.Point{b.lo[0] - a.hi[0] - pad, b.lo[1] - a.hi[1] - pad, b.lo[2] - a.hi[2] - pad},
		scene.Point{b.hi[0] - a.lo[0] + pad, b.hi[1] - a.lo[1] + pad, b.hi[2] - a.lo[2] + pad},
	}
}

// larger is max without its care for NaN, which costs time in the inner loops.
func larger(a, b float64) float64 {
	if a > b {
		return a
	}
	return b
}

// avoid shrinks b, in the plane, to the hull of its points that are at least distance away
// from some point of a. It returns the largest cut, and whether any is left.
func (b *box) avoid(a *box, distance float64) (cut float64, left bool) {
	far := [2]float64{larger(b.hi[0]-a.lo[0], a.hi[0]-b.lo[0]), larger(b.hi[1]-a.lo[1], a.hi[1]-b.lo[1])}
	for axis := range 2 {
		square := distance*distance - far[1-axis]*far[1-axis] - pad
		if square <= 0 {
			continue
		}
		if far[axis]*far[axis] < square {
			return 0, false
		}
		need := math.Sqrt(square) - pad
		below, above := a.hi[axis]-need, a.lo[axis]+need
		if lo := b.lo[axis]; below < lo && lo < above {
			b.lo[axis], cut = above, larger(cut, above-lo)
		}
		if hi := b.hi[axis]; below < hi && hi < above {
			b.hi[axis], cut = below, larger(cut, hi-below)
		}
	}
	return cut, b.lo[0] <= b.hi[0] && b.lo[1] <= b.hi[1]
}

// contract shrinks the boxes against each other after one of them is new, and
// reports whether they may still hold a layout.
func (s *Search) contract(boxes []box, fresh int) bool {
	avoid, ticks := (*box).avoid, avoidTicks
	if s.axes == 3 {
		avoid, ticks = (*box).avoidInSpace, avoidInSpaceTicks
	}
	for i := range boxes {
		if i == fresh {
			continue
		}
		s.meter.Spend(ticks)
		if _, left := avoid(&boxes[fresh], &boxes[i], s.need[i][fresh]); !left {
			return false
		}
	}
	for changed := uint64(1) << fresh; changed != 0; {
		i := bits.Len64(changed) - 1
		changed &^= 1 << i
		s.meter.Spend(ticks * len(boxes))
		for j := range boxes {
			if j == i {
				continue
			}
			cut, left := avoid(&boxes[j], &boxes[i], s.need[i][j])
			if !left {
				return false
			}
			if cut > worthwhile*s.need[i][j] {
				changed |= 1 << j
			}
		}
	}
	return true
}

// nearest returns the squared length of the shortest point of b.
func (b *box) nearest() float64 {
	gap := scene.Point{larger(0, larger(b.lo[0], -b.hi[0])), larger(0, larger(b.lo[1], -b.hi[1])), larger(0, larger(b.lo[2], -b.hi[2]))}
	return gap.Dot(gap)
}

// chord returns a half-plane, normal·p ≥ offset, that holds every point p of b
// of at least the given length. The offset is -Inf if it finds none of use.
//
// A linear function is least over those points at an end of a piece of b's
// edges outside the disc. So the offset is right whatever the normal, which is
// chosen to cut through the outermost crossings of edge and circle.
func (b *box) chord(length float64) (normal scene.Point, offset float64) {
	var (
		ends        [12]scene.Point
		count       int
		first, last scene.Point
	)
	middle := scene.Point{b.lo[0] + b.hi[0], b.lo[1] + b.hi[1]}
	least, most := math.Inf(1), math.Inf(-1)
	square := length*length - pad
	for axis := range 2 {
		for _, level := range [2]float64{b.lo[axis], b.hi[axis]} {
			if level*level > square {
				continue
			}
			height := math.Sqrt(square - level*level)
			for _, along := range [2]float64{-height, height} {
				if along < b.lo[1-axis] || along > b.hi[1-axis] {
					continue
				}
				p := &ends[count]
				p[axis], p[1-axis] = level, along
				count++
				turn := middle.Cross(*p)
				if turn < least {
					least, first = turn, *p
				}
				if turn > most {
					most, last = turn, *p
				}
			}
		}
	}
	normal = scene.Point{first[0] + last[0], first[1] + last[1]}
	if normal.Dot(normal) < pad {
		return scene.Point{}, math.Inf(-1)
	}
	normal = normal.Unit()
	for _, corner := range [4]scene.Point{{b.lo[0], b.lo[1]}, {b.hi[0], b.hi[1]}, {b.lo[0], b.hi[1]}, {b.hi[0], b.lo[1]}} {
		if corner.Dot(corner) >= square-pad {
			ends[count] = corner
			count++
		}
	}
	offset = length
	for _, p := range ends[:count] {
		offset = min(offset, normal.Dot(p))
	}
	return normal, offset - pad
}
