package classic

// A continuous master is solved in a trust region (Linderoth and Wright, 2003):
// the LP is kept within a box around the best point so far, which moves when a
// point turns out better, and shrinks when one is far worse than the LP thought.
// Cuts hold outside the box too, so the LP without it gives the bound.
//
// Nothing here can make a result wrong. Whatever the region does not close, for
// want of a feasible point, a bounded LP or precision, is left to plain cutting
// planes with the cuts that it has found.

import (
	"context"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/oraclefarm/oraclefarm/internal/lp"
	"github.com/oraclefarm/oraclefarm/master/internal/linear"
	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/master/model"
)

const (
	// A point becomes the centre if it gains leastGain of what the LP promised, and
	// the box grows if it gains goodGain, and more so with fullGain.
	leastGain, goodGain, fullGain = 1e-4, 0.5, 0.95
	// The box shrinks, by a factor between leastShrink and mostShrink, after a round
	// that loses badLoss times what was promised, or after maxMisses that lose at all.
	// A part of one counts as leastShare or more. The box does not shrink once the
	// promise is within finestBox times the gap.
	leastShrink, mostShrink = 2, 4
	badLoss, maxMisses      = 3, 2
	finestBox               = 100
	leastShare              = 0.125
	// boxAge is the number of solves for which a cut may stay slack, null steps apart.
	boxAge = 2
	// maxGrowth is the most times in a row that the box grows.
	maxGrowth = 24
	// A box of more than maxRadius times the first point is dropped: its corners would
	// have no digits left for the objective.
	maxRadius = 1e6
	// boundEvery is the most rounds between bounds, and solutionEvery the most moves
	// of the centre between solutions.
	boundEvery, solutionEvery = 8, 6
	// lastSteps is the promised gain, relative to the gap that is to be closed, from
	// which each point may be the last, and so is asked for its solution.
	lastSteps = 10
	// lpMemory is the share of the LP's time in one round that is expected of the next.
	lpMemory = 0.9
)

// trustRegion is the state of that search.
type trustRegion struct {
	*solver
	lp *relaxation
	// gap is the relative gap at which it ends.
	gap float64
	// linked has the columns that blocks read, which are those in the box.
	linked []model.Var
	// start is the first centre.
	start  []float64
	centre *trial
	// radius is infinite until a point has been a disappointment.
	radius float64
	// growth counts the times in a row that the box has grown, nullSteps the points
	// since the centre last moved, and unsolved its moves since it last had a solution.
	growth, nullSteps, unsolved int
	// misses is the rounds, whole or in part, since the centre or the box changed.
	misses float64
	// next is the bundle at which the last round stopped.
	next int
	// lpTicks is about how many nanoseconds the LP takes in a round.
	lpTicks float64
}

// stabilised reports whether the master is for a trust region.
func (s *solver) stabilised() bool {
	return s.run.On(run.Trust) && len(s.integers) == 0 && !s.relaxed && !s.seeking && len(s.model.Columns) > 0 && len(s.blocks) > 0 &&
		!slices.ContainsFunc(s.blocks, func(b block) bool { return !b.Recourse.Convex })
}

// minimise returns open if it leaves a gap.
func (r *trustRegion) minimise(ctx context.Context) end {
	r.linked, r.radius = linkedColumns(r.model), math.Inf(1)
	point, result := r.firstPoint(ctx)
	if point == nil {
		return result
	}
	defer func() {
		r.centre.cancel()
		r.confine(math.Inf(1))
	}()
	r.start = slices.Clone(point)
	if r.centre = r.evaluation(point).try(r.lp, nil, math.Inf(1)); !r.centre.await(ctx, math.Inf(1)) {
		return over
	}
	widest := maxRadius * max(1, floats.Norm(r.centre.point, math.Inf(1)))
	for round := 1; r.growth < maxGrowth && !math.IsNaN(r.centre.estimate); round++ {
		if r.radius > widest {
			r.radius = math.Inf(1)
		}
		if result, done := r.round(ctx, round); done {
			return result
		}
	}
	return open
}

// firstPoint returns the solution for a sample, or else the LP's, or else nil and
// how the search is to go on.
func (r *trustRegion) firstPoint(ctx context.Context) ([]float64, end) {
	status := r.lp.solve(ctx)
	if status == lp.Optimal {
		r.prove(r.lp.Bound() + r.offset)
	} else if status != lp.Unbounded {
		return nil, open
	}
	if point := r.warmStart(ctx); point != nil {
		return point, open
	}
	if status == lp.Unbounded {
		if result := r.closeRays(ctx, r.lp); result != open {
			return nil, result
		}
	}
	if r.lp.solve(ctx) != lp.Optimal {
		return nil, open
	}
	r.prove(r.lp.Bound() + r.offset)
	return r.lp.Values(), open
}

// linkedColumns returns those that blocks read.
func linkedColumns(m *model.Decomposition) (linked []model.Var) {
	read := make([]bool, len(m.Columns))
	for _, block := range m.Blocks {
		for _, j := range block.Reads {
			if !read[j] {
				read[j], linked = true, append(linked, j)
			}
		}
	}
	return linked
}

// confine sets the box.
func (r *trustRegion) confine(radius float64) {
	for _, j := range r.linked {
		at, column := r.centre.point[j], r.columns[j]
		r.lp.SetBounds(int(j), max(column.Lower, at-radius), min(column.Upper, at+radius))
	}
}

