package format

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/blocks"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
	"github.com/oraclefarm/oraclefarm/master"
	"github.com/oraclefarm/oraclefarm/problem/linear"
)

const twoBlocks = `{"oracle": {"kind": "route", "monotone": true},
"blocks": [{"name": "first", "items": [{"column": "x(0_1)", "attributes": {"at": 3}},
                                       {"column": "y", "attributes": {"at": 4}}]},
           {"attributes": {}, "items": [{"column": "y", "attributes": {"at": 4}}]}]}`

func parseBlocks(content string) (*blocks.Instance, error) {
	file, err := text.Decode("b", []byte(content))
	if err != nil {
		return nil, err
	}
	return readBlocks(file, &linear.Instance{Columns: []linear.Column{
		{Name: "x(0_1)", Upper: 1, Integer: true}, {Name: "y", Upper: 3, Integer: true}, {Name: "flow", Upper: 1},
		{Name: "many", Upper: math.Inf(1), Integer: true}, {Name: "signed", Lower: -1, Upper: 1, Integer: true},
	}})
}

func TestBlocksWithEqualAttributesShareAClass(t *testing.T) {
	in, err := parseBlocks(twoBlocks)
	if err != nil {
		t.Fatal(err)
	}
	m, err := in.Model()
	if err != nil {
		t.Fatal(err)
	}
	if found, err := master.Detect(t.Context(), m); err != nil || len(found.SlotGroups) != 1 || len(found.OracleGroups[1]) != 1 {
		t.Errorf("got %+v, %v", found, err)
	}
}

func TestMistakesInBlocks(t *testing.T) {
	for _, c := range []struct{ old, replacement, want string }{
		{`"y"`, `"z"`, `b:3: blocks[0].items[1].column: the model has no column "z"`},
		{`x(0_1)`, `x[0,1]`, `b:2: blocks[0].items[0].column: the model has no column "x[0,1]"; did you mean "x(0_1)"?`},
		{`"y"`, `"flow"`, `b:3: blocks[0].items[1].column: the column "flow" is continuous`},
		{`"y"`, `"many"`, `b:3: blocks[0].items[1].column: the column "many" is unbounded`},
		{`"y"`, `"signed"`, `b:3: blocks[0].items[1].column: the column "signed" may be negative`},
		{`"y"`, `"x(0_1)"`, `b:3: blocks[0].items[1].column: this block names the column "x(0_1)" twice`},
		{`"name": "first"`, `"value": "y"`, `b:2: blocks[0].value: this block names the column "y" twice`},
		{`"name": "first"`, `"value": ""`, `b:2: blocks[0].value: the model has no column ""`},
		{`"name"`, `"vlaue"`, `b:2: blocks[0]: unknown key "vlaue"; did you mean "value"?`},
		{`{"at": 4}`, `{"at": 4, "at": 5}`, `b:3: blocks[0].items[1].attributes: the key "at" is given twice`},
		{`"attributes": {}`, `"attributes": [1e999]`, `b:4: blocks[1].attributes: 1e999 has more than`},
		{`, "attributes": {"at": 3}`, ``, `b:2: blocks[0].items[0]: the key "attributes" is missing`},
		{`"route"`, `"a.b"`, `b:1: oracle.kind: `},
		{`true`, `true, "value": "sum"`, `b:1: oracle.value: here the model says`},
		{twoBlocks, `{"oracle": {"kind": "route", "monotone": true}, "blocks": []}`, `b:1: blocks: there are 0 blocks`},
		{twoBlocks, "NBLOCKS\n2\n", `b:1: expected a JSON object`},
	} {
		if _, err := parseBlocks(strings.Replace(twoBlocks, c.old, c.replacement, 1)); err == nil || !strings.HasPrefix(err.Error(), c.want) {
			t.Errorf("%s:\n got %v\nwant %s", c.replacement, err, c.want)
		}
	}
}

// FuzzBlocks holds that any input gives a placed error or a valid model.
func FuzzBlocks(f *testing.F) {
	f.Add(twoBlocks)
	f.Add(strings.Replace(twoBlocks, `"name": "first"`, `"value": "flow"`, 1))
	f.Fuzz(func(t *testing.T, content string) {
		in, err := parseBlocks(content)
		if err != nil {
			if located, ok := errors.AsType[*text.Error](err); !ok || located.Line > len(content)+1 {
				t.Fatalf("the error has no place: %v", err)
			}
			return
		}
		m, err := in.Model()
		if err == nil {
			err = m.Validate()
		}
		if err != nil {
			t.Fatal(err)
		}
	})
}
