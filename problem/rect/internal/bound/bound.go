// Package bound proves lower bounds for rectangle bin packing, and finds rows that
// every filling of a bin respects.
//
// A bound gives each piece a weight, limits the weight that each type of bin can
// hold, and buys the cheapest bins that hold the total. Any weights are valid; the
// rows of the bins are good ones. With one type of bin this is the total of a row
// over its limit, rounded up. Whatever decides a bound is computed in integers.
package bound

import (
	"cmp"
	"context"
	"iter"
	"math"
	"math/bits"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/grid"
	"github.com/oraclefarm/oraclefarm/master/model"
)

// budget is about the number of multiplications that are spent on all the bins.
const budget = 8_000_000

// Bounds computes the rows of an instance when they are first needed. It is not
// safe for concurrent use.
type Bounds struct {
	in     *grid.Instance
	groups []grid.Group
	// rows has the bin types whose rows are known.
	rows map[int][]row
}

// New does no work yet.
func New(in *grid.Instance) *Bounds { return &Bounds{in: in, rows: map[int][]row{}} }

func (b *Bounds) group() {
	if b.groups == nil {
		b.groups = b.in.Groups()
	}
}

func (b *Bounds) rowsOf(ctx context.Context, bin int) []row {
	rows, known := b.rows[bin]
	if !known {
		rows = newView(b.in.Bins[bin], b.groups).rows(ctx, budget/len(b.in.Bins))
		if ctx.Err() == nil {
			b.rows[bin] = rows
		}
	}
	return rows
}

// Capacities returns rows that hold for every filling of a bin with no more pieces
// of an item than the instance has, the strongest first. Their numbers are whole.
func (b *Bounds) Capacities(bin int) []model.Capacity {
	b.group()
	var capacities []model.Capacity
	for _, r := range b.rowsOf(context.Background(), bin) {
		capacity := model.Capacity{Weight: make([]float64, len(b.in.Items)), Limit: float64(r.limit)}
		for g, weight := range r.weight {
			for _, item := range b.groups[g].Members {
				capacity.Weight[item] = float64(weight)
			}
		}
		capacities = append(capacities, capacity)
	}
	return capacities
}

// Cost returns a lower bound on the cost of a solution, or +Inf if there is none.
// It stops early when the bound reaches enough or ctx ends.
func (b *Bounds) Cost(ctx context.Context, enough float64) float64 {
	b.group()
	for _, group := range b.groups {
		if !slices.ContainsFunc(b.in.Bins, func(bin grid.Bin) bool { return bin.Count > 0 && bin.Holds(group.Shape) }) {
			return math.Inf(1)
		}
	}
	best, work := 0.0, 0
	for weights := range b.weightings(ctx) {
		var offers []offer
		for i, bin := range b.in.Bins {
			if ctx.Err() != nil {
				return best
			}
			if holds := b.mostWeight(ctx, i, weights, &work); holds > 0 && bin.Count > 0 {
				offers = append(offers, offer{holds: holds, cost: bin.Cost, count: int64(bin.Count)})
			}
		}
		best = max(best, cheapest(offers, row{weight: weights}.total(b.groups)))
		if work += maxNodes; best >= enough || work > budget {
			break
		}
	}
	return best
}

// weightings yields weights for the groups, each at most 2^40.
func (b *Bounds) weightings(ctx context.Context) iter.Seq[[]int64] {
	return func(yield func([]int64) bool) {
		if len(b.groups) == 0 {
			return
		}
		if len(b.in.Bins) == 1 {
			if rows := b.rowsOf(ctx, 0); len(rows) > 0 {
				yield(rows[0].weight)
			}
			return
		}
		if !yield(b.areas(grid.Bin{})) {
			return
		}
		for rank := range maxRows {
			for i, bin := range b.in.Bins {
				if rank == 0 && !yield(b.areas(bin)) {
					return
				}
				if rows := b.rowsOf(ctx, i); rank < len(rows) && !yield(b.completed(rows[rank], bin)) {
					return
				}
			}
		}
	}
}

// areas weighs the groups that a bin cannot hold by their area.
func (b *Bounds) areas(bin grid.Bin) []int64 {
	weights := make([]int64, len(b.groups))
	_, exponent := math.Frexp(b.groups[0].Area())
	for g, group := range b.groups {
		if !bin.Holds(group.Shape) {
			weights[g] = int64(math.Ldexp(group.Area(), min(0, 40-exponent)))
		}
	}
	return weights
}

// completed counts each piece that a row's bin cannot hold as a whole bin.
func (b *Bounds) completed(r row, bin grid.Bin) []int64 {
	weights := slices.Clone(r.weight)
	for g, group := range b.groups {
		if !bin.Holds(group.Shape) {
			weights[g] = r.limit
		}
	}
	return weights
}

// mostWeight limits the weight in one bin, by a fractional knapsack under each of
// its rows. It adds its steps to work.
func (b *Bounds) mostWeight(ctx context.Context, bin int, weights []int64, work *int) int64 {
	var order []int
	var most int64
	for g, group := range b.groups {
		if weights[g] > 0 && b.in.Bins[bin].Holds(group.Shape) {
			order, most = append(order, g), most+weights[g]*int64(group.Count)
		}
	}
	for _, r := range b.rowsOf(ctx, bin) {
		if ctx.Err() != nil {
			break
		}
		slices.SortFunc(order, func(g, h int) int { return compareRatios(r.weight[g], weights[g], r.weight[h], weights[h]) })
		*work += (1 + len(order)) * (4 + 4*bits.Len(uint(len(order))))
		room, total := r.limit, int64(0)
		for _, g := range order {
			count := int64(b.groups[g].Count)
			if count*r.weight[g] > room {
				high, low := bits.Mul64(uint64(room), uint64(weights[g]))
				part, _ := bits.Div64(high, low, uint64(r.weight[g]))
				total += int64(part)
				break
			}
			room, total = room-count*r.weight[g], total+count*weights[g]
		}
		most = min(most, total)
	}
	return most
}

// compareRatios compares a/b with c/d exactly. No number is negative, and b and d
// are not 0.
func compareRatios(a, b, c, d int64) int {
	leftHigh, leftLow := bits.Mul64(uint64(a), uint64(d))
	rightHigh, rightLow := bits.Mul64(uint64(c), uint64(b))
	if leftHigh != rightHigh {
		return cmp.Compare(leftHigh, rightHigh)
	}
	return cmp.Compare(leftLow, rightLow)
}
