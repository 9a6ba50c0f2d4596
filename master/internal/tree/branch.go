package tree

// Reliability branching (Achterberg, Koch and Martin, 2005): pseudo-costs, with
// strong branching on columns that have too little history, within a budget.

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/mip"
)

const (
	// reliable is the number of observations from which a pseudo-cost is trusted.
	reliable = 2
	// lookahead is the number of strong branchings in a row that may fail to
	// find a better column.
	lookahead = 4
	// probePivots bounds one strong branching LP.
	probePivots = 60
	// Strong branching may take freePivots, and beyond them one part in
	// probeShare of all pivots.
	freePivots = 5000
	probeShare = 4
	// leastGain keeps a side without gain from wiping out the other's.
	leastGain = 1e-6
	// plungeShare is how far into the gap a child may lie and still be next.
	plungeShare = 0.5
)

// history is what branching in one direction has done.
type history struct {
	gain           float64 // per unit of distance
	gains, cutoffs float64
}

type pseudoCosts struct {
	columns        [][2]history // down, up
	all            [2]history
	pivots, probed int
	choices        []choice
}

type choice struct {
	column int32
	score  float64
}

func newPseudoCosts(columns int) pseudoCosts {
	return pseudoCosts{columns: make([][2]history, columns)}
}

func direction(distance float64) int {
	if distance > 0 {
		return 1
	}
	return 0
}

func (p *pseudoCosts) observe(j int32, distance, gain float64) {
	for _, h := range []*history{&p.columns[j][direction(distance)], &p.all[direction(distance)]} {
		if math.IsInf(gain, 1) {
			h.cutoffs++
		} else {
			h.gain, h.gains = h.gain+max(0, gain)/math.Abs(distance), h.gains+1
		}
	}
}

// flat returns the gains as a job takes them, and add adds those from one.
func (p *pseudoCosts) flat() (flat []float64) {
	for _, h := range p.columns {
		flat = append(flat, h[0].gain, h[0].gains, h[1].gain, h[1].gains)
	}
	return flat
}

func (p *pseudoCosts) add(flat []float64) {
	for k := 0; k < len(flat); k += 2 {
		for _, h := range []*history{&p.columns[k/mip.HistoryWidth][k/2%2], &p.all[k/2%2]} {
			h.gain, h.gains = h.gain+max(0, flat[k]), h.gains+max(0, flat[k+1])
		}
	}
}

func (p *pseudoCosts) learnGain(n *node, objective float64) {
	if n.distance != 0 {
		p.observe(n.changes[0].column, n.distance, objective-n.parentLP)
		n.distance = 0
	}
}

func (p *pseudoCosts) learnCutoff(n *node) { p.learnGain(n, math.Inf(1)) }

// expect estimates the gain of a branch. One that prunes counts as the gap.
func (p *pseudoCosts) expect(j int32, distance, gap float64) float64 {
	own, all := p.columns[j][direction(distance)], p.all[direction(distance)]
	source := own
	if own.gains == 0 {
		source = all
	}
	gain := math.Abs(distance) * source.gain / max(1, source.gains)
	pruning := own.cutoffs / (1 + own.cutoffs + own.gains)
	return gain + pruning*max(0, gap-gain)
}

func (p *pseudoCosts) trusts(j int32) bool {
	down, up := p.columns[j][0], p.columns[j][1]
	return min(down.gains+down.cutoffs, up.gains+up.cutoffs) >= reliable
}

func score(down, up float64) float64 { return max(down, leastGain) * max(up, leastGain) }

// rank lists the fractional columns of the highest class, the best first.
func (t *Tree) rank(objective float64) []choice {
	gap := t.cutoff - objective
	if math.IsInf(gap, 1) {
		gap = (t.costs.all[0].gain + t.costs.all[1].gain + 1) / (t.costs.all[0].gains + t.costs.all[1].gains + 1)
	}
	choices, class := t.costs.choices[:0], math.MinInt
	for _, j := range t.integers {
		if !t.fractional(j) || t.Class != nil && t.Class[j] < class {
			continue
		}
		if t.Class != nil && t.Class[j] > class {
			choices, class = choices[:0], t.Class[j]
		}
		part := t.values[j] - math.Floor(t.values[j])
		choices = append(choices, choice{j, score(t.costs.expect(j, -part, gap), t.costs.expect(j, 1-part, gap))})
	}
	slices.SortStableFunc(choices, func(a, b choice) int {
		if order := cmp.Compare(b.score, a.score); order != 0 || t.Preference == nil {
			return order
		}
		return cmp.Compare(t.Preference[b.column], t.Preference[a.column])
	})
	t.costs.choices = choices
	return choices
}

