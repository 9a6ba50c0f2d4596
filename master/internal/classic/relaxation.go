package classic

import (
	"context"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/lp"
	"github.com/oraclefarm/oraclefarm/master/internal/tree"
	"github.com/oraclefarm/oraclefarm/master/model"
)

// maxAge is the number of solves for which a cut of the root may stay slack.
const maxAge = 8

// relaxation is the master's LP at the root, with its cuts.
type relaxation struct {
	lp.Engine
	// fixed is the number of rows before the cuts, and width that of the columns.
	fixed int
	width model.Var
	cuts  []rootCut
	// entering is the number of cuts, at the end, that the engine has not got.
	entering int
	known    map[string]bool
}

type rootCut struct {
	model.Row
	key string
	// age counts the solves since it last had a part in the bound.
	age int
}

func newRelaxation(columns []model.Column, rows []model.Row) *relaxation {
	r := &relaxation{Engine: lp.New(lp.Scaled), fixed: len(rows), width: model.Var(len(columns)), known: map[string]bool{}}
	lpColumns, lpRows := make([]lp.Column, len(columns)), make([]lp.Row, len(rows))
	for j, column := range columns {
		lpColumns[j] = lp.Column{Lower: column.Lower, Upper: column.Upper, Cost: column.Cost}
	}
	for i, row := range rows {
		lpRows[i] = tree.Compress(row)
	}
	r.AddColumns(lpColumns)
	r.AddRows(lpRows)
	return r
}

func keyOf(row model.Row) string {
	key := appendBits(make([]byte, 0, 16*len(row.Terms)+8), row.Lower)
	for _, term := range row.Terms {
		key = appendBits(key, float64(term.Var), term.Coef)
	}
	return string(key)
}

// add takes a cut for the next solve, and reports whether it is new.
func (r *relaxation) add(row model.Row) bool {
	cut := rootCut{Row: row, key: keyOf(row)}
	if r.known[cut.key] {
		return false
	}
	r.known[cut.key], r.cuts = true, append(r.cuts, cut)
	r.entering++
	return true
}

// divide replaces a value variable by the sum of two, of which the second is a new column.
func (r *relaxation) divide(value model.Var, first, second model.Column) {
	column := lp.Column{Lower: second.Lower, Upper: second.Upper, Cost: second.Cost}
	for k := range r.cuts {
		cut := &r.cuts[k]
		at := slices.IndexFunc(cut.Terms, func(term model.Term) bool { return term.Var == value })
		if at < 0 {
			continue
		}
		cut.Terms = append(slices.Clip(cut.Terms), model.Term{Var: r.width, Coef: cut.Terms[at].Coef})
		delete(r.known, cut.key)
		cut.key = keyOf(cut.Row)
		if r.known[cut.key] = true; k < len(r.cuts)-r.entering {
			column.Rows, column.Coefs = append(column.Rows, int32(r.fixed+k)), append(column.Coefs, cut.Terms[at].Coef)
		}
	}
	r.SetBounds(int(value), first.Lower, first.Upper)
	r.AddColumns([]lp.Column{column})
	r.width++
}

func (r *relaxation) solve(ctx context.Context) lp.Status {
	rows := make([]lp.Row, r.entering)
	for k, cut := range r.cuts[len(r.cuts)-r.entering:] {
		rows[k] = tree.Compress(cut.Row)
	}
	r.AddRows(rows)
	r.entering = 0
	status := r.Dual(ctx, lp.Limits{})
	if status == lp.Optimal {
		for k, dual := range r.Duals()[r.fixed:] {
			if r.cuts[k].age++; dual != 0 {
				r.cuts[k].age = 0
			}
		}
	}
	return status
}

// purge drops the cuts that have been slack for more than so many solves. To be
// sure of an end, call it only when the bound or the best point has moved.
func (r *relaxation) purge(age int) {
	basis := r.Basis(nil)
	basis = basis[len(basis)-(len(r.cuts)-r.entering):]
	var leaving []int32
	for k, status := range basis {
		if status == lp.Basic && r.cuts[k].age > age {
			leaving = append(leaving, int32(r.fixed+k))
			delete(r.known, r.cuts[k].key)
		}
	}
	r.cuts = slices.DeleteFunc(r.cuts, func(cut rootCut) bool { return !r.known[cut.key] })
	r.DeleteRows(leaving)
}
