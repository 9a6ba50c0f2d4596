package lp

// Certificates rest on weak duality. For any multipliers π of the rows and any
// solution y, with r = Cost − Aᵀπ,
//
//	Cost·y = π·(A·y) + r·y ≥ Σ πᵢ·(the side of row i that its sign picks)
//	                       + Σ rⱼ·(the bound of column j that its sign picks).
//
// With zero costs, a positive sum shows that there is no y (Farkas's lemma).
// The only thing taken on trust is that an rⱼ which picks an infinite bound,
// and is within a tolerance of 0, is 0.

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/oraclefarm/oraclefarm/proto"
)

// A solution may break a row or a bound by primalTolerance, in scaled units or
// the program's own, whichever are finer, and by primalNoise for each unit of
// its terms.
const (
	primalTolerance = 5e-7
	primalNoise     = 5e-9
)

// These are relative to the terms of the sum that they guard, or to one scaled
// unit if that is more.
const (
	// dualTolerance is the reduced cost that counts as 0.
	dualTolerance = 1e-7
	// gapTolerance is how far the duals may fall short of the solution's cost.
	gapTolerance = 1e-7
	// rayTolerance is the error allowed in either kind of ray, and the least
	// margin by which one must make its point.
	rayTolerance = 1e-9
)

// Certificate is a checked answer.
type Certificate struct {
	// Value is the optimum: +Inf if there is no solution, -Inf if there is no
	// least one.
	Value float64
	// Multipliers has one for each row, unless Value is -Inf. See [Program.Bound].
	Multipliers []float64
}

// Solution returns the solution in the witness of a Yes, for a program with
// the given number of columns.
func Solution(witness [][]float64, columns int) ([]float64, error) {
	return witnessRow(witness, solutionRow, columns)
}

// The rows of a witness.
const (
	solutionRow = iota
	multiplierRow
	rayRow
	witnessRows
)

func witnessRow(witness [][]float64, row, size int) ([]float64, error) {
	if len(witness) != witnessRows || slices.ContainsFunc(witness[row], notFinite) {
		return nil, fmt.Errorf("the witness is not %d rows of finite numbers", witnessRows)
	}
	dense := make([]float64, size)
	return dense, scatter(dense, witness[row])
}

// Check returns what a Yes or a No proves about p, or why it proves nothing.
func (p *Program) Check(answer proto.Answer) (Certificate, error) {
	multipliers, err := witnessRow(answer.Witness, multiplierRow, len(p.RowLower))
	if err != nil {
		return Certificate{}, err
	}
	if answer.Verdict == proto.No {
		if !(p.refutation(multipliers) > rayTolerance) {
			return Certificate{}, errors.New("the multipliers do not prove that there is no solution")
		}
		return Certificate{Value: math.Inf(1), Multipliers: multipliers}, nil
	}
	solution, err := Solution(answer.Witness, len(p.Cost))
	if err != nil {
		return Certificate{}, err
	}
	if len(answer.Witness[rayRow]) == 0 {
		value, err := p.optimum(solution, multipliers)
		return Certificate{Value: value, Multipliers: multipliers}, err
	}
	ray, err := witnessRow(answer.Witness, rayRow, len(p.Cost))
	if err == nil {
		err = p.unbounded(solution, ray)
	}
	return Certificate{Value: math.Inf(-1)}, err
}

// Duals returns the certificate in the witness of an optimum that has come without
// its solution. Nothing is proved until its [Program.Bound] is found to be finite.
func (p *Program) Duals(witness [][]float64) (Certificate, bool) {
	multipliers, err := witnessRow(witness, multiplierRow, len(p.RowLower))
	return Certificate{Multipliers: multipliers}, err == nil && len(witness[rayRow]) == 0
}

// Bound returns what the multipliers of a certificate prove about p, which may
// differ in its finite bounds and sides from the program that was checked: a
// lower bound on its optimum or, from a certificate of infeasibility, a number
// that cannot be positive if p has a solution.
func (p *Program) Bound(c Certificate) float64 {
	bound, _ := p.dualValue(c.Multipliers, !math.IsInf(c.Value, 1))
	return bound
}

// costScale is to the costs what RowScale is to a row.
func (p *Program) costScale() float64 {
	var costs spread
	for j, cost := range p.Cost {
		costs.add(cost * p.Matrix.ColumnScale[j])
	}
	return costs.scale()
}

// reduced is a reduced cost, with the sum of the sizes of its terms.
type reduced struct{ cost, size float64 }

var scratch = sync.Pool{New: func() any { return new([]reduced) }}

