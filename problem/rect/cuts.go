package rect

// The cuts of a guillotine layout. Package saw sees padded boxes and cuts without width,
// so its cut at c is a blade from c - spacing to c.

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/oraclefarm/oraclefarm/internal/grid"
	"github.com/oraclefarm/oraclefarm/internal/saw"
	"github.com/oraclefarm/oraclefarm/problem/internal/bins"
	"github.com/oraclefarm/oraclefarm/problem/packing"
)

var (
	axisNames = []string{saw.X: "x", saw.Y: "y"}
	errKnot   = errors.New("the pieces cannot be cut from edge to edge")
)

// sheet is one bin of a solution, in units.
type sheet struct {
	units
	frame  grid.Box
	pieces []grid.Box
}

func (in *Instance) sheet(u units, packed packing.Packed) sheet {
	bin, margin := in.sheets()[packed.Type], float64(u.margin)
	s := sheet{units: u, frame: grid.Box{
		Left: margin, Bottom: margin, Right: float64(u.padded(bin.Width)) - margin, Top: float64(u.padded(bin.Height)) - margin,
	}}
	if in.Roll != 0 {
		s.frame.Right = float64(in.rollLength(packed)) * u.perOne // for the noise that read allows
		s.frame.Right = s.readEnd(s.write(s.frame.Right)) - margin
	}
	for _, p := range packed.Items {
		item := in.Items[p.Item]
		width, height := grid.Shape{Width: u.padded(item.Width), Height: u.padded(item.Height)}.Size(p.Rotated)
		x, y := s.read(p.X), s.read(p.Y)
		s.pieces = append(s.pieces, grid.Box{Left: x, Bottom: y, Right: x + float64(width), Top: y + float64(height)})
	}
	return s
}

// read returns a coordinate in units. One between the whole units is rounded to a binary
// fraction, so that edges which are meant to meet are equal.
func (s sheet) read(coordinate float64) float64 {
	const steps = 1 << 10
	scaled := coordinate * s.perOne
	if whole := math.Round(scaled); math.Abs(scaled-whole) <= coordinateNoise*max(s.frame.Right, s.frame.Top) {
		return whole
	}
	return math.Round(scaled*steps) / steps
}

// write is the inverse of read.
func (s sheet) write(coordinate float64) float64 { return coordinate / s.perOne }

// readEnd and writeEnd are for a right or an upper edge, which is padded.
func (s sheet) readEnd(coordinate float64) float64  { return s.read(coordinate) + float64(s.spacing) }
func (s sheet) writeEnd(coordinate float64) float64 { return s.write(coordinate - float64(s.spacing)) }

// extent returns the real length between two padded edges. It is not positive where the
// blade has taken everything.
func (s sheet) extent(from, to float64) float64 { return (to - from - float64(s.spacing)) / s.perOne }

func (s sheet) size(b grid.Box) (width, height float64) {
	return s.extent(b.Left, b.Right), s.extent(b.Bottom, b.Top)
}

// addCuts arranges the pieces of a bin for the saw, and lists its cuts and offcuts.
func (in *Instance) addCuts(u units, packed *packing.Packed) error {
	s := in.sheet(u, *packed)
	arrange := saw.Arrange
	if in.Roll != 0 {
		arrange = saw.ArrangeRoll
	}
	plan, ok := arrange(s.frame, s.pieces)
	if !ok {
		return errKnot
	}
	for k, b := range plan.Boxes {
		packed.Items[k].X, packed.Items[k].Y = s.write(b.Left), s.write(b.Bottom)
	}
	for _, c := range plan.Cuts {
		packed.Cuts = append(packed.Cuts,
			packing.Cut{Stage: c.Stage, Axis: axisNames[c.Axis], At: s.writeEnd(c.At), From: s.write(c.From), To: s.writeEnd(c.To)})
	}
	for _, b := range plan.Offcuts {
		if width, height := s.size(b); min(width, height) > 0 {
			packed.Offcuts = append(packed.Offcuts, packing.Offcut{X: s.write(b.Left), Y: s.write(b.Bottom), Width: width, Height: height})
		}
	}
	return nil
}

