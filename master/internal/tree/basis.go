package tree

import (
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/cutpool"
	"github.com/oraclefarm/oraclefarm/internal/lp"
)

// dearSolve is the mean number of pivots in a solve from which going back to a
// saved basis is worth a new factorisation.
const dearSolve = 8

// warmStart is a basis in a form that outlasts changes to the LP's cuts.
type warmStart struct {
	model   lp.Basis       // of the columns and the model's own rows
	binding []*cutpool.Cut // the cuts whose slack is not basic
	status  []byte         // of each of those
}

// snapshot returns the LP's basis, or nil if solves are too cheap to need it.
func (t *Tree) snapshot() *warmStart {
	if t.costs.pivots < (dearSolve+solveWork)*int(t.cuts.Clock) {
		return nil
	}
	t.basis = t.lp.Basis(t.basis)
	own := len(t.Columns) + t.cuts.Fixed
	w := &warmStart{model: slices.Clone(t.basis[:own])}
	for k, status := range t.basis[own:] {
		if status != lp.Basic {
			w.binding, w.status = append(w.binding, t.cuts.InLP[k]), append(w.status, status)
		}
	}
	return w
}

// restore makes the next solve start from a snapshot, if there is one.
func (t *Tree) restore(w *warmStart) {
	if w == nil || w == t.loaded {
		return
	}
	for _, c := range w.binding {
		t.cuts.Activate(c)
	}
	t.cuts.Flush(t.lp)
	for _, c := range t.cuts.InLP {
		c.Status = lp.Basic
	}
	for k, c := range w.binding {
		c.Status = w.status[k]
	}
	t.basis = append(t.basis[:0], w.model...)
	for _, c := range t.cuts.InLP {
		t.basis = append(t.basis, c.Status)
	}
	t.lp.SetBasis(t.basis)
	t.loaded = w
}
