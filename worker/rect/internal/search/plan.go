package search

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/grid"
	"github.com/oraclefarm/oraclefarm/proto"
)

// noPlan is the cost of a plan that does not exist.
const noPlan = math.MaxInt64

// dealer turns blocks into pieces of items.
type dealer struct {
	from *catalogue
	// members has the items of each kind in the order of dealing, and next the one that
	// is being dealt. dealt is by item.
	members     [][]int
	next, dealt []int
}

func newDealer(c *catalogue) dealer {
	d := dealer{from: c, next: make([]int, len(c.kinds)), dealt: make([]int, len(c.Items))}
	for _, kind := range c.kinds {
		d.members = append(d.members, slices.Clone(kind.Members))
	}
	return d
}

// deal returns the pieces of a sheet. It takes the members of a kind in their order,
// each up to its limit over all the calls.
func (d *dealer) deal(s *sheet, limit []int) proto.Load {
	const columns = 3
	count := s.pieces()
	load := proto.Load{Slot: s.bin, Items: make([]int, 0, count), Places: make([][]float64, 0, count)}
	cells := make([]float64, 0, columns*count)
	for _, b := range s.blocks {
		piece, members, next := d.from.sizeOf(b.kind, b.turned), d.members[b.kind], &d.next[b.kind]
		for y := b.y0; y < b.y1; y += piece.h {
			for x := b.x0; x < b.x1; x += piece.w {
				for d.dealt[members[*next]] >= limit[members[*next]] {
					*next++
				}
				d.dealt[members[*next]]++
				cells = append(cells, grid.Row(x, y, b.turned)...)
				load.Items = append(load.Items, members[*next])
				load.Places = append(load.Places, slices.Clip(cells[len(cells)-columns:]))
			}
		}
	}
	return load
}

// gather takes back the pieces of some loads, which must be all that were dealt.
func (d *dealer) gather(loads ...proto.Load) {
	for _, load := range loads {
		for _, item := range load.Items {
			d.dealt[item], d.next[d.from.kindOf[item]] = 0, 0
		}
	}
}

// expand returns a layout of all the pieces as a plan.
func (d *dealer) expand(l *layout) (plan []proto.Load) {
	for i := range l.sheets {
		for range l.sheets[i].times {
			plan = append(plan, d.deal(&l.sheets[i], d.from.counts))
		}
	}
	d.gather(plan...)
	return plan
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

// condense checks a plan, and makes it a layout with one sheet for all the loads
// that have the same pieces.
func (in *inspector) condense(plan []proto.Load, l *layout) error {
	index := map[uint64]int{}
	l.reset()
	in.open()
	for n, load := range plan {
		s := &in.sheet
		if err := in.lay(load, s); err != nil {
			return fmt.Errorf("load %d: %w", n, err)
		}
		mark := s.signature()
		if i, seen := index[mark]; seen && samePieces(&l.sheets[i], s, in.tally) {
			l.sheets[i].times++
			l.cost += in.Bins[s.bin].Cost
		} else if len(s.blocks) > 0 {
			index[mark] = len(l.sheets)
			l.add(in.catalogue, s)
		}
	}
	if in.missing > 0 {
		return fmt.Errorf("%d pieces are missing", in.missing)
	}
	return nil
}

// lay turns a load into a sheet, and admits it.
func (in *inspector) lay(load proto.Load, s *sheet) error {
	s.bin, s.times, s.blocks = load.Slot, 1, s.blocks[:0]
	if len(load.Items) != len(load.Places) {
		return fmt.Errorf("it has %d pieces and %d places", len(load.Items), len(load.Places))
	}
	if len(load.Items) == 0 {
		return nil
	}
	for i, item := range load.Items {
		if item < 0 || item >= len(in.Items) || in.counts[item] == 0 {
			return fmt.Errorf("item %d has no pieces", item)
		}
		x, y, turned, ok := grid.Place(load.Places[i])
		if !ok {
			return errors.New("a place is not two whole coordinates and a 0 or a 1")
		}
		piece := in.sizeOf(in.kindOf[item], turned)
		s.blocks = append(s.blocks, block{box{x, y, x + piece.w, y + piece.h}, in.kindOf[item], 1, turned})
		s.joinLast()
	}
	return in.admit(s)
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
