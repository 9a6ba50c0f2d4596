package tour

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/problem/internal/sequence"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/worker/tsp"
)

// Validate implements [problem.Instance].
func (in *Instance) Validate() error {
	n := len(in.Distance)
	if n == 0 || n > tsp.MaxPieces {
		return &problem.FieldError{Path: "distance", Reason: fmt.Sprintf("there are %d cities; give 1 to %d", n, tsp.MaxPieces)}
	}
	longest := int64(tsp.MaxLength) / int64(n)
	for a, row := range in.Distance {
		if len(row) != n {
			return &problem.FieldError{Path: fmt.Sprintf("distance[%d]", a), Reason: fmt.Sprintf("the length is %d, not %d; give a distance to each city", len(row), n)}
		}
		for b, distance := range row {
			if a != b && (distance < 0 || distance > longest) {
				return &problem.FieldError{Path: fmt.Sprintf("distance[%d][%d]", a, b), Reason: fmt.Sprintf("the distance is %d; use one from 0 to %d", distance, longest)}
			}
		}
	}
	if in.Points != nil && len(in.Points) != n {
		return &problem.FieldError{Path: "points", Reason: fmt.Sprintf("the length is %d, not %d; give a point for each city, or leave them out", len(in.Points), n)}
	}
	for k, point := range in.Points {
		if !(max(math.Abs(point[0]), math.Abs(point[1])) <= math.MaxFloat64) {
			return &problem.FieldError{Path: fmt.Sprintf("points[%d]", k), Reason: "a coordinate is not finite; use a number"}
		}
	}
	return nil
}

// Model implements [problem.Instance]. The items are the cities, and the span
// of the only slot is the shortest round trip through them.
func (in *Instance) Model() (model.Model, error) {
	n := len(in.Distance)
	cost := sequence.Cost(func(a, b int) int64 { return in.Distance[a][b] })
	var longest int64
	for a, row := range in.Distance {
		for b, distance := range row {
			if a != b {
				longest = max(longest, distance)
			}
		}
	}
	// A city that joins a trip adds two ways, and one that leaves it adds one.
	span := &model.Span{
		Step:     1,
		Saving:   func(load []model.Part) []float64 { return slices.Repeat([]float64{2 * float64(longest)}, len(load)) },
		Shortcut: func(int) float64 { return float64(longest) },
	}
	slot := model.Slot{Count: 1, Subproblem: model.Subproblem{
		Kind:     tsp.Kind,
		Graph:    in.graph(),
		Span:     span,
		Question: func(load []model.Part) (proto.Raw, error) { return proto.Encode(sequence.Question(load, cost)) },
		Check: func(pieces []model.Piece) (float64, error) {
			order, err := sequence.Order(pieces, n)
			if err != nil {
				return 0, err
			}
			return float64(in.length(order)), nil
		},
	}}
	a := &model.Assignment{Items: sequence.Items("city", n), Slots: []model.Slot{slot}, Start: in.start}
	if n > manyCities {
		a.Bound = in.bound
	}
	return a, nil
}

func (in *Instance) length(order []int) (length int64) {
	for k, a := range order {
		if b := order[(k+1)%len(order)]; a != b {
			length += in.Distance[a][b]
		}
	}
	return length
}

// Solution implements [problem.Instance]. The trip starts at city 0.
func (in *Instance) Solution(solution model.Solution) (json.RawMessage, error) {
	if len(solution.Plan) != 1 {
		return nil, fmt.Errorf("the plan has %d trips, not one", len(solution.Plan))
	}
	order, err := sequence.Order(solution.Plan[0].Pieces, len(in.Distance))
	if err != nil {
		return nil, err
	}
	home := max(slices.Index(order, 0), 0)
	return json.Marshal(Solution{Tour: slices.Concat(order[home:], order[:home])})
}

// Verify implements [problem.Instance].
func (in *Instance) Verify(raw json.RawMessage) (float64, error) {
	order, err := in.read(raw)
	if err != nil {
		return 0, err
	}
	return float64(in.length(order)), nil
}

// Describe implements [problem.Instance].
func (in *Instance) Describe(w io.Writer, raw json.RawMessage) error {
	order, err := in.read(raw)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(w, "round trip of length %d, with cities counted from 0:\n%s", in.length(order), sequence.List(order))
	return err
}

// read returns the order of a solution that visits every city once.
func (in *Instance) read(raw json.RawMessage) ([]int, error) {
	var solution struct {
		Tour []sequence.Index `json:"tour"`
	}
	if err := json.Unmarshal(raw, &solution); err != nil {
		return nil, fmt.Errorf(`the solution is not of the form {"tour": [cities]}: %w`, err)
	}
	order, roll := sequence.Ints(solution.Tour), make(sequence.Roll, len(in.Distance))
	if err := roll.Call("city", order); err != nil {
		return nil, err
	}
	return order, roll.Complete("city")
}
