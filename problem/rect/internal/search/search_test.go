package search

import (
	"context"
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/oraclefarm/oraclefarm/internal/effort"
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

// cutUp cuts a box into pieces, through or as a pinwheel, and appends their sizes.
func cutUp(r *rand.Rand, w, h int64, cuts int, sizes []size) []size {
	switch {
	case cuts == 0 || min(w, h) < 6:
		return append(sizes, size{w, h})
	case cuts >= 4 && r.IntN(2) == 0:
		x0, y0 := 1+r.Int64N(w/2-1), 1+r.Int64N(h/2-1)
		x1, y1 := w-1-r.Int64N(w/2-1), h-1-r.Int64N(h/2-1)
		sizes = append(sizes, size{x1, y0}, size{w - x1, y1}, size{w - x0, h - y1}, size{x0, h - y0})
		return cutUp(r, x1-x0, y1-y0, cuts-4, sizes)
	case w > h:
		x := 1 + r.Int64N(w-1)
		return cutUp(r, w-x, h, (cuts-1)/2, cutUp(r, x, h, cuts/2, sizes))
	}
	y := 1 + r.Int64N(h-1)
	return cutUp(r, w, h-y, (cuts-1)/2, cutUp(r, w, y, cuts/2, sizes))
}

// The bins in stock are the planted ones and no more, so any plan is without waste,
// and there is none to start from.
func TestPlantedPerfectPackingsAreFound(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 4))
	for seed := range uint64(24) {
		in := &grid.Instance{}
		for range 1 + seed%2 {
			bin := grid.Bin{Width: 20 + r.Int64N(20), Height: 20 + r.Int64N(20), Count: 2, Cost: 1}
			in.Bins = append(in.Bins, bin)
			for range bin.Count {
				for _, s := range cutUp(r, bin.Width, bin.Height, 3+r.IntN(3), nil) {
					in.Items = append(in.Items, item(s.w, s.h, 1, seed%3 == 0))
				}
			}
		}
		if plan, _ := run(t, in, New(in, seed), nil, int64(2*len(in.Bins)), 2000); plan == nil {
			t.Errorf("no plan for %+v", in)
		}
	}
}

func TestBinsAreTradedForCheaperOnes(t *testing.T) {
	// Nine squares cost at least two large bins and a small one.
	in := &grid.Instance{
		Bins:  []grid.Bin{{Width: 10, Height: 10, Count: 7, Cost: 4}, {Width: 10, Height: 5, Count: 1, Cost: 3}, {Width: 5, Height: 5, Count: 7, Cost: 2}},
		Items: []grid.Item{item(5, 5, 9, false)},
	}
	var singly model.Plan
	for range 7 {
		singly = append(singly, model.Filling{Slot: 2, Pieces: []model.Piece{grid.Piece(0, 0, 0, false)}})
	}
	singly = append(singly, model.Filling{Slot: 1, Pieces: []model.Piece{grid.Piece(0, 0, 0, false), grid.Piece(0, 5, 0, false)}})
	m := effort.New(t.Context(), math.MaxInt64)
	e := newExchange(newCatalogue(in), m, 1)
	l, _ := e.condense(singly, m)
	if e.start(&l, 10); len(l.sheets) != 2 || l.cost != 17 {
		t.Fatalf("condensed to %+v", l)
	}
	for moves := 0; !e.complete() && moves < 10_000; moves++ {
		e.move()
	}
	e.save(&l)
	if cost := checkPlan(t, in, e.expand(&l, m)); cost != 10 || l.cost != 10 {
		t.Errorf("the cost is %d, and booked as %d; want 10", cost, l.cost)
	}
}

func cutList(scale int) *grid.Instance {
	r := rand.New(rand.NewPCG(5, 5))
	in := &grid.Instance{Bins: []grid.Bin{{Width: 1400, Height: 700, Count: 1_000_000, Cost: 1}}}
	for range 20 {
		in.Items = append(in.Items, item(150+r.Int64N(500), 100+r.Int64N(400), scale*(1+r.IntN(9)), false))
	}
	return in
}

func TestLargeCountsTakeFewSheetsAndLittleWork(t *testing.T) {
	in := cutList(5000)
	s := New(in, 1)
	s.Watch(t.Context())
	for s.Before(effort.Of(20_000)) {
		s.advance()
	}
	area := s.meanArea * float64(s.pieces) / in.Bins[0].Area()
	if float64(s.best.cost) > 1.15*area || int64(max(len(s.best.sheets), len(s.exchange.trays))) > s.best.cost/100 {
		t.Errorf("%d bins in %d sheets and %d trays, for an area of %.0f", s.best.cost, len(s.best.sheets), len(s.exchange.trays), area)
	}
}

func TestOddBinsOfARoundedPlanAreMerged(t *testing.T) {
	in := &grid.Instance{Bins: []grid.Bin{{Width: 10, Height: 10, Count: 5000, Cost: 1}}, Items: []grid.Item{item(10, 10, 3000, false), item(6, 4, 4, true)}}
	var plan model.Plan
	for j, item := range in.Items {
		for range item.Count {
			plan = append(plan, model.Filling{Pieces: []model.Piece{grid.Piece(j, 0, 0, false)}})
		}
	}
	s := New(in, 1)
	s.sequenceWork = math.MaxInt64
	if _, cost := run(t, in, s, plan, 3001, 20); cost != 3001 {
		t.Errorf("the cost is %d, want 3001", cost)
	}
}

// A bin with hundreds of different pieces is ruined and built through windows.
func TestCrowdedBinsStayValid(t *testing.T) {
	r := rand.New(rand.NewPCG(6, 6))
	in := &grid.Instance{Bins: []grid.Bin{{Width: 300, Height: 300, Count: 9, Cost: 1}}}
	for range 400 {
		in.Items = append(in.Items, item(3+r.Int64N(30), 3+r.Int64N(30), 1+r.IntN(2), r.IntN(2) == 0))
	}
	m := effort.New(t.Context(), math.MaxInt64)
	q := newSequence(newCatalogue(in), m, 1)
	for !q.step() {
	}
	e := newExchange(q.catalogue, m, 1)
	e.start(&q.pass, q.pass.cost-1)
	for range 100 {
		e.move()
	}
	for e.budget = noPlan; !e.complete(); {
		e.move()
	}
	var l layout
	e.save(&l)
	if cost := checkPlan(t, in, e.expand(&l, m)); cost > 3 {
		t.Errorf("%d bins, want at most 3", cost)
	}
}

func TestMovesDoNotAllocate(t *testing.T) {
	in := cutList(1)
	s := New(in, 1)
	run(t, in, s, nil, 0, 10)
	if allocations := testing.AllocsPerRun(500, s.exchange.move); allocations > 0 {
		t.Errorf("a move makes %v allocations", allocations)
	}
}
