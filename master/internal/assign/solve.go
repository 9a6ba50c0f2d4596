// Package assign solves an Assignment by logic-based Benders decomposition on
// the tree. The modes share the master MIP, the tree and the oracles, and
// differ in how a cut is found and in what form it is kept.
package assign

import (
	"context"
	"math"
	"sync"

	"github.com/oraclefarm/oraclefarm/master/internal/desk"
	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/master/internal/space"
	"github.com/oraclefarm/oraclefarm/master/internal/split"
	"github.com/oraclefarm/oraclefarm/master/internal/tree"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// turn is the effort that the tree spends between looks at anything else.
	turn proto.Effort = 5_000
	// hybridPatience is the hybrid mode's rule: it leaves the pool for the
	// extended formulation once this many candidates in a row have been
	// separated without a better incumbent.
	hybridPatience = 50
)

// Solve searches until the run is closed or the context is done. It returns
// sooner only if the master would be too large, or a question cannot be decided.
func Solve(ctx context.Context, s *space.Space, improver *space.Improver, splitter *split.Splitter) error {
	if only := onlySlot(s); only >= 0 {
		return solveSingle(ctx, s, only, improver)
	}
	if s.Model.Start == nil && !s.Makespan && math.IsInf(s.Run.State().Objective, 1) {
		if err := firstFit(ctx, s); err != nil {
			return err
		}
	}
	known := &library{}
	if s.Run.Mode == run.Hybrid {
		if switched, err := search(ctx, s, styleOf(s, run.Pool), known, improver, splitter); !switched {
			return err
		}
		s.Run.Log.Debug("switching from the pool to the extended formulation")
	}
	_, err := search(ctx, s, styleOf(s, s.Run.Mode), known, improver, splitter)
	return err
}

// style is what a mode decides.
type style struct {
	// quotient gives each type one integer column in a slot, instead of a binary
	// for each piece.
	quotient bool
	// strong lets a span's relaxation go beyond the paper's.
	strong bool
	// extended states cuts in ζ columns, each for a whole symmetric family.
	extended bool
	lifetime tree.Lifetime
}

func styleOf(s *space.Space, mode run.Mode) style {
	switch mode {
	case run.Plain, run.Pool:
		return style{lifetime: tree.Transient}
	case run.EFRow:
		return style{extended: true, lifetime: tree.Transient}
	}
	quotient := s.Run.On(run.Quotient)
	return style{quotient: quotient, strong: quotient && s.Run.On(run.Tighten), extended: true, lifetime: tree.Constraint}
}

// search runs one tree, and reports whether the hybrid mode's rule ended it.
func search(ctx context.Context, s *space.Space, st style, known *library, improver *space.Improver, splitter *split.Splitter) (bool, error) {
	f := formulate(ctx, s, st)
	if f == nil {
		if ctx.Err() == nil {
			s.Run.Log.Warn("the master MIP would be too large, so the gap stays open", "mode", s.Run.Mode)
			improver.Finish(ctx)
		}
		return false, nil
	}
	config, err := f.config(ctx)
	if err != nil {
		return false, err
	}
	j := &judge{formulation: f, known: known}
	config.Check = j.check
	if s.Makespan && s.Run.On(run.Round) {
		config.Fractional = (&guesser{formulation: f}).guess
	}
	j.tree = tree.New(s.Run, config)
	defer j.tree.Close()
	j.restate()

	best, since := math.Inf(1), int64(0)
	for ctx.Err() == nil && j.err == nil {
		before := j.tree.Work()
		end := j.tree.Search(ctx, turn)
		if end == tree.Finished {
			break
		}
		if end == tree.Waiting {
			s.Desk.Wait(ctx)
		}
		splitter.Turn(j.tree.Work() - before)
		improver.Turn(ctx, (j.tree.Work()-before)/2)
		if objective := s.Run.State().Objective; objective < best {
			best, since = objective, s.Run.Separated.Load()
		}
		if s.Run.Mode == run.Hybrid && !st.extended && s.Run.Separated.Load()-since >= hybridPatience {
			return true, nil
		}
	}
	return false, j.err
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
