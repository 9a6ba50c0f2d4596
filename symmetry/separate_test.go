package symmetry

import (
	"math"
	"slices"
	"testing"
)

func TestMostViolatedAgainstAllPermutations(t *testing.T) {
	r := newRandom()
	for trial := range 200 {
		n := 1 + r.IntN(6)
		coefficients, point, owner := make([]float64, n), make([]float64, n), make([]int, n)
		groups := make([][]int, 3)
		for j := range n {
			coefficients[j], point[j], owner[j] = float64(r.IntN(9)-4), float64(r.IntN(9)-2)/4, r.IntN(3)
			groups[owner[j]] = append(groups[owner[j]], j)
		}
		activity := func(cut []float64) (sum float64) {
			for j, value := range point {
				sum += cut[j] * value
			}
			return sum
		}
		// The last group is not passed on, so its members must stay.
		got, best, inFamily := MostViolated(coefficients, groups[:2], point), math.Inf(-1), false
		permutations(n, func(p []int) {
			cut := make([]float64, n)
			for j, k := range p {
				if owner[j] != owner[k] || owner[j] == 2 && j != k {
					return
				}
				cut[j] = coefficients[k]
			}
			best, inFamily = max(best, activity(cut)), inFamily || slices.Equal(cut, got)
		})
		if !inFamily || activity(got) != best {
			t.Fatalf("trial %d: %v has activity %v, want a member of the family with %v", trial, got, activity(got), best)
		}
	}
}
