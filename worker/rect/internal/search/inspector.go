package search

import (
	"errors"
	"fmt"

	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/internal/grid"
)

// inspector checks the sheets that come from outside, in a plan or in a state. The
// rest of the package relies on their being valid.
type inspector struct {
	*catalogue
	meter *effort.Meter
	// left, spare and missing are the pieces by kind, the bins and all the pieces that
	// the sheets since open have not used.
	left, spare []int
	missing     int

	sheet sheet
	boxes []grid.Box
	tally []int32
}

func newInspector(c *catalogue, m *effort.Meter) *inspector {
	return &inspector{
		catalogue: c, meter: m,
		left: make([]int, len(c.kinds)), spare: make([]int, len(c.Bins)), tally: make([]int32, len(c.kinds)),
	}
}

// open begins a layout.
func (in *inspector) open() {
	for k := range in.kinds {
		in.left[k] = in.kinds[k].Count
	}
	for i := range in.Bins {
		in.spare[i] = in.Bins[i].Count
	}
	in.missing = in.pieces
}

// admit returns an error unless a sheet can join the layout. Its blocks must be whole
// grids of known kinds, at no negative coordinates.
func (in *inspector) admit(s *sheet) error {
	if s.bin < 0 || s.bin >= len(in.Bins) {
		return fmt.Errorf("there is no bin %d", s.bin)
	}
	if in.spare[s.bin] -= s.times; in.spare[s.bin] < 0 {
		return fmt.Errorf("bin %d is used too often", s.bin)
	}
	return in.check(s)
}

// check is admit without regard to the number of bins.
func (in *inspector) check(s *sheet) error {
	frame := in.frame(s.bin)
	in.boxes = in.boxes[:0]
	for _, b := range s.blocks {
		kind, pieces := &in.kinds[b.kind], int(b.pieces)*s.times
		in.missing -= pieces
		switch in.left[b.kind] -= pieces; {
		case in.left[b.kind] < 0:
			return fmt.Errorf("there are too many pieces like item %d", kind.Members[0])
		case !frame.holds(b.box) || b.turned && !kind.Rotate:
			return fmt.Errorf("a piece like item %d sticks out of the bin, or is turned and may not be", kind.Members[0])
		}
		in.boxes = append(in.boxes, grid.Box{Left: float64(b.x0), Bottom: float64(b.y0), Right: float64(b.x1), Top: float64(b.y1)})
	}
	in.meter.Spend(30 + len(s.blocks)*(40+2*min(len(s.blocks), 200)))
	if _, _, found := grid.Overlap(in.boxes); found {
		return errors.New("two pieces overlap")
	}
	if in.Guillotine && in.knotted(s) {
		return errors.New("the pieces cannot be cut from edge to edge")
	}
	return nil
}
