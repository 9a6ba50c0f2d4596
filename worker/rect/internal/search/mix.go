package search

// Where a plan has few bins of several types, the mix of types decides whether the pieces
// can fit at all. A move seldom changes it, since a bin that is filled once loses to one
// that has been improved for long. So now and then a roomier mix is imposed.

import "slices"

const (
	// A swap gives up at most mostOut bins for at most mostIn others.
	mostOut, mostIn = 4, 5
	// swapDraws is how many swaps compete, after each new plan and each remixRounds rounds.
	swapDraws, remixRounds = 400, 10
	// leastWidening is the share by which a swap must widen the margin of area.
	leastWidening = 0.3
)

// swap is some trays, of which one copy each goes, and the bins that come instead.
type swap struct {
	out       [mostOut]int
	in        [mostIn]int
	outs, ins int
	// area is what the bins in use gain.
	area float64
}

// remix imposes the best of some random swaps, if that adds enough to the margin: the
// area that the bins in use have beyond that of all the pieces.
func (e *exchange) remix() {
	if len(e.Bins) < 2 || e.complete() {
		return
	}
	margin := -e.meanArea * float64(e.pieces)
	for i := range e.trays {
		margin += e.Bins[e.trays[i].bin].Area() * float64(e.trays[i].times)
	}
	// With many bins, a single swap makes no such difference.
	if leastWidening*margin > e.binArea/2 {
		return
	}
	var best swap
	for range swapDraws {
		if s := e.drawSwap(); s.area > best.area {
			best = s
		}
	}
	if e.Spend(2*len(e.trays) + 150*swapDraws); best.area <= max(leastWidening*margin, 0) {
		return
	}
	e.drafts = e.drafts[:0]
	for _, tray := range best.out[:best.outs] {
		if d := e.open(tray); d != nil {
			e.giveUp(d)
		}
	}
	for _, bin := range best.in[:best.ins] {
		e.addBin(bin)
	}
	e.accept()
}

// drawSwap returns one within the budget. It may use more bins than there are.
func (e *exchange) drawSwap() (s swap) {
	funds := e.budget - e.cost
	for n := 1 + e.below(mostOut); n > 0 && len(e.trays) > 0; n-- {
		if tray := e.pickTray(); !slices.Contains(s.out[:s.outs], tray) {
			bin := &e.Bins[e.trays[tray].bin]
			s.out[s.outs], s.outs, s.area, funds = tray, s.outs+1, s.area-bin.Area(), funds+bin.Cost
		}
	}
	for tries := 2 * mostIn; tries > 0 && s.ins < mostIn; tries-- {
		if i := e.below(len(e.Bins)); e.spare[i] > 0 && e.Bins[i].Cost <= funds {
			s.in[s.ins], s.ins, s.area, funds = i, s.ins+1, s.area+e.Bins[i].Area(), funds-e.Bins[i].Cost
		}
	}
	return s
}
