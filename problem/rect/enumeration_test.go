package rect

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/oraclefarm/oraclefarm/internal/localfarm"
	"github.com/oraclefarm/oraclefarm/master"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/problem/packing"
	oracle "github.com/oraclefarm/oraclefarm/worker/rect"
)

// randomInstance has lengths of up to 12 steps, and so many items.
func randomInstance(r *rand.Rand, items int) *Instance {
	step := []int64{100, 25, 7_777_777_777_777}[r.IntN(3)]
	length := func(least, most int64) problem.Decimal {
		return problem.Decimal(float64((least+r.Int64N(most-least+1))*step+r.Int64N(2)*(step%5)) / 100)
	}
	in := &Instance{Rotate: r.IntN(2) == 0, Spacing: length(0, int64(r.IntN(4)/3))}
	for range 1 + r.IntN(3) {
		bin := packing.Bin{Width: length(6, 12), Height: length(6, 12)}
		if r.IntN(3) == 0 {
			bin.Count = new(r.IntN(4))
		}
		if r.IntN(2) == 0 {
			bin.Cost = new(problem.Decimal(float64(r.IntN(30)) / 10))
		}
		in.Bins = append(in.Bins, bin)
	}
	for range items {
		item := Item{Width: length(1, 8), Height: length(1, 8), Count: new(r.IntN(4))}
		if r.IntN(4) == 0 {
			item.Rotate = new(!in.Rotate)
		}
		if len(in.Items) > 0 && r.IntN(6) == 0 {
			item.Width, item.Height = in.Items[0].Height, in.Items[0].Width
		}
		in.Items = append(in.Items, item)
	}
	return in
}

// load is a count for each item.
type load [4]int

// loadsWithin lists every load up to the given one, the empty load first.
func loadsWithin(most load) []load {
	loads := []load{{}}
	for j, count := range most {
		for _, l := range loads {
			for l[j] = 1; l[j] <= count; l[j]++ {
				loads = append(loads, l)
			}
		}
	}
	return loads
}

// optimum finds the least cost by trying every load in every bin.
func optimum(a *model.Assignment, fitting [][]load, all load) float64 {
	costs := map[load]float64{all: 0} // by the pieces that are left
	for i, slot := range a.Slots {
		frontier := costs
		for copies := 0; copies != slot.Count && len(frontier) > 0; copies++ {
			next := map[load]float64{}
			for left, cost := range frontier {
				for _, l := range fitting[i] {
					for j := range l {
						l[j] = max(0, left[j]-l[j])
					}
					if known, ok := costs[l]; !ok || cost+slot.Cost < known {
						if rival, ok := next[l]; !ok || cost+slot.Cost < rival {
							next[l] = cost + slot.Cost
						}
					}
				}
			}
			maps.Copy(costs, next)
			frontier = next
		}
	}
	if cost, ok := costs[load{}]; ok {
		return cost
	}
	return math.Inf(1)
}

// checkHints holds what a slot declares against one valid filling.
func checkHints(t *testing.T, slot model.Slot, rows []model.Capacity, pieces []model.Piece) {
	t.Helper()
	for _, row := range rows {
		weight := 0.0
		for _, p := range pieces {
			weight += row.Weight[p.Item]
		}
		if weight > row.Limit {
			t.Fatalf("%v cuts off %v", row, pieces)
		}
	}
	for k, p := range pieces {
		if slot.Forbidden[p.Item] {
			t.Fatalf("item %d fits, but is forbidden", p.Item)
		}
		for small := range slot.Forbidden {
			if slot.Subproblem.Hints.Covers(p.Item, small) {
				swapped := slices.Clone(pieces)
				swapped[k].Item = small
				if _, err := slot.Subproblem.Check(swapped); err != nil {
					t.Fatalf("item %d does not cover item %d: %v", p.Item, small, err)
				}
			}
		}
	}
}

// fittingLoads asks about every load of each slot, and holds the hints against those that
// fit. It also returns the load of all the pieces.
func fittingLoads(t *testing.T, a *model.Assignment) (fitting [][]load, all load) {
	t.Helper()
	for j, item := range a.Items {
		all[j] = item.Count
	}
	fitting = make([][]load, len(a.Slots))
	for i, slot := range a.Slots {
		rows := append(slot.Subproblem.Hints.Capacities(), slot.Capacities...)
		for _, l := range loadsWithin(all)[1:] {
			if pieces, fits := ask(t, a, i, l[:]); fits {
				fitting[i] = append(fitting[i], l)
				checkHints(t, slot, rows, pieces)
			}
		}
	}
	return fitting, all
}

