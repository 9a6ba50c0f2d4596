// Package live serves a read-only page that follows a running solve.
package live

import (
	"html/template"
	"slices"
	"sync"
	"time"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/render"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/report"
	"github.com/oraclefarm/oraclefarm/dispatch"
	"github.com/oraclefarm/oraclefarm/master"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// memory is the seconds that the farm's charts show, and loadWindow those over
	// which a worker's load is taken.
	memory, loadWindow = 120.0, 4.0
	// parting bounds the wait for open pages to be told of the end.
	parting = 500 * time.Millisecond
	// rest is how many times as long as the last picture took must pass before
	// the next is drawn, so that looking costs the solve little.
	rest = 20
)

// View is the state that the page shows. It is safe for concurrent use.
type View struct {
	name     string
	farm     func() dispatch.Snapshot
	conclude func(master.Result) (*report.Result, error)
	// ended is closed by End.
	ended chan struct{}

	mu     sync.Mutex
	latest master.Result
	moment render.Moment
	// recent has each worker's heartbeats within loadWindow.
	recent map[string][]beat
	// streams are open pages. None is added once the solve has ended.
	streams sync.WaitGroup

	easel sync.Mutex
	drawn drawing
}

type beat struct {
	proto.WorkerBeat
	seconds float64
}

// drawing is the picture of the solution with some objective.
type drawing struct {
	html      template.HTML
	objective *float64
	// final says that no other will follow, and due when the next may.
	final bool
	due   time.Time
}

// New returns the view of a solve that is about to start. It calls conclude, which
// puts a solution into the instance's terms, only when someone looks at a new one.
func New(name string, farm func() dispatch.Snapshot, conclude func(master.Result) (*report.Result, error)) *View {
	v := &View{name: name, farm: farm, conclude: conclude, ended: make(chan struct{})}
	v.moment.Result = &report.Result{Name: name, Status: master.Unknown}
	v.measure(0)
	return v
}

// Progress takes the master's progress reports.
func (v *View) Progress(now master.Result) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.moment.Ended {
		return
	}
	v.latest = now
	v.moment.Result = &report.Result{
		Name: v.name, Status: now.Status, Objective: report.Finite(now.Objective), Bound: report.Finite(now.Bound), Stats: now.Stats, History: now.History,
	}
	v.measure(now.Stats.Seconds)
}

// End shows the final result, which is nil if the solve failed without one, and
// waits a moment for open pages to get it. It is called once.
func (v *View) End(result *report.Result, failed bool) {
	v.mu.Lock()
	if v.moment.Ended, v.moment.Failed = true, failed; result != nil {
		v.moment.Result = result
	}
	v.measure(v.moment.Result.Stats.Seconds)
	v.mu.Unlock()
	close(v.ended)
	told := make(chan struct{})
	go func() {
		v.streams.Wait()
		close(told)
	}()
	select {
	case <-told:
	case <-time.After(parting):
	}
}

// measure takes the farm's pulse. It changes no slice that a reader may hold.
func (v *View) measure(seconds float64) {
	farm := v.farm()
	pulse := render.Pulse{Seconds: seconds, Bytes: farm.Traffic.Bytes}
	for _, queue := range farm.Queues {
		pulse.Waiting, pulse.InFlight = pulse.Waiting+queue.Waiting, pulse.InFlight+queue.InFlight
	}
	pulses := append(v.moment.Pulses, pulse)
	v.moment.Pulses = pulses[slices.IndexFunc(pulses, func(p render.Pulse) bool { return p.Seconds >= seconds-memory }):]

	recent := make(map[string][]beat, len(farm.Workers))
	v.moment.Workers = nil
	for _, w := range farm.Workers {
		beats := slices.DeleteFunc(v.recent[w.ID], func(b beat) bool { return b.seconds < seconds-loadWindow })
		recent[w.ID] = append(beats, beat{w, seconds})
		v.moment.Workers = append(v.moment.Workers, render.Worker{WorkerBeat: w, Load: load(recent[w.ID])})
	}
	v.recent = recent
}

// load is the larger of two estimates: the time of the answers, which misses a
// question that is still running, and the slots in use at the heartbeats, which
// misses short questions between them.
func load(beats []beat) float64 {
	first, last, busy := beats[0], beats[len(beats)-1], 0.0
	for _, b := range beats {
		busy += float64(b.Busy) / float64(len(beats))
	}
	if last.seconds > first.seconds && last.BusyMicros > first.BusyMicros {
		busy = max(busy, float64(last.BusyMicros-first.BusyMicros)/1e6/(last.seconds-first.seconds))
	}
	return min(1, busy/float64(max(1, last.Slots)))
}

// Stats returns the latest counters.
func (v *View) Stats() master.Stats {
	moment, _ := v.now()
	return moment.Result.Stats
}

func (v *View) now() (render.Moment, master.Result) {
	v.mu.Lock()
	defer v.mu.Unlock()
	return v.moment, v.latest
}

// solution returns the picture of the incumbent, drawn anew only if that has changed.
func (v *View) solution() (template.HTML, error) {
	v.easel.Lock()
	defer v.easel.Unlock()
	moment, latest := v.now()
	result, before, start := moment.Result, v.drawn.objective, time.Now()
	same := before == result.Objective || before != nil && result.Objective != nil && *before == *result.Objective
	if v.drawn.final || v.drawn.html != "" && !moment.Ended && (same || start.Before(v.drawn.due)) {
		return v.drawn.html, nil
	}
	var err error
	if result.Solution == nil && result.Objective != nil {
		if result, err = v.conclude(latest); err != nil {
			return "", err
		}
	}
	html, err := render.Solution(result, moment.Ended)
	if err == nil {
		v.drawn = drawing{html, moment.Result.Objective, moment.Ended, time.Now().Add(rest * time.Since(start))}
	}
	return html, err
}
