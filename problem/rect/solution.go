package rect

import (
	"encoding/json"
	"fmt"
	"io"
	"math"

	"github.com/oraclefarm/oraclefarm/internal/grid"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/problem/internal/bins"
	"github.com/oraclefarm/oraclefarm/problem/packing"
)

// Solution implements [problem.Instance]. It returns a [packing.Solution] whose
// coordinates are exact decimals.
func (in *Instance) Solution(s model.Solution) (json.RawMessage, error) {
	u := in.units()
	return bins.Solution(s.Plan, func(_ int, piece model.Piece) (packing.Placed, error) {
		x, y, rotated, ok := grid.Place(piece.Place)
		if !ok {
			return packing.Placed{}, errPlace
		}
		shape, turned := in.shape(u, piece.Item)
		rotated = rotated != turned && shape.Width != shape.Height
		return packing.Placed{Item: piece.Item, X: u.length(x), Y: u.length(y), Rotated: rotated}, nil
	})
}

// coordinateNoise is the rounding error that a coordinate may carry, as a share of
// the bin's longer side: thousands of times that of one float64 operation.
const coordinateNoise = 1e-12

// Verify implements [problem.Instance]. A coordinate such as 0.30000000000000004
// is read as the decimal that it stands for, and the layout is then held to the
// exact sizes: pieces that do not fit a bin are never accepted in it.
func (in *Instance) Verify(solution json.RawMessage) (float64, error) {
	order, u := in.order(), in.units()
	return order.Verify(solution, func(packed packing.Packed) error { return in.verifyBin(order, u, packed) })
}

func (in *Instance) verifyBin(order bins.Order, u units, packed packing.Packed) error {
	bin := in.Bins[packed.Type]
	right, top := float64(u.padded(bin.Width)), float64(u.padded(bin.Height))
	noise := coordinateNoise * max(right, top)
	snap := func(coordinate float64) float64 {
		scaled := coordinate * u.perOne
		if whole := math.Round(scaled); math.Abs(scaled-whole) <= noise {
			return whole
		}
		return scaled
	}
	// Between the whole units there is nothing to snap to, so the pieces give way:
	// together by less than half a unit, which makes no room that was not there.
	give := min(noise, 0.5/float64(len(packed.Items)+1))
	name := func(k int) string {
		p := packed.Items[k]
		return fmt.Sprintf("%s at (%v, %v)", order.Label(p.Item), p.X, p.Y)
	}
	boxes := make([]grid.Box, len(packed.Items))
	for k, p := range packed.Items {
		width, height := u.padded(in.Items[p.Item].Width), u.padded(in.Items[p.Item].Height)
		if p.Rotated {
			if !in.mayRotate(p.Item) {
				return fmt.Errorf("%s is rotated, which the instance does not allow", name(k))
			}
			width, height = height, width
		}
		x, y := snap(p.X), snap(p.Y)
		boxes[k] = grid.Box{Left: x, Bottom: y, Right: x + float64(width) - give, Top: y + float64(height) - give}
		if x < 0 || y < 0 || boxes[k].Right > right || boxes[k].Top > top {
			return fmt.Errorf("%s sticks out of the bin, which is %v x %v", name(k), bin.Width, bin.Height)
		}
	}
	first, second, found := grid.Overlap(boxes)
	switch {
	case !found:
		return nil
	case in.Spacing > 0:
		return fmt.Errorf("%s and %s overlap, or are less than the spacing of %v apart", name(first), name(second), in.Spacing)
	}
	return fmt.Errorf("%s and %s overlap", name(first), name(second))
}

func (in *Instance) size(item int) string {
	return fmt.Sprintf("%v x %v", in.Items[item].Width, in.Items[item].Height)
}

// Describe implements [problem.Instance].
func (in *Instance) Describe(w io.Writer, solution json.RawMessage) error {
	return in.order().Describe(w, solution, bins.Look{
		Size:       in.size,
		Area:       func(item int) float64 { return float64(in.Items[item].Width * in.Items[item].Height) },
		Coordinate: func(v float64) string { return problem.Decimal(v).String() },
	})
}
