package prove

// Two centres differ by a vector outside a disc. If the vector also lies beyond
// a chord of that disc, then for any ray through the chord's arc it lies on one
// side of the ray, and so beyond the chord of that part of the arc. The search
// keeps an arc for each pair, solves the linear program of the chords and sides,
// and halves an arc whose circles overlap in the solution. A chord is within
// angle²/8 of its arc, so a few halvings settle even a very close question, and
// a loose circle is never branched on.
//
// A chord rests only on the branchings that set the two ends of its arc. If a
// refutation does not rest on the last branching, it covers the other branch too.
//
// Spheres have the same search, with patches in place of arcs (space.go).

import (
	"math"

	"github.com/oraclefarm/oraclefarm/worker/circle/internal/scene"
)

const (
	// touching is the overlap, beyond the Slack, at which a layout counts as found.
	touching = (scene.Accept - scene.Slack) / 2
	// marginShare caps the program's margin, as a share of a distance.
	marginShare = 0.2
	// stressWeight favours branching on the chords that limit the margin.
	stressWeight = 100
	// maxDepth bounds the memory.
	maxDepth = 1000
)

// pair is two circles that may touch, by the offsets of their coordinates.
type pair struct {
	a, b int32
	need float64
	// from and to are the ends of an arc of at most half a turn, anticlockwise,
	// or 0 if there is none yet. fromWhy and toWhy are the branchings that set them.
	// In space they are the corners of a patch.
	from, to       scene.Point
	fromWhy, toWhy levels
}

// offset returns the difference between the centres in a layout with so many axes.
func (p *pair) offset(x []float64, axes int) (dx, dy, dz float64) {
	if axes == 3 {
		dz = x[p.b+2] - x[p.a+2]
	}
	return x[p.b] - x[p.a], x[p.b+1] - x[p.a+1], dz
}

// arcs is the search within one choice of boxes.
type arcs struct {
	program
	walk
	// pairs[k] has its chord at live[k].
	pairs []pair
	// path holds the vertex of each depth.
	path []*vertex
	// layout is the last one that was found.
	layout []float64
	stress []float64
}

func (s *arcs) run(boxes []box, need [][]float64) Outcome {
	s.reset(boxes, marginShare*need[0][len(boxes)-1])
	s.pairs = s.pairs[:0]
	for j := range boxes {
		for i := range j {
			span := boxes[j].minus(&boxes[i])
			p := pair{a: int32(s.axes * i), b: int32(s.axes * j), need: need[i][j]}
			if span.nearest() >= p.need*p.need {
				continue
			}
			chord := row{a: p.a, b: p.b}
			if s.axes == 3 {
				p.from, p.to = span.lo, span.hi
				chord = p.lid()
				s.meter.Spend(lidTicks)
			} else if normal, offset := span.chord(p.need); offset > 0 {
				cos := offset / p.need
				sin := math.Sqrt(1 - cos*cos)
				p.from = scene.Point{normal[0]*cos + normal[1]*sin, normal[1]*cos - normal[0]*sin}
				p.to = scene.Point{normal[0]*cos - normal[1]*sin, normal[1]*cos + normal[0]*sin}
				chord.normal, chord.offset, chord.soft = normal, offset, 1
			}
			s.pairs, s.live = append(s.pairs, p), append(s.live, s.push(chord))
		}
	}
	s.meter.Spend(80*len(s.pairs) + 5*len(boxes)*len(boxes))
	s.start(s.vertex(0))
	outcome, _ := s.node(0)
	return outcome
}

func (s *arcs) vertex(depth int) *vertex {
	if depth == len(s.path) {
		s.path = append(s.path, new(vertex))
	}
	return s.path[depth]
}

