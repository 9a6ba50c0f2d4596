package cover

import (
	"cmp"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/pattern"
	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/master/internal/space"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/pool"
)

const (
	// mostHints bounds the hinted capacities that the search checks at each node.
	mostHints = 48
	// mostPairs bounds the pairs of items, over all slots, that are compared.
	mostPairs = 4 << 20
	// leastSize is added to every item's size, so that sizes can be divided by.
	leastSize = 1e-3
	// guessedPieces is how many of the largest item a slot with no capacity is taken to hold.
	guessedPieces = 5
)

// slot is a type of slot. Its own slices are indexed by the engine's items.
type slot struct {
	*space.Slot
	// index is its place in the engine, and origin in the space.
	index, origin int
	fixedCost     float64
	itemCost      []float64
	most          []int
	// paid says that the oracle's value is part of a pattern's cost.
	paid bool

	order    pattern.Order
	knapsack *pattern.Knapsack
	// fitting has the keys of some patterns that are known to fit.
	fitting  map[string]bool
	forecast forecast
}

// rankItems sorts the items by their share of the slots' first capacities or,
// for want of those, by how many others they cover.
func (e *engine) rankItems() {
	size := make([]float64, len(e.space.Types))
	for t, typ := range e.space.Types {
		if typ.Count > 0 {
			e.types = append(e.types, t)
		}
	}
	for _, s := range e.space.Slots {
		for _, t := range e.types {
			if len(s.Capacities) > 0 && s.Capacities[0].Limit > 0 {
				size[t] += s.Capacities[0].Weight[t] / s.Capacities[0].Limit
			} else if e.lifts() {
				for _, small := range e.types {
					if covers(e.space, s, t, small) {
						size[t] += 1 / float64(len(e.types))
					}
				}
			}
		}
	}
	slices.SortStableFunc(e.types, func(a, b int) int { return cmp.Compare(size[b], size[a]) })
	e.itemOf = slices.Repeat([]int{-1}, len(e.space.Types))
	for j, t := range e.types {
		e.itemOf[t] = j
		e.demand = append(e.demand, e.space.Types[t].Count)
		e.sizes = append(e.sizes, size[t]+leastSize)
	}
}

func (e *engine) lifts() bool {
	return e.run.On(run.Lift) && len(e.types)*len(e.types)*len(e.space.Slots) <= mostPairs
}

// covers reports whether a piece of one type can replace one of another in any
// load of a slot, as far as both the oracle and the master are concerned.
func covers(sp *space.Space, s *space.Slot, big, small int) bool {
	if s.Most[big] == 0 || s.Most[small] == 0 {
		return s.Most[big] == 0
	}
	for _, capacity := range s.Capacities {
		if capacity.Weight[big] < capacity.Weight[small] {
			return false
		}
	}
	return s.GroupOf[big] == s.GroupOf[small] ||
		s.Hints.Covers != nil && s.Hints.Covers(sp.Types[big].Items[0], sp.Types[small].Items[0])
}

func byItem[T any](types []int, byType []T) []T {
	values := make([]T, len(types))
	for j, t := range types {
		values[j] = byType[t]
	}
	return values
}

// makeSlots takes the slots that have copies, and moves each item's least cost
// into the offset.
func (e *engine) makeSlots() {
	for origin, s := range e.space.Slots {
		if s.Count > 0 {
			cost := s.Cost
			if e.space.Makespan {
				cost = 1
			}
			e.slots = append(e.slots, &slot{
				Slot: s, fixedCost: cost, index: len(e.slots), origin: origin, fitting: map[string]bool{},
				itemCost: byItem(e.types, s.ItemCost), most: byItem(e.types, s.Most),
			})
			e.unit, e.ceiling = max(e.unit, cost), e.ceiling+cost*float64(s.Count)
		}
	}
	for j, demand := range e.demand {
		penalty := math.Inf(1)
		if typ := e.space.Types[e.types[j]]; typ.Optional {
			penalty = typ.Penalty
		}
		least, dearest := penalty, 0.0
		for _, s := range e.slots {
			if s.most[j] > 0 {
				least = min(least, s.itemCost[j])
			}
		}
		for _, s := range e.slots {
			if s.itemCost[j] -= least; s.most[j] == 0 {
				s.itemCost[j] = 0
			}
			dearest = max(dearest, s.itemCost[j])
		}
		if !math.IsInf(least, 1) {
			e.offset, penalty = e.offset+least*float64(demand), penalty-least
		}
		e.penalties = append(e.penalties, penalty)
		e.itemCosts = e.itemCosts || dearest > 0
		e.unit, e.ceiling = max(e.unit, dearest), e.ceiling+dearest*float64(demand)
	}
	e.admitPenalties()
	e.ceiling += e.unit / 2
}

// prepareSlots builds what the search for patterns needs.
func (e *engine) prepareSlots() {
	for _, s := range e.slots {
		if e.lifts() {
			s.order = pattern.NewOrder(len(e.types), func(big, small int) bool {
				return covers(e.space, s.Slot, e.types[big], e.types[small])
			})
		}
		capacities := s.Capacities
		if s.Hints.Capacities != nil && e.run.On(run.Bounds) && !e.done() {
			hints := s.Hints.Capacities()
			capacities = slices.Concat(capacities, e.space.ByType(hints[:min(len(hints), mostHints)]))
		}
		s.knapsack = pattern.NewKnapsack(len(e.types), e.shares(capacities), s.order)
		s.forecast = newForecast(e.bulk(s))
	}
}

// bulk returns the largest share that each item takes of any of a slot's capacities or,
// for want of those, a guess.
func (e *engine) bulk(s *slot) []float64 {
	shares := e.shares(s.Capacities)
	if len(shares) == 0 {
		return scaled(e.sizes, 1/(guessedPieces*slices.Max(e.sizes)))
	}
	for _, other := range shares[1:] {
		for j, share := range other {
			shares[0][j] = max(shares[0][j], share)
		}
	}
	return shares[0]
}

// shares scales capacities to a limit of 1. Those with a limit of 0 are left to
// the most pieces of each item, or to the oracle.
func (e *engine) shares(capacities []model.Capacity) (shares [][]float64) {
	for _, capacity := range capacities {
		if capacity.Limit > 0 {
			weights := byItem(e.types, capacity.Weight)
			for j := range weights {
				weights[j] /= capacity.Limit
			}
			shares = append(shares, weights)
		}
	}
	return shares
}

// counts returns a pattern by type.
func (e *engine) counts(p pattern.Pattern) []int {
	counts := make([]int, len(e.space.Types))
	for _, t := range p {
		counts[e.types[t.Item]] = t.Count
	}
	return counts
}

// patternOf returns the pattern of some counts by type.
func (e *engine) patternOf(counts []int) pattern.Pattern {
	return pattern.FromCounts(byItem(e.types, counts))
}

func (e *engine) vector(s *slot, p pattern.Pattern) pool.Vector {
	vector := make(pool.Vector, len(s.Groups))
	for _, t := range p {
		vector[s.GroupOf[e.types[t.Item]]] += t.Count
	}
	return vector
}

// cost is that of a copy with a pattern, which may be empty.
func (s *slot) cost(p pattern.Pattern) float64 { return s.fixedCost + p.Sum(s.itemCost) + s.value(p) }

// profits returns what a piece of each item earns in a slot at some prices.
func (s *slot) profits(prices []float64) []float64 {
	profit := make([]float64, len(prices))
	for j, price := range prices {
		profit[j] = price - s.itemCost[j]
	}
	return profit
}
