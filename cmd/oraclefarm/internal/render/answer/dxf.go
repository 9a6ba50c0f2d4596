package answer

// DXF of release 12, which every CAD and CNC program reads.

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode"
	"unicode/utf16"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/report"
	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/problem/circle"
	"github.com/oraclefarm/oraclefarm/problem/packing"
	"github.com/oraclefarm/oraclefarm/problem/rect"
)

// layers has the name of each, with its colour number.
var layers = []struct {
	name   string
	colour int
}{{"SHEETS", 8}, {"PARTS", 7}, {"CUTS", 1}, {"OFFCUTS", 3}, {"LABELS", 5}}

// mostDXFRunes keeps a text, escaped, within the 255 characters that a line may have.
const mostDXFRunes = 250

// Flat reports whether an instance has a plan that [WriteDXF] can draw.
func Flat(instance problem.Instance) bool {
	switch in := instance.(type) {
	case *rect.Instance:
		return true
	case *circle.Instance:
		return in.Bins[0].Depth == nil
	}
	return false
}

// WriteDXF draws each layout of a packing once, in the instance's units, one above the
// other. With no solution the drawing is empty.
func WriteDXF(result *report.Result, w io.Writer) error {
	d := dxf{bufio.NewWriter(w)}
	d.pairs("0", "SECTION", "2", "HEADER", "9", "$ACADVER", "1", "AC1009", "0", "ENDSEC")
	d.pairs("0", "SECTION", "2", "TABLES", "0", "TABLE", "2", "LAYER", "70", whole(len(layers)))
	for _, layer := range layers {
		d.pairs("0", "LAYER", "2", layer.name, "70", "0", "62", whole(layer.colour), "6", "CONTINUOUS")
	}
	d.pairs("0", "ENDTAB", "0", "ENDSEC", "0", "SECTION", "2", "ENTITIES")
	if result.Solution != nil {
		answer, err := Read(result)
		if err != nil {
			return err
		}
		p, ok := answer.(*Packing)
		if !ok || p.Solid {
			return errors.New("only a flat packing can be drawn as DXF")
		}
		bottom := 0.0
		for _, layout := range p.Layouts {
			bottom = d.layout(p, layout, bottom)
		}
	}
	d.pairs("0", "ENDSEC", "0", "EOF")
	return d.Flush()
}

// dxf writes pairs of a group code and a value. Its Flush reports any error.
type dxf struct{ *bufio.Writer }

func (d dxf) pairs(codesAndValues ...string) {
	for _, line := range codesAndValues {
		_, _ = d.WriteString(line + "\r\n")
	}
}

// layout returns the height at which the next one starts.
func (d dxf) layout(p *Packing, l Layout, bottom float64) float64 {
	width, height := float64(p.Types[l.Type].Width), float64(p.Types[l.Type].Height)
	size := min(width, height) / 40
	dimensions := func(across, up float64) string {
		return packing.Length(across, p.Fractions) + " x " + packing.Length(up, p.Fractions)
	}
	d.outline("SHEETS", 0, bottom, width, height)
	caption := strings.TrimSpace(fmt.Sprintf("bin %d %s %s", l.First, p.Types[l.Type].Name, l.Material))
	if l.Count > 1 {
		caption += fmt.Sprintf(", %d times", l.Count)
	}
	d.text(width/2, bottom+height+2*size, width, 2*size, 1.5*size, caption)
	for _, piece := range l.Items {
		item, y := p.Items[piece.Item], Add(bottom, piece.Y)
		across, up := p.Extent(piece)
		if p.Round {
			d.pairs("0", "CIRCLE", "8", "PARTS", "10", figure(piece.X), "20", figure(y), "40", figure(across/2))
			d.text(piece.X, y, 0.8*across, up/2, size, item.Name)
			continue
		}
		d.outline("PARTS", piece.X, y, across, up)
		label := strings.TrimSpace(item.Name + " " + dimensions(item.Width, item.Height))
		if piece.Rotated {
			label += " (turned)"
		}
		d.text(piece.X+across/2, y+up/2, across, up, size, label)
	}
	for _, offcut := range p.Offcuts(l.Packed) {
		y := Add(bottom, offcut.Y)
		d.outline("OFFCUTS", offcut.X, y, offcut.Width, offcut.Height)
		d.text(offcut.X+offcut.Width/2, y+offcut.Height/2, offcut.Width, offcut.Height, size, "offcut "+dimensions(offcut.Width, offcut.Height))
	}
	for k, cut := range l.Cuts {
		middle := Add(cut.At, p.Spacing/2)
		x0, y0, x1, y1 := middle, cut.From, middle, cut.To
		if cut.Axis == "y" {
			x0, y0, x1, y1 = y0, x0, y1, x1
		}
		d.pairs("0", "LINE", "8", "CUTS", "10", figure(x0), "20", figure(Add(bottom, y0)), "11", figure(x1), "21", figure(Add(bottom, y1)))
		d.text(0.8*x0+0.2*x1, bottom+0.8*y0+0.2*y1, width, height, size, whole(k+1))
	}
	return Add(bottom, Add(height, 8*size))
}

func (d dxf) outline(layer string, x, y, width, height float64) {
	d.pairs("0", "POLYLINE", "8", layer, "66", "1", "10", "0", "20", "0", "70", "1")
	right, top := Add(x, width), Add(y, height)
	for _, corner := range [][2]float64{{x, y}, {right, y}, {right, top}, {x, top}} {
		d.pairs("0", "VERTEX", "8", layer, "10", figure(corner[0]), "20", figure(corner[1]))
	}
	d.pairs("0", "SEQEND", "8", layer)
}

// text writes a line around a point, along the longer side of some room and small enough for it.
func (d dxf) text(x, y, width, height, size float64, s string) {
	if s == "" {
		return
	}
	size, angle := min(size, 0.7*min(width, height), max(width, height)/float64(len([]rune(s))+1)), "0"
	if height > width {
		angle = "90"
	}
	d.pairs("0", "TEXT", "8", "LABELS", "10", figure(x), "20", figure(y), "40", figure(size), "1", dxfText(s),
		"50", angle, "72", "4", "11", figure(x), "21", figure(y))
}

// dxfText writes as a code point whatever is not plain ASCII, or would start a control sequence.
func dxfText(s string) string {
	var out strings.Builder
	for _, r := range s {
		escaped := string(r)
		if !unicode.IsPrint(r) {
			escaped = " "
		} else if r > '~' || strings.ContainsRune(`\^%`, r) {
			escaped = ""
			for _, unit := range utf16.AppendRune(nil, r) {
				escaped += fmt.Sprintf(`\U+%04X`, unit)
			}
		}
		if out.Len()+len(escaped) > mostDXFRunes {
			break
		}
		out.WriteString(escaped)
	}
	return out.String()
}
