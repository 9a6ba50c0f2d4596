// Package run is the ledger of one solve: its settings, the incumbent, the
// proven bound and the counters. Every search method writes to the same ledger,
// so it holds a valid result at every moment. It is safe for concurrent use.
package run

import (
	"cmp"
	"context"
	"log/slog"
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/oraclefarm/oraclefarm/master/model"
)

const (
	// Gap is the relative gap at which an objective without a step is optimal.
	Gap = 1e-8
	// stepSlack and stepNoise, an absolute and a relative part, keep a bound
	// that is a hair above a multiple of the step from being rounded past it.
	stepSlack = 1e-6
	stepNoise = 1e-13
	// maxHistory bounds the points that are kept for charts.
	maxHistory = 2048
)

// Point is the state of a solve at some time.
type Point struct{ Seconds, Objective, Bound float64 }

// Counters are the statistics that search methods add to.
type Counters struct {
	Nodes, Separated                         atomic.Int64
	HitsExact, HitsDominance, Joined, Misses atomic.Int64
	OracleCalls, Retries                     atomic.Int64
	// Searches and Parts count the jobs that were sent for loads and plans, and for
	// parts of hard questions.
	Searches, Parts atomic.Int64
	// Whole counts the attempts at a linear model in one piece.
	Whole atomic.Int64
	// WorkerSlots is the most that the farm has had for a kind that was sent, and
	// Busy is the time, in nanoseconds, for which this run has held them.
	WorkerSlots, Busy atomic.Int64
	cutTime           atomic.Int64
}

// NoteSlots records that the farm has so many worker slots for the run.
func (c *Counters) NoteSlots(slots int) {
	for most := c.WorkerSlots.Load(); int64(slots) > most && !c.WorkerSlots.CompareAndSwap(most, int64(slots)); {
		most = c.WorkerSlots.Load()
	}
}

// Cutting adds the time since start to that spent on finding Benders cuts.
func (c *Counters) Cutting(start time.Time) { c.cutTime.Add(int64(time.Since(start))) }

// CutTime is the time spent on finding Benders cuts, waits included.
func (c *Counters) CutTime() time.Duration { return time.Duration(c.cutTime.Load()) }

// Run is the ledger. Objectives are minimised, in the model's own units.
type Run struct {
	Settings
	*Counters
	Outline
	started time.Time

	mu        sync.Mutex
	step      float64
	objective float64
	bound     float64
	unbounded bool
	void      error
	solution  model.Solution
	history   []Point
	onClose   func()
	moved     chan struct{}
}

// New returns a ledger with no solution and no bound.
func New(settings Settings) *Run {
	if settings.Log == nil {
		settings.Log = slog.New(slog.DiscardHandler)
	}
	return &Run{Settings: settings, Counters: new(Counters), started: time.Now(), objective: math.Inf(1), bound: math.Inf(-1)}
}

// Child returns the ledger of a model that is solved on behalf of this one, and
// adds to its counters. moved signals a change of its incumbent or bound.
func (r *Run) Child() (child *Run, moved <-chan struct{}) {
	child = New(r.Settings)
	child.Counters, child.moved = r.Counters, make(chan struct{}, 1)
	return child, child.moved
}

// Until returns a context that is done once the run is closed, so that a
// heuristic that meets the bound also ends a wait or a long LP.
func (r *Run) Until(ctx context.Context) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(ctx)
	r.mu.Lock()
	defer r.mu.Unlock()
	r.onClose = cancel
	return ctx, cancel
}

// SetStep declares that every objective value is a multiple of step.
func (r *Run) SetStep(step float64) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.step = step
}

// Step returns the objective's step, or 0 if it has none.
func (r *Run) Step() float64 {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.step
}

// Round raises a lower bound to the next value that the objective can take.
func (r *Run) Round(bound float64) float64 { return round(bound, r.Step()) }

func slack(steps float64) float64 { return stepSlack + stepNoise*math.Abs(steps) }

func round(bound, step float64) float64 {
	if step == 0 || math.IsInf(bound, 0) {
		return bound
	}
	return max(bound-step, math.Ceil(bound/step-slack(bound/step))*step) + 0
}

// Cutoff returns the value that a lower bound must exceed to rule out a better
// solution than the incumbent. It is +Inf without one.
func (r *Run) Cutoff() float64 {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.cutoff()
}

func (r *Run) cutoff() float64 {
	switch {
	case math.IsInf(r.objective, 1):
		return r.objective
	case r.step > 0:
		return r.objective - r.step*max(0.5, 1-slack(r.objective/r.step))
	}
	return r.objective - Gap*max(1, math.Abs(r.objective))
}

// Offer keeps a solution, which the caller has checked, if it is the best so
// far, and reports whether it was. The solution must not be changed afterwards.
func (r *Run) Offer(objective float64, solution model.Solution) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.void != nil || !(objective < r.objective) {
		return false
	}
	r.objective, r.solution = objective, solution
	r.record()
	return true
}

// Replace puts a solution of the same objective in the incumbent's place.
func (r *Run) Replace(solution model.Solution) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.void == nil {
		r.solution = solution
	}
}

// Prove records that no solution is both better than the incumbent and below
// bound. +Inf thus says that the incumbent is optimal or, without one, that the
// problem is infeasible.
func (r *Run) Prove(bound float64) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if bound = min(round(bound, r.step), r.objective); bound > r.bound && r.void == nil {
		r.bound = bound
		r.record()
	}
}

// ProveUnbounded records that there are solutions below every value.
func (r *Run) ProveUnbounded() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.unbounded = r.void == nil
}

// Void drops the incumbent and the bound for good, and ends the context of
// [Run.Until]: what they rest on has turned out to be false.
func (r *Run) Void(reason error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.void, r.unbounded, r.solution, r.history = cmp.Or(r.void, reason), false, model.Solution{}, nil
	r.objective, r.bound = math.Inf(1), math.Inf(-1)
	if r.onClose != nil {
		r.onClose()
	}
}

// Stop ends the context of [Run.Until], and keeps what the run has.
func (r *Run) Stop() {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.onClose != nil {
		r.onClose()
	}
}

// Voided returns the first reason that was given to Void, or nil.
func (r *Run) Voided() error {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.void
}

func (r *Run) record() {
	if len(r.history) == maxHistory {
		for k := range maxHistory / 2 {
			r.history[k] = r.history[2*k]
		}
		r.history = r.history[:maxHistory/2]
	}
	p := r.point()
	r.history = append(r.history, p)
	select {
	case r.moved <- struct{}{}:
	default:
	}
	if p.Bound >= p.Objective && r.onClose != nil {
		r.onClose()
	}
}

func (r *Run) point() Point {
	p := Point{Seconds: time.Since(r.started).Seconds(), Objective: r.objective, Bound: r.bound}
	if r.bound > r.cutoff() {
		p.Bound = r.objective
	}
	return p
}

// State is a consistent view of the ledger.
type State struct {
	Point
	Solution  model.Solution
	Unbounded bool
}

// State returns the incumbent and the bound. They are equal once it is closed.
func (r *Run) State() State {
	r.mu.Lock()
	defer r.mu.Unlock()
	return State{Point: r.point(), Solution: r.solution, Unbounded: r.unbounded}
}

// History returns the times at which the incumbent or the bound moved.
func (r *Run) History() []Point {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.history)
}

// Closed reports whether the problem is proved optimal, infeasible or unbounded.
func (r *Run) Closed() bool {
	s := r.State()
	return s.Unbounded || s.Bound >= s.Objective
}
