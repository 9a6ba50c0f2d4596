package model

import (
	"context"
	"errors"

	"github.com/oraclefarm/oraclefarm/proto"
)

// Compound is a problem that is solved through other models, which run side by
// side on one farm and one pool: the parts of a problem that falls apart, or the
// trials of a search for the least size. Its objective is a whole number, and not
// negative.
type Compound struct {
	// Scale is as for an [Assignment].
	Scale float64
	// Summary is a line for people on how the problem is taken apart.
	Summary string
	// Search reports plans and bounds until they meet or ctx ends. known is what an
	// earlier solve has left. A reported plan is checked, and its Objective is not
	// read; a bound is trusted.
	Search func(ctx context.Context, s Solver, known Outcome, report func(Outcome)) error
	// Check returns the objective of a plan, or the reason that it is no solution.
	Check func(Plan) (float64, error)
	// Symmetric returns an Assignment that has the problem's symmetry. It is never
	// solved.
	Symmetric func() *Assignment
	// Refine is as for an [Assignment].
	Refine func(ctx context.Context, s Solver, optimal Plan) Plan
}

// Outcome is the state of a solve, in its model's units.
type Outcome struct {
	// Plan is nil, and Objective +Inf, while there is no solution.
	Plan Plan
	// No solution is better than Bound. The two are equal once the model is closed.
	Objective, Bound float64
}

// Solver solves models on behalf of another. It is safe for concurrent use, and
// divides the worker slots among the calls that are under way.
type Solver interface {
	// Solve searches an [*Assignment] or a [*Compound] until it is closed or ctx
	// ends. It starts from a plan, if that is a solution. watch is told of each
	// step forward, the last one before Solve returns.
	Solve(ctx context.Context, m Model, start Plan, watch func(Outcome)) error
	// Fits asks whether all the pieces fit one copy of the first slot, with about
	// the given effort. A yes comes with its plan.
	Fits(ctx context.Context, a *Assignment, effort proto.Effort) (proto.Verdict, Plan, error)
	// Slots returns the number of worker slots for a kind of question, at least 1.
	Slots(kind string) int
}

func (*Compound) sealed() {}

// Validate implements [Model].
func (c *Compound) Validate() error {
	if c.Search == nil || c.Check == nil || c.Symmetric == nil {
		return errors.New("a Compound needs a Search, a Check and a Symmetric")
	}
	return nil
}
