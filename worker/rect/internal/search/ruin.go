package search

import "math"

const (
	// crowded is the number of blocks beyond which a sheet is mostly worked on locally.
	crowded = 64
	// Most ruins empty the sheet. Most of the others take the blocks that came last,
	// which fit the worst, and the rest take a region and may widen the hole.
	emptyChance = 0.65
	tailChance  = 0.6
	widenChance = 0.6
)

// ruin moves some of a sheet's pieces to the stock, and returns the window that is
// worth building in.
func (w *workshop) ruin(s *sheet) box {
	frame, n := w.frame(s.bin), len(s.blocks)
	w.Spend(40 + 10*min(n, crowded) + n)
	// The work of building a sheet grows at least with the square of its blocks.
	afford := crowded / float64(max(n, crowded))
	keep := 0
	switch {
	case n == 0 || w.chance(emptyChance*afford*afford):
	case n > 1 && w.chance(tailChance*afford*afford):
		keep = 1 + w.below(n-1)
	default:
		return w.ruinRegion(s, frame)
	}
	w.release(s.blocks[keep:])
	s.blocks = s.blocks[:keep]
	return frame
}

func (w *workshop) ruinRegion(s *sheet, frame box) box {
	local, region := len(s.blocks) > crowded, w.drawRegion(s, frame)
	if hole := w.clear(s, region); local {
		dx, dy := hole.width()/2, hole.height()/2
		return box{max(hole.x0-dx, 0), max(hole.y0-dy, 0), min(hole.x1+dx, frame.x1), min(hole.y1+dy, frame.y1)}
	}
	// Sliding blocks could spoil a cut.
	if !w.Guillotine && w.chance(widenChance) {
		w.widen(s, frame, region)
	}
	return frame
}

// drawRegion returns a box that meets a few of a sheet's blocks, and at least one.
func (w *workshop) drawRegion(s *sheet, frame box) box {
	b := s.blocks[w.below(len(s.blocks))]
	x, y := b.x0+int64(w.share()*float64(b.width())), b.y0+int64(w.share()*float64(b.height()))
	reach := min(0.5, 2/math.Sqrt(float64(len(s.blocks))))
	rx, ry := reach*w.share(), reach*w.share()
	if len(s.blocks) <= crowded {
		switch w.below(6) {
		case 0:
			rx, ry = 1, ry*rx
		case 1:
			rx, ry = rx*ry, 1
		}
	}
	dx, dy := int64(rx*float64(frame.x1)), int64(ry*float64(frame.y1))
	return box{x - dx, y - dy, x + dx + 1, y + dy + 1}
}

// clear releases the pieces that meet a region, and returns the box around them.
// Of a block it keeps the largest part that lies to one side of the region.
func (w *workshop) clear(s *sheet, region box) (hole box) {
	hole = region
	kept := s.blocks[:0]
	for _, b := range s.blocks {
		if !b.meets(region) {
			kept = append(kept, b)
			continue
		}
		hole = box{min(hole.x0, b.x0), min(hole.y0, b.y0), max(hole.x1, b.x1), max(hole.y1, b.y1)}
		released := b.pieces
		if b.pieces > 1 {
			if rest := b.outside(region, w.sizeOf(b.kind, b.turned)); rest.pieces > 0 {
				kept, released = append(kept, rest), released-rest.pieces
			}
		}
		w.add(b.kind, released)
	}
	s.blocks = kept
	return hole
}

// outside returns the largest part of a block, perhaps empty, that is clear of a
// region which meets the block.
func (b block) outside(region box, piece size) block {
	whole := func(length, step int64) int64 { return max(length, 0) / step * step }
	var best box
	for _, part := range [...]box{
		{b.x0, b.y0, b.x0 + whole(region.x0-b.x0, piece.w), b.y1},
		{b.x1 - whole(b.x1-region.x1, piece.w), b.y0, b.x1, b.y1},
		{b.x0, b.y0, b.x1, b.y0 + whole(region.y0-b.y0, piece.h)},
		{b.x0, b.y1 - whole(b.y1-region.y1, piece.h), b.x1, b.y1},
	} {
		if part.area() > best.area() {
			best = part
		}
	}
	return block{best, b.kind, int32(best.width() / piece.w * (best.height() / piece.h)), b.turned}
}

// widen pushes the blocks away from a region as far as they go, along one axis
// and then the other. That gathers the slivers between them in the hole.
func (w *workshop) widen(s *sheet, frame, region box) {
	transpose := func() {
		for i := range s.blocks {
			s.blocks[i].box = s.blocks[i].transposed()
		}
		frame, region = frame.transposed(), region.transposed()
	}
	upFirst := w.chance(0.5)
	if upFirst {
		transpose()
	}
	w.pushApart(s.blocks, frame.x1, (region.x0+region.x1)/2)
	transpose()
	w.pushApart(s.blocks, frame.x1, (region.x0+region.x1)/2)
	if !upFirst {
		transpose()
	}
}

// pushApart slides the blocks whose middle is left of a pivot to the left, and the
// others to the right. Of two blocks that could collide, the one with the smaller
// middle is on the left, so a block can only be stopped by one that moved before it.
func (w *workshop) pushApart(blocks []block, width, pivot int64) {
	order, left := w.order[:0], 0
	for i := range blocks {
		b := &blocks[i]
		if b.x0+b.x1 < 2*pivot {
			left++
		}
		at := len(order)
		for order = append(order, b); at > 0 && order[at-1].x0+order[at-1].x1 > b.x0+b.x1; at-- {
			order[at] = order[at-1]
		}
		order[at] = b
	}
	for i, b := range order[:left] {
		stop := int64(0)
		for _, c := range order[:i] {
			if (b.y0-c.y1)&(c.y0-b.y1) < 0 {
				stop = max(stop, c.x1)
			}
		}
		b.x0, b.x1 = stop, stop+b.width()
	}
	for i := len(order) - 1; i >= left; i-- {
		b, stop := order[i], width
		for _, c := range order[i+1:] {
			if (b.y0-c.y1)&(c.y0-b.y1) < 0 {
				stop = min(stop, c.x0)
			}
		}
		b.x0, b.x1 = stop-b.width(), stop
	}
	w.order = order
	w.Spend(20 + len(blocks)*(20+len(blocks)))
}
