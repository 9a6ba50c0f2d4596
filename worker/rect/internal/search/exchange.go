package search

// Goal-driven ruin and recreate (Gardeyn and Wauters 2022). The bins in use always
// cost less than the best plan, so some pieces are left over. A move rebuilds
// a few bins from their pieces and those left over, and is judged by the worth that it
// places. Pieces gain worth while they are left over, as in guided local search, so
// the awkward ones get in and those that are easy to place come out.

import (
	"math"

	"github.com/oraclefarm/oraclefarm/internal/effort"
)

const (
	// A move ruins from fewestRuined to mostRuined sheets, and has at most mostDrafts
	// with the bins that it adds.
	fewestRuined, mostRuined = 2, 5
	mostDrafts               = 10
	// retypeChance is how often a move gives up some bins for others, if there is a choice.
	retypeChance = 0.2
	// mostSplits is the number of copies that may be split off repeated sheets. It
	// keeps the search among the odd bins of a plan, whatever the counts.
	mostSplits = 64

	// heat is the usual loss that a move may make, in pieces of mean area.
	heat = 0.005
	// gatheringWeight sets gathered waste against placed worth.
	gatheringWeight = 0.5
	// With a choice of bins, waste is better saved by a smaller bin than gathered. Then
	// mixedGathering takes its place, and savingWeight is that of the cost saved.
	mixedGathering, savingWeight = 0.1, 0.55
	// After each round of movesPerTray moves for each tray, but no more than
	// longestRound, the pieces left over gain growth in density. After as many rounds
	// as there are kinds, every gain loses the share fading.
	movesPerTray, longestRound = 4, 200
	growth, fading             = 0.1, 0.4
)

// tray is a sheet in use, and the area that is empty in it.
type tray struct {
	sheet
	waste float64
}

// draft is what a move makes of one copy of a tray, or of a new bin if tray is -1.
type draft struct {
	sheet
	tray int
	// window is where to build, and empty if the bin is given up.
	window box
}

type exchange struct {
	workshop
	trays []tray
	// spare is the bins that are not in use. Those in use cost no more than budget.
	spare        []int
	cost, budget int64
	splits       int

	drafts []draft
	tally  []int32
	// moves counts within the current round.
	moves, rounds int
	// harvest is offered every sheet that a move keeps.
	harvest *harvest
}

func newExchange(c *catalogue, m *effort.Meter, h *harvest) *exchange {
	return &exchange{
		workshop: newWorkshop(c, m), spare: make([]int, len(c.Bins)),
		drafts: make([]draft, 0, mostDrafts), tally: make([]int32, len(c.kinds)), harvest: h,
	}
}

// start begins afresh from a layout, which need not hold all the pieces.
func (e *exchange) start(l *layout, budget int64) {
	copy(e.density, e.premium)
	e.splits = 0
	e.resume(l, budget)
	e.remix()
}

// resume is start with the densities as they are.
func (e *exchange) resume(l *layout, budget int64) {
	e.withdraw(l, e.spare)
	e.trays, e.cost = e.trays[:0], l.cost
	for i := range l.sheets {
		e.lay(grow(&e.trays), &l.sheets[i])
	}
	e.tighten(budget)
}

func (e *exchange) lay(t *tray, s *sheet) {
	t.copyFrom(s)
	t.waste = e.Bins[s.bin].Area() - s.load()
}

// tighten lowers the budget, which is not negative, and empties the bins that hold
// the least for their cost until it is met.
func (e *exchange) tighten(budget int64) {
	for e.budget = budget; e.cost > budget && !e.Stopped(); {
		worst, least := 0, math.Inf(1)
		for i := range e.trays {
			bin := e.Bins[e.trays[i].bin]
			if held := (bin.Area() - e.trays[i].waste) / float64(bin.Cost); bin.Cost > 0 && held < least {
				worst, least = i, held
			}
		}
		t := &e.trays[worst]
		e.release(t.blocks)
		e.book(t.bin, -1)
		if t.times--; t.times == 0 {
			drop(&e.trays, worst)
		}
		e.Spend(5 * len(e.trays))
	}
	e.commit()
}

// book takes bins into use, or out of it.
func (e *exchange) book(bin, copies int) {
	e.spare[bin] -= copies
	e.cost += int64(copies) * e.Bins[bin].Cost
}

// complete reports whether the trays are a plan.
func (e *exchange) complete() bool { return len(e.loose) == 0 }

func (e *exchange) save(l *layout) {
	l.reset()
	for i := range e.trays {
		l.add(e.catalogue, &e.trays[i].sheet)
		e.Spend(10 + 2*len(e.trays[i].blocks))
	}
}

