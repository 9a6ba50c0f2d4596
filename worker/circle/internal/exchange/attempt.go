package exchange

import (
	"cmp"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// patience is the number of rounds for the first attempt at a cost, and haste
	// replaces it where there are other sets of bins to try.
	patience, haste = 500, 50
	// persistence multiplies the rounds from one attempt to the next, up to maxRounds.
	persistence, maxRounds = 1.1, 1e12
	// maxEmpty bounds the bins of an attempt that has no plan to start from.
	maxEmpty = 50_000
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
func (e *search) attempt() proto.Effort {
	if e.Rounds == 0 {
		if e.Rounds = patience; len(e.Bins) > 1 {
			e.Rounds = haste
		}
	}
	e.Open, e.Heap, e.Waited = slices.Clone(e.Best), nil, make([]int, len(e.Items))
	e.Trades, e.Rounds = 0, min(persistence*e.Rounds, maxRounds)
	for _, load := range e.Best {
		e.Fullest[load.Slot] = max(e.Fullest[load.Slot], e.share(load))
	}
	draws := 1
	switch {
	case len(e.Best) == 0:
		e.openAll()
	case len(e.Bins) == 1:
		e.closeOne()
	default:
		draws += e.random.IntN(maxDraws)
		e.replaceSome(draws)
	}
	return proto.Effort(draws * (1 + (e.Pieces+len(e.Items)+len(e.Bins)*drawsPerType)/stepsPerUnit))
}

// replaceSome draws some cheaper sets of bins, and takes the roomiest.
func (e *search) replaceSome(draws int) {
	bins, heap, most := e.Open, e.Heap, math.Inf(-1)
	for range draws {
		e.Open, e.Heap = slices.Clone(e.Best), nil
		saved := 0.0
		for closed := 1 + e.random.IntN(maxClosed); len(e.Open) > 0 && (closed > 0 || saved == 0); closed-- {
			saved += e.closeOne()
		}
		e.openWithin(saved)
		if room := e.room(); !(room < most) {
			bins, heap, most = e.Open, e.Heap, room
		}
	}
	e.Open, e.Heap = bins, heap
}

// room estimates the area that the bins can hold, in that of the first type.
func (e *search) room() float64 {
	total, first := 0.0, e.Bins[0]
	for _, load := range e.Open {
		room := cmp.Or(e.Fullest[load.Slot], first.usual())
		for axis, side := range e.Bins[load.Slot].Sides {
			room *= side / first.Sides[axis]
		}
		total += room
	}
	return total
}

func (e *search) openAll() {
	for j, item := range e.Items {
		e.Heap = append(e.Heap, slices.Repeat([]int{j}, item.Count)...)
	}
	for i, bin := range e.Bins {
		copies := min(len(e.Heap), maxEmpty/len(e.Bins))
		if bin.Count >= 0 {
			copies = min(copies, bin.Count)
		}
		e.Open = append(e.Open, slices.Repeat([]proto.Load{{Slot: i}}, copies)...)
	}
}

// closeOne empties a bin that holds little for its cost into the heap, and
// returns the cost.
func (e *search) closeOne() float64 {
	worst, highest := 0, 0.0
	for k, load := range e.Open {
		area := 0.0
		for _, j := range load.Items {
			area += e.Items[j].Area
		}
		if price := (1 + e.random.Float64()) * e.Bins[load.Slot].Cost / area; price > highest {
			worst, highest = k, price
		}
	}
	load := e.Open[worst]
	e.Heap = append(e.Heap, load.Items...)
	e.Open = slices.Delete(e.Open, worst, worst+1)
	return e.Bins[load.Slot].Cost
}

// openWithin adds random empty bins that cost less than saved in all.
func (e *search) openWithin(saved float64) {
	used := make([]int, len(e.Bins))
	for _, load := range e.Open {
		used[load.Slot]++
	}
	for range drawsPerType * len(e.Bins) {
		if i := e.random.IntN(len(e.Bins)); e.Bins[i].Cost < saved && used[i] != e.Bins[i].Count {
			e.Open = append(e.Open, proto.Load{Slot: i})
			used[i]++
			saved -= e.Bins[i].Cost
		}
	}
}
