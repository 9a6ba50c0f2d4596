package fit

import (
	"cmp"
	"slices"
)

// shape is a piece in one orientation.
type shape struct {
	w, h   int64
	turned bool
}

func (s shape) area() float64 { return float64(s.w) * float64(s.h) }

// kind is a set of interchangeable pieces.
type kind struct {
	// ways holds the n orientations that fit the bin. Lifting treats them apart,
	// so one need not be the other turned.
	ways [2]shape
	n    int
	// parts has, for each piece, the part that it belongs to.
	parts []int32
}

func (k *kind) shapes() []shape { return k.ways[:k.n] }
func (k *kind) count() int      { return len(k.parts) }

// least returns the smallest width, height and area of any orientation.
func (k *kind) least() (w, h int64, area float64) {
	a, b := k.ways[0], k.ways[k.n-1]
	return min(a.w, b.w), min(a.h, b.h), min(a.area(), b.area())
}

// keepFitting drops the orientations that are too large, and reports whether one
// is left.
func (k *kind) keepFitting(w, h int64) bool {
	k.n = len(slices.DeleteFunc(k.shapes(), func(s shape) bool { return s.w > w || s.h > h }))
	return k.n > 0
}

// placed is a piece of a part at its place.
type placed struct {
	x, y   int64
	part   int32
	turned bool
}

// instance is a bin and its pieces, the largest first. Each piece fits alone.
type instance struct {
	w, h  int64
	kinds []kind
}

// newInstance returns false if a piece does not fit even alone.
func newInstance(w, h int64, parts []Part) (*instance, bool) {
	in := &instance{w: w, h: h, kinds: make([]kind, 0, len(parts))}
	pieces := 0
	for _, part := range parts {
		pieces += part.Count
	}
	owners := make([]int32, 0, pieces)
	for i, part := range parts {
		if part.Count == 0 {
			continue
		}
		for range part.Count {
			owners = append(owners, int32(i))
		}
		k := kind{n: 1, parts: slices.Clip(owners[len(owners)-part.Count:])}
		k.ways[0] = shape{w: part.Width, h: part.Height}
		if part.Rotate && part.Width != part.Height {
			k.ways[1], k.n = shape{w: part.Height, h: part.Width, turned: true}, 2
		}
		if !k.keepFitting(w, h) {
			return nil, false
		}
		in.kinds = append(in.kinds, k)
	}
	in.normalise()
	return in, true
}

// normalise sorts the kinds and merges equal ones.
func (in *instance) normalise() {
	slices.SortStableFunc(in.kinds, func(a, b kind) int {
		if order := cmp.Compare(b.ways[0].area(), a.ways[0].area()); order != 0 {
			return order
		}
		return cmp.Or(cmp.Compare(b.ways[0].w, a.ways[0].w), cmp.Compare(a.n, b.n))
	})
	merged := in.kinds[:0]
	for _, k := range in.kinds {
		if last := len(merged) - 1; last >= 0 && merged[last].ways == k.ways {
			merged[last].parts = append(merged[last].parts, k.parts...)
		} else {
			k.parts = slices.Clip(k.parts)
			merged = append(merged, k)
		}
	}
	in.kinds = merged
}

func (in *instance) pieces() int {
	n := 0
	for i := range in.kinds {
		n += in.kinds[i].count()
	}
	return n
}

// areaTolerance is the share of the bin's area by which an area must be too
// large to prove anything. Areas are floats, since they take up to 102 bits; a
// sum of 2^20 of them is wrong by less than a quarter of this.
const areaTolerance = 1e-9

// slack returns an upper bound on the area that a layout leaves empty.
func (in *instance) slack() float64 {
	slack := float64(in.w) * float64(in.h) * (1 + areaTolerance)
	for i := range in.kinds {
		_, _, area := in.kinds[i].least()
		slack -= area * float64(in.kinds[i].count())
	}
	return slack
}

// transposed returns a copy with the axes swapped.
func (in *instance) transposed() *instance {
	out := &instance{w: in.h, h: in.w, kinds: slices.Clone(in.kinds)}
	for i := range out.kinds {
		for j := range out.kinds[i].ways {
			s := &out.kinds[i].ways[j]
			s.w, s.h = s.h, s.w
		}
	}
	return out
}

// equals reports whether the bins and, kind by kind, the sizes are the same.
func (in *instance) equals(other *instance) bool {
	same := func(a, b shape) bool { return a.w == b.w && a.h == b.h }
	return in.w == other.w && in.h == other.h && slices.EqualFunc(in.kinds, other.kinds, func(a, b kind) bool {
		return a.count() == b.count() && (same(a.ways[0], b.ways[0]) && same(a.ways[1], b.ways[1]) ||
			same(a.ways[0], b.ways[1]) && same(a.ways[1], b.ways[0]))
	})
}

// largest returns a copy with only so many of the largest pieces.
func (in *instance) largest(pieces int) *instance {
	out := &instance{w: in.w, h: in.h}
	for _, k := range in.kinds {
		if pieces == 0 {
			break
		}
		k.parts = slices.Clip(k.parts[:min(pieces, k.count())])
		pieces -= k.count()
		out.kinds = append(out.kinds, k)
	}
	return out
}
