package circle

// These bounds hold for every layout within the Tolerance. Such a layout is
// exact once each radius is cut by the Tolerance, and they cut twice that, which
// outweighs their own rounding. Spacing is a rim of half its width on every
// circle and on the bin.

import "math"

// shrunk returns the bin in units of its longer side, with a circle's radius,
// and that radius with its rim.
func (b Bin) shrunk(radius float64) (unit Bin, inner, outer float64) {
	long := max(b.Width, b.Height)
	// No two circles keep a spacing of twice the longer side, nor any larger one.
	unit = Bin{Width: b.Width / long, Height: b.Height / long, Spacing: min(b.Spacing/long, 2)}
	inner = min(radius/long, 1) - 2*Tolerance
	return unit, inner, max(0, inner+unit.Spacing/2)
}

// Share returns the part of the bin's area that a circle takes, rounded down.
func (b Bin) Share(radius float64) float64 {
	unit, _, outer := b.shrunk(radius)
	rim := unit.Spacing + 2*Tolerance
	return math.Pi * outer * outer / ((unit.Width + rim) * (unit.Height + rim))
}

// MostShare bounds the total [Bin.Share] of circles with radii from smallest to
// largest.
//
// Mirrored in the bin's edges, they pack the plane at the same density. By
// Florian (1960), that is at most the density within the triangle of one largest
// and two smallest circles that touch.
func (b Bin) MostShare(smallest, largest float64) float64 {
	_, _, small := b.shrunk(smallest)
	_, _, large := b.shrunk(largest)
	if small == 0 {
		return 1
	}
	q := small / large
	return (math.Pi*q*q + 2*(1-q*q)*math.Asin(q/(1+q))) / (2 * q * math.Sqrt(1+2*q))
}

// MostCircles bounds the number of circles of at least a radius in the bin. It
// returns at most math.MaxInt32, which stands for any number.
//
// Their centres are points in a rectangle, a diameter apart. One bound on such
// points is Oler's (1961). For the other, cut the rectangle into strips narrower
// than the diameter: within a strip, points are a known distance apart along it.
func (b Bin) MostCircles(radius float64) int {
	unit, inner, outer := b.shrunk(radius)
	if min(unit.Width, unit.Height) < 2*inner {
		return 0
	}
	if outer == 0 {
		return math.MaxInt32
	}
	sides := [2]float64{(unit.Width - 2*inner) / (2 * outer), (unit.Height - 2*inner) / (2 * outer)}
	most := 2/math.Sqrt(3)*sides[0]*sides[1] + sides[0] + sides[1] + 1
	for axis, length := range sides {
		for extra := range 2 {
			strips := math.Floor(sides[1-axis]) + float64(1+extra)
			if width := sides[1-axis] / strips; width < 1 {
				most = min(most, strips*(1+math.Floor(length/math.Sqrt(1-width*width))))
			}
		}
	}
	return int(min(most, math.MaxInt32))
}
