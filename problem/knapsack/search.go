package knapsack

// The local search moves one item or swaps two, under a penalty for excess
// weight that rises for the slots that stay overfull and falls when none is,
// as in the strategic oscillation of Yagiura, Ibaraki and Glover. It proves
// nothing, and reports only assignments whose integer loads fit.

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// movesPerUnit is the number of moves priced in a unit of effort.
	movesPerUnit = 100
	// raise and relax multiply the penalties at a local optimum, which keep
	// within a factor of penaltyRange of their first value.
	raise, relax, penaltyRange = 1.1, 0.8, 1e6
	// minGain is the least share of the costs' spread that a move must save.
	minGain = 1e-9
	// kickSize is the number of random moves that leave a local optimum.
	kickSize = 2
)

// share is the part of slot i that item j takes.
func (t *table) share(i, j int) float64 { return float64(t.weight[i][j]) / float64(t.capacity[i]+1) }

// start places the items, the heaviest first, each in the cheapest slot with
// room. If that fails, it tries the slot where each weighs least.
func (t *table) start(context.Context) model.Plan {
	order, least := make([]int, t.items()), make([]float64, t.items())
	for j := range order {
		order[j], least[j] = j, math.Inf(1)
		for i := range t.capacity {
			least[j] = min(least[j], t.share(i, j))
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(least[b], least[a]) })
	if plan := t.greedy(order, func(i, j int) float64 { return float64(t.cost[i][j]) }); plan != nil {
		return plan
	}
	return t.greedy(order, t.share)
}

func (t *table) greedy(order []int, price func(i, j int) float64) model.Plan {
	room, slotOf := slices.Clone(t.capacity), make([]int, len(order))
	for _, j := range order {
		best := -1
		for i := range room {
			if t.weight[i][j] <= room[i] && (best < 0 || price(i, j) < price(best, j)) {
				best = i
			}
		}
		if best < 0 {
			return nil
		}
		slotOf[j] = best
		room[best] -= t.weight[best][j]
	}
	return t.plan(slotOf)
}

type search struct {
	*table
	random *rand.Rand
	// slotOf is the current assignment, total its cost, and excess each slot's
	// load less its capacity.
	slotOf []int
	total  int64
	excess []int64
	// penalty is the price of a slot's worth of excess, in units of spread,
	// which is the range of the costs.
	penalty []float64
	spread  float64
	// next is the item to try, and idle counts the tries since the last move.
	next, idle int
}

func (t *table) newSearch(seed uint64) model.Searcher {
	s := &search{table: t, random: rand.New(rand.NewPCG(seed, 0)), slotOf: make([]int, t.items()), spread: 1}
	for i, capacity := range t.capacity {
		s.excess, s.penalty = append(s.excess, -capacity), append(s.penalty, 1)
		for j, cost := range t.cost[i] {
			s.spread = max(s.spread, math.Abs(float64(cost-t.cost[0][j])))
		}
	}
	for j := range s.slotOf {
		s.slotOf[j] = s.random.IntN(len(t.capacity))
		s.count(j, 1)
	}
	return s
}

// Step implements [model.Searcher].
func (s *search) Step(ctx context.Context, best model.Plan, _ float64, effort proto.Effort) model.Plan {
	if s.items() == 0 {
		return nil
	}
	record := int64(math.MaxInt64)
	if best != nil {
		record = s.costOf(best)
	}
	var found model.Plan
	tries := 1 + int64(effort)*movesPerUnit/int64(s.items()+len(s.capacity))
	for ; tries > 0 && ctx.Err() == nil; tries-- {
		s.next = (s.next + 1) % s.items()
		if s.idle++; s.improve(s.next) {
			s.idle = 0
		}
		fits := slices.Max(s.excess) <= 0
		if fits && s.total < record {
			record, found = s.total, s.plan(s.slotOf)
		}
		if s.idle >= s.items() {
			s.escape(fits)
		}
	}
	return found
}

func (t *table) costOf(plan model.Plan) int64 {
	total := int64(0)
	for _, filling := range plan {
		for _, piece := range filling.Pieces {
			total += t.cost[filling.Slot][piece.Item]
		}
	}
	return total
}

// count adds item j to the totals of its slot, or with sign -1 takes it out.
func (s *search) count(j int, sign int64) {
	i := s.slotOf[j]
	s.excess[i] += sign * s.weight[i][j]
	s.total += sign * s.cost[i][j]
}

func (s *search) move(j, to int) {
	s.count(j, -1)
	s.slotOf[j] = to
	s.count(j, 1)
}

// price is the penalised cost of changing slot i's cost and load.
func (s *search) price(i int, cost, load int64) float64 {
	more := max(0, s.excess[i]+load) - max(0, s.excess[i])
	return float64(cost) + s.spread*s.penalty[i]*float64(more)/float64(s.capacity[i]+1)
}

// improve makes the best move or swap of item j, if any pays.
func (s *search) improve(j int) bool {
	from, to, other, least := s.slotOf[j], -1, -1, -minGain*s.spread
	leave := s.price(from, -s.cost[from][j], -s.weight[from][j])
	for i := range s.capacity {
		if change := leave + s.price(i, s.cost[i][j], s.weight[i][j]); i != from && change < least {
			to, least = i, change
		}
	}
	for k, i := range s.slotOf {
		if i == from {
			continue
		}
		change := s.price(from, s.cost[from][k]-s.cost[from][j], s.weight[from][k]-s.weight[from][j]) +
			s.price(i, s.cost[i][j]-s.cost[i][k], s.weight[i][j]-s.weight[i][k])
		if change < least {
			to, other, least = i, k, change
		}
	}
	if other >= 0 {
		s.move(other, from)
	}
	if to >= 0 {
		s.move(j, to)
	}
	return to >= 0
}

func (s *search) escape(fits bool) {
	for i, excess := range s.excess {
		if fits {
			s.penalty[i] = max(s.penalty[i]*relax, 1/penaltyRange)
		} else if excess > 0 {
			s.penalty[i] = min(s.penalty[i]*raise, penaltyRange)
		}
	}
	for range kickSize {
		s.move(s.random.IntN(s.items()), s.random.IntN(len(s.capacity)))
	}
	s.idle = 0
}
