package search

import (
	"math"

	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem/rect/internal/grid"
)

// noPlan is the cost of a plan that does not exist.
const noPlan = math.MaxInt64

// dealer turns blocks into pieces of items.
type dealer struct {
	from *catalogue
	// next is the member of each kind that is being dealt, and dealt is by item.
	next, dealt []int
}

func newDealer(c *catalogue) dealer {
	return dealer{from: c, next: make([]int, len(c.kinds)), dealt: make([]int, len(c.Items))}
}

// deal returns the pieces of a sheet. It takes the members of a kind in their order,
// each up to its limit over all the calls.
func (d *dealer) deal(s *sheet, limit []int) []model.Piece {
	count := 0
	for _, b := range s.blocks {
		count += int(b.pieces)
	}
	pieces := make([]model.Piece, 0, count)
	for _, b := range s.blocks {
		piece, members, next := d.from.sizeOf(b.kind, b.turned), d.from.kinds[b.kind].Members, &d.next[b.kind]
		for y := b.y0; y < b.y1; y += piece.h {
			for x := b.x0; x < b.x1; x += piece.w {
				for d.dealt[members[*next]] >= limit[members[*next]] {
					*next++
				}
				d.dealt[members[*next]]++
				pieces = append(pieces, grid.Piece(members[*next], x, y, b.turned))
			}
		}
	}
	return pieces
}

// gather takes back all the pieces that were dealt.
func (d *dealer) gather(pieces []model.Piece) {
	for _, p := range pieces {
		d.dealt[p.Item], d.next[d.from.kindOf[p.Item]] = 0, 0
	}
}

// layout is a list of sheets and their cost.
type layout struct {
	sheets []sheet
	cost   int64
}

func (l *layout) reset() { l.sheets, l.cost = l.sheets[:0], 0 }

func (l *layout) add(c *catalogue, s *sheet) {
	grow(&l.sheets).copyFrom(s)
	l.cost += int64(s.times) * c.Bins[s.bin].Cost
}

// expand returns a layout of all the pieces as a plan, or nil if it is cancelled.
func (c *catalogue) expand(l *layout, m *effort.Meter) model.Plan {
	counts := make([]int, len(c.Items))
	for j, item := range c.Items {
		counts[j] = item.Count
	}
	d, plan := newDealer(c), model.Plan{}
	for i := range l.sheets {
		for range l.sheets[i].times {
			pieces := d.deal(&l.sheets[i], counts)
			if m.Spend(60 * len(pieces)); m.Stopped() {
				return nil
			}
			plan = append(plan, model.Filling{Slot: l.sheets[i].bin, Pieces: pieces})
		}
	}
	return plan
}

// condense returns a valid plan as a layout, with one sheet for all the fillings
// that have the same pieces. It reports false if it is cancelled.
func (c *catalogue) condense(plan model.Plan, m *effort.Meter) (l layout, ok bool) {
	index, tally := map[uint64]int{}, make([]int32, len(c.kinds))
	var s sheet
	for _, filling := range plan {
		s = sheet{bin: filling.Slot, times: 1, blocks: s.blocks[:0]}
		for _, p := range filling.Pieces {
			x, y, turned, _ := grid.Place(p)
			piece := c.sizeOf(c.kindOf[p.Item], turned)
			s.blocks = append(s.blocks, block{box{x, y, x + piece.w, y + piece.h}, c.kindOf[p.Item], 1, turned})
			s.joinLast()
		}
		if m.Spend(50 + 30*len(filling.Pieces)); m.Stopped() {
			return layout{}, false
		}
		mark := s.signature()
		if i, seen := index[mark]; seen && samePieces(&l.sheets[i], &s, tally) {
			l.sheets[i].times++
			l.cost += c.Bins[s.bin].Cost
		} else if len(s.blocks) > 0 {
			index[mark] = len(l.sheets)
			l.add(c, &s)
		}
	}
	return l, true
}

// joinLast merges the last blocks while they form one.
func (s *sheet) joinLast() {
	for n := len(s.blocks); n > 1; n-- {
		a, b := &s.blocks[n-2], &s.blocks[n-1]
		beside, above := a.x1 == b.x0 && a.y0 == b.y0 && a.y1 == b.y1, a.y1 == b.y0 && a.x0 == b.x0 && a.x1 == b.x1
		if a.kind != b.kind || a.turned != b.turned || !beside && !above {
			return
		}
		a.x1, a.y1, a.pieces = b.x1, b.y1, a.pieces+b.pieces
		s.blocks = s.blocks[:n-1]
	}
}

// samePieces compares two sheets. tally is by kind, and all zero before and after.
func samePieces(a, b *sheet, tally []int32) bool {
	for _, block := range a.blocks {
		tally[block.kind] += block.pieces
	}
	for _, block := range b.blocks {
		tally[block.kind] -= block.pieces
	}
	same := a.bin == b.bin
	for _, s := range [...]*sheet{a, b} {
		for _, block := range s.blocks {
			same, tally[block.kind] = same && tally[block.kind] == 0, 0
		}
	}
	return same
}

func (c *catalogue) costOf(plan model.Plan) (cost int64) {
	if plan == nil {
		return noPlan
	}
	for _, filling := range plan {
		if len(filling.Pieces) > 0 {
			cost += c.Bins[filling.Slot].Cost
		}
	}
	return cost
}
