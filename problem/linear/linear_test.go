package linear

import (
	"encoding/json"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/worker/lp"
)

var inf = math.Inf(1)

func terms(pairs ...float64) (row []model.Term) {
	for ; len(pairs) > 0; pairs = pairs[2:] {
		row = append(row, model.Term{Var: model.Var(pairs[0]), Coef: pairs[1]})
	}
	return row
}

// vendor buys x at 1, and sells y ≤ x at 3 up to a demand of 2, 4 or again 4.
func vendor() *Instance {
	demand := func(value float64) []Change { return []Change{{Field: RowUpper, Row: 1, Value: value}} }
	return &Instance{
		Maximize: true, Offset: 10,
		Columns: []Column{{Name: `x"`, Upper: 9, Cost: -1, Integer: true}, {Name: "y", Upper: inf, Cost: 3, Block: 1}},
		Rows: []Row{
			{Name: "stock", Lower: -inf, Terms: terms(0, -1, 1, 1), Block: 1},
			{Name: "demand", Lower: -inf, Terms: terms(1, 1), Block: 1},
		},
		Scenarios: []Scenario{{"low", 0.5, demand(2)}, {"high", 0.25, demand(4)}, {"same", 0.25, demand(4)}},
	}
}

func TestVerify(t *testing.T) {
	for values, want := range map[string]string{
		`{"x\"":3, "y@low":2, "y@high":3, "y@same":3}`:                "",
		`{"y@same" : 3e0, "y@high":3.0000001, "x\u0022":3,"y@low":2}`: "",
		`{"x\"":3, "y@low":3, "y@high":3, "y@same":3}`:                `row "demand@low" comes to 3`,
		`{"x\"":3, "y@low":2, "y@high":3.0001, "y@same":3}`:           `row "stock@high"`,
		`{"x\"":3.5, "y@low":2, "y@high":3, "y@same":3}`:              "no integer",
		`{"x\"":3, "y@low":-1, "y@high":3, "y@same":3}`:               `"y@low" is -1, outside`,
		`{"x\"":3, "y@low":2, "y@high":3}`:                            `"y@same" has no value`,
		`{"x\"":3, "y@low":2, "y@high":3, "y@same":3, "y":0}`:         `"y" is given twice, or is not in`,
		`{"x\"":3, "y@low":2, "y@high":3, "y@same":3, "y@low":9}`:     `"y@low" is given twice`,
		`{"x\"":null}`:  "not a finite number",
		`{"x\"":1e999}`: "not a finite number",
		`[3]`:           "not of the form",
	} {
		for _, in := range []*Instance{vendor(), vendor().Whole()} {
			objective, err := in.Verify(json.RawMessage(`{"values":` + values + `}`))
			if want == "" && (err != nil || math.Abs(objective-14.5) > 1e-6) || want != "" && (err == nil || !strings.Contains(err.Error(), want)) {
				t.Errorf("%s: got %g, %v; want 14.5 or %q", values, objective, err, want)
			}
		}
	}
}

func TestValidate(t *testing.T) {
	for want, spoil := range map[string]func(*Instance){
		"name of its own":          func(in *Instance) { in.Columns[0].Name = "y" },
		"a finite cost":            func(in *Instance) { in.Columns[0].Cost = math.NaN() },
		"of another block":         func(in *Instance) { in.Rows[0].Block = Master },
		"unknown or repeated":      func(in *Instance) { in.Rows[0].Terms = terms(1, 1, 1, 2) },
		"outside the second stage": func(in *Instance) { in.Scenarios[0].Changes[0].Field = Cost },
		"not negative":             func(in *Instance) { in.Scenarios[0].Probability = -1 },
		"a scenario's column":      func(in *Instance) { in.Columns[0].Name = "y@low" },
	} {
		in := vendor()
		if err := in.Validate(); err != nil {
			t.Fatal(err)
		}
		if spoil(in); in.Validate() == nil || !strings.Contains(in.Validate().Error(), want) {
			t.Errorf("got %v, want %q", in.Validate(), want)
		}
	}
}

