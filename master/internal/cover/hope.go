package cover

// The hopeful LP has every pattern that is not ruled out, whether it is known to
// fit or not. Its optimum is a lower bound that has cost no question. Only the
// patterns that the optimum uses are then worth asking about: if they fit, it is
// the true LP's optimum, and each that does not leaves a no-good, which may raise
// it. The questions of a round are independent, about one for each item.

import (
	"cmp"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/internal/cover/pattern"
	"github.com/oraclefarm/oraclefarm/master/internal/desk"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// firstSearchWork is the effort of a search for patterns, until one ends
	// without having found or proved anything.
	firstSearchWork proto.Effort = 4_000
	// askEvery is the work after which an LP that is still falling has its
	// patterns checked all the same.
	askEvery proto.Effort = 20_000
	// beyond is how far past a multiple of the step, as a share of it, a bound
	// aims in order to be rounded up.
	beyond = 1e-4
)

// outcome says how the work on a hopeful LP ended.
type outcome int

const (
	unfinished outcome = iota
	// settled means that no first question can change the rounded value or, in a
	// dive, rule out a better solution.
	settled
	// pruned means that the node has no better solution.
	pruned
)

// aim says how far to take a hopeful LP.
type aim int

const (
	// guess asks no questions.
	guess aim = iota
	// rounded is after the bound, rounded to the objective's step.
	rounded
	// exact is after the LP's optimum, for the sake of its prices.
	exact
)

// hope solves a node's hopeful LP and has its patterns checked, up to some total
// of work.
func (e *engine) hope(n *node, until proto.Effort, aim aim) outcome {
	p := e.hopeful
	p.enter(n)
	asked, compare := e.work, e.work
	for e.work < until && !e.done() && p.solve() {
		falling := p.add(p.browse(n))
		if !falling && (aim == exact || !p.suffices(n)) {
			if falling = e.price(n, aim, until-e.work); n.bound > e.cutoff() {
				return pruned
			}
		}
		if aim == guess && !falling {
			return settled
		}
		if falling && (aim == guess || e.work < asked+askEvery || n.cost+p.value > e.cutoff()) {
			continue
		}
		asked = e.work
		if e.checkSupport() && e.farmIsIdle() {
			// The next questions are those that would come up if all these fail.
			continue
		}
		if !falling && !p.stale && e.questions.first == 0 && p.resting == 0 {
			return settled
		}
		e.awaitMost()
		if start := e.work; start >= compare && aim != exact {
			if e.improve(n, 0, 0) {
				return settled
			}
			compare = e.work + 4*(e.work-start)
		}
	}
	return unfinished
}

// checkSupport starts an inquiry into each pattern in use that needs one, and
// reports whether there was any. It rests from the LP meanwhile.
func (e *engine) checkSupport() (started bool) {
	p := e.hopeful
	for k, en := range p.entries {
		if en.value > negligible && !en.barred && en.verdict == proto.Undecided && e.status(en.slot, en.pattern) == pattern.Unknown {
			started, en.resting = true, true
			p.resting++
			p.bar(k, true)
			e.inquire(en.slot, en.pattern, func() {
				en.resting, p.stale = false, true
				p.resting--
				p.rested = append(p.rested, en.column)
			})
		}
	}
	return started
}

// suffices reports whether the LP's value is low enough to stop: no higher than
// the bound or, in a dive, than the cutoff.
func (p *program) suffices(n *node) bool {
	if p.missing > negligible {
		return false
	} else if !n.inDive() {
		return p.roundUp(p.value) <= p.floor(n)
	}
	return n.cost+p.value <= p.cutoff()
}

// target is the bound to try for next at a node. Far below the LP's value it goes
// half of the way, since that takes a much shorter search.
func (e *engine) target(n *node, aim aim) float64 {
	step, value, closing := e.run.Step(), n.cost+e.hopeful.value, e.cutoff()+beyond*e.run.Step()
	switch floor := e.floor(n); {
	case n.inDive() || value > closing:
		return closing
	case aim == exact || step == 0:
		return value
	default:
		return max(floor, e.roundUp((floor+value)/2)-step) + beyond*step
	}
}

// price searches every slot for patterns that lower the hopeful LP, which also
// bounds the node. It reports whether the LP may fall further.
func (e *engine) price(n *node, aim aim, left proto.Effort) (falling bool) {
	p := e.hopeful
	profits, complete := e.thresholds(n, p.prices, e.target(n, aim)), true
	var columns []*column
	for i, s := range e.slots {
		if n.copies[i] == 0 {
			continue
		}
		result := e.search(s, pattern.Query{
			Profit: s.profits(p.prices.item), Limit: s.limits(n.demand), Threshold: profits[i],
			Leads: 4 + len(e.types)/2 + p.resting, Work: int(min(e.searchWork, max(left, firstSearchWork))),
		})
		profits[i], complete = result.Bound, complete && result.Complete
		for _, lead := range result.Leads {
			columns = append(columns, e.enlist(s, lead.Pattern))
		}
	}
	before := e.floor(n)
	e.record(n, p.prices.item, profits)
	switch {
	case p.add(columns) || slices.ContainsFunc(columns, func(c *column) bool { return c.verdict == proto.No }):
		return true
	case e.floor(n) > before+e.run.Step()/2 && !p.suffices(n):
		return true
	case p.resting > 0:
		return false
	case !complete && !n.inDive():
		e.searchWork = max(e.searchWork, min(2*e.searchWork, left))
		// Patterns too long to list leave every search incomplete, however short.
		e.spend(firstSearchWork)
		return true
	}
	return complete && p.missing > negligible && p.raiseFine()
}

func (e *engine) search(s *slot, q pattern.Query) pattern.Result {
	result := s.knapsack.Search(e.ctx, q)
	e.spend(proto.Effort(10 + s.knapsack.Spent()))
	return result
}

// raiseBound works on a node's hopeful LP for a budget. Patterns that have come
// back undecided get more effort only if the bound would be higher without them.
func (e *engine) raiseBound(n *node, budget proto.Effort) outcome {
	until := e.work + budget
	for !e.improve(n, 0, 0) {
		if end := e.hope(n, until, rounded); end != settled {
			return end
		}
		var doubts []*column
		for _, en := range e.hopeful.support() {
			if en.verdict == proto.Undecided {
				doubts = append(doubts, en.column)
			}
		}
		if len(doubts) == 0 || e.improve(n, 0, 0) || !e.insist(doubts, budget) {
			break
		}
	}
	return settled
}

// insist asks again about the doubts that have had the least effort, and about as
// many others as the farm has room for, as far as that fits a budget. It waits
// for a reply, and reports whether there is news.
func (e *engine) insist(doubts []*column, budget proto.Effort) bool {
	tried := func(c *column) proto.Effort {
		if e.questions.failed[c.subject()] {
			return math.MaxInt64
		}
		return c.slot.Shelf.Tried(e.vector(c.slot, c.pattern))
	}
	slices.SortStableFunc(doubts, func(a, b *column) int { return cmp.Compare(tried(a), tried(b)) })
	asked := false
	for _, c := range doubts {
		if tried(c) <= 2*budget/desk.Growth && len(e.questions.open) < e.space.Desk.Slots(c.slot.Kind) {
			asked = e.ask(c.slot, c.pattern, long, nil) || asked
		}
	}
	return e.await() || asked
}
