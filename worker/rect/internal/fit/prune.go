package fit

// Bounds for the sweep. Each shows that the waiting pieces cannot be put into the
// rest of the columns, even if they may be cut into rows.

import (
	"cmp"
	"slices"
)

// extent is the least length of a kind along one axis and across it, and its least
// area.
type extent struct {
	kind           int
	length, across int64
	area           float64
}

type pruner struct {
	// byWidth and byHeight descend.
	byWidth, byHeight []extent
	// narrowest[k] is the least width of the kinds from k on.
	narrowest               []int64
	widthShift, heightShift uint
	tolerance               float64
}

func newPruner(in *instance) pruner {
	n := len(in.kinds)
	p := pruner{
		byWidth: make([]extent, n), byHeight: make([]extent, n), narrowest: make([]int64, n),
		widthShift: sumShift(in.w), heightShift: sumShift(in.h),
		tolerance: areaTolerance * float64(in.w) * float64(in.h),
	}
	narrowest := in.w
	for i := n - 1; i >= 0; i-- {
		w, h, area := in.kinds[i].least()
		p.byWidth[i], p.byHeight[i] = extent{i, w, h, area}, extent{i, h, w, area}
		narrowest = min(narrowest, w)
		p.narrowest[i] = narrowest
	}
	descending := func(a, b extent) int { return cmp.Compare(b.length, a.length) }
	slices.SortFunc(p.byWidth, descending)
	slices.SortFunc(p.byHeight, descending)
	return p
}

// hopeless reports whether the waiting pieces cannot fit right of a column that
// has just been opened. If they may, it has set the column's sums of heights.
func (s *sweep) hopeless(c *column) bool {
	var widths, heights sums
	c.heights[len(s.waiting)] = heights
	room := s.in.w - c.x
	for i := len(s.waiting) - 1; i >= 0; i-- {
		if waiting := s.waiting[i]; waiting > 0 {
			k := &s.in.kinds[i]
			a, b := &k.ways[0], &k.ways[k.n-1]
			if min(a.w, b.w) > room {
				return true
			}
			widths = widths.with(a.w, b.w, waiting, s.widthShift)
			heights = heights.with(a.h, b.h, waiting, s.heightShift)
		}
		c.heights[i] = heights
	}
	return s.middleOverflows(c) || s.rowsOverflow(c, widths) || s.columnsOverflow(c, heights)
}

// middleOverflows looks at the pieces that are wider than half the rest of the
// bin. Each covers the column where it would start if it ended at the right side,
// and so do all wider ones.
func (s *sweep) middleOverflows(c *column) bool {
	gap, next := c.gap, c.first
	for _, e := range s.byWidth {
		if 2*e.length <= s.in.w-c.x {
			break
		}
		if s.waiting[e.kind] == 0 {
			continue
		}
		for ; next < len(s.running) && s.running[next].end <= s.in.w-e.length; next++ {
			gap += s.running[next].h
		}
		if gap -= e.across * int64(s.waiting[e.kind]); gap < 0 {
			return true
		}
	}
	return false
}

// rowsOverflow cuts the waiting pieces into rows. The free rows, from the longest
// down, must hold the pieces that are too wide for all shorter ones (Korf), and a
// row is filled no further than a sum of widths.
func (s *sweep) rowsOverflow(c *column, widths sums) bool {
	usable := s.tolerance + float64(c.gap)*float64(widths.atMost(s.in.w-c.x, s.widthShift))
	pending := s.byWidth
	for _, r := range s.running[c.first:] {
		length := s.in.w - r.end
		if pending, usable = s.consume(pending, length, usable); usable < 0 {
			return true
		}
		usable += float64(r.h) * float64(widths.atMost(length, s.widthShift))
	}
	_, usable = s.consume(pending, 0, usable)
	return usable < 0
}

// columnsOverflow is rowsOverflow for the other axis.
func (s *sweep) columnsOverflow(c *column, heights sums) bool {
	usable, pending := s.tolerance, s.byHeight
	gap, right := s.in.h, s.in.w
	for i := len(s.running) - 1; i >= c.first; i-- {
		r := s.running[i]
		usable += float64(right-r.end) * float64(heights.atMost(gap, s.heightShift))
		gap, right = gap-r.h, r.end
		if pending, usable = s.consume(pending, gap, usable); usable < 0 {
			return true
		}
	}
	usable += float64(right-c.x) * float64(heights.atMost(gap, s.heightShift))
	_, usable = s.consume(pending, 0, usable)
	return usable < 0
}

// consume takes the area of the waiting pieces that are longer than a length.
func (s *sweep) consume(pending []extent, length int64, usable float64) ([]extent, float64) {
	for len(pending) > 0 && pending[0].length > length {
		usable -= pending[0].area * float64(s.waiting[pending[0].kind])
		pending = pending[1:]
	}
	return pending, usable
}
