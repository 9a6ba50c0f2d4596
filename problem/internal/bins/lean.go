package bins

import (
	"cmp"
	"context"
	"math"
	"math/big"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/problem/packing"
)

// areaSteps is the largest bin's area in the search for less material. Finer steps
// would make the costs too large for the LP.
const areaSteps = 1000

// area is how much material a bin is, or the volume of a box.
func area(bin packing.Bin) *big.Rat {
	product := big.NewRat(1, 1)
	for _, side := range bin.Sides() {
		product.Mul(product, side.Rat())
	}
	return product
}

// tiesDiffer reports whether equally cheap plans may use different amounts of material.
func (o Order) tiesDiffer() bool {
	types, copies := o.stocked(func(packing.Bin) bool { return true }), 0
	for _, i := range types {
		copies += min(2, *cmp.Or(o.Bins[i].Count, new(2)))
	}
	price := func(i int) *big.Rat { return new(big.Rat).Quo(cost(o.Bins[i]).Rat(), area(o.Bins[i])) }
	return !o.leaning && copies > 1 && slices.ContainsFunc(types, func(i int) bool { return price(i).Sign() == 0 || price(i).Cmp(price(types[0])) != 0 })
}

// leanest returns the search for the least material among the cheapest plans, or nil
// if there is nothing to choose. It solves the order again, with the area added to
// the costs, of which one step outweighs all the area of the given plan.
func (o Order) leanest(shapes Shapes) func(context.Context, model.Solver, model.Plan) model.Plan {
	if !o.tiesDiffer() {
		return nil
	}
	return func(ctx context.Context, solver model.Solver, optimal model.Plan) (best model.Plan) {
		lean, ok := o.weighingArea(optimal)
		if !ok {
			return nil
		}
		cheapest, least := o.planCost(optimal), o.planArea(optimal)
		check := shapes.Check
		shapes.Check = func(plan model.Plan) (float64, error) {
			if _, err := check(plan); err != nil {
				return 0, err
			}
			return lean.planCost(plan), nil
		}
		// An error only ends the search: the given plan stands.
		_ = solver.Solve(ctx, lean.Model(shapes), optimal, func(now model.Outcome) {
			if material := o.planArea(now.Plan); now.Plan != nil && material.Cmp(least) < 0 && o.planCost(now.Plan) == cheapest {
				best, least = now.Plan, material
			}
		})
		return best
	}
}

// weighingArea returns the order with those costs, or false if they are too large.
func (o Order) weighingArea(plan model.Plan) (Order, bool) {
	a, largest, step := o.Assignment(), new(big.Rat), int64(0)
	for i, bin := range o.Bins {
		if step = GCD(step, int64(a.Slots[i].Cost)); area(bin).Cmp(largest) > 0 {
			largest = area(bin)
		}
	}
	for _, item := range a.Items {
		step = GCD(step, int64(item.Penalty))
	}
	areas, total := make([]float64, len(o.Bins)), 0.0
	for i, count := range used(plan, len(o.Bins)) {
		share, _ := new(big.Rat).Quo(area(o.Bins[i]), largest).Float64()
		areas[i] = math.Ceil(share * areaSteps)
		total += float64(count) * areas[i]
	}
	weigh := func(cost float64) float64 { return cost / float64(max(step, 1)) * (total + 1) }
	lean := Order{Bins: slices.Clone(o.Bins), Items: a.Items, Materials: o.Materials, Round: o.Round, leaning: true}
	for i := range lean.Bins {
		lean.Bins[i].Cost = new(problem.Decimal(weigh(a.Slots[i].Cost) + areas[i]))
	}
	for j, item := range a.Items {
		lean.Items[j].Penalty = weigh(item.Penalty)
	}
	return lean, lean.Validate() == nil
}

// GCD returns the greatest common divisor of two numbers that are not negative.
func GCD(a, b int64) int64 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

func (o Order) planArea(plan model.Plan) *big.Rat {
	total := new(big.Rat)
	for i, count := range used(plan, len(o.Bins)) {
		each := area(o.Bins[i])
		total.Add(total, each.Mul(each, big.NewRat(int64(count), 1)))
	}
	return total
}

func (o Order) planCost(plan model.Plan) float64 {
	placed := make([]int, len(o.Items))
	for _, filling := range plan {
		for _, piece := range filling.Pieces {
			placed[piece.Item]++
		}
	}
	return o.totalCost(used(plan, len(o.Bins)), placed)
}
