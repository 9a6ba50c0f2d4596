package lp_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/oraclefarm/oraclefarm/internal/lp"
)

// twins is one LP on an engine with tableaus, and on CLP alone.
type twins [2]lp.Engine

func (both twins) do(change func(lp.Engine)) {
	for _, engine := range both {
		change(engine)
	}
}

// The edits are those of a tree with cuts: bounds, costs, rows that come and go, and a
// return to an earlier basis.
func TestTableauAgainstCLP(t *testing.T) {
	ends, dense, solves := map[lp.Status]int{}, 0, 0
	for seed := range uint64(150) {
		rng := rand.New(rand.NewPCG(seed, 11))
		width, height, scaling := 1+rng.IntN(40), 0, lp.Scaling(seed%2 == 0)
		both := twins{lp.New(scaling), lp.NewWithoutTableau(scaling)}
		someRange := func(reach int) (lower, upper float64) {
			lower, upper = -float64(rng.IntN(reach)), float64(rng.IntN(reach))
			if shift := float64(rng.IntN(reach)); rng.IntN(12) == 0 {
				lower, upper = lower+shift, upper+shift
			}
			return []float64{lower, lower, lower, lower, lower, math.Inf(-1)}[rng.IntN(6)], []float64{upper, upper, upper, upper, upper, math.Inf(1)}[rng.IntN(6)]
		}
		addRow := func() {
			var row lp.Row
			for j := range int32(width) {
				if rng.IntN(3) == 0 || j == 0 {
					row.Columns, row.Coefs = append(row.Columns, j), append(row.Coefs, float64(1+rng.IntN(9))*float64(1-2*rng.IntN(2)))
				}
			}
			row.Lower, row.Upper = someRange(20)
			height++
			both.do(func(e lp.Engine) { e.AddRows([]lp.Row{row}) })
		}
		for range width {
			column := lp.Column{Cost: float64(rng.IntN(9) - 4)}
			column.Lower, column.Upper = someRange(3)
			both.do(func(e lp.Engine) { e.AddColumns([]lp.Column{column}) })
		}
		for range 1 + rng.IntN(20) {
			addRow()
		}
		var saved lp.Basis
		for step := range 30 {
			switch j, choice := rng.IntN(width), rng.IntN(7); {
			case choice == 0:
				addRow()
			case choice == 1 && height > 1:
				leaving := []int32{rng.Int32N(int32(height))}
				height--
				both.do(func(e lp.Engine) { e.DeleteRows(leaving) })
			case choice == 2:
				cost := rng.NormFloat64()
				both.do(func(e lp.Engine) { e.SetCost(j, cost) })
			case choice == 3 && len(saved) == width+height:
				both[0].SetBasis(saved)
			case choice == 3:
				saved = both[0].Basis(nil)
			default:
				lower, upper := someRange(3)
				both.do(func(e lp.Engine) { e.SetBounds(j, lower, upper) })
			}
			got, want := both[0].Dual(t.Context(), lp.Limits{}), both[1].Dual(t.Context(), lp.Limits{})
			near := func(value float64) bool { return math.Abs(value-both[1].Objective()) < 1e-6*(1+math.Abs(value)) }
			if got != want || got == lp.Optimal && (!near(both[0].Objective()) || !near(both[0].Bound())) {
				t.Fatalf("seed %d step %d: status %d at %g, want %d at %g", seed, step, got, both[0].Objective(), want, both[1].Objective())
			}
			if ends[got]++; got != lp.Unbounded {
				solves++
			}
			if both[0].Dense() {
				dense++
			}
			if both[1].Dense() {
				t.Fatal("the twin has used a tableau")
			}
		}
		both.do(lp.Engine.Close)
	}
	if ends[lp.Optimal] < 1000 || ends[lp.Infeasible] < 100 || ends[lp.Unbounded] < 20 || dense < solves*9/10 {
		t.Errorf("the ends were %v, and a tableau found %d of the %d that it could", ends, dense, solves)
	}
}
