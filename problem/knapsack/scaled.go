package knapsack

import (
	"fmt"
	"math"

	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem"
)

// maxTotal bounds the sum of the costs in any plan, so that a float64 holds
// every such sum exactly.
const maxTotal = 1 << 53

// table is an Instance in integers. Each slot has its own unit of weight, and
// all share one unit of cost.
type table struct {
	capacity []int64
	weight   [][]int64
	cost     [][]int64
	// scale is the number of units in a cost of 1.
	scale float64
}

func (t *table) items() int { return len(t.cost[0]) }

// scaled returns the instance in integers, or what is wrong with it.
func (in *Instance) scaled() (*table, error) {
	if err := in.checkShape(); err != nil {
		return nil, err
	}
	t := &table{}
	costPlaces := mostPlaces(in.Cost...)
	t.scale = math.Pow10(costPlaces)
	for i, capacity := range in.Capacity {
		places := max(capacity.Places(), mostPlaces(in.Weight.row(i)))
		limit, ok := capacity.Units(places)
		if !ok {
			return nil, tooLong(fmt.Sprintf("capacity[%d]", i), capacity, places)
		}
		weight, err := units(in.Weight.path(i), in.Weight.row(i), places)
		if err != nil {
			return nil, err
		}
		cost, err := units(fmt.Sprintf("cost[%d]", i), in.Cost[i], costPlaces)
		if err != nil {
			return nil, err
		}
		t.capacity, t.weight, t.cost = append(t.capacity, limit), append(t.weight, weight), append(t.cost, cost)
	}
	total := int64(0)
	for j := range t.items() {
		largest := int64(0)
		for _, row := range t.cost {
			largest = max(largest, row[j], -row[j])
		}
		if total += largest; total >= maxTotal {
			return nil, fieldError("cost", "the costs can add up to more than 15 digits; round them or use a larger unit")
		}
	}
	return t, nil
}

func mostPlaces(rows ...[]problem.Decimal) int {
	places := 0
	for _, row := range rows {
		for _, value := range row {
			places = max(places, value.Places())
		}
	}
	return places
}

func units(path string, row []problem.Decimal, places int) ([]int64, error) {
	scaled := make([]int64, len(row))
	for j, value := range row {
		var ok bool
		if scaled[j], ok = value.Units(places); !ok {
			return nil, tooLong(fmt.Sprintf("%s[%d]", path, j), value, places)
		}
	}
	return scaled, nil
}

func tooLong(path string, value problem.Decimal, places int) error {
	return fieldError(path, "%g needs more than 15 digits beside numbers with %d decimals; round them or use a larger unit",
		float64(value), places)
}

// plan turns the slot of each item into a Plan.
func (t *table) plan(slotOf []int) model.Plan {
	pieces := make([][]model.Piece, len(t.capacity))
	for j, i := range slotOf {
		pieces[i] = append(pieces[i], model.Piece{Item: j})
	}
	plan := model.Plan{}
	for i := range pieces {
		if len(pieces[i]) > 0 {
			plan = append(plan, model.Filling{Slot: i, Pieces: pieces[i]})
		}
	}
	return plan
}
