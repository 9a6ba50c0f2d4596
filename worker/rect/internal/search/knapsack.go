package search

import "github.com/oraclefarm/oraclefarm/internal/effort"

// One bin of high worth: short runs of ruin and recreate under a falling threshold,
// each from an empty bin or from one of the best so far.

const (
	// resumeChance is how often a run starts from one of the best sheets.
	resumeChance = 0.3
	// movesPerBlock sets the length of a run.
	movesPerBlock = 6
	// firstThreshold is the most that a move may lose, in blocks of mean worth.
	firstThreshold = 0.08
)

// ranked is a sheet with its worth and signature.
type ranked struct {
	sheet
	worth float64
	mark  uint64
}

// podium holds the best sheets with different pieces, the best first.
type podium struct {
	places int
	list   []ranked
}

func (p *podium) offer(s *sheet, worth float64) {
	at := len(p.list)
	if len(s.blocks) == 0 || at == p.places && worth <= p.list[at-1].worth {
		return
	}
	mark := s.signature()
	for i := range p.list {
		if p.list[i].mark == mark {
			return
		}
	}
	if at < p.places {
		grow(&p.list)
	} else {
		at--
	}
	p.list[at].copyFrom(s)
	p.list[at].worth, p.list[at].mark = worth, mark
	for ; at > 0 && worth > p.list[at-1].worth; at-- {
		p.list[at], p.list[at-1] = p.list[at-1], p.list[at]
	}
}

// knapsack fills single bins from its stock.
type knapsack struct {
	workshop
	current, draft sheet
}

// solve offers sheets of a bin to a podium, for some work but with one run at least.
// The podium's sheets must be of that bin and within the stock, which
// is the same afterwards.
func (k *knapsack) solve(bin int, best *podium, work effort.Ticks) {
	for deadline, first := k.Spent()+work, true; first || k.Before(deadline); first = false {
		k.current.bin, k.current.blocks = bin, k.current.blocks[:0]
		if len(best.list) > 0 && k.chance(resumeChance) {
			k.current.copyFrom(&best.list[k.below(len(best.list))].sheet)
			for _, b := range k.current.blocks {
				k.add(b.kind, -b.pieces)
			}
		}
		k.build(&k.current, k.frame(bin))
		k.commit()
		best.offer(&k.current, k.worth(&k.current))
		done := len(k.loose) == 0 || len(k.current.blocks) == 0 || k.anneal(best, deadline)
		k.release(k.current.blocks)
		if k.commit(); done {
			return
		}
	}
}

// anneal is one run. It reports whether it placed the whole stock.
func (k *knapsack) anneal(best *podium, deadline effort.Ticks) bool {
	worth, blocks := k.worth(&k.current), len(k.current.blocks)
	moves, heat := movesPerBlock*blocks, firstThreshold*worth/float64(blocks)
	for move := moves; move > 0 && k.Before(deadline) && len(k.loose) > 0; move-- {
		k.draft.copyFrom(&k.current)
		k.build(&k.draft, k.ruin(&k.draft))
		gain := k.gain(0)
		if gain < -heat*k.share()*float64(move)/float64(moves) {
			k.rollBack(0)
			continue
		}
		k.commit()
		k.current, k.draft, worth = k.draft, k.current, worth+gain
		best.offer(&k.current, worth)
	}
	return len(k.loose) == 0
}
