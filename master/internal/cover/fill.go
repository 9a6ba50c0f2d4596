package cover

import (
	"slices"

	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/proto"
)

// improve solves a node's sure LP with the columns that cost no question: those
// of the catalogue and, for a budget, those of the problem's heuristic. Once the
// value is low enough it goes on for so many more rounds only. It reports whether
// the value is low enough.
func (e *engine) improve(n *node, budget proto.Effort, more int) bool {
	p, until := e.sure, e.work+budget
	p.enter(n)
	if !n.inDive() {
		p.add(e.followIncumbent())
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
		} else if failures++; failures == fillAttempts || enough {
			return enough
		}
	}
	return false
}

// fillAttempts is how often the heuristic may find nothing at the same prices,
// each time with more effort.
const fillAttempts = 2

func (e *engine) fills() bool {
	return e.run.On(run.Fill) && slices.ContainsFunc(e.slots, func(s *slot) bool { return s.Hints.Fill != nil })
}

// fill asks the problem's heuristic for columns, and reports whether it got any.
func (e *engine) fill(n *node, failures int) bool {
	p := e.sure
	var columns []*column
	for i, s := range e.slots {
		if s.Hints.Fill == nil || n.copies[i] == 0 {
			continue
		}
		profit, effort := s.profits(p.prices.item), proto.Effort(200+20*len(e.types))<<(2*failures)
		itemProfit, itemLimit := e.spread(profit, s.limits(n.demand))
		for _, pieces := range s.Hints.Fill(e.ctx, itemProfit, itemLimit, effort) {
			c := e.learn(model.Filling{Slot: s.Declared[0], Pieces: pieces})
			if c != nil && c.pattern.Sum(profit) > p.prices.slot[i]+worthwhile*e.unit {
				columns = append(columns, c)
			}
		}
		e.spend(effort)
	}
	return p.add(columns)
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
