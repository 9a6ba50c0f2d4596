package knapsack

import (
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/proto"
	oracle "github.com/oraclefarm/oraclefarm/worker/knapsack"
)

var _ interface {
	problem.Instance
	problem.Obstructed
} = (*Instance)(nil)

const tenths = `{"capacity":[0.3,0.25],"weight":[0.1,0.2,0.25],"cost":[[0.1,0.2,3],[2,2,-1]]}`

func parse(t *testing.T, text string) *Instance {
	t.Helper()
	in := new(Instance)
	if err := json.Unmarshal([]byte(text), in); err != nil {
		t.Fatal(err)
	}
	return in
}

func declare(t *testing.T, in *Instance) *model.Assignment {
	t.Helper()
	m, err := in.Model()
	if err == nil {
		err = m.Validate()
	}
	if err != nil {
		t.Fatal(err)
	}
	return m.(*model.Assignment)
}

func TestBothShapesOfWeightsSurviveJSON(t *testing.T) {
	for _, text := range []string{tenths, `{"capacity":[1,2],"weight":[[1],[2]],"cost":[[3],[4]]}`} {
		if again, err := json.Marshal(parse(t, text)); err != nil || string(again) != text {
			t.Errorf("%s became %s, %v", text, again, err)
		}
	}
}

func TestBadDataHasItsPlace(t *testing.T) {
	for text, path := range map[string]string{
		`{}`:                            "capacity",
		`{"capacity":[1],"cost":[[1]]}`: "weight",
		`{"capacity":[1,1],"weight":[1],"cost":[[1]]}`:             "cost",
		`{"capacity":[1,1],"weight":[[1],[1,2]],"cost":[[1],[1]]}`: "weight[1]",
		`{"capacity":[1,1],"weight":[1],"cost":[[1],[]]}`:          "cost[1]",
		`{"capacity":[1,1],"weight":[[1],[-1]],"cost":[[1],[1]]}`:  "weight[1][0]",
		`{"capacity":[1],"weight":[1,-1],"cost":[[1,1]]}`:          "weight[1]",
		`{"capacity":[-1],"weight":[1],"cost":[[1]]}`:              "capacity[0]",
		`{"capacity":[1e10],"weight":[1e-10],"cost":[[1]]}`:        "capacity[0]",
		`{"capacity":[1],"weight":[1],"cost":[[1e20]]}`:            "cost[0][0]",
	} {
		var field *problem.FieldError
		if err := parse(t, text).Validate(); !errors.As(err, &field) || field.Path != path {
			t.Errorf("%s: got %v, want an error at %s", text, err, path)
		}
	}
}

func TestObstacleNamesTheHeavyItem(t *testing.T) {
	if got := parse(t, tenths).Obstacle(); got != nil {
		t.Errorf("got %v, want none", got)
	}
	if got := parse(t, `{"capacity":[3],"weight":[3,4],"cost":[[1,1]]}`).Obstacle(); got == nil || got.Path != "weight[1]" {
		t.Errorf("got %v, want weight[1]", got)
	}
}

func TestDecimalsAreExact(t *testing.T) {
	in, solution := parse(t, tenths), json.RawMessage(`{"slots":[[0,1],[2]]}`)
	if objective, err := in.Verify(solution); err != nil || objective != -0.7 {
		t.Errorf("got %v, %v; want -0.7", objective, err)
	}
	var text strings.Builder
	want := "slot 0: weight 0.3 of 0.3, cost 0.3, items 0 1\nslot 1: weight 0.25 of 0.25, cost -1, items 2\n"
	if err := in.Describe(&text, solution); err != nil || text.String() != want {
		t.Errorf("got %q, %v", text.String(), err)
	}
	for i, want := range []proto.Verdict{proto.Yes, proto.No} {
		sub := declare(t, in).Slots[i].Subproblem
		body, err := sub.Question([]model.Part{{Items: []int{0}, Count: 1}, {Items: []int{1}, Count: 1}})
		if err != nil {
			t.Fatal(err)
		}
		if answer, err := oracle.Solve(t.Context(), proto.Question{Body: body}); err != nil || answer.Verdict != want {
			t.Errorf("slot %d: got %+v, %v", i, answer, err)
		}
		if _, err := sub.Check([]model.Piece{{Item: 0}, {Item: 1}}); (err == nil) != (want == proto.Yes) {
			t.Errorf("slot %d: Check returned %v", i, err)
		}
	}
}

func TestVerifyGivesTheReason(t *testing.T) {
	for solution, reason := range map[string]string{
		`{"slots":[[0,1,2]]}`:     "has 1 slots",
		`{"slots":[[0,1],[]]}`:    "item 2 is in no slot",
		`{"slots":[[0,1],[2,2]]}`: "assigned twice",
		`{"slots":[[0,1],[3]]}`:   "does not have",
		`{"slots":[[0,2],[1]]}`:   "weight of 0.35",
		`[]`:                      "reading",
	} {
		if _, err := parse(t, tenths).Verify(json.RawMessage(solution)); err == nil || !strings.Contains(err.Error(), reason) {
			t.Errorf("%s: got %v, want %q", solution, err, reason)
		}
	}
}

// enumerate returns the least cost of the items from j on, given the room left.
func enumerate(in *Instance, j int, room []problem.Decimal) float64 {
	if j == len(in.Cost[0]) {
		return 0
	}
	best := math.Inf(1)
	for i := range room {
		if room[i] -= in.Weight[i][j]; room[i] >= 0 {
			best = min(best, float64(in.Cost[i][j])+enumerate(in, j+1, room))
		}
		room[i] += in.Weight[i][j]
	}
	return best
}

func TestHeuristicsAgainstEnumeration(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	row := func(n, from, to int) (values []problem.Decimal) {
		for range n {
			values = append(values, problem.Decimal(from+random.IntN(to-from)))
		}
		return values
	}
	for range 40 {
		in, items := &Instance{Capacity: row(1+random.IntN(3), 5, 20)}, 1+random.IntN(6)
		for range in.Capacity {
			in.Weight, in.Cost = append(in.Weight, row(items, 0, 10)), append(in.Cost, row(items, -5, 20))
		}
		m := declare(t, in)
		value := func(plan model.Plan) float64 {
			if plan == nil {
				return math.Inf(1)
			}
			solution, _ := in.Solution(model.Solution{Plan: plan})
			objective, err := in.Verify(solution)
			if err != nil {
				t.Fatalf("%+v: %v", in, err)
			}
			return objective
		}
		start := m.Start(t.Context())
		got := min(value(start), value(m.Search(1).Step(t.Context(), start, 0, 500)))
		if want := enumerate(in, 0, in.Capacity); got != want {
			t.Errorf("%+v: the search reached %v, the optimum is %v", in, got, want)
		}
	}
}

func FuzzInstance(f *testing.F) {
	f.Add(tenths)
	f.Add(`{"capacity":[1,2],"weight":[ [1],[2]],"cost":[[3],[4]]}`)
	f.Add(`{"capacity":[0],"weight":[],"cost":[[]]}`)
	f.Fuzz(func(t *testing.T, text string) {
		in := new(Instance)
		if json.Unmarshal([]byte(text), in) != nil || in.Validate() != nil {
			return
		}
		if plan := declare(t, in).Start(t.Context()); plan != nil {
			solution, _ := in.Solution(model.Solution{Plan: plan})
			if _, err := in.Verify(solution); err != nil {
				t.Fatal(err)
			}
		}
	})
}
