package rect

import (
	"cmp"
	"encoding/json"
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
	oracle "github.com/oraclefarm/oraclefarm/worker/rect"
)

var oracles = map[string]localfarm.Oracle{oracle.Kind: oracle.Solve, oracle.GuillotineKind: oracle.SolveGuillotine}

// solve returns the proven optimum, +Inf if there is none, and the verified solution.
// Each bound on the way must be valid.
func solve(t *testing.T, in *Instance, options master.Options) (float64, packing.Solution) {
	t.Helper()
	if err := in.Validate(); err != nil {
		t.Fatal(err)
	}
	m, _ := in.Model()
	farm := localfarm.New(3, oracles)
	defer farm.Close()
	result, err := master.Solve(t.Context(), m, farm, options)
	if err != nil || result.Bound != result.Objective {
		t.Fatalf("%+v is %s: %v", in, result.Status, err)
	}
	var solution packing.Solution
	if result.Status == master.Infeasible {
		return math.Inf(1), solution
	}
	raw, err := in.Solution(result.Solution)
	objective, wrong := in.Verify(raw)
	if err = cmp.Or(err, wrong, json.Unmarshal(raw, &solution)); err != nil || objective != result.Objective {
		t.Fatalf("%+v: the solution is worth %v, not %v: %v", in, objective, result.Objective, err)
	}
	return objective, solution
}

func optionsOf(seed uint64) master.Options {
	return master.Options{Lockstep: seed%2 == 0, Mode: []master.Mode{master.Auto, master.Auto, master.Pool}[seed%3]}
}

func randomItems(r *rand.Rand, items int, materials ...string) (all []Item) {
	for range items {
		all = append(all, Item{
			Width: problem.Decimal(2 + r.IntN(5)), Height: problem.Decimal(4+r.IntN(8)) / 2,
			Count: new(1 + r.IntN(2)), Rotate: new(r.IntN(2) == 0), Material: materials[r.IntN(len(materials))],
		})
	}
	return all
}

// byEveryAllotment tries each way to hand out the bins, one material after another,
// with instances that name no material.
func byEveryAllotment(t *testing.T, in *Instance, materials []string, left [2]int) float64 {
	if len(materials) == 0 {
		return 0
	}
	plain := &Instance{Bins: slices.Clone(in.Bins)}
	for _, item := range in.Items {
		if item.Material == materials[0] {
			item.Material = ""
			plain.Items = append(plain.Items, item)
		}
	}
	if plain.Bins[2].Material = ""; materials[0] != in.Bins[2].Material {
		plain.Bins[2].Count = new(0)
	}
	best := math.Inf(1)
	for first := range left[0] + 1 {
		for second := range left[1] + 1 {
			if len(materials) > 1 || left == [2]int{first, second} {
				plain.Bins[0].Count, plain.Bins[1].Count = &first, &second
				own, _ := solve(t, plain, master.Options{Off: []string{"refine"}})
				best = min(best, own+byEveryAllotment(t, in, materials[1:], [2]int{left[0] - first, left[1] - second}))
			}
		}
	}
	return best
}

func TestMaterialsAgainstEveryAllotment(t *testing.T) {
	for seed := range uint64(24) {
		r := rand.New(rand.NewPCG(seed, 1))
		materials, counts := []string{"oak", "", "ash"}[:2+seed%4/3], [2]int{1 + r.IntN(2), 1 + r.IntN(2)}
		in := &Instance{Items: randomItems(r, 5, materials...), Bins: []packing.Bin{
			{Width: 7, Height: 6, Count: &counts[0], Cost: new(problem.Decimal(r.IntN(2)))},
			{Width: 10, Height: 8, Count: &counts[1], Cost: new(problem.Decimal(2.5))},
			{Width: 8, Height: 8, Material: "oak", Cost: new(problem.Decimal(4))},
		}}
		got, _ := solve(t, in, optionsOf(seed))
		if want := byEveryAllotment(t, in, materials, counts); got != want {
			t.Errorf("seed %d: got %v, want %v", seed, got, want)
		}
	}
}

func TestRollIsTheShortestBin(t *testing.T) {
	for seed := range uint64(30) {
		r := rand.New(rand.NewPCG(seed, 2))
		in := &Instance{Items: randomItems(r, 4, ""), Roll: 10, Spacing: problem.Decimal(r.IntN(2)) / 2, Margin: problem.Decimal(r.IntN(3)) / 2}
		length, solution := solve(t, in, optionsOf(seed))
		if solution.Bins[0].Length != length {
			t.Errorf("seed %d: the length is %v, but the objective %v", seed, solution.Bins[0].Length, length)
		}
		for shorter, want := range map[float64]float64{0: 1, 0.25: math.Inf(1)} {
			bin := packing.Bin{Width: problem.Decimal(length-shorter) - 2*in.Margin, Height: 10 - 2*in.Margin, Count: new(1)}
			if got, _ := solve(t, &Instance{Items: in.Items, Spacing: in.Spacing, Bins: []packing.Bin{bin}}, master.Options{}); got != want {
				t.Errorf("seed %d: a bin %v shorter than the roll of %v costs %v", seed, shorter, length, got)
			}
		}
	}
}

func TestEachMaterialHasItsOwnRoll(t *testing.T) {
	in := parse(t, `{"roll": 10, "items": [{"width": 3.5, "height": 5, "material": "a"}, {"width": 2, "height": 5, "count": 3, "material": "b"}]}`)
	if length, solution := solve(t, in, master.Options{}); length != 7.5 || len(solution.Bins) != 2 || solution.Bins[1].Material != "b" {
		t.Errorf("got %v, %+v", length, solution)
	}
}

