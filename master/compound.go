package master

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"sync"
	"time"

	"github.com/oraclefarm/oraclefarm/master/internal/desk"
	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/master/internal/space"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/pool"
	"github.com/oraclefarm/oraclefarm/proto"
)

// A model's Refine gets as long again as the proof took, within these limits.
const leastRefining, mostRefining = 500 * time.Millisecond, 5 * time.Second

// family is what all the models that are solved for one problem share.
type family struct {
	root *run.Run
	farm desk.Farm
	pool *pool.Pool

	mu sync.Mutex
	// held has the shelves that a solve is using. A shelf serves one at a time.
	held map[*pool.Shelf]bool
}

// borrow returns the family's pool, or an empty one if another solve holds a shelf
// that the space needs.
func (f *family) borrow(s *space.Space) (p *pool.Pool, giveBack func()) {
	f.mu.Lock()
	defer f.mu.Unlock()
	var shelves []*pool.Shelf
	for _, slot := range s.Slots {
		shelf := f.pool.Shelf(slot.Class)
		if f.held[shelf] {
			return pool.New(), func() {}
		}
		shelves = append(shelves, shelf)
	}
	for _, shelf := range shelves {
		f.held[shelf] = true
	}
	return f.pool, func() {
		f.mu.Lock()
		defer f.mu.Unlock()
		for _, shelf := range shelves {
			delete(f.held, shelf)
		}
	}
}

// solver is a [model.Solver] on a farm, or on a branch of one.
type solver struct {
	*family
	share desk.Farm
	board *desk.Switchboard
}

func (f *family) solver(share desk.Farm) *solver {
	return &solver{family: f, share: share, board: desk.NewSwitchboard(share)}
}

// solveCompound keeps the plans that a model's search reports and that pass its check.
func (f *family) solveCompound(ctx context.Context, c *model.Compound, r *run.Run, share desk.Farm, resume func(offer func(model.Solution) error)) error {
	r.SetStep(1)
	r.Describe("%s", c.Summary)
	offer := func(solution model.Solution) error {
		objective, err := c.Check(solution.Plan)
		if err == nil {
			r.Offer(objective, solution)
		}
		return err
	}
	if resume(offer); r.Closed() {
		return nil
	}
	s := f.solver(share)
	defer s.board.Close()
	return c.Search(ctx, s, outcomeOf(r), func(now model.Outcome) {
		if bound := r.State().Bound; now.Plan != nil {
			err := offer(model.Solution{Plan: now.Plan})
			if err == nil && r.State().Objective < bound {
				err = errors.New("it is better than the proven bound, so an oracle's no was false")
			}
			if err != nil {
				f.root.Void(fmt.Errorf("the model's Search reported a plan that cannot be: %w", err))
			}
		}
		r.Prove(now.Bound)
	})
}

func outcomeOf(r *run.Run) model.Outcome {
	state := r.State()
	return model.Outcome{Plan: state.Solution.Plan, Objective: state.Objective, Bound: state.Bound}
}

// Slots implements [model.Solver].
func (s *solver) Slots(kind string) int {
	if s.root.Lockstep {
		return 1
	}
	return max(1, s.share.Slots(kind))
}

// Solve implements [model.Solver].
func (s *solver) Solve(ctx context.Context, m model.Model, start model.Plan, watch func(model.Outcome)) error {
	if err := m.Validate(); err != nil {
		return err
	}
	r, moved := s.root.Child()
	ctx, cancel := r.Until(ctx)
	defer cancel()
	// A start that is no solution is only a hint that does not help.
	resume := func(offer func(model.Solution) error) {
		if start != nil {
			_ = offer(model.Solution{Plan: start})
		}
	}
	done := make(chan error, 1)
	go func() { done <- s.search(ctx, m, r, resume) }()
	for {
		select {
		case <-moved:
			watch(outcomeOf(r))
		case err := <-done:
			if reason := r.Voided(); reason != nil {
				s.root.Void(reason)
				return reason
			}
			watch(outcomeOf(r))
			return err
		}
	}
}

