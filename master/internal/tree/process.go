package tree

import (
	"context"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/cutpool"
	"github.com/oraclefarm/oraclefarm/internal/lp"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// rootRounds and nodeRounds bound the rounds of separation at a fractional
	// point, and maxStalls those in a row that do not move the bound.
	rootRounds = 200
	nodeRounds = 3
	maxStalls  = 8
	// solveWork is the cost of an LP solve beyond its pivots, in pivots.
	solveWork = 10
	// visitsPerUnit is how many nonzeros a scan covers in a unit of effort.
	visitsPerUnit = 300
)

// rootLP is the root's last dual solution, which can fix more columns for the
// whole tree each time the incumbent improves.
type rootLP struct {
	node         *node
	bound        float64
	reduced      []float64
	lower, upper []float64
	stale        bool
}

// process works on a node until it is pruned, parked or branched on.
func (t *Tree) process(ctx context.Context, n *node) {
	if t.root.stale {
		t.refixRoot()
	}
	if n.bound > t.cutoff || !t.activate(n) {
		return
	}
	if !n.visited {
		n.visited = true
		t.nodes++
		t.run.Nodes.Add(1)
	}
	if n.parent == nil {
		t.domain.wakeAll()
	}
	t.cuts.Purge(t.lp)
	for _, c := range n.cuts {
		t.cuts.Activate(c)
	}
	rounds := separation{left: nodeRounds}
	if n.parent == nil {
		rounds.left = rootRounds
	}
	for t.step(ctx, n, &rounds) {
		t.applyCutoff()
	}
}

// step solves the node's LP once, and reports whether to do so again.
func (t *Tree) step(ctx context.Context, n *node, rounds *separation) bool {
	if n.bound > t.cutoff || !t.propagate() {
		t.costs.learnCutoff(n)
		return false
	}
	t.restore(n.start)
	n.start = nil
	watched := t.Watch.inside(t.domain)
	status := t.solve(ctx, 0)
	n.bound = max(n.bound, t.lp.Bound()+t.Offset)
	t.Watch.checkBound(watched, n.bound)
	switch {
	case status == lp.Infeasible || n.bound > t.cutoff:
		t.costs.learnCutoff(n)
		return false
	case status == lp.Unbounded:
		t.unbounded = true
		t.plunge(n)
		return false
	case ctx.Err() != nil:
		t.plunge(n)
		return false
	case status != lp.Optimal:
		return t.withoutLP(n)
	}
	objective := t.lp.Objective() + t.Offset
	t.values = append(t.values[:0], t.lp.Values()...)
	t.costs.learnGain(n, objective)
	t.cuts.Age(t.lp.Duals())
	t.fixByReducedCost(n)
	t.Watch.checkBox(watched, t.domain, "reduced-cost fixing")

	integral := !slices.ContainsFunc(t.integers, t.fractional)
	if t.cuts.Recall(t.values) || integral && t.enforceLazy() || t.separate(rounds, objective, integral) {
		return true
	}
	switch {
	case !integral && t.strengthen(ctx, n):
		return true
	case !integral:
		if t.Fractional != nil {
			t.Fractional(t.values)
		}
		return t.branch(ctx, n, objective)
	case n.exhausted:
		// With every integer column fixed, the handler has seen all there is.
		if n.exhausted = false; !t.branchBlindly(n) && n.unsettled {
			t.abandoned = min(t.abandoned, n.bound)
		}
		return false
	}
	return t.submit(n)
}

// withoutLP goes on at a node whose LP cannot be solved, and reports whether to
// try it again.
func (t *Tree) withoutLP(n *node) bool {
	switch {
	case t.branchBlindly(n):
	case !t.Discrete:
		t.abandoned = min(t.abandoned, n.bound)
	case !n.exhausted:
		t.values = append(t.values[:0], t.domain.lower...)
		return t.submit(n)
	}
	return false
}

// propagate runs the rows and the symmetry handler until neither has more.
func (t *Tree) propagate() bool {
	d := t.domain
	for d.wake(0); ; {
		watched := t.Watch.inside(d)
		feasible := d.propagate()
		t.Watch.checkFeasible(watched, feasible, d)
		if !feasible || t.Symmetry == nil {
			return feasible
		}
		before := len(d.trail)
		if !t.Symmetry.Propagate(t.decisions, d.lower, d.upper, d.tighten) {
			return false
		}
		if len(d.trail) == before {
			return true
		}
	}
}

