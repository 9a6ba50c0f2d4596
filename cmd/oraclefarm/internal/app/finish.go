package app

// The solution of a large linear model takes seconds to spell out, check and
// print, which no stop flag can shorten. To end on time all the same, solutions
// are checked beside the search. That shows how early the search must stop, and
// leaves a result to fall back on.

import (
	"fmt"
	"log/slog"
	"math"
	"sync"
	"time"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/format"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/report"
	"github.com/oraclefarm/oraclefarm/master"
	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/problem/linear"
)

const (
	// A solution of fewer than bulkyValues is finished well within the grace. A
	// value takes as long as termsPerValue coefficients.
	bulkyValues, termsPerValue = 50_000, 50
	// In units of the time that a check has taken: the time allowed for the next
	// one, for printing, and for each table, picture or page.
	checkShare, printShare, drawingShare = 1.5, 0.75, 3.5
	// overtime is how long after the deadline the printing should be done.
	overtime = 350 * time.Millisecond
)

func bulky(instance problem.Instance) bool {
	in, ok := instance.(*linear.Instance)
	if !ok {
		return false
	}
	terms := 0
	for _, row := range in.Rows {
		terms += 1 + len(row.Terms)
	}
	return (len(in.Columns)+terms/termsPerValue)*max(1, len(in.Scenarios)) >= bulkyValues
}

// finisher concludes a search by a deadline.
type finisher struct {
	source   *format.Source
	deadline time.Time
	log      *slog.Logger
	// writeShare is the time to write a result out, in units of that of a check.
	writeShare float64
	// stop ends the search.
	stop *time.Timer

	mu sync.Mutex
	// latest is the check that began last, and passed the last that has passed.
	latest, passed *check
	// due is when another check may begin.
	due time.Time
}

// check is one run of [Conclude]. The fields after done hold once it is closed.
type check struct {
	objective float64
	began     time.Time
	done      chan struct{}
	took      time.Duration
	result    *report.Result
	err       error
}

func newFinisher(source *format.Source, deadline time.Time, drawings int, log *slog.Logger, stop func()) *finisher {
	f := &finisher{source: source, deadline: deadline, log: log, writeShare: printShare + drawingShare*float64(drawings)}
	f.stop, f.due = time.AfterFunc(time.Until(deadline), stop), f.nextDue()
	return f
}

// reserve is the time to keep free at the end, if a check takes so long.
func (f *finisher) reserve(took time.Duration) time.Duration {
	return scaled(took, checkShare+f.writeShare)
}

// nextDue spaces the checks by a share of the time left, so that they are few,
// and a search that ends early pays for none.
func (f *finisher) nextDue() time.Time {
	return time.Now().Add(scaled(time.Until(f.deadline), 1/(checkShare+f.writeShare)))
}

func scaled(d time.Duration, factor float64) time.Duration { return time.Duration(factor * float64(d)) }

// observe begins to check the solution of a running search, if that is due.
func (f *finisher) observe(now master.Result) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if math.IsInf(now.Objective, 0) || f.latest != f.passed || time.Now().Before(f.due) {
		return
	}
	// A check this late would still be running beside the last one.
	if f.passed == nil || time.Until(f.deadline) > 2*f.reserve(f.passed.took) {
		f.begin(now)
	}
}

// begin returns the check of an outcome's solution. The caller holds the lock.
func (f *finisher) begin(outcome master.Result) *check {
	if f.latest != nil && f.latest.objective == outcome.Objective {
		return f.latest
	}
	c := &check{objective: outcome.Objective, began: time.Now(), done: make(chan struct{})}
	f.latest, f.due = c, f.nextDue()
	go func() {
		defer close(c.done)
		c.result, c.err = Conclude(f.source, outcome)
		c.took = time.Since(c.began)
		f.mu.Lock()
		defer f.mu.Unlock()
		if c.err == nil {
			f.passed = c
			f.stop.Reset(time.Until(f.deadline) - f.reserve(c.took))
		}
	}()
	return c
}

// conclude is [Conclude], with an earlier solution or none if there is no time
// to check the last.
func (f *finisher) conclude(outcome master.Result) (*report.Result, error) {
	defer f.stop.Stop()
	if math.IsInf(outcome.Objective, 0) {
		return Conclude(f.source, outcome)
	}
	f.mu.Lock()
	c, end := f.begin(outcome), f.deadline.Add(overtime)
	cutoff := c.began.Add(scaled(end.Sub(c.began), 1/(1+f.writeShare)))
	if f.passed != nil {
		cutoff = end.Add(-scaled(f.passed.took, f.writeShare))
	}
	f.mu.Unlock()
	select {
	case <-c.done:
		if c.err != nil {
			return nil, c.err
		}
		return f.update(c.result, outcome)
	case <-time.After(time.Until(cutoff)):
	}
	f.mu.Lock()
	passed := f.passed
	f.mu.Unlock()
	if passed == c {
		return f.update(c.result, outcome)
	}
	if f.log != nil {
		f.log.Warn("the best solution came too late to be checked; raise --time-limit to get it", "objective", outcome.Objective)
	}
	if passed == nil {
		outcome.Status, outcome.Objective = master.Unknown, math.Inf(1)
		return Conclude(f.source, outcome)
	}
	outcome.Status, outcome.Objective = master.Feasible, passed.objective
	return f.update(passed.result, outcome)
}

// update returns a checked result with what the search has proved since.
func (f *finisher) update(checked *report.Result, outcome master.Result) (*report.Result, error) {
	result := *checked
	result.Status, result.Bound, result.Stats, result.History = outcome.Status, report.Finite(outcome.Bound), outcome.Stats, outcome.History
	if err := result.CheckClaims(report.Sense(f.source.Instance), *result.Objective); err != nil {
		return nil, failedCheck(f.source, err)
	}
	meetBound(&result, outcome)
	return &result, nil
}

func failedCheck(source *format.Source, err error) error {
	return fmt.Errorf("%s: the solver's result failed its final check, which is a bug; please report it: %w", source.Name, err)
}
