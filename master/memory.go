package master

import (
	"encoding/json"
	"math"
	"sync/atomic"

	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/pool"
)

// memory keeps an instance's best solution and bound in the pool, in the user's
// units. A nil memory keeps nothing.
type memory struct {
	*ledger
	pool     *pool.Pool
	instance string
	// resumed is set once the run knows what the pool knew. Saving before then
	// could replace a better record.
	resumed atomic.Bool
	saved   run.Point
}

// storedSolution is a model.Solution as pool files hold it, in JSON.
type storedSolution struct {
	Plan      []storedFilling `json:"plan,omitempty"`
	Values    []float64       `json:"values,omitempty"`
	Witnesses [][][]float64   `json:"witnesses,omitempty"`
}

type storedFilling struct {
	Slot   int         `json:"slot"`
	Items  []int       `json:"items"`
	Places [][]float64 `json:"places"`
	Value  float64     `json:"value,omitempty"`
}

func remember(l *ledger, options Options) *memory {
	if options.Pool == nil || options.Instance == "" || l.Mode == run.Plain {
		return nil
	}
	return &memory{ledger: l, pool: options.Pool, instance: options.Instance, saved: run.Point{Objective: math.Inf(1), Bound: math.Inf(-1)}}
}

// resume passes the stored solution to offer, which must check it, and takes
// the stored bound if the solution is as good as the record says.
func (m *memory) resume(offer func(model.Solution) error) {
	if m == nil {
		return
	}
	defer m.resumed.Store(true)
	best, found := m.pool.Best(m.instance)
	if !found {
		return
	}
	if len(best.Solution) > 0 {
		solution, err := decodeSolution(best.Solution)
		if err == nil && m.disguise != nil {
			solution.Plan, err = m.disguise.Plan(solution)
		}
		if err == nil {
			err = offer(solution)
		}
		if err != nil {
			m.Log.Warn("ignoring the pool's solution for this instance", "reason", err)
			return
		}
	}
	if objective := (best.Objective - m.offset) * m.scale; m.State().Objective <= objective+run.Gap*math.Abs(objective) {
		m.Prove((best.Bound - m.offset) * m.scale)
	}
}

func (m *memory) save() {
	if m == nil || !m.resumed.Load() {
		return
	}
	state := m.state()
	if state.Unbounded || state.Objective == m.saved.Objective && state.Bound == m.saved.Bound {
		return
	}
	now := m.point(state.Point)
	best := pool.Best{Objective: now.Objective, Bound: now.Bound}
	if !math.IsInf(state.Objective, 0) {
		var err error
		if best.Solution, err = encodeSolution(state.Solution); err != nil {
			m.Log.Warn("cannot keep the solution in the pool", "reason", err)
			return
		}
	}
	m.saved = state.Point
	m.pool.SetBest(m.instance, best)
}

func encodeSolution(solution model.Solution) ([]byte, error) {
	stored := storedSolution{Values: solution.Values, Witnesses: solution.Witnesses}
	for _, filling := range solution.Plan {
		f := storedFilling{Slot: filling.Slot, Value: filling.Value}
		for _, piece := range filling.Pieces {
			f.Items, f.Places = append(f.Items, piece.Item), append(f.Places, piece.Place)
		}
		stored.Plan = append(stored.Plan, f)
	}
	return json.Marshal(stored)
}

func decodeSolution(data []byte) (model.Solution, error) {
	var stored storedSolution
	err := json.Unmarshal(data, &stored)
	solution := model.Solution{Values: stored.Values, Witnesses: stored.Witnesses}
	for _, f := range stored.Plan {
		filling := model.Filling{Slot: f.Slot, Value: f.Value}
		for k := range min(len(f.Items), len(f.Places)) {
			filling.Pieces = append(filling.Pieces, model.Piece{Item: f.Items[k], Place: f.Places[k]})
		}
		solution.Plan = append(solution.Plan, filling)
	}
	return solution, err
}
