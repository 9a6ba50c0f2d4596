package linear

import (
	"slices"

	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/worker/lp"
)

// integrality has a byte for each column of a part, which is 1 if it is integer. It is
// empty if none is.
func (p part) integrality() string {
	if !slices.ContainsFunc(p.columns, func(j int) bool { return p.data.Columns[j].Integer }) {
		return ""
	}
	marks := make([]byte, len(p.columns))
	for k, j := range p.columns {
		if p.data.Columns[j].Integer {
			marks[k] = 1
		}
	}
	return string(marks)
}

func (r *recourse) isInteger(column int) bool { return r.integer != "" && r.integer[column] == 1 }

// own returns the matrix of the block's own columns.
func (r *recourse) own() entries {
	m := r.program.Matrix
	return entries{m.Starts, m.Columns, m.Coefs}
}

// mip is the Program of the recourse.
func (r *recourse) mip() ([]model.Column, []model.Row) {
	p := r.program
	columns, rows := make([]model.Column, len(p.Cost)), make([]model.Row, len(p.RowLower))
	for j := range columns {
		columns[j] = model.Column{Lower: p.Lower[j], Upper: p.Upper[j], Cost: p.Cost[j], Integer: r.isInteger(j)}
	}
	own := r.own()
	terms := make([]model.Term, 0, len(own.coefs)+len(r.links.coefs))
	for i := range rows {
		for part, matrix := range []*entries{&r.links.entries, &own} {
			indices, coefs := matrix.row(i)
			for k, j := range indices {
				terms = append(terms, model.Term{Var: model.Var(part*r.links.arguments + int(j)), Coef: coefs[k]})
			}
		}
		rows[i], terms = model.Row{Terms: slices.Clip(terms), Lower: p.RowLower[i], Upper: p.RowUpper[i]}, terms[len(terms):]
	}
	return columns, rows
}

// blockValues returns the solution in a witness of either oracle.
func blockValues(witness [][]float64, columns int) ([]float64, error) {
	if len(witness) == 1 {
		return witness[0], nil
	}
	return lp.Solution(witness, columns)
}
