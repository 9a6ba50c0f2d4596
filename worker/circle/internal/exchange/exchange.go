// Package exchange improves a packing of circles or spheres by local search.
//
// An attempt fixes a set of bins that is cheaper than the best plan's, and keeps
// the pieces that are left over in a heap. It trades pieces of the heap for
// lighter ones of a bin, whenever the bin can be rearranged to take them, until
// the heap is empty. An item's weight starts as its area and grows while it
// waits, so the awkward ones go in first.
package exchange

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// Rearranging a bin of n pieces gets an effort of rearranging × n^1.5, and at
	// most maxEffort.
	rearranging, maxEffort = 8, 50_000
	// A trade may fill a bin to the share usual, or daring more than the fullest
	// of its type so far. Spheres fill less of a box.
	usual, usualInSpace, daring = 0.8, 0.58, 0.005
	// growth is the share of its area that a waiting piece adds to its item's
	// weight in a round.
	growth = 0.01
	// maxLeaving is the most pieces that a trade takes out of a bin.
	maxLeaving = 3
)

type search struct {
	*Instance
	state
	random *rand.Rand
}

// improve searches for plans that cost less than the best, and at least bound. It
// returns the effort that it spent.
func (e *search) improve(ctx context.Context, bound float64, budget proto.Effort) (spent proto.Effort) {
	for record := e.cost(e.Best); spent < budget && record > bound && record > 0 && ctx.Err() == nil; {
		if float64(e.Trades) >= e.Rounds*float64(len(e.Open)) {
			spent += e.attempt()
		} else if len(e.Heap) > 0 {
			spent += e.trade(ctx)
		}
		if len(e.Heap) == 0 {
			e.adopt(slices.DeleteFunc(e.Open, func(load proto.Load) bool { return len(load.Items) == 0 }))
			record = e.cost(e.Best)
		}
	}
	return spent
}

func (e *search) share(load proto.Load) float64 {
	total := 0.0
	for _, j := range load.Items {
		total += e.Bins[load.Slot].Share(e.Items[j].Radius)
	}
	return total
}

func (b Bin) usual() float64 {
	if len(b.Sides) == 3 {
		return usualInSpace
	}
	return usual
}

func (e *search) weight(j int) float64 { return e.Items[j].Area * (1 + growth*float64(e.Waited[j])) }

// trade tries to swap some pieces between the heap and a random bin.
func (e *search) trade(ctx context.Context) proto.Effort {
	if e.Trades++; e.Trades%len(e.Open) == 0 {
		for _, j := range e.Heap {
			e.Waited[j]++
		}
	}
	old := &e.Open[e.random.IntN(len(e.Open))]
	spent := proto.Effort(1 + len(old.Items)/8)
	load, entering, leaving := e.propose(*old)
	if entering == 0 {
		return spent
	}
	radii := make([]float64, len(load.Items))
	for k, j := range load.Items {
		radii[k] = e.Items[j].Radius
	}
	effort := proto.Effort(min(rearranging*math.Pow(float64(len(radii)), 1.5), maxEffort))
	places, work := e.Bins[load.Slot].Rearrange(ctx, radii, load.Places, effort, e.random.Uint64())
	if places != nil {
		load.Places = places
		*old, e.Heap = load, append(e.Heap[entering:], leaving...)
		e.Fullest[load.Slot] = max(e.Fullest[load.Slot], e.share(load))
	}
	return spent + work
}

// propose returns new contents for a bin. They have the first pieces of the heap,
// which it shuffles, and lack lighter ones, which it lists. If it finds none,
// entering is 0.
func (e *search) propose(old proto.Load) (load proto.Load, entering int, leaving []int) {
	load = proto.Load{Slot: old.Slot, Items: slices.Clone(old.Items), Places: slices.Clone(old.Places)}
	gain := 0.0
	var freed [][]float64
	for range min(e.random.IntN(maxLeaving+1), len(load.Items)) {
		k := e.random.IntN(len(load.Items))
		leaving, freed = append(leaving, load.Items[k]), append(freed, load.Places[k])
		gain -= e.weight(load.Items[k])
		load.Items, load.Places = slices.Delete(load.Items, k, k+1), slices.Delete(load.Places, k, k+1)
	}
	entering = min(1+e.random.IntN(2+len(load.Items)/16), len(e.Heap))
	for k := range entering {
		other := k + e.random.IntN(len(e.Heap)-k)
		e.Heap[k], e.Heap[other] = e.Heap[other], e.Heap[k]
		j := e.Heap[k]
		if !e.Bins[load.Slot].holds(e.Items[j].Radius) {
			return old, 0, nil
		}
		var place []float64
		if k < len(freed) {
			place = freed[k]
		}
		gain += e.weight(j)
		load.Items, load.Places = append(load.Items, j), append(load.Places, place)
	}
	if gain <= 0 || e.share(load) > max(e.Bins[load.Slot].usual(), e.Fullest[load.Slot]+daring) {
		return old, 0, nil
	}
	return load, entering, leaving
}
