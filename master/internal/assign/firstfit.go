package assign

// A first solution for a model that has no heuristic of its own. Without one the
// master needs a copy of an unlimited slot for every piece.

import (
	"cmp"
	"context"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/internal/desk"
	"github.com/oraclefarm/oraclefarm/master/internal/space"
	"github.com/oraclefarm/oraclefarm/proto"
)

// maxTried is the number of types that are asked about for one more piece.
const maxTried = 16

// firstFit fills one copy after another, the cheapest slots first, and offers
// the plan if every piece that needs a place finds one.
func firstFit(ctx context.Context, s *space.Space) error {
	left, pieces := make([]int, len(s.Types)), s.Pieces
	for t, typ := range s.Types {
		left[t] = typ.Count
	}
	var patterns []space.Pattern
	for _, i := range ascending(len(s.Slots), func(i int) float64 { return s.Slots[i].Cost }) {
		slot := s.Slots[i]
		order := ascending(len(s.Types), func(t int) float64 {
			if s.Types[t].Optional {
				return 1 / (1 + s.Types[t].Penalty)
			}
			return -bulk(slot, t)
		})
		for copies := slot.Count; copies > 0 && pieces > 0; {
			p := space.Pattern{Slot: i, Counts: make([]int, len(s.Types)), Times: copies}
			for grow(ctx, s, &p, order, left) {
			}
			if p.Fit.Verdict != proto.Yes {
				break
			}
			for t, count := range p.Counts {
				if count > 0 {
					p.Times = min(p.Times, left[t]/count)
				}
			}
			for t, count := range p.Counts {
				left[t], pieces = left[t]-p.Times*count, pieces-p.Times*count
			}
			patterns, copies = append(patterns, p), copies-p.Times
		}
	}
	for t, typ := range s.Types {
		if left[t] > 0 && !typ.Optional {
			return nil
		}
	}
	return s.Offer(s.Plan(patterns))
}

func ascending(n int, key func(int) float64) []int {
	order := make([]int, n)
	for k := range order {
		order[k] = k
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(key(a), key(b)) })
	return order
}

// grow asks about one more piece of several types at once, and takes the first
// in the order that fits. It reports false if none does.
func grow(ctx context.Context, s *space.Space, p *space.Pattern, order, left []int) bool {
	slot, tried, pending := s.Slots[p.Slot], 0, 0
	best, rank := *p, len(order)
	for k, t := range order {
		counts := slices.Clone(p.Counts)
		if counts[t]++; counts[t] > left[t] || !slot.Admits(counts) {
			continue
		}
		pending++
		s.Desk.Ask(slot.Request(slot.Vector(counts)), func(reply desk.Reply) {
			if pending--; reply.Verdict == proto.Yes && k < rank {
				best.Counts, best.Fit, rank = counts, reply.Entry, k
			}
		})
		if tried++; tried == maxTried || rank < len(order) {
			break
		}
	}
	for pending > 0 && s.Desk.Wait(ctx) {
	}
	*p = best
	return rank < len(order) && ctx.Err() == nil
}
