// Package circle is circle bin packing, the paper's sphere packing.
package circle

import (
	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/problem/packing"
)

// Instance asks for the cheapest set of bins that holds all the items.
type Instance struct {
	Bins  []packing.Bin `json:"bins"`
	Items []Item        `json:"items"`
	// Spacing is the least clearance between two circles. Circles may touch the
	// edge of the bin.
	Spacing float64 `json:"spacing,omitempty"`
}

// Item is a circle.
type Item struct {
	Name   string  `json:"name,omitempty"`
	Radius float64 `json:"radius"`
	// Count is the number of pieces; nil means 1.
	Count *int `json:"count,omitempty"`
	// Penalty, if given, lets pieces be left out, each at this cost.
	Penalty *problem.Decimal `json:"penalty,omitempty"`
}
