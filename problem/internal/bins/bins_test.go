package bins

import (
	"encoding/json"
	"errors"
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/problem/packing"
)

func sample() Order {
	return Order{
		Bins: []packing.Bin{
			{Width: 10, Height: 10, Cost: new(problem.Decimal(0.1))},
			{Name: "offcut", Width: 5, Height: 2.5, Count: new(1), Cost: new(problem.Decimal(0.25))},
		},
		Items: []model.Item{Item("door\x1b[2J\t\u202e", new(3), nil), Item("", nil, nil)},
	}
}

const sampleSolution = `{"bins": [{"type": 0, "items": [{"item": 0, "x": 0, "y": 0}]},
	{"type": 0, "items": [{"item": 0, "x": 1, "y": 0.5, "rotated": true}, {"item": 1, "x": 0, "y": 0}]},
	{"type": 0, "items": [{"item": 0, "x": 0, "y": 0}]}]}`

func anyGeometry(packing.Packed) error { return nil }

func TestValidateNamesTheField(t *testing.T) {
	for _, c := range []struct {
		path  string
		spoil func(*Order)
	}{
		{"bins", func(o *Order) { o.Bins = nil }},
		{"items[1].penalty", func(o *Order) { o.Items[1] = Item("", nil, new(problem.Decimal(-1))) }},
		{"items[1].penalty", func(o *Order) { o.Items[1] = Item("", nil, new(problem.Decimal(1e14))) }},
		{"bins[0].width", func(o *Order) { o.Bins[0].Width = 0 }},
		{"bins[1].height", func(o *Order) { o.Bins[1].Height = problem.Decimal(math.NaN()) }},
		{"bins[1].count", func(o *Order) { *o.Bins[1].Count = -1 }},
		{"bins[0].cost", func(o *Order) { *o.Bins[0].Cost = -1 }},
		{"bins[0].cost", func(o *Order) { *o.Bins[0].Cost = 1e14 }},
		{"items[0].count", func(o *Order) { o.Items[0].Count = -1 }},
		{"items[1].count", func(o *Order) { o.Items[1].Count = math.MaxInt }},
	} {
		o := sample()
		c.spoil(&o)
		if field, ok := errors.AsType[*problem.FieldError](o.Validate()); !ok || field.Path != c.path {
			t.Errorf("got %v, want an error at %s", o.Validate(), c.path)
		}
	}
	if err := sample().Validate(); err != nil {
		t.Error(err)
	}
}

func TestCostsAreExact(t *testing.T) {
	a := sample().Assignment()
	if a.Scale != 100 || a.Slots[0].Cost != 10 || a.Slots[1].Cost != 25 || a.Slots[0].Count != model.Unlimited || a.Slots[1].Count != 1 {
		t.Errorf("got %+v", a)
	}
	if got, err := sample().Verify(json.RawMessage(sampleSolution), anyGeometry); got != 0.3 || err != nil {
		t.Errorf("three bins of 0.1 cost %v, %v", got, err)
	}
}

func TestVerifyGivesTheReason(t *testing.T) {
	for _, c := range [][3]string{
		{`"bins"`, `"boxes"`, `no "bins"`},
		{`"type": 0`, `"type": 2`, `"type" from 0 to 1`},
		{`"type": 0`, `"type": 1`, `uses 3 of bin type 1 "offcut"`},
		{`"item": 1`, `"item": -1`, `"item" from 0 to 1`},
		{`"item": 1`, `"item": 0`, `places 4 of item 0`},
		{`"x": 1, `, ``, `bins[1].items[0] needs an "x"`},
		{`"x": 1`, `"x": "1"`, `cannot be a JSON string`},
	} {
		_, err := sample().Verify(json.RawMessage(strings.ReplaceAll(sampleSolution, c[0], c[1])), anyGeometry)
		if err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("with %s for %s: got %v, want %s", c[1], c[0], err, c[2])
		}
	}
}

func TestDescribeJoinsEqualBinsAndEscapesNames(t *testing.T) {
	var out strings.Builder
	look := Look{
		Size:       func(int) string { return "5 x 5" },
		Area:       func(int) float64 { return 25 },
		Coordinate: func(v float64) string { return strconv.FormatFloat(v, 'f', -1, 64) },
	}
	if err := sample().Describe(&out, json.RawMessage(sampleSolution), look); err != nil {
		t.Fatal(err)
	}
	const want = `Bins 1 to 2, 2 alike: bin type 0, 10 x 10, cost 0.1, 1 piece, 25.0% full
  item 0 "door\x1b[2J\t\u202e"  5 x 5  at (0, 0)

Bin 3: bin type 0, 10 x 10, cost 0.1, 2 pieces, 50.0% full
  item 0 "door\x1b[2J\t\u202e"  5 x 5  at (1, 0.5), rotated
  item 1                        5 x 5  at (0, 0)
`
	if out.String() != want {
		t.Errorf("got\n%s", out.String())
	}
}

func TestObstacleIgnoresWhatHasCountZero(t *testing.T) {
	o, size := sample(), func(int) string { return "9 x 9" }
	onlyFirstBin := func(_, bin int) bool { return bin == 0 }
	if err := o.Obstacle(onlyFirstBin, nil, size); err != nil {
		t.Error(err)
	}
	o.Bins[0].Count, o.Items[0].Count = new(0), 0
	if err := o.Obstacle(onlyFirstBin, nil, size); err == nil || !strings.HasPrefix(err.Error(), "items[1]: item 1 is 9 x 9, but the bin is 5 x 2.5") {
		t.Errorf("got %v", err)
	}
}

func FuzzVerify(f *testing.F) {
	f.Add(sampleSolution)
	f.Fuzz(func(t *testing.T, text string) {
		if cost, err := sample().Verify(json.RawMessage(text), anyGeometry); err == nil && cost < 0.1 {
			t.Errorf("four pieces were packed for %v", cost)
		}
	})
}
