package picture

import (
	"math"
	"strings"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/render/answer"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/render/svg"
	"github.com/oraclefarm/oraclefarm/problem/packing"
)

// draw puts the origin at the lower left, as the solution does.
func (y *yard) draw(bin packing.Packed, width, scale float64) *svg.Canvas {
	return y.drawWindow(bin, width, y.whole(bin, scale))
}

func (y *yard) drawWindow(bin packing.Packed, width float64, w window) *svg.Canvas {
	frame := w.box(w.from, 0, w.to-w.from, w.height)
	c := &svg.Canvas{Width: width, Height: frame.Height + 2}
	c.Rect(frame, svg.Paint{Class: "bin"})
	all := bin
	bin.Items = nil
	var boxes []svg.Box
	for _, piece := range all.Items {
		across, up := y.Extent(piece)
		x, bottom := piece.X, piece.Y
		if y.Round {
			x, bottom = x-across/2, bottom-up/2
		}
		if b := w.box(x, bottom, across, up); b.Width > 0 {
			bin.Items, boxes = append(bin.Items, piece), append(boxes, b)
		}
	}
	if len(boxes) > maxShapes {
		y.drawPixels(c, bin, boxes)
		return c
	}
	var paths []svg.Path
	var paints []svg.Paint
	looks := numbering[int]{}
	for k, b := range boxes {
		j := bin.Items[k].Item
		look := looks.of(y.lookOf[j])
		if look == len(paths) {
			paint := svg.Paint{Class: outline(min(b.Width, b.Height)), Fill: svg.Color(y.groupOf[j]), Tip: join(y.Items[j].Name, y.size(y.Items[j]))}
			paths, paints = append(paths, svg.Path{}), append(paints, paint)
		}
		if y.Round {
			paths[look].Circle(b.X+b.Width/2, b.Y+b.Height/2, b.Width/2)
		} else {
			paths[look].Rect(b)
		}
	}
	for k := range paths {
		c.Draw(&paths[k], paints[k])
	}
	if y.Round || len(boxes) > maxAnnotated {
		for k, b := range boxes {
			y.label(c, b, y.Items[bin.Items[k].Item])
		}
		return c
	}
	labelled := y.drawWaste(c, all, w)
	drawTurned(c, bin, boxes)
	y.labelAll(c, bin, w, boxes)
	y.drawCuts(c, bin, w, append(labelled, boxes...))
	return c
}

// outline keeps the edge of a small piece from hiding its colour.
func outline(size float64) string {
	if size < 6 {
		return "fine"
	}
	return "piece"
}

func (y *yard) label(c *svg.Canvas, b svg.Box, item answer.Item) {
	if y.Round {
		// The corners of this box are on the circle.
		b = svg.Box{X: b.X + 0.1*b.Width, Y: b.Y + 0.2*b.Height, Width: 0.8 * b.Width, Height: 0.6 * b.Height}
	}
	if item.Name == "" {
		c.Label(b, strings.ReplaceAll(y.size(item), " × ", "×"), "")
	} else {
		c.Label(b, item.Name, y.size(item))
	}
}

// drawPixels gives each pixel the colour of a piece that covers its middle, and
// joins equal neighbours, so that the size does not grow with the pieces.
func (y *yard) drawPixels(c *svg.Canvas, bin packing.Packed, boxes []svg.Box) {
	const side, colors = 2.0, 60
	across, up := int(c.Width/side)+1, int(c.Height/side)+1
	pixels := make([]int, across*up)
	for k, b := range boxes {
		for row := max(0, int(b.Y/side+0.5)); row < min(up, int((b.Y+b.Height)/side+0.5)); row++ {
			for column := max(0, int(b.X/side+0.5)); column < min(across, int((b.X+b.Width)/side+0.5)); column++ {
				if !y.Round || math.Hypot((float64(column)+0.5)*side-b.X-b.Width/2, (float64(row)+0.5)*side-b.Y-b.Height/2) <= (b.Width+side)/2 {
					pixels[row*across+column] = 1 + y.groupOf[bin.Items[k].Item]%colors
				}
			}
		}
	}
	var paths [colors]svg.Path
	for from, to := 0, 0; from < len(pixels); from = to {
		for to = from + 1; to%across != 0 && pixels[to] == pixels[from]; {
			to++
		}
		if pixels[from] > 0 {
			paths[pixels[from]-1].Rect(svg.Box{X: float64(from%across) * side, Y: float64(from/across) * side, Width: float64(to-from) * side, Height: side})
		}
	}
	for k := range paths {
		c.Draw(&paths[k], svg.Paint{Class: "speck", Fill: svg.Color(k)})
	}
}
