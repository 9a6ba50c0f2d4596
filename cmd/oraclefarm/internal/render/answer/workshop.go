package answer

import (
	"github.com/oraclefarm/oraclefarm/problem/packing"
)

// Workshop has what a plan of rectangles needs beyond their places.
type Workshop struct {
	Spacing, Margin float64
	// Roll says that the bins are lengths of a roll, and Fractions that lengths are inches.
	Roll, Fractions bool
}

// Offcuts returns what a bin of rectangles leaves: the solution's own offcuts if it has
// cuts, and otherwise the strips beside and above the pieces, the larger one whole.
func (p *Packing) Offcuts(bin packing.Packed) []packing.Offcut {
	if p.Round || len(bin.Cuts) > 0 {
		return bin.Offcuts
	}
	var right, top float64
	for _, piece := range bin.Items {
		width, height := p.Extent(piece)
		right, top = max(right, Add(Add(piece.X, width), p.Spacing)), max(top, Add(Add(piece.Y, height), p.Spacing))
	}
	between := func(x0, y0, x1, y1 float64) packing.Offcut {
		return packing.Offcut{X: x0, Y: y0, Width: Add(x1, -x0), Height: Add(y1, -y0)}
	}
	start, width, height := p.Margin, Add(float64(p.Types[bin.Type].Width), -p.Margin), Add(float64(p.Types[bin.Type].Height), -p.Margin)
	beside, above := between(right, start, width, height), between(start, top, width, height)
	if beside.Width*beside.Height >= above.Width*above.Height && beside.Width > 0 {
		above.Width = Add(Add(right, -p.Spacing), -start)
	} else if above.Height > 0 {
		beside.Height = Add(Add(top, -p.Spacing), -start)
	}
	var offcuts []packing.Offcut
	for _, strip := range []packing.Offcut{beside, above} {
		if strip.Width > 0 && strip.Height > 0 {
			offcuts = append(offcuts, strip)
		}
	}
	return offcuts
}
