package search

// The greedy filling of a bin: take the gap that is nearest to a corner, and put
// into it the block of equal pieces that scores best for worth and fit (Parreño and
// others 2008; Araya and others 2017). The rules are drawn anew for each filling,
// since none suits every instance.

import "math"

const (
	// mostOptions is the number of kinds that are weighed against each other. A
	// larger stock is sampled.
	mostOptions = 128
	// manyPieces is the number in one bin from which pieces of a kind are always placed
	// in blocks, and a filling is worth more care.
	manyPieces = 16
	// trimChance is how often a block is made smaller than it could be. The largest
	// often leaves a strip that nothing fills.
	trimChance = 0.3
)

// option is a kind in one orientation.
type option struct {
	size
	score   float64
	kind    int32
	turned  bool
	grouped bool
}

// measure is a way to tell how large a piece is.
type measure int

const (
	byArea measure = iota
	byRootOfArea
	// byReach is the squared sum of the shares of the window's sides that it spans.
	byReach
	measures
)

// style is the rules of one filling.
type style struct {
	// A gap's distance from its corner is weighted by alongX and alongY. The corner
	// is the lower left, or on the nearer side of an axis that is twoSided.
	alongX, alongY       float64
	twoSidedX, twoSidedY bool
	// A kind scores its bulk, times its density to the power of 2^greed, times up to
	// 1 + noise.
	bulk  measure
	greed int
	noise float64
	// snug multiplies the score for each side that fills the gap, and flush for each
	// that ends level with its neighbour.
	snug, flush float64
	// grouped places blocks, which grow upwards first if upright, and are only one
	// piece thick if thin.
	grouped, upright, thin bool
}

// drawStyle draws the rules for a window. Many pieces pack best from the corners
// inwards, and bring enough variety without much noise.
func (w *workshop) drawStyle(window box) style {
	bits := w.Uint64()
	draw := func(n uint64) uint64 {
		v := bits % n
		bits /= n
		return v
	}
	const first = 1 << 20
	along := [...][2]float64{{1, 1}, {1, first}, {first, 1}}[draw(3)]
	noise := [...]float64{0.15, 0.5, 1.5, 4}[draw(4)]
	if window.area() > manyPieces*w.meanArea && draw(4) > 0 {
		along, noise = [2]float64{1, 1}, noise/4
	}
	return style{
		alongX: along[0], alongY: along[1], twoSidedX: draw(4) > 0, twoSidedY: draw(4) > 0,
		bulk: measure(draw(uint64(measures))), greed: w.greeds[draw(uint64(len(w.greeds)))], noise: noise,
		snug: [...]float64{1.5, 2.5, 5, 10}[draw(4)], flush: [...]float64{1, 1.5, 2.5, 4}[draw(4)],
		grouped: draw(2) == 0, upright: draw(2) == 0, thin: draw(2) == 0,
	}
}

// build moves pieces from the stock into a window of a sheet while any fits.
func (w *workshop) build(s *sheet, window box) {
	st := w.drawStyle(window)
	for len(w.loose) > 0 && !w.Stopped() {
		sampled, before := len(w.loose) > mostOptions, len(s.blocks)
		least := w.listOptions(&st, window)
		if len(w.options) == 0 {
			return
		}
		w.gaps.survey(window, s.blocks, least, w.Meter)
		for len(w.gaps.list) > 0 && len(w.options) > 0 && !w.Stopped() {
			w.fillGap(s, &st)
		}
		if !sampled || len(s.blocks) == before {
			return
		}
	}
}

// buildWell is build, but where that adds many blocks it goes back several times to a
// random one of them and builds on from there, and keeps the best.
func (w *workshop) buildWell(s *sheet, window box) {
	kept := len(s.blocks)
	w.build(s, window)
	added := len(s.blocks) - kept
	if added < manyPieces || added > crowded {
		return
	}
	for tries := w.below(2 * added); tries > 0 && len(w.loose) > 0 && !w.Stopped(); tries-- {
		from, mark := kept+w.below(len(s.blocks)-kept), len(w.journal)
		w.tail = append(w.tail[:0], s.blocks[from:]...)
		w.release(w.tail)
		s.blocks = s.blocks[:from]
		w.Spend(20 + 15*len(w.tail))
		if w.build(s, window); len(s.blocks) == from || w.gain(mark) < 0 {
			w.rollBack(mark)
			s.blocks = append(s.blocks[:from], w.tail...)
		}
	}
}

// listOptions scores the kinds in stock, and returns their least width and height.
func (w *workshop) listOptions(st *style, window box) size {
	least, room := size{math.MaxInt64, math.MaxInt64}, window.area()
	w.options = w.options[:0]
	first, stride := 0, 1
	if len(w.loose) > mostOptions {
		stride = (len(w.loose) + mostOptions - 1) / mostOptions
		first = w.below(stride)
	}
	for i := first; i < len(w.loose); i += stride {
		kind := w.loose[i]
		score, area := w.density[kind], w.area[kind]
		for range st.greed {
			score *= score
		}
		grouped := w.left[kind] > 1 && st.grouped || w.left[kind] > manyPieces && room > manyPieces*area
		shape := &w.kinds[kind].Shape
		switch st.bulk {
		case byRootOfArea:
			area = math.Sqrt(area)
		case byReach:
			reach := float64(shape.Width)/float64(window.width()) + float64(shape.Height)/float64(window.height())
			area = reach * reach
		}
		for s, turned := (size{shape.Width, shape.Height}), false; ; s, turned = (size{s.h, s.w}), true {
			if window.takes(s) {
				luck := w.share()
				w.options = append(w.options, option{s, score * area * (1 + st.noise*luck*luck), kind, turned, grouped})
				least = size{min(least.w, s.w), min(least.h, s.h)}
			}
			if turned || !shape.Rotate || s.w == s.h {
				break
			}
		}
	}
	w.Spend(60 + 5*len(w.loose)/stride + 12*len(w.options))
	return least
}

