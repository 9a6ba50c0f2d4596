// Package greedy builds a first packing of circles or spheres in about linear time.
//
// It fills one bin at a time with the largest circles that are left: large ones
// each in a corner that the others leave, and small ones in rows around them.
// A filling is repeated while its pieces last.
package greedy

import (
	"cmp"
	"context"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem/circle/internal/stock"
)

// budget is the number of steps after which the rest is packed in haste: only in
// rows, and into the first type of bin that will do.
const budget = 60_000_000

// supply is the items with pieces, the largest first.
type supply struct {
	item   []int
	radius []float64
	left   []int
	// skip leads from a position past items that are used up for good.
	skip  []int
	steps int
}

func newSupply(s *stock.Stock) *supply {
	u := &supply{item: s.Descending()}
	for k, j := range u.item {
		u.radius, u.left, u.skip = append(u.radius, s.Items[j].Radius), append(u.left, s.Items[j].Count), append(u.skip, k)
	}
	u.skip = append(u.skip, len(u.item))
	return u
}

// next returns the first position from k on that has a piece left, or the end.
func (u *supply) next(k int) int {
	for {
		for u.skip[k] != k {
			u.skip[k] = u.skip[u.skip[k]]
			k = u.skip[k]
		}
		if k == len(u.left) || u.left[k] > 0 {
			return k
		}
		u.steps++
		k++
	}
}

// add changes the number left of every piece of a filling.
func (u *supply) add(pieces []piece, change int) {
	for _, p := range pieces {
		u.left[p.position] += change
	}
}

// take removes up to most copies of a filling for good, and returns how many.
func (u *supply) take(pieces []piece, most int) int {
	copies := 0
	for ; copies != most; copies++ {
		if u.add(pieces, -1); slices.ContainsFunc(pieces, func(p piece) bool { return u.left[p.position] < 0 }) {
			u.add(pieces, 1)
			break
		}
	}
	for _, p := range pieces {
		if u.left[p.position] == 0 {
			u.skip[p.position] = p.position + 1
		}
	}
	return copies
}

// Plan returns a packing, or nil if the bins or the time run out.
func Plan(ctx context.Context, s *stock.Stock) model.Plan {
	u, plan := newSupply(s), model.Plan{}
	bins, order := slices.Clone(s.Bins), make([]int, len(s.Bins))
	for i := range order {
		order[i] = i
	}
	price := func(i int) float64 { return bins[i].Cost / bins[i].Width / bins[i].Height / cmp.Or(bins[i].Depth, 1) }
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(price(a), price(b)) })
	for u.next(0) < len(u.left) {
		i, best := u.choose(bins, order)
		if best == nil || ctx.Err() != nil {
			return nil
		}
		copies := u.take(best, bins[i].Count)
		if bins[i].Count != model.Unlimited {
			bins[i].Count -= copies
		}
		for range copies {
			pieces := make([]model.Piece, len(best))
			for k := range best {
				pieces[k] = model.Piece{Item: u.item[best[k].position], Place: best[k].centre[:len(bins[i].Sides())]}
			}
			plan = append(plan, model.Filling{Slot: i, Pieces: pieces})
		}
	}
	return plan
}

// choose returns the bin that takes the largest piece, and others with it, at
// the least cost for their area, and its filling.
func (u *supply) choose(bins []stock.Bin, order []int) (bin int, best []piece) {
	largest, bestArea := u.radius[u.next(0)], 0.0
	for _, i := range order {
		if bins[i].Count == 0 || !bins[i].Holds(largest) {
			continue
		}
		for _, r := range [...]rule{outermost, lowest} {
			pieces, area := u.fill(bins[i], r), 0.0
			u.add(pieces, 1)
			for _, p := range pieces {
				area += bins[i].Scaled(u.radius[p.position] / largest)
			}
			if best == nil || cmp.Or(cmp.Compare(bins[i].Cost*bestArea, bins[bin].Cost*area), cmp.Compare(bestArea, area)) < 0 {
				bin, best, bestArea = i, pieces, area
			}
			if u.steps > budget {
				return bin, best
			}
		}
	}
	return bin, best
}
