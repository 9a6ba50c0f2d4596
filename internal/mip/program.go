// Package mip solves mixed-integer linear programs: it is the oracle of the kind
// "mip", with the questions that it takes and the checks of its answers.
//
// A program is presolved and split into its components. Each gets a plain branch
// and bound on the audited bounds of package lp, which closes most subproblems
// before CBC would have started. What is left goes to CBC, unless its numbers are
// too far apart for that.
package mip

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/cbc"
	"github.com/oraclefarm/oraclefarm/internal/lp"
)

const (
	// A solution may break a row by feasibility, or by that share of its largest
	// coefficient if that is less, and by noise for each unit of its terms.
	feasibility = 5e-7
	noise       = 5e-9
	// rayError is how far a ray may break a row, and leastDescent how fast it
	// must fall, relative to the sizes of their terms.
	rayError     = 1e-9
	leastDescent = 1e-7
	// boundError is how far the bound of an integer column may miss an integer.
	boundError = 2e-9
)

var infinity = math.Inf(1)

// Program is a [cbc.Problem] as it travels. Bounds and sides may be infinite.
type Program struct {
	Cost     []float64 `msgpack:"cost"`
	Lower    []float64 `msgpack:"lower"`
	Upper    []float64 `msgpack:"upper"`
	RowLower []float64 `msgpack:"row_lower"`
	RowUpper []float64 `msgpack:"row_upper"`
	Coefs    []float64 `msgpack:"coefs"`
	Starts   []int32   `msgpack:"starts"`
	Columns  []int32   `msgpack:"columns"`
	Integer  []bool    `msgpack:"integer"`
}

// New returns a program with no columns and no rows.
func New() *Program { return &Program{Starts: []int32{0}} }

// AddColumn appends a column that is in no row yet.
func (p *Program) AddColumn(lower, upper, cost float64, integer bool) {
	if integer {
		lower, upper = math.Ceil(lower-boundError)+0, math.Floor(upper+boundError)+0
	}
	p.Lower, p.Upper = append(p.Lower, lower), append(p.Upper, upper)
	p.Cost, p.Integer = append(p.Cost, cost), append(p.Integer, integer)
}

// AddTerm appends a term to the row that the next EndRow completes.
func (p *Program) AddTerm(column int, coef float64) {
	p.Columns, p.Coefs = append(p.Columns, int32(column)), append(p.Coefs, coef)
}

// EndRow completes a row.
func (p *Program) EndRow(lower, upper float64) {
	p.RowLower, p.RowUpper = append(p.RowLower, lower), append(p.RowUpper, upper)
	p.Starts = append(p.Starts, int32(len(p.Columns)))
}

// Row returns the terms of a row.
func (p *Program) Row(i int) ([]int32, []float64) {
	return p.Columns[p.Starts[i]:p.Starts[i+1]], p.Coefs[p.Starts[i]:p.Starts[i+1]]
}

// Tame reports whether CBC may be given the program.
func (p *Program) Tame() bool { return (*cbc.Problem)(p).Tame() }

// Within returns p with other bounds on its first columns.
func (p *Program) Within(lower, upper []float64) *Program {
	narrowed := *p
	narrowed.Lower, narrowed.Upper = slices.Concat(lower, p.Lower[len(lower):]), slices.Concat(upper, p.Upper[len(upper):])
	return &narrowed
}

func notFinite(value float64) bool { return !(math.Abs(value) <= math.MaxFloat64) }

