// Package tour is the travelling salesperson problem, symmetric or not.
package tour

// Instance asks for the shortest round trip through all cities.
type Instance struct {
	// Distance[a][b] is the length of the way from a to b. The diagonal is not
	// used.
	Distance [][]int64 `json:"distance"`
	// Points, if set, says where to draw each city.
	Points [][2]float64 `json:"points,omitempty"`
}

// Solution lists the cities in the order of the trip.
type Solution struct {
	Tour []int `json:"tour"`
}