// move tries one change.
func (e *exchange) move() {
	e.Spend(200)
	e.drafts = e.drafts[:0]
	retyped, before := 0, e.cost
	if len(e.Bins) > 1 && e.chance(retypeChance) {
		retyped = 1 + e.below(3)
	}
	for n := fewestRuined + e.below(mostRuined-fewestRuined+1); n > 0 && len(e.trays) > 0; n-- {
		d := e.open(e.pickTray())
		switch {
		case d == nil:
		case len(e.drafts) <= retyped:
			e.giveUp(d)
		default:
			d.window = e.ruin(&d.sheet)
		}
	}
	for i := range e.drafts {
		if d := &e.drafts[i]; d.window != (box{}) {
			if e.buildWell(&d.sheet, d.window); len(d.blocks) == 0 {
				e.book(d.bin, -1)
			}
		}
	}
	e.addBins()
	if e.complete() || e.merit(before-e.cost) >= heat*e.meanArea*math.Log(1-e.share()) {
		e.accept()
	} else {
		e.reject()
	}
	e.reweigh()
}

// merit rates the current move, which saves some cost, as an area. A saving counts as
// the area of pieces that a plan within the budget holds for so much.
func (e *exchange) merit(saved int64) float64 {
	if len(e.Bins) == 1 {
		return e.gain(0) + gatheringWeight*e.gathering()
	}
	share := float64(saved) / float64(max(e.budget, 1))
	return e.gain(0) + mixedGathering*e.gathering() + savingWeight*share*e.meanArea*float64(e.pieces)
}

// pickTray favours wasteful trays.
func (e *exchange) pickTray() int {
	a, b := e.below(len(e.trays)), e.below(len(e.trays))
	if e.trays[b].waste > e.trays[a].waste {
		return b
	}
	return a
}

// open returns a draft of a tray, or nil if the move cannot have it.
func (e *exchange) open(tray int) *draft {
	t := &e.trays[tray]
	if t.times > 1 && e.splits >= mostSplits {
		return nil
	}
	for i := range e.drafts {
		if e.drafts[i].tray == tray {
			return nil
		}
	}
	d := grow(&e.drafts)
	d.copyFrom(&t.sheet)
	d.tray, d.times = tray, 1
	return d
}

// addBins fills new bins of random types while the budget allows.
func (e *exchange) addBins() {
	for tries := min(2*len(e.Bins), mostDrafts); tries > 0 && len(e.drafts) < mostDrafts && !e.complete(); tries-- {
		e.addBin(e.below(len(e.Bins)))
	}
}

// addBin fills a new bin, if there is one within the budget and it takes anything.
func (e *exchange) addBin(bin int) {
	if e.spare[bin] == 0 || e.Bins[bin].Cost > e.budget-e.cost {
		return
	}
	d := grow(&e.drafts)
	d.bin, d.times, d.blocks, d.tray = bin, 1, d.blocks[:0], -1
	if e.buildWell(&d.sheet, e.frame(bin)); len(d.blocks) == 0 {
		drop(&e.drafts, len(e.drafts)-1)
	} else {
		e.book(bin, 1)
	}
}

// giveUp takes the bin of a draft out of use.
func (e *exchange) giveUp(d *draft) {
	e.release(d.blocks)
	d.blocks, d.window = d.blocks[:0], box{}
	e.book(d.bin, -1)
}

// gathering is the rise in the sum of squared wastes, as an area. Waste that is
// gathered in few bins can take a piece; waste that is spread cannot.
func (e *exchange) gathering() (rise float64) {
	for i := range e.drafts {
		d := &e.drafts[i]
		if len(d.blocks) > 0 {
			waste := e.Bins[d.bin].Area() - d.load()
			rise += waste * waste
		}
		if d.tray >= 0 {
			rise -= e.trays[d.tray].waste * e.trays[d.tray].waste
		}
	}
	return rise / e.binArea
}

func (e *exchange) accept() {
	e.commit()
	emptied := false
	for i := range e.drafts {
		d := &e.drafts[i]
		e.harvest.offer(&d.sheet)
		switch {
		case len(d.blocks) == 0:
			e.trays[d.tray].times--
			emptied = true
		case d.tray < 0:
			e.lay(grow(&e.trays), &d.sheet)
		case e.trays[d.tray].times == 1:
			e.lay(&e.trays[d.tray], &d.sheet)
		case !samePieces(&d.sheet, &e.trays[d.tray].sheet, e.tally):
			e.trays[d.tray].times--
			e.lay(grow(&e.trays), &d.sheet)
			e.splits++
		}
	}
	for i := len(e.trays) - 1; emptied && i >= 0; i-- {
		if e.trays[i].times == 0 {
			drop(&e.trays, i)
		}
	}
}

func (e *exchange) reject() {
	e.rollBack(0)
	for i := range e.drafts {
		if d := &e.drafts[i]; d.tray < 0 {
			e.book(d.bin, -1)
		} else if len(d.blocks) == 0 {
			e.book(d.bin, 1)
		}
	}
}

func (e *exchange) reweigh() {
	if e.moves++; e.moves < min(movesPerTray*len(e.trays), longestRound) {
		return
	}
	for _, kind := range e.loose {
		e.density[kind] = min(e.density[kind]+growth, highestDensity)
	}
	e.Spend(2 * len(e.loose))
	if e.moves, e.rounds = 0, e.rounds+1; e.rounds%len(e.kinds) == 0 {
		for k := range e.density {
			e.density[k] -= fading * (e.density[k] - e.premium[k])
		}
	}
	if e.rounds%remixRounds == 0 {
		e.remix()
	}
}
