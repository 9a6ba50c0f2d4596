package cover

import (
	"slices"

	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/proto"
)

// improve solves a node's sure LP with the columns of the catalogue and, for a
// budget, those of the heuristics. Once the value is low enough it goes on for so
// many more rounds only. It reports whether the value is low enough.
func (e *engine) improve(n *node, budget proto.Effort, more int) bool {
	p, until := e.sure, e.work+budget
	p.enter(n)
	attempts := fillAttempts
	if !n.inDive() {
		p.add(e.followIncumbent())
		if budget >= ampleBudget {
			attempts *= 2
		}
	}
	for failures := 0; p.solve(); {
		if e.work < until+firstBudget && p.add(p.browse(n)) {
			continue
		}
		enough := p.suffices(n)
		if enough {
			more--
		}
		if more < 0 || e.work >= until || e.done() || !e.fills() {
			return enough
		}
		if e.fill(n, failures) {
			failures = 0
		} else if failures++; failures == attempts || enough {
			return enough
		}
	}
	return false
}

const (
	// fillAttempts is how often the heuristics may find nothing at the same prices,
	// each time with more effort.
	fillAttempts = 2
	// ampleBudget is that from which they get twice as many, outside of dives.
	ampleBudget = 4 * firstBudget
	// fillWork and fillWorkPerItem make a first attempt cost about as much as the LP.
	fillWork, fillWorkPerItem = 200, 20
)

func (e *engine) hasFill(s *slot) bool { return e.run.On(run.Fill) && s.Hints.Fill != nil }

// fills reports whether there is a heuristic for patterns.
func (e *engine) fills() bool {
	return slices.ContainsFunc(e.slots, e.hasFill) || slices.ContainsFunc(e.slots, e.grows)
}

// fill asks the heuristics for columns, and reports whether it got any.
func (e *engine) fill(n *node, failures int) bool {
	p, added := e.sure, false
	for i, s := range e.slots {
		var columns []*column
		switch profit, limit := s.profits(p.prices.item), s.limits(n.demand); {
		case n.copies[i] == 0:
		case e.hasFill(s):
			columns = e.hinted(s, profit, limit, proto.Effort(fillWork+fillWorkPerItem*len(e.types))<<(2*failures))
		case e.grows(s):
			columns = e.sprout(s, profit, limit)
		}
		added = p.add(slices.DeleteFunc(columns, func(c *column) bool {
			return c.pattern.Sum(p.prices.item)-c.pattern.Sum(s.itemCost) <= p.prices.slot[i]+worthwhile*e.unit
		})) || added
	}
	return added
}

// hinted returns the valid fillings from the problem's own heuristic.
func (e *engine) hinted(s *slot, profit []float64, limit []int, effort proto.Effort) (columns []*column) {
	itemProfit, itemLimit := e.spread(profit, limit)
	for _, pieces := range s.Hints.Fill(e.ctx, itemProfit, itemLimit, effort) {
		if c := e.learn(model.Filling{Slot: s.Declared[0], Pieces: pieces}); c != nil {
			columns = append(columns, c)
		}
	}
	e.spend(effort)
	return columns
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
