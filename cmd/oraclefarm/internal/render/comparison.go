package render

import (
	"cmp"
	"io"
	"slices"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/compare"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/render/svg"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/report"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/terminal"
	"github.com/oraclefarm/oraclefarm/master"
)

// modeColors are classes, in the order of [master.Modes].
var modeColors = []string{"blue", "grey", "green", "orange", "violet", "pink"}

// contest is the settings on the instances of one problem.
type contest struct {
	Problem, Instances string
	Solved             *plot
	Charts             []barChart
}

type barChart struct {
	Title, Note string
	Bars        []bar
}

// WriteComparison writes the page of a comparison.
func WriteComparison(r *compare.Report, w io.Writer) error {
	h := head{Name: "Modes compared", State: "complete", Line: svg.Count(len(r.Runs), "run") + ", each with an empty pool"}
	if r.TimeLimit > 0 {
		h.Line += " and a limit of " + duration(r.TimeLimit)
	}
	if h.Line += "."; !r.Complete {
		h.State, h.Line = "incomplete", h.Line+" Stopped early, so the settings may differ in their instances."
	}
	h.Line += slowed(r.Slowdown())
	if len(r.Disagreements) > 0 {
		h.State = "contradictory"
	}
	var contests []contest
	for _, s := range r.Summary {
		if !slices.ContainsFunc(contests, func(c contest) bool { return c.Problem == s.Problem }) {
			contests = append(contests, newContest(r, s.Problem))
		}
	}
	var modes []tile
	for _, m := range compare.Meanings() {
		if slices.ContainsFunc(r.Summary, func(s compare.Summary) bool { return s.Mode == m.Mode }) {
			modes = append(modes, tile{Name: string(m.Mode), Value: m.Does})
		}
	}
	return write(w, "comparison", struct {
		Head          head
		Disagreements []string
		Modes         []tile
		Contests      []contest
	}{h, r.Disagreements, modes, contests})
}

func modeIndex(s compare.Setting) int { return max(0, slices.Index(master.Modes(), s.Mode)) }

// look returns the class of a setting, and what sets it apart within its mode.
func look(s compare.Setting) (class, detail string) {
	if class = modeColors[modeIndex(s)%len(modeColors)]; s.Symmetry == "off" {
		return class + " faint", "symmetry off"
	}
	return class, ""
}

func newContest(r *compare.Report, problem string) contest {
	rows := slices.DeleteFunc(slices.Clone(r.Summary), func(s compare.Summary) bool { return s.Problem != problem })
	instances := rows[0].Instances
	slices.SortStableFunc(rows, func(a, b compare.Summary) int { return modeIndex(a.Setting) - modeIndex(b.Setting) })
	chart := func(title, note string, full float64, figure func(compare.Summary) float64, label func(float64) string) barChart {
		c := barChart{Title: title, Note: note}
		for _, s := range rows {
			full = max(full, figure(s))
		}
		for _, s := range rows {
			class, detail := look(s.Setting)
			c.Bars = append(c.Bars, bar{string(s.Mode), detail, label(figure(s)), []part{{Class: class, Share: figure(s) / cmp.Or(full, 1)}}})
		}
		return c
	}
	const mean = "shifted geometric mean"
	rounded := func(v float64) string { return count(int64(v + 0.5)) }
	solved := chart("Solved", "to a proof", float64(instances), func(s compare.Summary) float64 { return float64(s.Solved) }, rounded)
	for k, s := range rows {
		solved.Bars[k].Value += " of " + count(s.Instances)
	}
	return contest{problem, svg.Count(instances, "instance"), solvedOverTime(r, rows, instances), []barChart{
		solved,
		chart("Time", mean+", open runs at the limit", 0, func(s compare.Summary) float64 { return s.Seconds }, duration),
		chart("Hit rate", "exact and by dominance, of all lookups", 1, func(s compare.Summary) float64 { return s.ExactRate + s.DominanceRate }, percent),
		chart("Oracle calls", mean, 0, func(s compare.Summary) float64 { return s.OracleCalls }, rounded),
		chart("Searches and parts", mean+" of each, added", 0, func(s compare.Summary) float64 { return s.Searches + s.Parts }, rounded),
		chart("Workers busy", "of the worker slots' time", 1, func(s compare.Summary) float64 { return s.BusyRate }, percent),
		chart("Bytes", mean, 0, func(s compare.Summary) float64 { return s.Bytes }, terminal.Bytes),
		chart("Nodes", mean, 0, func(s compare.Summary) float64 { return s.Nodes }, rounded),
	}}
}

// solvedOverTime shows how many instances each setting closes within a time.
func solvedOverTime(r *compare.Report, rows []compare.Summary, instances int) *plot {
	runs := slices.DeleteFunc(slices.Clone(r.Runs), func(run compare.Run) bool { return run.Problem != rows[0].Problem })
	slices.SortFunc(runs, func(a, b compare.Run) int { return cmp.Compare(a.Stats.Seconds, b.Stats.Seconds) })
	p := &plot{
		Title: "Instances solved over time", Note: "logarithmic time",
		X: logTimeAxis(runs[0].Stats.Seconds, 1.1*runs[len(runs)-1].Stats.Seconds), Y: valueAxis(0, float64(instances), 1, svg.Number),
	}
	for _, s := range rows {
		steps := []sample{{0, 0}}
		for _, run := range runs {
			if run.Setting == s.Setting && report.Closed(run.Status) {
				steps = append(steps, sample{run.Stats.Seconds, float64(len(steps))})
			}
		}
		name := string(s.Mode)
		class, detail := look(s.Setting)
		if detail != "" {
			name += ", " + detail
		}
		p.add(name, class, append(steps, sample{p.X.high, float64(len(steps) - 1)}), true)
	}
	return p
}
