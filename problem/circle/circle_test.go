package circle

import (
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/oraclefarm/oraclefarm/internal/localfarm"
	"github.com/oraclefarm/oraclefarm/master"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/problem/packing"
	"github.com/oraclefarm/oraclefarm/proto"
	oracle "github.com/oraclefarm/oraclefarm/worker/circle"
)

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
	if err := in.Validate(); err != nil {
		t.Fatal(err)
	}
	m, err := in.Model()
	if err == nil {
		err = m.Validate()
	}
	if err != nil {
		t.Fatal(err)
	}
	return m.(*model.Assignment)
}

// cost returns the verified cost of a plan, which must also pass every check and
// row of the model, or +Inf if there is no plan.
func cost(t *testing.T, in *Instance, a *model.Assignment, plan model.Plan) float64 {
	t.Helper()
	if plan == nil {
		return math.Inf(1)
	}
	rows := make([][]model.Capacity, len(a.Slots))
	for i, slot := range a.Slots {
		rows[i] = append(slot.Subproblem.Hints.Capacities(), slot.Capacities...)
	}
	for _, filling := range plan {
		if _, err := a.Slots[filling.Slot].Subproblem.Check(filling.Pieces); err != nil {
			t.Fatal(err)
		}
		for _, row := range rows[filling.Slot] {
			total := 0.0
			for _, piece := range filling.Pieces {
				total += row.Weight[piece.Item]
			}
			if total > row.Limit {
				t.Fatalf("%+v breaks %+v", filling, row)
			}
		}
	}
	solution, err := in.Solution(model.Solution{Plan: plan})
	if err != nil {
		t.Fatal(err)
	}
	objective, err := in.Verify(solution)
	if err != nil {
		t.Fatal(err)
	}
	return objective
}

func TestBadDataHasItsPlace(t *testing.T) {
	for text, path := range map[string]string{
		`{"items":[{"radius":1}]}`:                                       "bins",
		`{"bins":[{"width":1,"height":1}],"items":[{"radius":1},{}]}`:    "items[1].radius",
		`{"bins":[{"width":1,"height":1}],"items":[{"radius":-1}]}`:      "items[0].radius",
		`{"bins":[{"width":1,"height":1}],"items":[],"spacing":-0.0001}`: "spacing",
	} {
		var field *problem.FieldError
		if err := parse(t, text).Validate(); !errors.As(err, &field) || field.Path != path {
			t.Errorf("%s: got %v, want an error at %s", text, err, path)
		}
	}
}

func TestObstacleNamesTheLargeCircle(t *testing.T) {
	in := parse(t, `{"bins":[{"width":0.3,"height":1}],"items":[{"radius":0.15},{"name":"lid","radius":0.16}]}`)
	if got := in.Obstacle(); got == nil || got.Path != "items[1]" || !strings.Contains(got.Reason, `"lid" is 0.32 in diameter`) {
		t.Errorf("got %v", got)
	}
}

func TestVerifyKeepsToTheTolerance(t *testing.T) {
	in := parse(t, `{"bins":[{"width":7,"height":10}],"items":[{"radius":2,"count":2}],"spacing":1}`)
	for place, reason := range map[string]string{
		`"x":5,"y":6`:           "",
		`"x":5.000000009,"y":8`: "",
		`"x":2,"y":6.999999991`: "",
		`"x":2,"y":6.99999998`:  "but the spacing is 1",
		`"x":2,"y":5`:           "overlap by 1",
		`"x":5.00000002,"y":8`:  "sticks out",
	} {
		_, err := in.Verify(json.RawMessage(`{"bins":[{"type":0,"items":[{"item":0,"x":2,"y":2},{"item":0,` + place + `}]}]}`))
		if (err == nil) != (reason == "") || err != nil && !strings.Contains(err.Error(), reason) {
			t.Errorf("%s: got %v, want %q", place, err, reason)
		}
	}
}

