package cover

import (
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/pattern"
	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/proto"
)

// wholePatience is the work after which a local search that fails gives way to the oracle.
const wholePatience proto.Effort = 100_000

// onlyWhole reports whether only a solution in a single slot could be better than the
// incumbent. Then there is nothing to decompose.
func (e *engine) onlyWhole() bool {
	return e.run.On(run.Whole) && e.twoCheapest > e.cutoff() && !e.space.Optional && !e.space.Valued
}

// askWhole asks whether all the pieces fit one slot, with more and more effort.
func (t *task) askWhole() {
	t.improver.Yield(wholePatience)
	whole := pattern.FromCounts(t.demand)
	open := slices.DeleteFunc(slices.Clone(t.slots), func(s *slot) bool { return !s.Admits(t.counts(whole)) })
	for lost := false; !lost; {
		bound, asked := math.Inf(1), false
		open = slices.DeleteFunc(open, func(s *slot) bool { return s.cost(whole) > t.cutoff() })
		for _, s := range open {
			bound = min(bound, s.cost(whole))
		}
		if t.prove(bound); t.done() {
			return
		}
		for _, s := range slices.Clone(open) {
			asked = t.ask(s, whole, -s.cost(whole), func(verdict proto.Verdict) {
				switch verdict {
				case proto.Yes:
					t.offer([]use{{s, whole, 1}})
					lost = lost || s.cost(whole) <= t.cutoff()
				case proto.No:
					open = slices.DeleteFunc(open, func(other *slot) bool { return other == s })
				}
			}) || asked
		}
		if !t.awaitReply() && !asked {
			break
		}
	}
}

// leastOfTwo is the least cost of a solution that uses more than one slot.
func (e *engine) leastOfTwo() float64 {
	costs := []float64{math.Inf(1), math.Inf(1)}
	for _, s := range e.slots {
		costs = append(costs, slices.Repeat([]float64{s.Cost}, min(s.Count, 2))...)
	}
	slices.Sort(costs)
	return costs[0] + costs[1]
}
