package cover

// The outer LP has every pattern that is not ruled out, whether it is known to fit or
// not. Its optimum is a lower bound that has cost no question. Only the patterns that
// the optimum uses are then worth asking about: if they fit, it is the true LP's
// optimum, and each that does not leaves a no-good, which may raise it.

import (
	"cmp"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/pattern"
	"github.com/oraclefarm/oraclefarm/master/internal/desk"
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
	tailOfGap, tailOfValue = 0.1, 1e-3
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
		if falling && (t.work < asked+proto.Effort(knob("ASKEVERY", float64(askEvery))) || n.cost+p.value > t.cutoffAt(n)) {
			continue
		}
		asked = t.work
		if t.verifySupport() && t.idle() {
			// The next questions are those that would come up if all these fail.
			continue
		}
		if !falling && !p.stale && p.resting == 0 {
			return settled
		}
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
// whether there was any. They rest from the LP meanwhile. One refuted pattern changes
// what the LP wants, so where questions are dear only the likeliest goes at once.
func (t *task) verifySupport() (started bool) {
	p := t.outer()
	var unknown []int
	for k, en := range p.entries {
		if en.value > negligible && !en.barred && en.verdict == proto.Undecided && t.status(en.slot, en.pattern) == pattern.Unknown {
			unknown = append(unknown, k)
		}
	}
	if most := max(int(knob("BATCH", 1000)), t.room()); len(unknown) > most {
		claim := func(k int) float64 {
			en := p.entries[k]
			return math.Pow(en.value, knob("VP", 1)) * en.slot.forecast.refusal(en.pattern)
		}
		slices.SortStableFunc(unknown, func(a, b int) int { return cmp.Compare(claim(b), claim(a)) })
		unknown = unknown[:most]
	}
	t.questions.analyses += len(unknown)
	for _, k := range unknown {
		en := p.entries[k]
		en.resting = true
		p.resting++
		p.bar(k, true)
		t.analyse(en.slot, en.pattern, func() {
			t.questions.analyses--
			en.resting, p.stale = false, true
			p.resting--
			p.rested = append(p.rested, en.column)
		})
	}
	return len(unknown) > 0
}

// awaitVerdicts waits for all but a few of the patterns that rest, so that one slow
// answer does not leave the farm idle.
func (t *task) awaitVerdicts() {
	p := t.outer()
	resting := p.resting
	t.waitFor(func() bool {
		return p.resting <= int(float64(resting)*knob("FEW", 0.25)) || p.resting < resting && t.idle()
	})
}

// tail is how far above the node's bound the LP may stay for an aim.
func (p *restrictedMaster) tail(aim aim) float64 {
	n := p.node
	if aim != branching {
		return 0
	} else if n.decision {
		return knob("DTAIL", tailOfGap) * (p.cutoffAt(n) - p.value)
	}
	return min(knob("TAIL", tailOfGap)*(p.cutoff()-p.value), knob("TAILV", tailOfValue)*p.value)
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

// raiseBound works on a node's outer LP for a budget. Patterns that have come
// back undecided get more effort only if the bound would be higher without them.
func (t *task) raiseBound(n *node, budget proto.Effort) outcome {
	until := t.work + budget
	for !t.improve(n, 0, 0) {
		if end := t.relax(n, until, rounded); end != settled {
			return end
		}
		if doubts := t.outer().doubts(); len(doubts) == 0 || t.improve(n, 0, 0) || !t.insist(doubts, budget) {
			break
		}
	}
	return settled
}

// insist asks again about the doubts that have had the least effort, and about as
// many others as the farm has room for, as far as that fits a budget. It waits
// for a reply, and reports whether there is news.
func (t *task) insist(doubts []*column, budget proto.Effort) bool {
	tried := func(c *column) proto.Effort {
		if t.questions.failed[c.subject()] {
			return math.MaxInt64
		}
		return c.slot.Shelf.Tried(t.vector(c.slot, c.pattern))
	}
	slices.SortStableFunc(doubts, func(a, b *column) int { return cmp.Compare(tried(a), tried(b)) })
	asked, replies := 0, 0
	for _, c := range doubts {
		if tried(c) <= 2*budget/desk.Growth && (asked == 0 || t.room() > 0) {
			asked++
			t.ask(c.slot, c.pattern, long, func(proto.Verdict) { replies++ })
		}
	}
	return asked > 0 && t.waitFor(func() bool { return replies > 0 })
}
