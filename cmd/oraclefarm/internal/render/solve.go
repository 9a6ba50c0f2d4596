package render

import (
	"io"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/render/picture"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/render/svg"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/report"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/terminal"
	"github.com/oraclefarm/oraclefarm/master"
)

// WriteReport writes the page of a finished solve. The symmetry is nil if it is
// not known.
func WriteReport(w io.Writer, result *report.Result, found *master.Symmetry) error {
	drawn, err := picture.New(result)
	if err != nil {
		return err
	}
	return write(w, "report", struct {
		Head     head
		Picture  *picture.Picture
		History  *plot
		Lookups  lookups
		Symmetry *symmetry
	}{newHead(result), drawn, newHistory(result), newLookups(result.Stats), newSymmetry(found)})
}

// head is the top of a page. State is also a class.
type head struct {
	Name, State, Line string
	Tiles             []tile
}

var verdicts = map[master.Status]string{
	master.Optimal:    "No solution is better than this one.",
	master.Feasible:   "Stopped before a proof. No solution is better than the bound.",
	master.Infeasible: "Proved to have no solution.",
	master.Unbounded:  "Proved to have solutions beyond every value.",
	master.Unknown:    "Stopped before any solution was found.",
}

func newHead(r *report.Result) head {
	verdict := verdicts[r.Status]
	if r.Sample != nil {
		if verdict += " " + r.Sample.Caveat(); r.Sample.Estimate != nil {
			verdict += " " + r.Sample.Outlook()
		}
	}
	return head{picture.Name(r.Name), string(r.Status), verdict + slowed(r.Stats.Slowdown), []tile{
		{Name: "Incumbent", Value: value(r.Objective)},
		{Name: "Bound", Value: value(r.Bound)},
		{Name: "Gap", Value: report.Gap(r.Objective, r.Bound)},
		{Name: "Time", Value: duration(r.Stats.Seconds)},
		{Name: "Nodes", Value: count(r.Stats.Nodes)},
	}}
}

// slowed is a sentence to append, if workers were slowed.
func slowed(factor float64) string {
	if factor == 0 {
		return ""
	}
	return " The " + report.Slowed(factor) + "."
}

func finite(value float64) bool { return !math.IsInf(value, 0) }

// newHistory returns nil if there has been neither an incumbent nor a bound.
func newHistory(r *report.Result) *plot {
	points := slices.DeleteFunc(slices.Clone(r.History), func(p master.Point) bool { return !finite(p.Objective) && !finite(p.Bound) })
	if len(points) == 0 {
		return nil
	}
	last := points[len(points)-1]
	// A first bound of 0 says nothing, and would flatten the rest.
	for k := 0; last.Bound > 0 && finite(last.Bound) && points[k].Bound <= 0; k++ {
		if points[k].Bound == 0 {
			points[k].Bound = math.Inf(-1)
		}
	}
	if !report.Closed(r.Status) {
		last.Seconds = max(last.Seconds, r.Stats.Seconds)
	}
	var incumbents, bounds []sample
	low, high, leastStep := math.Inf(1), math.Inf(-1), 1.0
	for _, p := range append(points, last) {
		incumbents, bounds = append(incumbents, sample{p.Seconds, p.Objective}), append(bounds, sample{p.Seconds, p.Bound})
		for _, v := range []float64{p.Objective, p.Bound} {
			if finite(v) {
				if low, high = min(low, v), max(high, v); v != math.Trunc(v) {
					leastStep = 0
				}
			}
		}
	}
	p := &plot{Title: "Incumbent and bound", X: timeAxis(0, last.Seconds), Y: valueAxis(low, high, leastStep, svg.Number)}
	if len(points) > 1 && points[len(points)/2].Seconds < last.Seconds/20 {
		p.X, p.Note = logTimeAxis(points[0].Seconds, last.Seconds), "logarithmic time"
	}
	p.add("incumbent", "blue", incumbents, true)
	p.add("bound", "orange", bounds, true)
	return p
}

// lookups says how the subproblems were answered.
type lookups struct {
	Total, Saved string
	Parts        []part
	Farm         []tile
}

func newLookups(s master.Stats) lookups {
	farm := []tile{
		{Name: "Oracle calls", Value: count(s.OracleCalls)}, {Name: "Searches", Value: count(s.Searches)}, {Name: "Parts", Value: count(s.Parts)},
		{Name: "Retries", Value: count(s.Retries)}, {Name: "Messages", Value: count(s.Messages)}, {Name: "Traffic", Value: terminal.Bytes(float64(s.Bytes))},
	}
	if s.WorkerSlots > 0 {
		farm = append(farm, tile{Name: "Workers busy", Value: percent(report.Busy(s)) + " of " + svg.Count(s.WorkerSlots, "worker slot")})
	}
	if s.Lookups == 0 {
		return lookups{Farm: farm}
	}
	share := func(name, class string, n int64) part {
		return part{Name: name, Class: class, Value: count(n), Share: float64(n) / float64(s.Lookups)}
	}
	return lookups{
		Total: svg.Count(s.Lookups, "lookup"), Saved: percent(1 - float64(s.Misses)/float64(s.Lookups)),
		Parts: stack(share("Exact hits", "green", s.HitsExact), share("Hits by dominance", "blue", s.HitsDominance),
			share("Joined a question in flight", "violet", s.Joined), share("Misses", "orange", s.Misses)),
		Farm: farm,
	}
}
