package rect

import (
	"encoding/json"
	"errors"
	"strings"
	"testing"

	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/symmetry"
)

func parse(t testing.TB, text string) *Instance {
	t.Helper()
	var in Instance
	if err := json.Unmarshal([]byte(text), &in); err != nil {
		t.Fatal(err)
	}
	return &in
}

func declare(t testing.TB, in *Instance) *model.Assignment {
	t.Helper()
	if err := in.Validate(); err != nil {
		t.Fatal(err)
	}
	m, err := in.Model()
	if err = errors.Join(err, m.Validate()); err != nil {
		t.Fatal(err)
	}
	return m.(*model.Assignment)
}

// ask returns the oracle's checked filling of a slot with so many pieces of each
// item, or false if they do not fit.
func ask(t *testing.T, a *model.Assignment, slot int, counts []int) ([]model.Piece, bool) {
	t.Helper()
	var load []model.Part
	var pieces []model.Piece
	for j, count := range counts {
		if count > 0 {
			load = append(load, model.Part{Items: []int{j}, Count: count})
		}
		for range count {
			pieces = append(pieces, model.Piece{Item: j})
		}
	}
	sub := a.Slots[slot].Subproblem
	body, err := sub.Question(load)
	if err != nil {
		t.Fatal(err)
	}
	answer, err := oracles[sub.Kind](t.Context(), proto.Question{Body: body, Effort: 1e7})
	if err != nil || answer.Verdict == proto.Undecided {
		t.Fatalf("no verdict on %v: %v", counts, err)
	}
	if answer.Verdict == proto.No {
		return nil, false
	}
	for k := range pieces {
		pieces[k].Place = answer.Witness[k]
	}
	if _, err := sub.Check(pieces); err != nil {
		t.Fatal(err)
	}
	return pieces, true
}

func verified(t *testing.T, in *Instance, plan model.Plan) float64 {
	t.Helper()
	solution, err := in.Solution(model.Solution{Plan: plan})
	if err != nil {
		t.Fatal(err)
	}
	cost, err := in.Verify(solution)
	if err != nil {
		t.Fatalf("%v in %.2000s", err, solution)
	}
	return cost
}

func TestOneBinIsExact(t *testing.T) {
	for _, c := range []struct {
		name, instance string
		fits           bool
	}{
		{"tenths", `{"bins": [{"width": 0.3, "height": 1}], "items": [{"width": 0.1, "height": 1, "count": 3}]}`, true},
		{"last digit", `{"bins": [{"width": 0.3, "height": 0.1}], "items": [{"width": 0.100000000000001, "height": 0.1, "count": 3}]}`, false},
		{"15 digits", `{"bins": [{"width": 99999999.9999999, "height": 99999999.9999999}],
			"items": [{"width": 33333333.3333333, "height": 33333333.3333333, "count": 9}]}`, true},
		{"kerf", `{"spacing": 0.5, "bins": [{"width": 10, "height": 3}], "items": [{"width": 3, "height": 3, "count": 3}]}`, true},
		{"wider kerf", `{"spacing": 0.51, "bins": [{"width": 10, "height": 3}], "items": [{"width": 3, "height": 3, "count": 3}]}`, false},
		{"pinwheel", `{"rotate": true, "bins": [{"width": 5, "height": 5}], "items": [{"width": 2, "height": 3, "count": 4}]}`, true},
		{"item forbids", `{"rotate": true, "bins": [{"width": 5, "height": 5}], "items": [{"width": 2, "height": 3, "count": 4, "rotate": false}]}`, false},
		{"item allows", `{"bins": [{"width": 5, "height": 2}], "items": [{"width": 2, "height": 5, "rotate": true}]}`, true},
	} {
		t.Run(c.name, func(t *testing.T) {
			in := parse(t, c.instance)
			a := declare(t, in)
			pieces, fits := ask(t, a, 0, []int{a.Items[0].Count})
			if fits != c.fits {
				t.Fatalf("fitting is %v", fits)
			}
			if fits && verified(t, in, model.Plan{{Pieces: pieces}}) != 1 {
				t.Error("one bin does not cost 1")
			}
		})
	}
}

