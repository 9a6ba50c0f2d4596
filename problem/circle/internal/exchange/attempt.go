package exchange

import (
	"cmp"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// persistence multiplies the rounds from one attempt to the next.
	persistence = 1.1
	// maxDraws is the most sets of bins among which an attempt chooses.
	maxDraws = 16
	// stepsPerUnit is the number of pieces that a draw passes in a unit of effort.
	stepsPerUnit = 50
	// maxClosed is the most bins that an attempt gives up for others, and
	// drawsPerType bounds its search for those others.
	maxClosed, drawsPerType = 8, 8
)

// attempt starts afresh from the best plan, or from empty bins if there is none,
// and returns the effort that this took.
func (e *search) attempt(best model.Plan) proto.Effort {
	e.bins, e.heap, e.weight = slices.Clone(best), nil, append(e.weight[:0], e.area...)
	e.trades, e.rounds = 0, persistence*e.rounds
	for _, filling := range best {
		e.fullest[filling.Slot] = max(e.fullest[filling.Slot], e.share(filling.Slot, filling.Pieces))
	}
	draws := 1
	switch {
	case best == nil:
		e.openAll()
	case len(e.Bins) == 1:
		e.closeOne()
	default:
		draws += e.random.IntN(maxDraws)
		e.replaceSome(best, draws)
	}
	return proto.Effort(draws * (1 + (e.Pieces()+len(e.Items)+len(e.Bins)*drawsPerType)/stepsPerUnit))
}

// replaceSome draws some cheaper sets of bins, and takes the roomiest.
func (e *search) replaceSome(best model.Plan, draws int) {
	bins, heap, most := e.bins, e.heap, math.Inf(-1)
	for range draws {
		e.bins, e.heap = slices.Clone(best), nil
		saved := 0.0
		for closed := 1 + e.random.IntN(maxClosed); len(e.bins) > 0 && (closed > 0 || saved == 0); closed-- {
			saved += e.closeOne()
		}
		e.openWithin(saved)
		if room := e.room(); !(room < most) {
			bins, heap, most = e.bins, e.heap, room
		}
	}
	e.bins, e.heap = bins, heap
}

// room estimates the area that the bins can hold, in that of the first type.
func (e *search) room() float64 {
	total, first := 0.0, e.Bins[0]
	for _, filling := range e.bins {
		bin := e.Bins[filling.Slot]
		total += cmp.Or(e.fullest[filling.Slot], usual) * (bin.Width / first.Width) * (bin.Height / first.Height)
	}
	return total
}

func (e *search) openAll() {
	for j, item := range e.Items {
		e.heap = append(e.heap, slices.Repeat([]int{j}, item.Count)...)
	}
	for i, bin := range e.Bins {
		copies := min(len(e.heap), maxPieces/len(e.Bins))
		if bin.Count != model.Unlimited {
			copies = min(copies, bin.Count)
		}
		e.bins = append(e.bins, slices.Repeat([]model.Filling{{Slot: i}}, copies)...)
	}
}

// closeOne empties a bin that holds little for its cost into the heap, and
// returns the cost.
func (e *search) closeOne() float64 {
	worst, highest := 0, 0.0
	for k, filling := range e.bins {
		area := 0.0
		for _, piece := range filling.Pieces {
			area += e.area[piece.Item]
		}
		if price := (1 + e.random.Float64()) * e.Bins[filling.Slot].Cost / area; price > highest {
			worst, highest = k, price
		}
	}
	filling := e.bins[worst]
	for _, piece := range filling.Pieces {
		e.heap = append(e.heap, piece.Item)
	}
	e.bins = slices.Delete(e.bins, worst, worst+1)
	return e.Bins[filling.Slot].Cost
}

// openWithin adds random empty bins that cost less than saved in all.
func (e *search) openWithin(saved float64) {
	used := make([]int, len(e.Bins))
	for _, filling := range e.bins {
		used[filling.Slot]++
	}
	for range drawsPerType * len(e.Bins) {
		if i := e.random.IntN(len(e.Bins)); e.Bins[i].Cost < saved && used[i] != e.Bins[i].Count {
			e.bins = append(e.bins, model.Filling{Slot: i})
			used[i]++
			saved -= e.Bins[i].Cost
		}
	}
}
