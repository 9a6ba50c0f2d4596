package search

import (
	"context"
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem/rect/internal/greedy"
	"github.com/oraclefarm/oraclefarm/problem/rect/internal/grid"
)

func item(width, height int64, count int, rotate bool) grid.Item {
	if rotate && width < height {
		width, height = height, width
	}
	return grid.Item{Shape: grid.Shape{Width: width, Height: height, Rotate: rotate}, Count: count}
}

// randomInstance has scarce and free bins, equal items, items without pieces, and now
// and then huge sizes or counts. It may have no solution.
func randomInstance(r *rand.Rand) *grid.Instance {
	in, pieces := &grid.Instance{}, 0
	unit, longest, most := []int64{1, 1, 1 << 46}[r.IntN(3)], 2+r.Int64N(14), []int{2, 5, 40}[r.IntN(3)]
	for range 1 + r.IntN(12) {
		in.Items = append(in.Items, item(unit*(1+r.Int64N(longest)), unit*(1+r.Int64N(longest)), r.IntN(most), r.IntN(2) == 0))
		pieces += in.Items[len(in.Items)-1].Count
	}
	for range 1 + r.IntN(3) {
		bin := grid.Bin{Width: unit * (8 + r.Int64N(16)), Height: unit * (8 + r.Int64N(16)), Count: pieces, Cost: r.Int64N(10)}
		if r.IntN(2) == 0 {
			bin.Count = min(r.IntN(5), pieces)
		}
		in.Bins = append(in.Bins, bin)
	}
	return in
}

// checkFilling compares all pairs of pieces, and adds them to counts.
func checkFilling(t *testing.T, in *grid.Instance, bin int, pieces []model.Piece, counts []int) {
	t.Helper()
	if len(pieces) == 0 {
		t.Fatal("a filling is empty")
	}
	var boxes []box
	for _, p := range pieces {
		x, y, turned, ok := grid.Place(p)
		w, h := in.Items[p.Item].Size(turned)
		if !ok || turned && !in.Items[p.Item].Rotate || x+w > in.Bins[bin].Width || y+h > in.Bins[bin].Height {
			t.Fatalf("%+v is misplaced in bin %d of %+v", p, bin, in)
		}
		for _, b := range boxes {
			if x < b.x1 && b.x0 < x+w && y < b.y1 && b.y0 < y+h {
				t.Fatalf("%+v overlaps %+v in %+v", p, b, in)
			}
		}
		boxes = append(boxes, box{x, y, x + w, y + h})
		counts[p.Item]++
	}
}

func checkPlan(t *testing.T, in *grid.Instance, plan model.Plan) (cost int64) {
	t.Helper()
	counts, used := make([]int, len(in.Items)), make([]int, len(in.Bins))
	for _, f := range plan {
		checkFilling(t, in, f.Slot, f.Pieces, counts)
		if used[f.Slot]++; used[f.Slot] > in.Bins[f.Slot].Count {
			t.Fatalf("bin %d is used too often in %+v", f.Slot, in)
		}
		cost += in.Bins[f.Slot].Cost
	}
	for j, count := range counts {
		if count != in.Items[j].Count {
			t.Fatalf("item %d has %d pieces in a plan for %+v", j, count, in)
		}
	}
	return cost
}

// run gives a searcher turns of 1000 units, checks that each plan is valid and better
// than the last, and returns the best and its cost.
func run(t *testing.T, in *grid.Instance, s *Searcher, best model.Plan, bound int64, turns int) (model.Plan, int64) {
	t.Helper()
	cost := int64(math.MaxInt64)
	if best != nil {
		cost = checkPlan(t, in, best)
	}
	for ; turns > 0 && cost > bound; turns-- {
		if plan := s.Step(t.Context(), best, float64(bound), 1000); plan != nil {
			next := checkPlan(t, in, plan)
			if next >= cost {
				t.Fatalf("a plan of cost %d follows one of %d in %+v", next, cost, in)
			}
			best, cost = plan, next
		}
	}
	return best, cost
}

func TestPlansAreValidAndRepeatable(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	solved := 0
	for seed := range uint64(80) {
		in := randomInstance(r)
		start := greedy.Plan(t.Context(), in)
		twice := func() model.Plan {
			// The searcher begins alone or not, and is then handed a plan that may be better.
			s := New(in, seed)
			own, _ := run(t, in, s, nil, 0, int(seed%2))
			if own == nil || s.costOf(start) < s.costOf(own) {
				own = start
			}
			own, _ = run(t, in, s, own, 0, 1)
			return own
		}
		plan := twice()
		if !reflect.DeepEqual(plan, twice()) {
			t.Fatalf("seed %d gave two plans for %+v", seed, in)
		}
		if plan != nil {
			solved++
		}
	}
	if solved < 40 {
		t.Errorf("only %d instances had a plan", solved)
	}
}

func TestCancelledSearchResumes(t *testing.T) {
	in := &grid.Instance{Bins: []grid.Bin{{Width: 10, Height: 10, Count: 9, Cost: 1}}, Items: []grid.Item{item(6, 4, 8, true), item(2, 2, 2, false)}}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	s := New(in, 1)
	if plan := s.Step(ctx, nil, 0, math.MaxInt64); plan != nil {
		t.Errorf("a cancelled step returned %v", plan)
	}
	if _, cost := run(t, in, s, nil, 2, 50); cost != 2 {
		t.Errorf("two pinwheels took %d bins", cost)
	}
}
