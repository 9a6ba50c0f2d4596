// Package grid is a rectangle packing instance in whole numbers, as the model,
// the bounds and the workers' searches see it.
package grid

import (
	"cmp"
	"slices"
)

// Instance has the items and the bins of the model, under the same indices. Sizes
// are from 1 to 2^51, so an area need not fit an int64. They include the spacing:
// pieces may touch.
type Instance struct {
	Bins  []Bin
	Items []Item
	// Guillotine allows only cuts from edge to edge. It is not encoded: the kind of a job says it.
	Guillotine bool
}

// Bin is a type of bin.
type Bin struct {
	Width, Height int64
	// Count is at most the number of pieces, which it is for an unlimited bin.
	Count int
	// Cost is in the model's units. The cost of a bin for each piece is at most 2^53.
	Cost int64
}

// Shape is all that tells items apart. If it may turn, Width ≥ Height.
type Shape struct {
	Width, Height int64
	Rotate        bool
}

// Item is Count pieces, perhaps none, of one shape.
type Item struct {
	Shape
	Count int
}

// Area is rounded, and so proves nothing.
func (b Bin) Area() float64 { return float64(b.Width) * float64(b.Height) }

// Area is rounded, and so proves nothing.
func (s Shape) Area() float64 { return float64(s.Width) * float64(s.Height) }

// Size returns the width and the height of a piece as it lies.
func (s Shape) Size(rotated bool) (width, height int64) {
	if rotated {
		return s.Height, s.Width
	}
	return s.Width, s.Height
}

// HoldsAs reports whether an empty bin can take a piece in one orientation.
func (b Bin) HoldsAs(s Shape, rotated bool) bool {
	width, height := s.Size(rotated)
	return width <= b.Width && height <= b.Height && (s.Rotate || !rotated)
}

// Holds reports whether an empty bin can take a piece.
func (b Bin) Holds(s Shape) bool { return b.HoldsAs(s, false) || b.HoldsAs(s, true) }

// Row returns the place of a piece with its lower left corner at x, y, as a row of
// the oracle's witness.
func Row(x, y int64, rotated bool) []float64 {
	row := []float64{float64(x), float64(y), 0}
	if rotated {
		row[2] = 1
	}
	return row
}

// Place is the inverse of Row. It returns false if the row is not of that form.
func Place(row []float64) (x, y int64, rotated, ok bool) {
	whole := func(v float64) bool { return v >= 0 && v <= 1<<52 && v == float64(int64(v)) }
	if len(row) != 3 || !whole(row[0]) || !whole(row[1]) || row[2] != 0 && row[2] != 1 {
		return 0, 0, false, false
	}
	return int64(row[0]), int64(row[1]), row[2] == 1, true
}

// Group is the items of one shape that have pieces. Count is their total.
type Group struct {
	Item
	Members []int
}

// Groups returns the items by shape, the largest first.
func (in *Instance) Groups() []Group {
	var groups []Group
	index := map[Shape]int{}
	for j, item := range in.Items {
		if item.Count == 0 {
			continue
		}
		g, ok := index[item.Shape]
		if !ok {
			g, index[item.Shape] = len(groups), len(groups)
			groups = append(groups, Group{Item: Item{Shape: item.Shape}})
		}
		groups[g].Count += item.Count
		groups[g].Members = append(groups[g].Members, j)
	}
	slices.SortFunc(groups, func(a, b Group) int {
		if order := cmp.Compare(b.Area(), a.Area()); order != 0 {
			return order
		}
		return cmp.Or(cmp.Compare(b.Width, a.Width), cmp.Compare(a.Members[0], b.Members[0]))
	})
	return groups
}
