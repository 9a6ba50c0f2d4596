package search

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/oraclefarm/oraclefarm/internal/grid"
	"github.com/oraclefarm/oraclefarm/proto"
)

func TestBadJobsAreRefused(t *testing.T) {
	in := &grid.Instance{Bins: []grid.Bin{{Width: 10, Height: 6, Count: 1, Cost: 1}}, Items: []grid.Item{item(5, 4, 2, false), item(1, 1, 0, false)}}
	best := func(loads ...proto.Load) proto.Search {
		return proto.Search{Improve: &proto.Improve{Objective: 1, Best: loads}}
	}
	pair := func(places ...[]float64) proto.Search { return best(proto.Load{Items: []int{0, 0}, Places: places}) }
	ask := proto.Price{Profit: []float64{1, 1}, Limit: []int{2, 0}}
	corner, runner := []float64{0, 0, 0}, instanceOf(t, in)
	for want, job := range map[string]proto.Search{
		"either improve or price": {},
		"negative or NaN":         {Improve: &proto.Improve{Objective: math.NaN()}},
		"two pieces overlap":      pair(corner, []float64{4, 2, 0}),
		"sticks out":              pair(corner, []float64{6, 0, 0}),
		"turned and may not be":   pair(corner, []float64{5, 0, 1}),
		"whole coordinates":       pair(corner, []float64{5.5, 0, 0}),
		"2 pieces and 1 places":   pair(corner),
		"1 pieces are missing":    best(alone(0, 0)),
		"load 1: bin 0 is used":   best(alone(0, 0), alone(0, 0)),
		"there is no bin 1":       best(alone(1, 0)),
		"item 1 has no pieces":    best(alone(0, 1)),
		"there is no bin -1":      {Price: &proto.Price{Slot: -1}},
		"0 limits for 2 items":    {Price: &proto.Price{Profit: ask.Profit}},
		"has the profit +Inf":     {Price: &proto.Price{Profit: []float64{math.Inf(1), 1}, Limit: ask.Limit}},
		"cut short":               {Price: &ask, State: []byte{fillerFormat, 0, 1}},
		"the state is not one":    {Improve: &proto.Improve{}, State: price(t, runner, proto.Search{Price: &ask}, 1).State},
	} {
		if _, _, err := runner.Run(t.Context(), job, 10); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// The worst case has all pieces different, and coordinates of fifteen digits.
func TestRepliesFitAMessage(t *testing.T) {
	r := rand.New(rand.NewPCG(8, 8))
	const unit = 1 << 36
	in := &grid.Instance{Bins: []grid.Bin{{Width: 10_000 * unit, Height: 10_000 * unit, Count: 20_000, Cost: 1}}}
	var plan []proto.Load
	for j := range 20_000 {
		in.Items = append(in.Items, item(500*unit+r.Int64N(500*unit), 500*unit+r.Int64N(500*unit), 1, false))
		if j%25 == 0 {
			plan = append(plan, proto.Load{})
		}
		load := &plan[j/25]
		load.Items, load.Places = append(load.Items, j), append(load.Places, grid.Row(int64(1+j%5)*1000*unit, int64(1+j%25/5)*1000*unit, false))
	}
	d := newDriver(t, in, 1)
	d.tell(plan)
	for _, budget := range []proto.Effort{25_000, 25_000, 25_000} {
		raw, err := proto.Encode(d.step(budget))
		if err != nil || len(raw) > 750_000 {
			t.Errorf("a reply has %d bytes: %v", len(raw), err)
		}
	}
	if d.job.Improve.Objective >= float64(len(plan)) {
		t.Error("no reply had a plan")
	}
}

// FuzzState takes whatever state is accepted through two jobs, whose loads and plans
// must be valid.
func FuzzState(f *testing.F) {
	in := &grid.Instance{
		Bins:  []grid.Bin{{Width: 20, Height: 12, Count: 9, Cost: 5}, {Width: 9, Height: 9, Count: 2, Cost: 2}},
		Items: []grid.Item{item(7, 5, 9, true), item(3, 8, 4, false), item(2, 2, 7, false), item(7, 5, 1, true)},
	}
	ask := proto.Price{Profit: []float64{9, 6, 1, 8}, Limit: []int{9, 2, 7, 1}}
	seeds := newDriver(f, in, 1)
	for range 4 {
		f.Add(seeds.step(20).State)
	}
	f.Add(price(f, seeds.runner, proto.Search{Price: &ask}, 50).State)
	f.Fuzz(func(t *testing.T, state []byte) {
		if found, _, err := seeds.runner.Run(t.Context(), proto.Search{Price: &ask, State: state}, 10); err == nil {
			for _, load := range found.Loads {
				checkLoad(t, in, load, make([]int, len(in.Items)))
			}
		}
		d := &driver{TB: t, in: in, runner: seeds.runner, job: proto.Search{Improve: &proto.Improve{Objective: 30}, State: slices.Clone(state)}}
		if _, _, err := d.runner.Run(t.Context(), d.job, 0); err == nil {
			d.step(20)
			d.step(20)
		}
	})
}
