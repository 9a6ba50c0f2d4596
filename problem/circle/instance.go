// Package circle is circle bin packing, the paper's sphere packing. In bins that have
// a depth, the circles are spheres.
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
	// margin.
	Spacing float64 `json:"spacing,omitempty"`
	// Margin is the trim on each edge of a bin, which stays empty.
	Margin float64 `json:"margin,omitempty"`
	// Fractions says that lengths are inches, to be shown as in "34 1/2".
	Fractions bool `json:"fractions,omitempty"`
}

// Item is a circle or a sphere.
type Item struct {
	Name   string  `json:"name,omitempty"`
	Radius float64 `json:"radius"`
	// Count is the number of pieces; nil means 1.
	Count *int `json:"count,omitempty"`
	// Penalty, if given, lets pieces be left out, each at this cost.
	Penalty *problem.Decimal `json:"penalty,omitempty"`
	// Material says which bins the pieces may go into, and with which others. No
	// material counts as one of its own.
	Material string `json:"material,omitempty"`
}
