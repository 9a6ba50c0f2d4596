package bins

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/model"
)

// assignment returns the model of one material, which declare completes. The heuristics and bounds
// that declare adds may take every piece to be required. If some are not, the bound is
// that for the others, the first solution is the best of a few, and there is no local
// search.
func (o Order) assignment(declare func(*model.Assignment)) *model.Assignment {
	a := o.Assignment()
	if declare(a); !slices.ContainsFunc(a.Items, func(item model.Item) bool { return item.Optional && item.Count > 0 }) {
		return a
	}
	// variant has the required pieces and some others, and perhaps any number of each bin.
	variant := func(keep func(item int) bool, unlimited bool) *model.Assignment {
		v := o.Assignment()
		for j, item := range v.Items {
			if item.Optional && !keep(j) {
				v.Items[j].Count = 0
			}
		}
		for i := range v.Slots {
			if unlimited && v.Slots[i].Count > 0 {
				v.Slots[i].Count = model.Unlimited
			}
		}
		declare(v)
		return v
	}
	fits := func(j int) bool {
		return slices.ContainsFunc(a.Slots, func(slot model.Slot) bool { return slot.Count != 0 && !slot.Forbidden[j] })
	}
	required := variant(func(int) bool { return false }, false)
	a.Bound, a.Search = required.Bound, nil
	if a.Searches != nil {
		a.Searches.Improves = false
	}
	a.Start = func(ctx context.Context) (best model.Plan) {
		least := math.Inf(1)
		for _, v := range []*model.Assignment{required, variant(fits, false), variant(fits, true)} {
			if plan, cost := trim(a, v.Start(ctx)); cost < least {
				best, least = plan, cost
			}
		}
		return best
	}
	return a
}

// trim keeps the bins of a plan that save most in penalties, as far as they pay and
// are in stock. The cost is +Inf if a required piece is then missing.
func trim(a *model.Assignment, plan model.Plan) (kept model.Plan, cost float64) {
	type bin struct {
		model.Filling
		saves float64
	}
	bins := make([]bin, len(plan))
	for k, filling := range plan {
		bins[k].Filling = filling
		for _, piece := range filling.Pieces {
			bins[k].saves += penalty(a.Items[piece.Item])
		}
	}
	slices.SortStableFunc(bins, func(p, q bin) int { return cmp.Compare(q.saves, p.saves) })
	used, placed := make([]int, len(a.Slots)), make([]int, len(a.Items))
	kept = model.Plan{}
	for _, b := range bins {
		if slot := &a.Slots[b.Slot]; b.saves > slot.Cost && used[b.Slot] != slot.Count {
			kept, cost = append(kept, b.Filling), cost+slot.Cost
			used[b.Slot]++
			for _, piece := range b.Pieces {
				placed[piece.Item]++
			}
		}
	}
	for j, item := range a.Items {
		if placed[j] < item.Count {
			cost += float64(item.Count-placed[j]) * penalty(item)
		}
	}
	return kept, cost
}

func penalty(item model.Item) float64 {
	if item.Optional {
		return item.Penalty
	}
	return math.Inf(1)
}
