package classic

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/oraclefarm/oraclefarm/master/model"
)

// A reduced row has the integer points of the original.
func TestReductionAgainstEnumeration(t *testing.T) {
	const n, span = 4, 3
	changed := 0
	for seed := range uint64(400) {
		rng := rand.New(rand.NewPCG(seed, 7))
		var columns []model.Column
		row := model.Row{Lower: float64(rng.IntN(41)-20) / 2, Upper: math.Inf(1)}
		for j := range model.Var(n) {
			lower := float64(rng.IntN(3) - 1)
			columns = append(columns, model.Column{Lower: lower, Upper: lower + float64(1+rng.IntN(span-1)), Integer: true})
			row.Terms = append(row.Terms, model.Term{Var: j, Coef: float64(rng.IntN(20)) - 9.5})
		}
		tight := reduced(row, columns)
		if &tight.Terms[0] != &row.Terms[0] {
			changed++
		}
		for code := range span * span * span * span {
			var point []float64
			for _, column := range columns {
				point, code = append(point, min(column.Lower+float64(code%span), column.Upper)), code/span
			}
			if violated(tight, point) != violated(row, point) {
				t.Fatalf("seed %d: %v at %v, but reduced to %v", seed, row, point, tight)
			}
		}
	}
	if changed < 20 {
		t.Errorf("only %d rows were reduced", changed)
	}
}
