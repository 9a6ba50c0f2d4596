// Package prove decides whether a few circles or spheres fit a bin, by an exhaustive search.
//
// It has three stages, each a tree whose branches cover their parent:
//
//  1. Cells. Each circle, the largest first, gets a cell of a grid, with equal
//     circles and mirror images of the bin taken once (grid.go).
//  2. Boxes. The circles' boxes are shrunk against each other and halved, as in
//     the interval methods of Markót and Csendes (box.go).
//  3. Arcs. Within small boxes it branches on the directions between circles,
//     under a linear relaxation whose error is of second order (arcs.go).
//
// Every size is first relaxed by [scene.Slack], and all rounding is outwards, so
// that a refutation holds for the exact data. A search can stop at any node, and
// what it leaves can be divided among others (position.go).
package prove

import (
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/worker/circle/internal/scene"
)

// MaxCircles is the most circles that a [Search] takes.
const MaxCircles = 32

// A box is halved while its diagonal is above both smallShare of its circle's
// diameter and smallSize.
const smallShare, smallSize = 0.4, 0.02

// orderWeight makes 12 circles that all differ as hard as 20 equal ones.
const orderWeight = 0.4

// sphereWeight makes 10 equal spheres as hard as 20 equal circles.
const sphereWeight = 2

// Outcome is the result of a search.
type Outcome int

const (
	// Open means that rounding has defeated the search, which proves nothing.
	Open Outcome = iota
	// Found comes with a layout that overlaps by less than [scene.Accept].
	Found
	// Refuted is a proof that the part that was searched has no layout. Parts that
	// make up the whole prove that there is none.
	Refuted
	// Paused means that the search was told to stop, and has a [Search.Rest].
	Paused
)

// Search is one run over a part of the tree.
type Search struct {
	arcs
	circles []scene.Circle
	// need is the distance between two circles' centres.
	need [][]float64
	// kinds has each circle's kind, and cell its index into the kind's grid.
	kinds []*kind
	cell  []int
	// fitted is the number of largest circles that are known to fit together.
	fitted int
	// stack holds the boxes of each depth.
	stack [][]box
}

// New returns a search for a layout of 1 to MaxCircles circles, the largest first,
// within a valid position.
func New(circles []scene.Circle, from Position, meter *effort.Meter) *Search {
	s := &Search{circles: circles, cell: make([]int, len(circles)), fitted: max(from.Fitted, 1)}
	s.meter, s.axes, s.ahead = meter, circles[0].Axes, from.Path
	for i, c := range circles {
		need := make([]float64, len(circles))
		for j, other := range circles {
			need[j] = max(0, c.Reach+other.Reach-scene.Slack)
		}
		s.need = append(s.need, need)
		if i > 0 && c == circles[i-1] {
			s.kinds = append(s.kinds, s.kinds[i-1])
		} else {
			s.kinds = append(s.kinds, &kind{first: i})
		}
		s.kinds[i].last = i
	}
	return s
}

// Run searches, once. It calls stop often, and pauses when that returns true.
func (s *Search) Run(stop func() bool) (Outcome, []float64) {
	if slices.Min(s.circles[0].Room[:]) < -scene.Slack {
		return Refuted, nil
	}
	s.stop = stop
	return s.assign(nil, mirrorsOf(s.circles)), s.layout
}

// Size rates the smallest set that the search may yet refute, as a number of equal
// circles that would be about as hard. Each order of unequal ones adds to the tree.
func (s *Search) Size() float64 {
	count := s.kinds[min(s.fitted, len(s.kinds)-1)].last + 1
	orders := 0.0
	for i, k := range s.kinds[:count] {
		orders += math.Log(float64(i+1) / float64(i+1-k.first))
	}
	size := float64(count) + orderWeight*orders
	if s.axes == 3 {
		return sphereWeight * size
	}
	return size
}

// kind is the equal circles from first to last. Its grid is made when it is reached.
type kind struct {
	grid
	first, last int
}

// assign tries each cell for the next circle. The given mirrors keep the cells
// of the kinds that are complete.
func (s *Search) assign(placed []box, mirrors mirrorSet) Outcome {
	i := len(placed)
	k := s.kinds[i]
	if k.cells == nil {
		k.grid = newGrid(s.circles[i], s.need[i][i])
		s.meter.Spend(500 + 60*len(k.cells))
	}
	from := 0
	if i > k.first {
		from = s.cell[i-1] + k.gap
	}
	digest := mark(float64(k.count[0]), float64(k.count[1]), float64(k.gap)) ^ s.solidMark(float64(k.count[2]))
	step := s.arrive(digest, from, len(k.cells)-k.gap*(k.last-i))
	for ; step.Next < step.End; s.pass(&step) {
		if s.pauses() {
			return s.leave(step, Paused)
		}
		s.cell[i] = step.Next
		kept := mirrors
		if i == k.last && mirrors != identity {
			if kept = k.stabiliser(s.cell[k.first:i+1], mirrors); kept == 0 {
				continue
			}
		}
		boxes := append(s.copyOf(placed, i), k.cells[s.cell[i]])
		if !s.contract(boxes, i) {
			continue
		}
		if outcome := s.extend(boxes, kept); outcome != Refuted {
			return s.leave(step, outcome)
		}
	}
	return Refuted
}

// extend starts the next kind only once those so far have been seen to fit, in
// these cells or others. So small circles never multiply the work of refuting
// the large ones.
func (s *Search) extend(boxes []box, mirrors mirrorSet) Outcome {
	if len(boxes) == len(s.cell) {
		return s.halve(boxes, len(boxes))
	}
	if i := len(boxes) - 1; i == s.kinds[i].last && len(boxes) > s.fitted {
		if outcome := s.halve(boxes, len(boxes)); outcome != Found {
			// Each part of this trial that found a layout would search all that follows it.
			s.joint = len(s.left)
			return outcome
		}
		s.fitted, s.ahead = len(boxes), nil
	}
	return s.assign(boxes, mirrors)
}

// halve splits the boxes until they are small, and then searches the arcs.
func (s *Search) halve(boxes []box, depth int) Outcome {
	widest, ratio := -1, 1.0
	for i := range boxes {
		size, small := boxes[i].size(), max(smallShare*s.need[i][i], smallSize)
		if r := size.Dot(size) / (small * small); r > ratio {
			widest, ratio = i, r
		}
	}
	if widest < 0 {
		return s.run(boxes, s.need)
	}
	halves := boxes[widest].cut(boxes[widest].middle())
	digest := mark(float64(widest), halves[0].hi[0], halves[0].hi[1], halves[1].lo[0], halves[1].lo[1]) ^ s.solidMark(halves[0].hi[2], halves[1].lo[2])
	step := s.arrive(digest, 0, len(halves))
	for ; step.Next < step.End; s.pass(&step) {
		if s.pauses() {
			return s.leave(step, Paused)
		}
		child := s.copyOf(boxes, depth)
		if child[widest] = halves[step.Next]; !s.contract(child, widest) {
			continue
		}
		if outcome := s.halve(child, depth+1); outcome != Refuted {
			return s.leave(step, outcome)
		}
	}
	return Refuted
}

// copyOf copies boxes into the store of a depth, which has room for every circle.
func (s *Search) copyOf(boxes []box, depth int) []box {
	for depth >= len(s.stack) {
		s.stack = append(s.stack, make([]box, 0, len(s.cell)))
	}
	s.meter.Spend(30 + 2*len(boxes))
	return append(s.stack[depth], boxes...)
}
