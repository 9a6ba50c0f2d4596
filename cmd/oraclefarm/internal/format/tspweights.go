package format

import "math"

// maxDistance keeps a distance within the digits that a float64 holds.
const maxDistance = 1e15

// layouts gives the columns, first up to end, that each EDGE_WEIGHT_FORMAT lists
// for a row of n. Those other than the full one are symmetric, so a triangle by
// columns is the opposite triangle by rows.
var layouts = map[string]func(row, n int) (first, end int){
	"FULL_MATRIX":    func(_, n int) (int, int) { return 0, n },
	"UPPER_ROW":      func(row, n int) (int, int) { return row + 1, n },
	"LOWER_COL":      func(row, n int) (int, int) { return row + 1, n },
	"UPPER_DIAG_ROW": func(row, n int) (int, int) { return row, n },
	"LOWER_DIAG_COL": func(row, n int) (int, int) { return row, n },
	"LOWER_ROW":      func(row, _ int) (int, int) { return 0, row },
	"UPPER_COL":      func(row, _ int) (int, int) { return 0, row },
	"LOWER_DIAG_ROW": func(row, _ int) (int, int) { return 0, row + 1 },
	"UPPER_DIAG_COL": func(row, _ int) (int, int) { return 0, row + 1 },
}

// coordinates has a third of 0 in the plane.
type coordinates [3]float64

// metric is an EDGE_WEIGHT_TYPE. Its distance is a whole number.
type metric struct {
	dimensions int
	distance   func(a, b coordinates) float64
}

var metrics = map[string]metric{
	"EUC_2D":  {2, euclidean},
	"EUC_3D":  {3, euclidean},
	"MAN_2D":  {2, manhattan},
	"MAN_3D":  {3, manhattan},
	"MAX_2D":  {2, maximum},
	"MAX_3D":  {3, maximum},
	"CEIL_2D": {2, func(a, b coordinates) float64 { return math.Ceil(math.Sqrt(squared(a, b))) }},
	"ATT":     {2, func(a, b coordinates) float64 { return math.Ceil(math.Sqrt(squared(a, b) / 10)) }},
	"GEO":     {2, geographic},
	"XRAY1":   {3, diffractometer(1, 1, 1)},
	"XRAY2":   {3, diffractometer(1.25, 1.5, 1.15)},
}

func nearest(length float64) float64 { return math.Floor(length + 0.5) }

func gaps(a, b coordinates) (x, y, z float64) {
	return math.Abs(a[0] - b[0]), math.Abs(a[1] - b[1]), math.Abs(a[2] - b[2])
}

// squared converts each product, which stops the compiler from fusing it with
// the sum, so that every machine rounds a distance alike.
func squared(a, b coordinates) float64 {
	x, y, z := gaps(a, b)
	return float64(x*x) + float64(y*y) + float64(z*z)
}

func euclidean(a, b coordinates) float64 { return nearest(math.Sqrt(squared(a, b))) }

func manhattan(a, b coordinates) float64 {
	x, y, z := gaps(a, b)
	return nearest(x + y + z)
}

func maximum(a, b coordinates) float64 {
	x, y, z := gaps(a, b)
	return nearest(max(x, y, z))
}

// diffractometer is the time that the slowest of three motors takes, in
// hundredths. The first turns through a full circle.
func diffractometer(phiSpeed, chiSpeed, thetaSpeed float64) func(a, b coordinates) float64 {
	return func(a, b coordinates) float64 {
		phi, chi, theta := gaps(a, b)
		return nearest(100 * max(min(phi, math.Abs(phi-360))/phiSpeed, chi/chiSpeed, theta/thetaSpeed))
	}
}

// degrees reads DDD.MM, degrees and minutes.
func degrees(value float64) float64 {
	whole := math.Trunc(value)
	return whole + 5*(value-whole)/3
}

// geographic is in kilometres between (latitude, longitude) pairs. The published
// optima depend on these very constants.
func geographic(a, b coordinates) float64 {
	const pi, earthRadius = 3.141592, 6378.388
	radians := func(value float64) float64 { return pi * degrees(value) / 180 }
	q1 := math.Cos(radians(a[1]) - radians(b[1]))
	q2 := math.Cos(radians(a[0]) - radians(b[0]))
	q3 := math.Cos(radians(a[0]) + radians(b[0]))
	cosine := 0.5 * ((1+q1)*q2 - (1-q1)*q3)
	return math.Floor(earthRadius*math.Acos(min(max(cosine, -1), 1)) + 1)
}
