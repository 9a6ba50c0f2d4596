package circle

// These bounds hold for every layout within the Tolerance. Such a layout is
// exact once each radius is cut by the Tolerance, and they cut twice that, which
// outweighs their own rounding. Spacing is a rim of half its width on every
// circle and on the bin.

import "math"

// kepler is the greatest density of equal spheres in space (Hales, 2005).
const kepler = math.Pi / (3 * math.Sqrt2)

// shrunk returns the bin in units of its longest side, with a circle's radius,
// and that radius with its rim.
func (b Bin) shrunk(radius float64) (unit Bin, inner, outer float64) {
	long := max(b.Width, b.Height, b.Depth)
	// No two circles keep a spacing of twice the longest side, nor any larger one.
	unit = Bin{Width: b.Width / long, Height: b.Height / long, Depth: b.Depth / long, Spacing: min(b.Spacing/long, 2)}
	inner = min(radius/long, 1) - 2*Tolerance
	return unit, inner, max(0, inner+unit.Spacing/2)
}

// Share returns the part of the bin's area that a circle takes, or of its volume
// that a sphere takes, rounded down.
func (b Bin) Share(radius float64) float64 {
	unit, _, outer := b.shrunk(radius)
	rim := unit.Spacing + 2*Tolerance
	share := math.Pi * outer * outer / ((unit.Width + rim) * (unit.Height + rim))
	if b.Depth != 0 {
		share *= 4.0 / 3 * outer / (unit.Depth + rim)
	}
	return share
}

// MostShare bounds the total [Bin.Share] of circles with radii from smallest to
// largest.
//
// Mirrored in the bin's edges, they pack the plane at the same density. By
// Florian (1960), that is at most the density within the triangle of one largest
// and two smallest circles that touch. Spheres, once all are shrunk to the smallest,
// pack space at no more than Kepler's density.
func (b Bin) MostShare(smallest, largest float64) float64 {
	_, _, small := b.shrunk(smallest)
	_, _, large := b.shrunk(largest)
	if small == 0 {
		return 1
	}
	q := small / large
	if b.Depth != 0 {
		return min(1, kepler/(q*q*q))
	}
	return (math.Pi*q*q + 2*(1-q*q)*math.Asin(q/(1+q))) / (2 * q * math.Sqrt(1+2*q))
}

// MostCircles bounds the number of circles of at least a radius in the bin. It
// returns at most math.MaxInt32, which stands for any number.
func (b Bin) MostCircles(radius float64) int {
	unit, inner, outer := b.shrunk(radius)
	if min(unit.Width, unit.Height) < 2*inner || b.Depth != 0 && unit.Depth < 2*inner {
		return 0
	}
	if outer == 0 {
		return math.MaxInt32
	}
	// The centres are points in a smaller bin, a diameter apart.
	room := func(side float64) float64 { return (side - 2*inner) / (2 * outer) }
	if b.Depth != 0 {
		return int(min(mostInBox([3]float64{room(unit.Width), room(unit.Height), room(unit.Depth)}), math.MaxInt32))
	}
	return int(min(mostInRectangle([2]float64{room(unit.Width), room(unit.Height)}), math.MaxInt32))
}

// mostInRectangle bounds the number of points that are 1 apart. One bound is Oler's
// (1961). For the other, cut the rectangle into strips narrower than 1: within a
// strip, points are a known distance apart along it.
func mostInRectangle(sides [2]float64) float64 {
	most := 2/math.Sqrt(3)*sides[0]*sides[1] + sides[0] + sides[1] + 1
	for axis, length := range sides {
		for extra := range 2 {
			strips := math.Floor(sides[1-axis]) + float64(1+extra)
			if width := sides[1-axis] / strips; width < 1 {
				most = min(most, strips*(1+math.Floor(length/math.Sqrt(1-width*width))))
			}
		}
	}
	return math.Floor(most)
}

// mostInBox is the same in space. One bound is Kepler's density. For the other, cut
// the box into slabs thinner than 1: the points of a slab are a known distance apart
// when they are seen from above.
func mostInBox(sides [3]float64) float64 {
	most := kepler / (math.Pi / 6) * (sides[0] + 1) * (sides[1] + 1) * (sides[2] + 1)
	for axis, side := range sides {
		for extra := range 3 {
			slabs := math.Floor(side) + float64(1+extra)
			if thickness := side / slabs; thickness < 1 {
				apart := math.Sqrt(1 - thickness*thickness)
				most = min(most, slabs*mostInRectangle([2]float64{sides[(axis+1)%3] / apart, sides[(axis+2)%3] / apart}))
			}
		}
	}
	return most
}
