// Package compare runs the same instances under several modes, holds their
// results against each other, and sums them up as the paper's Table 1 does.
package compare

import (
	"context"
	"fmt"
	"path"
	"reflect"
	"time"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/format"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/report"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/terminal"
	"github.com/oraclefarm/oraclefarm/master"
)

// Setting is one way to solve.
type Setting struct {
	Mode master.Mode `json:"mode"`
	// Symmetry is "on" or "off": its handling in the tree.
	Symmetry string `json:"symmetry"`
}

func (s Setting) String() string { return fmt.Sprintf("%s with symmetry %s", s.Mode, s.Symmetry) }

// Run is one instance under one setting.
type Run struct {
	Instance string `json:"instance"`
	Problem  string `json:"problem"`
	Setting
	Status    master.Status `json:"status"`
	Objective *float64      `json:"objective"`
	Bound     *float64      `json:"bound"`
	Stats     master.Stats  `json:"stats"`
}

// Report is a comparison, in the form that --json prints.
type Report struct {
	// TimeLimit is in seconds, and 0 for none.
	TimeLimit float64 `json:"time_limit"`
	// Complete is false if the comparison stopped before its last run.
	Complete      bool      `json:"complete"`
	Summary       []Summary `json:"summary"`
	Runs          []Run     `json:"runs"`
	Disagreements []string  `json:"disagreements"`
}

// Slowdown returns the largest in any run, or 0 if no worker was slowed.
func (r *Report) Slowdown() (factor float64) {
	for _, run := range r.Runs {
		factor = max(factor, run.Stats.Slowdown)
	}
	return factor
}

// Plan is a comparison that is yet to be run.
type Plan struct {
	Sources   []*format.Source
	Settings  []Setting
	TimeLimit time.Duration
	// Solve runs one instance within the time limit, with an empty pool.
	Solve func(ctx context.Context, source *format.Source, setting Setting) (*report.Result, error)
	// Screen gets a line for each finished run.
	Screen *terminal.Screen
}

// Run returns the runs that finished, even with an error or after ctx ends.
func (p Plan) Run(ctx context.Context) (*Report, error) {
	r := &Report{TimeLimit: p.TimeLimit.Seconds(), Runs: []Run{}, Disagreements: []string{}}
	defer func() { r.Summary = summarise(r.Runs, r.TimeLimit) }()
	for _, source := range p.Sources {
		first := len(r.Runs)
		for _, setting := range p.Settings {
			result, err := p.Solve(ctx, source, setting)
			if ctx.Err() != nil {
				return r, ctx.Err()
			}
			if err != nil {
				return r, fmt.Errorf("%s, %s: %w", source.Name, setting, err)
			}
			run := Run{
				Instance: source.Name, Problem: path.Base(reflect.TypeOf(source.Instance).Elem().PkgPath()), Setting: setting,
				Status: result.Status, Objective: result.Objective, Bound: result.Bound, Stats: result.Stats,
			}
			fmt.Fprintf(p.Screen, "[%d/%d] %s: %s, %.2f s\n", len(r.Runs)+1, len(p.Sources)*len(p.Settings), run.Instance, run.claim(), run.Stats.Seconds)
			for _, earlier := range r.Runs[first:] {
				if sense := report.Sense(source.Instance); refutes(sense, run, earlier) || refutes(sense, earlier, run) {
					disagreement := fmt.Sprintf("%s: %s, but %s", run.Instance, earlier.claim(), run.claim())
					r.Disagreements = append(r.Disagreements, disagreement)
					fmt.Fprintln(p.Screen, "DISAGREEMENT", disagreement)
					break
				}
			}
			r.Runs = append(r.Runs, run)
		}
	}
	r.Complete = true
	if len(r.Disagreements) > 0 {
		return r, fmt.Errorf("THE MODES DISAGREE in %s, so a result is wrong; please report it. The first: %s",
			terminal.Plural(len(r.Disagreements), "run"), r.Disagreements[0])
	}
	return r, nil
}

func (r Run) claim() string {
	switch r.Status {
	case master.Optimal:
		return fmt.Sprintf("%s is optimal at %s", r.Setting, terminal.Value(r.Objective))
	case master.Feasible, master.Unknown:
		return fmt.Sprintf("%s is open with objective %s and bound %s", r.Setting, terminal.Value(r.Objective), terminal.Value(r.Bound))
	}
	return fmt.Sprintf("%s is %s", r.Setting, r.Status)
}

// refutes reports whether what a found shows a proof of b to be false.
func refutes(sense float64, a, b Run) bool {
	if a.Status == master.Unbounded {
		return b.Status == master.Infeasible || b.Bound != nil
	}
	return a.Objective != nil && b.Status == master.Infeasible || report.Beyond(sense, b.Bound, a.Objective)
}
