package tree

import (
	"fmt"
	"math"

	"github.com/oraclefarm/oraclefarm/internal/cutpool"
	"github.com/oraclefarm/oraclefarm/internal/lp"
)

// Watch holds every cut, fixing and bound against a known optimal point, until
// an incumbent is as good, and names the step that loses it. A nil Watch does
// nothing. Symmetry handling is not watched: it may drop the point for a twin.
type Watch struct {
	Values    []float64
	Objective float64
	// Lost is told what cut the point off.
	Lost func(by string)

	retired bool
}

func (w *Watch) active() bool { return w != nil && !w.retired }

func (w *Watch) retire(cutoff float64) {
	if w != nil && w.Objective > cutoff {
		w.retired = true
	}
}

func (w *Watch) inside(d *domain) bool {
	if !w.active() {
		return false
	}
	for j, v := range w.Values {
		if v < d.lower[j]-feasibility || v > d.upper[j]+feasibility {
			return false
		}
	}
	return true
}

func (w *Watch) checkCut(row *lp.Row) {
	if w.active() && cutpool.Violation(row, w.Values) > 0 {
		w.Lost(fmt.Sprintf("the cut %v", *row))
	}
}

func (w *Watch) checkBound(wasInside bool, bound float64) {
	if wasInside && bound > w.Objective+feasibility*(1+math.Abs(w.Objective)) {
		w.Lost(fmt.Sprintf("an LP bound of %g", bound))
	}
}

func (w *Watch) checkBox(wasInside bool, d *domain, step string) {
	if wasInside && !w.inside(d) {
		w.Lost(step)
	}
}

func (w *Watch) checkFeasible(wasInside, feasible bool, d *domain) {
	if wasInside && !feasible {
		w.Lost("propagation, which found the node infeasible")
	}
	w.checkBox(wasInside, d, "propagation")
}
