package classic

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/internal/linear"
	"github.com/oraclefarm/oraclefarm/master/model"
)

// A row is violated if a point misses it by more than leastViolation, plus
// violationNoise for each unit of its terms.
const (
	leastViolation = 2e-7
	violationNoise = 1e-11
)

// row returns a block's cut as a row of the master, with the finding's slopes
// on the given columns. It reports false if the finding has nothing to say.
func (b *block) row(finding *model.Finding, columns []model.Var) (model.Row, bool) {
	feasibility := math.IsInf(finding.Value, 1)
	if b.follower || math.IsInf(finding.Value, -1) || !feasibility && (b.value == noValue || b.bundled) {
		return model.Row{}, false
	}
	scale := b.scale
	if feasibility {
		scale = 1
	}
	row := model.Row{Lower: scale * finding.Constant, Upper: math.Inf(1), Terms: make([]model.Term, 0, len(columns)+1)}
	for k, slope := range finding.Slope {
		if slope != 0 {
			row.Terms = append(row.Terms, model.Term{Var: columns[k], Coef: -scale * slope})
		}
	}
	// One order of terms lets equal cuts be known as such.
	slices.SortFunc(row.Terms, func(a, b model.Term) int { return cmp.Compare(a.Var, b.Var) })
	switch {
	case !feasibility:
		row.Terms = append(row.Terms, model.Term{Var: b.value, Coef: 1})
	case len(row.Terms) == 0 && row.Lower > 0:
		row.Lower = 1
	}
	return linear.Magnified(row), true
}

// reduced returns a cut with no integer column worth more than it takes to meet
// the cut (Savelsbergh, 1994). It has the same integer points. Otherwise a big M
// would let a value within tolerance of 0 meet it.
func reduced(cut model.Row, columns []model.Column) model.Row {
	worst := func(term model.Term) float64 {
		if term.Coef > 0 {
			return columns[term.Var].Lower
		}
		return columns[term.Var].Upper
	}
	need := cut.Lower
	for _, term := range cut.Terms {
		need -= term.Coef * worst(term)
	}
	excessive := func(term model.Term) bool { return columns[term.Var].Integer && math.Abs(term.Coef) > need }
	if need <= leastViolation || !slices.ContainsFunc(cut.Terms, excessive) {
		return cut
	}
	cut.Lower, cut.Terms = need, slices.Clone(cut.Terms)
	for k, term := range cut.Terms {
		if excessive(term) {
			cut.Terms[k].Coef = math.Copysign(need, term.Coef)
		}
		cut.Lower += cut.Terms[k].Coef * worst(term)
	}
	return linear.Magnified(cut)
}

func violated(row model.Row, point []float64) bool {
	excess, size := linear.Violation(row, point)
	return excess > leastViolation+violationNoise*size
}

func pick(point []float64, columns []model.Var) []float64 {
	values := make([]float64, len(columns))
	for k, j := range columns {
		values[k] = point[j]
	}
	return values
}

// appendBits appends a form of the values that can be the key of a map.
func appendBits(key []byte, values ...float64) []byte {
	for _, value := range values {
		key = binary.LittleEndian.AppendUint64(key, math.Float64bits(value+0))
	}
	return key
}
