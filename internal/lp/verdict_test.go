package lp_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/oraclefarm/oraclefarm/internal/lp"
)

// CLP's dual simplex calls some feasible programs with free columns infeasible,
// and solves others at 1e10. These are feasible by construction, and infeasible with one more row.
func TestInfeasibleIsProved(t *testing.T) {
	inf := math.Inf(1)
	for seed := range uint64(400) {
		rng := rand.New(rand.NewPCG(seed, 2))
		engine := lp.New(seed%2 == 0)
		point := make([]float64, 2+rng.IntN(8))
		for j := range point {
			point[j] = float64(rng.IntN(5))
			engine.AddColumns([]lp.Column{{Lower: []float64{0, -inf}[rng.IntN(2)], Upper: inf, Cost: float64(rng.IntN(7) - 3)}})
		}
		var last lp.Row
		for range 1 + rng.IntN(6) {
			last = randomRow(rng, len(point))
			last.Upper = 0
			for k, j := range last.Columns {
				last.Upper += last.Coefs[k] * point[j]
			}
			last.Lower = []float64{-inf, last.Upper}[rng.IntN(2)]
			engine.AddRows([]lp.Row{last})
		}
		if status := engine.Dual(t.Context(), lp.Limits{}); status == lp.Infeasible {
			t.Errorf("seed %d: a feasible program is called infeasible", seed)
		} else if status == lp.Optimal && max(slices.Max(engine.Values()), -slices.Min(engine.Values())) > 1e6 {
			t.Errorf("seed %d: the solution %v is at no vertex", seed, engine.Values())
		}
		last.Lower, last.Upper = last.Upper+1, inf
		engine.AddRows([]lp.Row{last})
		if status := engine.Dual(t.Context(), lp.Limits{}); status != lp.Infeasible {
			t.Errorf("seed %d: status %d for an infeasible program", seed, status)
		}
		engine.Close()
	}
}

func TestEmptyProgramHasABound(t *testing.T) {
	engine := lp.New(lp.Scaled)
	defer engine.Close()
	if status := engine.Dual(t.Context(), lp.Limits{}); status != lp.Optimal || engine.Bound() != 0 {
		t.Errorf("status %d with bound %g, want optimal at 0", status, engine.Bound())
	}
}
