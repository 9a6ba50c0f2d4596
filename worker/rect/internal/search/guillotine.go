package search

// Guillotine layouts come from the same moves as free ones. Taking pieces out spoils
// no cut, so it is enough to test each block as it goes in.

import (
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/grid"
	"github.com/oraclefarm/oraclefarm/internal/saw"
)

// cuttable reports whether cuts can free a new box from the blocks of a guillotine
// layout. If not, it replaces the gap that the box is in by its parts on either side of
// the cuts that the box would cross.
func (w *workshop) cuttable(blocks []block, b box, gap int) bool {
	// near has the blocks that no cut has yet taken away from b. All is transposed in
	// every other round, so that the cuts are always vertical.
	near := w.near[:0]
	for i := range blocks {
		near = append(near, blocks[i].box)
	}
	w.near = near
	transpose := func() {
		for i := range near {
			near[i] = near[i].transposed()
		}
		b = b.transposed()
	}
	round := 0
	for ; len(near) >= 3; round++ { // The smallest knot has four boxes.
		tied := w.tie(near, b.x0, b.x1)
		if tied == len(near) && round > 0 {
			break
		}
		near = near[:tied]
		transpose()
	}
	if len(near) < 3 {
		return true
	}
	whole := w.gaps.list[gap]
	drop(&w.gaps.list, gap)
	for range 2 {
		w.divide(whole, near, b, round%2 == 1)
		transpose()
		round++
	}
	return false
}

// tie moves to the front the boxes that no vertical cut separates from the stretch from
// x0 to x1, and returns their number.
func (w *workshop) tie(boxes []box, x0, x1 int64) (tied int) {
	for grown := true; grown; {
		from, to := x0, x1
		w.Spend(10 + 4*(len(boxes)-tied))
		for i := tied; i < len(boxes); i++ {
			if c := boxes[i]; (c.x0-x1)&(x0-c.x1) < 0 {
				x0, x1 = min(x0, c.x0), max(x1, c.x1)
				boxes[i], boxes[tied] = boxes[tied], c
				tied++
			}
		}
		grown = from != x0 || to != x1
	}
	return tied
}

// divide adds the parts of a gap on either side of a vertical cut among some boxes that
// b, which is tied to them all, would cross. They and b may be transposed; the gap is not.
func (w *workshop) divide(gap box, boxes []box, b box, transposed bool) {
	slices.SortFunc(boxes, func(p, q box) int { return int(min(max(p.x0-q.x0, -1), 1)) })
	w.Spend(30 + 20*len(boxes))
	reach := boxes[0].x1
	for _, c := range boxes[1:] {
		if c.x0 < reach || reach <= b.x0 || b.x1 <= c.x0 {
			reach = max(reach, c.x1)
			continue
		}
		low, high := gap, gap
		if transposed {
			low.y1, high.y0 = c.x0, reach
		} else {
			low.x1, high.x0 = c.x0, reach
		}
		for _, part := range [...]box{low, high} {
			if part.takes(w.gaps.least) && !within(w.gaps.list, part) {
				w.gaps.list = append(w.gaps.list, part)
			}
		}
		return
	}
}

// knotted reports whether a sheet, whose blocks are in boxes, has pieces that no cut
// separates. A cut may have to pass through a block.
func (in *inspector) knotted(s *sheet) bool {
	if in.meter.Spend(100 * len(s.blocks)); saw.Knot(in.boxes) == nil {
		return false
	}
	in.boxes = in.boxes[:0]
	for _, b := range s.blocks {
		piece := in.sizeOf(b.kind, b.turned)
		for y := b.y0; y < b.y1; y += piece.h {
			for x := b.x0; x < b.x1; x += piece.w {
				in.boxes = append(in.boxes, grid.Box{Left: float64(x), Bottom: float64(y), Right: float64(x + piece.w), Top: float64(y + piece.h)})
			}
		}
	}
	in.meter.Spend(200 * len(in.boxes))
	return saw.Knot(in.boxes) != nil
}
