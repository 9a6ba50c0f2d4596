// Package scale computes conservative scales (Fekete and Schepers): other sizes
// for the pieces along one axis of a bin, such that whatever fitted side by side
// still does. A set of rectangles that fits a bin also fits it with a scale
// applied to each axis, so the scaled areas bound the contents of a bin. The
// rectangle oracle refutes with them, and the master gets rows and bounds.
package scale

import (
	"cmp"
	"slices"
)

// Axis is one side of a bin, and the lengths of the pieces along it. There are
// Counts[i] ≥ 1 pieces of length Sizes[i], and 1 ≤ Sizes[i] ≤ Capacity ≤ 2^51.
type Axis struct {
	Capacity int64
	Sizes    []int64
	Counts   []int
}

// Scale gives the pieces of an Axis other sizes. Any pieces whose lengths sum to
// at most the axis's capacity have Sizes that sum to at most this Capacity,
// which is from 1 to 2^20.
type Scale struct {
	Capacity int64
	Sizes    []int64
}

// maxCapacity lets the scaled areas of a million pieces add up in an int64.
const maxCapacity = 1 << 20

// Scales returns the lengths themselves, rounded down if they are large, and
// then their images under dual feasible functions: u(k) of Fekete and Schepers,
// and f0, f1 and f2 of Carlier, Clautiaux and Moukrim. Each family is tried with
// at most the given number of parameters.
func (a Axis) Scales(parameters int) []Scale {
	small := a.smallPieces()
	thresholds := make([]int64, len(small))
	for i, piece := range small {
		thresholds[i] = piece.size
	}
	thresholds = spread(thresholds, parameters)
	steps := 1
	if len(small) > 0 {
		steps = int(min(int64(parameters+1)/2, a.Capacity/small[0].size))
	}

	count, c := 1+steps+3*len(thresholds), a.Capacity
	scales, store := make([]Scale, 0, count), make([]int64, count*len(a.Sizes))
	add := func(capacity int64, f func(x int64) int64) {
		sizes := store[len(scales)*len(a.Sizes):][:len(a.Sizes):len(a.Sizes)]
		for i, x := range a.Sizes {
			sizes[i] = f(x)
		}
		s := Scale{Capacity: capacity, Sizes: sizes}.coarsened()
		if !slices.ContainsFunc(scales, s.equals) {
			scales = append(scales, s)
		}
	}
	add(c, func(x int64) int64 { return x })
	for k := int64(1); k <= int64(min(steps, maxSteps)); k++ {
		add(k*(k+1), func(x int64) int64 { return staircase(x, c, k) })
	}
	for _, k := range thresholds {
		add(c, func(x int64) int64 { return dropSmall(x, c, k) })
		add(2*(c/k), func(x int64) int64 { return multiples(x, c, k) })
		for small[0].size < k {
			small = small[1:]
		}
		most := mostPieces(small, c)
		add(most, func(x int64) int64 {
			if 2*x > c {
				return most - mostPieces(small, c-x)
			}
			return min(x/k, 1)
		})
	}
	return scales
}

// maxSteps keeps (k+1)·x in an int64.
const maxSteps = 1000

// staircase is u(k), for the capacity k(k+1).
func staircase(x, c, k int64) int64 {
	step := (k + 1) * x / c
	if step*c == (k+1)*x {
		return step * k
	}
	return step * (k + 1)
}

// dropSmall is f0: pieces under k vanish, and those that only they can join
// take the whole capacity.
func dropSmall(x, c, k int64) int64 {
	switch {
	case x < k:
		return 0
	case x > c-k:
		return c
	}
	return x
}

// multiples is f2, for the capacity 2⌊c/k⌋.
func multiples(x, c, k int64) int64 {
	switch {
	case 2*x > c:
		return 2 * (c/k - (c-x)/k)
	case 2*x == c:
		return c / k
	}
	return 2 * (x / k)
}

type pieces struct{ size, count int64 }

// smallPieces returns the distinct lengths up to half the capacity, ascending.
func (a Axis) smallPieces() []pieces {
	all := make([]pieces, 0, len(a.Sizes))
	for i, size := range a.Sizes {
		if 2*size <= a.Capacity {
			all = append(all, pieces{size, int64(a.Counts[i])})
		}
	}
	slices.SortFunc(all, func(p, q pieces) int { return cmp.Compare(p.size, q.size) })
	distinct := all[:0]
	for _, p := range all {
		if last := len(distinct) - 1; last >= 0 && distinct[last].size == p.size {
			distinct[last].count += p.count
		} else {
			distinct = append(distinct, p)
		}
	}
	return distinct
}

// mostPieces returns how many of the ascending pieces fit side by side.
func mostPieces(ascending []pieces, room int64) int64 {
	var most int64
	for _, p := range ascending {
		if p.size > room {
			break
		}
		taken := min(p.count, room/p.size)
		most, room = most+taken, room-taken*p.size
	}
	return most
}

// spread keeps at most the given number of values, evenly spaced.
func spread(values []int64, most int) []int64 {
	if len(values) <= most {
		return values
	}
	for i := range most {
		values[i] = values[(2*i+1)*len(values)/(2*most)]
	}
	return values[:most]
}

// coarsened brings the capacity within maxCapacity, in place. Rounding down is
// itself a dual feasible function.
func (s Scale) coarsened() Scale {
	if s.Capacity > maxCapacity {
		unit := (s.Capacity + maxCapacity - 1) / maxCapacity
		s.Capacity /= unit
		for i := range s.Sizes {
			s.Sizes[i] /= unit
		}
	}
	return s
}

func (s Scale) equals(t Scale) bool {
	if s.Capacity == t.Capacity {
		return slices.Equal(s.Sizes, t.Sizes)
	}
	for i, size := range s.Sizes {
		if size*t.Capacity != t.Sizes[i]*s.Capacity {
			return false
		}
	}
	return true
}
