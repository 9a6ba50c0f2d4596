package search

import "github.com/oraclefarm/oraclefarm/internal/effort"

// gaps is the empty part of a bin as its maximal rectangles, which overlap (Lai
// and Chan 1997). Those that cannot take a piece of the least size are left out.
type gaps struct {
	list  []box
	least size
	fresh []box
}

// survey finds the gaps that blocks leave in a window, and none if it is cancelled.
func (g *gaps) survey(window box, blocks []block, least size, m *effort.Meter) {
	g.list, g.least = append(g.list[:0], window), least
	for i := range blocks {
		if !blocks[i].meets(window) {
			continue
		}
		if m.Spend(g.occupy(blocks[i].box)); m.Stopped() {
			g.list = g.list[:0]
			return
		}
	}
	m.Spend(2 * len(blocks))
}

// occupy takes a box out of the gaps, and returns its work.
func (g *gaps) occupy(b box) (work int) {
	kept, fresh := g.list[:0], g.fresh[:0]
	for _, f := range g.list {
		if !f.meets(b) {
			kept = append(kept, f)
			continue
		}
		if b.x0-f.x0 >= g.least.w {
			fresh = append(fresh, box{f.x0, f.y0, b.x0, f.y1})
		}
		if f.x1-b.x1 >= g.least.w {
			fresh = append(fresh, box{b.x1, f.y0, f.x1, f.y1})
		}
		if b.y0-f.y0 >= g.least.h {
			fresh = append(fresh, box{f.x0, f.y0, f.x1, b.y0})
		}
		if f.y1-b.y1 >= g.least.h {
			fresh = append(fresh, box{f.x0, b.y1, f.x1, f.y1})
		}
	}
	work = 20 + 4*len(g.list) + len(fresh)*(12+2*len(kept)+2*len(fresh))
	for i, f := range fresh {
		if !within(kept, f) && !within(fresh[i+1:], f) {
			kept = append(kept, f)
		}
	}
	g.list, g.fresh = kept, fresh
	return work
}

func within(boxes []box, b box) bool {
	for i := range boxes {
		if boxes[i].holds(b) {
			return true
		}
	}
	return false
}