func (s *solver) search(ctx context.Context, m model.Model, r *run.Run, resume func(offer func(model.Solution) error)) (err error) {
	defer contain(ctx, &err)
	switch m := m.(type) {
	case *model.Assignment:
		return s.atDesk(ctx, m, r, func(sp *space.Space, d *desk.Desk) error { return solveAssignment(ctx, sp, r, d, resume) })
	case *model.Compound:
		branch := s.board.Branch()
		defer branch.Close()
		return s.solveCompound(ctx, m, r, branch, resume)
	}
	return fmt.Errorf("cannot solve a %T on behalf of another model", m)
}

// atDesk gives some work the space of a model, and a desk on a branch of the farm.
func (s *solver) atDesk(ctx context.Context, a *model.Assignment, r *run.Run, work func(*space.Space, *desk.Desk) error) error {
	branch := s.board.Branch()
	defer branch.Close()
	sp, err := space.New(ctx, a)
	if err != nil {
		return err
	}
	shelves, giveBack := s.borrow(sp)
	defer giveBack()
	d := desk.New(r, shelves, branch)
	defer func() {
		if d.Close(); s.root.WorkerSlots.Load() > 0 {
			s.root.NoteSlots(s.farm.Slots(a.Slots[0].Subproblem.Kind))
		}
	}()
	err = work(sp, d)
	return cmp.Or(d.Err(), err)
}

// Fits implements [model.Solver].
func (s *solver) Fits(ctx context.Context, a *model.Assignment, effort proto.Effort) (verdict proto.Verdict, plan model.Plan, err error) {
	defer contain(ctx, &err)
	r, _ := s.root.Child()
	if len(a.Slots) == 1 && a.Bound != nil && r.On(run.Bounds) && a.Bound(ctx, math.Inf(1)) > a.Slots[0].Cost {
		return proto.No, nil, nil
	}
	verdict = proto.Undecided
	err = s.atDesk(ctx, a, r, func(sp *space.Space, d *desk.Desk) error {
		sp.Attach(r, d)
		slot, counts := sp.Slots[0], make([]int, len(sp.Types))
		for t, typ := range sp.Types {
			counts[t] = typ.Count
		}
		if !slot.Admits(counts) {
			verdict = proto.No
			return nil
		}
		request := slot.Request(slot.Vector(counts))
		request.Effort = effort
		var reply *desk.Reply
		d.Ask(request, func(got desk.Reply) { reply = &got })
		for reply == nil && d.Wait(ctx) {
		}
		switch {
		case reply == nil:
		case reply.Failed:
			return errors.New("the oracle cannot answer")
		case reply.Verdict == proto.Yes:
			verdict, plan = proto.Yes, sp.Plan([]space.Pattern{{Counts: counts, Fit: reply.Entry, Times: 1}})
		default:
			verdict = reply.Verdict
		}
		return nil
	})
	return verdict, plan, err
}

// refine lets a model choose among its optimal plans.
func (f *family) refine(ctx context.Context, m model.Model) {
	var refine func(context.Context, model.Solver, model.Plan) model.Plan
	switch m := m.(type) {
	case *model.Assignment:
		refine = m.Refine
	case *model.Compound:
		refine = m.Refine
	}
	state := f.root.State()
	if refine == nil || !f.root.On(run.Refine) || state.Solution.Plan == nil || state.Bound < state.Objective || ctx.Err() != nil {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, min(max(time.Duration(state.Seconds*float64(time.Second)), leastRefining), mostRefining))
	defer cancel()
	s := f.solver(f.farm)
	defer s.board.Close()
	refined := make(chan model.Plan, 1)
	go func() { refined <- refine(ctx, s, state.Solution.Plan) }()
	var overdue <-chan time.Time
	for stopped := ctx.Done(); ; {
		select {
		case plan := <-refined:
			if plan != nil {
				f.root.Replace(model.Solution{Plan: plan})
			}
			return
		case <-stopped:
			stopped, overdue = nil, time.After(grace)
		case <-overdue:
			return
		}
	}
}
