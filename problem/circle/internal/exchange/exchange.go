// Package exchange improves a packing of circles by local search.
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

	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem/circle/internal/stock"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// maxPieces is the largest instance on which trades of a few pieces pay.
	maxPieces = 50_000
	// Rearranging a bin of n pieces gets an effort of rearranging × n^1.5, and at
	// most maxEffort.
	rearranging, maxEffort = 8, 50_000
	// A trade may fill a bin to the share usual, or daring more than the fullest
	// of its type so far.
	usual, daring = 0.8, 0.005
	// growth is the share of its area that a waiting piece adds to its item's
	// weight in a round.
	growth = 0.01
	// patience is the number of rounds for the first attempt at a cost, and haste
	// replaces it where there are other sets of bins to try.
	patience, haste = 500, 50
	// maxLeaving is the most pieces that a trade takes out of a bin.
	maxLeaving = 3
)

// Suits reports whether the search can help: with one bin in all, the oracle
// does the same work better.
func Suits(s *stock.Stock) bool {
	pieces := s.Pieces()
	return 0 < pieces && pieces <= maxPieces && (len(s.Bins) > 1 || s.Bins[0].Count > 1 || s.Bins[0].Count == model.Unlimited)
}

type search struct {
	*stock.Stock
	random *rand.Rand
	// record is the cost that the attempt would beat.
	record float64
	// bins and heap hold every piece. The slices of pieces are replaced, never
	// changed, so plans may share them.
	bins []model.Filling
	heap []int
	// area and weight are for each item, and fullest is the greatest share that
	// each type of bin has held.
	area, weight, fullest []float64
	// trades counts those of this attempt, which lasts for a number of rounds. A
	// round has as many trades as there are bins.
	trades int
	rounds float64
}

// New returns a search of an instance that it [Suits].
func New(s *stock.Stock, seed uint64) model.Searcher {
	e := &search{Stock: s, random: rand.New(rand.NewPCG(seed, 0)), record: math.NaN(), fullest: make([]float64, len(s.Bins))}
	largest := s.Items[s.Descending()[0]].Radius
	for j := range s.Items {
		e.area = append(e.area, s.RelativeArea(j, largest))
	}
	return e
}

// Step implements [model.Searcher].
func (e *search) Step(ctx context.Context, best model.Plan, bound float64, effort proto.Effort) model.Plan {
	var found model.Plan
	record := math.Inf(1)
	if best != nil {
		record = e.cost(best)
	}
	for effort > 0 && record > bound && record > 0 && ctx.Err() == nil {
		switch {
		case record != e.record:
			e.record, e.rounds = record, patience
			if len(e.Bins) > 1 {
				e.rounds = haste
			}
			fallthrough
		case float64(e.trades) >= e.rounds*float64(len(e.bins)):
			effort -= e.attempt(best)
		case len(e.heap) == 0:
			found = slices.DeleteFunc(slices.Clone(e.bins), func(f model.Filling) bool { return len(f.Pieces) == 0 })
			best, record = found, e.cost(found)
		default:
			effort -= e.trade(ctx)
		}
	}
	return found
}

func (e *search) cost(plan model.Plan) float64 {
	total := 0.0
	for _, filling := range plan {
		total += e.Bins[filling.Slot].Cost
	}
	return total
}

func (e *search) share(bin int, pieces []model.Piece) float64 {
	total := 0.0
	for _, piece := range pieces {
		total += e.Bins[bin].Share(e.Items[piece.Item].Radius)
	}
	return total
}

// trade tries to swap some pieces between the heap and a random bin.
func (e *search) trade(ctx context.Context) proto.Effort {
	if e.trades++; e.trades%len(e.bins) == 0 {
		e.reweigh()
	}
	filling := &e.bins[e.random.IntN(len(e.bins))]
	bin, spent := e.Bins[filling.Slot], proto.Effort(1+len(filling.Pieces)/8)
	pieces, entering, leaving := e.propose(filling)
	if pieces == nil {
		return spent
	}
	radii, start := make([]float64, len(pieces)), make([][]float64, len(pieces))
	for k, piece := range pieces {
		radii[k], start[k] = e.Items[piece.Item].Radius, piece.Place
	}
	effort := proto.Effort(min(rearranging*math.Pow(float64(len(pieces)), 1.5), maxEffort))
	centres, work := bin.Rearrange(ctx, radii, start, effort, e.random.Uint64())
	if centres != nil {
		for k := range pieces {
			pieces[k].Place = centres[k]
		}
		filling.Pieces, e.heap = pieces, append(e.heap[entering:], leaving...)
		e.fullest[filling.Slot] = max(e.fullest[filling.Slot], e.share(filling.Slot, pieces))
	}
	return spent + work
}

// propose returns new contents for a bin, or nil. They have the first pieces of
// the heap, which it shuffles, and lack lighter ones, which it lists.
func (e *search) propose(filling *model.Filling) (pieces []model.Piece, entering int, leaving []int) {
	bin, gain := e.Bins[filling.Slot], 0.0
	pieces = slices.Clone(filling.Pieces)
	var freed [][]float64
	for range min(e.random.IntN(maxLeaving+1), len(pieces)) {
		k := e.random.IntN(len(pieces))
		leaving, freed = append(leaving, pieces[k].Item), append(freed, pieces[k].Place)
		gain -= e.weight[pieces[k].Item]
		pieces = slices.Delete(pieces, k, k+1)
	}
	entering = min(1+e.random.IntN(2+len(pieces)/16), len(e.heap))
	for k := range entering {
		other := k + e.random.IntN(len(e.heap)-k)
		e.heap[k], e.heap[other] = e.heap[other], e.heap[k]
		piece := model.Piece{Item: e.heap[k]}
		if !bin.Holds(e.Items[piece.Item].Radius) {
			return nil, 0, nil
		}
		if k < len(freed) {
			piece.Place = freed[k]
		}
		gain += e.weight[piece.Item]
		pieces = append(pieces, piece)
	}
	if gain <= 0 || e.share(filling.Slot, pieces) > max(usual, e.fullest[filling.Slot]+daring) {
		return nil, 0, nil
	}
	return pieces, entering, leaving
}

// reweigh raises the weights of the items in the heap.
func (e *search) reweigh() {
	for _, j := range e.heap {
		e.weight[j] += growth * e.area[j]
	}
}
