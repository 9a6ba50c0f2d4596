package rect

import (
	"encoding/json"
	"io"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/oraclefarm/oraclefarm/master"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/problem/packing"
)

const pinwheel = `"bins": [{"width": 3, "height": 3}], "items": [{"width": 2, "height": 1, "count": 2}, {"width": 1, "height": 2, "count": 2}]}`

func TestAPinwheelTakesTwoBinsOnASaw(t *testing.T) {
	free, sawn := parse(t, `{`+pinwheel), parse(t, `{"guillotine": true, `+pinwheel)
	for _, mode := range []master.Mode{master.Auto, master.Plain, master.Pool, master.Hybrid} {
		if got, _ := solve(t, sawn, master.Options{Mode: mode}); got != 2 {
			t.Errorf("%s: got %v bins", mode, got)
		}
	}
	got, solution := solve(t, free, master.Options{})
	raw, _ := json.Marshal(solution)
	if _, err := sawn.Verify(raw); got != 1 || solution.Bins[0].Cuts != nil || err == nil || !strings.Contains(err.Error(), "no cut from edge to edge separates item 0") {
		t.Errorf("the free layout %s: got %v", raw, err)
	}
	pieces, _ := ask(t, declare(t, free), 0, []int{2, 2})
	if _, err := declare(t, sawn).Slots[0].Subproblem.Check(pieces); err == nil {
		t.Error("a free witness passes")
	}
}

func TestGuillotineOptimumAgainstEnumeration(t *testing.T) {
	for seed := range uint64(36) {
		r := rand.New(rand.NewPCG(seed, 5))
		in := randomInstance(r, len(load{}))
		if in.Guillotine = true; seed%3 == 0 {
			in.Margin = in.Spacing / 2
		}
		if in.Validate() != nil {
			in.Margin = 0
		}
		a := declare(t, in)
		fitting, all := fittingLoads(t, a)
		got, solution := solve(t, in, optionsOf(seed))
		if want := optimum(a, fitting, all) / a.Scale; got != want {
			t.Errorf("seed %d: got %v, want %v", seed, got, want)
		}
		for _, bin := range solution.Bins {
			if len(bin.Cuts) < len(bin.Items)-1 {
				t.Errorf("seed %d: %+v lacks cuts", seed, bin)
			}
		}
	}
}

func TestAGuillotineRollIsTheShortestBin(t *testing.T) {
	for seed := range uint64(12) {
		r := rand.New(rand.NewPCG(seed, 6))
		in := &Instance{
			Items: randomItems(r, 5, ""), Roll: 10, Guillotine: true,
			Spacing: problem.Decimal(r.IntN(2)) / 2, Margin: problem.Decimal(r.IntN(3)) / 2,
		}
		length, _ := solve(t, in, optionsOf(seed))
		for shorter, want := range map[float64]float64{0: 1, 0.25: math.Inf(1)} {
			sheet := *in
			sheet.Roll, sheet.Bins = 0, []packing.Bin{{Width: problem.Decimal(length - shorter), Height: 10, Count: new(1)}}
			if got, _ := solve(t, &sheet, master.Options{}); got != want {
				t.Errorf("seed %d: a bin %v shorter than the roll of %v costs %v", seed, shorter, length, got)
			}
		}
	}
}

// sawn returns an instance with a kerf and a margin, and its solution. The last cut takes
// less than the blade is wide.
func sawn(t testing.TB) (*Instance, string) {
	t.Helper()
	in := parse(t, `{"guillotine": true, "spacing": 0.3, "margin": 1, "bins": [{"width": 22, "height": 12}],
		"items": [{"name": "door", "width": 6, "height": 9.9}, {"width": 4, "height": 3, "count": 2}]}`)
	at := func(item int, x, y float64) model.Piece { return model.Piece{Item: item, Place: []float64{x, y, 0}} }
	raw, err := in.solution(model.Plan{{Pieces: []model.Piece{at(1, 0, 0), at(1, 0, 50), at(0, 100, 0)}}})
	if err != nil {
		t.Fatal(err)
	}
	return in, string(raw)
}

func TestCutsAreListedForTheSawyer(t *testing.T) {
	in, solution := sawn(t)
	var text strings.Builder
	if err := in.Describe(&text, json.RawMessage(solution)); err != nil || !strings.HasSuffix(text.String(), `
  cut  take                      measure              cuts off       leaves
  1    the trimmed bin, 20 x 10  6 from the left      1a             1b
  2    1b, 13.7 x 10             4 from the left      2a             offcut 9.4 x 10
  3    1a, 6 x 10                9.9 from the bottom  item 0 "door"  dust
  4    2a, 4 x 10                3 from the bottom    item 1         4b
  5    4b, 4 x 6.7               3 from the bottom    item 1         offcut 4 x 3.4
`) {
		t.Errorf("got %s, %v", &text, err)
	}
}

func TestVerifyChecksTheCuts(t *testing.T) {
	in, solution := sawn(t)
	const first, last = `{"stage":1,"axis":"x","at":7,"from":1,"to":11},`, `,{"stage":2,"axis":"y","at":7.3,"from":7.3,"to":11.3}`
	for _, c := range [][3]string{
		{`"at":7,`, `"at":7.000000000000001,`, ""},
		{`"offcuts"`, `"other"`, ""},
		{first, "", "cuts[1], at y = 10.9 from 1 to 7, does not run from edge to edge"},
		{last, "", "do not leave item 1 at (7.3, 4.3) whole and free"},
		{`"at":4,`, `"at":3.9,`, "do not leave item 1 at (7.3, 1) whole"},
		{`"to":11}`, `"to":10}`, "cuts[0], at x = 7"},
		{`"axis":"x"`, `"axis":"z"`, `cuts[0] needs an "axis"`},
		{`"stage":2`, `"stage":1`, "cuts[2] is of stage 2, not 1"},
		{`"width":9.4`, `"width":9.7`, "do not leave offcuts[0]"},
		{`"offcuts":[`, `"offcuts":[{"x":1,"y":1,"width":6,"height":9.9},`, "do not leave offcuts[0]"},
	} {
		_, err := in.Verify(json.RawMessage(strings.Replace(solution, c[0], c[1], 1)))
		if !strings.Contains(solution, c[0]) || (err == nil) != (c[2] == "") || err != nil && !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s for %s in %s: got %v", c[1], c[0], solution, err)
		}
	}
	bare, _, _ := strings.Cut(solution, `,"cuts"`)
	if _, err := in.Verify(json.RawMessage(bare + "}]}")); err != nil {
		t.Errorf("without its cuts: %v", err)
	}
}

func FuzzCuts(f *testing.F) {
	in, solution := sawn(f)
	f.Add(solution)
	f.Fuzz(func(t *testing.T, solution string) {
		_, wrong := in.Verify(json.RawMessage(solution))
		if err := in.Describe(io.Discard, json.RawMessage(solution)); wrong == nil && err != nil {
			t.Errorf("it is valid, but cannot be described: %v", err)
		}
	})
}
