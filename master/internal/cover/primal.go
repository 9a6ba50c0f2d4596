package cover

// The primal heuristics work on the inner LP, whose patterns are all known to fit.

import (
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
	// While the tree branches, the share of the heuristics falls by fading with each
	// round that fails, down to leastShare.
	fading, leastShare = 0.6, 0.15
)

type primal struct {
	rounds, dives int
}

// primalWork returns the account of the tasks that look for better solutions.
func (e *engine) primalWork() *account {
	a := &account{share: 1}
	if e.branches() && !slices.ContainsFunc(e.slots, e.hasFill) {
		// They would ask questions, and the tree finds solutions too.
		a.share = knob("PSHARE", leastShare)
		a.clock = knob("PDELAY", 0)
	}
	a.next = func() func(*task) {
		if len(a.tasks) > 0 && (e.primal.rounds < 2 || !slices.ContainsFunc(e.slots, e.hasFill)) {
			return nil
		}
		return (*task).primalRound
	}
	return a
}

// primalRound gives each heuristic about the same work, the cheap and likely ones first.
// The work grows with what has been spent.
func (t *task) primalRound() {
	a, before := t.account, t.cutoff()
	budget := max(firstBudget, a.work/proto.Effort(len(a.tasks)))
	first := t.primal.rounds == 0
	if t.primal.rounds++; first {
		t.construct()
	}
	if t.fills() {
		t.improve(t.root, budget, rootRounds*int(budget/firstBudget))
		t.dives(t.root, budget/2, false)
	}
	if !t.branches() && (t.root.budget > 0 && len(t.tree.stuck) == 0 && t.root.best.bound > 0 || !t.fills()) {
		t.dives(t.root, budget/2, true)
	}
	t.solveRestricted(budget / 4)
	for _, n := range t.promising(int(budget / firstBudget)) {
		// Without the lower sides, the LP leaves as much room to spare as it can.
		start := &node{demand: n.demand, copies: n.copies, least: t.root.least, best: noDual}
		t.improve(start, firstBudget/4, 0)
		t.dives(start, firstBudget/2, false)
	}
	// A round with nothing to do must not come again at once.
	t.charge(max(0, budget/4-t.work))
	if t.cutoff() < before {
		a.share = max(a.share, 0.5)
	} else if t.tree.nodes > 1 {
		a.share = max(a.share*fading, min(a.share, leastShare))
	}
}

// promising returns some decision nodes, each with its own mix of slots.
func (t *task) promising(most int) (nodes []*node) {
	all := slices.Concat(t.tree.active, t.tree.resting, t.tree.open[:min(len(t.tree.open), 1000)])
	t.random.Shuffle(len(all), func(a, b int) { all[a], all[b] = all[b], all[a] })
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
	if !n.inDive() {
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
		if more < 0 || t.work >= until || t.done() || !t.fills() {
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

// fills reports whether there is a heuristic for patterns.
func (e *engine) fills() bool {
	return slices.ContainsFunc(e.slots, e.hasFill) || slices.ContainsFunc(e.slots, e.grows)
}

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
		case t.grows(s):
			columns = append(columns, t.growPatterns(s, q.Profit, q.Limit)...)
		}
	}
	return t.await(&jobs) && p.add(slices.DeleteFunc(columns, func(c *column) bool {
		return c.pattern.Sum(p.prices.item)-c.pattern.Sum(c.slot.itemCost) <= p.prices.slot[c.slot.index]+worthwhile*t.unit
	}))
}
