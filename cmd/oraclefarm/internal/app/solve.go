// Package app does what the commands do, once their flags have been read: it
// joins files, the master and reports.
package app

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"sync/atomic"
	"time"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/format"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/report"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
	"github.com/oraclefarm/oraclefarm/master"
	"github.com/oraclefarm/oraclefarm/problem"
)

// grace is how long work may go on after its context has ended. It leaves time
// to check and print a result within half a second.
const grace = 250 * time.Millisecond

// errAbandoned is the end of work that did not return within the grace.
var errAbandoned = fmt.Errorf("stopped before the work was done: %w", context.Canceled)

// promptly runs work that may not notice ctx, such as a read from a pipe, and
// gives up on it soon after ctx ends.
func promptly[T any](ctx context.Context, work func() (T, error)) (T, error) {
	var value T
	var err error
	done := make(chan struct{})
	go func() {
		defer close(done)
		value, err = work()
	}()
	select {
	case <-done:
		return value, err
	case <-ctx.Done():
	}
	select {
	case <-done:
		return value, err
	case <-time.After(grace):
		return *new(T), errAbandoned
	}
}

// Load reads an instance, and tells of its assumptions on notes. If ctx ends
// first, the error matches [context.Canceled].
func Load(ctx context.Context, path string, o format.Options, notes io.Writer) (*format.Source, error) {
	source, err := promptly(ctx, func() (*format.Source, error) {
		file, err := text.Read(path)
		if err != nil {
			return nil, err
		}
		return format.Read(file, o)
	})
	if err == nil {
		printNotes(notes, source)
	}
	return source, err
}

func printNotes(w io.Writer, source *format.Source) {
	for _, note := range source.Notes {
		fmt.Fprintln(w, "note:", text.Printable(note))
	}
}

// Stopped is the result of a run that ended before the search began.
func Stopped() *report.Result { return &report.Result{Status: master.Unknown} }

// Solve returns the best result by the time that ctx ends, with a solution that
// the instance has verified. A solution that was found before an error is
// returned beside it. Time is kept free for drawings: the number of tables,
// pictures and pages that will be made of the result.
func Solve(ctx context.Context, source *format.Source, farm master.Farm, o master.Options, drawings int) (*report.Result, error) {
	if obstructed, ok := source.Instance.(problem.Obstructed); ok {
		if obstacle := obstructed.Obstacle(); obstacle != nil {
			return &report.Result{Status: master.Infeasible, Reason: source.Locate(obstacle).Error(), Name: source.Name, Instance: source.Instance, Sample: sampleOf(source)}, nil
		}
	}
	watch, conclude := o.Progress, func(outcome master.Result) (*report.Result, error) { return Conclude(source, outcome) }
	observe := func(master.Result) {}
	if deadline, limited := ctx.Deadline(); limited && bulky(source.Instance) {
		var stop context.CancelFunc
		ctx, stop = context.WithCancel(ctx)
		defer stop()
		f := newFinisher(source, deadline, drawings, o.Logger, stop)
		observe, conclude = f.observe, f.conclude
	}
	// The last progress report is valid, and stands in for a master that started late
	// and so is still within its own grace.
	var latest atomic.Pointer[master.Result]
	latest.Store(&master.Result{Status: master.Unknown, Objective: math.Inf(1), Bound: math.Inf(-1)})
	o.Progress = func(now master.Result) {
		latest.Store(&now)
		if observe(now); watch != nil {
			watch(now)
		}
	}
	outcome, err := *latest.Load(), error(nil)
	if ctx.Err() == nil {
		outcome, err = promptly(ctx, func() (master.Result, error) {
			declared, err := source.Instance.Model()
			if err != nil {
				return master.Result{}, source.Blame(err)
			}
			if o.Pool != nil {
				o.Instance = digest(source.Instance)
			}
			return master.Solve(ctx, declared, farm, o)
		})
	}
	if errors.Is(err, errAbandoned) {
		outcome, err = *latest.Load(), nil
	}
	if err != nil && outcome.Status != master.Feasible {
		return nil, err
	}
	result, wrong := conclude(outcome)
	return result, errors.Join(err, wrong)
}

// Conclude turns a result of the master, final or not, into a checked one in
// the instance's terms.
func Conclude(source *format.Source, outcome master.Result) (*report.Result, error) {
	result := &report.Result{
		Status: outcome.Status, Objective: report.Finite(outcome.Objective), Bound: report.Finite(outcome.Bound), Stats: outcome.Stats, Sample: sampleOf(source),
		Name: source.Name, Instance: source.Instance, History: outcome.History, Outline: outcome.Outline, Found: outcome.Solution,
	}
	if result.Objective == nil {
		return result, nil
	}
	var err error
	if result.Solution, err = source.Instance.Solution(outcome.Solution); err == nil {
		result.Objective, err = result.Check(source.Instance)
	}
	if err != nil {
		return nil, failedCheck(source, err)
	}
	meetBound(result, outcome)
	return result, nil
}

// meetBound allows for the instance's own sum, which may differ from the master's
// in the last digits.
func meetBound(result *report.Result, outcome master.Result) {
	if result.Bound != nil && (outcome.Bound == outcome.Objective || report.Sense(result.Instance)*(*result.Bound-*result.Objective) > 0) {
		result.Bound = result.Objective
	}
}

// Detect finds the symmetry of an instance.
func Detect(ctx context.Context, source *format.Source) (*master.Symmetry, error) {
	return promptly(ctx, func() (*master.Symmetry, error) {
		declared, err := source.Instance.Model()
		if err != nil {
			return nil, source.Blame(err)
		}
		return master.Detect(ctx, declared)
	})
}
