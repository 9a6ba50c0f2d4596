package tree

import (
	"github.com/oraclefarm/oraclefarm/internal/cutpool"
	"github.com/oraclefarm/oraclefarm/internal/lp"
	"github.com/oraclefarm/oraclefarm/master/model"
)

// Lifetime says what becomes of a cut that has long been slack. Every cut then
// leaves the LP, to keep it small.
type Lifetime uint8

const (
	// Transient cuts are forgotten.
	Transient Lifetime = iota
	// Stored cuts return to the LP when a point violates them.
	Stored
	// Constraint cuts do so too, and propagate at every node.
	Constraint
)

// Compress returns a row as the LP takes it, without its zeros.
func Compress(row model.Row) lp.Row {
	out := lp.Row{Lower: row.Lower, Upper: row.Upper, Columns: make([]int32, 0, len(row.Terms)), Coefs: make([]float64, 0, len(row.Terms))}
	for _, term := range row.Terms {
		if term.Coef != 0 {
			out.Columns, out.Coefs = append(out.Columns, int32(term.Var)), append(out.Coefs, term.Coef)
		}
	}
	return out
}

// Expand is the reverse.
func Expand(row lp.Row) model.Row {
	out := model.Row{Lower: row.Lower, Upper: row.Upper}
	for k, j := range row.Columns {
		out.Terms = append(out.Terms, model.Term{Var: model.Var(j), Coef: row.Coefs[k]})
	}
	return out
}

// AddCut adds a row that holds for every solution that is better than the
// incumbent. A row that the tree already has is not added twice.
func (t *Tree) AddCut(row model.Row, lifetime Lifetime) { t.addCut(row, lifetime) }

// Store is AddCut for a row that may not be needed: unless it is Transient, it
// enters the LP only when a point violates it.
func (t *Tree) Store(row model.Row, lifetime Lifetime) {
	c := t.register(row, lifetime)
	if lifetime == Transient {
		t.cuts.Activate(c)
	} else {
		t.cuts.Rest(c)
	}
}

func (t *Tree) addCut(row model.Row, lifetime Lifetime) *cutpool.Cut {
	c := t.register(row, lifetime)
	t.cuts.Activate(c)
	return c
}

func (t *Tree) register(declared model.Row, lifetime Lifetime) *cutpool.Cut {
	row := Compress(declared)
	t.Watch.checkCut(&row)
	c := t.cuts.Find(row)
	if !c.Kept {
		t.found++
	}
	if lifetime == Constraint && !c.Watched {
		c.Watched = true
		t.domain.watch(c.Row)
	}
	c.Kept = c.Kept || lifetime != Transient
	return c
}
