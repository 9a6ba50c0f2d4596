// Package scene holds what the two searches of the circle oracle share: a
// question in normal form, its tolerances, and the count of work.
//
// A scene has two axes, or three if its circles are spheres. They are in order of
// the bin's sides, of which the longest is the unit. The origin is the bin's centre.
package scene

import (
	"cmp"
	"math"
	"slices"
)

const (
	// Tolerance is the overlap that a layout may have.
	Tolerance = 1e-9
	// Accept is the overlap that a witness may have. The rest of the Tolerance
	// is left for the rounding of its coordinates.
	Accept = 0.9 * Tolerance
	// Slack is the overlap that a proof allows for. It is far above the rounding
	// of the data, so the proof holds for the exact decimals, and below Accept,
	// so every question has a verdict.
	Slack = 0.5 * Tolerance
)

// Point is a position or a direction. In the plane its last coordinate is 0.
type Point [3]float64

// Dot returns the inner product.
func (p Point) Dot(q Point) float64 { return p[0]*q[0] + p[1]*q[1] + p[2]*q[2] }

// Cross is positive if q lies anticlockwise of p in the plane.
func (p Point) Cross(q Point) float64 { return p[0]*q[1] - p[1]*q[0] }

// Unit returns the direction of p, which must not be 0.
func (p Point) Unit() Point {
	scale := 1 / math.Sqrt(p.Dot(p))
	return Point{p[0] * scale, p[1] * scale, p[2] * scale}
}

// Circle is one piece.
type Circle struct {
	// Reach is the radius plus half the spacing: two centres must be the sum of
	// their reaches apart.
	Reach float64
	// Room is how far the centre may lie from the origin along each axis.
	Room Point
	// Axes is the number of its coordinates, the same throughout a scene.
	Axes int
}

// Scene is the circles of one question, the largest first.
type Scene struct {
	Circles []Circle

	// order is each circle's place in the question, half is half the bin's size
	// in the question's units, and axes has the question's axis for each of the scene's.
	order []int
	half  Point
	axes  []int
}

// descending returns the indices of some sizes, the largest first.
func descending(sizes []float64) []int {
	order := make([]int, len(sizes))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(sizes[b], sizes[a]) })
	return order
}

// New returns the scene of a bin with two or three sides. Sizes are positive and finite.
func New(sides []float64, spacing float64, radii []float64) *Scene {
	s := &Scene{Circles: make([]Circle, len(radii)), order: descending(radii), axes: descending(sides)}
	for k, axis := range s.axes {
		s.half[k] = sides[axis] / 2
	}
	unit := sides[s.axes[0]]
	// No two circles keep a spacing of twice the longest side, nor any larger one.
	margin := min(spacing/unit, 2) / 2
	for i, piece := range s.order {
		radius := radii[piece] / unit
		s.Circles[i] = Circle{Reach: radius + margin, Axes: len(sides)}
		for k, axis := range s.axes {
			s.Circles[i].Room[k] = sides[axis]/unit/2 - radius
		}
	}
	return s
}

// Layout is the inverse of Witness. A row that is nil gives NaN.
func (s *Scene) Layout(rows [][]float64) []float64 {
	layout := slices.Repeat([]float64{math.NaN()}, len(s.axes)*len(rows))
	for i, piece := range s.order {
		for k, axis := range s.axes[:len(rows[piece])] {
			layout[len(s.axes)*i+k] = (rows[piece][axis] - s.half[k]) / 2 / s.half[0]
		}
	}
	return layout
}

// Witness turns a layout, which lists the coordinates of each circle in turn, into
// a row for each, in the order and the units of the question.
func (s *Scene) Witness(layout []float64) [][]float64 {
	rows, cells, n := make([][]float64, len(s.order)), make([]float64, len(layout)), len(s.axes)
	for i, piece := range s.order {
		rows[piece] = cells[n*i : n*i+n : n*i+n]
		for k, axis := range s.axes {
			rows[piece][axis] = s.half[k] + 2*layout[n*i+k]*s.half[0]
		}
	}
	return rows
}
