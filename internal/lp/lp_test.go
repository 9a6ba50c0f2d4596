package lp_test

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/oraclefarm/oraclefarm/internal/lp"
)

type program struct {
	columns []lp.Column
	rows    []lp.Row
}

func randomRow(rng *rand.Rand, n int) lp.Row {
	row := lp.Row{Lower: math.Inf(-1), Upper: float64(rng.IntN(14) - 1)}
	if rng.IntN(3) == 0 {
		row.Lower = row.Upper - float64(rng.IntN(9))
	}
	for j := range n {
		if rng.IntN(2) == 0 {
			row.Columns, row.Coefs = append(row.Columns, int32(j)), append(row.Coefs, float64(rng.IntN(9)-3))
		}
	}
	return row
}

// dualBound is weak duality, with the costs weighted by 1, or by 0 for a ray.
func (p program) dualBound(y []float64, sign, weight float64) float64 {
	bound, reduced := 0.0, make([]float64, len(p.columns))
	for i, row := range p.rows {
		price := sign * y[i]
		if math.Abs(price) < 1e-9 {
			continue
		}
		bound += min(price*row.Lower, price*row.Upper)
		for k, j := range row.Columns {
			reduced[j] -= price * row.Coefs[k]
		}
	}
	for j, c := range p.columns {
		d := reduced[j] + weight*c.Cost
		bound += min(d*c.Lower, d*c.Upper)
	}
	return bound
}

func (p program) feasible(x []float64) bool {
	for _, row := range p.rows {
		sum := 0.0
		for k, j := range row.Columns {
			sum += row.Coefs[k] * x[j]
		}
		if sum < row.Lower-1e-6 || sum > row.Upper+1e-6 {
			return false
		}
	}
	for j, c := range p.columns {
		if x[j] < c.Lower-1e-6 || x[j] > c.Upper+1e-6 {
			return false
		}
	}
	return true
}

// Every warm solve, after any mix of changes, must carry its own certificate
// and agree with a solve from nothing.
func TestWarmSolvesAreCertified(t *testing.T) {
	rays, infeasible := 0, 0
	for seed := range uint64(300) {
		rng := rand.New(rand.NewPCG(seed, 1))
		engine, p := lp.New(seed%2 == 0), program{}
		for range 1 + rng.IntN(10) {
			p.columns = append(p.columns, lp.Column{Upper: 3, Cost: float64(rng.IntN(11) - 5)})
		}
		engine.AddColumns(p.columns)
		var basis lp.Basis
		for step := range 40 {
			j, solve := rng.IntN(len(p.columns)), engine.Dual
			switch c := &p.columns[j]; rng.IntN(12) {
			case 0, 1:
				p.rows = append(p.rows, randomRow(rng, len(p.columns)))
				engine.AddRows(p.rows[len(p.rows)-1:])
			case 2:
				if len(p.rows) > 0 {
					p.rows = p.rows[1:]
					engine.DeleteRows([]int32{0})
				}
			case 3:
				c.Cost = float64(rng.IntN(11) - 5)
				engine.SetCost(j, c.Cost)
				if rng.IntN(2) == 0 {
					solve = engine.Primal
				}
			case 4:
				if len(basis) == len(p.columns)+len(p.rows) {
					engine.SetBasis(basis)
				}
				basis = engine.Basis(basis)
			case 5:
				if rng.IntN(4) == 0 {
					engine.Reset()
				} else if len(p.rows) > 0 {
					p.rows[0].Upper++
					engine.SetSides(0, p.rows[0].Lower, p.rows[0].Upper)
				}
			default:
				c.Lower = float64(rng.IntN(3) / 2)
				c.Upper = c.Lower + float64(rng.IntN(3))
				engine.SetBounds(j, c.Lower, c.Upper)
				if rng.IntN(3) == 0 {
					engine.Dual(t.Context(), lp.Limits{Iterations: 1, HasCutoff: true, Cutoff: -5})
				}
			}
			status := solve(t.Context(), lp.Limits{})
			cold := lp.New(lp.Scaled)
			cold.AddColumns(p.columns)
			cold.AddRows(p.rows)
			if want := cold.Primal(t.Context(), lp.Limits{}); status != want {
				t.Fatalf("seed %d step %d: status %d, from nothing %d", seed, step, status, want)
			}
			cold.Close()
			if status == lp.Infeasible {
				infeasible++
				if ray := engine.Ray(); ray != nil && max(p.dualBound(ray, 1, 0), p.dualBound(ray, -1, 0)) > 0 {
					rays++
				}
			} else if status != lp.Optimal || !p.feasible(engine.Values()) ||
				math.Abs(p.dualBound(engine.Duals(), 1, 1)-engine.Objective()) > 1e-5 ||
				math.Abs(engine.Bound()-engine.Objective()) > 1e-5 {
				t.Fatalf("seed %d step %d: status %d with no certificate", seed, step, status)
			}
		}
		engine.Close()
	}
	if 2*rays < infeasible {
		t.Errorf("only %d of %d infeasible solves gave a ray", rays, infeasible)
	}
}

func TestEnds(t *testing.T) {
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for name, test := range map[string]struct {
		ctx  context.Context
		cost float64
		want lp.Status
	}{
		"optimal":   {t.Context(), 1, lp.Optimal},
		"unbounded": {t.Context(), -1, lp.Unbounded},
		"cancelled": {cancelled, 1, lp.Stopped},
		"huge cost": {t.Context(), 1e30, lp.Failed},
		"NaN cost":  {t.Context(), math.NaN(), lp.Failed},
	} {
		engine := lp.New(lp.Unscaled)
		engine.AddColumns([]lp.Column{{Upper: math.Inf(1), Cost: test.cost}})
		engine.AddRows([]lp.Row{{Lower: 1, Upper: math.Inf(1), Columns: []int32{0}, Coefs: []float64{1}}})
		if got := engine.Dual(test.ctx, lp.Limits{}); got != test.want {
			t.Errorf("%s: status %d, want %d", name, got, test.want)
		}
		engine.Close()
	}
}

// BenchmarkCovering adds columns and changes bounds, as the covering method does.
func BenchmarkCovering(b *testing.B) {
	const rows, rounds = 40, 100
	for b.Loop() {
		rng, engine := rand.New(rand.NewPCG(1, 4)), lp.New(lp.Unscaled)
		for i := range int32(rows) {
			engine.AddRows([]lp.Row{{Lower: 3, Upper: math.Inf(1)}})
			engine.AddColumns([]lp.Column{{Upper: math.Inf(1), Cost: 10, Rows: []int32{i}, Coefs: []float64{1}}})
		}
		for round := range rounds {
			column := lp.Column{Upper: math.Inf(1), Cost: 1}
			for _, i := range rng.Perm(rows)[:5] {
				column.Rows, column.Coefs = append(column.Rows, int32(i)), append(column.Coefs, 1)
			}
			engine.AddColumns([]lp.Column{column})
			engine.Primal(b.Context(), lp.Limits{})
			for _, upper := range []float64{0, math.Inf(1)} {
				engine.SetBounds(rows+round/2, 0, upper)
				if status := engine.Dual(b.Context(), lp.Limits{}); status != lp.Optimal {
					b.Fatalf("status %d", status)
				}
			}
		}
		engine.Close()
	}
}
