package mip

import (
	"math"
	"slices"
)

// component is a part of a program that shares no row with the rest.
type component struct {
	*Program
	// origin has the index of each column in the whole.
	origin []int
}

// presolve returns the components of p, and a domain with the bounds of the columns
// that are in none. It reports false if p has no solution. For any costs, it keeps
// an optimal solution.
func presolve(p *Program) ([]*component, *domain, bool) {
	d := newDomain(p)
	for j, lower := range d.lower {
		if lower > d.upper[j] {
			return nil, nil, false
		}
	}
	if !d.propagate() {
		return nil, nil, false
	}
	leader := make([]int32, len(p.Cost))
	for j := range leader {
		leader[j] = int32(j)
	}
	find := func(j int32) int32 {
		for ; leader[j] != j; j = leader[j] {
			leader[j] = leader[leader[j]]
		}
		return j
	}
	// first has a free column of each row that may bind, and otherwise -1.
	first, rows := slices.Repeat([]int32{-1}, len(p.RowLower)), make([]int, len(p.Cost))
	for i := range first {
		least, _ := d.least(i, 1)
		most, _ := d.least(i, -1)
		if least >= p.RowLower[i] && -most <= p.RowUpper[i] {
			continue
		}
		columns, coefs := p.Row(i)
		for k, j := range columns {
			if d.lower[j] < d.upper[j] && coefs[k] != 0 {
				if rows[j]++; first[i] < 0 {
					first[i] = j
				}
				leader[find(j)] = find(first[i])
			}
		}
		if first[i] < 0 && !d.meets(i) {
			return nil, nil, false
		}
	}
	var components []*component
	of, position := make([]*component, len(p.Cost)), make([]int, len(p.Cost))
	for j, count := range rows {
		if count == 0 {
			continue
		}
		c := &of[find(int32(j))]
		if *c == nil {
			*c = &component{Program: New()}
			components = append(components, *c)
		}
		position[j], (*c).origin = len((*c).origin), append((*c).origin, j)
		(*c).AddColumn(d.lower[j], d.upper[j], 0, p.Integer[j])
	}
	for i, free := range first {
		if free < 0 {
			continue
		}
		c, shift := of[find(free)], 0.0
		columns, coefs := p.Row(i)
		for k, j := range columns {
			if d.lower[j] == d.upper[j] {
				shift += coefs[k] * d.lower[j]
			} else if coefs[k] != 0 {
				c.AddTerm(position[j], coefs[k])
			}
		}
		c.EndRow(p.RowLower[i]-shift, p.RowUpper[i]-shift)
		c.integerSlack(func(k int32) bool { return rows[c.origin[k]] == 1 })
	}
	return components, d, true
}

// meets reports whether a row whose columns are all fixed passes [Program.Check].
func (d *domain) meets(i int) bool {
	sum, size := d.least(i, 1)
	_, _, largest := d.p.activity(i, d.lower)
	slack := feasibility*min(1, largest) + noise*size
	return sum >= d.p.RowLower[i]-slack && sum <= d.p.RowUpper[i]+slack
}

// whole counts the infinities too.
func whole(value float64) bool { return value == math.Trunc(value) }

// integerSlack makes integer the one continuous column of the last row, if it is in
// no other and the ends of its range are integer whatever the rest is. That may give
// the objective a step.
func (c *component) integerSlack(alone func(int32) bool) {
	i, slack := len(c.RowLower)-1, int32(-1)
	columns, coefs := c.Row(i)
	for k, j := range columns {
		switch {
		case c.Integer[j] && whole(coefs[k]):
		case slack < 0 && !c.Integer[j] && alone(j) && math.Abs(coefs[k]) == 1 && whole(c.Lower[j]) && whole(c.Upper[j]):
			slack = j
		default:
			return
		}
	}
	if slack >= 0 && whole(c.RowLower[i]) && whole(c.RowUpper[i]) {
		c.Integer[slack] = true
	}
}
