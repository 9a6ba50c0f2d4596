package picture

// What a workshop needs on the drawing of a bin: the size of every piece and offcut, a
// mark on the pieces that are turned, and the cuts in their order.

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/render/answer"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/render/svg"
	"github.com/oraclefarm/oraclefarm/problem/packing"
)

const (
	// A bin with more than maxAnnotated pieces is drawn without cuts, marks or a list.
	maxAnnotated = 400
	// maxListed bounds the list below a bin, and its letters.
	maxListed = 52
	// A section of a roll is at most sectionAspect times as long as it is wide, unless
	// there would be over maxSections.
	sectionAspect, maxSections = 2.4, 60
	// badge is the radius of a cut's number.
	badge = 6.5
	// labelReach is about half the length of a label.
	labelReach = 28
)

// window is the part of a bin that a drawing shows: from one x to another, in the
// instance's units, with the origin at the lower left.
type window struct{ from, to, height, scale float64 }

func (y *yard) whole(bin packing.Packed, scale float64) window {
	return window{0, float64(y.Types[bin.Type].Width), float64(y.Types[bin.Type].Height), scale}
}

// box returns the part of a rectangle that shows, which may have no width.
func (w window) box(x, y, width, height float64) svg.Box {
	if x < w.from {
		x, width = w.from, width-(w.from-x)
	}
	return svg.Box{X: 1 + (x-w.from)*w.scale, Y: 1 + (w.height-y-height)*w.scale, Width: min(width, w.to-x) * w.scale, Height: height * w.scale}
}

// sections returns the windows in which a roll is readable, at the full width of a picture.
func (y *yard) sections(bin packing.Packed) (windows []window) {
	all := y.whole(bin, 1)
	count := min(math.Ceil(all.to/all.height/sectionAspect), maxSections)
	length := roundLength(all.to / count)
	const tallest = 560
	for from := 0.0; from < all.to; from += length {
		windows = append(windows, window{from, min(from+length, all.to), all.height, min((Wide-2)/length, tallest/all.height)})
	}
	return windows
}

// divide returns a design's panel or, for a roll, one for each section.
func (y *yard) divide(panel Panel, d design) (panels []Panel) {
	if !y.Roll {
		return []Panel{panel}
	}
	windows := y.sections(d.Packed)
	for _, w := range windows {
		panel.Caption, panel.Drawing = "From "+y.length(w.from)+" to "+y.length(w.to), y.drawWindow(d.Packed, Wide, w)
		panels = append(panels, panel)
		panel.Detail = svg.Shorten(d.Material, 1, 20)
	}
	return panels
}

// roundLength rounds up to two digits.
func roundLength(length float64) float64 {
	unit := math.Pow10(int(math.Floor(math.Log10(length))) - 1)
	return math.Ceil(length/unit) * unit
}

// drawWaste draws the margin and the offcuts, and returns those that have a label.
func (y *yard) drawWaste(c *svg.Canvas, bin packing.Packed, w window) (boxes []svg.Box) {
	if inside := w.box(y.Margin, y.Margin, float64(y.Types[bin.Type].Width)-2*y.Margin, w.height-2*y.Margin); y.Margin > 0 && inside.Width > 0 {
		c.Rect(inside, svg.Paint{Class: "trim"})
	}
	for _, offcut := range y.Offcuts(bin) {
		if b, size := w.box(offcut.X, offcut.Y, offcut.Width, offcut.Height), y.dimensions(offcut.Width, offcut.Height); b.Width > 0 {
			c.Rect(b, svg.Paint{Class: "offcut", Tip: "offcut " + size})
			if c.Note(b, size) {
				boxes = append(boxes, b)
			}
		}
	}
	return boxes
}

// drawTurned puts a corner mark on the pieces that are turned.
func drawTurned(c *svg.Canvas, bin packing.Packed, boxes []svg.Box) {
	var marks svg.Path
	for k, b := range boxes {
		if side := min(9, b.Width/3, b.Height/3); bin.Items[k].Rotated && b.Width > 0 {
			marks.Move(b.X, b.Y).Line(b.X+side, b.Y).Line(b.X, b.Y+side).Close()
		}
	}
	c.Draw(&marks, svg.Paint{Class: "turned", Tip: "turned"})
}

