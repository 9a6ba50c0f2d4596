package saw

import (
	"cmp"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/grid"
)

// Cut divides a part at a coordinate on an axis, and runs From one edge To the other.
type Cut struct {
	Axis         Axis
	At, From, To float64
	// Stage is 1 for the cuts of the whole bin, and one more with each change of axis.
	Stage int
}

// Plan is a layout with the cuts that make it.
type Plan struct {
	// Bin is what the cuts begin with.
	Bin grid.Box
	// Boxes are the pieces at their places.
	Boxes []grid.Box
	// Cuts are in the order of sawing: a part is divided into all its strips, and
	// then each strip is finished in turn.
	Cuts []Cut
	// Offcuts are the parts that hold no piece.
	Offcuts []grid.Box
}

// Arrange pushes the boxes of a layout towards the bin's lower left corner, strip by
// strip and the longest first, which gathers the waste and saves cuts. Neither the width
// nor the height in use grows. Of the two axes it starts with the one that leaves the
// larger offcut. It returns false if the boxes have a [Knot].
func Arrange(bin grid.Box, boxes []grid.Box) (best Plan, ok bool) {
	if len(boxes) == 0 {
		return Plan{Bin: bin, Offcuts: []grid.Box{bin}}, true
	}
	if Knot(boxes) != nil {
		return Plan{}, false
	}
	largest := -1.0
	for _, axis := range [...]Axis{Y, X} {
		plan, area := planOf(gather(boxes, indices(len(boxes)), axis), bin, len(boxes), axis), 0.0
		for _, b := range plan.Offcuts {
			area = max(area, (b.Right-b.Left)*(b.Top-b.Bottom))
		}
		if area > largest || area == largest && len(plan.Cuts) < len(best.Cuts) {
			best, largest = plan, area
		}
	}
	return best, true
}

// ArrangeRoll is [Arrange] for a bin that ends on the right where the boxes do. Of the
// two axes it starts with the one that needs less of it.
func ArrangeRoll(bin grid.Box, boxes []grid.Box) (best Plan, ok bool) {
	if len(boxes) == 0 || Knot(boxes) != nil {
		return Plan{}, len(boxes) == 0
	}
	s, axis := gather(boxes, indices(len(boxes)), X), X
	if lengthwise := gather(boxes, indices(len(boxes)), Y); lengthwise.size[X] < s.size[X] {
		s, axis = lengthwise, Y
	}
	bin.Right = bin.Left + s.size[X]
	return planOf(s, bin, len(boxes), axis), true
}

func planOf(s stack, bin grid.Box, boxes int, axis Axis) Plan {
	plan := Plan{Bin: bin, Boxes: make([]grid.Box, boxes)}
	plan.lay(s, bin, axis, 1)
	return plan
}

// stack is one box, or strips side by side with no room between them.
type stack struct {
	size   [2]float64
	box    int
	strips []stack
}

// gather returns the stack of some boxes without a knot, with its strips along an axis.
func gather(boxes []grid.Box, some []int, axis Axis) (s stack) {
	if len(some) == 1 {
		b := boxes[some[0]]
		return stack{size: [2]float64{b.Right - b.Left, b.Top - b.Bottom}, box: some[0]}
	}
	across := axis.Other()
	for members := range strips(boxes, some, axis) {
		strip := gather(boxes, members, across)
		s.strips = append(s.strips, strip)
		s.size[axis] += strip.size[axis]
		s.size[across] = max(s.size[across], strip.size[across])
	}
	slices.SortStableFunc(s.strips, func(a, b stack) int {
		return cmp.Or(cmp.Compare(b.size[across], a.size[across]), cmp.Compare(b.size[axis], a.size[axis]))
	})
	return s
}

// lay puts a stack into the corner of a part, and adds the cuts that free its boxes.
func (p *Plan) lay(s stack, part grid.Box, axis Axis, stage int) {
	if s.strips == nil {
		if s.size[X] >= part.Right-part.Left && s.size[Y] >= part.Top-part.Bottom {
			p.Boxes[s.box] = part
			return
		}
		s.strips = []stack{s}
	}
	parts, before := make([]grid.Box, len(s.strips)), len(p.Cuts)
	from, to := axis.Other().Span(part)
	at, end := axis.Span(part)
	for k, strip := range s.strips {
		if at += strip.size[axis]; at < end {
			p.Cuts = append(p.Cuts, Cut{axis, at, from, to, stage})
		}
		parts[k], part = axis.Divide(part, at)
	}
	if at < end {
		p.Offcuts = append(p.Offcuts, part)
	}
	if len(p.Cuts) > before {
		stage++
	}
	for k, strip := range s.strips {
		p.lay(strip, parts[k], axis.Other(), stage)
	}
}
