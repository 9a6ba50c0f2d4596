package cover

// The primal heuristics work on the inner LP, whose patterns are all known to fit.

import (
	"cmp"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/pattern"
	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/master/internal/space"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// rootRounds is how often, in the first round, the heuristics price a root LP
	// that is low enough already. The lower it is, the more room dives have.
	rootRounds = 8
	// fillAttempts is how often the heuristics may find nothing at the same prices,
	// each time with more effort.
	fillAttempts = 2
	// ampleBudget is that from which they get twice as many, outside of dives.
	ampleBudget = 4 * firstBudget
	// fillWork and fillWorkPerItem make a first attempt cost about as much as the LP.
	fillWork, fillWorkPerItem = 200, 20
	// fillLeads is the most patterns of one attempt.
	fillLeads = 12
	// While the tree makes headway, the share of heuristics that find nothing falls to
	// leastShare, and the local search gives way after searchPatience. It makes none if
	// more than mostUndecided of the work goes into questions that come back undecided.
	leastShare, mostUndecided              = 0.15, 0.3
	searchPatience            proto.Effort = 300_000
	// Dives on the forecast take the patterns up to a score that rises by riskStep, from
	// a chance of a no of about a quarter to one of nine tenths.
	leastRisk, riskStep, mostRisk = -0.7, 0.35, 1.3
)

type primal struct {
	rounds, dives, trials int
	// risk is the forecast score up to which a pattern is tried.
	risk float64
	// cutoff is the latest, and since is their work when it was set.
	cutoff float64
	since  proto.Effort
}

// primalWork returns the account of the tasks that look for better solutions.
func (e *engine) primalWork() *account {
	a := &account{share: 1, optional: true}
	e.primal.cutoff, e.primal.risk = math.Inf(1), leastRisk
	a.update = func() { e.rebalance(a) }
	a.next = func() func(*task) {
		if len(a.tasks) > 0 && (e.primal.rounds < 2 || !e.fills()) {
			return nil
		}
		return (*task).primalRound
	}
	return a
}

// primalRound gives each heuristic about the same work, the cheap and likely ones first.
// The work grows with what has been spent.
func (t *task) primalRound() {
	a := t.account
	budget := max(firstBudget, a.work/proto.Effort(len(a.tasks)))
	first := t.primal.rounds == 0
	if t.primal.rounds++; first {
		t.construct()
	}
	if t.fills() {
		t.improve(t.root, budget, rootRounds*int(budget/firstBudget))
		t.dives(t.root, budget/2, false)
	} else if t.run.On(run.Forecast) {
		t.guess(budget)
	}
	if !t.branches() && t.root.best.bound > 0 {
		t.dives(t.root, budget/2, true)
	}
	t.solveRestricted(budget / 4)
	mixes := t.promising(1 + int(math.Sqrt(float64(budget/firstBudget))))
	for _, n := range mixes {
		// Without the lower sides, the LP leaves as much room to spare as it can.
		start := &node{demand: n.demand, copies: n.copies, least: t.root.least, best: noDual}
		t.improve(start, budget/proto.Effort(len(mixes)), 0)
		t.dives(start, budget/proto.Effort(2*len(mixes)), false)
	}
	// A round with nothing to do must not come again at once.
	t.charge(max(0, budget/4-t.work))
}

// rebalance lowers the share of all heuristics while they find nothing and the tree makes
// headway: it branches, and its questions are decided.
func (e *engine) rebalance(a *account) {
	headway := e.tree.nodes > 1 && float64(e.questions.undecided) < mostUndecided*float64(e.totalWork)
	if cutoff := e.cutoff(); cutoff < e.primal.cutoff || e.tree.nodes <= 1 {
		e.primal.cutoff, e.primal.since = cutoff, a.work
	}
	if a.share = 1; headway {
		a.share = min(max(float64(firstBudget)/float64(a.work-e.primal.since+1), leastShare), 1)
		e.improver.Yield(searchPatience)
	} else {
		e.improver.Yield(space.Patience)
	}
}

