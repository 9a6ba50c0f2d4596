// Package saw is the geometry of guillotine cuts, each of which runs from edge to edge
// of the part that it divides.
//
// Taking pieces out of a layout spoils no cut. So if a layout can be cut at all, any
// cut that crosses no piece may come first, and nothing here has to search.
//
// Cuts have no width. A kerf is a margin on the right and on top of every box, the
// bin's too. Whole coordinates up to 2^52 are treated exactly.
package saw

import (
	"cmp"
	"iter"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/grid"
)

// Axis is the one along which a cut is measured: a cut on X is vertical.
type Axis int

// The axes.
const (
	X Axis = iota
	Y
)

// Other returns the axis along which a cut on this one runs.
func (a Axis) Other() Axis { return 1 - a }

// Span returns the ends of a box along the axis.
func (a Axis) Span(b grid.Box) (from, to float64) {
	if a == X {
		return b.Left, b.Right
	}
	return b.Bottom, b.Top
}

// Divide returns the parts of a box below and above a coordinate.
func (a Axis) Divide(b grid.Box, at float64) (low, high grid.Box) {
	low, high = b, b
	if a == X {
		low.Right, high.Left = at, at
	} else {
		low.Top, high.Bottom = at, at
	}
	return low, high
}

// strips sorts some indices of boxes, and yields the runs between which cuts on the
// axis can pass. The caller may reorder each.
func strips(boxes []grid.Box, some []int, axis Axis) iter.Seq[[]int] {
	return func(yield func([]int) bool) {
		slices.SortFunc(some, func(i, j int) int {
			a, _ := axis.Span(boxes[i])
			b, _ := axis.Span(boxes[j])
			return cmp.Compare(a, b)
		})
		first, reach := 0, 0.0
		for k, i := range some {
			from, to := axis.Span(boxes[i])
			if k > 0 && from >= reach {
				if !yield(some[first:k]) {
					return
				}
				first = k
			}
			if k == first || to > reach {
				reach = to
			}
		}
		yield(some[first:])
	}
}

func indices(n int) []int {
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	return all
}

// Knot returns the indices, in order, of two or more boxes that no cut separates. It
// returns nil if cuts can free every box.
func Knot(boxes []grid.Box) []int {
	knot := untie(boxes, indices(len(boxes)), X, false)
	slices.Sort(knot)
	return knot
}

// untie looks for a knot among some boxes. last says that the other axis has no cut.
func untie(boxes []grid.Box, some []int, axis Axis, last bool) []int {
	if len(some) < 2 {
		return nil
	}
	for strip := range strips(boxes, some, axis) {
		if last && len(strip) == len(some) {
			return some
		}
		if knot := untie(boxes, strip, axis.Other(), true); knot != nil {
			return knot
		}
	}
	return nil
}
