package picture

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/render/answer"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/render/svg"
	"github.com/oraclefarm/oraclefarm/problem/packing"
)

// These keep a picture small, whatever the instance.
const (
	maxLayouts, maxKeys = 240, 36
	// No further bin is drawn after maxPieces. One with more than maxShapes is
	// drawn by the pixel.
	maxPieces, maxShapes = 40_000, 20_000
	maxNames             = 3
)

// group is the items of one size, which share a colour.
type group struct {
	size   string
	names  []string
	pieces int
}

// design is the bins that look the same, though their items may differ in index.
type design struct {
	answer.Layout
	// runs has the first and last number of each run of bins.
	runs [][2]int
}

// yard is a packing with its items sorted by looks.
type yard struct {
	*answer.Packing
	groups []group
	// groupOf and lookOf are by item. A look is a name and a size.
	groupOf, lookOf []int
}

func newYard(p *answer.Packing) *yard {
	y := &yard{Packing: p}
	sizes, looks := numbering[[2]float64]{}, numbering[answer.Item]{}
	for _, item := range p.Items {
		size := [2]float64{item.Width, item.Height}
		if _, turned := sizes[[2]float64{size[1], size[0]}]; turned && item.MayTurn {
			size[0], size[1] = size[1], size[0]
		}
		k := sizes.of(size)
		if k == len(y.groups) {
			y.groups = append(y.groups, group{size: y.size(item)})
		}
		if g := &y.groups[k]; item.Name != "" && len(g.names) <= maxNames && !slices.Contains(g.names, item.Name) {
			g.names = append(g.names, item.Name)
		}
		y.groupOf, y.lookOf = append(y.groupOf, k), append(y.lookOf, looks.of(item))
	}
	return y
}

func (y *yard) length(length float64) string {
	if y.Fractions {
		return packing.Length(length, true)
	}
	return svg.Number(length)
}

func (y *yard) dimensions(width, height float64) string {
	return y.length(width) + " × " + y.length(height)
}

func (y *yard) size(item answer.Item) string {
	if y.Round {
		return "r " + y.length(item.Width/2)
	}
	return y.dimensions(item.Width, item.Height)
}

// areas returns that of a layout's pieces and that of its bin.
func (y *yard) areas(layout answer.Layout) (used, whole float64) {
	if y.Solid {
		return y.volumes(layout)
	}
	for _, piece := range layout.Items {
		used += y.Items[piece.Item].Width * y.Items[piece.Item].Height
	}
	if y.Round {
		used *= math.Pi / 4
	}
	return used, float64(y.Types[layout.Type].Width * y.Types[layout.Type].Height)
}

func fullness(used, whole float64) string {
	if share := used / whole; share >= 0 && share < 2 {
		return strings.TrimSuffix(fmt.Sprintf("%.1f", 100*share), ".0") + "% full"
	}
	return "" // The areas are beyond the range of a float64.
}

func (y *yard) designs() (all []design) {
	seen := numbering[string]{}
	for _, layout := range y.Layouts {
		k := seen.of(layout.Key(func(item int) int { return y.lookOf[item] }))
		if k == len(all) {
			all = append(all, design{Layout: answer.Layout{Packed: layout.Packed}})
		}
		d, last := &all[k], layout.First+layout.Count-1
		if d.Count += layout.Count; len(d.runs) > 0 && d.runs[len(d.runs)-1][1]+1 == layout.First {
			d.runs[len(d.runs)-1][1] = last
		} else {
			d.runs = append(d.runs, [2]int{layout.First, last})
		}
	}
	return all
}

func (d design) caption() (caption, badge string) {
	if d.Count == 1 {
		return "Bin " + strconv.Itoa(d.runs[0][0]), ""
	}
	var runs []string
	for _, run := range d.runs[:min(len(d.runs), maxNames+1)] {
		if run[0] == run[1] {
			runs = append(runs, strconv.Itoa(run[0]))
		} else {
			runs = append(runs, fmt.Sprintf("%d–%d", run[0], run[1]))
		}
	}
	return "Bins " + firstFew(runs), "× " + svg.Number(float64(d.Count))
}

func firstFew(names []string) string {
	if len(names) > maxNames {
		return strings.Join(names[:maxNames], ", ") + ", …"
	}
	return strings.Join(names, ", ")
}

