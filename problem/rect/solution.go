package rect

import (
	"cmp"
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
// coordinates are exact decimals, with the waste of the emptiest bin gathered.
func (in *Instance) Solution(s model.Solution) (json.RawMessage, error) {
	return in.solution(in.gathered(s.Plan))
}

func (in *Instance) solution(plan model.Plan) (json.RawMessage, error) {
	order, u := in.order(), in.units()
	if in.Guillotine {
		order.Finish = func(packed *packing.Packed) error { return in.addCuts(u, packed) }
	}
	return order.Solution(plan, func(_ int, piece model.Piece) (packing.Placed, error) {
		x, y, rotated, ok := grid.Place(piece.Place)
		if !ok {
			return packing.Placed{}, errPlace
		}
		shape, turned := in.shape(u, piece.Item)
		rotated = rotated != turned && shape.Width != shape.Height
		return packing.Placed{Item: piece.Item, X: u.length(x + u.margin), Y: u.length(y + u.margin), Rotated: rotated}, nil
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
	bin, margin := order.Bins[packed.Type], float64(u.margin)
	right, top := float64(u.padded(bin.Width))-margin, float64(u.padded(bin.Height))-margin
	room := "the bin, which is " + order.Length(float64(bin.Width)) + " x " + order.Length(float64(bin.Height))
	noise := coordinateNoise * max(right, top)
	if in.Roll != 0 {
		right, room = maxRoll, "the roll, which is "+order.Length(float64(in.Roll))+" wide"
		noise = coordinateNoise * max(top, min(right, float64(in.rollLength(packed))*u.perOne))
	}
	if in.Margin > 0 {
		room += " with a margin of " + order.Length(float64(in.Margin))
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
		x, y := snap(p.X*u.perOne, noise), snap(p.Y*u.perOne, noise)
		boxes[k] = grid.Box{Left: x, Bottom: y, Right: x + float64(width) - give, Top: y + float64(height) - give}
		if x < margin || y < margin || boxes[k].Right > right || boxes[k].Top > top {
			return fmt.Errorf("%s sticks out of %s", name(k), room)
		}
	}
	first, second, found := grid.Overlap(boxes)
	switch {
	case !found && in.Guillotine:
		return cmp.Or(verifyGuillotine(boxes, name), in.verifyCuts(u, packed, name))
	case !found:
		return in.verifyCuts(u, packed, name)
	case in.Spacing > 0:
		return fmt.Errorf("%s and %s overlap, or are less than the spacing of %v apart", name(first), name(second), in.Spacing)
	}
	return fmt.Errorf("%s and %s overlap", name(first), name(second))
}

// snap returns the whole number within noise of a coordinate, or else the coordinate.
func snap(coordinate, noise float64) float64 {
	if whole := math.Round(coordinate); math.Abs(coordinate-whole) <= noise {
		return whole
	}
	return coordinate
}

// rollLength returns the length of roll that holds some pieces and the margin after them.
func (in *Instance) rollLength(packed packing.Packed) problem.Decimal {
	u, length := in.units(), 0.0
	for _, p := range packed.Items {
		width := in.Items[p.Item].Width
		if p.Rotated {
			width = in.Items[p.Item].Height
		}
		length = max(length, min(p.X*u.perOne, maxRoll)+float64(u.padded(width)-u.spacing+u.margin))
	}
	return problem.Decimal(snap(length, coordinateNoise*length) / u.perOne)
}

func (in *Instance) show(length float64) string { return packing.Length(length, in.Fractions) }

func (in *Instance) size(item int) string {
	return in.show(float64(in.Items[item].Width)) + " x " + in.show(float64(in.Items[item].Height))
}

// Describe implements [problem.Instance].
func (in *Instance) Describe(w io.Writer, solution json.RawMessage) error {
	order, u := in.order(), in.units()
	return order.Describe(w, solution, bins.Look{
		Size:       in.size,
		Area:       func(item int) float64 { return float64(in.Items[item].Width * in.Items[item].Height) },
		Coordinate: in.show,
		More:       func(w io.Writer, packed packing.Packed) error { return in.describeCuts(w, order, u, packed) },
	})
}
