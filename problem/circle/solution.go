package circle

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem/internal/bins"
	"github.com/oraclefarm/oraclefarm/problem/packing"
	oracle "github.com/oraclefarm/oraclefarm/worker/circle"
)

// shownDigits is the precision of a coordinate for people to read.
const shownDigits = 7

// fewDiscs is the most that are checked without being divided.
const fewDiscs = 2000

// centre returns the place of a piece. That of a circle has a z of 0.
func (in *Instance) centre(piece model.Piece) (centre [3]float64, err error) {
	switch {
	case in.solid() && len(piece.Place) != 3:
		err = errors.New("a place is not an x, a y and a z")
	case !in.solid() && len(piece.Place) != 2:
		err = errors.New("a place is not an x and a y")
	}
	copy(centre[:], piece.Place)
	return centre, err
}

// Solution implements [problem.Instance]. The object is a [packing.Solution].
func (in *Instance) Solution(found model.Solution) (json.RawMessage, error) {
	return in.order().Solution(found.Plan, func(_ int, piece model.Piece) (packing.Placed, error) {
		centre, err := in.centre(piece)
		placed := packing.Placed{Item: piece.Item, X: centre[0] + in.Margin, Y: centre[1] + in.Margin}
		if in.solid() {
			// A tiny sphere's z may round to 0, which would not be written.
			placed.Z = cmp.Or(centre[2]+in.Margin, math.SmallestNonzeroFloat64)
		}
		return placed, err
	})
}

// Verify implements [problem.Instance]. A circle may overlap another, or the
// edge, by 1e-9 of the bin's longest side.
func (in *Instance) Verify(solution json.RawMessage) (float64, error) {
	order := in.order()
	return order.Verify(solution, func(packed packing.Packed) error {
		discs := make([]disc, len(packed.Items))
		for k, p := range packed.Items {
			discs[k] = disc{p.Item, [3]float64{p.X - in.Margin, p.Y - in.Margin, p.Z - in.Margin}, in.Items[p.Item].Radius}
		}
		err := checkLayout(in.bin(packed.Type).Bin, discs, oracle.Tolerance, order.Label)
		if err != nil && in.Margin > 0 {
			return fmt.Errorf("measured from the margin of %g, %w", in.Margin, err)
		}
		return err
	})
}

// Describe implements [problem.Instance].
func (in *Instance) Describe(w io.Writer, solution json.RawMessage) error {
	return in.order().Describe(w, solution, bins.Look{
		Size:       func(item int) string { return "radius " + packing.Length(in.Items[item].Radius, in.Fractions) },
		Area:       in.area,
		Coordinate: func(value float64) string { return strconv.FormatFloat(value, 'g', shownDigits, 64) },
	})
}

// area is that of a circle, or the volume of a sphere.
func (in *Instance) area(item int) float64 {
	radius := in.Items[item].Radius
	if in.solid() {
		return 4.0 / 3 * math.Pi * radius * radius * radius
	}
	return math.Pi * radius * radius
}

// disc is a placed circle or sphere.
type disc struct {
	item   int
	centre [3]float64
	radius float64
}

// checkLayout returns the first fault in a bin, beyond a tolerance that is a
// share of its longest side. It reorders the discs.
func checkLayout(bin oracle.Bin, discs []disc, tolerance float64, label func(item int) string) error {
	sides := bin.Sides()
	slack := tolerance * slices.Max(sides)
	name := func(d disc) string {
		if len(sides) == 3 {
			return fmt.Sprintf("%s at (%g, %g, %g)", label(d.item), d.centre[0], d.centre[1], d.centre[2])
		}
		return fmt.Sprintf("%s at (%g, %g)", label(d.item), d.centre[0], d.centre[1])
	}
	for _, d := range discs {
		for axis, value := range d.centre[:len(sides)] {
			if clearance := min(value-d.radius, sides[axis]-(value+d.radius)); !(clearance >= -slack) {
				return fmt.Errorf("%s sticks out of the bin by %.3g", name(d), -clearance)
			}
		}
	}
	parts := [][]disc{discs}
	if len(sides) == 3 {
		parts = divide(discs, bin.Spacing)
	}
	for _, part := range parts {
		if err := sweep(part, bin, slack, name); err != nil {
			return err
		}
	}
	return nil
}

// divide returns groups of discs, such that any two that are too close share one.
// A sweep through a whole box would compare each sphere with a full layer of others.
func divide(discs []disc, spacing float64) [][]disc {
	if len(discs) <= fewDiscs {
		return [][]disc{discs}
	}
	var best [2][]disc
	for axis := range 3 {
		var halves [2][]disc
		middle := 0.0
		for _, d := range discs {
			middle += d.centre[axis] / float64(len(discs))
		}
		for _, d := range discs {
			if d.centre[axis]-d.radius-spacing <= middle {
				halves[0] = append(halves[0], d)
			}
			if d.centre[axis]+d.radius+spacing >= middle {
				halves[1] = append(halves[1], d)
			}
		}
		if axis == 0 || max(len(halves[0]), len(halves[1])) < max(len(best[0]), len(best[1])) {
			best = halves
		}
	}
	if 3*max(len(best[0]), len(best[1])) > 2*len(discs) {
		return [][]disc{discs}
	}
	return append(divide(best[0], spacing), divide(best[1], spacing)...)
}

// sweep checks the pairs of some discs, along the bin's longest side.
func sweep(discs []disc, bin oracle.Bin, slack float64, name func(disc) string) error {
	sides := bin.Sides()
	long := slices.Index(sides, slices.Max(sides))
	across := (long + 1) % len(sides)
	slices.SortFunc(discs, func(a, b disc) int { return cmp.Compare(a.centre[long]-a.radius, b.centre[long]-b.radius) })
	for k, a := range discs {
		for _, b := range discs[k+1:] {
			need := a.radius + b.radius + bin.Spacing
			if b.centre[long]-a.centre[long] > need {
				break
			}
			if math.Abs(b.centre[across]-a.centre[across]) > need {
				continue
			}
			distance := math.Hypot(a.centre[0]-b.centre[0], a.centre[1]-b.centre[1])
			if len(sides) == 3 {
				distance = math.Hypot(distance, a.centre[2]-b.centre[2])
			}
			switch gap := distance - a.radius - b.radius; {
			case gap < -slack:
				return fmt.Errorf("%s and %s overlap by %.3g", name(a), name(b), -gap)
			case gap < bin.Spacing-slack:
				return fmt.Errorf("%s and %s are %.10g apart, but the spacing is %g", name(a), name(b), max(gap, 0), bin.Spacing)
			}
		}
	}
	return nil
}
