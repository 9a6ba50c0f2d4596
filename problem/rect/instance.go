// Package rect is rectangle bin packing.
package rect

import (
	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/problem/packing"
)

// Instance asks for the cheapest set of bins that holds all the items.
type Instance struct {
	Bins  []packing.Bin `json:"bins"`
	Items []Item        `json:"items"`
	// Rotate allows a quarter turn to the items that do not say otherwise.
	Rotate bool `json:"rotate,omitempty"`
	// Spacing is the least distance between two pieces, such as a saw's kerf.
	// Pieces may touch the edge of the bin.
	Spacing problem.Decimal `json:"spacing,omitempty"`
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
}
