package classic_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/oraclefarm/oraclefarm/internal/localfarm"
	"github.com/oraclefarm/oraclefarm/master"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/proto"
)

// A recourse that is not convex: a table over binaries, with the cuts of Laporte
// and Louveaux.
func TestLogicBasedRecourse(t *testing.T) {
	const n = 4
	for seed := range uint64(20) {
		rng := rand.New(rand.NewPCG(seed, 5))
		m := &model.Decomposition{Maximize: true}
		for range n {
			m.Columns = append(m.Columns, model.Column{Upper: 1, Cost: float64(rng.IntN(9)), Integer: true})
		}
		table, best := make([]float64, 1<<n), -inf
		for set := range table {
			table[set] = []float64{float64(rng.IntN(20)), inf}[rng.IntN(2)]
			value := -2 * table[set]
			for j, column := range m.Columns {
				value += column.Cost * float64(set>>j&1)
			}
			best = max(best, value)
		}
		m.Blocks = []model.Block{{Reads: []model.Var{0, 1, 2, 3}, Weight: 2, Recourse: tableRecourse()}}
		result := solveWith(t, m, map[string]localfarm.Oracle{"table": func(_ context.Context, q proto.Question) (proto.Answer, error) {
			set, err := proto.Decode[int](q.Body)
			if table[set] == inf {
				return proto.Answer{Verdict: proto.No}, err
			}
			return proto.Answer{Verdict: proto.Yes, Bound: table[set]}, err
		}}, master.Options{Mode: master.Modes()[seed%3]})
		if result.Status != master.Optimal || result.Objective != best {
			t.Errorf("seed %d: %s at %g, want %g", seed, result.Status, result.Objective, best)
		}
	}
}

func tableRecourse() *model.Recourse {
	return &model.Recourse{
		Kind: "table",
		Question: func(query model.Query) (proto.Raw, error) {
			if query.Direction || slices.ContainsFunc(query.Point, func(v float64) bool { return v != math.Round(v) }) {
				return nil, errors.New("asked about something other than an integer point")
			}
			set := 0
			for j, value := range query.Point {
				set |= int(value) << j
			}
			return proto.Encode(set)
		},
		Check: func(query model.Query, answer proto.Answer) (model.Finding, error) {
			finding, height := model.Finding{Value: answer.Bound}, answer.Bound
			if answer.Verdict == proto.No {
				finding.Value, height = inf, 1
			}
			finding.Constant = height
			for _, value := range query.Point {
				finding.Constant -= height * value
				finding.Slope = append(finding.Slope, height*(2*value-1))
			}
			return finding, nil
		},
	}
}
