package cover

import (
	"cmp"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/internal/cover/pattern"
	"github.com/oraclefarm/oraclefarm/master/internal/desk"
	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// firstSearchWork is the effort of a search for patterns, until one ends
	// without having found or proved anything.
	firstSearchWork proto.Effort = 4_000
	// beyond is how far past a multiple of the step, as a share of it, a bound
	// aims in order to be rounded up.
	beyond = 1e-4
)

// goal says how far to take column generation.
type goal struct {
	// ask allows questions, and doubts allows undecided patterns in the LP.
	ask, doubts bool
	// exact asks for the LP's optimum, and not only for its rounded value.
	exact bool
	// until is the work at which to stop.
	until proto.Effort
}

// outcome says how column generation ended.
type outcome int

const (
	// unfinished means that the work or the heuristics gave out.
	unfinished outcome = iota
	// settled means that further columns would not change the rounded value or,
	// below the root, that the LP leaves room for a better solution.
	settled
	// pruned means that the node has no better solution.
	pruned
)

// relax solves the LP of a node by column generation, from the cheapest source of
// columns that has any: the catalogue, the problem's heuristic, the exact search.
func (e *engine) relax(n *node, g goal) outcome {
	p, root := e.program, len(n.uses) == 0
	p.enter(n, g.doubts)
	var last proto.Effort
	for rounds := 0; ; rounds++ {
		start := e.work
		if e.space.Desk.Poll(e.ctx); root {
			p.add(e.followIncumbent())
		}
		if !p.solve() {
			return unfinished
		}
		if p.add(e.browse(n, p.prices, g.doubts)) && e.work < g.until+firstBudget {
			continue
		}
		if !g.exact && p.missing < negligible && e.suffices(n, rounds) {
			return settled
		}
		if e.done() || e.work > g.until {
			return unfinished
		}
		if e.fill(n, !g.ask) {
			continue
		}
		if !g.ask {
			return unfinished
		}
		if end, over := e.price(n, g, last); over {
			return end
		}
		last = e.work - start
		e.awaitMost()
	}
}

// suffices reports whether the LP's value is low enough to stop: no higher than
// the bound or, below the root, than the cutoff.
func (e *engine) suffices(n *node, rounds int) bool {
	if len(n.uses) == 0 {
		return e.roundUp(e.program.value) <= e.proven()
	}
	return n.cost+e.program.value <= e.cutoff()
}

// target is the bound that would settle a node.
func (e *engine) target(n *node, g goal) float64 {
	step, value := e.run.Step(), n.cost+e.program.value
	switch target := e.cutoff() + beyond*step; {
	case len(n.uses) > 0 || value > target:
		return target
	case g.exact || step == 0:
		return value
	}
	return e.roundUp(value) - step + beyond*step
}

// price runs the exact search in every slot, enters the columns that it finds,
// and asks about its leads. It reports whether column generation is over.
func (e *engine) price(n *node, g goal, roundWork proto.Effort) (end outcome, over bool) {
	p := e.program
	prices, profits := p.prices, e.thresholds(n, p.prices, e.target(n, g))
	busy, complete := false, true
	for i, s := range e.slots {
		if n.copies[i] == 0 {
			continue
		}
		result := e.search(s, pattern.Query{
			Profit: s.profits(prices.item), Limit: s.limits(n.demand), Threshold: profits[i],
			Leads: e.leadsWanted(s, roundWork) + e.questions.first, Work: int(e.searchWork),
		})
		profits[i], complete = result.Bound, complete && result.Complete
		var columns []*column
		for _, lead := range result.Leads {
			if lead.Accepted == lead.Pattern.Size() {
				if c := e.enlist(s, lead.Pattern); g.doubts || c.verdict == proto.Yes {
					columns = append(columns, c)
				}
			}
		}
		busy = slices.Contains([]bool{busy, p.add(columns), e.pursue(s, result.Leads)}, true)
	}
	if len(n.uses) == 0 {
		e.record(n, prices.item, profits)
	}
	switch bound, _ := e.lagrangian(n, prices.item, profits); {
	case bound > e.cutoff():
		return pruned, true
	case busy:
		return unfinished, false
	case !complete && len(n.uses) == 0:
		e.searchWork *= 2
		return unfinished, false
	case complete && p.missing > negligible && p.raiseFine():
		return unfinished, false
	case len(n.uses) == 0:
		return settled, true
	}
	return unfinished, true
}

func (e *engine) search(s *slot, q pattern.Query) pattern.Result {
	q.Status = func(p pattern.Pattern) pattern.Status { return e.status(s, p) }
	result := s.knapsack.Search(e.ctx, q)
	e.spend(proto.Effort(10 + s.knapsack.Spent()))
	return result
}

func (e *engine) fills() bool {
	return e.run.On(run.Fill) && slices.ContainsFunc(e.slots, func(s *slot) bool { return s.Hints.Fill != nil })
}

// fill asks the problem's heuristic for columns, and reports whether it got any.
// Unless it is the only source, a heuristic that keeps failing is rested.
func (e *engine) fill(n *node, only bool) bool {
	p, found := e.program, false
	for i, s := range e.slots {
		if s.Hints.Fill == nil || !e.run.On(run.Fill) || n.copies[i] == 0 {
			continue
		}
		if s.fillRest > 0 && !only {
			s.fillRest--
			continue
		}
		profit := s.profits(p.prices.item)
		itemProfit, itemLimit := e.spread(profit, s.limits(n.demand))
		effort := proto.Effort(200 + 20*len(e.types))
		var columns []*column
		for _, pieces := range s.Hints.Fill(e.ctx, itemProfit, itemLimit, effort) {
			c := e.learn(model.Filling{Slot: s.Declared[0], Pieces: pieces})
			if c != nil && c.pattern.Sum(profit) > p.prices.slot[i]+worthwhile*e.unit {
				columns = append(columns, c)
			}
		}
		e.spend(effort)
		if p.add(columns) {
			found, s.fillFailures = true, 0
		} else if !only {
			s.fillFailures++
			s.fillRest = min(s.fillFailures, 8)
		}
	}
	return found
}

// spread turns profits and limits into those of the model's own items.
func (e *engine) spread(profit []float64, limit []int) ([]float64, []int) {
	items := e.space.Model.Items
	itemProfit, itemLimit := make([]float64, len(items)), make([]int, len(items))
	for j, t := range e.types {
		left := limit[j]
		for _, item := range e.space.Types[t].Items {
			itemProfit[item], itemLimit[item] = profit[j], min(left, items[item].Count)
			left -= itemLimit[item]
		}
	}
	return itemProfit, itemLimit
}

// raiseBound solves the root's LP. Its doubts get more effort only if the bound
// would be higher without them.
func (e *engine) raiseBound(budget proto.Effort) outcome {
	root, p, until := e.rootNode(), e.program, e.work+budget
	for {
		end := e.relax(root, goal{ask: true, doubts: true, until: until})
		doubts := slices.DeleteFunc(p.support(), func(en entry) bool { return en.verdict != proto.Undecided })
		if end != settled || len(doubts) == 0 {
			return end
		}
		hoped := e.roundUp(p.value)
		if e.relax(root, goal{until: until}) == settled || e.roundUp(p.value) <= hoped {
			return settled
		}
		var columns []*column
		for _, en := range doubts {
			columns = append(columns, en.column)
		}
		if e.work > until || !e.insist(columns, budget) {
			return settled
		}
	}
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