func TestDecomposeFindsComponents(t *testing.T) {
	in := &Instance{
		Columns: []Column{{Integer: true}, {}, {}, {}, {}, {}},
		Rows:    []Row{{Terms: terms(0, 1, 1, 1)}, {Terms: terms(0, 1, 2, 1)}, {Terms: terms(3, 1, 4, 1)}, {Terms: terms(4, 1, 1, 1)}, {Terms: terms(0, 1)}},
	}
	in.Decompose()
	var got [][]int
	for _, p := range in.parts() {
		got = append(got, p.columns, p.rows)
	}
	if want := [][]int{{0, 5}, {4}, {1, 3, 4}, {0, 2, 3}, {2}, {1}}; !slices.EqualFunc(got, want, slices.Equal) {
		t.Errorf("columns and rows by part: got %v, want %v", got, want)
	}
}

func TestScenariosShareAndCutsAreTight(t *testing.T) {
	in := vendor()
	declared, err := in.Model()
	if err != nil {
		t.Fatal(err)
	}
	blocks := declared.(*model.Decomposition).Blocks
	if blocks[0].Recourse.Shared != blocks[1].Recourse.Shared || blocks[0].Recourse == blocks[1].Recourse || blocks[1].Recourse != blocks[2].Recourse {
		t.Error("scenarios should share one blob, and equal ones a recourse")
	}
	solution := model.Solution{Values: []float64{3}}
	// The cost is -3·min(x, demand).
	for b, want := range []model.Finding{{Value: -6, Constant: -6, Slope: []float64{0}}, {Value: -9, Slope: []float64{-3}}, {Value: -9, Slope: []float64{-3}}} {
		recourse, query := blocks[b].Recourse, model.Query{Point: solution.Values}
		body, err := recourse.Question(query)
		if err != nil {
			t.Fatal(err)
		}
		answer, err := lp.Solve(t.Context(), proto.Question{Body: body, Shared: recourse.Shared, Effort: 1000})
		if err != nil {
			t.Fatal(err)
		}
		got, err := recourse.Check(query, answer)
		if err != nil || got.Value != want.Value || got.Constant != want.Constant || !slices.Equal(got.Slope, want.Slope) {
			t.Errorf("block %d: got %v, %v; want %v", b, got, err, want)
		}
		if _, err := recourse.Check(model.Query{Point: []float64{1}}, answer); err == nil {
			t.Errorf("block %d: the answer passes for another point", b)
		}
		solution.Witnesses = append(solution.Witnesses, answer.Witness)
	}
	written, err := in.Solution(solution)
	if want := `{"values":{"x\"":3,"y@low":2,"y@high":3,"y@same":3}}`; err != nil || string(written) != want {
		t.Errorf("got %s, %v; want %s", written, err, want)
	}
}

func TestDescribeKeepsNamesHarmless(t *testing.T) {
	var out strings.Builder
	if err := vendor().Describe(&out, json.RawMessage(`{"values":{"a\u001b[2J":1.5,"b":0}}`)); err != nil {
		t.Fatal(err)
	}
	if want := "\"a\\x1b[2J\"  1.5\n1 of 2 columns are not 0\n"; out.String() != want {
		t.Errorf("got %q, want %q", out.String(), want)
	}
}

// The quick reader of values must agree with encoding/json.
func FuzzValues(f *testing.F) {
	f.Add(`{"values":{"a\":,}":1, "b" : -2e3}}`)
	f.Add(`{"values":{"a":{"b":1},"c":"1"}}`)
	f.Fuzz(func(t *testing.T, solution string) {
		solution = strings.ToValidUTF8(solution, "")
		named, err := parseValues(json.RawMessage(solution))
		if err != nil {
			return
		}
		var twin struct{ Values map[string]float64 }
		if json.Unmarshal([]byte(solution), &twin) != nil {
			return // an earlier "values" is of another type
		}
		for k, e := range named.entries {
			repeated := slices.ContainsFunc(named.entries[k+1:], func(later entry) bool { return later.name == e.name })
			if value, ok := twin.Values[e.name]; !ok || value != e.value && !repeated {
				t.Errorf("%q is %g, want %g", e.name, e.value, value)
			}
		}
	})
}
