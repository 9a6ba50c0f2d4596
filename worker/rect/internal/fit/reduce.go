package fit

// Reductions that keep the answer. Whether rectangles fit depends only on which
// sets of them fit side by side along each axis (Fekete and Schepers), so sizes
// may be lifted; and a layout of the lifted pieces is one of the real pieces. A
// piece as wide as the bin can be moved to its top, past the others.

import (
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/worker/rect/scale"
)

// divide measures each axis in the greatest common divisor of the pieces' lengths
// along it, since tables of subset sums are exact only for short axes.
func (in *instance) divide() (unitX, unitY int64) {
	for i := range in.kinds {
		for _, s := range in.kinds[i].shapes() {
			unitX, unitY = gcd(s.w, unitX), gcd(s.h, unitY)
		}
	}
	unitX, unitY = max(unitX, 1), max(unitY, 1)
	in.w, in.h = in.w/unitX, in.h/unitY
	for i := range in.kinds {
		for j := range in.kinds[i].n {
			in.kinds[i].ways[j].w /= unitX
			in.kinds[i].ways[j].h /= unitY
		}
	}
	return unitX, unitY
}

func gcd(a, b int64) int64 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

// axes returns the widths and the heights, with an entry for each orientation of
// each kind. Both orientations get the whole count, which only weakens the scales.
func (in *instance) axes() (x, y scale.Axis) {
	n := 2 * len(in.kinds)
	sizes, counts := make([]int64, 2*n), make([]int, 0, n)
	x, y = scale.Axis{Capacity: in.w, Sizes: sizes[:0:n]}, scale.Axis{Capacity: in.h, Sizes: sizes[n:n]}
	for i := range in.kinds {
		for _, s := range in.kinds[i].shapes() {
			x.Sizes, y.Sizes = append(x.Sizes, s.w), append(y.Sizes, s.h)
			counts = append(counts, in.kinds[i].count())
		}
	}
	x.Counts, y.Counts = counts, counts
	return x, y
}

// reduce changes the instance into an equivalent one, and returns the pieces
// that it placed for good, or false if it finds that the pieces do not fit. It
// ends early if m stops it.
func (in *instance) reduce(m *effort.Meter) (fixed []placed, ok bool) {
	for len(in.kinds) > 0 && !m.Out() {
		in.lift(m)
		before := len(fixed)
		if fixed, ok = in.strip(fixed); !ok || in.slack() < 0 {
			return nil, false
		}
		if len(fixed) == before {
			in.normalise()
			break
		}
	}
	return fixed, true
}

func (in *instance) lift(m *effort.Meter) {
	x, y := in.axes()
	x.Lift()
	y.Lift()
	in.w, in.h = x.Capacity, y.Capacity
	entry := 0
	for i := range in.kinds {
		for j := range in.kinds[i].n {
			s := &in.kinds[i].ways[j]
			s.w, s.h = x.Sizes[entry], y.Sizes[entry]
			entry++
		}
	}
	m.Spend(entry * (100 + min(entry, 256)*int(10+min((in.w+in.h)/128, 64))))
}

// strip cuts off the pieces that span the bin.
func (in *instance) strip(fixed []placed) ([]placed, bool) {
	rest := in.kinds[:0]
	for _, k := range in.kinds {
		s := k.ways[0]
		if k.n > 1 || s.w != in.w && s.h != in.h {
			rest = append(rest, k)
			continue
		}
		for _, part := range k.parts {
			p := placed{part: part, turned: s.turned}
			switch {
			case s.w > in.w || s.h > in.h:
				return nil, false
			case s.w == in.w:
				in.h -= s.h
				p.y = in.h
			default:
				in.w -= s.w
				p.x = in.w
			}
			fixed = append(fixed, p)
		}
	}
	in.kinds = rest
	for i := range rest {
		if !rest[i].keepFitting(in.w, in.h) {
			return nil, false
		}
	}
	return fixed, true
}

// scales returns conservative scales for the entries of axes: fewer where there
// are many kinds.
func (in *instance) scales(m *effort.Meter) (widths, heights []scale.Scale) {
	const mostParameters, parameterBudget = 12, 20_000
	parameters := min(mostParameters, parameterBudget/len(in.kinds))
	x, y := in.axes()
	widths, heights = x.Scales(parameters), y.Scales(parameters)
	m.Spend(20 * (len(widths) + len(heights)) * len(x.Sizes))
	return widths, heights
}

// fitted adds scales that are each the best for the one before, on the other axis.
func (in *instance) fitted(widths, heights []scale.Scale, m *effort.Meter) (moreWidths, moreHeights []scale.Scale) {
	const rounds = 3
	var axes [2]scale.Axis
	axes[0], axes[1] = in.axes()
	scales := [2][]scale.Scale{slices.Clip(widths), slices.Clip(heights)}
	for first := range axes {
		across := scales[1-first][0]
		for round := range rounds {
			along := (first + round) % 2
			s, steps, ok := axes[along].Fitted(across)
			if !m.Spend(5000+2*steps) || !ok {
				break
			}
			scales[along], across = append(scales[along], s), s
		}
	}
	return scales[0], scales[1]
}

// exceeds reports whether the pieces have more area than the bin under some pair
// of scales.
func (in *instance) exceeds(widths, heights []scale.Scale, m *effort.Meter) bool {
	for _, f := range widths {
		for _, g := range heights {
			room, entry := f.Capacity*g.Capacity, 0
			for i := range in.kinds {
				k := &in.kinds[i]
				last := entry + k.n - 1
				room -= int64(k.count()) * min(f.Sizes[entry]*g.Sizes[entry], f.Sizes[last]*g.Sizes[last])
				entry = last + 1
			}
			if room < 0 {
				return true
			}
		}
		if !m.Spend(3 * len(heights) * len(in.kinds)) {
			break
		}
	}
	return false
}