// guess dives on the patterns that the forecast expects to fit, and asks only about the
// solutions that it reaches. It takes more risk whenever it reaches none.
func (t *task) guess(budget proto.Effort) {
	for until := t.work + budget; t.work < until && !t.done(); {
		start := &node{demand: t.demand, copies: t.root.copies, least: t.root.least, best: noDual}
		for _, s := range t.slots {
			start.likely = append(start.likely, s.forecast.capacity(t.primal.risk))
		}
		replies := t.primal.trials
		t.improve(start, budget/4, 0)
		if t.dives(start, 1, false); t.primal.trials == replies {
			if t.primal.risk += riskStep; t.primal.risk > mostRisk {
				t.primal.risk = leastRisk
				return
			}
		}
	}
}

// promising returns some decision nodes, each with its own mix of slots.
func (t *task) promising(most int) (nodes []*node) {
	all := slices.Concat(t.tree.active, t.tree.resting, t.tree.open[:min(len(t.tree.open), 1000)])
	if t.random.Shuffle(len(all), func(a, b int) { all[a], all[b] = all[b], all[a] }); t.primal.rounds%2 == 0 {
		slices.SortStableFunc(all, func(a, b *node) int { return cmp.Compare(a.value(), b.value()) })
	}
	for _, n := range all {
		if len(nodes) < most && t.fills() && n.decision && !t.pruned(n) &&
			!slices.ContainsFunc(nodes, func(other *node) bool { return slices.Equal(n.copies, other.copies) }) {
			nodes = append(nodes, n)
		}
	}
	return nodes
}

// improve solves a node's inner LP with the columns of the pool and, for a
// budget, those of the heuristics. Once the value is low enough it goes on for so
// many more rounds only. It reports whether the value is low enough.
func (t *task) improve(n *node, budget proto.Effort, more int) bool {
	p, until := t.inner(), t.work+budget
	p.enter(n)
	attempts, aim := fillAttempts, pruning
	if !n.dive {
		aim = rounded
		p.add(t.followIncumbent())
		if t.harvest(); budget >= ampleBudget {
			attempts *= 2
		}
	}
	for failures := 0; p.solve(); {
		if t.work < until+firstBudget && p.add(p.pricePool()) {
			continue
		}
		enough := p.suffices(aim)
		if enough {
			more--
		}
		if more < 0 || t.work >= until || t.done() || !t.fills() && n.likely == nil {
			return enough
		}
		if t.fill(n, failures) {
			failures = 0
		} else if failures++; failures == attempts || enough {
			return enough
		}
	}
	return false
}

func (e *engine) hasFill(s *slot) bool { return e.run.On(run.Fill) && s.Prices() && !e.space.Makespan }

// fills reports whether the problem has a heuristic for patterns.
func (e *engine) fills() bool { return slices.ContainsFunc(e.slots, e.hasFill) }

// fill prices the inner LP by heuristics, and reports whether it got any columns.
func (t *task) fill(n *node, failures int) bool {
	p := t.inner()
	var columns []*column
	var jobs batch
	for i, s := range t.slots {
		q := pattern.Query{
			Profit: s.profits(p.prices.item), Limit: p.limits[i], Leads: fillLeads,
			Work: (fillWork + fillWorkPerItem*len(t.types)) << (2 * failures),
		}
		switch {
		case n.copies[i] == 0:
		case t.hasFill(s):
			t.search(&jobs, s, q, p.states[i], func(found proto.Found) {
				p.states[i] = found.State
				for _, load := range found.Loads {
					if c := t.learn(space.Filling(load)); c != nil && c.slot == s {
						columns = append(columns, c)
					}
				}
			})
		case n.likely != nil:
			q.Threshold, q.Capacity = p.prices.slot[i], n.likely[i]
			columns = append(columns, t.priceKnapsack(s, q).columns...)
		}
	}
	return t.await(&jobs) && p.add(slices.DeleteFunc(columns, func(c *column) bool {
		return c.pattern.Sum(p.prices.item)-c.pattern.Sum(c.slot.itemCost) <= p.prices.slot[c.slot.index]+worthwhile*t.unit
	}))
}
