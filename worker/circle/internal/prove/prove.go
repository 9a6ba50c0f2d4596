// Package prove decides whether a few circles fit a bin, by an exhaustive search.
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
// that a refutation holds for the exact data.
package prove

import (
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/worker/circle/internal/scene"
)

// MaxCircles is the most circles that [Run] takes.
const MaxCircles = 32

// A box is halved while its diagonal is above both smallShare of its circle's
// diameter and smallSize.
const smallShare, smallSize = 0.4, 0.02

// Outcome is the result of a search.
type Outcome int

const (
	// Open means that the search was cut short, and proves nothing.
	Open Outcome = iota
	// Found comes with a layout that overlaps by less than [scene.Accept].
	Found
	// Refuted is a proof that there is no layout.
	Refuted
)

type search struct {
	arcs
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

// Run searches for a layout of 1 to MaxCircles circles, the largest first. It
// calls stop often, and gives up once that returns true.
func Run(circles []scene.Circle, meter *effort.Meter, stop func() bool) (Outcome, []float64) {
	if min(circles[0].Room[0], circles[0].Room[1]) < -scene.Slack {
		return Refuted, nil
	}
	s := &search{cell: make([]int, len(circles)), fitted: 1}
	s.meter, s.stop = meter, stop
	for i, c := range circles {
		need := make([]float64, len(circles))
		for j, other := range circles {
			need[j] = max(0, c.Reach+other.Reach-scene.Slack)
		}
		s.need = append(s.need, need)
		if i > 0 && c == circles[i-1] {
			s.kinds = append(s.kinds, s.kinds[i-1])
		} else {
			s.kinds = append(s.kinds, &kind{grid: newGrid(c.Room, need[i]), first: i})
			meter.Spend(500 + 60*len(s.kinds[i].cells))
		}
		s.kinds[i].last = i
	}
	mirrors := ofSquare
	if slices.ContainsFunc(circles, func(c scene.Circle) bool { return c.Room[0] != c.Room[1] }) {
		mirrors = ofRectangle
	}
	return s.assign(nil, mirrors), s.layout
}

// kind is the equal circles from first to last.
type kind struct {
	grid
	first, last int
}

// assign tries each cell for the next circle. The given mirrors keep the cells
// of the kinds that are complete.
func (s *search) assign(placed []box, mirrors mirrorSet) Outcome {
	i := len(placed)
	k := s.kinds[i]
	from, to := 0, len(k.cells)
	if i > k.first {
		from = s.cell[i-1] + k.gap
	}
	to -= k.gap * (k.last - i)
	for s.cell[i] = from; s.cell[i] < to; s.cell[i]++ {
		if s.stop() {
			return Open
		}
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
			return outcome
		}
	}
	return Refuted
}

// extend starts the next kind only once those so far have been seen to fit, in
// these cells or others. So small circles never multiply the work of refuting
// the large ones.
func (s *search) extend(boxes []box, mirrors mirrorSet) Outcome {
	i := len(boxes) - 1
	if all := len(boxes) == len(s.cell); all || i == s.kinds[i].last && len(boxes) > s.fitted {
		if outcome := s.halve(boxes, len(boxes)); all || outcome != Found {
			return outcome
		}
		s.fitted = len(boxes)
	}
	return s.assign(boxes, mirrors)
}

// halve splits the boxes until they are small, and then searches the arcs.
func (s *search) halve(boxes []box, depth int) Outcome {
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
	if s.stop() {
		return Open
	}
	for _, half := range boxes[widest].halves() {
		child := s.copyOf(boxes, depth)
		if child[widest] = half; !s.contract(child, widest) {
			continue
		}
		if outcome := s.halve(child, depth+1); outcome != Refuted {
			return outcome
		}
	}
	return Refuted
}

// copyOf copies boxes into the store of a depth, which has room for every circle.
func (s *search) copyOf(boxes []box, depth int) []box {
	for depth >= len(s.stack) {
		s.stack = append(s.stack, make([]box, 0, len(s.cell)))
	}
	s.meter.Spend(30 + 2*len(boxes))
	return append(s.stack[depth], boxes...)
}
