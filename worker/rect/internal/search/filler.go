package search

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// A job keeps as many sheets as it may return loads, within these.
	fewestPlaces, mostPlaces = 12, 64
	// mostReturned is the number of pieces that the loads after the first may bring a reply to.
	mostReturned = 10_000
	// mostRecalled is the same for the blocks in a state.
	mostRecalled = 2000
)

// filler does the jobs that price. Their state is the best sheets, from which the next
// job starts, since the prices of column generation change little.
type filler struct {
	knapsack
	dealer
	inspector *inspector
	best      podium
	// idle is the pieces on offer that have no profit, by kind, and limit is by item.
	idle  []int32
	limit []int
}

func newFiller(c *catalogue) *filler {
	m := &effort.Meter{}
	f := &filler{
		knapsack: knapsack{workshop: newWorkshop(c, m)}, dealer: newDealer(c), inspector: newInspector(c, m),
		idle: make([]int32, len(c.kinds)), limit: make([]int, len(c.Items)),
	}
	// A single bin can pick the densest pieces, where a plan has to place them all.
	f.greeds = []int{0, 3, 3, 4, 4, 5, 5}
	return f
}

// run returns loads that differ in their pieces. One sheet is always finished, which
// for thousands of shapes exceeds a small effort.
func (f *filler) run(ctx context.Context, job proto.Search, budget proto.Effort) (found proto.Found, err error) {
	*f.Meter = effort.Meter{}
	f.Watch(ctx)
	f.reset(job.Seed, 0)
	ask := job.Price
	if err := f.validate(ask); err != nil {
		return found, err
	}
	f.best = podium{places: min(max(ask.Most, fewestPlaces), mostPlaces), list: f.best.list[:0]}
	f.supply(ask)
	if err := f.restore(ask.Slot, job.State); err != nil {
		return found, err
	}
	f.solve(ask.Slot, &f.best, effort.Of(budget))
	loads, pieces := f.loads(ask)
	if f.Stopped() {
		return found, ctx.Err()
	}
	f.Spend(pieceWork * pieces)
	return proto.Found{Loads: loads, State: f.save(ask.Slot, f.room(len(loads), pieces))}, nil
}

func (f *filler) validate(ask *proto.Price) error {
	switch {
	case ask.Slot < 0 || ask.Slot >= len(f.Bins):
		return fmt.Errorf("there is no bin %d", ask.Slot)
	case len(ask.Profit) != len(f.Items) || len(ask.Limit) != len(f.Items):
		return fmt.Errorf("there are %d profits and %d limits for %d items", len(ask.Profit), len(ask.Limit), len(f.Items))
	case ask.Most < 0 || math.IsNaN(ask.Threshold):
		return fmt.Errorf("it asks for %d loads above %g", ask.Most, ask.Threshold)
	}
	for j, profit := range ask.Profit {
		if math.IsNaN(profit) || math.IsInf(profit, 1) {
			return fmt.Errorf("item %d has the profit %g", j, profit)
		}
	}
	return nil
}

// supply stocks the pieces that have a profit. Items of one shape count at their mean
// profit, and the dearest are dealt first.
func (f *filler) supply(ask *proto.Price) {
	dearest, densest := 0.0, 0.0
	for j, item := range f.Items {
		if f.limit[j] = min(ask.Limit[j], item.Count); f.limit[j] <= 0 || ask.Profit[j] < 0 || !f.Bins[ask.Slot].Holds(item.Shape) {
			f.limit[j] = 0
		} else {
			dearest = max(dearest, ask.Profit[j])
		}
	}
	for k, members := range f.members {
		slices.SortFunc(members, func(a, b int) int { return cmp.Or(cmp.Compare(ask.Profit[b], ask.Profit[a]), a-b) })
		pieces, idle, sum := 0, 0, 0.0
		for _, item := range members {
			if n := f.limit[item]; n > 0 && ask.Profit[item] > 0 {
				pieces, sum = pieces+n, sum+float64(n)*(ask.Profit[item]/dearest)
			} else {
				idle += n
			}
		}
		f.set(int32(k), int32(pieces))
		f.idle[k], f.density[k] = int32(idle), sum/float64(max(pieces, 1))/f.area[k]
		densest = max(densest, f.density[k])
	}
	for _, k := range f.loose {
		f.density[k] /= densest
	}
	f.Spend(100 * len(f.Items))
}

// loads returns those of the best sheets that pass the threshold, and their pieces. Room
// that is left goes to pieces of profit 0, which makes a better column at no cost.
func (f *filler) loads(ask *proto.Price) (loads []proto.Load, pieces int) {
	for k, idle := range f.idle {
		f.set(int32(k), idle)
		f.density[k] = 1
	}
	total := func(load proto.Load) (sum float64) {
		for _, item := range load.Items {
			sum += ask.Profit[item]
		}
		return sum
	}
	for i := 0; i < len(f.best.list) && !f.Stopped(); i++ {
		f.draft.copyFrom(&f.best.list[i].sheet)
		f.build(&f.draft, f.frame(ask.Slot))
		if f.rollBack(0); i > 0 && pieces+f.draft.pieces() > mostReturned {
			break
		}
		load := f.deal(&f.draft, f.limit)
		if f.gather(load); total(load) > ask.Threshold {
			loads, pieces = append(loads, load), pieces+len(load.Items)
		}
	}
	slices.SortStableFunc(loads, func(a, b proto.Load) int { return cmp.Compare(total(b), total(a)) })
	if ask.Most > 0 {
		loads = loads[:min(len(loads), ask.Most)]
	}
	return loads, pieces
}

// save returns the state, with as many of the best sheets as fit its room and are
// quick to read.
func (f *filler) save(bin, room int) []byte {
	w, blocks := writer{f.catalogue, make([]byte, 0, 1024)}, 0
	w.number(fillerFormat)
	w.number(int64(bin))
	for i := range f.best.list {
		s, start := &f.best.list[i].sheet, len(w.data)
		w.blocks(s)
		if blocks += len(s.blocks); len(w.data) > room || i > 0 && blocks > mostRecalled {
			return w.data[:start]
		}
	}
	return w.data
}

// restore recalls the sheets of a state, unless they are of another bin.
func (f *filler) restore(bin int, state []byte) error {
	if len(state) == 0 {
		return nil
	}
	r, s := reader{inspector: f.inspector, data: state}, &f.draft
	r.number(fillerFormat, fillerFormat)
	s.bin, s.times = int(r.number(0, int64(len(f.Bins)-1))), 1
	for n := 0; n < mostPlaces && len(r.data) > 0 && r.err == nil; n++ {
		r.open()
		if r.blocks(s); r.err == nil {
			r.err = r.check(s)
		}
		if r.err == nil && s.bin == bin {
			f.recall(s, &f.best)
		}
	}
	return r.close()
}

// recall offers the blocks of an earlier sheet that are still in stock.
func (f *filler) recall(s *sheet, best *podium) {
	kept := s.blocks[:0]
	for _, b := range s.blocks {
		if f.left[b.kind] >= b.pieces {
			f.add(b.kind, -b.pieces)
			kept = append(kept, b)
		}
	}
	s.blocks = kept
	f.rollBack(0)
	best.offer(s, f.worth(s))
}
