package external

import (
	"encoding/json"
	"errors"
	"strings"
	"testing"

	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/symmetry"
)

const sample = `{"oracle": {"kind": "vans", "version": "1", "monotone": true},
 "slots": [{"name": "van", "attributes": {"doors": 2}, "count": 1, "cost": 0.7, "capacity": {"kg": 0.3}}, {}],
 "items": [{"name": "a\u001b", "attributes": {"w": 1, "h": 9007199254740993}, "count": 3, "weight": {"kg": 0.1}},
           {"attributes": {"h": 9007199254740993.0, "w": 1.0}, "cost": [0.1, -0.2], "weight": {"kg": 0.000000001}},
           {"attributes": {"w": 1, "h": 9007199254740992}, "count": 0}]}`

// edited returns the sample with one text replaced.
func edited(t *testing.T, old, replacement string) *Instance {
	t.Helper()
	in := &Instance{}
	if err := json.Unmarshal([]byte(strings.Replace(sample, old, replacement, 1)), in); err != nil || !strings.Contains(sample, old) {
		t.Fatalf("replacing %s: %v", old, err)
	}
	return in
}

func TestBadInstances(t *testing.T) {
	for _, c := range []struct{ old, replacement, path string }{
		{`"vans"`, `"a.>"`, "oracle.kind"},
		{`, "monotone": true`, ``, "oracle.monotone"},
		{`"1"`, `"` + strings.Repeat("1", 201) + `"`, "oracle.version"},
		{`true`, `true, "value": "min"`, "oracle.value"},
		{`"count": 3`, `"penalty": -1`, "items[0].penalty"},
		{`"count": 3`, `"penalty": 1e15`, "items[0].penalty"},
		{`"count": 1`, `"count": -1`, "slots[0].count"},
		{`0.7`, `-0.7`, "slots[0].cost"},
		{`{"kg": 0.3}`, `{"kg": -1}`, "slots[0].capacity"},
		{`{"kg": 0.3}`, `{"kg": 0.3, "m3": 1}`, "slots[0].capacity"},
		{`{"kg": 0.3}`, `{"kg": 100000}`, "slots[0].capacity"},
		{`{"doors": 2}`, `{"doors": 2, "doors": 2}`, "slots[0].attributes"},
		{`"count": 3`, `"count": -3`, "items[0].count"},
		{`"count": 3`, `"count": 1000000`, "items[1].count"},
		{`{"kg": 0.1}`, `{"kilos": 0.1}`, "items[0].weight"},
		{`{"kg": 0.1}`, `{"kg": -0.1}`, "items[0].weight"},
		{`[0.1, -0.2]`, `[0.1]`, "items[1].cost"},
		{`[0.1, -0.2]`, `[0.1, 1e14]`, "items[1].cost"},
		{`"count": 3`, `"count": 1000, "cost": [1e13, 0]`, "items"},
	} {
		err := edited(t, c.old, c.replacement).Validate()
		if field, ok := errors.AsType[*problem.FieldError](err); !ok || field.Path != c.path {
			t.Errorf("%s: %v, want an error at %s", c.replacement, err, c.path)
		}
	}
}

func TestWhatThePoolMayShare(t *testing.T) {
	classOf := func(old, replacement string) symmetry.Class {
		m, err := edited(t, old, replacement).Model()
		if err != nil {
			t.Fatal(err)
		}
		class, err := symmetry.Classify(t.Context(), m.(*model.Assignment).Slots[0].Subproblem.Graph)
		if err != nil {
			t.Fatal(err)
		}
		return class
	}
	base := classOf("", "")
	for _, group := range base.Groups {
		if (len(group) == 1) != (group[0] == 2) {
			t.Errorf("the groups are %v", base.Groups)
		}
	}
	for _, c := range []struct {
		old, replacement string
		shared           bool
	}{
		{`"van"`, `"truck"`, true}, {`0.7`, `9`, true}, {`0.3`, `0.2`, true}, {`"doors": 2`, `"doors": 20e-1`, true},
		{`"doors": 2`, `"doors": "2"`, false}, {`"version": "1"`, `"version": "2"`, false}, {`"vans"`, `"Vans"`, false}, {`true`, `false`, false},
	} {
		if shared := classOf(c.old, c.replacement).Context == base.Context; shared != c.shared {
			t.Errorf("with %s, answers are shared: %t", c.replacement, shared)
		}
	}
}

