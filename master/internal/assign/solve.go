// Package assign writes the master MIP of an Assignment, for package logic to solve.
package assign

import (
	"context"
	"math"
	"sync"

	"github.com/oraclefarm/oraclefarm/master/internal/desk"
	"github.com/oraclefarm/oraclefarm/master/internal/logic"
	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/master/internal/space"
	"github.com/oraclefarm/oraclefarm/master/internal/split"
	"github.com/oraclefarm/oraclefarm/proto"
)

// Solve searches until the run is closed or the context is done. It returns
// sooner only if the master would be too large, or a question cannot be decided.
func Solve(ctx context.Context, s *space.Space, improver *space.Improver, splitter *split.Splitter) error {
	if only := onlySlot(s); only >= 0 && !s.Optional {
		return solveSingle(ctx, s, only, improver)
	}
	if s.Model.Start == nil && !s.Makespan && math.IsInf(s.Run.State().Objective, 1) {
		if err := firstFit(ctx, s); err != nil {
			return err
		}
	}
	_, err := logic.Solve(ctx, s.Run, func(style logic.Style) (*logic.Master, error) {
		f := formulate(ctx, s, style)
		if f == nil {
			if ctx.Err() == nil {
				s.Run.Log.Warn("the master MIP would be too large, so the gap stays open", "mode", s.Run.Mode)
				improver.Finish(ctx)
			}
			return nil, nil
		}
		f.master.Turn = func(work proto.Effort) {
			splitter.Turn(work)
			improver.Turn(ctx, work/2)
		}
		if s.Makespan && s.Run.On(run.Round) {
			f.master.Fractional = (&guesser{formulation: f}).guess
		}
		return f.master, f.handleSymmetry(ctx)
	})
	return err
}

// onlySlot returns the slot if there is just one copy of one, and otherwise -1.
func onlySlot(s *space.Space) int {
	only := -1
	for i, slot := range s.Slots {
		if slot.Count > 1 || slot.Count == 1 && only >= 0 {
			return -1
		} else if slot.Count == 1 {
			only = i
		}
	}
	return only
}

// solveSingle needs no tree: there is one candidate, and so one question.
func solveSingle(ctx context.Context, s *space.Space, i int, improver *space.Improver) (err error) {
	slot, counts := s.Slots[i], make([]int, len(s.Types))
	for t, typ := range s.Types {
		counts[t] = typ.Count
	}
	if !slot.Admits(counts) {
		s.Run.Prove(math.Inf(1))
		return nil
	}
	request := slot.Request(slot.Vector(counts))
	request.Question = sync.OnceValues(request.Question) // A large one takes a second to write.
	for failed := false; !failed && err == nil && !s.Run.Closed() && ctx.Err() == nil; {
		s.Desk.Ask(request, func(reply desk.Reply) {
			if reply.Verdict == proto.Yes || reply.Verdict == proto.Undecided && len(reply.Witness) > 0 {
				err = s.Offer(s.Plan([]space.Pattern{{Slot: i, Counts: counts, Fit: reply.Entry, Times: 1}}))
			}
			if reply.Verdict != proto.Undecided && err == nil {
				s.Run.Prove(math.Inf(1))
			} else if s.Makespan && len(reply.Witness) > 0 {
				s.Run.Prove(reply.Bound)
			}
			failed, request.Effort = reply.Failed, desk.Growth*reply.Effort
		})
		s.Desk.Wait(ctx)
		improver.Turn(ctx, request.Effort/(desk.Growth*desk.Growth))
	}
	return err
}