// Validate returns an error unless the program is well formed.
func (p *Program) Validate() error {
	columns, rows := len(p.Cost), len(p.RowLower)
	if len(p.Lower) != columns || len(p.Upper) != columns || len(p.Integer) != columns || len(p.RowUpper) != rows ||
		len(p.Starts) != rows+1 || p.Starts[0] != 0 || !slices.IsSorted(p.Starts) ||
		int(p.Starts[rows]) != len(p.Columns) || len(p.Coefs) != len(p.Columns) {
		return errors.New("the parts of the program do not fit together")
	}
	badLower, badUpper := func(v float64) bool { return !(v < infinity) }, func(v float64) bool { return !(v > -infinity) }
	if slices.ContainsFunc(p.Cost, notFinite) || slices.ContainsFunc(p.Coefs, notFinite) ||
		slices.ContainsFunc(p.Lower, badLower) || slices.ContainsFunc(p.RowLower, badLower) ||
		slices.ContainsFunc(p.Upper, badUpper) || slices.ContainsFunc(p.RowUpper, badUpper) {
		return errors.New("a cost, coefficient, bound or side is out of range")
	}
	lastRow := make([]int, columns)
	for i := range rows {
		indices, _ := p.Row(i)
		for _, j := range indices {
			if j < 0 || int(j) >= columns || lastRow[j] == i+1 {
				return errors.New("a row names a column twice, or one that does not exist")
			}
			lastRow[j] = i + 1
		}
	}
	return nil
}

// dot returns a scalar product, and the sum of the sizes of its terms.
func dot(a, b []float64) (sum, size float64) {
	for j, value := range b {
		sum, size = sum+a[j]*value, size+math.Abs(a[j]*value)
	}
	return sum, size
}

// activity returns a row's sum at a point, the size of its terms, and its largest
// coefficient.
func (p *Program) activity(i int, values []float64) (sum, size, largest float64) {
	columns, coefs := p.Row(i)
	for k, j := range columns {
		sum, size, largest = sum+coefs[k]*values[j], size+math.Abs(coefs[k]*values[j]), max(largest, math.Abs(coefs[k]))
	}
	return sum, size, largest
}

// Check returns the cost of a solution, or why it is none. Bounds and
// integrality must hold exactly.
func (p *Program) Check(values []float64) (float64, error) {
	if len(values) != len(p.Cost) {
		return 0, fmt.Errorf("the solution has %d values for %d columns", len(values), len(p.Cost))
	}
	for j, value := range values {
		if notFinite(value) || value < p.Lower[j] || value > p.Upper[j] || p.Integer[j] && value != math.Round(value) {
			return 0, fmt.Errorf("column %d is out of its bounds, or no integer", j)
		}
	}
	for i := range p.RowLower {
		sum, size, largest := p.activity(i, values)
		if slack := feasibility*min(1, largest) + noise*size; notFinite(size) || sum < p.RowLower[i]-slack || sum > p.RowUpper[i]+slack {
			return 0, fmt.Errorf("row %d is violated", i)
		}
	}
	cost, size := dot(p.Cost, values)
	if notFinite(size) {
		return 0, errors.New("the cost is not finite")
	}
	return cost, nil
}

// descends reports whether the relaxation's cost falls without end along a ray.
// As the data are rational, so does the program's, from any solution (Meyer, 1974).
func (p *Program) descends(ray []float64) bool {
	leaves := func(step, lower, upper, slack float64) bool {
		return notFinite(step) || step < -slack && lower > -infinity || step > slack && upper < infinity
	}
	for j, step := range ray {
		if leaves(step, p.Lower[j], p.Upper[j], 0) {
			return false
		}
	}
	for i := range p.RowLower {
		if sum, size, _ := p.activity(i, ray); leaves(sum, p.RowLower[i], p.RowUpper[i], rayError*size) {
			return false
		}
	}
	rate, size := dot(p.Cost, ray)
	return rate < -leastDescent*size
}

// relaxation returns the program as an LP.
func (p *Program) relaxation(scaling lp.Scaling) lp.Engine {
	columns, rows := make([]lp.Column, len(p.Cost)), make([]lp.Row, len(p.RowLower))
	for j := range columns {
		columns[j] = lp.Column{Lower: p.Lower[j], Upper: p.Upper[j], Cost: p.Cost[j]}
	}
	for i := range rows {
		rows[i] = lp.Row{Lower: p.RowLower[i], Upper: p.RowUpper[i]}
		rows[i].Columns, rows[i].Coefs = p.Row(i)
	}
	engine := lp.New(scaling)
	engine.AddColumns(columns)
	engine.AddRows(rows)
	return engine
}
