package classic

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/oraclefarm/oraclefarm/master/internal/linear"
	"github.com/oraclefarm/oraclefarm/master/model"
)

// The cut that a class gives must be the most violated of all rearrangements,
// within the groups, of all the cuts that it has learnt.
func TestSymmetricCutsAgainstAllPermutations(t *testing.T) {
	groups := [][]int{{0, 2, 4}, {1}, {3, 5}}
	for seed := range uint64(200) {
		rng := rand.New(rand.NewPCG(seed, 6))
		b := block{member: member{class: &class{groups: groups, symmetric: true, known: map[string]bool{}}}, value: 6, scale: 1}
		point := make([]float64, 7)
		for _, j := range rng.Perm(6) {
			b.arguments, point[j] = append(b.arguments, model.Var(j)), float64(rng.IntN(4))
		}
		want := 0.0
		for range 1 + rng.IntN(3) {
			cut := model.Finding{Constant: float64(rng.IntN(9) - 6)}
			for range 6 {
				cut.Slope = append(cut.Slope, float64(rng.IntN(7)-3))
			}
			b.class.learn(cut)
			want = max(want, cut.Constant+highest(cut.Slope, groups, pick(point, b.arguments)))
		}
		got := 0.0
		for _, row := range (&solver{blocks: []block{b}, columns: make([]model.Column, 7)}).symmetricCuts(point) {
			got, _ = linear.Violation(row, point)
		}
		if got != want {
			t.Fatalf("seed %d: violated by %g, want %g", seed, got, want)
		}
	}
}

func highest(slope []float64, groups [][]int, point []float64) (sum float64) {
	var best func(slopes, values []int) float64
	best = func(slopes, values []int) float64 {
		if len(slopes) == 0 {
			return 0
		}
		most := math.Inf(-1)
		for at, k := range values {
			most = max(most, slope[slopes[0]]*point[k]+best(slopes[1:], slices.Delete(slices.Clone(values), at, at+1)))
		}
		return most
	}
	for _, group := range groups {
		sum += best(group, group)
	}
	return sum
}