func TestCheckRefusesFalseWitnesses(t *testing.T) {
	check := declare(t, parse(t, `{"bins":[{"width":4,"height":4}],"items":[{"radius":1}]}`)).Slots[0].Subproblem.Check
	for _, piece := range []model.Piece{{}, {Place: []float64{2, math.NaN()}}, {Place: []float64{2, 2, 2}}, {Item: 1, Place: []float64{2, 2}}} {
		if _, err := check([]model.Piece{piece}); err == nil {
			t.Errorf("%+v passed", piece)
		}
	}
}

func TestSweepAgreesWithAllPairs(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 2000 {
		bin := oracle.Bin{Width: 6 + 9*random.Float64(), Height: 6 + 9*random.Float64(), Spacing: random.Float64()}
		var discs []disc
		valid := true
		for range 4 {
			r := 2 * random.Float64() * random.Float64()
			d := disc{0, [3]float64{r + (bin.Width-2*r)*random.Float64(), r + (bin.Height-2*r)*random.Float64()}, r}
			for _, e := range discs {
				valid = valid && math.Hypot(d.centre[0]-e.centre[0], d.centre[1]-e.centre[1]) >= d.radius+e.radius+bin.Spacing
			}
			discs = append(discs, d)
		}
		if err := checkLayout(bin, discs, oracle.Tolerance, func(int) string { return "" }); (err == nil) != valid {
			t.Fatalf("%v in %v: %v", discs, bin, err)
		}
	}
}

func TestDescribe(t *testing.T) {
	in := parse(t, `{"bins":[{"width":4,"height":2}],"items":[{"name":"lid","radius":1}]}`)
	var text strings.Builder
	err := in.Describe(&text, json.RawMessage(`{"bins":[{"type":0,"items":[{"item":0,"x":2.999999999999,"y":1}]}]}`))
	if want := `item 0 "lid"  radius 1  at (3, 1)`; err != nil || !strings.Contains(text.String(), want) {
		t.Errorf("got %q, %v", text.String(), err)
	}
}

// draw returns an instance with radii from least to 3, in tenths, and up to
// three types of bin, some of them scarce.
func draw(random *rand.Rand, items, most int, least float64) *Instance {
	in := &Instance{Spacing: float64(random.IntN(2)) * 0.3}
	for range 1 + random.IntN(3) {
		bin := packing.Bin{
			Width: problem.Decimal(5 + random.IntN(8)), Height: problem.Decimal(5 + random.IntN(8)),
			Cost: new(problem.Decimal(random.IntN(12)) / 2),
		}
		if random.IntN(3) == 0 {
			bin.Count = new(random.IntN(3))
		}
		in.Bins = append(in.Bins, bin)
	}
	for range items {
		radius := math.Round(10*least*math.Pow(3/least, random.Float64())) / 10
		in.Items = append(in.Items, Item{Radius: radius, Count: new(random.IntN(most + 1))})
	}
	return in
}

// deepen gives every bin a depth.
func deepen(in *Instance, depth func() float64) {
	for i := range in.Bins {
		in.Bins[i].Depth = new(problem.Decimal(depth()))
	}
}

func TestStartIsValidAndAboveTheBound(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for round := range 100 {
		in := draw(random, 1+random.IntN(12), 1+random.IntN(100), 0.1)
		in.Bins = append(in.Bins, packing.Bin{Width: 6, Height: 20, Cost: new(problem.Decimal(9))})
		if round%2 == 1 {
			deepen(in, func() float64 { return 6 + 6*random.Float64() })
		}
		a := declare(t, in)
		start, bound := cost(t, in, a, a.Start(t.Context())), a.Bound(t.Context(), math.Inf(1))/a.Scale
		if math.IsInf(start, 1) || bound > start {
			t.Fatalf("the start costs %v, and the bound is %v", start, bound)
		}
	}
}

