package answer

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/problem/circle"
	"github.com/oraclefarm/oraclefarm/problem/packing"
	"github.com/oraclefarm/oraclefarm/problem/rect"
)

// Packing has bins of rectangles or, if Round, of circles. If Solid, those are spheres.
type Packing struct {
	Round, Solid bool
	Types        []packing.Bin
	Items        []Item
	// Layouts are in the order in which the text result numbers the bins.
	Layouts []Layout
	// LeftOut has an item for each piece that is in no bin.
	LeftOut []int
	Workshop
}

// Item is a rectangle as the instance gives it, or the square around a circle.
type Item struct {
	Name          string
	Width, Height float64
	MayTurn       bool
	Material      string
}

// Layout is Count equal bins, numbered from First. Its pieces are in order of z,
// y, then x.
type Layout struct {
	packing.Packed
	First, Count int
}

// Extent returns the width and the height of a piece as it lies.
func (p *Packing) Extent(piece packing.Placed) (width, height float64) {
	item := p.Items[piece.Item]
	if piece.Rotated {
		return item.Height, item.Width
	}
	return item.Width, item.Height
}

func readRectangles(in *rect.Instance, bins []packing.Packed) *Packing {
	types := in.Bins
	if in.Roll != 0 {
		// Each strip of a roll is a bin of its own length.
		for b, bin := range bins {
			bins[b].Type, types = b, append(types, packing.Bin{Width: problem.Decimal(bin.Length), Height: in.Roll, Material: bin.Material})
		}
	}
	p := &Packing{Types: types, Layouts: layouts(bins)}
	p.Workshop = Workshop{float64(in.Spacing), float64(in.Margin), in.Roll != 0, in.Fractions}
	for _, item := range in.Items {
		p.Items = append(p.Items, Item{item.Name, float64(item.Width), float64(item.Height), *cmp.Or(item.Rotate, &in.Rotate), item.Material})
	}
	p.findLeftOut(bins, func(j int) int { return pieces(in.Items[j].Count) })
	return p
}

func readCircles(in *circle.Instance, bins []packing.Packed) *Packing {
	p := &Packing{Round: true, Solid: in.Bins[0].Depth != nil, Types: in.Bins, Layouts: layouts(bins)}
	for _, item := range in.Items {
		p.Items = append(p.Items, Item{Name: item.Name, Width: 2 * item.Radius, Height: 2 * item.Radius, Material: item.Material})
	}
	p.Margin, p.Fractions = float64(in.Margin), in.Fractions
	p.findLeftOut(bins, func(j int) int { return pieces(in.Items[j].Count) })
	return p
}

// findLeftOut takes nil bins for no solution.
func (p *Packing) findLeftOut(bins []packing.Packed, count func(item int) int) {
	var placed []int
	for _, bin := range bins {
		for _, piece := range bin.Items {
			placed = append(placed, piece.Item)
		}
	}
	if bins != nil {
		p.LeftOut = leftOut(len(p.Items), count, placed)
	}
}

// Key is equal for two layouts just if they have the same type of bin and, in
// the same places, items of the same kind.
func (l Layout) Key(kind func(item int) int) string {
	key := binary.AppendUvarint(nil, uint64(l.Type))
	for _, piece := range l.Items {
		turned := 2 * kind(piece.Item)
		if piece.Rotated {
			turned++
		}
		key = binary.AppendUvarint(key, uint64(turned))
		key = binary.BigEndian.AppendUint64(key, math.Float64bits(piece.X))
		key = binary.BigEndian.AppendUint64(key, math.Float64bits(piece.Y))
		key = binary.BigEndian.AppendUint64(key, math.Float64bits(piece.Z))
	}
	return string(key)
}

func layouts(bins []packing.Packed) (all []Layout) {
	seen := map[string]int{}
	for _, bin := range bins {
		slices.SortFunc(bin.Items, func(a, b packing.Placed) int {
			return cmp.Or(cmp.Compare(a.Z, b.Z), cmp.Compare(a.Y, b.Y), cmp.Compare(a.X, b.X))
		})
		layout := Layout{Packed: bin}
		key := layout.Key(func(item int) int { return item })
		if _, ok := seen[key]; !ok {
			seen[key], all = len(all), append(all, layout)
		}
		all[seen[key]].Count++
	}
	first := 1
	for k := range all {
		all[k].First, first = first, first+all[k].Count
	}
	return all
}
