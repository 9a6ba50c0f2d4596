package grid

import (
	"cmp"
	"slices"
)

// Box is a rectangle with Left < Right and Bottom < Top. Boxes may touch.
type Box struct{ Left, Bottom, Right, Top float64 }

func (a Box) overlaps(b Box) bool {
	return a.Left < b.Right && b.Left < a.Right && a.Bottom < b.Top && b.Bottom < a.Top
}

// fewBoxes is how many boxes are faster to compare in pairs than to sweep.
const fewBoxes = 100

// Overlap returns the indices of two boxes that overlap, in O(n log n).
func Overlap(boxes []Box) (first, second int, found bool) {
	from, to := 0, len(boxes)
	if len(boxes) > fewBoxes {
		if from, found = sweepForOverlap(boxes); !found {
			return 0, 0, false
		}
		to = from + 1
	}
	for i := from; i < to; i++ {
		for j, other := range boxes {
			if j != i && boxes[i].overlaps(other) {
				return min(i, j), max(i, j), true
			}
		}
	}
	return 0, 0, false
}

// sweepForOverlap returns a box that overlaps another. Of the boxes that cross its
// left side's line, more begin below its top than end at or below its bottom.
func sweepForOverlap(boxes []Box) (index int, found bool) {
	levels := make([]float64, 0, 2*len(boxes))
	byLeft := make([]int, len(boxes))
	for i, b := range boxes {
		levels, byLeft[i] = append(levels, b.Bottom, b.Top), i
	}
	slices.Sort(levels)
	levels = slices.Compact(levels)
	ranks := func(b Box) (bottom, top int) {
		bottom, _ = slices.BinarySearch(levels, b.Bottom)
		top, _ = slices.BinarySearch(levels, b.Top)
		return bottom, top
	}
	byRight := slices.Clone(byLeft)
	slices.SortFunc(byLeft, func(i, j int) int { return cmp.Compare(boxes[i].Left, boxes[j].Left) })
	slices.SortFunc(byRight, func(i, j int) int { return cmp.Compare(boxes[i].Right, boxes[j].Right) })

	bottoms, tops := make(fenwick, len(levels)), make(fenwick, len(levels))
	for _, i := range byLeft {
		for ; boxes[byRight[0]].Right <= boxes[i].Left; byRight = byRight[1:] {
			bottom, top := ranks(boxes[byRight[0]])
			bottoms.add(bottom, -1)
			tops.add(top, -1)
		}
		bottom, top := ranks(boxes[i])
		if bottoms.below(top) > tops.below(bottom+1) {
			return i, true
		}
		bottoms.add(bottom, 1)
		tops.add(top, 1)
	}
	return 0, false
}

// fenwick counts things by rank.
type fenwick []int32

func (f fenwick) add(rank int, count int32) {
	for ; rank < len(f); rank |= rank + 1 {
		f[rank] += count
	}
}

func (f fenwick) below(rank int) (count int32) {
	for ; rank > 0; rank &= rank - 1 {
		count += f[rank-1]
	}
	return count
}
