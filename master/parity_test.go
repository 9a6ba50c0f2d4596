package master_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/oraclefarm/oraclefarm/internal/localfarm"
	"github.com/oraclefarm/oraclefarm/master"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/symmetry"
)

// paritySlot takes any load whose weight is 1 modulo 3, so that its oracle is
// not monotone: a part of a load that fits need not fit.
func paritySlot(weights []int) model.Slot {
	graph := symmetry.NewGraph(len(weights), symmetry.Tint("parity"))
	for j, w := range weights {
		graph.AddEdge(graph.Anchor(), graph.Variable(j), symmetry.Tint("weight", float64(w)))
	}
	return model.Slot{Subproblem: model.Subproblem{
		Kind: "parity", Graph: graph,
		Question: func(load []model.Part) (proto.Raw, error) {
			total := 0
			for _, part := range load {
				total += part.Count * weights[part.Items[0]]
			}
			return proto.Encode(total)
		},
		Check: func(pieces []model.Piece) (float64, error) {
			total := 0
			for _, piece := range pieces {
				total += weights[piece.Item]
			}
			if total%3 != 1 {
				return 0, errors.New("the weight is not 1 modulo 3")
			}
			return 0, nil
		},
	}}
}

func parity(_ context.Context, q proto.Question) (proto.Answer, error) {
	if total, err := proto.Decode[int](q.Body); err != nil || total%3 != 1 {
		return proto.Answer{Verdict: proto.No}, err
	}
	return proto.Answer{Verdict: proto.Yes}, nil
}

func TestOracleThatIsNotMonotone(t *testing.T) {
	t.Parallel()
	farm := newFarm(t, 2, map[string]localfarm.Oracle{"parity": parity})
	for seed := range seeds(8) {
		rng := rand.New(rand.NewPCG(seed, 9))
		weights, kinds := labels(rng, 2+rng.IntN(5), 4), labels(rng, 1+rng.IntN(4), 2)
		costs := table(rng, kinds, labels(rng, len(weights), 2), -2, 3)
		m := &model.Assignment{}
		for range weights {
			m.Items = append(m.Items, model.Item{Count: 1})
		}
		for i, kind := range kinds {
			slot := paritySlot(weights)
			slot.Count, slot.Cost = 1, float64(kind)*1.25
			for _, cost := range costs[i] {
				slot.ItemCost = append(slot.ItemCost, float64(cost))
			}
			m.Slots = append(m.Slots, slot)
		}
		want := assignments(len(weights), len(kinds), func(i, set int) float64 {
			total, cost := 0, m.Slots[i].Cost
			for j, w := range weights {
				total, cost = total+w*(set>>j&1), cost+m.Slots[i].ItemCost[j]*float64(set>>j&1)
			}
			if total%3 != 1 {
				return math.Inf(1)
			}
			return cost
		}, sum)
		for _, options := range settings(rng, seed) {
			result, err := master.Solve(t.Context(), m, farm, options)
			if fault := wrong(result, err, want); fault != "" {
				t.Fatalf("seed %d, %+v: %s", seed, options, fault)
			}
		}
	}
}
