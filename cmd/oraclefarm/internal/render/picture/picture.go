// Package picture draws the solution of a result. A picture has parts, which a
// file lays out once and a page lets flow.
package picture

import (
	"cmp"
	"io"
	"path/filepath"
	"strings"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/render/answer"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/render/svg"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/report"
	"github.com/oraclefarm/oraclefarm/master"
)

const (
	// Wide and Narrow are the widths of a picture on a desk and on a phone.
	Wide, Narrow = 912.0, 330.0
	// gutter is between panels, and margin around a file.
	gutter, margin = 24.0, 28.0
)

// Picture is a solution, or the reason that there is none. Its strings may hold
// a user's text.
type Picture struct {
	Title, Summary string
	Panels         []Panel
	Legend         []Key
	// Note says what was left out, or how to read the picture.
	Note string
}

// Panel is one drawing. Badge, such as "× 3", stands out beside the caption.
type Panel struct {
	Caption, Badge, Detail string
	// Page says that it is printed on a page of its own.
	Page bool
	// Drawing has a fixed size. If it is nil, Fluid draws at any width.
	Drawing *svg.Canvas
	Fluid   func(width float64) *svg.Canvas
}

// Key says what a colour stands for.
type Key struct{ Color, Name, Detail string }

// New draws a result.
func New(result *report.Result) (*Picture, error) {
	if result.Solution == nil {
		return missing(result), nil
	}
	found, err := answer.Read(result)
	if err != nil {
		return nil, err
	}
	switch found := found.(type) {
	case *answer.Packing:
		return bins(found), nil
	case *answer.Schedule:
		return gantt(found), nil
	case *answer.Tour:
		return trip(found), nil
	case *answer.Knapsacks:
		return knapsacks(found), nil
	case *answer.Values:
		return values(found), nil
	case *answer.Blocks:
		return blocks(found), nil
	default:
		return slots(found.(*answer.Slots)), nil
	}
}

func missing(result *report.Result) *Picture {
	switch result.Status {
	case master.Infeasible:
		folder, _ := filepath.Split(result.Name)
		reason := strings.TrimPrefix(result.Reason, folder)
		return &Picture{Title: "There is no solution", Note: cmp.Or(reason, "The search has proved that the constraints cannot all be met.")}
	case master.Unbounded:
		return &Picture{Title: "There is no best solution", Note: "The objective can be improved without end."}
	}
	return &Picture{Title: "No solution was found", Note: cmp.Or(result.Reason, "The run stopped first, so there may still be one. Give it more time.")}
}

// Name returns the name of an instance without its folder, which a picture or a
// page that is passed on should not give away.
func Name(source string) string { return svg.Plain(filepath.Base(cmp.Or(source, "oraclefarm"))) }

// WriteSVG writes the picture of a result as a file.
func WriteSVG(result *report.Result, w io.Writer) error {
	p, err := New(result)
	if err != nil {
		return err
	}
	const titleSize, noteSize = 20, 13
	c := &svg.Canvas{Width: Wide + 2*margin}
	verdict := result.Verdict()
	if result.Objective != nil {
		verdict += " · objective " + svg.Number(*result.Objective)
	}
	if result.Bound != nil && !report.Closed(result.Status) {
		verdict += " · bound " + svg.Number(*result.Bound)
	}
	name := Name(result.Name)
	c.Text(margin, margin+10, titleSize, "ink bold", p.Title)
	c.Text(margin+Wide, margin+12, noteSize, "accent bold end", verdict)
	c.Text(margin, margin+34, noteSize, "muted", svg.Shorten(join(svg.Shorten(name, noteSize, Wide/2), p.Summary), noteSize, Wide))
	y := p.placeLegend(c, p.placePanels(c, margin+62))
	for _, line := range svg.Wrap(p.Note, noteSize, Wide) {
		c.Text(margin, y+8, noteSize, "muted", line)
		y += 20
	}
	c.Height = y + margin - 6
	_, err = io.WriteString(w, c.Document(name+": "+p.Title))
	return err
}

// placePanels fills rows from height y on, and returns the height below them.
func (p *Picture) placePanels(c *svg.Canvas, y float64) float64 {
	x, bottom := 0.0, y
	for _, panel := range p.Panels {
		drawing := panel.Drawing
		if drawing == nil {
			drawing = panel.Fluid(Wide)
		}
		if x+drawing.Width > Wide+1 {
			x, y = 0, bottom
		}
		top := y
		if panel.Caption != "" {
			c.Text(margin+x, y+8, 13, "ink bold", svg.Shorten(panel.Caption, 14, drawing.Width-svg.Measure(panel.Badge, 16)))
			c.Text(margin+x+drawing.Width, y+8, 14, "accent bold end", panel.Badge)
			c.Text(margin+x, y+25, 11.5, "muted", svg.Shorten(panel.Detail, 11.5, drawing.Width))
			top += 38
		}
		c.Place(margin+x, top, drawing)
		x, bottom = x+drawing.Width+gutter, max(bottom, top+drawing.Height+20)
	}
	return bottom
}

// placeLegend is like placePanels.
func (p *Picture) placeLegend(c *svg.Canvas, y float64) float64 {
	if len(p.Legend) == 0 {
		return y
	}
	const size, swatch, line = 12, 12, 22
	names, cell := make([]string, len(p.Legend)), 0.0
	for k, key := range p.Legend {
		names[k] = svg.Shorten(key.Name, size, Wide/4)
		cell = max(cell, swatch+6+svg.Measure(names[k]+"  "+key.Detail, size)+16)
	}
	columns := max(1, int(Wide/cell))
	for k, key := range p.Legend {
		x, middle := margin+float64(k%columns)*cell, y+float64(k/columns)*line+8
		c.Rect(svg.Box{X: x, Y: middle - swatch/2, Width: swatch, Height: swatch}, svg.Paint{Class: "piece", Fill: key.Color})
		c.Pair(x+swatch+6, middle, size, names[k], key.Detail)
	}
	return y + float64((len(p.Legend)+columns-1)/columns)*line + 2
}

// join puts a dot between the parts that are not empty.
func join(parts ...string) (joined string) {
	for _, part := range parts {
		if joined != "" && part != "" {
			joined += " · "
		}
		joined += part
	}
	return joined
}

// numbering gives equal keys the same number, from 0 in order of first use.
type numbering[K comparable] map[K]int

func (n numbering[K]) of(key K) int {
	if _, ok := n[key]; !ok {
		n[key] = len(n)
	}
	return n[key]
}
