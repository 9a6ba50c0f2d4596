// Package svg draws shapes and text as SVG. All text passes through it, so none
// can become markup.
package svg

import (
	_ "embed"
	"encoding/xml"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Style gives the classes of a drawing their light and dark colours. It has no
// variables, which many programs other than browsers do not read.
//
//go:embed style.css
var Style string

// baseline is how far below its middle a line of text stands, in units of its size.
const baseline = 0.35

// Canvas is a drawing in pixels, with y downwards. Classes and colours are
// written as they come, and must not be a user's text.
type Canvas struct {
	Width, Height float64
	body          strings.Builder
}

// Box is a rectangle with its upper left corner at X, Y.
type Box struct{ X, Y, Width, Height float64 }

// Path collects shapes that are painted alike, which is far smaller than an
// element for each.
type Path struct{ data []byte }

func appendNumber(data []byte, value float64) []byte {
	return strconv.AppendFloat(data, math.Round(value*100)/100+0, 'f', -1, 64)
}

func number(value float64) string { return string(appendNumber(nil, value)) }

func (p *Path) add(command byte, values ...float64) *Path {
	p.data = append(p.data, command)
	for k, value := range values {
		if k > 0 {
			p.data = append(p.data, ' ')
		}
		p.data = appendNumber(p.data, value)
	}
	return p
}

// Move starts a line.
func (p *Path) Move(x, y float64) *Path { return p.add('M', x, y) }

// Line continues a line.
func (p *Path) Line(x, y float64) *Path { return p.add('L', x, y) }

// Close joins a line to its start.
func (p *Path) Close() *Path { return p.add('z') }

// Rect adds a rectangle.
func (p *Path) Rect(b Box) *Path {
	return p.Move(b.X, b.Y).add('h', b.Width).add('v', b.Height).add('h', -b.Width).Close()
}

// Circle adds a circle around x, y.
func (p *Path) Circle(x, y, r float64) *Path {
	r = math.Round(r*100) / 100 // Half circles whose radius and chord round apart would not meet.
	return p.Move(x-r, y).add('a', r, r, 0, 0, 1, 2*r, 0).add('a', r, r, 0, 0, 1, -2*r, 0).Close()
}

// String returns the path's data.
func (p *Path) String() string { return string(p.data) }

// Paint says how a path looks. Fill and Tip, its tooltip, may be empty.
type Paint struct{ Class, Fill, Tip string }

// Draw paints a path, unless it is empty.
func (c *Canvas) Draw(p *Path, paint Paint) {
	if len(p.data) == 0 {
		return
	}
	fmt.Fprintf(&c.body, `<path class="%s" d="%s"`, paint.Class, p.data)
	if paint.Fill != "" {
		fmt.Fprintf(&c.body, ` fill="%s"`, paint.Fill)
	}
	if paint.Tip == "" {
		c.body.WriteString("/>\n")
	} else {
		fmt.Fprintf(&c.body, "><title>%s</title></path>\n", escape(paint.Tip))
	}
}

// Rect paints one rectangle.
func (c *Canvas) Rect(b Box, paint Paint) { c.Draw(new(Path).Rect(b), paint) }

// Line paints one straight line.
func (c *Canvas) Line(x1, y1, x2, y2 float64, class string) {
	c.Draw(new(Path).Move(x1, y1).Line(x2, y2), Paint{Class: class})
}

// Text writes a line whose middle is at height y. It starts at x, unless the
// class has "mid" or "end".
func (c *Canvas) Text(x, y, size float64, class, s string) { c.text(x, y, size, class, s, false) }

func (c *Canvas) text(x, y, size float64, class, s string, upright bool) {
	if s == "" {
		return
	}
	place := fmt.Sprintf(`x="%s" y="%s"`, number(x), number(y+baseline*size))
	if upright {
		place = fmt.Sprintf(`transform="translate(%s %s)rotate(-90)"`, number(x+baseline*size), number(y))
	}
	fmt.Fprintf(&c.body, "<text class=\"%s\" %s font-size=\"%s\">%s</text>\n", class, place, number(size), escape(s))
}

// Pair writes a name and then a muted detail, like Text.
func (c *Canvas) Pair(x, y, size float64, name, detail string) {
	fmt.Fprintf(&c.body, `<text class="ink" x="%s" y="%s" font-size="%s">%s<tspan class="muted" dx="6">%s</tspan></text>`+"\n",
		number(x), number(y+baseline*size), number(size), escape(name), escape(detail))
}

// Place copies another drawing, with its upper left corner at x, y.
func (c *Canvas) Place(x, y float64, other *Canvas) {
	fmt.Fprintf(&c.body, "<g transform=\"translate(%s %s)\">\n%s</g>\n", number(x), number(y), other.body.String())
}

// Inline returns an element for a page that has [Style].
func (c *Canvas) Inline(title string) string { return c.element(title, "", "") }

// Document returns a file, which has a background of its own.
func (c *Canvas) Document(title string) string {
	return c.element(title, ` xmlns="http://www.w3.org/2000/svg"`,
		"<style>\n"+Style+"</style>\n"+`<rect class="paper" width="100%" height="100%" rx="10"/>`+"\n") + "\n"
}

func (c *Canvas) element(title, attributes, head string) string {
	return fmt.Sprintf(`<svg%s class="drawing" width="%s" height="%s" viewBox="0 0 %[2]s %[3]s" role="img" aria-label="%s">`+"\n%s%s</svg>",
		attributes, number(c.Width), number(c.Height), escape(title), head, c.body.String())
}

func escape(s string) string {
	var out strings.Builder
	_ = xml.EscapeText(&out, []byte(Plain(s))) // A Builder does not fail.
	return out.String()
}
