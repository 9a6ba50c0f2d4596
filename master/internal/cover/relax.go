package cover

// The outer LP has every pattern that is not ruled out, whether it is known to fit or
// not. Its optimum is a lower bound that has cost no question. Only the patterns that
// the optimum uses are then worth asking about: if they fit, it is the true LP's
// optimum, and each that does not leaves a no-good, which may raise it.

import (
	"cmp"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/pattern"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// askEvery is the work after which an LP that is still falling has its
	// patterns verified all the same.
	askEvery proto.Effort = 20_000
	// beyond is how far past a multiple of the step, as a share of it, a bound
	// aims in order to be rounded up.
	beyond = 1e-4
	// An LP that is to be branched on may stay above its bound by tailOfGap times its
	// distance from the cutoff, and by tailOfValue times its value.
	tailOfGap, tailOfValue = 0.25, 3e-3
	// worthVerifying is the least chance of a no at which a pattern of such an LP is asked about.
	worthVerifying = 0.4
	// Where questions are dear, one in supportShares of the patterns in use goes at once.
	supportShares = 8
	// To speculation, reduced costs below one in nearness of a usual cost are all alike. It
	// leaves one in reserveShares of the worker slots to the questions that are needed.
	nearness, reserveShares = 64, 10
)

// outcome says how the work on an outer LP ended.
type outcome int

const (
	unfinished outcome = iota
	// settled means that the aim is reached, unless undecided patterns do not fit.
	settled
	// pruned means that the node has no better solution.
	pruned
)

// aim says how far to take an LP.
type aim int

const (
	// pruning is only after whether the bound exceeds the cutoff.
	pruning aim = iota
	// branching is after a solution that is near the optimum.
	branching
	// rounded is after the bound, rounded to the objective's step.
	rounded
	// exact is after the LP's optimum, for the sake of its prices.
	exact
)

// relax solves a node's outer LP by column generation and has its patterns verified,
// up to some total of work.
func (t *task) relax(n *node, until proto.Effort, aim aim) outcome {
	p := t.outer()
	p.enter(n)
	asked, compare := t.work, t.work
	for t.work < until && !t.done() && p.solve() {
		falling := n.listed == nil && p.add(p.pricePool())
		if !falling && !p.suffices(aim) {
			falling = t.price(n, aim, until-t.work)
		}
		if t.pruned(n) {
			return pruned
		}
		if falling && (t.work < asked+askEvery || n.cost+p.value > t.cutoffAt(n)) {
			continue
		}
		asked = t.work
		if t.verifySupport(aim) && t.idle() {
			// The next questions are those that would come up if all these fail.
			continue
		}
		if !falling && !p.stale && p.resting == 0 {
			return settled
		}
		t.speculate()
		t.awaitVerdicts()
		if start := t.work; start >= compare && (aim == pruning || aim == rounded) && !t.space.Makespan {
			if t.improve(n, 0, 0) {
				return settled
			}
			compare = t.work + 4*(t.work-start)
		}
	}
	return unfinished
}

// verifySupport starts an analysis of the patterns in use that need one, and reports
// whether there was any. One refuted pattern changes what the LP wants, so where questions
// are dear only the likeliest go at once. While worker slots are idle, the LP goes on
// without them.
func (t *task) verifySupport(aim aim) (started bool) {
	p := t.outer()
	_, whole := wholeParts(p.support())
	claims := map[*entry]float64{}
	var unknown []*entry
	for _, en := range p.entries {
		if en.value <= negligible || !t.unknown(en) {
			continue
		}
		// Only a no can raise the bound.
		if refusal := en.slot.forecast.refusal(en.pattern); aim != branching || whole || refusal >= worthVerifying || t.fills() || t.idle() {
			unknown, claims[en] = append(unknown, en), en.value*refusal
		}
	}
	slices.SortStableFunc(unknown, func(a, b *entry) int { return cmp.Compare(claims[b], claims[a]) })
	if !t.fills() && (t.slow() || t.run.Lockstep) {
		unknown = unknown[:min(len(unknown), max(1+len(unknown)/supportShares, t.room()))]
	}
	for _, en := range unknown {
		en.resting = true
		p.resting++
		if t.idle() {
			p.bar(slices.Index(p.entries, en), true)
		}
	}
	t.questions.awaited += len(unknown)
	for _, en := range unknown {
		t.analyse(en.slot, en.pattern, func() {
			t.questions.awaited--
			en.resting, p.stale = false, true
			p.resting--
			p.rested = append(p.rested, en.column)
		})
	}
	return len(unknown) > 0
}