func TestBoundsHintsAndStartAgainstEnumeration(t *testing.T) {
	const trials = 150
	r, tight := rand.New(rand.NewPCG(3, 3)), 0
	for range trials {
		in := randomInstance(r, len(load{}))
		a := declare(t, in)
		fitting, all := fittingLoads(t, a)
		best, bound := optimum(a, fitting, all), a.Bound(t.Context(), math.Inf(1))
		if bound > best || in.Obstacle() != nil && !math.IsInf(bound, 1) {
			t.Fatalf("%+v: the bound is %v and the optimum %v", in, bound, best)
		}
		if bound == best {
			tight++
		}
		if plan := a.Start(t.Context()); plan != nil {
			if cost := verified(t, in, plan); cost < best/a.Scale {
				t.Fatalf("%+v: the start costs %v, below the optimum %v", in, cost, best/a.Scale)
			}
		} else if in.Obstacle() == nil && !slices.ContainsFunc(a.Slots, func(s model.Slot) bool { return s.Count > 0 }) {
			t.Fatalf("%+v: there are bins enough, but no start", in)
		}
	}
	if tight < trials*3/4 {
		t.Errorf("the bound is the optimum in only %d of %d instances", tight, trials)
	}
}

func TestLargeOrdersStartNearTheirBound(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 4))
	for _, size := range [][2]int{{10, 1000}, {1500, 1}} {
		in := &Instance{Rotate: true, Spacing: 3.2, Bins: []packing.Bin{
			{Width: 2440, Height: 1220, Cost: new(problem.Decimal(30))},
			{Width: 1500, Height: 1000, Cost: new(problem.Decimal(12.5)), Count: new(7)},
		}}
		for range size[0] {
			in.Items = append(in.Items, Item{Width: problem.Decimal(50 + r.IntN(700)), Height: problem.Decimal(50 + r.IntN(500)), Count: &size[1]})
		}
		a := declare(t, in)
		cost, bound := verified(t, in, a.Start(t.Context())), a.Bound(t.Context(), 0)/a.Scale
		if cost < bound || cost > 1.15*bound {
			t.Errorf("%d items of %d: the start costs %v, and the bound is %v", size[0], size[1], cost, bound)
		}
	}
}

func TestOptionalItemsAgainstEnumeration(t *testing.T) {
	farm := localfarm.New(1, map[string]localfarm.Oracle{oracle.Kind: oracle.Solve})
	defer farm.Close()
	r, partial := rand.New(rand.NewPCG(5, 5)), 0
	for trial := range 60 {
		in := randomInstance(r, len(load{}))
		var all, optional load
		for j := range in.Items {
			if all[j] = *in.Items[j].Count; j == 0 || r.IntN(3) > 0 {
				in.Items[j].Penalty, optional[j] = new(problem.Decimal(float64(r.IntN(40)*[]int{1, 3, 5000}[trial%3])/100)), all[j]
			}
		}
		a := declare(t, in)
		fitting := make([][]load, len(a.Slots))
		for i := range a.Slots {
			for _, l := range loadsWithin(all)[1:] {
				if _, fits := ask(t, a, i, l[:]); fits {
					fitting[i] = append(fitting[i], l)
				}
			}
		}
		want := math.Inf(1)
		for _, out := range loadsWithin(optional) {
			rest, cost := all, 0.0
			for j, count := range out {
				rest[j], cost = rest[j]-count, cost+float64(count)*a.Items[j].Penalty
			}
			want = min(want, (cost+optimum(a, fitting, rest))/a.Scale)
		}
		result, err := master.Solve(t.Context(), a, farm, master.Options{})
		if err != nil || result.Objective != want || result.Bound != want || in.Obstacle() != nil && !math.IsInf(want, 1) {
			t.Fatalf("trial %d: %g and bound %g, %v; want %g", trial, result.Objective, result.Bound, err, want)
		}
		if result.Status != master.Optimal {
			continue
		}
		if cost := verified(t, in, result.Solution.Plan); cost != want {
			t.Fatalf("trial %d: the solution verifies as %g, not %g", trial, cost, want)
		}
		text, _ := in.Solution(result.Solution)
		var words strings.Builder
		if err := in.Describe(&words, text); err == nil && strings.Contains(words.String(), "Bin") && strings.Contains(words.String(), "Left out:") {
			partial++
		}
	}
	if partial == 0 {
		t.Error("no solution packs some pieces and leaves others out")
	}
}
