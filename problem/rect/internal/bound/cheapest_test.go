package bound

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func cheapestByEnumeration(offers []offer, need int64) float64 {
	if need <= 0 {
		return 0
	}
	best := math.Inf(1)
	for n := int64(0); len(offers) > 0 && n <= offers[0].count; n++ {
		best = min(best, float64(n*offers[0].cost)+cheapestByEnumeration(offers[1:], need-n*offers[0].holds))
	}
	return best
}

func TestCheapestAgainstEnumeration(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 5))
	for range 2000 {
		unit := []int64{1, 1 << 50}[r.IntN(2)]
		offers := make([]offer, r.IntN(5))
		for i := range offers {
			offers[i] = offer{holds: (1 + r.Int64N(20)) * unit, cost: r.Int64N(20) << 30, count: 1 + r.Int64N(4)}
		}
		need := r.Int64N(80 * unit)
		if got, want := cheapest(slices.Clone(offers), need), cheapestByEnumeration(offers, need); got != want {
			t.Fatalf("%v for %d: got %v, want %v", offers, need, got, want)
		}
	}
}

func TestCheapestFallsBackOnTheRelaxation(t *testing.T) {
	offers := make([]offer, 40)
	for i := range offers {
		offers[i] = offer{holds: int64(100 + 2*i), cost: int64(100 + 2*i), count: 1000}
	}
	if got := cheapest(offers, 100_001); got != 100_001 {
		t.Errorf("got %v", got)
	}
}
