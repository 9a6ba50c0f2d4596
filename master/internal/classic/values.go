package classic

import (
	"maps"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/master/model"
)

const (
	// leastScale keeps the cuts of an unlikely scenario within the LP's sight.
	leastScale = 1e-3
	// roundoff is the share of a term within which a sum is 0.
	roundoff = 1e-13
	// noValue is the value variable of a block whose cost does not count.
	noValue model.Var = -1
)

// maxValues is the number of value variables beyond which blocks are bundled: a
// round of the master's LP takes time that grows with its square. Tests lower it.
var maxValues = 1024

// addValues gives each block, or each bundle of blocks, its value variable. Each
// is scaled to about the size of the whole objective, so that the LP's tolerance
// on a cut means as much however many there are.
func (s *solver) addValues() {
	weighted, weights := s.leaders()
	size := 1
	if s.run.On(run.Bundle) {
		size = max(1, (len(weighted)+maxValues-1)/maxValues)
	}
	for bundle := range slices.Chunk(weighted, size) {
		total := 0.0
		for _, b := range bundle {
			total += weights[b]
		}
		scale := max(leastScale, total*float64(len(weighted))/float64(size))
		column := model.Column{Upper: math.Inf(1), Cost: total / scale}
		for _, b := range bundle {
			block := &s.blocks[b]
			block.value, block.scale, block.bundled = model.Var(len(s.columns)), scale*(weights[b]/total), len(bundle) > 1
			column.Lower += block.scale * block.Recourse.Lower
		}
		if s.columns = append(s.columns, column); len(bundle) > 1 {
			s.bundles = append(s.bundles, bundle)
		}
	}
}

// leaders returns the blocks whose cost counts, and the weight of every block.
// In the quotient, blocks that are the same function of the same columns become
// followers of the first, which takes their weight.
func (s *solver) leaders() (weighted []int, weights []float64) {
	weights = make([]float64, len(s.blocks))
	first := map[string]int{}
	for b := range s.blocks {
		block, leader := &s.blocks[b], b
		if s.run.On(run.Quotient) {
			key := block.identity()
			if leader, block.follower = first[key]; !block.follower {
				leader, first[key] = b, b
			}
		}
		weights[leader] += block.Weight
	}
	for b, weight := range weights {
		if weight > 0 {
			weighted = append(weighted, b)
		}
	}
	return weighted, weights
}

// bundleRow returns the sum of a bundle's optimality cuts. A block that has
// none adds its lower bound, and if that is infinite there is no cut.
func (e *evaluation) bundleRow(bundle []int) (model.Row, bool) {
	row, coefs := model.Row{Upper: math.Inf(1)}, map[model.Var]float64{e.blocks[bundle[0]].value: 1}
	for _, b := range bundle {
		block, k := &e.blocks[b], e.lookups[b]
		if k == nil || k.finding == nil || math.IsInf(k.finding.Value, 0) {
			row.Lower += block.scale * block.Recourse.Lower
			continue
		}
		row.Lower += block.scale * k.finding.Constant
		for at, slope := range k.finding.Slope {
			if slope != 0 {
				j, term := e.order[b][at], block.scale*slope
				if coefs[j] -= term; math.Abs(coefs[j]) <= roundoff*math.Abs(term) {
					delete(coefs, j)
				}
			}
		}
	}
	for _, j := range slices.Sorted(maps.Keys(coefs)) {
		row.Terms = append(row.Terms, model.Term{Var: j, Coef: coefs[j]})
	}
	return row, !math.IsInf(row.Lower, -1)
}
