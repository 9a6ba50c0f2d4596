package search

import (
	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/internal/grid"
	"github.com/oraclefarm/oraclefarm/proto"
)

// workPerRound is the work, for each kind, after which a placer reweighs its pieces.
const workPerRound = 5000

// Placer looks for a layout of all an instance's pieces in its first bin.
type Placer struct {
	knapsack
	best podium
}

// NewPlacer returns a placer that works at m's expense. The instance has some pieces.
func NewPlacer(in *grid.Instance, seed uint64, m *effort.Meter) *Placer {
	p := &Placer{knapsack: knapsack{workshop: newWorkshop(newCatalogue(in), m)}, best: podium{places: 1}}
	p.reset(seed, 0)
	p.restock()
	p.Spend(2000 + 300*len(in.Items))
	return p
}

// Round goes on for a short while, and returns a layout if it finds one. Otherwise the
// pieces that were left over gain worth.
func (p *Placer) Round() (load proto.Load, found bool) {
	if p.solve(0, &p.best, effort.Ticks(workPerRound*len(p.kinds))); len(p.best.list) == 0 {
		return load, false
	}
	best := &p.best.list[0]
	if best.pieces() == p.pieces {
		dealer := newDealer(p.catalogue)
		return dealer.deal(&best.sheet, p.counts), true
	}
	for _, b := range best.blocks {
		p.add(b.kind, -b.pieces)
	}
	for _, kind := range p.loose {
		p.density[kind] += growth
	}
	for k := range p.density {
		p.density[k] -= fading / float64(len(p.kinds)) * (p.density[k] - p.premium[k])
	}
	p.rollBack(0)
	best.worth = p.worth(&best.sheet)
	return load, false
}