// drawCuts numbers each cut at the place along it that is furthest from the other numbers
// and from the middles of the pieces, where their labels are.
func (y *yard) drawCuts(c *svg.Canvas, bin packing.Packed, w window, boxes []svg.Box) {
	type spot struct{ x, y float64 }
	var lines, discs svg.Path
	var spots []spot
	var numbers []string
	for k, cut := range bin.Cuts {
		b := w.box(cut.At+y.Spacing/2, cut.From, 0, cut.To-cut.From)
		if cut.Axis == "y" {
			b = w.box(cut.From, cut.At+y.Spacing/2, cut.To-cut.From, 0)
		}
		if b.Width < 0 || b.Width+b.Height == 0 {
			continue
		}
		lines.Move(b.X, b.Y).Line(b.X+b.Width, b.Y+b.Height)
		best, most := spot{}, math.Inf(-1)
		for _, share := range []float64{0.2, 0.8, 0.35, 0.65, 0.1, 0.9, 0.5, 0.04, 0.96} {
			at := spot{min(max(b.X+share*b.Width, badge+1), c.Width-badge-1), min(max(b.Y+share*b.Height, badge+1), w.height*w.scale+1-badge)}
			room := 4 * badge
			for _, other := range spots {
				room = min(room, math.Hypot(at.x-other.x, at.y-other.y))
			}
			for _, piece := range boxes {
				// A label takes the middle of the piece's longer side.
				along, across := math.Abs(at.x-piece.X-piece.Width/2), math.Abs(at.y-piece.Y-piece.Height/2)
				if piece.Height > piece.Width {
					along, across = across, along
				}
				room = min(room, badge+max(along-labelReach, across-badge))
			}
			if room > most {
				best, most = at, room
			}
		}
		discs.Circle(best.x, best.y, badge)
		spots, numbers = append(spots, best), append(numbers, strconv.Itoa(k+1))
	}
	c.Draw(&lines, svg.Paint{Class: "saw"})
	c.Draw(&discs, svg.Paint{Class: "order"})
	for k, at := range spots {
		c.Text(at.x, at.y, 9.5-float64(len(numbers[k])), "turn mid bold", numbers[k])
	}
}

// labelAll gives each piece its name and size or, where they have no room, a letter. It
// lists the letters below the drawing.
func (y *yard) labelAll(c *svg.Canvas, bin packing.Packed, w window, boxes []svg.Box) {
	type entry struct{ item, pieces int }
	var listed []entry
	letters := numbering[int]{}
	for k, b := range boxes {
		j := bin.Items[k].Item
		name, size := y.Items[j].Name, y.size(y.Items[j])
		if name == "" {
			name, size = strings.ReplaceAll(size, " × ", "×"), ""
		}
		if across, _ := y.Extent(bin.Items[k]); bin.Items[k].X < w.from {
			name = "… " + name
		} else if y.Roll && answer.Add(bin.Items[k].X, across) > w.to {
			name += " …"
		}
		if c.LabelWhole(b, name, size) {
			continue
		}
		at := letters.of(y.lookOf[j])
		if at == len(listed) {
			listed = append(listed, entry{item: j})
		}
		if listed[at].pieces++; at < maxListed && !c.LabelWhole(b, letter(at)+"  "+y.size(y.Items[j]), "") {
			c.LabelWhole(b, letter(at), "")
		}
	}
	const size, line, swatch, widest = 10.5, 15, 9, 260
	lines := make([][2]string, min(len(listed), maxListed))
	cell := 0.0
	for at := range lines {
		item := y.Items[listed[at].item]
		lines[at][1] = y.size(item) + " (" + strconv.Itoa(listed[at].pieces) + ")"
		room := min(widest, c.Width) - swatch - 30 - svg.Measure(lines[at][1], size)
		lines[at][0] = strings.TrimSpace(letter(at) + " " + svg.Shorten(item.Name, size, room))
		cell = max(cell, swatch+4+svg.Measure(lines[at][0]+lines[at][1], size)+16)
	}
	columns := max(1, int(c.Width/cmp.Or(cell, 1)))
	for at, text := range lines {
		x, middle := 1+float64(at%columns)*cell, c.Height+float64(at/columns)*line+11
		c.Rect(svg.Box{X: x, Y: middle - swatch/2, Width: swatch, Height: swatch}, svg.Paint{Class: "piece", Fill: svg.Color(y.groupOf[listed[at].item])})
		c.Pair(x+swatch+4, middle, size, text[0], text[1])
	}
	if len(lines) > 0 {
		c.Height += float64((len(lines)+columns-1)/columns)*line + 5
	}
}

func letter(k int) string {
	return "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"[k : k+1]
}

// explain says what the marks on some designs mean.
func (y *yard) explain(designs []design) (note string) {
	some := func(has func(packing.Packed) bool) bool {
		return !y.Round && slices.ContainsFunc(designs, func(d design) bool { return len(d.Items) <= maxAnnotated && has(d.Packed) })
	}
	if some(func(bin packing.Packed) bool { return len(bin.Cuts) > 0 }) {
		note += "Red lines are the cuts, numbered in their order. "
	}
	if some(func(bin packing.Packed) bool {
		return slices.ContainsFunc(bin.Items, func(piece packing.Placed) bool { return piece.Rotated })
	}) {
		note += "A dark corner marks a piece that is turned. "
	}
	if some(func(bin packing.Packed) bool { return len(y.Offcuts(bin)) > 0 }) {
		note += "Dashed boxes are offcuts. "
	}
	if y.Roll {
		note += "A piece with … goes on in another section. "
	}
	return note
}