// corner is the corner of a gap at which the next block goes.
type corner struct {
	gap        box
	right, top bool
}

// fillGap puts a block into the next gap, or gives up the gap if none fits.
func (w *workshop) fillGap(s *sheet, st *style) {
	index, at := w.nextCorner(w.frame(s.bin), st)
	w.Spend(20 + 5*len(w.gaps.list) + 2*len(w.options))
	first := 0
	for first < len(w.options) && !at.gap.takes(w.options[first].size) {
		first++
	}
	if first == len(w.options) {
		drop(&w.gaps.list, index)
		return
	}
	o, columns, rows := w.choose(w.options[first:], st, at.gap, at.level(s.blocks))
	if columns*rows > 1 && w.chance(trimChance) {
		if columns > 1 && (rows == 1 || w.chance(0.5)) {
			columns -= 1 + int64(w.below(int(columns-1)))
		} else {
			rows -= 1 + int64(w.below(int(rows-1)))
		}
	}
	b := block{at.place(size{columns * o.w, rows * o.h}), o.kind, int32(columns * rows), o.turned}
	if w.Guillotine && !w.cuttable(s.blocks, b.box, index) {
		return
	}
	s.blocks = append(s.blocks, b)
	if w.add(b.kind, -b.pieces); w.left[b.kind] == 0 {
		for i := len(w.options) - 1; i >= 0; i-- {
			if w.options[i].kind == b.kind {
				drop(&w.options, i)
			}
		}
	}
	w.Spend(50 + 3*len(s.blocks) + len(w.options) + w.gaps.occupy(b.box))
}

func (w *workshop) nextCorner(frame box, st *style) (index int, at corner) {
	nearest := math.Inf(1)
	for i, g := range w.gaps.list {
		dx, dy := g.x0, g.y0
		if st.twoSidedX {
			dx = min(dx, frame.x1-g.x1)
		}
		if st.twoSidedY {
			dy = min(dy, frame.y1-g.y1)
		}
		if d := st.alongX*float64(dx) + st.alongY*float64(dy); d < nearest {
			nearest, index, at = d, i, corner{g, dx != g.x0, dy != g.y0}
		}
	}
	return index, at
}

func (c corner) place(s size) box {
	b := box{c.gap.x0, c.gap.y0, c.gap.x0 + s.w, c.gap.y0 + s.h}
	if c.right {
		b.x0, b.x1 = c.gap.x1-s.w, c.gap.x1
	}
	if c.top {
		b.y0, b.y1 = c.gap.y1-s.h, c.gap.y1
	}
	return b
}

// level returns the width and the height with which a block ends level with its
// neighbours at the corner, or 0 where it has none.
func (c corner) level(blocks []block) (level size) {
	cell := c.place(size{1, 1})
	around := box{cell.x0 - 1, cell.y0 - 1, cell.x1 + 1, cell.y1 + 1}
	for i := range blocks {
		b := blocks[i].box
		switch {
		case !b.meets(around):
		case b.y0 <= cell.y0 && cell.y1 <= b.y1:
			if level.h = b.y1 - cell.y0; c.top {
				level.h = cell.y1 - b.y0
			}
		case b.x0 <= cell.x0 && cell.x1 <= b.x1:
			if level.w = b.x1 - cell.x0; c.right {
				level.w = cell.x1 - b.x0
			}
		}
	}
	return level
}

// choose returns the best block for a gap that takes at least one of the options.
func (w *workshop) choose(options []option, st *style, gap box, level size) (chosen option, columns, rows int64) {
	room, least := size{gap.width(), gap.height()}, w.gaps.least
	best, work := -1.0, 0
	for i := range options {
		o := &options[i]
		if (room.w-o.w)|(room.h-o.h) < 0 {
			continue
		}
		s, score, nx, ny := o.size, o.score, int64(1), int64(1)
		if work += 10; o.grouped {
			nx, ny = st.largestBlock(o.size, room, int64(w.left[o.kind]))
			if s, work = (size{nx * o.w, ny * o.h}), work+15; st.bulk == byRootOfArea {
				score *= math.Sqrt(float64(nx * ny))
			} else {
				score *= float64(nx * ny)
			}
		}
		score *= st.fit(s.w, room.w, least.w, level.w) * st.fit(s.h, room.h, least.h, level.h)
		if score > best {
			best, chosen, columns, rows = score, *o, nx, ny
		}
	}
	w.Spend(work)
	return chosen, columns, rows
}

func (st *style) largestBlock(piece, room size, pieces int64) (columns, rows int64) {
	columns, rows = room.w/piece.w, room.h/piece.h
	if st.upright {
		columns, rows = rows, columns
	}
	if columns = min(columns, pieces); st.thin && rows <= manyPieces {
		rows = 1
	} else {
		rows = min(rows, pieces/columns)
	}
	if st.upright {
		return rows, columns
	}
	return columns, rows
}

// fit rates a length along one axis of a gap. A rest that is too short for any
// piece is waste, which soon outweighs the reward for filling the gap.
func (st *style) fit(length, room, least, level int64) float64 {
	switch {
	case room-length < least:
		used := float64(length) / float64(room)
		used *= used
		used *= used
		return st.snug * used * used
	case length == level:
		return st.flush
	}
	return 1
}
