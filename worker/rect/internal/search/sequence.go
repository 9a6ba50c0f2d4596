package search

// Sequential value correction (Belov and Scheithauer 2007; Cui, Cui and Tang 2015):
// fill the best bin, repeat it while its pieces last, and go on with the rest. Pieces
// that end up in wasteful bins are worth more in the next pass. The work of a pass
// depends on the number of layouts, and not on the counts.

import (
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/effort"
)

const (
	// The work for one layout grows from pass to pass, between these.
	firstLayoutWork effort.Ticks = 10_000
	lastLayoutWork  effort.Ticks = 3_000_000
	// binTrials is the number of bin types that compete for one layout.
	binTrials = 4
	// correction is how far a density moves in one pass, and strandedRise its factor if
	// no bin was left for the piece.
	correction   = 0.2
	strandedRise = 1.5
)

type sequence struct {
	knapsack
	pass layout
	// spare is the bins that the pass has left.
	spare []int
	// longestStep keeps a step within the effort of a job.
	layoutWork, longestStep effort.Ticks
	over                    bool
	harvest                 *harvest

	trial  podium
	chosen sheet
	uses   []int32
}

func newSequence(c *catalogue, m *effort.Meter, h *harvest) *sequence {
	return &sequence{
		knapsack: knapsack{workshop: newWorkshop(c, m)}, spare: make([]int, len(c.Bins)),
		trial: podium{places: 1}, uses: make([]int32, len(c.kinds)), harvest: h,
	}
}

// trialWork is the work for one type of bin in one step.
func (q *sequence) trialWork() effort.Ticks {
	return min(q.layoutWork, q.longestStep/q.trials())
}

func (q *sequence) trials() effort.Ticks { return effort.Ticks(max(min(len(q.Bins), binTrials), 1)) }

// step adds a layout to the pass, and reports whether the pass is over. The stock
// then has the pieces for which no bin was left.
func (q *sequence) step() bool {
	if q.over {
		q.begin()
	}
	found := q.pick()
	if q.Stopped() {
		return false
	}
	if found {
		q.repeat(&q.chosen)
		q.correct(&q.chosen)
	} else {
		for _, kind := range q.loose {
			q.density[kind] = min(strandedRise*q.density[kind], highestDensity)
		}
	}
	q.over = !found || len(q.loose) == 0
	return q.over
}

func (q *sequence) begin() {
	q.pass.reset()
	q.withdraw(&q.pass, q.spare)
	q.layoutWork, q.over = min(max(q.layoutWork*3/2, firstLayoutWork), lastLayoutWork), false
}

// pick chooses the sheet with the most worth for its cost, among the cheapest bins
// that take anything and some others.
func (q *sequence) pick() (found bool) {
	var bestWorth, bestCost float64
	trials := 0
	for rank := 0; rank < len(q.byPrice) && trials < binTrials && !q.Stopped(); rank++ {
		bin := q.byPrice[rank]
		if q.Spend(10); q.spare[bin] == 0 || found && q.below(len(q.byPrice)-rank) >= binTrials-trials {
			continue
		}
		if !q.fillOne(bin) {
			continue
		}
		best, cost := &q.trial.list[0], float64(q.Bins[bin].Cost)
		q.harvest.offer(&best.sheet)
		if trials++; !found || best.worth*bestCost > bestWorth*cost {
			q.chosen.copyFrom(&best.sheet)
			bestWorth, bestCost, found = best.worth, cost, true
		}
	}
	return found
}

// fillOne leaves a sheet of a bin in trial, unless the bin takes none of the stock.
func (q *sequence) fillOne(bin int) bool {
	first := slices.IndexFunc(q.loose, func(kind int32) bool { return q.Bins[bin].Holds(q.kinds[kind].Shape) })
	if first < 0 {
		q.Spend(4 * len(q.loose))
		q.spare[bin] = 0
		return false
	}
	// A sample of a large stock may miss the few kinds that fit, so one stands by.
	kind := q.loose[first]
	turned := !q.Bins[bin].HoldsAs(q.kinds[kind].Shape, false)
	q.trial.list = q.trial.list[:0]
	if q.solve(bin, &q.trial, q.trialWork()); len(q.trial.list) == 0 {
		piece := q.sizeOf(kind, turned)
		q.draft.bin, q.draft.blocks = bin, append(q.draft.blocks[:0], block{box{0, 0, piece.w, piece.h}, kind, 1, turned})
		q.trial.offer(&q.draft, q.worth(&q.draft))
	}
	return true
}

// repeat adds a sheet to the pass as often as the pieces and the bins last.
func (q *sequence) repeat(s *sheet) {
	s.times = q.spare[s.bin]
	for _, b := range s.blocks {
		q.uses[b.kind] += b.pieces
		s.times = min(s.times, int(q.left[b.kind]/q.uses[b.kind]))
	}
	for _, b := range s.blocks {
		q.uses[b.kind] = 0
		q.set(b.kind, q.left[b.kind]-b.pieces*int32(s.times))
	}
	q.spare[s.bin] -= s.times
	q.pass.add(q.catalogue, s)
}

// correct moves the density of a sheet's pieces towards their share of the bin. An
// almost empty bin, such as the last, says little about its pieces.
func (q *sequence) correct(s *sheet) {
	used := max(s.load()/q.Bins[s.bin].Area(), 0.5)
	for _, b := range s.blocks {
		weight := correction * float64(b.pieces) * float64(s.times) / float64(q.kinds[b.kind].Count)
		q.density[b.kind] += weight * (q.premium[b.kind]/used - q.density[b.kind])
	}
	q.Spend(30 * len(s.blocks))
}