// improve runs a chain of searches, and returns the last plan that they find.
func improve(t *testing.T, a *model.Assignment, start model.Plan, bound float64, effort proto.Effort) (plan model.Plan) {
	t.Helper()
	const jobs = 50
	instance, err := a.Searches.Instance()
	if err != nil {
		t.Fatal(err)
	}
	job := proto.Search{Improve: &proto.Improve{Objective: math.Inf(1), Bound: bound}}
	for _, filling := range start {
		load := proto.Load{Slot: filling.Slot}
		for _, piece := range filling.Pieces {
			load.Items, load.Places = append(load.Items, piece.Item), append(load.Places, piece.Place)
		}
		job.Improve.Best = append(job.Improve.Best, load)
	}
	for ; job.Seed < jobs && effort > 0; job.Seed++ {
		body, err := proto.Encode(job)
		if err != nil {
			t.Fatal(err)
		}
		answer, err := a.Searches.Run(t.Context(), proto.Question{Effort: max(effort/proto.Effort(jobs-job.Seed), 50), Body: body, Shared: proto.NewBlob(instance)})
		if err != nil {
			t.Fatal(err)
		}
		found, err := proto.Decode[proto.Found](answer.Data)
		if err != nil {
			t.Fatal(err)
		}
		if job.Improve.Best, job.State, effort = nil, found.State, effort-answer.Work; found.Plan != nil {
			plan = nil
		}
		for _, load := range found.Plan {
			filling := model.Filling{Slot: load.Slot}
			for k, item := range load.Items {
				filling.Pieces = append(filling.Pieces, model.Piece{Item: item, Place: load.Places[k]})
			}
			plan = append(plan, filling)
		}
	}
	return plan
}

func TestHeuristicsAreValidAtExtremeSizes(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 4))
	for round := range 400 {
		unit := math.Pow(10, 400*random.Float64()-200)
		spread := []float64{2, 8, 16}[random.IntN(3)]
		size := func() float64 { return unit * math.Pow(10, -spread*random.Float64()) }
		bin := packing.Bin{Width: problem.Decimal(size()), Height: problem.Decimal(size())}
		in := &Instance{Bins: []packing.Bin{bin}, Spacing: float64(random.IntN(2)) * size()}
		if round%2 == 1 {
			deepen(in, size)
		}
		for range 1 + random.IntN(4) {
			radius := min(size(), float64(slices.Min(in.Bins[0].Sides()))/2)
			in.Items = append(in.Items, Item{Radius: radius, Count: new(1 + random.IntN(20))})
		}
		a := declare(t, in)
		start := a.Start(t.Context())
		best := min(cost(t, in, a, start), cost(t, in, a, improve(t, a, start, 0, 100)))
		if bound := a.Bound(t.Context(), math.Inf(1)); start == nil || !(1 <= bound && bound <= best) {
			t.Fatalf("%+v: the best costs %v, and the bound is %v", in, best, bound)
		}
	}
}

func TestStartAndBoundOnPlainCases(t *testing.T) {
	for text, want := range map[string]float64{
		`{"bins":[{"width":0.4,"height":0.4}],"items":[{"radius":0.1,"count":400}]}`:                        100,
		`{"bins":[{"width":100,"height":100}],"items":[{"radius":0.5,"count":11000}]}`:                      1,
		`{"bins":[{"width":10,"height":10}],"items":[{"radius":5},{"radius":0.1,"count":300}]}`:             1,
		`{"bins":[{"width":9e200,"height":8e200}],"items":[{"radius":2.5e200,"count":6},{"radius":1e-99}]}`: 3,
		`{"bins":[{"width":9,"height":8}],"items":[{"radius":1,"count":5}],"spacing":1e300}`:                5,
		`{"bins":[{"width":9,"height":8,"count":2}],"items":[{"radius":3,"count":3}]}`:                      math.Inf(1),
		`{"bins":[{"width":0.4,"height":0.4,"depth":0.4}],"items":[{"radius":0.1,"count":400}]}`:            50,
		`{"bins":[{"width":30,"height":30,"depth":30}],"items":[{"radius":0.5,"count":35000}]}`:             1,
		`{"bins":[{"width":10,"height":10,"depth":10}],"items":[{"radius":5},{"radius":0.2,"count":3000}]}`: 1,
		`{"bins":[{"width":9,"height":8}],"items":[]}`:                                                      0,
	} {
		in := parse(t, text)
		a := declare(t, in)
		if start, bound := cost(t, in, a, a.Start(t.Context())), a.Bound(t.Context(), math.Inf(1)); start != want || bound != want {
			t.Errorf("%s: the start costs %v and the bound is %v, want %v", text, start, bound, want)
		}
	}
}