func (t *Tree) solve(ctx context.Context, iterations int) lp.Status {
	t.domain.flush(t.lp)
	t.cuts.Flush(t.lp)
	t.cuts.Clock++
	t.loaded = nil
	// The margin puts the audited bound beyond the cutoff too.
	cutoff := t.cutoff - t.Offset
	cutoff += feasibility * (1 + math.Abs(cutoff))
	status := t.lp.Dual(ctx, lp.Limits{Iterations: iterations, Cutoff: cutoff, HasCutoff: true})
	pivots := t.lp.Iterations() + solveWork
	t.costs.pivots += pivots
	t.work += proto.Effort(float64(pivots)*t.pivotWork) + proto.Effort((t.domain.visited+t.cuts.Visited)/visitsPerUnit)
	t.domain.visited, t.cuts.Visited = 0, 0
	return status
}

func (t *Tree) fractional(j int32) bool {
	v := t.values[j]
	return math.Abs(v-math.Round(v)) > integrality && v > t.domain.lower[j] && v < t.domain.upper[j]
}

// enforceLazy adds the lazy rows that the point violates, and reports whether
// any of them is new to the LP.
func (t *Tree) enforceLazy() (separated bool) {
	for _, row := range t.Lazy {
		sum := 0.0
		for _, term := range row.Terms {
			sum += term.Coef * t.values[term.Var]
		}
		if sum < row.Lower-feasibility || sum > row.Upper+feasibility {
			separated = t.cutOff(row, Transient) || separated
		}
	}
	return separated
}

// cutOff adds a cut, and reports whether the LP must now leave its point.
func (t *Tree) cutOff(row model.Row, lifetime Lifetime) bool {
	c := t.addCut(row, lifetime)
	return c.Entered >= t.cuts.Clock && cutpool.Violation(&c.Row, t.values) > 0
}

type separation struct {
	left, stalls int
	objective    float64
}

// separate runs the separators, always at an integer point and otherwise while
// they pay, and reports whether they cut the point off.
func (t *Tree) separate(rounds *separation, objective float64, integral bool) bool {
	if len(t.Separators) == 0 {
		return false
	}
	if rounds.stalls++; objective > rounds.objective+feasibility*(1+math.Abs(objective)) {
		rounds.stalls, rounds.objective = 0, objective
	}
	if rounds.left--; !integral && (rounds.left < 0 || rounds.stalls > maxStalls) {
		return false
	}
	separated := false
	for _, separator := range t.Separators {
		for _, row := range separator(t.values) {
			separated = t.cutOff(row, Stored) || separated
		}
	}
	return separated
}

// fixByReducedCost bounds the integer columns by what moving them would add to
// the dual bound.
func (t *Tree) fixByReducedCost(n *node) {
	d, bound, reduced := t.domain, t.lp.Bound()+t.Offset, t.lp.ReducedCosts()
	if n.parent == nil {
		t.root = rootLP{node: n, bound: bound, reduced: slices.Clone(reduced), lower: slices.Clone(d.lower), upper: slices.Clone(d.upper)}
	}
	t.fix(bound, reduced, d.lower, d.upper, func(c change) { d.tighten(int(c.column), c.lower, c.upper) })
}

func (t *Tree) fix(bound float64, reduced, lower, upper []float64, tighten func(change)) {
	gap := t.cutoff - bound
	if !(gap >= 0) || math.IsInf(gap, 1) {
		return
	}
	for _, j := range t.integers {
		cost := reduced[j]
		if !(math.Abs(cost)*(upper[j]-lower[j]) > gap) {
			continue
		}
		steps := math.Floor(gap/math.Abs(cost) + integrality)
		if cost > 0 && !math.IsInf(lower[j], 0) && lower[j]+steps < upper[j] {
			tighten(change{j, lower[j], lower[j] + steps})
		} else if cost < 0 && !math.IsInf(upper[j], 0) && upper[j]-steps > lower[j] {
			tighten(change{j, upper[j] - steps, upper[j]})
		}
	}
}

func (t *Tree) refixRoot() {
	root := &t.root
	root.stale = false
	t.retreat(0)
	t.fix(root.bound, root.reduced, root.lower, root.upper, func(c change) {
		root.node.changes = append(root.node.changes, c)
		root.lower[c.column], root.upper[c.column] = c.lower, c.upper
	})
}
