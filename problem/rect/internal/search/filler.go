package search

import (
	"cmp"
	"context"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem/rect/internal/grid"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// mostFillings is the most that one call returns.
	mostFillings = 12
	// mostReturned is the number of pieces after which no further filling is returned.
	mostReturned = 20_000
	// mostCopies keeps the pieces of a kind within an int32.
	mostCopies = 1 << 30
)

// Filler prices patterns. It starts from the fillings of its last call, since the
// prices of column generation change little, so its result depends on all the calls
// so far. It is for one goroutine.
type Filler struct {
	knapsack
	dealer
	// recent is by bin.
	recent []podium
	old    podium
	// idle is the pieces on offer that have no profit, by kind.
	idle []int32
}

// NewFiller returns a Filler for all the bins of an instance.
func NewFiller(in *grid.Instance) *Filler {
	c := newCatalogue(in)
	f := &Filler{
		knapsack: knapsack{workshop: newWorkshop(c, &effort.Meter{}, 0, 0)}, dealer: newDealer(c),
		recent: make([]podium, len(in.Bins)), idle: make([]int32, len(c.kinds)),
	}
	// A single bin can pick the densest pieces, where a plan has to place them all.
	f.greeds = []int{0, 3, 3, 4, 4, 5, 5}
	return f
}

// Fill is [model.Hints.Fill] for one bin. The fillings differ in their pieces. Room
// that is left goes to pieces of profit 0, which makes a better column at no cost.
// One filling is always finished, which for thousands of shapes exceeds a small effort.
func (f *Filler) Fill(ctx context.Context, bin int, profit []float64, limit []int, budget proto.Effort) [][]model.Piece {
	f.Watch(ctx)
	f.price(bin, profit, limit)
	best := &f.recent[bin]
	f.old, *best = *best, podium{places: mostFillings, list: f.old.list[:0]}
	for i := range f.old.list {
		f.recall(&f.old.list[i].sheet, best)
	}
	f.solve(bin, best, effort.Of(budget))

	for k, pieces := range f.idle {
		f.set(int32(k), pieces)
		f.density[k] = 1
	}
	var fillings [][]model.Piece
	for i, returned := 0, 0; i < len(best.list) && returned < mostReturned && !f.Stopped(); i++ {
		f.draft.copyFrom(&best.list[i].sheet)
		f.build(&f.draft, f.frame(bin))
		f.rollBack(0)
		pieces := f.deal(&f.draft, limit)
		f.gather(pieces)
		fillings, returned = append(fillings, pieces), returned+len(pieces)
	}
	total := func(pieces []model.Piece) (sum float64) {
		for _, p := range pieces {
			sum += profit[p.Item]
		}
		return sum
	}
	slices.SortStableFunc(fillings, func(a, b []model.Piece) int { return cmp.Compare(total(b), total(a)) })
	return fillings
}

// price stocks the pieces that have a profit. Items of one shape count at their mean
// profit, and the dearest are dealt first.
func (f *Filler) price(bin int, profit []float64, limit []int) {
	highest := 0.0
	for k := range f.kinds {
		kind := &f.kinds[k]
		slices.SortStableFunc(kind.Members, func(a, b int) int { return cmp.Compare(profit[b], profit[a]) })
		pieces, idle, sum := 0, 0, 0.0
		for _, item := range kind.Members {
			switch n := min(limit[item], mostCopies-pieces-idle); {
			case n <= 0 || !f.Bins[bin].Holds(kind.Shape):
			case profit[item] > 0:
				pieces, sum = pieces+n, sum+float64(n)*profit[item]
			case profit[item] == 0:
				idle += n
			}
		}
		f.set(int32(k), int32(pieces))
		f.idle[k], f.density[k] = int32(idle), sum/float64(max(pieces, 1))/f.area[k]
		highest = max(highest, f.density[k])
	}
	for _, k := range f.loose {
		f.density[k] /= highest
	}
}

// recall offers the blocks of an earlier sheet that are still in stock.
func (f *Filler) recall(s *sheet, best *podium) {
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
