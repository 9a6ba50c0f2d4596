package knapsack

import (
	"fmt"
	"math"
	"math/bits"

	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/symmetry"
	oracle "github.com/oraclefarm/oraclefarm/worker/knapsack"
)

// rowBits is the size, in bits, down to which a large capacity is scaled for
// the LP. Scaling by a power of two loses nothing.
const rowBits = 20

// Model implements [problem.Instance].
func (in *Instance) Model() (model.Model, error) {
	t, err := in.scaled()
	if err != nil {
		return nil, err
	}
	m := &model.Assignment{Scale: t.scale, Start: t.start, Search: t.newSearch}
	for j := range t.items() {
		m.Items = append(m.Items, model.Item{Name: fmt.Sprintf("item %d", j), Count: 1})
	}
	for i := range in.Capacity {
		m.Slots = append(m.Slots, t.slot(i, in.graph(i)))
	}
	return m, nil
}

// graph is the paper's SDG of slot i: the anchor has the capacity as its colour,
// and its edge to each variable the weight.
func (in *Instance) graph(i int) *symmetry.Graph {
	weights := in.Weight.row(i)
	g := symmetry.NewGraph(len(weights), symmetry.Tint("knapsack.capacity", float64(in.Capacity[i])))
	for j, weight := range weights {
		g.AddEdge(g.Anchor(), g.Variable(j), symmetry.Tint("knapsack.weight", float64(weight)))
	}
	return g
}

func (t *table) slot(i int, graph *symmetry.Graph) model.Slot {
	capacity, weights := t.capacity[i], t.weight[i]
	shift := min(0, rowBits-bits.Len64(uint64(capacity)))
	row := model.Capacity{Limit: math.Ldexp(float64(capacity), shift)}
	slot := model.Slot{Count: 1}
	for j, weight := range weights {
		row.Weight = append(row.Weight, math.Ldexp(float64(min(weight, 2*capacity+1)), shift))
		slot.ItemCost = append(slot.ItemCost, float64(t.cost[i][j]))
		slot.Forbidden = append(slot.Forbidden, weight > capacity)
	}
	slot.Capacities = []model.Capacity{row}
	slot.Subproblem = model.Subproblem{
		Kind:     oracle.Kind,
		Graph:    graph,
		Monotone: true,
		Question: func(load []model.Part) (proto.Raw, error) {
			q := oracle.Question{Capacity: capacity}
			for _, part := range load {
				q.Weights, q.Counts = append(q.Weights, weights[part.Items[0]]), append(q.Counts, part.Count)
			}
			return proto.Encode(q)
		},
		Check: func(pieces []model.Piece) (float64, error) {
			room := capacity
			for _, piece := range pieces {
				if room -= weights[piece.Item]; room < 0 {
					return 0, fmt.Errorf("slot %d is over its capacity", i)
				}
			}
			return 0, nil
		},
		Hints: model.Hints{Covers: func(big, small int) bool { return weights[small] <= weights[big] }},
	}
	return slot
}
