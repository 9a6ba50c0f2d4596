package classic

import (
	"cmp"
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
// round of the master's LP takes time that grows with its square. A trust region starts
// with firstValues. Tests lower them.
var maxValues, firstValues = 1024, 32

// addValues gives each block, or each bundle of blocks, its value variable. Each
// is scaled to at least about the size of the whole objective, however far it is split, so
// that the LP's tolerance on a cut means as much however many there are.
func (s *solver) addValues() {
	weighted, weights := s.leaders()
	finest, size := 1, 1
	if s.run.On(run.Bundle) {
		most := maxValues
		if s.relaxed {
			most = min(most, relaxedValues)
		}
		finest = max(1, (len(weighted)+most-1)/most)
		if size = finest; s.stabilised() {
			size = max(size, (len(weighted)+firstValues-1)/firstValues)
		}
	}
	for bundle := range slices.Chunk(weighted, size) {
		total := 0.0
		for _, b := range bundle {
			total += weights[b]
		}
		scale := max(leastScale, total*float64(len(weighted))/float64(finest))
		for _, b := range bundle {
			s.blocks[b].scale = scale * (weights[b] / total)
		}
		s.columns, s.bundles = append(s.columns, model.Column{Upper: math.Inf(1), Cost: total / scale}), append(s.bundles, bundle)
		s.bind(bundle, model.Var(len(s.columns)-1))
	}
}

// bind makes a column the value variable of a bundle.
func (s *solver) bind(bundle []int, value model.Var) {
	s.columns[value].Lower = 0
	for _, b := range bundle {
		block := &s.blocks[b]
		block.value, block.bundled = value, len(bundle) > 1
		s.columns[value].Lower += block.scale * block.Recourse.Lower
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
	row := model.Row{Upper: math.Inf(1)}
	if e.sums == nil {
		e.sums = make([]sum, len(e.point))
	}
	for _, b := range bundle {
		block, k := &e.blocks[b], e.lookups[b]
		if k == nil || k.finding == nil || math.IsInf(k.finding.Value, 0) {
			row.Lower += block.scale * block.Recourse.Lower
			continue
		}
		row.Lower += block.scale * k.finding.Constant
		for at, j := range e.order[b] {
			if term, sum := block.scale*k.finding.Slope[at], &e.sums[j]; term != 0 {
				if sum.size == 0 {
					row.Terms = append(row.Terms, model.Term{Var: j})
				}
				sum.value, sum.size = sum.value-term, sum.size+math.Abs(term)
			}
		}
	}
	for k, term := range row.Terms {
		if sum := e.sums[term.Var]; math.Abs(sum.value) > roundoff*sum.size {
			row.Terms[k].Coef = sum.value
		}
		e.sums[term.Var] = sum{}
	}
	row.Terms = slices.DeleteFunc(row.Terms, func(term model.Term) bool { return term.Coef == 0 })
	slices.SortFunc(row.Terms, func(a, b model.Term) int { return cmp.Compare(a.Var, b.Var) })
	row.Terms = append(row.Terms, model.Term{Var: e.blocks[bundle[0]].value, Coef: 1})
	return row, !math.IsInf(row.Lower, -1)
}

// sum is a sum, with that of the sizes of its terms.
type sum struct{ value, size float64 }
