package main

import (
	"math"
	"os"
	"os/exec"
	"testing"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/report"
	"github.com/oraclefarm/oraclefarm/master"
)

// newExampleDesk holds a folder of the examples, whose oracle.py is the --exec program.
func newExampleDesk(t *testing.T, name string) *desk {
	d := newDesk(t)
	if err := os.CopyFS(d.folder, os.DirFS("../../examples/"+name)); err != nil {
		t.Fatal(err)
	}
	d.env = []string{"ORACLEFARM_EXEC=" + pythonOracle}
	return d
}

// wantExample solves an instance, and checks the result, the table and the report.
// The optima were found by enumeration.
func (d *desk) wantExample(instance string, optimum float64, header string) {
	d.t.Helper()
	result := decode[report.Result](d.t, d.output("solve "+instance+" --json --workers 1 --output result --csv table --html page"))
	if result.Status != master.Optimal || math.Abs(*result.Objective-optimum) > 1e-6 {
		d.t.Fatalf("got %s, want the optimum %v", d.read("result"), optimum)
	}
	wantText(d.t, d.output("verify "+instance+" result"), "valid")
	wantText(d.t, d.read("table"), header)
	wantText(d.t, d.read("page"), "witness for the piece", "number of pieces")
}

func TestTheRoutesExample(t *testing.T) {
	d := newExampleDesk(t, "routes")
	d.wantExample("stops.json", 231.801268744, "name,witness,slot_value")
	wantText(t, d.read("table"), "clinic,1,58.63", ",,8,farm,,")
}

func TestThePuLPExample(t *testing.T) {
	d := newExampleDesk(t, "planning")
	// Debian's package serves the system's Python, which may not be the first on the PATH.
	for _, python := range []string{"python3", "/usr/bin/python3"} {
		if exec.CommandContext(t.Context(), python, "-c", "import pulp").Run() != nil {
			continue
		}
		command := exec.CommandContext(t.Context(), python, "master.py")
		command.Dir = d.folder
		if out, err := command.CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s", err, out)
		}
		// Without the oracle it would be 84, and without the side constraints 75.
		d.wantExample("plan.lp --blocks plan.blocks", 86, "name,value,block,witness")
		return
	}
	t.Skip("PuLP is not installed; run scripts/setup.sh test")
}