// node searches from the vertex of a depth. With Refuted it returns the
// branchings on which the proof rests.
func (s *arcs) node(depth int) (Outcome, levels) {
	v := s.path[depth]
	if why, refuted := s.solve(v); refuted {
		return Refuted, why
	}
	k := s.choose(v)
	if k < 0 {
		return s.accept(v), 0
	}
	if depth == maxDepth {
		return Open, 0
	}
	level := levels(1) << min(depth, deepest)
	parent, chord, rows, live := s.pairs[k], s.live[k], len(s.rows), len(s.live)
	dx, dy, dz := parent.offset(v.point, s.axes)
	var children [2]branch
	if s.axes == 3 {
		children = parent.splitPatch(scene.Point{dx, dy, dz}, level)
		s.meter.Spend(2 * lidTicks)
	} else {
		children = parent.split(s.rows[chord].normal, scene.Point{dx, dy}, level)
	}
	side := &children[0].side
	digest := mark(float64(side.a), float64(side.b), side.normal[0], side.normal[1]) ^ s.solidMark(side.normal[2], side.offset)
	step := s.arrive(digest, 0, len(children))
	for ; step.Next < step.End; s.pass(&step) {
		if s.pauses() {
			return s.leave(step, Paused), 0
		}
		child := &children[step.Next]
		s.pairs[k], s.live[k] = child.pair, s.push(child.chord)
		s.live = append(s.live, s.push(child.side))
		s.vertex(depth + 1).set(v)
		s.meter.Spend(100 + len(v.numbers)/4)
		outcome, reason := s.node(depth + 1)
		s.pairs[k], s.live[k], s.rows, s.live = parent, chord, s.rows[:rows], s.live[:live]
		if outcome != Refuted || reason&level == 0 {
			return s.leave(step, outcome), reason
		}
		step.Why |= reason
	}
	if depth < deepest {
		step.Why &^= level
	}
	return Refuted, step.Why
}

// choose returns the overlapping pair to branch on, or -1 if there is none.
func (s *arcs) choose(v *vertex) int {
	size := len(v.point)
	s.stress = append(s.stress[:0], make([]float64, len(s.rows))...)
	for c, index := range v.tight {
		if index >= 0 {
			s.stress[index] = larger(0, -v.edges[c*size+size-1])
		}
	}
	best, highest := -1, 0.0
	for k := range s.pairs {
		dx, dy, dz := s.pairs[k].offset(v.point, s.axes)
		over := s.pairs[k].need - math.Sqrt(dx*dx+dy*dy+dz*dz)
		if score := over * (1 + stressWeight*s.stress[s.live[k]]); over > touching && score > highest {
			best, highest = k, score
		}
	}
	s.meter.Spend(8 * len(s.pairs))
	return best
}

// accept keeps a vertex without overlaps as the layout, unless rounding has
// stopped the simplex method outside the boxes.
func (s *arcs) accept(v *vertex) Outcome {
	s.layout = v.point[:len(v.point)-1]
	for c, value := range s.layout {
		if !(value >= s.lower[c]-touching/4 && value <= s.upper[c]+touching/4) {
			return Open
		}
	}
	return Found
}

// branch is a pair with part of its arc, and the rows that say so.
type branch struct {
	pair
	chord, side row
}

// split divides the pair's arc at its middle, the normal of its chord. The part
// that holds the pair's present offset comes first.
func (p *pair) split(middle, offset scene.Point, level levels) [2]branch {
	if p.from == (scene.Point{}) {
		east, west := scene.Point{1, 0}, scene.Point{-1, 0}
		if offset[0] < 0 {
			east, west = west, east
		}
		return [2]branch{p.halfTurn(east, level), p.halfTurn(west, level)}
	}
	before, after := *p, *p
	before.to, before.toWhy = middle, level
	after.from, after.fromWhy = middle, level
	right, left := scene.Point{middle[1], -middle[0]}, scene.Point{-middle[1], middle[0]}
	if left.Dot(offset) > 0 {
		return [2]branch{after.branch(left, level), before.branch(right, level)}
	}
	return [2]branch{before.branch(right, level), after.branch(left, level)}
}

// branch returns the rows of an arc of at most a quarter turn, whose new end
// has the given inward normal.
func (p *pair) branch(inward scene.Point, level levels) branch {
	normal := scene.Point{p.from[0] + p.to[0], p.from[1] + p.to[1]}.Unit()
	return branch{
		pair:  *p,
		chord: row{a: p.a, b: p.b, normal: normal, offset: p.need * normal.Dot(p.from), soft: 1, why: p.fromWhy | p.toWhy},
		side:  row{a: p.a, b: p.b, normal: inward, why: level},
	}
}

// halfTurn returns the first arc of a pair, whose chord is a diameter.
func (p *pair) halfTurn(normal scene.Point, level levels) branch {
	side := row{a: p.a, b: p.b, normal: normal, why: level}
	from, to := scene.Point{normal[1], -normal[0]}, scene.Point{-normal[1], normal[0]}
	return branch{pair{p.a, p.b, p.need, from, to, level, level}, side, side}
}
