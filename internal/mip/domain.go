package mip

import (
	"math"
	"slices"
)

const (
	// integrality is how far from an integer a value may be and count as one.
	integrality = 1e-6
	// visitsPerRow bounds a round of propagation, which could creep for ever on
	// integer columns without bounds.
	visitsPerRow = 10
)

// domain is a box that the rows tighten. Only integer columns are tightened, and
// no point that passes [Program.Check] is lost.
type domain struct {
	p            *Program
	lower, upper []float64
	rowsOf       [][]int32
	queue        []int32
	queued       []bool
	// visited counts the entries looked at.
	visited int
}

// newDomain returns the program's own box, with every row due.
func newDomain(p *Program) *domain {
	d := &domain{
		p: p, lower: slices.Clone(p.Lower), upper: slices.Clone(p.Upper),
		rowsOf: make([][]int32, len(p.Cost)), queued: make([]bool, len(p.RowLower)),
	}
	counts, room := make([]int, len(p.Cost)), make([]int32, len(p.Columns))
	for _, j := range p.Columns {
		counts[j]++
	}
	for j, integer := range p.Integer {
		if d.rowsOf[j], room = room[:0:counts[j]], room[counts[j]:]; integer {
			d.lower[j], d.upper[j] = math.Ceil(d.lower[j])+0, math.Floor(d.upper[j])+0
		}
	}
	for i := range p.RowLower {
		columns, _ := p.Row(i)
		for _, j := range columns {
			d.rowsOf[j] = append(d.rowsOf[j], int32(i))
		}
		d.queue, d.queued[i] = append(d.queue, int32(i)), true
	}
	return d
}

// tighten intersects a column's bounds with the given ones, and reports whether a
// value is left.
func (d *domain) tighten(j int32, lower, upper float64) bool {
	if lower > d.lower[j] || upper < d.upper[j] {
		d.lower[j], d.upper[j] = max(d.lower[j], lower), min(d.upper[j], upper)
		for _, i := range d.rowsOf[j] {
			if !d.queued[i] {
				d.queue, d.queued[i] = append(d.queue, i), true
			}
		}
	}
	return d.lower[j] <= d.upper[j]
}

// propagate works off the rows that are due, and reports whether all can be met.
func (d *domain) propagate() bool {
	feasible := true
	for next := 0; next < len(d.queue); next++ {
		i := int(d.queue[next])
		if feasible && next < visitsPerRow*len(d.queued) {
			feasible = d.enforce(i, 1, d.p.RowUpper[i]) && d.enforce(i, -1, -d.p.RowLower[i])
		}
		d.queued[i] = false
	}
	d.queue = d.queue[:0]
	return feasible
}

// forget drops the rows that are due, in a box that has turned out empty.
func (d *domain) forget() {
	for _, i := range d.queue {
		d.queued[i] = false
	}
	d.queue = d.queue[:0]
}

// end returns the bound at which a column's term is least.
func (d *domain) end(j int32, coef float64) float64 {
	switch {
	case coef > 0:
		return d.lower[j]
	case coef < 0:
		return d.upper[j]
	}
	return 0
}

// least returns the least value of sign times a row, and the size of its terms.
func (d *domain) least(i int, sign float64) (sum, size float64) {
	columns, coefs := d.p.Row(i)
	d.visited += len(columns)
	for k, j := range columns {
		term := sign * coefs[k] * d.end(j, sign*coefs[k])
		sum, size = sum+term, size+math.Abs(term)
	}
	return sum, size
}

// enforce applies sign·row ≤ limit.
func (d *domain) enforce(i int, sign, limit float64) bool {
	if limit == infinity {
		return true
	}
	least, size := d.least(i, sign)
	room := limit - least + feasibility + noise*(size+math.Abs(limit))
	if room < 0 || room == infinity {
		return room > 0
	}
	columns, coefs := d.p.Row(i)
	for k, j := range columns {
		coef := sign * coefs[k]
		if !d.p.Integer[j] || !(math.Abs(coef)*(d.upper[j]-d.lower[j]) > room) {
			continue
		}
		if steps := math.Floor(room / math.Abs(coef)); coef > 0 {
			d.tighten(j, -infinity, d.lower[j]+steps)
		} else {
			d.tighten(j, d.upper[j]-steps, infinity)
		}
	}
	return true
}
