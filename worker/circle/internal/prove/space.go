package prove

// The geometry of spheres. Two centres differ by a vector outside a ball, and within
// a box, the pair's patch. A lid is a plane that cuts off as much of the ball from the
// patch as it can without losing such a vector. It takes the place of a chord, and its
// error too is of second order in the size of the part of the sphere that it spans.

import (
	"math"

	"github.com/oraclefarm/oraclefarm/worker/circle/internal/scene"
)

// The costs of [box.avoidInSpace] and [pair.lid].
const avoidInSpaceTicks, lidTicks = 20, 250

// solidMark is the part of a branching's mark that only space has.
func (p *program) solidMark(numbers ...float64) uint64 {
	if p.axes < 3 {
		return 0
	}
	return mark(numbers...)
}

// avoidInSpace is [box.avoid] on three axes.
func (b *box) avoidInSpace(a *box, distance float64) (cut float64, left bool) {
	var far scene.Point
	spare := -distance * distance
	for axis := range far {
		far[axis] = larger(b.hi[axis]-a.lo[axis], a.hi[axis]-b.lo[axis])
		spare += far[axis] * far[axis]
	}
	if spare < -pad {
		return 0, false
	}
	for axis := range far {
		square := far[axis]*far[axis] - spare - pad
		if square <= 0 {
			continue
		}
		need := math.Sqrt(square) - pad
		below, above := a.hi[axis]-need, a.lo[axis]+need
		if lo := b.lo[axis]; below < lo && lo < above {
			b.lo[axis], cut = above, larger(cut, above-lo)
		}
		if hi := b.hi[axis]; below < hi && hi < above {
			b.hi[axis], cut = below, larger(cut, hi-below)
		}
		if b.lo[axis] > b.hi[axis] {
			return 0, false
		}
	}
	return cut, true
}

// shell returns about the hull of the points of b that have the given length. It only
// guides choices, and no proof rests on it.
func (b *box) shell(length float64) box {
	var near, far scene.Point
	for axis := range near {
		near[axis], far[axis] = larger(0, larger(b.lo[axis], -b.hi[axis])), larger(-b.lo[axis], b.hi[axis])
	}
	hull, inside, outside := *b, length*length-near.Dot(near), length*length-far.Dot(far)
	for axis := range near {
		most := math.Sqrt(larger(0, inside+near[axis]*near[axis]))
		least := math.Sqrt(larger(0, outside+far[axis]*far[axis]))
		lo, hi := -most, most
		if b.lo[axis] > -least {
			lo = least
		} else if b.hi[axis] < least {
			hi = -least
		}
		hull.lo[axis], hull.hi[axis] = min(max(lo, b.lo[axis]), b.hi[axis]), min(max(hi, b.lo[axis]), b.hi[axis])
	}
	return hull
}

// lowest returns a lower bound, of at most length, on normal·p over the points p of b
// that have at least that length.
//
// Over a polytope less a convex set, a linear function is least on an edge of the
// polytope (Hillestad and Jacobsen, 1980), and so at an end of what is left of one.
func (b *box) lowest(normal scene.Point, length float64) float64 {
	least := length
	for axis := range 3 {
		second, third := (axis+1)%3, (axis+2)%3
		for _, u := range [2]float64{b.lo[second], b.hi[second]} {
			for _, v := range [2]float64{b.lo[third], b.hi[third]} {
				lo, hi, slope := b.lo[axis], b.hi[axis], normal[axis]
				if slope < 0 {
					lo, hi, slope = -hi, -lo, -slope
				}
				// The ball holds the edge from -height to height.
				if height := math.Sqrt(larger(0, length*length-u*u-v*v-pad)); lo > -height {
					lo = larger(lo, height)
				}
				if lo <= hi {
					least = min(least, slope*lo+normal[second]*u+normal[third]*v)
				}
			}
		}
	}
	return least - pad
}

// lid returns a row that holds wherever the pair is within its patch. That is so
// for any normal; it takes the one through the middle of the shell.
func (p *pair) lid() row {
	patch := box{p.from, p.to}
	hull := patch.shell(p.need)
	normal := scene.Point{hull.lo[0] + hull.hi[0], hull.lo[1] + hull.hi[1], hull.lo[2] + hull.hi[2]}
	if normal.Dot(normal) < pad {
		return row{a: p.a, b: p.b}
	}
	normal = normal.Unit()
	return row{a: p.a, b: p.b, normal: normal, offset: patch.lowest(normal, p.need), soft: 1, why: p.fromWhy | p.toWhy}
}

// splitPatch divides the pair's patch across the longest side of its shell. The part
// that holds the pair's present offset comes first.
func (p *pair) splitPatch(offset scene.Point, level levels) [2]branch {
	hull := (&box{p.from, p.to}).shell(p.need)
	axis, at := hull.middle()
	below := branch{pair: *p, side: row{a: p.a, b: p.b, offset: -at, why: level}}
	above := branch{pair: *p, side: row{a: p.a, b: p.b, offset: at, why: level}}
	below.to[axis], below.toWhy, below.side.normal[axis] = at, p.toWhy|level, -1
	above.from[axis], above.fromWhy, above.side.normal[axis] = at, p.fromWhy|level, 1
	below.chord, above.chord = below.lid(), above.lid()
	if offset[axis] > at {
		return [2]branch{above, below}
	}
	return [2]branch{below, above}
}
