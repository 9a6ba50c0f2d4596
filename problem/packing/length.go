package packing

import (
	"fmt"
	"math"

	"github.com/oraclefarm/oraclefarm/problem"
)

// finestFraction is the largest denominator that a ruler has.
const finestFraction = 128

// Length writes a length for people. With fractions, 34.5 is "34 1/2"; a length
// that is no whole number of 128ths stays a decimal.
func Length(length float64, fractions bool) string {
	whole, rest := math.Modf(length)
	above, below := int(rest*finestFraction), finestFraction
	if !fractions || above <= 0 || float64(above) != rest*finestFraction {
		return problem.Decimal(length).String()
	}
	for above%2 == 0 {
		above, below = above/2, below/2
	}
	if whole == 0 {
		return fmt.Sprintf("%d/%d", above, below)
	}
	return fmt.Sprintf("%v %d/%d", problem.Decimal(whole), above, below)
}