// branch splits a node whose point is fractional, or reports that strong
// branching has tightened the node, which must then be solved again.
func (t *Tree) branch(ctx context.Context, n *node, objective float64) bool {
	choices := t.rank(objective)
	n.start = t.snapshot()
	t.loaded = n.start
	best, bounds := choice{choices[0].column, -1}, [2]float64{n.bound, n.bound}
	for k, futile := 0, 0; k < len(choices) && futile < lookahead; k++ {
		c, proved := choices[k], [2]float64{n.bound, n.bound}
		if !t.costs.trusts(c.column) && t.costs.probed < freePivots+t.costs.pivots/probeShare && ctx.Err() == nil {
			j, value := int(c.column), t.values[c.column]
			down, up := t.probe(ctx, n, c.column, math.Floor(value), objective), t.probe(ctx, n, c.column, math.Ceil(value), objective)
			switch {
			case t.prunes(down):
				return !t.prunes(up) && t.domain.tighten(j, math.Ceil(value), math.Inf(1))
			case t.prunes(up):
				return t.domain.tighten(j, math.Inf(-1), math.Floor(value))
			}
			c.score, proved = score(down-objective, up-objective), [2]float64{max(n.bound, down), max(n.bound, up)}
			futile++
		}
		if c.score > best.score {
			best, bounds, futile = c, proved, 0
		}
	}
	value := t.values[best.column]
	down, up := t.split(n, best.column, math.Floor(value))
	down.bound, down.distance, down.parentLP = bounds[0], math.Floor(value)-value, objective
	up.bound, up.distance, up.parentLP = bounds[1], math.Ceil(value)-value, objective
	// Raising a binary decides more than lowering it, and reaches a point sooner.
	if t.domain.upper[best.column]-t.domain.lower[best.column] > 1 && up.distance > 0.5 {
		t.descend(down, up)
	} else {
		t.descend(up, down)
	}
	return false
}

func (t *Tree) prunes(bound float64) bool { return bound > t.cutoff || math.IsInf(bound, 1) }

// probe returns a lower bound for the branch that moves a column to target.
func (t *Tree) probe(ctx context.Context, n *node, j int32, target, objective float64) float64 {
	d, distance := t.domain, target-t.values[j]
	lower, upper := d.lower[j], d.upper[j]
	if distance > 0 {
		d.set(j, target, upper)
	} else {
		d.set(j, lower, target)
	}
	watched, before := t.Watch.inside(d), t.costs.pivots
	t.restore(n.start)
	t.solve(ctx, probePivots)
	t.costs.probed += t.costs.pivots - before
	bound := t.lp.Bound() + t.Offset
	t.Watch.checkBound(watched, bound)
	d.set(j, lower, upper)
	if t.prunes(bound) {
		t.costs.observe(j, distance, math.Inf(1))
	} else {
		t.costs.observe(j, distance, bound-objective)
	}
	return bound
}

// split returns the children with column j at most, and above, the given value.
func (t *Tree) split(n *node, j int32, at float64) (down, up *node) {
	t.save(n)
	down, up = n.child(change{j, t.domain.lower[j], at}), n.child(change{j, at + 1, t.domain.upper[j]})
	down.start, up.start, n.start, n.cuts = n.start, n.start, nil, nil
	return down, up
}

// descend plunges into the first child while it is near the best bound.
func (t *Tree) descend(first, second *node) {
	t.enqueue(second)
	best := t.open.bound()
	if first.bound <= best || math.IsInf(t.cutoff, 1) || first.bound <= best+plungeShare*(t.cutoff-best) {
		t.plunge(first)
	} else {
		t.enqueue(first)
	}
}

// branchBlindly splits a node that has no fractional column to go by, and
// reports false if all its integer columns are fixed.
func (t *Tree) branchBlindly(n *node) bool {
	d, best, at := t.domain, int32(-1), 0.0
	for _, j := range t.integers {
		if d.fixed(j) {
			continue
		}
		value := 0.0
		if t.values != nil {
			value = math.Round(t.values[j])
		}
		if best < 0 || value > d.lower[j] {
			best, at = j, min(max(value-1, d.lower[j]), d.upper[j]-1)
		}
		if value > d.lower[j] {
			break
		}
	}
	if best >= 0 {
		down, up := t.split(n, best, at)
		t.descend(up, down)
	}
	return best >= 0
}
