package master_test

import (
	"math"
	"math/rand/v2"

	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/problem/circle"
	"github.com/oraclefarm/oraclefarm/problem/packing"
)

// makeCircle uses bins so low that the circles lie in a row, where each has to
// clear only its neighbours. The shortest layout of an order is then a zigzag,
// and trying every order decides what fits.
func makeCircle(rng *rand.Rand) (problem.Instance, float64) {
	in := &circle.Instance{}
	var radii []float64
	for _, row := range table(rng, labels(rng, 3+rng.IntN(4), 3), []int{0}, 20, 25) {
		radii = append(radii, float64(row[0])/10)
		in.Items = append(in.Items, circle.Item{Radius: radii[len(radii)-1]})
	}
	var copies []packing.Bin
	in.Bins, copies = makeBins(rng, len(radii), 5, 15)
	for _, bins := range [][]packing.Bin{in.Bins, copies} {
		for k := range bins {
			bins[k].Height = 5 + problem.Decimal(int(bins[k].Height)%3)/4
		}
	}
	return in, cheapestBins(len(radii), copies, func(bin packing.Bin, set int) bool {
		chosen := pick(radii, set)
		for _, order := range permutations(len(chosen)) {
			length := chosen[order[0]] + chosen[order[len(order)-1]]
			for k := 1; k < len(order); k++ {
				apart := chosen[order[k-1]] + chosen[order[k]]
				length += math.Sqrt(apart*apart - math.Pow(float64(bin.Height)-apart, 2))
			}
			if length <= float64(bin.Width)+1e-12 {
				return true
			}
		}
		return false
	})
}