func TestVerify(t *testing.T) {
	in := edited(t, "", "")
	good := []byte(`{"slots":[[0,0,0],[],[1]],"types":[0,0,1],"witnesses":[[[1],[2],[3,4]],[],[]]}`)
	if objective, err := in.Verify(good); objective != 1.5 || err != nil {
		t.Errorf("%v, %v", objective, err)
	}
	var text strings.Builder
	if err := in.Describe(&text, good); err != nil || !strings.HasPrefix(text.String(), `"van": cost 0.7, "kg" 0.3 of 0.3`+"\n"+`  3 x "a\x1b" at [1],[2],[3,4]`) {
		t.Errorf("%s, %v", &text, err)
	}
	for solution, want := range map[string]string{
		`{"slots":[[0,0,0,1]],"types":[0]}`:                     "holds 0.300000001 of",
		`{"slots":[[0,0,0],[1]],"types":[0,0]}`:                 "used 2 times",
		`{"slots":[[0,0,1]],"types":[1]}`:                       "placed 2 times",
		`{"slots":[[0,0,0,1,2]],"types":[1]}`:                   "placed 1 times",
		`{"slots":[[0,0,0,3]],"types":[1]}`:                     "item 3",
		`{"slots":[[0,0,0,1]],"types":[2]}`:                     "type 2",
		`{"slots":[[0,0,0,1]],"types":[]}`:                      "0 types",
		`{"slots":[[0,0,0,1]]}`:                                 "needs",
		`{"slots":[[0,0,null,1]],"types":[1]}`:                  "null",
		`{"slots":[[0,0,0,1]],"types":[1],"witnesses":[]}`:      "0 witnesses",
		`{"slots":[[0,0,0,1]],"types":[1],"witnesses":[[[1]]]}`: "1 rows",
	} {
		if _, err := in.Verify([]byte(solution)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v, want %q", solution, err, want)
		}
	}
}

func TestVerifyCountsValuesAndPenalties(t *testing.T) {
	in := edited(t, `"count": 3`, `"count": 3, "penalty": 0.1`)
	good := []byte(`{"slots":[[0],[1]],"types":[0,1],"values":[0.1,0.2]}`)
	for value, want := range map[string]float64{valueSum: 2, valueMax: 1.9} {
		in.Oracle.Value = value
		if objective, err := in.Verify(good); objective != want || err != nil {
			t.Errorf("%s: %v, %v", value, objective, err)
		}
	}
	var text strings.Builder
	if err := in.Describe(&text, good); err != nil || !strings.HasSuffix(text.String(), "left out:\n"+`  2 x "a\x1b", penalty 0.2`+"\n") {
		t.Errorf("%s, %v", &text, err)
	}
	for solution, want := range map[string]string{
		`{"slots":[[1]],"types":[1]}`:                      `0 "values"`,
		`{"slots":[[1]],"types":[1],"values":[-1]}`:        "the value -1",
		`{"slots":[[0]],"types":[1],"values":[1]}`:         "placed 0 times",
		`{"slots":[[0,0,0,0,1]],"types":[1],"values":[1]}`: "placed 4 times",
	} {
		if _, err := in.Verify([]byte(solution)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v, want %q", solution, err, want)
		}
	}
}

func TestObstacle(t *testing.T) {
	in := edited(t, `{"kg": 0.1}`, `{"kg": 1e300}`)
	if err := in.Validate(); err != nil || in.Obstacle() != nil {
		t.Fatal(err, in.Obstacle())
	}
	if in.Slots[1].Count = new(0); in.Obstacle() == nil || in.Obstacle().Path != "items[0]" {
		t.Error(in.Obstacle())
	}
}
