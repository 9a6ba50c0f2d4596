package fit

import (
	"iter"

	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/proto"
)

// firstTurn and longestTurn are the ticks of a method's turn, for each share.
const (
	firstTurn   = 4_000
	longestTurn = 100_000
)

// method is one way to reach a verdict. It returns Undecided when it is stopped
// or has nothing left to try.
type method struct {
	// It gets share ticks for each one that is due, once after are due.
	share, after int64
	run          func(*effort.Meter) outcome
}

// runner is a method as a coroutine.
type runner struct {
	meter  effort.Meter
	yield  func(struct{}) bool
	result outcome
	resume func() (struct{}, bool)
	stop   func()
	done   bool
}

func (r *runner) start(run func(*effort.Meter) outcome) {
	r.meter = effort.InTurns(func() bool { return r.yield(struct{}{}) })
	r.resume, r.stop = iter.Pull(func(yield func(struct{}) bool) {
		r.yield = yield
		r.result = run(&r.meter)
	})
}

func (r *runner) advance() {
	_, paused := r.resume()
	r.done = !paused
}

// race runs the methods in turns, at m's expense, until one has a verdict.
func race(methods []method, m *effort.Meter) outcome {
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
			for !r.done && r.meter.Spent() < allowed {
				if m.Out() {
					return outcome{}
				}
				if r.resume == nil {
					r.start(method.run)
				}
				m.Lend(&r.meter, allowed, r.advance)
				if r.result.verdict != proto.Undecided {
					return r.result
				}
				if r.done {
					running--
				}
			}
		}
	}
	return outcome{}
}
