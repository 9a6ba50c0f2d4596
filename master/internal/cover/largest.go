package cover

// The largest value, beside costs. Let K(T) be the least cost of a solution with no
// value above T. That is a covering problem, K does not rise with T, and the optimum is
// the least K(T) + T. The search keeps the ranges in which the largest value of a better
// solution may lie, and splits one at a time by finding K at some point of it.

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/master/internal/space"
	"github.com/oraclefarm/oraclefarm/master/model"
)

// series is one engine after another for the same space.
type series struct {
	ctx      context.Context
	space    *space.Space
	improver *space.Improver
	// known has the columns of the last engine.
	known []*column
}

func (r *series) engine() *engine {
	e := newEngine(r.ctx, r.space, r.improver)
	e.maxValue = math.Inf(1)
	return e
}

// solve finds K at a limit, unless it is above a cutoff, or if content just any solution.
// It offers the run all that it comes across. The state that it returns counts costs
// alone, and has no plan if none is within the cutoff.
func (r *series) solve(limit, cutoff float64, content bool) run.State {
	e, total := r.engine(), r.space.Run
	defer e.close()
	e.run, e.maxValue, e.content = run.New(total.Settings), limit, content
	offset, decides := e.offset, e.costless && cutoff >= e.offset
	if decides {
		e.decide()
	} else if e.run.SetStep(r.space.Step()); cutoff < e.offset+e.ceiling {
		e.run.Offer(e.above(cutoff), model.Solution{})
	}
	if e.solveCosts(r.known); len(e.columns.all) > 0 {
		r.known = e.columns.all
	}
	total.Nodes.Add(e.run.Nodes.Load())
	total.HitsExact.Add(e.run.HitsExact.Load())
	total.HitsDominance.Add(e.run.HitsDominance.Load())
	state := e.run.State()
	if decides && !math.IsInf(state.Bound, 1) {
		state.Bound = offset
	}
	if decides && state.Solution.Plan != nil {
		state.Objective = offset
	}
	return state
}

// decide makes the root a decision node, for when all solutions cost the same. With a cost
// of 1 for each copy, the LP's prices tell full patterns from poor ones.
func (e *engine) decide() {
	e.offset, e.content, e.root.decision = 0, true, true
	for _, s := range e.slots {
		s.fixedCost, e.root.worth = 1, e.root.worth+float64(s.Count)
	}
	e.ceiling = e.root.worth + e.unit/2
	e.run.SetStep(1)
}

// offerCosts records a plan, whose patterns have no piece to spare, in an engine's own run.
func (e *engine) offerCosts(uses []use, plan model.Plan) {
	left := e.root.with(uses)
	cost := e.offset + left.cost
	for j, pieces := range left.demand {
		if pieces > 0 {
			cost += e.penalties[j] * float64(pieces)
		}
	}
	if e.run.Offer(cost, model.Solution{Plan: append(model.Plan{}, plan...)}); e.content {
		e.run.Prove(math.Inf(1))
	}
}

func largestValue(s *space.Space, plan model.Plan) (largest float64) {
	for _, filling := range plan {
		largest = max(largest, s.Worth(filling.Value))
	}
	return largest
}

// valueRange has the solutions whose largest value is from low to high. None of them costs
// less than cost.
type valueRange struct {
	low, high, cost float64
	// top says to try high next. The middle gains more, but only high can end a range.
	top bool
}

func (v valueRange) bound() float64 { return v.low + v.cost }

// minimiseLargest goes on from an incumbent. No solution's largest value is below least.
func (r *series) minimiseLargest(least float64) {
	total := r.space.Run
	ranges := []valueRange{{low: least, high: math.Inf(1), cost: r.space.Floor()}}
	for stuck := false; ; {
		for k := range ranges {
			ranges[k].high = min(ranges[k].high, total.Cutoff()-ranges[k].cost)
		}
		if ranges = slices.DeleteFunc(ranges, func(v valueRange) bool { return !(v.low <= v.high) }); len(ranges) == 0 {
			total.Prove(math.Inf(1))
			return
		}
		slices.SortStableFunc(ranges, func(a, b valueRange) int { return cmp.Compare(a.bound(), b.bound()) })
		v := ranges[0]
		if total.Prove(v.bound()); stuck || total.Closed() || r.ctx.Err() != nil {
			return
		}
		limit := v.high
		if !v.top {
			limit = v.low + (v.high-v.low)/2
		}
		best := r.solve(limit, total.Cutoff()-v.low, false)
		stuck = best.Bound < best.Objective
		below := valueRange{low: v.low, high: limit, cost: max(v.cost, best.Bound)}
		if !stuck && best.Solution.Plan != nil {
			// That plan is as good as any whose largest value is from its own to the limit.
			below.high = math.Nextafter(min(limit, largestValue(r.space, best.Solution.Plan)), math.Inf(-1))
		}
		ranges[0] = valueRange{low: math.Nextafter(limit, math.Inf(1)), high: v.high, cost: v.cost, top: true}
		if stuck || best.Solution.Plan != nil {
			ranges = append(ranges, below)
		}
	}
}
