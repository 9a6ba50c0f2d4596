package classic

// The root is solved by in-out cutting planes (Ben-Ameur and Neto, 2007). Cuts
// from the LP's own vertex, which leaps about, are poor. So the blocks are asked
// about a point between it and the best feasible point so far. By convexity,
// either the cuts from there remove the vertex, or that point is the new best.
// The search ends on vertices, so the result does not depend on the steps.

import (
	"context"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/lp"
	"github.com/oraclefarm/oraclefarm/master/internal/linear"
	"github.com/oraclefarm/oraclefarm/master/internal/run"
)

const (
	// shortStep is the share of the vertex in a point, once a round has failed to
	// find a better one.
	shortStep = 0.5
	// rootGap is the relative gap within which the relaxation of a MIP is solved.
	rootGap = 1e-6
	// A MIP goes on to its tree after maxStalls rounds in a row that raise the
	// bound by less than rootGap.
	maxStalls = 10
	// freeRounds is the most rounds in a row with only symmetric cuts.
	freeRounds = 4
)

// rootSearch is the state of the cutting planes.
type rootSearch struct {
	*solver
	lp *relaxation
	// inner is the best point at which every block has a solution, or nil.
	inner *evaluation
	// step is the share of the vertex in the next point.
	step                 float64
	bound                float64
	rounds, stalls, free int
}

// solveRoot solves an LP to the end, and prepares the tree of a MIP.
func (s *solver) solveRoot(ctx context.Context, root *relaxation) end {
	r := &rootSearch{solver: s, lp: root, step: 1, bound: math.Inf(-1)}
	if s.stabilised() {
		region := &trustRegion{solver: s, lp: root, gap: run.Gap}
		if result := region.minimise(ctx); result != open {
			return result
		}
	}
	for raysClosed := false; ; {
		switch status := root.solve(ctx); {
		case status == lp.Infeasible:
			s.prove(math.Inf(1))
			return over
		case status == lp.Optimal:
			if result, done := r.round(ctx, slices.Clone(root.Values())); done {
				return result
			}
		case ctx.Err() != nil || raysClosed || r.rounds > 0:
			return s.giveUp(ctx, "the master's LP failed")
		default:
			raysClosed = true
			if result := s.closeRays(ctx, root); result != open {
				return result
			}
		}
	}
}

// round separates one vertex, and reports whether the root is done.
func (r *rootSearch) round(ctx context.Context, vertex []float64) (end, bool) {
	bound := r.lp.Bound() + r.offset
	r.prove(bound)
	r.rounds++
	if r.stalls++; bound > r.bound+rootGap*math.Abs(bound) {
		r.bound, r.stalls = bound, 0
		r.lp.purge(maxAge)
	}
	mip := !linearOnly(r.model)
	if mip {
		r.mips.Race(ctx)
	}
	if r.run.Closed() {
		return over, true
	}
	solved := r.inner != nil && r.inner.value-bound <= rootGap*max(1, math.Abs(bound))
	if mip && (solved || r.inner != nil && r.stalls >= maxStalls) {
		return open, true
	}
	if r.separateFreely(vertex) {
		return open, false
	}
	if solved || r.stalls >= maxStalls/2 {
		r.step = 1
	}
	for {
		e, atVertex := r.next(vertex)
		if !e.wait(ctx) || r.run.State().Unbounded {
			return over, true
		}
		if r.learn(e, vertex) {
			if r.step = shortStep; r.inner == e {
				r.step = 1
			}
			return open, !r.tryRounding(ctx, e)
		}
		if atVertex {
			return r.conclude(ctx, e, bound), true
		}
		r.step = 1
	}
}

func (r *rootSearch) separateFreely(vertex []float64) bool {
	separated := false
	if r.free < freeRounds {
		for _, row := range r.symmetricCuts(vertex) {
			if r.lp.add(row) {
				separated = true
				r.run.HitsDominance.Add(1)
			}
		}
	}
	if r.free++; !separated {
		r.free = 0
	} else {
		r.run.Separated.Add(1)
	}
	return separated
}

// next returns the point to ask about, and whether it is the vertex.
func (r *rootSearch) next(vertex []float64) (*evaluation, bool) {
	if r.inner == nil || r.step == 1 {
		return r.evaluation(vertex), true
	}
	point := slices.Clone(r.inner.point)
	for j := range point {
		point[j] += r.step * (vertex[j] - point[j])
	}
	return r.evaluation(point), false
}

// learn takes in an evaluation, and reports whether its cuts remove the vertex.
func (r *rootSearch) learn(e *evaluation, vertex []float64) bool {
	if e.value < math.Inf(1) && (r.inner == nil || e.value < r.inner.value) {
		r.inner = e
	}
	separated := false
	for row := range e.cuts() {
		separated = violated(row, vertex) && r.lp.add(row) || separated
	}
	if separated {
		r.run.Separated.Add(1)
	}
	return separated
}

// tryRounding asks now and then about the integer point above a fractional one,
// so that a long root has a solution to show. It reports false if the search is
// to stop.
func (r *rootSearch) tryRounding(ctx context.Context, at *evaluation) bool {
	const firstTry = 8
	if r.rounds < firstTry || r.rounds&(r.rounds-1) != 0 || len(r.integers) == 0 || r.relaxed {
		return true
	}
	for _, round := range []func(float64) float64{math.Ceil, math.Round, math.Floor} {
		e := r.evaluation(at.point)
		for _, j := range r.integers {
			e.point[j] = round(e.point[j]) + 0
		}
		if linear.Admits(r.model.Columns, r.model.Rows, e.point) {
			return e.wait(ctx)
		}
	}
	return true
}

// conclude ends the root at a vertex that no cut removes.
func (r *rootSearch) conclude(ctx context.Context, vertex *evaluation, bound float64) end {
	switch {
	case len(r.integers) > 0 || r.relaxed:
		return open
	case r.run.Closed():
	case !r.seeking && r.inner != nil && r.inner.meets(bound) && r.run.State().Objective <= r.inner.value:
		r.prove(math.Inf(1))
	case !math.IsNaN(vertex.value):
		return r.giveUp(ctx, "the cuts are too fine for the master's LP")
	}
	return over
}
