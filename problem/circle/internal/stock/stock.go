// Package stock is an instance of circles or spheres as plain numbers, with the bounds
// that follow from counting and from area or volume.
package stock

import (
	"cmp"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/proto"
	oracle "github.com/oraclefarm/oraclefarm/worker/circle"
)

// maxSearched is the most pieces that [oracle.Search] takes.
const maxSearched = 50_000

// Stock has the bin types and the items of an instance, in its order.
type Stock struct {
	Bins  []Bin
	Items []Item
}

// Bin is a type of bin, with the count and the whole cost of its slot.
type Bin struct {
	oracle.Bin
	Count int
	Cost  float64
}

// Holds reports whether a circle fits the bin alone. Rounding keeps order, so
// this is true whenever it is for the exact decimals.
func (b Bin) Holds(radius float64) bool { return 2*radius <= slices.Min(b.Sides()) }

// Scaled returns the factor by which an area, or in a box a volume, grows with its lengths.
func (b Bin) Scaled(ratio float64) float64 {
	if b.Depth != 0 {
		return ratio * ratio * ratio
	}
	return ratio * ratio
}

// Item is Count equal circles.
type Item = oracle.Part

// Descending returns the items that have pieces, the largest first.
func (s *Stock) Descending() []int {
	var order []int
	for j, item := range s.Items {
		if item.Count > 0 {
			order = append(order, j)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(s.Items[b].Radius, s.Items[a].Radius) })
	return order
}

// Pieces returns the number of pieces.
func (s *Stock) Pieces() int {
	pieces := 0
	for _, item := range s.Items {
		pieces += item.Count
	}
	return pieces
}

// RelativeArea returns the area of an item as a share of that of a circle of the
// given radius, both with their half of the spacing.
func (s *Stock) RelativeArea(item int, radius float64) float64 {
	// Halving everything keeps the sums finite.
	rim := s.Bins[0].Spacing / 4
	ratio := (s.Items[item].Radius/2 + rim) / (radius/2 + rim)
	return s.Bins[0].Scaled(ratio)
}

// Improvable reports whether the local search can help: with one bin in all, the
// oracle does the same work better.
func (s *Stock) Improvable() bool {
	pieces := s.Pieces()
	return 0 < pieces && pieces <= maxSearched && (len(s.Bins) > 1 || s.Bins[0].Count > 1 || s.Bins[0].Count == model.Unlimited)
}

// Encode returns the shared part of an [oracle.Search].
func (s *Stock) Encode() (proto.Raw, error) {
	type bin struct {
		_msgpack struct{} `msgpack:",as_array"` //nolint:unused // msgpack reads the tag

		Bin   oracle.Bin
		Count int
		Cost  float64
	}
	shared := struct {
		_msgpack struct{} `msgpack:",as_array"`

		Bins  []bin
		Items []Item
	}{Items: s.Items}
	for _, b := range s.Bins {
		shared.Bins = append(shared.Bins, bin{Bin: b.Bin, Count: b.Count, Cost: b.Cost})
	}
	return proto.Encode(shared)
}
