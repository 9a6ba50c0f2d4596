package schedule

import (
	"context"
	"math"

	"github.com/oraclefarm/oraclefarm/internal/shop"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/problem/internal/sequence"
	"github.com/oraclefarm/oraclefarm/problem/schedule/internal/arcs"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/symmetry"
	"github.com/oraclefarm/oraclefarm/worker/tsp"
)

// Model implements [problem.Instance]. Item j is job j, and slot i is machine i.
func (in *Instance) Model() (model.Model, error) {
	machines, scale := in.scaled()
	assignment := &model.Assignment{
		Items: sequence.Items("job", machines.Jobs()),
		Scale: scale,
		Bound: func(context.Context, float64) float64 { return float64(machines.Floor()) },
		Start: func(ctx context.Context) model.Plan { return planOf(machines.Greedy(ctx)) },
	}
	if machines.Jobs() > 0 {
		assignment.Searches = searches(machines)
	}
	for _, m := range machines {
		assignment.Slots = append(assignment.Slots, model.Slot{Count: 1, Subproblem: subproblem(m, len(machines))})
	}
	return assignment, nil
}

// scaled returns the instance in whole units, and their number in one of the
// user's.
func (in *Instance) scaled() (shop.Shop, float64) {
	places := 0
	for c := range in.cells() {
		places = max(places, c.time.Places())
	}
	units := func(time problem.Decimal) int64 {
		whole, _ := time.Units(places) // Validate has made sure that it fits
		return whole
	}
	machines := make(shop.Shop, len(in.Processing))
	for i, times := range in.Processing {
		processing := make([]int64, len(times))
		for j, time := range times {
			processing[j] = units(time)
		}
		machines[i] = shop.NewMachine(processing, func(a, b int) int64 {
			switch {
			case a < len(times):
				return units(in.Setup[i][a][b])
			case in.Initial != nil:
				return units(in.Initial[i][b])
			}
			return 0
		})
	}
	return machines, math.Pow10(places)
}

func subproblem(m *shop.Machine, machines int) model.Subproblem {
	graph := sequence.Graph("schedule", m.Jobs, m.Setup)
	for j, own := range m.Processing {
		graph.Paint(graph.Variable(j), symmetry.Tint("schedule.job", float64(own), float64(m.Setup(m.Idle(), j))))
	}
	span := &model.Span{
		Step:     float64(step(m)),
		Saving:   func(load []model.Part) []float64 { return savings(m, load) },
		Shortcut: shortcuts(m),
		Relax:    func(r model.Relaxation) { arcs.Relax(r, m, machines) },
		Underestimate: func(all []model.Part) model.Estimate {
			families := make([][]int, len(all))
			for k, part := range all {
				families[k] = part.Items
			}
			return m.Estimator(families)
		},
	}
	return model.Subproblem{
		Kind:     tsp.Kind,
		Graph:    graph,
		Monotone: span.Shortcut == nil,
		Span:     span,
		Question: func(load []model.Part) (proto.Raw, error) {
			q := sequence.Question(load, m.Time)
			for _, part := range load {
				q.Start = append(q.Start, m.Time(m.Idle(), part.Items[0]))
			}
			return proto.Encode(q)
		},
		Check: func(pieces []model.Piece) (float64, error) {
			order, err := sequence.Order(pieces, m.Jobs)
			if err != nil {
				return 0, err
			}
			return float64(m.Span(order)), nil
		},
	}
}

// step returns the greatest common divisor of a machine's times, or 1 if all
// are 0.
func step(m *shop.Machine) int64 {
	var divisor int64
	for a := 0; a <= m.Jobs && divisor != 1; a++ {
		for b := range m.Jobs {
			for time := m.Time(a, b); time != 0; {
				divisor, time = time, divisor%time
			}
		}
	}
	return max(divisor, 1)
}
