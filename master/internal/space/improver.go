package space

import (
	"context"
	"sync"
	"time"

	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// firstTurn and longestTurn bound one call of the heuristic. Turns start
	// short, since a small instance may close on the first plan.
	firstTurn   proto.Effort = 1_000
	longestTurn proto.Effort = 50_000
	// fullTime is how long after its last success the heuristic keeps a core to
	// itself. Its share then falls in proportion.
	fullTime = 15 * time.Second
)

// Improver runs the model's heuristic for incumbents. It has a goroutine of its
// own, so that a long LP does not hold it up. In lockstep it runs only in the
// turns that the exact search gives it.
type Improver struct {
	space    *Space
	searcher model.Searcher
	stop     context.CancelFunc
	running  sync.WaitGroup
}

// Improve starts the heuristic, if there is one and it is switched on. Stop it
// when done.
func (s *Space) Improve(ctx context.Context) *Improver {
	ctx, stop := context.WithCancel(ctx)
	im := &Improver{space: s, stop: stop}
	if s.Model.Search == nil || !s.Run.On(run.Search) || s.Run.Closed() {
		return im
	}
	im.searcher = s.Model.Search(s.Run.Seed)
	if im.searcher != nil && !s.Run.Lockstep {
		im.running.Go(func() { im.loop(ctx) })
	}
	return im
}

// Active reports whether there is a heuristic at work.
func (im *Improver) Active() bool { return im.searcher != nil }

// Turn gives the heuristic some effort in lockstep, and otherwise does nothing.
// A search should call it with about the effort that it spends itself.
func (im *Improver) Turn(ctx context.Context, effort proto.Effort) {
	for im.Active() && im.space.Run.Lockstep && effort > 0 && im.wanted(ctx) {
		im.step(ctx, min(effort, longestTurn))
		effort -= longestTurn
	}
}

// Finish leaves the heuristic to itself until the deadline, for when the exact
// search can do no more. Without a deadline it returns at once.
func (im *Improver) Finish(ctx context.Context) {
	if _, limited := ctx.Deadline(); !limited {
		return
	}
	im.Turn(ctx, 1<<62)
	im.running.Wait()
}

// Stop ends the heuristic and waits for it.
func (im *Improver) Stop() {
	im.stop()
	im.running.Wait()
}

func (im *Improver) wanted(ctx context.Context) bool {
	return ctx.Err() == nil && !im.space.Run.Closed()
}

func (im *Improver) loop(ctx context.Context) {
	success := time.Now()
	for effort := firstTurn; im.wanted(ctx); effort = min(2*effort, longestTurn) {
		start := time.Now()
		if im.step(ctx, effort) {
			success = time.Now()
		}
		// A heuristic that returns at once has nothing to do, and must not spin.
		rest := max(time.Duration(effort)*time.Microsecond/10-time.Since(start), 0)
		if stale := time.Since(success); stale > fullTime {
			rest += time.Duration(float64(time.Since(start)) * (float64(stale)/float64(fullTime) - 1))
		}
		if rest > 0 {
			select {
			case <-time.After(rest):
			case <-ctx.Done():
			}
		}
	}
}

func (im *Improver) step(ctx context.Context, effort proto.Effort) bool {
	state := im.space.Run.State()
	plan := im.searcher.Step(ctx, state.Solution.Plan, state.Bound, effort)
	if plan == nil {
		return false
	}
	err := im.space.Offer(plan)
	if err != nil {
		im.space.Run.Log.Warn("the problem's heuristic went wrong", "reason", err)
	}
	return err == nil
}
