package render

import (
	"cmp"
	"html/template"
	"io"
	"strings"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/render/picture"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/render/svg"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/report"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/terminal"
	"github.com/oraclefarm/oraclefarm/proto"
)

// maxWorkers is the most workers that the live view lists.
const maxWorkers = 200

// Moment is a solve and its farm at one time.
type Moment struct {
	// Result need not have its solution.
	Result *report.Result
	Ended  bool
	// Failed says that the solve ended with an error.
	Failed bool
	// Pulses are the latest, in order of time.
	Pulses  []Pulse
	Workers []Worker
}

// Pulse is the farm's traffic since the start, and its queue.
type Pulse struct {
	Seconds           float64
	Bytes             int64
	Waiting, InFlight int
}

// Worker has the share of its slots' time that was in use of late.
type Worker struct {
	proto.WorkerBeat
	Load float64
}

// LivePolicy returns the Content-Security-Policy of the live view.
func LivePolicy() string {
	return policy() + "; script-src " + digest(liveScript) + "; connect-src 'self'; frame-ancestors 'none'"
}

// WriteLive writes the live view around its two parts. Its script fills them
// anew from the events "figures" and "solution", until the event "end".
func WriteLive(w io.Writer, name string, figures, solution template.HTML) error {
	return write(w, "live", struct {
		Name              string
		Figures, Solution template.HTML
	}{picture.Name(name), figures, solution})
}

// Solution returns the part of the live view that shows a result's solution.
func Solution(result *report.Result, ended bool) (template.HTML, error) {
	if result.Solution == nil && !ended {
		return fragment("picture", &picture.Picture{Title: "No solution yet", Note: "The best one so far will be drawn here."})
	}
	drawn, err := picture.New(result)
	if err != nil {
		return "", err
	}
	return fragment("picture", drawn)
}

// Figures returns the rest of the live view.
func Figures(m Moment) (template.HTML, error) {
	h := newHead(m.Result)
	switch {
	case m.Failed:
		h.State, h.Line = "failed", "The solve has ended with an error; see its terminal."
	case m.Ended:
		h.Line = "The solve has ended. " + h.Line
	default:
		h.State, h.Line = "running", "This page updates by itself."+slowed(m.Result.Stats.Slowdown)
	}
	var workers []bar
	slots := 0
	for k, w := range m.Workers {
		if slots += w.Slots; k >= maxWorkers {
			continue
		}
		detail := count(w.Busy) + " of " + svg.Count(w.Slots, "worker slot") + " in use now · " + count(w.Answered) + " answered"
		if w.Failed > 0 {
			detail += " · " + count(w.Failed) + " failed"
		}
		if w.Slowdown > 1 {
			detail += " · slowdown " + svg.Number(w.Slowdown)
		}
		if w.Draining {
			detail += " · draining"
		}
		workers = append(workers, bar{cmp.Or(strings.TrimSpace(w.Name), w.ID), detail, percent(w.Load) + " busy", []part{{Class: "green", Share: w.Load}}})
	}
	traffic, queue := farmPlots(m.Pulses)
	return fragment("figures", struct {
		Head                    head
		History, Traffic, Queue *plot
		Lookups                 lookups
		Farm                    string
		Workers                 []bar
	}{h, newHistory(m.Result), traffic, queue, newLookups(m.Result.Stats), svg.Count(len(m.Workers), "worker") + " with " + svg.Count(slots, "worker slot"), workers})
}

func farmPlots(pulses []Pulse) (traffic, queue *plot) {
	// A rate is taken over some pulses, or each batch would be a spike.
	const smoothing = 10
	var rates, waiting, inFlight []sample
	var first, now Pulse
	var rate, fastest, deepest float64
	for k, p := range pulses {
		first, now = pulses[0], p
		if before := pulses[max(0, k-smoothing)]; p.Seconds > before.Seconds {
			rate = float64(p.Bytes-before.Bytes) / (p.Seconds - before.Seconds)
			rates = append(rates, sample{p.Seconds, rate})
		}
		waiting, inFlight = append(waiting, sample{p.Seconds, float64(p.Waiting)}), append(inFlight, sample{p.Seconds, float64(p.InFlight)})
		fastest, deepest = max(fastest, rate), max(deepest, float64(p.Waiting), float64(p.InFlight))
	}
	x := timeAxis(first.Seconds, max(now.Seconds, first.Seconds+1))
	perSecond := func(v float64) string { return strings.Replace(terminal.Bytes(v), ".0 ", " ", 1) + "/s" }
	traffic = &plot{Title: "Network traffic", X: x, Y: valueAxis(0, fastest, 100, perSecond)}
	traffic.add(perSecond(rate)+", both ways", "blue", rates, false)
	queue = &plot{Title: "Queue depth", X: x, Y: valueAxis(0, deepest, 1, svg.Number)}
	queue.add(count(now.Waiting)+" waiting", "orange", waiting, false)
	queue.add(count(now.InFlight)+" in flight", "violet", inFlight, false)
	return traffic, queue
}