func TestSearchFindsWhatTheStartMisses(t *testing.T) {
	// Six such circles share a bin only in a zigzag, which no corner leads to.
	const items = `"items":[{"radius":1.87,"count":18}]}`
	for bins, want := range map[string]float64{
		`{"bins":[{"width":10,"height":10}],`:                                 3,
		`{"bins":[{"width":10,"height":10,"count":3}],`:                       3,
		`{"bins":[{"width":10,"height":10,"cost":5},{"width":4,"height":4}],`: 15,
	} {
		in := parse(t, bins+items)
		a := declare(t, in)
		start := a.Start(t.Context())
		found := improve(t, a, start, want, 100_000)
		if first, got := cost(t, in, a, start), cost(t, in, a, found); first <= want || got != want {
			t.Errorf("%s: the start costs %v and the search %v, want %v", bins, first, got, want)
		}
	}
}

// enumerate returns the optimum, by trying every set of pieces in every bin.
func enumerate(t *testing.T, a *model.Assignment) float64 {
	var pieces []model.Part
	for j, item := range a.Items {
		for range item.Count {
			pieces = append(pieces, model.Part{Items: []int{j}, Count: 1})
		}
	}
	least := make([]float64, 1<<len(pieces))
	for set := 1; set < len(least); set++ {
		least[set] = math.Inf(1)
	}
	for _, slot := range a.Slots {
		fits := make([]bool, len(least))
		for set := 1; set < len(fits); set++ {
			fits[set] = holds(t, slot, pieces, set)
		}
		for copies := 0; copies != slot.Count && copies < len(pieces); copies++ {
			for set := len(least) - 1; set > 0; set-- {
				for load := set; load > 0; load = (load - 1) & set {
					if fits[load] {
						least[set] = min(least[set], least[set&^load]+slot.Cost)
					}
				}
			}
		}
	}
	return least[len(least)-1] / a.Scale
}

func holds(t *testing.T, slot model.Slot, pieces []model.Part, set int) bool {
	var load []model.Part
	for k, piece := range pieces {
		if set>>k&1 == 1 {
			load = append(load, piece)
		}
	}
	body, err := slot.Subproblem.Question(load)
	if err != nil {
		t.Fatal(err)
	}
	answer, err := oracle.Solve(t.Context(), proto.Question{Body: body, Effort: 1e7})
	if err != nil || answer.Verdict == proto.Undecided {
		t.Fatalf("%v: %+v, %v", load, answer, err)
	}
	return answer.Verdict == proto.Yes
}

func TestMasterAgainstEnumeration(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	for round := range 40 {
		in := draw(random, 3, 2, 1.6)
		if round >= 30 {
			deepen(in, func() float64 { return float64(4 + random.IntN(5)) })
		}
		a := declare(t, in)
		want := enumerate(t, a)
		if bound := a.Bound(t.Context(), math.Inf(1)) / a.Scale; bound > want {
			t.Errorf("the bound %v is above the optimum %v", bound, want)
		}
		if a.Searches != nil {
			start := a.Start(t.Context())
			got := min(cost(t, in, a, start), cost(t, in, a, improve(t, a, start, want*a.Scale, 5000)))
			if got < want {
				t.Errorf("the heuristics reach %v, below the optimum %v", got, want)
			}
		}
		for _, mode := range []master.Mode{master.Plain, master.Auto} {
			kind := a.Slots[0].Subproblem.Kind
			farm := localfarm.New(1, map[string]localfarm.Oracle{
				kind: oracle.Solve, proto.SplitKind(kind): oracle.Split, proto.SearchKind(kind): oracle.Search,
			})
			result, err := master.Solve(t.Context(), a, farm, master.Options{Mode: mode})
			farm.Close()
			if err != nil || result.Objective != want || result.Bound != want {
				t.Fatalf("%s: got %v to %v, %v; want %v", mode, result.Bound, result.Objective, err, want)
			}
			if result.Status == master.Optimal && want > 0 && cost(t, in, a, result.Solution.Plan) != want {
				t.Errorf("%s: the solution does not cost %v", mode, want)
			}
		}
	}
}
