package master

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime/debug"
	"time"

	"github.com/oraclefarm/oraclefarm/master/internal/assign"
	"github.com/oraclefarm/oraclefarm/master/internal/classic"
	"github.com/oraclefarm/oraclefarm/master/internal/cover"
	"github.com/oraclefarm/oraclefarm/master/internal/desk"
	"github.com/oraclefarm/oraclefarm/master/internal/own"
	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/master/internal/space"
	"github.com/oraclefarm/oraclefarm/master/internal/split"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/pool"
)

const (
	// reportEvery is the time between calls of Progress, and between saves of
	// the best solution.
	reportEvery = 200 * time.Millisecond
	// grace is how long a search may take to notice that its context is done.
	grace = 150 * time.Millisecond
)

// Solve searches until the model is closed or the context is done. The latter
// is no error: the result then has the best solution so far and a valid bound.
// That holds beside an error too, except that answers that contradict each other
// leave neither.
//
// Solve returns promptly even in the middle of a step that cannot be
// interrupted, such as the factorisation of a huge basis. That step then
// finishes in the background.
func Solve(ctx context.Context, m model.Model, farm Farm, options Options) (Result, error) {
	settings, err := options.settings()
	if err = cmp.Or(err, m.Validate()); err != nil {
		return Result{Status: Unknown, Objective: math.Inf(1), Bound: math.Inf(-1)}, err
	}
	l := &ledger{Run: run.New(settings), farm: farm, before: farm.Traffic(), scale: 1}
	m = l.adopt(m)
	open, cancel := l.Until(ctx)
	defer cancel()
	memory := remember(l, options)
	f := &family{root: l.Run, farm: farm, pool: cmp.Or(options.Pool, pool.New()), held: map[*pool.Shelf]bool{}}
	done := make(chan error, 1)
	go func() { done <- search(open, m, l, f, memory) }()

	tick := time.NewTicker(reportEvery)
	defer tick.Stop()
	var overdue <-chan time.Time
	for stopped, running := open.Done(), true; running; {
		select {
		case err = <-done:
			if running = false; err == nil {
				f.refine(ctx, m)
			}
		case <-overdue:
			running = false
		case <-stopped:
			stopped, overdue = nil, time.After(grace)
		case <-tick.C:
			if memory.save(); options.Progress != nil {
				options.Progress(l.result())
			}
		}
	}
	memory.save()
	return l.result(), cmp.Or(l.Voided(), err)
}

// adopt returns the model to search, and sets the ledger to its terms.
func (l *ledger) adopt(m model.Model) model.Model {
	switch m := m.(type) {
	case *model.Assignment:
		l.scale = cmp.Or(m.Scale, 1)
	case *model.Compound:
		l.scale = cmp.Or(m.Scale, 1)
	case *model.Decomposition:
		magnified, factor := classic.Magnify(m)
		if m.Maximize {
			factor = -factor
		}
		l.scale = factor
		return magnified
	case *model.LogicBased:
		minimised, factor := own.Minimised(m)
		if l.scale, l.offset = factor, m.Offset; l.On(run.Cover) {
			l.disguise = own.Recognise(minimised)
		}
		if l.disguise != nil {
			l.scale, l.offset = factor*l.disguise.Scale, m.Offset+l.disguise.Offset/factor
		}
		return minimised
	}
	return m
}

// contain, when deferred, turns a panic into an error, since the caller of Solve
// could not recover one from another goroutine, and the incumbent is worth keeping.
// The end of the context is no error.
func contain(ctx context.Context, err *error) {
	if fault := recover(); fault != nil {
		*err = fmt.Errorf("the search panicked: %v\n%s", fault, debug.Stack())
	}
	if ctx.Err() != nil && (errors.Is(*err, ctx.Err()) || errors.Is(*err, context.Cause(ctx))) {
		*err = nil
	}
}

func search(ctx context.Context, m model.Model, l *ledger, f *family, memory *memory) (err error) {
	r, d := l.Run, desk.New(l.Run, f.pool, f.farm)
	defer func() {
		d.Close()
		err = cmp.Or(err, d.Err())
	}()
	defer contain(ctx, &err)
	switch m := m.(type) {
	case *model.Assignment:
		s, err := space.New(ctx, m)
		if err != nil {
			return err
		}
		return solveAssignment(ctx, s, r, d, memory.resume)
	case *model.Compound:
		return f.solveCompound(ctx, m, r, f.farm, memory.resume)
	case *model.LogicBased:
		if l.disguise != nil {
			r.Log.Debug("the master is an assignment, and is solved as one")
			s, err := l.disguise.Space(ctx)
			if err != nil {
				return err
			}
			return solveAssignment(ctx, s, r, d, memory.resume)
		}
		return own.Solve(ctx, r, d, m, memory.resume)
	case *model.Decomposition:
		outlineDecomposition(r, m)
		if memory.resume(func(solution model.Solution) error { return classic.Offer(r, m, solution) }); r.Closed() {
			return nil
		}
		return classic.Solve(ctx, r, d, m)
	default:
		return fmt.Errorf("cannot solve a %T", m)
	}
}

// solveAssignment goes from the cheap to the costly, and stops once closed.
func solveAssignment(ctx context.Context, s *space.Space, r *run.Run, d *desk.Desk, resume func(offer func(model.Solution) error)) error {
	a := s.Model
	s.Attach(r, d)
	outlineAssignment(s)
	r.Prove(s.Floor())
	if s.Pieces == 0 {
		return s.Offer(nil)
	}
	resume(func(solution model.Solution) error { return s.Offer(solution.Plan) })
	if a.Start != nil && !r.Closed() {
		if plan := a.Start(ctx); plan != nil {
			if err := s.Offer(plan); err != nil {
				return fmt.Errorf("the model's Start: %w", err)
			}
		}
	}
	improver := s.Improve(ctx)
	defer improver.Stop()
	if a.Bound != nil && r.On(run.Bounds) && !r.Closed() {
		r.Prove(a.Bound(ctx, r.State().Objective))
	}
	improver.Turn(ctx, desk.FirstEffort)
	splitter := split.New(ctx, s)
	defer splitter.Close()
	splitter.Turn(split.HeadStart)
	if r.On(run.Cover) && cover.Applies(s) && !r.Closed() {
		cover.Solve(ctx, s, improver)
	}
	if r.Closed() || ctx.Err() != nil || d.Err() != nil {
		return nil
	}
	return assign.Solve(ctx, s, improver, splitter)
}
