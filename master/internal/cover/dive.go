package cover

// Diving with column generation (Sadykov, Vanderbeck, Pessoa, Tahiri and Uchoa):
// fix the patterns that the LP uses most, find new columns for what is left, and
// go on. The whole part of every value is fixed at once, so the depth does not
// grow with the items' counts.

import (
	"cmp"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/pattern"
	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// alternatives is how many patterns a dive tries at a node.
	alternatives = 3
	// setbacks is how many nodes without a better solution a dive may meet.
	setbacks = 6
	// spareRounds is how often a dive, once the first has failed, prices a node whose
	// LP is low enough already. That leaves room for the rounding still to come.
	spareRounds = 2
	// noiseStep and mostNoise make each dive stray further than the last.
	noiseStep, mostNoise = 0.1, 0.5
	// nodeShares is the part of the dives' budget that one node may take.
	nodeShares = 16
)

// diver is one dive.
type diver struct {
	*task
	ask bool
	// noise is how much chance may add to a pattern's claim to be fixed.
	noise    float64
	nodeWork proto.Effort
	setbacks int
}

// dives looks for better solutions for about a budget of work.
func (t *task) dives(start *node, budget proto.Effort, ask bool) {
	if !t.run.On(run.Dive) {
		return
	}
	until := t.work + budget
	for count := 1 + budget/firstBudget; count > 0 && t.work < until && !t.done(); count-- {
		if !t.leavesRoom(start) {
			return
		}
		d := diver{task: t, ask: ask, noise: min(mostNoise, noiseStep*float64(t.primal.dives)), nodeWork: budget / nodeShares, setbacks: setbacks}
		t.primal.dives++
		d.descend(start)
	}
}

// leavesRoom solves a node's inner LP, and reports whether its value is below the
// incumbent's.
func (t *task) leavesRoom(n *node) bool {
	t.improve(n, 0, 0)
	return !t.inner().stale && t.inner().value <= t.cutoff()
}

// solve reports whether a node's inner LP can be brought within the cutoff.
func (d *diver) solve(n *node) bool {
	if d.improve(n, d.nodeWork, min(d.primal.dives-1, spareRounds)) {
		return true
	}
	return d.ask && d.relax(n, d.work+d.nodeWork, pruning) != pruned && d.improve(n, 0, 0)
}

// descend goes on from a node whose LP is solved, and reports whether it found a
// better solution.
func (d *diver) descend(n *node) bool {
	support := d.inner().support()
	if uses, whole := wholeParts(support); whole && d.inner().missing < negligible {
		uses, flows := append(uses, n.uses...), slices.Clone(d.inner().flows)
		if n.likely != nil && !d.verify(uses) {
			d.setbacks = -1
			return false
		}
		return d.realise(uses, flows)
	}
	for _, child := range d.children(n, support) {
		if d.setbacks < 0 || d.done() {
			break
		}
		d.run.Nodes.Add(1)
		if !d.solve(child) {
			d.setbacks--
		} else if d.descend(child) {
			return true
		}
	}
	return false
}

// verify reports whether some patterns all fit, and learns from the first that does not.
func (d *diver) verify(uses []use) bool {
	d.primal.trials++
	slices.SortStableFunc(uses, func(a, b use) int {
		return cmp.Compare(b.slot.forecast.refusal(b.pattern), a.slot.forecast.refusal(a.pattern))
	})
	open, fit := 0, true
	for _, u := range uses {
		if !d.waitFor(func() bool { return open == 0 || d.room() > 0 }) || !fit {
			break
		}
		d.questions.awaited++
		conclude := func() {
			d.questions.awaited--
			verdict, _ := d.verdict(u.slot, u.pattern)
			open, fit = open-1, fit && verdict == proto.Yes
		}
		if open++; d.status(u.slot, u.pattern) == pattern.Unknown {
			d.analyse(u.slot, u.pattern, conclude)
		} else {
			conclude()
		}
	}
	return d.waitFor(func() bool { return open == 0 }) && fit
}

// children lists the ways to go on, the most promising first. Where an item's cost
// depends on its slot, to fix a whole pattern leaves the others too little choice.
func (d *diver) children(n *node, support []entry) (children []*node) {
	item, slot, best := -1, 0, 0.0
	for at, flow := range d.inner().assigned() {
		if claim := flow + d.noise*d.random.Float64(); d.itemCosts && n.demand[at/len(d.slots)] == 1 && flow > negligible && flow < 1-negligible && claim > best {
			item, slot, best = at/len(d.slots), at%len(d.slots), claim
		}
	}
	if item >= 0 && !n.decided(item, slot) {
		n = n.with(nil)
		return []*node{n.assign(item, slot, true), n.assign(item, slot, false)}
	}
	for _, uses := range d.choices(support) {
		children = append(children, n.with(uses))
	}
	return children
}

// wholeParts rounds a solution down, and reports whether that changes nothing.
func wholeParts(support []entry) (uses []use, whole bool) {
	whole = true
	for _, en := range support {
		times := math.Floor(en.value + negligible)
		if times > 0 {
			uses = append(uses, use{en.slot, en.pattern, int(times)})
		}
		whole = whole && en.value-times < negligible
	}
	return uses, whole
}

// choices lists the ways to go on, the most promising first.
func (d *diver) choices(support []entry) (choices [][]use) {
	uses, _ := wholeParts(support)
	if d.noise > 0 {
		// Rounding down is not always right, so later dives leave some open.
		for k := range uses {
			if d.random.Float64() < d.noise {
				uses[k].times--
			}
		}
		uses = slices.DeleteFunc(uses, func(u use) bool { return u.times == 0 })
	}
	if len(uses) > 0 {
		return [][]use{uses}
	}
	for k := range support {
		support[k].value += d.noise * d.random.Float64()
	}
	slices.SortStableFunc(support, func(a, b entry) int { return cmp.Compare(b.value, a.value) })
	for _, en := range support[:min(len(support), alternatives)] {
		choices = append(choices, []use{{en.slot, en.pattern, 1}})
	}
	return choices
}