func (e *engine) unknown(en *entry) bool {
	return !en.barred && !en.resting && en.verdict == proto.Undecided && e.status(en.slot, en.pattern) == pattern.Unknown
}

// speculate gives idle worker slots the patterns that the LP is nearest to using.
func (t *task) speculate() {
	p := t.outer()
	if !t.idle() {
		return
	}
	claims := map[*entry]float64{}
	var near []*entry
	for _, en := range p.entries {
		if en.verdict == proto.Undecided && !en.barred && !en.speculated {
			reduced := max(0, p.reducedCost(en.column))
			if refusal := en.slot.forecast.refusal(en.pattern); refusal >= worthVerifying/2 {
				near, claims[en] = append(near, en), refusal/(reduced+t.unit/nearness)
			}
		}
	}
	slices.SortStableFunc(near, func(a, b *entry) int { return cmp.Compare(claims[b], claims[a]) })
	for _, en := range near {
		if t.room() <= t.space.Desk.Slots(en.slot.Kind)/reserveShares {
			return
		} else if en.speculated = true; t.unknown(en) {
			t.analyse(en.slot, en.pattern, nil)
		}
	}
}

// awaitVerdicts waits for all but a few of the patterns that rest, so that one slow
// answer does not leave the farm idle.
func (t *task) awaitVerdicts() {
	p := t.outer()
	resting := p.resting
	t.waitFor(func() bool {
		return p.resting <= resting/4 || p.resting < resting && t.idle()
	})
}

// tail is how far above the node's bound the LP may stay for an aim.
func (p *restrictedMaster) tail(aim aim) float64 {
	n := p.node
	if aim != branching {
		return 0
	} else if n.decision {
		return tailOfGap * (p.cutoffAt(n) - p.value)
	}
	return min(tailOfGap*(p.cutoff()-p.value), tailOfValue*p.value)
}

// suffices reports whether the LP's value is low enough for an aim.
func (p *restrictedMaster) suffices(aim aim) bool {
	switch n := p.node; {
	case p.missing > negligible || aim == exact || n.cost+p.value > p.cutoffAt(n):
		return false
	case aim == pruning || n.decision && aim == rounded:
		return true
	case n.decision:
		// With no room to spare, there is nothing to measure.
		return p.value-2*p.tail(aim) <= n.bound || p.value > n.worth-negligible*p.unit && !p.space.Makespan
	default:
		return p.roundUp(p.value-2*p.tail(aim)) <= p.floor(n)
	}
}

// target is the bound to try for next. Far below the LP's value it goes half of the
// way, since that takes a much shorter search.
func (p *restrictedMaster) target(aim aim) float64 {
	n, step := p.node, p.step()
	value, closing := n.cost+p.value, p.cutoffAt(n)+beyond*step
	switch floor := p.floor(n); {
	case aim == pruning || value > closing:
		return closing
	case aim == exact || step == 0 || n.decision:
		return value - p.tail(aim)
	default:
		return max(floor, p.roundUp((floor+value)/2)-step) + beyond*step
	}
}

// doubts lists the patterns in use that are not known to fit.
func (p *restrictedMaster) doubts() (doubts []*column) {
	for _, en := range p.support() {
		if en.verdict == proto.Undecided {
			doubts = append(doubts, en.column)
		}
	}
	return doubts
}

// hardDoubts lists those that have come back undecided.
func (p *restrictedMaster) hardDoubts() []*column {
	return slices.DeleteFunc(p.doubts(), func(c *column) bool { return p.review(c).verdict != proto.Undecided || !c.hard })
}

// raiseBound works on a node's outer LP for a budget. Patterns that have come
// back undecided get more effort only if the bound would be higher without them.
func (t *task) raiseBound(n *node, budget proto.Effort) outcome {
	until := t.work + budget
	for !t.improve(n, 0, 0) {
		if end := t.relax(n, until, rounded); end != settled {
			return end
		}
		if doubts := t.outer().doubts(); len(doubts) == 0 || t.improve(n, 0, 0) || !t.insist(doubts, 2*budget) {
			break
		}
	}
	return settled
}