func TestEquallyCheapPlansUseLessMaterial(t *testing.T) {
	const stock = `"bins": [{"width": 100, "height": 100}, {"width": 100, "height": 70}, {"width": 60, "height": 60}]`
	for items, want := range map[string][]int{
		`{"width": 50, "height": 50}`:             {2},
		`{"width": 50, "height": 50, "count": 5}`: {0, 2},
		`{"width": 50, "height": 50, "count": 2, "material": "a"}, {"width": 9, "height": 9, "material": "b"}`: {1, 2},
	} {
		_, solution := solve(t, parse(t, `{`+stock+`, "items": [`+items+`]}`), master.Options{})
		var got []int
		for _, bin := range solution.Bins {
			got = append(got, bin.Type)
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s: got the types %v, want %v", items, got, want)
		}
	}
}

func TestWasteIsGatheredInTheLastBin(t *testing.T) {
	in := parse(t, `{"bins": [{"width": 10, "height": 6}], "items": [{"width": 3, "height": 2, "count": 3}, {"width": 10, "height": 6}]}`)
	at := func(item int, x, y float64) model.Piece { return model.Piece{Item: item, Place: []float64{x, y, 0}} }
	raw, err := in.Solution(model.Solution{Plan: model.Plan{
		{Pieces: []model.Piece{at(0, 0, 0), at(0, 3, 2), at(0, 7, 4)}}, {Pieces: []model.Piece{at(1, 0, 0)}},
	}})
	if want := `{"item":0,"x":0,"y":2,"rotated":false},{"item":0,"x":0,"y":4,"rotated":false}]}]}`; err != nil || !strings.HasSuffix(string(raw), want) {
		t.Errorf("got %s, %v", raw, err)
	}
}

func TestAnUnprovenPlanMovesToSmallerBinsThatAreLeft(t *testing.T) {
	in := parse(t, `{"bins": [{"width": 9, "height": 9}, {"width": 5, "height": 5, "count": 1}, {"width": 4, "height": 4, "cost": 2}],
		"items": [{"width": 4, "height": 4, "material": "a"}, {"width": 4, "height": 4, "material": "b"}]}`)
	raw, err := in.Solution(model.Solution{Plan: model.Plan{
		{Pieces: []model.Piece{{Item: 0, Place: []float64{5, 5, 0}}}}, {Pieces: []model.Piece{{Item: 1, Place: []float64{0, 0, 0}}}},
	}})
	if cost, wrong := in.Verify(raw); cmp.Or(err, wrong) != nil || cost != 2 || strings.Count(string(raw), `"type":1`) != 1 {
		t.Errorf("got %s, %v, %v", raw, err, wrong)
	}
}

func TestVerifyChecksMaterialsMarginsAndRolls(t *testing.T) {
	const items = `"items": [{"width": 2, "height": 2, "material": "a"}, {"width": 2, "height": 2, "material": "b"}]`
	bins := parse(t, `{"margin": 1, "bins": [{"width": 9, "height": 5}, {"width": 9, "height": 5, "material": "a"}], `+items+`}`)
	roll := parse(t, `{"margin": 1, "roll": 5, `+items+`}`)
	const a, b = `{"item": 0, "x": 1, "y": 1}`, `{"type": 0, "items": [{"item": 1, "x": 6, "y": 2}]}`
	for _, c := range []struct {
		in         *Instance
		bins, want string
		objective  float64
	}{
		{bins, `{"type": 1, "items": [` + a + `]}, ` + b, "", 2},
		{bins, strings.Replace(b, "[", "["+a+",", 1), "a bin holds one material", 0},
		{bins, `{"type": 0, "items": [` + a + `]}, ` + strings.Replace(b, "0", "1", 1), `bin type 1 is of "a"`, 0},
		{bins, `{"type": 0, "material": "b", "items": [` + a + `]}, ` + b, `said to be of "b"`, 0},
		{bins, `{"type": 0, "items": [{"item": 0, "x": 0.5, "y": 1}]}, ` + b, "margin of 1", 0},
		{bins, `{"type": 0, "items": [{"item": 0, "x": 6.5, "y": 1}]}, ` + b, "margin of 1", 0},
		{roll, `{"type": 0, "items": [` + a + `]}, ` + b, "", 13},
		{roll, `{"type": 0, "length": 3, "items": [` + a + `]}, ` + b, "its pieces need 4", 0},
		{roll, `{"type": 0, "items": [{"item": 0, "x": 1, "y": 2.5}]}, ` + b, "sticks out of the roll", 0},
	} {
		got, err := c.in.Verify(json.RawMessage(`{"bins": [` + c.bins + `]}`))
		if got != c.objective || (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, %v", c.bins, got, err)
		}
	}
}

func TestObstacleSaysWhatWouldHelp(t *testing.T) {
	for instance, want := range map[string]string{
		`"bins": [{"width": 9, "height": 5}], "items": [{"width": 4, "height": 8}]`:                                      "it fits only turned",
		`"bins": [{"width": 9, "height": 5}], "margin": 0.5, "fractions": true, "items": [{"width": 8.25, "height": 1}]`: "is 8 1/4 x 1, but the bin is 9 x 5, less a margin of 1/2",
		`"bins": [{"width": 9, "height": 5, "material": "a"}], "items": [{"width": 1, "height": 1, "material": "b"}]`:    `is of "b", and no bin in stock takes that`,
		`"roll": 5, "items": [{"width": 6, "height": 7}]`:                                                                "the roll is 5 wide; use a wider roll",
	} {
		if got := parse(t, "{"+instance+"}").Obstacle(); got == nil || !strings.Contains(got.Reason, want) {
			t.Errorf("%s: got %v", instance, got)
		}
	}
}
