package cover

import (
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/internal/cover/pattern"
	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/proto"
)

// askWhole handles the case that only a solution in a single slot could be better
// than the incumbent. Then there is nothing to decompose: it asks whether all the
// pieces fit, with more and more effort, and reports true when that is over.
func (e *engine) askWhole() bool {
	if !e.run.On(run.Whole) || e.twoCheapest() <= e.cutoff() {
		return e.done()
	}
	whole := pattern.FromCounts(e.demand)
	open := slices.DeleteFunc(slices.Clone(e.slots), func(s *slot) bool { return !s.Admits(e.counts(whole)) })
	for lost := false; !lost; {
		bound, asked := math.Inf(1), false
		open = slices.DeleteFunc(open, func(s *slot) bool { return s.cost(whole) > e.cutoff() })
		for _, s := range open {
			bound = min(bound, s.cost(whole))
		}
		if e.prove(bound); e.done() {
			return true
		}
		for _, s := range slices.Clone(open) {
			asked = e.ask(s, whole, -s.cost(whole), func(verdict proto.Verdict) {
				switch verdict {
				case proto.Yes:
					e.offer([]use{{s, whole, 1}})
					lost = lost || s.cost(whole) <= e.cutoff()
				case proto.No:
					open = slices.DeleteFunc(open, func(other *slot) bool { return other == s })
				}
			}) || asked
		}
		if !e.await() && !asked {
			break
		}
	}
	return true
}

// twoCheapest is the least cost of a solution that uses more than one slot.
func (e *engine) twoCheapest() float64 {
	costs := []float64{math.Inf(1), math.Inf(1)}
	for _, s := range e.slots {
		costs = append(costs, slices.Repeat([]float64{s.Cost}, min(s.Count, 2))...)
	}
	slices.Sort(costs)
	return costs[0] + costs[1]
}

func (s *slot) cost(p pattern.Pattern) float64 { return s.Cost + p.Sum(s.itemCost) }
