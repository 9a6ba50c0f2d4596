package search

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/internal/grid"
	"github.com/oraclefarm/oraclefarm/proto"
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
	in, pieces := &grid.Instance{Guillotine: r.IntN(2) == 0}, 0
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

// checkLoad compares all pairs of pieces, and adds them to counts.
func checkLoad(t testing.TB, in *grid.Instance, load proto.Load, counts []int) {
	t.Helper()
	bin := load.Slot
	if len(load.Items) == 0 || len(load.Items) != len(load.Places) {
		t.Fatal("a load is empty, or lacks places")
	}
	var boxes []box
	for i, p := range load.Places {
		x, y, turned, ok := grid.Place(p)
		w, h := in.Items[load.Items[i]].Size(turned)
		if !ok || turned && !in.Items[load.Items[i]].Rotate || x+w > in.Bins[bin].Width || y+h > in.Bins[bin].Height {
			t.Fatalf("%+v is misplaced in bin %d of %+v", p, bin, in)
		}
		for _, b := range boxes {
			if x < b.x1 && b.x0 < x+w && y < b.y1 && b.y0 < y+h {
				t.Fatalf("%+v overlaps %+v in %+v", p, b, in)
			}
		}
		boxes = append(boxes, box{x, y, x + w, y + h})
		counts[load.Items[i]]++
	}
	if in.Guillotine && knotted(boxes) {
		t.Fatalf("%+v has a knot in %+v", load, in)
	}
}

