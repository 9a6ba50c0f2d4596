package schedule

import (
	"fmt"

	"github.com/oraclefarm/oraclefarm/internal/shop"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem/internal/sequence"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/worker/schedule"
)

// mostTimesSent bounds the size of an instance whose searches go to the farm.
const mostTimesSent = 16 << 20

func searches(machines shop.Shop) *model.Searches {
	priced := machines.Jobs() <= schedule.MostPriced
	s := &model.Searches{
		Instance: func() (proto.Raw, error) { return machines.Encode(), nil },
		Run:      schedule.Search, Improves: true, Prices: priced, Exact: priced,
	}
	if len(machines)*machines.Jobs()*machines.Jobs() <= mostTimesSent {
		s.Kind = schedule.SearchKind
	}
	return s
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
