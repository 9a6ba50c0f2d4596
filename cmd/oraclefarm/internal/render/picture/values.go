package picture

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/render/answer"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/render/svg"
)

const (
	// maxValues is the most bars in a panel.
	maxValues = 24
	// noise is the size below which an LP's value is taken for 0.
	noise = 1e-9
)

// values draws the master's columns and the subproblems' apart, since their
// sizes seldom compare.
func values(v *answer.Values) *Picture {
	p := &Picture{Title: "The values of " + svg.Count(len(v.Master)+len(v.Blocks), "column")}
	blocks, caption := v.Blocks, "Subproblems"
	if len(v.Scenarios) > 0 {
		blocks, caption = v.Expected(), "Expected over "+svg.Count(len(v.Scenarios), "scenario")
	}
	for k, columns := range [][]answer.Value{v.Master, blocks} {
		if len(columns) == 0 {
			continue
		}
		shown := slices.DeleteFunc(slices.Clone(columns), func(column answer.Value) bool { return math.Abs(column.Value) < noise })
		panel := Panel{
			Caption: []string{"Master", caption}[k],
			Detail:  svg.Number(float64(len(shown))) + " of " + svg.Count(len(columns), "column") + " not 0",
		}
		if len(shown) > maxValues {
			slices.SortStableFunc(shown, func(a, b answer.Value) int { return cmp.Compare(math.Abs(b.Value), math.Abs(a.Value)) })
			shown, panel.Detail = shown[:maxValues], join(panel.Detail, fmt.Sprintf("the %d largest", maxValues))
			p.Note = "The CSV and JSON results have every value."
		}
		panel.Fluid = func(width float64) *svg.Canvas { return drawValues(shown, svg.Color(k), width) }
		p.Panels = append(p.Panels, panel)
	}
	return p
}

// blocks draws the loads of a master's blocks above its columns.
func blocks(b *answer.Blocks) *Picture {
	p, columns := slots(b.Loads), values(b.Columns)
	p.Title, p.Note = strings.Replace(p.Title, "slot", "block", 1), strings.TrimSpace(p.Note+" "+columns.Note)
	p.Panels = append(p.Panels, columns.Panels...)
	return p
}

func drawValues(columns []answer.Value, color string, width float64) *svg.Canvas {
	const size, pitch = 12, 21
	c := &svg.Canvas{Width: width, Height: max(1, pitch*float64(len(columns)))}
	var left, right, low, high float64
	for _, column := range columns {
		left = max(left, svg.Measure(svg.Shorten(column.Name, size, 0.4*width), size)+10)
		right = max(right, svg.Measure(svg.Number(column.Value), size)+10)
		low, high = min(low, column.Value/2), max(high, column.Value/2)
	}
	for k, column := range columns {
		middle, scale := (float64(k)+0.5)*pitch, (width-left-right)/(high-low)
		c.Text(0, middle, size, "ink", svg.Shorten(column.Name, size, 0.4*width))
		c.Text(width, middle, size, "muted end", svg.Number(column.Value))
		c.Rect(svg.Box{X: left, Y: middle - 7, Width: width - left - right, Height: 14}, svg.Paint{Class: "track"})
		c.Rect(svg.Box{X: left + (min(0, column.Value/2)-low)*scale, Y: middle - 7, Width: max(1, math.Abs(column.Value/2)*scale), Height: 14},
			svg.Paint{Class: "fine", Fill: color, Tip: column.Name})
	}
	return c
}
