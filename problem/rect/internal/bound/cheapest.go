package bound

import (
	"math"
	"math/bits"
	"slices"
)

// offer is count bins that each hold some weight, at a cost.
type offer struct{ holds, cost, count int64 }

// maxNodes is the size of the search for the cheapest bins.
const maxNodes = 20_000

// noCost stands for a need that cannot be met. It is above the cost of any
// solution, and sums are cut off at it.
const noCost = 1 << 60

// cheapest returns a lower bound on the cost of bins that hold a weight, or +Inf.
// It is exact unless branch and bound runs out of nodes.
func cheapest(offers []offer, need int64) float64 {
	slices.SortFunc(offers, func(a, b offer) int { return compareRatios(a.cost, a.holds, b.cost, b.holds) })
	s := purchase{best: noCost, nodes: maxNodes}
	if s.search(offers, need, 0); s.nodes < 0 {
		s.best = s.relaxed(offers, need)
	}
	if s.best > 1<<53 {
		return math.Inf(1)
	}
	return float64(s.best)
}

type purchase struct {
	best  int64
	nodes int
}

// relaxed is the cost, rounded up, if a part of a bin could be bought.
func (s *purchase) relaxed(offers []offer, need int64) (cost int64) {
	for _, o := range offers {
		if s.nodes--; need <= 0 {
			break
		}
		whole := min(o.count, need/o.holds)
		cost, need = min(cost+whole*o.cost, noCost), need-whole*o.holds
		if whole < o.count {
			high, low := bits.Mul64(uint64(need), uint64(o.cost))
			part, rest := bits.Div64(high, low, uint64(o.holds))
			return min(cost+int64(part+min(rest, 1)), noCost)
		}
	}
	if need > 0 {
		return noCost
	}
	return cost
}

func (s *purchase) search(offers []offer, need, spent int64) {
	if need <= 0 {
		s.best = min(s.best, spent)
		return
	}
	if len(offers) == 0 {
		return
	}
	o := offers[0]
	for n := min(o.count, (need+o.holds-1)/o.holds); n >= 0; n-- {
		if s.nodes--; s.nodes < 0 {
			return
		}
		rest, cost := need-n*o.holds, spent+n*o.cost
		if cost+s.relaxed(offers[1:], rest) < s.best {
			s.search(offers[1:], rest, cost)
		} else if rest >= 0 {
			// Fewer of the best bins only make the relaxation dearer.
			return
		}
	}
}
