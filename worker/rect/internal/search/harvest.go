package search

import (
	"cmp"
	"slices"

	"github.com/oraclefarm/oraclefarm/proto"
)

// harvestSize is the most loads that a job returns beside its plan.
const harvestSize = 48

// harvest keeps well-filled sheets that a search comes across, as columns for the
// covering LP. The fullest of all would be much alike, and made of the small pieces
// that fit anywhere, so a sheet competes only with those of the same largest piece.
type harvest struct {
	*catalogue
	// The worth of a sheet is the area of its pieces for its cost, and 0 marks none.
	cells [harvestSize]ranked
}

func (h *harvest) reset() {
	for i := range h.cells {
		h.cells[i].worth = 0
	}
}

func (h *harvest) offer(s *sheet) {
	if len(s.blocks) == 0 {
		return
	}
	key := len(h.kinds)
	for i := range s.blocks {
		key = min(key, int(s.blocks[i].kind))
	}
	// About half of the kinds are ever the largest. Where those are few, each has several cells.
	if ways := 1 + 2*harvestSize/len(h.kinds); ways > 1 {
		key = key*ways + int(s.signature()%uint64(ways))
	}
	cell := &h.cells[key%harvestSize]
	if worth := s.load() / max(float64(h.Bins[s.bin].Cost), 0.5); worth > cell.worth {
		cell.copyFrom(s)
		cell.worth = worth
	}
}

// loads returns the best sheets, with at most so many pieces in all.
func (h *harvest) loads(d *dealer, pieces int) (loads []proto.Load) {
	slices.SortStableFunc(h.cells[:], func(a, b ranked) int { return cmp.Compare(b.worth, a.worth) })
	for i := 0; i < harvestSize && h.cells[i].worth > 0; i++ {
		s := &h.cells[i].sheet
		if pieces -= s.pieces(); pieces < 0 {
			break
		}
		loads = append(loads, d.deal(s, h.counts))
		d.gather(loads[i])
	}
	return loads
}
