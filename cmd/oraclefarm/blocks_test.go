package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/compare"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/report"
	"github.com/oraclefarm/oraclefarm/master"
)

const shifts = "shifts.lp --blocks shifts.blocks"

func newBlocksDesk(t *testing.T) *desk {
	d := newExternalDesk(t)
	for _, name := range []string{"shifts.lp", "shifts.blocks"} {
		content, err := os.ReadFile(filepath.Join("../../examples/windows", name))
		if err != nil {
			t.Fatal(err)
		}
		d.write(name, string(content))
	}
	return d
}

func TestThePoolSavesAMasterOfOnesOwnMostQuestions(t *testing.T) {
	d := newBlocksDesk(t)
	d.env = []string{"ORACLEFARM_EXEC=" + pythonOracle}
	all := decode[compare.Report](t, d.output("compare shifts.lp --json --symmetry on --workers 1 --time-limit 0"))
	calls := map[master.Mode]int64{}
	for _, run := range all.Runs {
		if calls[run.Mode] = run.Stats.OracleCalls; run.Status != master.Optimal || *run.Objective != 49 {
			t.Errorf("got %+v", run)
		}
	}
	if len(calls) != len(master.Modes()) || calls[master.Pool] == 0 || 5*calls[master.Pool] > calls[master.Plain] {
		t.Errorf("the modes asked %v questions", calls)
	}
}

func TestAMasterOfOnesOwnInEveryCommand(t *testing.T) {
	d := newBlocksDesk(t)
	found := decode[report.Symmetry](t, d.output("symmetry --json "+shifts))
	if found.Order != "207360" || len(found.SlotGroups) != 1 || len(found.OracleGroups[4]) != 4 || found.Columns[0] != "open_a" {
		t.Errorf("got %+v", found)
	}
	wantText(t, d.output("symmetry "+shifts), "{mill1_a mill2_a mill3_a}", "(open_a open_b)")
	_, stderr := d.run(exitOK, "solve shifts.lp")
	wantText(t, stderr, "add --blocks shifts.blocks")

	d.env = []string{"ORACLEFARM_EXEC=" + pythonOracle, "ORACLEFARM_POOL=answers"}
	wantText(t, d.output("solve --output result --csv table --html page "+shifts), `"machine `, " at [9]", "optimal: objective 49")
	wantText(t, d.read("table"), "name,value,block,witness\n", ",1,machine ")
	wantText(t, d.read("page"), "12 items in 5 blocks", "witness [9]")
	wantText(t, d.output("solve --json --mode efcons "+shifts), `"objective":49,"bound":49,`, `"oracle_calls":0,`)
	wantText(t, d.output("verify "+shifts+" result"), "valid: objective 49", "not checked: whether each block")
	_, stderr = d.run(exitFailure, "verify "+shifts+" "+d.write("short", strings.Replace(d.read("result"), ",[9]", "", 1)))
	wantText(t, stderr, "but its witness has")
}

// The oracle's value is the square of the number of pieces.
func TestAMasterThatMaximisesWithAValueColumn(t *testing.T) {
	d := newDesk(t)
	d.write("m.lp", "Maximize\n 7 x + 6 y - v + 2\nSubject To\n x + y <= 9\nBounds\n x <= 2\n y <= 50\n v free\nGenerals\n x y\nEnd\n")
	d.write("m.blocks", `{"oracle": {"kind": "square", "monotone": true},
		"blocks": [{"value": "v", "items": [{"column": "x", "attributes": 1}, {"column": "y", "attributes": 1}]}]}`)
	d.write("square.py", `import json, sys
for q in map(json.loads, sys.stdin):
    print(json.dumps({"id": q["id"], "verdict": "yes", "value": q["items"][0]["count"] ** 2}), flush=True)`)
	d.env = []string{"ORACLEFARM_EXEC=python3 square.py", "ORACLEFARM_BLOCKS=m.blocks"}
	for _, mode := range []string{"auto", "pool"} {
		wantText(t, d.output("solve m.lp --json --output result --mode "+mode), `"optimal","objective":13,"bound":13,"solution":{"values":{"x":2,"y":1,"v":9},"block_values":[9]}`)
	}
	_, stderr := d.run(exitFailure, "verify m.lp "+d.write("low", strings.Replace(d.read("result"), `[9]`, `[10]`, 1)))
	wantText(t, stderr, `column "v" is 9, below the value 10 of block 0`)
}

func TestMistakesWithBlocksExitWithTwo(t *testing.T) {
	d := newBlocksDesk(t)
	for line, want := range map[string]string{
		"solve " + shifts: `needs the external oracle "windows"`,
		"solve --exec cat --csv shifts.blocks " + shifts:    "already uses that file",
		"solve --exec cat --dec shifts.lp " + shifts:        "--dec",
		"solve --exec cat shifts.lp":                        "models with --blocks",
		"solve --exec cat shifts.lp --blocks none":          "none: ",
		"solve --exec cat jobs.json --blocks shifts.blocks": "--blocks is for MPS and LP models",
		"export " + shifts:                                  "export takes",
	} {
		_, stderr := d.run(exitBadInput, line)
		wantText(t, stderr, want)
	}
}
