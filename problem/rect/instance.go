// Package rect is rectangle bin packing.
package rect

import (
	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/problem/packing"
)

// Instance asks for the cheapest set of bins that holds all the items.
type Instance struct {
	Bins  []packing.Bin `json:"bins,omitempty"`
	Items []Item        `json:"items"`
	// Rotate allows a quarter turn to the items that do not say otherwise.
	Rotate bool `json:"rotate,omitempty"`
	// Guillotine allows only layouts in which every cut runs from edge to edge of the
	// part that it divides, in any number of stages. The solution then lists the cuts.
	Guillotine bool `json:"guillotine,omitempty"`
	// Spacing is the least distance between two pieces, such as a saw's kerf.
	// Pieces may touch the margin.
	Spacing problem.Decimal `json:"spacing,omitempty"`
	// Margin is the trim on each edge of a bin, which stays empty.
	Margin problem.Decimal `json:"margin,omitempty"`
	// Roll, if set, stands in the place of Bins: it is the size along y of a strip
	// without end, and the length that is used along x is minimised.
	Roll problem.Decimal `json:"roll,omitempty"`
	// Fractions says that lengths are inches, to be shown as in "34 1/2".
	Fractions bool `json:"fractions,omitempty"`

	// In a part of another instance, places is that one's number of decimal places.
	// trial, if not 0, is the length of the roll in the grid.
	places int
	trial  int64
}

// Item is a rectangle.
type Item struct {
	Name   string          `json:"name,omitempty"`
	Width  problem.Decimal `json:"width"`
	Height problem.Decimal `json:"height"`
	// Count is the number of pieces; nil means 1.
	Count *int `json:"count,omitempty"`
	// Rotate, if set, overrides the instance's.
	Rotate *bool `json:"rotate,omitempty"`
	// Penalty, if given, lets pieces be left out, each at this cost.
	Penalty *problem.Decimal `json:"penalty,omitempty"`
	// Material says which bins the pieces may go into, and with which others. No
	// material counts as one of its own.
	Material string `json:"material,omitempty"`
}
