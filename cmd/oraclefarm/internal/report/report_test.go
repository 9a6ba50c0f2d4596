package report

import (
	"math"
	"math/big"
	"strings"
	"testing"

	"github.com/oraclefarm/oraclefarm/master"
)

func TestTextSaysWhatThePoolSaved(t *testing.T) {
	var out strings.Builder
	r := Result{Status: master.Unknown, Bound: new(2.5), Stats: master.Stats{
		Seconds: 1, Nodes: 12, Lookups: 27, HitsExact: 11, HitsDominance: 9, Joined: 2, Misses: 5, OracleCalls: 5, Messages: 6, Bytes: 500,
		WorkerSlots: 4, BusySeconds: 3,
	}}
	const want = "unknown: stopped with no solution, bound 2.5 (1.00 s, 12 nodes)\n" +
		"pool: saved 22 of 27 oracle calls and about 2.2 kB (11 exact hits, 9 by dominance, 2 joined)\n" +
		"farm: 5 oracle calls, 500 B in 6 messages\n" +
		"workers: 3.0 of 4 worker slots busy on average (75%)\n"
	if err := r.WriteText(&out); err != nil || out.String() != want {
		t.Errorf("got %q, %v", &out, err)
	}
}

func TestProgress(t *testing.T) {
	now := master.Result{Objective: 8, Bound: 6, Stats: master.Stats{Seconds: 2, Nodes: 7, Lookups: 4, Misses: 1}}
	if got := Progress(now); got != "2.0 s  nodes 7  best 8  bound 6  gap 25.00%  hits 75%" {
		t.Error(got)
	}
	if got := Progress(master.Result{Objective: math.Inf(1)}); got != "0.0 s  nodes 0  best none  bound 0  gap none  hits 0%" {
		t.Error(got)
	}
}

func TestCellsStayText(t *testing.T) {
	for cell, want := range map[string]string{"=1+1": "'=1+1", " @a": "' @a", "-x": "'-x", "a=b": "a=b", "": ""} {
		if got := Cell(cell); got != want {
			t.Errorf("%q: got %q", cell, got)
		}
	}
}

func TestSymmetryText(t *testing.T) {
	var out strings.Builder
	err := NewSymmetry(&master.Symmetry{
		Order: new(big.Int).MulRange(1, 100), ItemGroups: [][]int{{0, 1, 2, 5, 6}, {3}, {4}}, SlotGroups: [][]int{{0}, {1}},
		OracleGroups: [][][]int{{{0, 1}}, {{0, 1}}}, Generators: []master.Generator{{Items: [][]int{{3, 4}, {7, 8}}, Slots: [][]int{{0, 1}}}},
	}).WriteText(&out)
	const want = `order: about 9.3326e157 (--json has every digit)
item classes: {0-2 5 6} 2 singletons
slot classes: 2 singletons
item classes in the subproblem of slot 0 1: {0 1}
generators:
  every swap within a class, and of two pieces of one item
  items (3 4)(7 8) slots (0 1)
`
	if err != nil || out.String() != want {
		t.Errorf("got %s, %v", &out, err)
	}
}

func TestAGroupOfOrderOneIsNoSymmetry(t *testing.T) {
	var out strings.Builder
	err := NewSymmetry(&master.Symmetry{Order: big.NewInt(1)}).WriteText(&out)
	if err != nil || !strings.HasPrefix(out.String(), "order: 1 (no symmetry)\n") {
		t.Errorf("got %s, %v", &out, err)
	}
}