// replay returns the parts that some cuts make, as [saw.Replay] numbers them.
func (s sheet) replay(listed []packing.Cut) ([]saw.Part, error) {
	cuts := make([]saw.Cut, len(listed))
	for k, c := range listed {
		axis := slices.Index(axisNames, c.Axis)
		if axis < 0 {
			return nil, fmt.Errorf(`cuts[%d] needs an "axis" of "x" or "y"`, k)
		}
		cuts[k] = saw.Cut{Axis: saw.Axis(axis), At: s.readEnd(c.At), From: s.read(c.From), To: s.readEnd(c.To)}
	}
	parts, made := saw.Replay(s.frame, cuts)
	if made < len(cuts) {
		c := listed[made]
		return nil, fmt.Errorf("cuts[%d], at %s = %v from %v to %v, does not run from edge to edge of a part that the cuts before it leave",
			made, c.Axis, c.At, c.From, c.To)
	}
	for k, c := range listed {
		if stage := parts[2*k+1].Stage; c.Stage != stage {
			return nil, fmt.Errorf("cuts[%d] is of stage %d, not %d", k, stage, c.Stage)
		}
	}
	return parts, nil
}

// verifyCuts checks that the listed cuts free every piece and every listed offcut. The
// parts that they leave do not overlap, so none has then crossed a piece.
func (in *Instance) verifyCuts(u units, packed packing.Packed, name func(piece int) string) error {
	if packed.Cuts == nil && packed.Offcuts == nil {
		return nil
	}
	s := in.sheet(u, packed)
	parts, err := s.replay(packed.Cuts)
	if err != nil {
		return err
	}
	loose := map[grid.Box]bool{}
	for _, part := range parts {
		loose[part.Box] = part.Cut < 0
	}
	for k, b := range s.pieces {
		if !loose[b] {
			return fmt.Errorf("the cuts do not leave %s whole and free", name(k))
		}
		delete(loose, b)
	}
	for k, o := range packed.Offcuts {
		b := grid.Box{Left: s.read(o.X), Bottom: s.read(o.Y), Right: s.readEnd(o.X + o.Width), Top: s.readEnd(o.Y + o.Height)}
		if !loose[b] || min(o.Width, o.Height) <= 0 {
			return fmt.Errorf("the cuts do not leave offcuts[%d], %v x %v at (%v, %v)", k, o.Width, o.Height, o.X, o.Y)
		}
		delete(loose, b)
	}
	return nil
}

// verifyGuillotine names some of the pieces in a knot, if the boxes have one.
func verifyGuillotine(boxes []grid.Box, name func(piece int) string) error {
	const mostNamed = 4
	knot := saw.Knot(boxes)
	if knot == nil {
		return nil
	}
	var names []string
	for _, k := range knot[:min(len(knot), mostNamed)] {
		names = append(names, name(k))
	}
	if len(knot) > mostNamed {
		names = append(names, fmt.Sprintf("and %d more", len(knot)-mostNamed))
	}
	return fmt.Errorf("no cut from edge to edge separates %s", strings.Join(names, ", "))
}

// describeCuts lists the cuts of a bin for whoever stands at the saw. Cut 3 makes the
// parts 3a, whose size is the one to set, and 3b.
func (in *Instance) describeCuts(w io.Writer, order bins.Order, u units, packed packing.Packed) error {
	if len(packed.Cuts) == 0 {
		return nil
	}
	s := in.sheet(u, packed)
	parts, err := s.replay(packed.Cuts)
	if err != nil {
		return err
	}
	items := map[grid.Box]int{}
	for k, b := range s.pieces {
		items[b] = packed.Items[k].Item
	}
	size := func(b grid.Box) string {
		width, height := s.size(b)
		return in.show(width) + " x " + in.show(height)
	}
	name := func(part int) string {
		switch {
		case part == 0 && in.Margin > 0:
			return "the trimmed bin"
		case part == 0:
			return "the bin"
		}
		return fmt.Sprintf("%d%c", (part+1)/2, "ba"[part%2])
	}
	fate := func(part int) string {
		if parts[part].Cut >= 0 {
			return name(part)
		}
		if item, ok := items[parts[part].Box]; ok {
			return order.Label(item)
		}
		if min(s.size(parts[part].Box)) <= 0 {
			return "dust"
		}
		return "offcut " + size(parts[part].Box)
	}
	divided := make([]int, len(packed.Cuts))
	for i, part := range parts {
		if part.Cut >= 0 {
			divided[part.Cut] = i
		}
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "\n  cut\ttake\tmeasure\tcuts off\tleaves")
	for k, part := range divided {
		measure, height := s.size(parts[2*k+1].Box)
		edge := "left"
		if packed.Cuts[k].Axis == axisNames[saw.Y] {
			measure, edge = height, "bottom"
		}
		fmt.Fprintf(table, "  %d\t%s, %s\t%s from the %s\t%s\t%s\n",
			k+1, name(part), size(parts[part].Box), in.show(measure), edge, fate(2*k+1), fate(2*k+2))
	}
	return table.Flush()
}