// dualValue returns the sum of weak duality, or -Inf, and the size of its
// terms. It first zeroes the multipliers that pick an infinite side.
func (p *Program) dualValue(multipliers []float64, withCosts bool) (sum, size float64) {
	buffer := scratch.Get().(*[]reduced)
	defer scratch.Put(buffer)
	*buffer = append((*buffer)[:0], make([]reduced, len(p.Cost))...)
	columns := *buffer
	// With costs, the unit is worked out only if it is needed.
	tolerance, unit := rayTolerance, 1.0
	if withCosts {
		tolerance, unit = dualTolerance, 0
		for j, cost := range p.Cost {
			columns[j] = reduced{cost, math.Abs(cost)}
		}
	}
	for i, multiplier := range multipliers {
		side := pick(multiplier, p.RowLower[i], p.RowUpper[i])
		if multiplier == 0 || math.IsInf(side, 0) {
			multipliers[i] = 0
			continue
		}
		sum, size = sum+multiplier*side, size+math.Abs(multiplier*side)
		indices, coefs := p.Matrix.row(i)
		for k, j := range indices {
			columns[j].cost -= multiplier * coefs[k]
			columns[j].size += math.Abs(multiplier * coefs[k])
		}
	}
	for j, column := range columns {
		switch bound := pick(column.cost, p.Lower[j], p.Upper[j]); {
		case math.Abs(column.cost) <= roundoff*column.size:
			// Times a bound such as 1e15, mere rounding would swamp the sum.
		case !math.IsInf(bound, 0):
			sum, size = sum+column.cost*bound, size+math.Abs(column.cost*bound)
		case !(math.Abs(column.cost) <= tolerance*column.size):
			if unit == 0 {
				unit = 1 / p.costScale()
			}
			if !(math.Abs(column.cost) <= tolerance*unit/p.Matrix.ColumnScale[j]) {
				return math.Inf(-1), size
			}
		}
	}
	return sum, size
}

// roundoff is the share of its terms within which a computed sum is 0.
const roundoff = 1e-13

// pick returns the end of a range at which a product with factor is least.
func pick(factor, lower, upper float64) float64 {
	if factor > 0 {
		return lower
	}
	return upper
}

// refutation normalises the multipliers, and returns the relative margin by
// which they prove that p has no solution.
func (p *Program) refutation(multipliers []float64) float64 {
	largest := 0.0
	for i, multiplier := range multipliers {
		if math.IsInf(pick(multiplier, p.RowLower[i], p.RowUpper[i]), 0) {
			multipliers[i] = 0
		}
		largest = max(largest, math.Abs(multipliers[i])/p.Matrix.RowScale[i])
	}
	if largest == 0 {
		return 0
	}
	for i := range multipliers {
		multipliers[i] /= largest
	}
	sum, size := p.dualValue(multipliers, false)
	return sum / max(1, size)
}

// optimum returns the cost of a solution that the duals prove optimal.
func (p *Program) optimum(solution, duals []float64) (float64, error) {
	if err := p.admits(solution, primalTolerance); err != nil {
		return 0, err
	}
	cost, costSize := p.cost(solution)
	bound, boundSize := p.dualValue(duals, true)
	if notFinite(costSize+boundSize) || !(cost-bound <= gapTolerance*max(costSize, boundSize, 1/p.costScale())) {
		return 0, fmt.Errorf("the solution costs %g, but the duals prove only %g", cost, bound)
	}
	return cost, nil
}

// unbounded checks a solution, and a ray from it, which it normalises.
func (p *Program) unbounded(solution, ray []float64) error {
	if err := p.admits(solution, primalTolerance); err != nil {
		return err
	}
	largest := math.SmallestNonzeroFloat64
	for j, step := range ray {
		largest = max(largest, math.Abs(step)/p.Matrix.ColumnScale[j])
	}
	for j := range ray {
		ray[j] /= largest
	}
	if cost, size := p.cost(ray); !(cost < -dualTolerance*max(size, 1/p.costScale())) {
		return errors.New("the cost does not fall along the ray")
	}
	return p.Cone().admits(ray, rayTolerance)
}

func (p *Program) cost(values []float64) (sum, size float64) {
	for j, value := range values {
		sum, size = sum+p.Cost[j]*value, size+math.Abs(p.Cost[j]*value)
	}
	return sum, size
}

// admits returns an error unless values is a solution.
func (p *Program) admits(values []float64, tolerance float64) error {
	within := func(value, lower, upper, size, unit float64) bool {
		if value >= lower && value <= upper {
			return true
		}
		slack := tolerance*min(1, unit) + min(tolerance, primalNoise)*size
		return value >= lower-slack && value <= upper+slack && !notFinite(slack)
	}
	for j, value := range values {
		if !within(value, p.Lower[j], p.Upper[j], math.Abs(value), p.Matrix.ColumnScale[j]) {
			return fmt.Errorf("column %d is out of its bounds", j)
		}
	}
	for i, scale := range p.Matrix.RowScale {
		var sum, size float64
		indices, coefs := p.Matrix.row(i)
		for k, j := range indices {
			sum, size = sum+coefs[k]*values[j], size+math.Abs(coefs[k]*values[j])
		}
		if !within(sum, p.RowLower[i], p.RowUpper[i], size, 1/scale) {
			return fmt.Errorf("row %d is violated", i)
		}
	}
	return nil
}