// distance is that of a point from the centre.
func (r *trustRegion) distance(point []float64) (distance float64) {
	for _, j := range r.linked {
		distance = max(distance, math.Abs(point[j]-r.centre.point[j]))
	}
	return distance
}

// binds reports whether the box keeps the LP from a gain. A vertex may also lie on
// it along a line of equal cost, and a box that grew for that would drift away.
func (r *trustRegion) binds(vertex []float64, tolerance float64) bool {
	const edge = 0.99
	gain, costs := 0.0, r.lp.ReducedCosts()
	for _, j := range r.linked {
		if math.Abs(vertex[j]-r.centre.point[j]) > edge*r.radius {
			gain += math.Abs(costs[j]) * r.radius
		}
	}
	return gain > tolerance/2
}

func (r *trustRegion) grow(factor float64) {
	r.radius, r.growth, r.misses = factor*r.radius, r.growth+1, 0
}

// round tries the best point of the box, and reports whether the search is done.
func (r *trustRegion) round(ctx context.Context, round int) (end, bool) {
	r.centre.collect()
	r.confine(r.radius)
	switch status := r.lp.solve(ctx); {
	case status == lp.Infeasible && !math.IsInf(r.radius, 1):
		r.grow(4)
		return open, false
	case status != lp.Optimal:
		return open, true
	}
	vertex, least := slices.Clone(r.lp.Values()), r.lp.Objective()+r.offset
	r.lpTicks = max(float64(r.lp.Ticks()), lpMemory*r.lpTicks)
	promise, step := r.centre.estimate-least, r.distance(vertex)
	tolerance := r.gap * max(1, math.Abs(least))
	binding := r.binds(vertex, tolerance)
	if promise <= tolerance/2 {
		return r.conclude(ctx, tolerance)
	}
	e := r.evaluation(vertex)
	if !linear.Admits(r.model.Columns, r.model.Rows, e.point) {
		return open, true
	}
	e.cutsOnly = r.unsolved < solutionEvery && promise > lastSteps*tolerance
	if len(r.bundles) > 0 {
		e.first = r.bundles[r.next][0]
	}
	t := e.try(r.lp, vertex, least)
	if !binding || round%boundEvery == 1 {
		r.bound(ctx)
	}
	limit := r.centre.estimate - leastGain*min(promise, math.MaxFloat64)
	began := time.Now()
	if !t.await(ctx, limit) {
		t.cancel()
		return over, true
	}
	took := time.Since(began)
	defer r.refine(t, took)
	if t.separated {
		r.run.Separated.Add(1)
	}
	if t.estimate < limit {
		r.move(t, (r.centre.estimate-t.estimate)/promise, binding)
		return open, false
	}
	t.cancel()
	r.stay(t, least, step, tolerance)
	return open, !t.separated
}

// move makes a point the centre. It has gained some share of what was promised.
func (r *trustRegion) move(t *trial, gain float64, binding bool) {
	switch r.misses = 0; {
	case binding && gain >= fullGain:
		r.grow(4)
	case binding && gain >= goodGain:
		r.grow(2)
	default:
		r.growth = 0
	}
	if r.unsolved++; !t.cutsOnly {
		r.unsolved = 0
	}
	r.centre.cancel()
	r.centre = t
	r.lp.purge(boxAge + r.nullSteps)
	r.nullSteps = 0
}

// stay takes in a point that is no better than the centre.
func (r *trustRegion) stay(t *trial, least, step, tolerance float64) {
	if r.nullSteps++; len(r.bundles) == 0 {
		return
	}
	r.next = (r.next + t.answered) % len(r.bundles)
	if math.IsInf(t.estimate, 1) || math.IsInf(r.centre.estimate, 1) {
		return
	}
	// The bundles that were not heard are taken to be like those that were. A round
	// that was cut short has taught the LP little, and so says little against the box.
	share := float64(max(1, t.answered)) / float64(len(r.bundles))
	loss := (t.estimate-least)/(r.centre.estimate-least)/share - 1
	r.misses += max(share, leastShare)
	switch {
	case r.centre.estimate-least < finestBox*tolerance:
	case math.IsInf(r.radius, 1):
		r.radius, r.misses = step/mostShrink, 0
	case loss > badLoss && r.misses >= 1 || loss > 0 && r.misses >= maxMisses:
		r.radius, r.misses = step/min(max(loss, leastShrink), mostShrink), 0
	}
}

// bound solves the LP without the box, and leaves the basis as it was.
func (r *trustRegion) bound(ctx context.Context) float64 {
	basis := r.lp.Basis(nil)
	r.confine(math.Inf(1))
	bound := math.Inf(-1)
	if r.lp.Dual(ctx, lp.Limits{}) == lp.Optimal {
		bound = r.lp.Bound() + r.offset
		r.prove(bound)
	}
	r.confine(r.radius)
	r.lp.SetBasis(basis)
	return bound
}

// conclude goes on from a centre that the LP finds the best in its box.
func (r *trustRegion) conclude(ctx context.Context, tolerance float64) (end, bool) {
	centre := r.centre
	switch {
	case r.sampled:
		return over, true
	case centre.estimate-r.bound(ctx) > tolerance && !math.IsInf(r.radius, 1):
		r.grow(16)
		return open, false
	case r.run.Closed():
		return over, true
	case !centre.cutsOnly:
		return open, true
	}
	centre.cancel()
	r.centre, r.unsolved = r.evaluation(centre.point).try(r.lp, nil, math.Inf(1)), 0
	return over, !r.centre.await(ctx, math.Inf(1))
}
