package tour

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"math/rand/v2"

	"github.com/oraclefarm/oraclefarm/problem/internal/sequence"
	"github.com/oraclefarm/oraclefarm/symmetry"
)

// manyCities is the most for which an arc for each distance is quick to build and
// to classify, and the oracle quick to give a bound.
const manyCities = 300

// graph returns the SDG. With many cities the anchor holds a digest of the
// distances in place of the arcs, and twins share a colour. That shows fewer
// symmetries, but all that make the one question smaller.
func (in *Instance) graph() *symmetry.Graph {
	n := len(in.Distance)
	if n <= manyCities {
		return sequence.Graph("tour", n, func(a, b int) int64 { return in.Distance[a][b] })
	}
	g := symmetry.NewGraph(n, symmetry.Tint("tour.distances "+in.digest()))
	for city, twin := range in.firstTwins() {
		g.Paint(g.Variable(city), symmetry.Tint("tour.city", float64(twin)))
		g.AddEdge(g.Anchor(), g.Variable(city), symmetry.Color{})
	}
	return g
}

func (in *Instance) digest() string {
	sum := sha256.New()
	var bytes []byte
	for a, row := range in.Distance {
		bytes = bytes[:0]
		for b, distance := range row {
			if a != b {
				bytes = binary.AppendUvarint(bytes, uint64(distance))
			}
		}
		sum.Write(bytes)
	}
	return hex.EncodeToString(sum.Sum(nil))
}

// firstTwins returns, for each city, the first that it can be swapped with, which
// may be itself. A weighted sum of each city's row rules out nearly every pair
// without a look at the other cities.
func (in *Instance) firstTwins() []int {
	n, random := len(in.Distance), rand.NewPCG(1, 1)
	first, weight, sum := make([]int, n), make([]uint64, n), make([]uint64, n)
	for city := range weight {
		weight[city] = random.Uint64()
	}
	for a, row := range in.Distance {
		for b, distance := range row {
			if a != b {
				sum[a] += weight[b] * uint64(distance)
			}
		}
		first[a] = a
		for b, distance := range row[:a] {
			if first[b] == b && sum[a]-sum[b] == (weight[b]-weight[a])*uint64(distance) && in.twins(a, b) {
				first[a] = b
				break
			}
		}
	}
	return first
}

// twins reports whether swapping two cities changes no distance.
func (in *Instance) twins(a, b int) bool {
	for c, row := range in.Distance {
		if c != a && c != b && (row[a] != row[b] || in.Distance[a][c] != in.Distance[b][c]) {
			return false
		}
	}
	return in.Distance[a][b] == in.Distance[b][a]
}