func checkPlan(t testing.TB, in *grid.Instance, plan []proto.Load) (cost int64) {
	t.Helper()
	counts, used := make([]int, len(in.Items)), make([]int, len(in.Bins))
	for _, f := range plan {
		checkLoad(t, in, f, counts)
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

func instanceOf(t testing.TB, in *grid.Instance) *Instance {
	t.Helper()
	raw, err := in.Encode()
	if err != nil {
		t.Fatal(err)
	}
	decoded, err := decode(raw, in.Guillotine)
	if err != nil {
		t.Fatal(err)
	}
	return decoded
}

// driver runs a chain of jobs as a master would, and checks all that they return.
type driver struct {
	testing.TB
	in     *grid.Instance
	runner *Instance
	job    proto.Search
	best   []proto.Load
	// loads counts those that came beside the plans.
	loads int
}

func newDriver(t testing.TB, in *grid.Instance, seed uint64) *driver {
	return &driver{TB: t, in: in, runner: instanceOf(t, in), job: proto.Search{Seed: seed << 32, Improve: &proto.Improve{Objective: math.Inf(1)}}}
}

// tell gives the chain a plan from elsewhere, if that is better.
func (d *driver) tell(plan []proto.Load) {
	if plan == nil {
		return
	}
	if cost := float64(checkPlan(d, d.in, plan)); cost < d.job.Improve.Objective {
		d.best, d.job.Improve.Best, d.job.Improve.Objective = plan, plan, cost
	}
}

func (d *driver) step(budget proto.Effort) proto.Found {
	d.Helper()
	d.job.Seed++
	found, _, err := d.runner.Run(d.Context(), d.job, budget)
	if err != nil {
		d.Fatalf("%v in %+v", err, d.in)
	}
	d.job.State, d.job.Improve.Best = found.State, nil
	if found.Plan != nil {
		cost := float64(checkPlan(d, d.in, found.Plan))
		if cost >= d.job.Improve.Objective {
			d.Fatalf("a plan of cost %v follows one of %v in %+v", cost, d.job.Improve.Objective, d.in)
		}
		d.best, d.job.Improve.Objective = found.Plan, cost
	}
	for _, load := range found.Loads {
		counts := make([]int, len(d.in.Items))
		checkLoad(d, d.in, load, counts)
		for j, count := range counts {
			if count > d.in.Items[j].Count {
				d.Fatalf("a load has %d pieces of item %d in %+v", count, j, d.in)
			}
		}
		d.loads++
	}
	return found
}

// run does jobs of 1000 units until the bound is reached, and returns the least cost.
func (d *driver) run(bound float64, jobs int) float64 {
	d.Helper()
	for d.job.Improve.Bound = bound; jobs > 0 && d.job.Improve.Objective > bound; jobs-- {
		d.step(1000)
	}
	return d.job.Improve.Objective
}

func TestPlansAreValidAndRepeatable(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	solved, loads := 0, 0
	for seed := range uint64(80) {
		in := randomInstance(r)
		other, used, fresh := newDriver(t, in, seed+100), newDriver(t, in, seed), newDriver(t, in, seed)
		// One chain works in the scratch space that others have left, and its twin in new space.
		used.runner = other.runner
		for job := range 4 {
			if other.step(200); job == int(seed%3) {
				used.tell(other.best)
				fresh.tell(other.best)
			}
			fresh.runner = instanceOf(t, in)
			if !reflect.DeepEqual(used.step(300), fresh.step(300)) {
				t.Fatalf("job %d of seed %d has two outcomes for %+v", job, seed, in)
			}
		}
		if loads += used.loads; used.best != nil {
			solved++
		}
	}
	if solved < 40 || loads < 400 {
		t.Errorf("only %d instances had a plan, and there were %d loads", solved, loads)
	}
}

func TestAChainThatHasOnlyHeardOfAPlanBeatsIt(t *testing.T) {
	in := &grid.Instance{Bins: []grid.Bin{{Width: 10, Height: 10, Count: 9, Cost: 1}}, Items: []grid.Item{item(6, 4, 8, true), item(2, 2, 2, false)}}
	d := newDriver(t, in, 1)
	d.job.Improve.Objective = 3
	if cost := d.run(2, 50); cost != 2 {
		t.Errorf("two pinwheels took %v bins", cost)
	}
}

func TestLoadsAreFullAndVaried(t *testing.T) {
	in := cutList(1)
	d := newDriver(t, in, 1)
	loads, seen, area := d.step(10_000).Loads, map[string]bool{}, 0.0
	for _, load := range loads {
		seen[fmt.Sprint(slices.Sorted(slices.Values(load.Items)))] = true
		for _, j := range load.Items {
			area += in.Items[j].Area()
		}
	}
	if fill := area / float64(len(loads)) / in.Bins[0].Area(); len(loads) < 24 || len(seen) != len(loads) || fill < 0.85 {
		t.Errorf("%d loads, %d different, with a mean fill of %.2f", len(loads), len(seen), fill)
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
		if math.IsInf(newDriver(t, in, seed).run(float64(2*len(in.Bins)), 2000), 1) {
			t.Errorf("no plan for %+v", in)
		}
	}
}

func alone(bin, item int) proto.Load {
	return proto.Load{Slot: bin, Items: []int{item}, Places: [][]float64{{0, 0, 0}}}
}

func readySearcher(t *testing.T, in *grid.Instance) *searcher {
	s := newSearcher(newCatalogue(in))
	s.reset(t.Context(), 1)
	s.goal, s.sequence.longestStep = noPlan, effort.Of(10_000)
	return s
}

func TestBinsAreTradedForCheaperOnes(t *testing.T) {
	// Nine squares cost at least two large bins and a small one.
	in := &grid.Instance{
		Bins:  []grid.Bin{{Width: 10, Height: 10, Count: 7, Cost: 4}, {Width: 10, Height: 5, Count: 1, Cost: 3}, {Width: 5, Height: 5, Count: 7, Cost: 2}},
		Items: []grid.Item{item(5, 5, 9, false)},
	}
	var singly []proto.Load
	for range 7 {
		singly = append(singly, alone(2, 0))
	}
	singly = append(singly, proto.Load{Slot: 1, Items: []int{0, 0}, Places: [][]float64{{0, 0, 0}, {5, 0, 0}}})
	s := readySearcher(t, in)
	e, l := s.exchange, layout{}
	if err := s.inspector.condense(singly, &l); err != nil {
		t.Fatal(err)
	}
	if e.start(&l, 10); len(l.sheets) != 2 || l.cost != 17 {
		t.Fatalf("condensed to %+v", l)
	}
	for moves := 0; !e.complete() && moves < 10_000; moves++ {
		e.move()
	}
	e.save(&l)
	if cost := checkPlan(t, in, s.dealer.expand(&l)); cost != 10 || l.cost != 10 {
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
	s := readySearcher(t, in)
	for s.Before(effort.Of(20_000)) {
		s.advance(math.MaxInt64)
	}
	area := s.meanArea * float64(s.pieces) / in.Bins[0].Area()
	if float64(s.best.cost) > 1.15*area || int64(max(len(s.best.sheets), len(s.exchange.trays))) > s.best.cost/100 {
		t.Errorf("%d bins in %d sheets and %d trays, for an area of %.0f", s.best.cost, len(s.best.sheets), len(s.exchange.trays), area)
	}
}

func TestOddBinsOfARoundedPlanAreMerged(t *testing.T) {
	in := &grid.Instance{Bins: []grid.Bin{{Width: 10, Height: 10, Count: 5000, Cost: 1}}, Items: []grid.Item{item(10, 10, 3000, false), item(6, 4, 4, true)}}
	var plan []proto.Load
	for j, item := range in.Items {
		for range item.Count {
			plan = append(plan, alone(0, j))
		}
	}
	s := readySearcher(t, in)
	if err := s.inspector.condense(plan, &s.spare); err != nil {
		t.Fatal(err)
	}
	for s.adopt(&s.spare); s.goal > 3001 && s.Before(effort.Of(20_000)); {
		s.improve()
	}
	if cost := checkPlan(t, in, s.dealer.expand(&s.best)); cost != 3001 {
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
	s := readySearcher(t, in)
	q, e := s.sequence, s.exchange
	for !q.step() {
	}
	e.start(&q.pass, q.pass.cost-1)
	for range 100 {
		e.move()
	}
	for e.budget = noPlan; !e.complete(); {
		e.move()
	}
	var l layout
	e.save(&l)
	if cost := checkPlan(t, in, s.dealer.expand(&l)); cost > 3 {
		t.Errorf("%d bins, want at most 3", cost)
	}
}

func TestMovesDoNotAllocate(t *testing.T) {
	s := readySearcher(t, cutList(1))
	for s.Before(effort.Of(10_000)) {
		s.advance(math.MaxInt64)
	}
	if allocations := testing.AllocsPerRun(500, s.exchange.move); allocations > 0 {
		t.Errorf("a move makes %v allocations", allocations)
	}
}