func bins(found *answer.Packing) *Picture {
	y := newYard(found)
	designs := y.designs()
	left := leftOut(found.LeftOut, func(j int) string { return found.Items[j].Name })
	if len(designs) == 0 && left != "" {
		return &Picture{Title: "No bin is used", Note: left}
	} else if len(designs) == 0 {
		return &Picture{Title: "There is nothing to pack"}
	}
	var count, pieces int
	var used, whole float64
	types := numbering[int]{}
	for _, d := range designs {
		for _, piece := range d.Items {
			y.groups[y.groupOf[piece.Item]].pieces += d.Count
		}
		types.of(d.Type)
		filled, area := y.areas(d.Layout)
		count, pieces = count+d.Count, pieces+d.Count*len(d.Items)
		used, whole = used+float64(d.Count)*filled, whole+float64(d.Count)*area
	}
	p := &Picture{Title: svg.Count(pieces, "piece") + " in " + svg.Count(count, "bin")}
	if y.Roll {
		p.Title = svg.Count(pieces, "piece") + " on " + svg.Count(count, "roll")
	}
	if len(types) == 1 {
		p.Summary = y.binName(designs[0].Type)
	}
	if p.Summary = join(p.Summary, fullness(used, whole)); len(designs) < count {
		p.Summary = join(p.Summary, svg.Count(len(designs), "layout"))
	}

	arrange, draw := y.arrange, y.draw
	if y.Solid {
		arrange, draw = y.arrangeViews, y.drawViews
	}
	width, scale := arrange(designs)
	drawn := 0
	for _, d := range designs {
		if len(p.Panels) == maxLayouts || drawn > maxPieces {
			p.Note = "Not drawn: " + svg.Count(count, "more bin") + ". The CSV and JSON results have them all. "
			break
		}
		panel := Panel{Detail: join(svg.Count(len(d.Items), "piece"), fullness(y.areas(d.Layout))), Drawing: draw(d.Packed, width, scale)}
		if panel.Caption, panel.Badge = d.caption(); len(types) > 1 {
			panel.Detail = join(y.binName(d.Type), panel.Detail)
		}
		panel.Detail, panel.Page = join(svg.Shorten(d.Material, 1, 20), panel.Detail), !y.Round
		p.Panels, drawn, count = append(p.Panels, y.divide(panel, d)...), drawn+len(d.Items), count-d.Count
	}
	if p.Legend = y.legend(); len(p.Legend) > maxKeys {
		p.Legend, p.Note = nil, p.Note+"There are "+svg.Count(len(p.Legend), "size")+" of piece, and pieces of one size share a colour. "
	}
	p.Note = strings.TrimSpace(y.explain(designs) + p.Note + left)
	return p
}

func (y *yard) binName(typ int) string {
	bin := y.Types[typ]
	size := y.dimensions(float64(bin.Width), float64(bin.Height))
	if y.Solid {
		size += " × " + y.length(float64(*bin.Depth))
	}
	return strings.TrimSpace(svg.Shorten(bin.Name, 1, 14) + " " + size)
}

func (y *yard) legend() (keys []Key) {
	for k, g := range y.groups {
		if count := svg.Number(float64(g.pieces)); g.pieces > 0 && g.names == nil {
			keys = append(keys, Key{svg.Color(k), g.size, "(" + count + ")"})
		} else if g.pieces > 0 {
			keys = append(keys, Key{svg.Color(k), firstFew(g.names), g.size + " (" + count + ")"})
		}
	}
	return keys
}

// arrange returns the width of a panel, and one scale for all bins so that their
// sizes can be compared. Bins with many pieces get more room.
func (y *yard) arrange(designs []design) (width, scale float64) {
	var across, up, crowd float64
	for _, d := range designs {
		across, up = max(across, float64(y.Types[d.Type].Width)), max(up, float64(y.Types[d.Type].Height))
		// A cut needs room for its number.
		crowd += float64(len(d.Items)+3*len(d.Cuts)) / float64(len(designs))
	}
	const roomPerPiece, leastRoom, narrowest, tallest = 1500, 36_000, 130, 560
	wanted := max(narrowest, math.Sqrt(max(leastRoom, roomPerPiece*crowd)*across/up))
	columns := max(1, math.Floor((Wide+gutter)/(wanted+gutter)))
	rows := math.Ceil(float64(len(designs)) / columns)
	columns = math.Ceil(float64(len(designs)) / rows)
	width = math.Floor((Wide+gutter)/columns - gutter)
	scale = min((width-2)/across, max(tallest, min(Wide, wanted*up/across))/up)
	return min(width, max(narrowest, math.Ceil(across*scale)+2)), scale
}
