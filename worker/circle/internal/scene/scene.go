// Package scene holds what the two searches of the circle oracle share: a
// question in normal form, its tolerances, and the count of work.
//
// A scene is measured in units of the bin's longer side, which lies along axis
// 0, and has its origin at the bin's centre.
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

// Point is a position or a direction.
type Point [2]float64

// Dot returns the inner product.
func (p Point) Dot(q Point) float64 { return p[0]*q[0] + p[1]*q[1] }

// Cross is positive if q lies anticlockwise of p.
func (p Point) Cross(q Point) float64 { return p[0]*q[1] - p[1]*q[0] }

// Unit returns the direction of p, which must not be 0.
func (p Point) Unit() Point {
	scale := 1 / math.Sqrt(p.Dot(p))
	return Point{p[0] * scale, p[1] * scale}
}

// Circle is one piece.
type Circle struct {
	// Reach is the radius plus half the spacing: two centres must be the sum of
	// their reaches apart.
	Reach float64
	// Room is how far the centre may lie from the origin along each axis.
	Room Point
}

// Scene is the circles of one question, the largest first.
type Scene struct {
	Circles []Circle

	// order is each circle's place in the question, half is half the bin's size
	// in the question's units, and long is the question's longer axis.
	order []int
	half  Point
	long  int
}

// New returns the scene of some positive, finite sizes.
func New(width, height, spacing float64, radii []float64) *Scene {
	s := &Scene{order: make([]int, len(radii)), half: Point{width / 2, height / 2}}
	if height > width {
		s.long = 1
	}
	for i := range s.order {
		s.order[i] = i
	}
	slices.SortStableFunc(s.order, func(a, b int) int { return cmp.Compare(radii[b], radii[a]) })
	unit := max(width, height)
	// No two circles keep a spacing of twice the longer side, nor any larger one.
	margin := min(spacing/unit, 2) / 2
	for _, i := range s.order {
		radius := radii[i] / unit
		s.Circles = append(s.Circles, Circle{radius + margin, Point{0.5 - radius, min(width, height)/unit/2 - radius}})
	}
	return s
}

// Layout is the inverse of Witness. A row that is nil gives NaN.
func (s *Scene) Layout(rows [][]float64) []float64 {
	layout := slices.Repeat([]float64{math.NaN()}, 2*len(rows))
	for i, piece := range s.order {
		for axis, value := range rows[piece] {
			layout[2*i+(axis^s.long)] = (value - s.half[axis]) / 2 / s.half[s.long]
		}
	}
	return layout
}

// Witness turns a layout, which lists the two coordinates of each circle in
// turn, into rows of x and y in the order and the units of the question.
func (s *Scene) Witness(layout []float64) [][]float64 {
	rows, cells := make([][]float64, len(s.order)), make([]float64, len(layout))
	for i, piece := range s.order {
		row := cells[2*i : 2*i+2 : 2*i+2]
		for axis := range row {
			row[axis] = s.half[axis] + 2*layout[2*i+(axis^s.long)]*s.half[s.long]
		}
		rows[piece] = row
	}
	return rows
}
