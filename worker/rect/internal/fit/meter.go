package fit

import (
	"context"
	"iter"
	"math"

	"github.com/oraclefarm/oraclefarm/proto"
)

// Work is counted in ticks, of about a nanosecond each.
const (
	ticksPerUnit = 1000
	// firstTurn and longestTurn are the ticks of a method's turn, for each share.
	firstTurn   = 4_000
	longestTurn = 100_000
	// pollTicks is the work between two looks at the context.
	pollTicks = 500_000
)

// meter counts the work of one method, and interrupts it when its turn is over.
type meter struct {
	used, until int64
	// pause returns when the method may go on, or false if it must stop.
	pause   func() bool
	stopped bool
}

// spend counts work and reports whether to go on. Once false, it stays so.
func (m *meter) spend(ticks int) bool {
	m.used += int64(ticks)
	return m.used < m.until || m.wait()
}

func (m *meter) wait() bool {
	m.stopped = m.stopped || !m.pause()
	return !m.stopped
}

func rootMeter(ctx context.Context, effort proto.Effort) *meter {
	limit := min(max(int64(effort), 0), math.MaxInt64/2/ticksPerUnit) * ticksPerUnit
	m := &meter{}
	m.pause = func() bool {
		if m.used >= limit || ctx.Err() != nil {
			return false
		}
		m.until = min(limit, m.used+pollTicks)
		return true
	}
	return m
}

// method is one way to reach a verdict. It returns Undecided when it is stopped
// or has nothing left to try.
type method struct {
	// It gets share ticks for each one that is due, once after are due.
	share, after int64
	run          func(*meter) outcome
}

// runner is a method as a coroutine.
type runner struct {
	meter  meter
	result outcome
	resume func() (struct{}, bool)
	stop   func()
	done   bool
}

func (r *runner) start(run func(*meter) outcome) {
	r.resume, r.stop = iter.Pull(func(yield func(struct{}) bool) {
		r.meter.pause = func() bool { return yield(struct{}{}) }
		r.result = run(&r.meter)
	})
}

// race runs the methods in turns, at m's expense, until one has a verdict.
func race(methods []method, m *meter) outcome {
	runners := make([]runner, len(methods))
	defer func() {
		for i := range runners {
			if runners[i].stop != nil {
				runners[i].stop()
			}
		}
	}()
	var due int64
	for turn, running := int64(firstTurn), len(methods); running > 0; turn = min(2*turn, longestTurn) {
		due += turn
		for i, method := range methods {
			r, allowed := &runners[i], (due-method.after)*method.share
			for !r.done && r.meter.used < allowed {
				if !m.spend(0) {
					return outcome{}
				}
				if r.resume == nil {
					r.start(method.run)
				}
				before := r.meter.used
				r.meter.until = min(allowed, before+m.until-m.used)
				_, paused := r.resume()
				m.used += r.meter.used - before
				if r.result.verdict != proto.Undecided {
					return r.result
				}
				if !paused {
					r.done = true
					running--
				}
			}
		}
	}
	return outcome{}
}
