package picture

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/render/answer"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/render/svg"
	"github.com/oraclefarm/oraclefarm/problem/packing"
)

const (
	// viewGap is between two views, and viewFoot is for the words below them.
	viewGap, viewFoot = 14.0, 34.0
	// leastView is the width that those words need.
	leastView = 76.0
	// maxSpheres is the most that are drawn one by one. More are drawn by the pixel.
	maxSpheres = 600
	// dimmest is how much of its brightness a sphere loses at the far wall.
	dimmest = 0.45
)

// view looks at a box along one axis, with two others across and up.
type view struct {
	name             string
	across, up, away int
	// fromEnd says that the eye is beyond the upper end of its axis.
	fromEnd bool
}

// views are those of a box that stands on its width and depth, with z towards the back.
var views = [...]view{{"Front", 0, 1, 2, false}, {"Right", 2, 1, 0, true}, {"Top", 0, 2, 1, true}}

// volumes is areas for spheres.
func (y *yard) volumes(layout answer.Layout) (used, whole float64) {
	for _, piece := range layout.Items {
		diameter := y.Items[piece.Item].Width
		used += math.Pi / 6 * diameter * diameter * diameter
	}
	sides := y.sides(layout.Type)
	return used, sides[0] * sides[1] * sides[2]
}

func (y *yard) sides(typ int) [3]float64 {
	bin := y.Types[typ]
	return [3]float64{float64(bin.Width), float64(bin.Height), float64(*bin.Depth)}
}

// arrangeViews is arrange for boxes, whose views stand in a row.
func (y *yard) arrangeViews(designs []design) (width, scale float64) {
	var most [3]float64
	crowd := 0.0
	for _, d := range designs {
		for axis, side := range y.sides(d.Type) {
			most[axis] = max(most[axis], side)
		}
		crowd += float64(len(d.Items)) / float64(len(designs))
	}
	const few, tallest = 20, 380
	if width = Wide; len(designs) > 2 && crowd <= few {
		width = (Wide - gutter) / 2
	}
	// Views that are narrower than their words take room from the others.
	room := width - 2*viewGap - 2
	scale = min(room/(2*most[0]+most[2]), (room-leastView)/(2*most[0]), (room-2*leastView)/most[2], tallest/max(most[1], most[2]))
	return width, scale
}

// drawViews is draw for a box.
func (y *yard) drawViews(bin packing.Packed, width, scale float64) *svg.Canvas {
	sides := y.sides(bin.Type)
	ground := max(sides[1], sides[2])*scale + 2
	c, x := &svg.Canvas{Width: width, Height: ground + viewFoot}, 0.0
	for _, v := range views {
		drawing := y.drawView(bin, v, scale)
		c.Place(x, ground-drawing.Height, drawing)
		c.Text(x+1, ground+11, 11.5, "ink", v.name)
		c.Text(x+1, ground+26, 11, "muted", fmt.Sprintf("%c across, %c up", "xyz"[v.across], "xyz"[v.up]))
		x += max(leastView, drawing.Width-2) + viewGap
	}
	return c
}

// drawView paints the spheres from the far wall forwards, the nearer the brighter.
func (y *yard) drawView(bin packing.Packed, v view, scale float64) *svg.Canvas {
	sides := y.sides(bin.Type)
	frame := svg.Box{X: 1, Y: 1, Width: sides[v.across] * scale, Height: sides[v.up] * scale}
	c := &svg.Canvas{Width: frame.Width + 2, Height: frame.Height + 2}
	c.Rect(frame, svg.Paint{Class: "bin"})
	centre := func(p packing.Placed) [3]float64 { return [3]float64{p.X, p.Y, p.Z} }
	distance := func(p packing.Placed) float64 {
		if v.fromEnd {
			return sides[v.away] - centre(p)[v.away]
		}
		return centre(p)[v.away]
	}
	bin.Items = slices.SortedStableFunc(slices.Values(bin.Items), func(a, b packing.Placed) int { return cmp.Compare(distance(b), distance(a)) })
	boxes := make([]svg.Box, len(bin.Items))
	for k, p := range bin.Items {
		at, size := centre(p), y.Items[p.Item].Width*scale
		boxes[k] = svg.Box{X: 1 + at[v.across]*scale - size/2, Y: 1 + frame.Height - at[v.up]*scale - size/2, Width: size, Height: size}
	}
	if len(boxes) > maxSpheres {
		y.drawPixels(c, bin, boxes)
		return c
	}
	for k, p := range bin.Items {
		item, r := y.Items[p.Item], boxes[k].Width/2
		x, up := boxes[k].X+r, boxes[k].Y+r
		fill := dim(svg.Color(y.groupOf[p.Item]), 1-dimmest*(distance(p)-item.Width/2)/sides[v.away])
		c.Draw(new(svg.Path).Circle(x, up, r), svg.Paint{Class: outline(2 * r), Fill: fill, Tip: join(item.Name, y.size(item))})
		c.Draw(new(svg.Path).Circle(x-0.2*r, up-0.2*r, 0.62*r), svg.Paint{Class: "gleam"})
	}
	return c
}

// dim scales the brightness of a colour of the form #rrggbb.
func dim(color string, factor float64) string {
	rgb, _ := strconv.ParseUint(color[1:], 16, 24) // svg.Color gives that form.
	channel := func(shift int) uint8 { return uint8(float64(rgb>>shift&0xff) * min(max(factor, 0), 1)) }
	return fmt.Sprintf("#%02x%02x%02x", channel(16), channel(8), channel(0))
}