func TestValidateNamesTheField(t *testing.T) {
	for items, path := range map[string]string{
		`[{"width": -1, "height": 1}]`:                             "items[0].width",
		`[{"width": 1, "height": 1}, {"width": 1}]`:                "items[1].height",
		`[{"width": 1, "height": 0.333333333333333}]`:              "items[0].height",
		`[{"width": 1e15, "height": 1}]`:                           "items[0].width",
		`[{"width": 1e-300, "height": 1}]`:                         "items[0].width",
		`[{"width": 1, "height": 1, "count": 1000001}]`:            "items[0].count",
		`[{"width": 1, "height": 1}], "spacing": -1`:               "spacing",
		`[{"width": 1, "height": 1}], "spacing": 0.00000000000001`: "spacing",
	} {
		err := parse(t, `{"bins": [{"width": 100, "height": 100}], "items": `+items+`}`).Validate()
		if field, ok := errors.AsType[*problem.FieldError](err); !ok || field.Path != path {
			t.Errorf("%s: got %v, want an error at %s", items, err, path)
		}
	}
}

func TestObstacle(t *testing.T) {
	in := parse(t, `{"bins": [{"width": 100, "height": 130}], "items": [{"name": "door", "width": 120, "height": 40}]}`)
	if got := in.Obstacle(); got == nil || !strings.Contains(got.Error(), `"door" is 120 x 40, but the bin is 100 x 130`) {
		t.Errorf("got %v", got)
	}
	if in.Rotate = true; in.Obstacle() != nil {
		t.Errorf("turned, the door fits: %v", in.Obstacle())
	}
}

func TestGraphGroupsEqualShapes(t *testing.T) {
	a := declare(t, parse(t, `{"rotate": true, "bins": [{"width": 9, "height": 9}], "items": [
		{"width": 2, "height": 3}, {"width": 3, "height": 2, "rotate": false}, {"width": 3, "height": 2}, {"width": 2, "height": 3, "rotate": false}]}`))
	class, err := symmetry.Classify(t.Context(), a.Slots[0].Subproblem.Graph)
	if err != nil || len(class.Groups) != 3 {
		t.Fatalf("got %v, %v", class.Groups, err)
	}
	for _, group := range class.Groups {
		if len(group) == 2 && group[0]+group[1] != 2 {
			t.Errorf("items %v are not alike", group)
		}
	}
}

func TestCheckRefusesFalseWitnesses(t *testing.T) {
	check := declare(t, parse(t, `{"bins": [{"width": 6, "height": 6}], "items": [{"width": 3, "height": 2, "count": 2}]}`)).Slots[0].Subproblem.Check
	for _, place := range [][]float64{nil, {3, 0}, {2, 1, 0}, {4, 0, 0}, {0, 5, 0}, {3, 0, 1}, {3, 0, 2}, {0, 2.5, 0}, {-3, 0, 0}, {1e300, 0, 0}} {
		if _, err := check([]model.Piece{{Place: []float64{0, 0, 0}}, {Place: place}}); err == nil {
			t.Errorf("%v passes", place)
		}
	}
}

const threeInARow = `{"spacing": 0.1, "bins": [{"width": 0.9, "height": 0.5}], "items": [{"width": 0.2, "height": 0.4, "count": 3}]}`

func row(second, third string) json.RawMessage {
	return json.RawMessage(`{"bins": [{"type": 0, "items": [{"item": 0, "x": -1e-17, "y": 0.1},
		{"item": 0, "y": 0, "x": ` + second + `}, {"item": 0, "y": 0, "x": ` + third + `}]}]}`)
}

func TestVerifyAcceptsNoiseButNoOverlap(t *testing.T) {
	for _, c := range [][3]string{
		{"0.3", "0.6", ""},
		{"0.30000000000000004", "0.7000000000000001", ""},
		{"0.33333333333333337", "0.6333333333333333", ""},
		{"0.35", "0.64", "spacing of 0.1"},
		{"0.2999999999", "0.6", "spacing of 0.1"},
		{"0.3", "0.7000000001", "sticks out"},
		{"0.3", "1e308", "sticks out"},
		{"0.3", `0.6, "rotated": true`, "is rotated"},
	} {
		_, err := parse(t, threeInARow).Verify(row(c[0], c[1]))
		if (err == nil) != (c[2] == "") || err != nil && !strings.Contains(err.Error(), c[2]) {
			t.Errorf("at %s and %s: got %v, want %q", c[0], c[1], err, c[2])
		}
	}
}

func TestDescribe(t *testing.T) {
	var out strings.Builder
	if err := parse(t, threeInARow).Describe(&out, row("0.3", "0.6")); err != nil {
		t.Fatal(err)
	}
	if want := "Bin 1: 0.9 x 0.5, 3 pieces, 53.3% full\n  item 0  0.2 x 0.4  at (0.3, 0)\n"; !strings.HasPrefix(out.String(), want) {
		t.Errorf("got\n%s", out.String())
	}
}
