package fit

// Bounds for the sweep. Each shows that the waiting pieces cannot fill the rest
// of the columns, and needs nothing but the state of the sweep.

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/oraclefarm/oraclefarm/worker/rect/scale"
)

// gauges is a height or an area under several conservative scales of the
// heights, the first being the heights themselves. No column is over capacity
// under any of them, so each keeps its own account of wasted area.
type gauges [4]float64

func (g *gauges) add(other *gauges, times float64) {
	g[0] += times * other[0]
	g[1] += times * other[1]
	g[2] += times * other[2]
	g[3] += times * other[3]
}

func (g *gauges) valid() bool { return g[0] >= 0 && g[1] >= 0 && g[2] >= 0 && g[3] >= 0 }

// extent is the least length of a kind along one axis, and its least area.
type extent struct {
	kind   int
	length int64
	area   float64
}

type pruner struct {
	capacity, slack gauges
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
		p.byWidth[i], p.byHeight[i] = extent{i, w, area}, extent{i, h, area}
		narrowest = min(narrowest, w)
		p.narrowest[i] = narrowest
	}
	descending := func(a, b extent) int { return cmp.Compare(b.length, a.length) }
	slices.SortFunc(p.byWidth, descending)
	slices.SortFunc(p.byHeight, descending)
	return p
}

// chooseGauges takes the real heights and the scales that leave the least slack.
func (s *sweep) chooseGauges(heights []scale.Scale) {
	exact := scale.Scale{Capacity: s.in.h, Sizes: make([]int64, len(s.options))}
	for i, o := range s.options {
		exact.Sizes[i] = o.h
	}
	type rated struct {
		scale.Scale
		share float64
	}
	ranking := make([]rated, 0, len(heights))
	for _, f := range heights[1:] {
		s.setGauge(0, f)
		ranking = append(ranking, rated{f, s.slack[0] / s.capacity[0]})
	}
	slices.SortStableFunc(ranking, func(a, b rated) int { return cmp.Compare(a.share, b.share) })
	s.setGauge(0, exact)
	for i, r := range ranking[:min(len(ranking), len(s.slack)-1)] {
		s.setGauge(i+1, r.Scale)
	}
}

func (s *sweep) setGauge(g int, f scale.Scale) {
	s.capacity[g] = float64(f.Capacity)
	s.slack[g] = float64(f.Capacity) * float64(s.in.w) * (1 + areaTolerance)
	area := func(i int) float64 { return float64(f.Sizes[i]) * float64(s.options[i].w) }
	first := 0
	for i := range s.in.kinds {
		k := &s.in.kinds[i]
		least := min(area(first), area(first+k.n-1))
		s.slack[g] -= least * float64(k.count())
		for j := first; j < first+k.n; j++ {
			s.options[j].load[g], s.options[j].excess[g] = float64(f.Sizes[j]), area(j)-least
		}
		first += k.n
	}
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
	return s.rowsOverflow(c, widths) || s.columnsOverflow(c, heights)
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

// sums holds the sums of non-empty subsets in two machine words. Bit b stands for
// every length that a shift turns into b, so the set is exact for an axis of up
// to 127 and too large for a longer one.
type sums struct{ low, high uint64 }

func sumShift(capacity int64) uint { return uint(bits.Len64(uint64(capacity) / 128)) }

func (s sums) or(t sums) sums { return sums{s.low | t.low, s.high | t.high} }

func (s sums) shifted(n uint) sums {
	if n >= 64 {
		return sums{0, s.low << ((n - 64) & 63)}
	}
	return sums{s.low << n, s.high<<n | s.low>>1>>(63-n)}
}

// plus returns the sums that end in one more piece.
func (s sums) plus(size int64, shift uint) sums {
	if size&(1<<(shift&63)-1) != 0 {
		s = s.or(s.shifted(1))
	}
	s.low |= 1
	return s.shifted(uint(size >> (shift & 63)))
}

// with adds pieces that each have one of two sizes.
func (s sums) with(a, b int64, count int, shift uint) sums {
	for ; count > 0; count-- {
		grown := s.or(s.plus(a, shift))
		if a != b {
			grown = grown.or(s.plus(b, shift))
		}
		if grown == s {
			break
		}
		s = grown
	}
	return s
}

// atMost returns an upper bound on the largest sum that is at most room.
func (s sums) atMost(room int64, shift uint) int64 {
	shift &= 63
	b := uint(room >> shift)
	var above int
	if b < 64 {
		above = bits.Len64(s.low & (^uint64(0) >> (63 - b)))
	} else if high := s.high & (^uint64(0) >> ((127 - b) & 63)); high != 0 {
		above = 64 + bits.Len64(high)
	} else {
		above = bits.Len64(s.low)
	}
	return max(0, min(room, int64(above)<<shift-1))
}
