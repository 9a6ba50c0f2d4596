package compare

import (
	"context"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/format"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/report"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/terminal"
	"github.com/oraclefarm/oraclefarm/master"
	"github.com/oraclefarm/oraclefarm/problem/linear"
)

func outcome(status master.Status, objective, bound float64) report.Result {
	return report.Result{Status: status, Objective: report.Finite(objective), Bound: report.Finite(bound)}
}

func TestContradictionsFailTheComparison(t *testing.T) {
	none := math.Inf(1)
	log, err := os.Create(t.TempDir() + "/log")
	if err != nil {
		t.Fatal(err)
	}
	defer log.Close()
	for _, c := range []struct {
		a, b            report.Result
		maximize, agree bool
	}{
		{outcome(master.Optimal, 5, 5), outcome(master.Optimal, 5.0000001, 5), false, true},
		{outcome(master.Optimal, 5, 5), outcome(master.Optimal, 6, 6), false, false},
		{outcome(master.Optimal, 1e9, 1e9), outcome(master.Optimal, 1e9+1, 1e9+1), false, false},
		{outcome(master.Optimal, 5, 5), outcome(master.Feasible, 7, 4), false, true},
		{outcome(master.Optimal, 5, 5), outcome(master.Feasible, 4, 7), true, true},
		{outcome(master.Optimal, 5, 5), outcome(master.Feasible, 6, 7), true, false},
		{outcome(master.Feasible, 5, 1), outcome(master.Unknown, none, 6), false, false},
		{outcome(master.Feasible, 5, 1), outcome(master.Infeasible, none, none), false, false},
		{outcome(master.Unknown, none, 6), outcome(master.Infeasible, none, none), false, true},
		{outcome(master.Unknown, none, 6), outcome(master.Unbounded, none, none), false, false},
	} {
		for _, modes := range [][2]master.Mode{{master.Plain, master.Pool}, {master.Pool, master.Plain}} {
			r, err := Plan{
				Sources:  []*format.Source{{Name: "f", Instance: &linear.Instance{Maximize: c.maximize}}},
				Settings: []Setting{{modes[0], "on"}, {modes[1], "on"}},
				Screen:   terminal.NewScreen(log),
				Solve: func(_ context.Context, _ *format.Source, s Setting) (*report.Result, error) {
					return map[master.Mode]*report.Result{master.Plain: &c.a, master.Pool: &c.b}[s.Mode], nil
				},
				TimeLimit: time.Second,
			}.Run(t.Context())
			if (err == nil) != c.agree || (len(r.Disagreements) == 0) != c.agree || len(r.Runs) != 2 {
				t.Errorf("%s and %s: %v", r.Runs[0].claim(), r.Runs[1].claim(), err)
			}
		}
	}
}

func TestSummaryHasShiftedGeometricMeans(t *testing.T) {
	setting := Setting{master.Pool, "on"}
	runs := []Run{
		{Problem: "rect", Setting: setting, Status: master.Optimal, Stats: master.Stats{Seconds: 1, Nodes: 0, Separated: 3, Lookups: 10, HitsExact: 10, Searches: 8, WorkerSlots: 4, BusySeconds: 1, Slowdown: 8}},
		{Problem: "tour", Setting: setting, Status: master.Infeasible},
		{Problem: "rect", Setting: setting, Status: master.Feasible, Stats: master.Stats{Seconds: 7.4, Nodes: 80, Separated: 24, Lookups: 30, HitsDominance: 4, Parts: 3}},
	}
	var out strings.Builder
	if err := (&Report{Summary: summarise(runs, 7)}).WriteCSV(&out, false); err != nil {
		t.Fatal(err)
	}
	// √(2·8) − 1 = 3, √(4·25) − 1 = 9 and √(10·90) − 10 = 20.
	const want = "problem,mode,symmetry,solved,instances,seconds,cut_seconds,separated,nodes,exact_rate,dominance_rate,oracle_calls,messages,bytes,searches,parts,busy_rate,slowdown\n" +
		"rect,pool,on,1,2,3,0,9,20,0.25,0.1,0,0,0,2,1,0.25,8\ntour,pool,on,1,1,0,0,0,0,0,0,0,0,0,0,0,0,1\n"
	if out.String() != want {
		t.Errorf("got\n%swant\n%s", &out, want)
	}
}

func TestEveryModeHasItsMeaning(t *testing.T) {
	for _, mode := range master.Modes() {
		if !slices.ContainsFunc(Meanings(), func(m Meaning) bool { return m.Mode == mode }) {
			t.Errorf("%s has none", mode)
		}
	}
}
