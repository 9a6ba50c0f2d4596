package schedule

import (
	"context"
	"fmt"

	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem/internal/sequence"
	"github.com/oraclefarm/oraclefarm/problem/schedule/internal/anneal"
	"github.com/oraclefarm/oraclefarm/problem/schedule/internal/shop"
	"github.com/oraclefarm/oraclefarm/proto"
)

// searcher offers the annealing to the master.
type searcher struct {
	shop   shop.Shop
	seed   uint64
	search *anneal.Search
}

// Step implements [model.Searcher].
func (s *searcher) Step(ctx context.Context, best model.Plan, bound float64, effort proto.Effort) model.Plan {
	known, err := ordersOf(best, len(s.shop), s.shop.Jobs())
	fresh := len(best) == 0 || err != nil
	if fresh {
		known = s.shop.Greedy(ctx)
	}
	if s.search == nil {
		s.search = anneal.New(s.shop, known, s.seed)
	}
	s.search.Offer(known)
	if found := s.search.Run(ctx, bound, effort); fresh || s.shop.Makespan(found) < s.shop.Makespan(known) {
		return planOf(found)
	}
	return nil
}

func planOf(schedule shop.Schedule) model.Plan {
	plan := model.Plan{}
	for i, order := range schedule {
		if len(order) > 0 {
			plan = append(plan, model.Filling{Slot: i, Pieces: sequence.Pieces(order)})
		}
	}
	return plan
}

func ordersOf(plan model.Plan, machines, jobs int) (shop.Schedule, error) {
	schedule := make(shop.Schedule, machines)
	for i := range schedule {
		schedule[i] = []int{}
	}
	for _, filling := range plan {
		if filling.Slot < 0 || filling.Slot >= machines || len(schedule[filling.Slot]) > 0 {
			return nil, fmt.Errorf("machine %d is unknown or is filled twice", filling.Slot)
		}
		order, err := sequence.Order(filling.Pieces, jobs)
		if err != nil {
			return nil, fmt.Errorf("machine %d: %w", filling.Slot, err)
		}
		schedule[filling.Slot] = order
	}
	return schedule, nil
}
