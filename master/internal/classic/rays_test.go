package classic_test

import (
	"fmt"
	"log/slog"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/oraclefarm/oraclefarm/master"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem/linear"
)

// portfolio buys bonds on credit, and trades them once prices are known. Only the
// scenarios bound its first stage, and their probabilities are up to twelve
// orders of magnitude apart.
func portfolio(rng *rand.Rand) *linear.Instance {
	in := &linear.Instance{Rows: []linear.Row{{Lower: 400, Upper: 400}, {Lower: 400, Upper: 400, Block: 1}}}
	add := func(block int, lower, cost float64, coefs map[int]float64) int {
		j := len(in.Columns)
		in.Columns = append(in.Columns, linear.Column{Name: fmt.Sprint("x", j), Lower: lower, Upper: inf, Cost: cost, Block: block})
		for i, coef := range coefs {
			in.Rows[i].Terms = append(in.Rows[i].Terms, model.Term{Var: model.Var(j), Coef: coef})
		}
		return j
	}
	add(linear.Master, 0, 0.06, map[int]float64{0: -1, 1: -1})
	add(1, 0, 0.05, map[int]float64{1: -1})
	short := rng.IntN(3) == 0
	var trades [][2]int
	for range 2 + rng.IntN(9) {
		keep, lower := len(in.Rows), 0.0
		if short && rng.IntN(3) == 0 {
			lower = -inf
		}
		in.Rows = append(in.Rows, linear.Row{Block: 1})
		add(linear.Master, lower, -0.01*rng.Float64(), map[int]float64{0: 1, keep: -1})
		add(1, 0, 0, map[int]float64{keep: 1, 1: 1})
		trades = append(trades, [2]int{add(1, 0, 0, map[int]float64{keep: -1}), add(1, 0, 0, map[int]float64{keep: 1})})
	}
	total, orders := 0.0, float64(3+rng.IntN(10))
	for s := range 2 + rng.IntN(20) {
		cash := float64(380 + rng.IntN(50))
		scenario := linear.Scenario{Name: fmt.Sprint(s), Probability: math.Pow(10, -orders*rng.Float64()), Changes: []linear.Change{
			{Field: linear.RowLower, Row: 1, Value: cash}, {Field: linear.RowUpper, Row: 1, Value: cash},
		}}
		for _, trade := range trades {
			gain := 0.03 * rng.Float64()
			scenario.Changes = append(scenario.Changes,
				linear.Change{Field: linear.Cost, Column: trade[0], Value: -gain},
				linear.Change{Field: linear.Cost, Column: trade[1], Value: gain + 1e-4})
		}
		in.Scenarios, total = append(in.Scenarios, scenario), total+scenario.Probability
	}
	for s := range in.Scenarios {
		in.Scenarios[s].Probability /= total
	}
	return in
}

func TestUnboundedMasterWithUnlikelyScenarios(t *testing.T) {
	for seed := range *seeds {
		in := portfolio(rand.New(rand.NewPCG(seed, 6)))
		// The whole LP needs larger costs to see the unlikely scenarios.
		const zoom = 1 << 20
		whole := in.Whole()
		for j := range whole.Columns {
			whole.Columns[j].Cost *= zoom
		}
		status, optimum := undecomposed(whole)
		var log strings.Builder
		options := master.Options{Lockstep: true, Logger: slog.New(slog.NewTextHandler(&log, nil))}
		if err := disagreement(in, solve(t, in, options), status, optimum/zoom); err != nil {
			t.Errorf("seed %d: %v %s", seed, err, &log)
		}
	}
}
