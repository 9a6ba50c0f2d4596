package cover

// An optional piece is left out through its item's artificial column, at its true
// penalty. That caps the item's price, and changes nothing in pricing.

import (
	"cmp"
	"math"
	"slices"
)

// penaltyRange is how far the unit of cost may be below a penalty, so that the LP's
// tolerances suit both.
const penaltyRange = 1e4

func (e *engine) required(item int) bool { return math.IsInf(e.penalties[item], 1) }

// admitPenalties makes room for them in the unit and the ceiling.
func (e *engine) admitPenalties() {
	top := 0.0
	for j, penalty := range e.penalties {
		if !e.required(j) {
			top, e.ceiling = max(top, penalty), e.ceiling+penalty*float64(e.demand[j])
		}
	}
	e.costless, e.unit = e.unit == 0 && top == 0, max(cmp.Or(e.unit, top, 1), top/penaltyRange)
	// A required piece may take the place of several that are not.
	e.firstPenalty = firstPenalty * (1 + firstPenalty*top/e.unit)
}

// requiredFirst lists the items, those that are optional last.
func (e *engine) requiredFirst() []int {
	optional := slices.DeleteFunc(e.allItems(), e.required)
	return append(slices.DeleteFunc(e.allItems(), func(j int) bool { return !e.required(j) }), optional...)
}

// leaving is the LP's cost of leaving a piece out.
func (p *restrictedMaster) leaving(item int) float64 {
	if p.required(item) {
		return p.penalty
	}
	return p.penalties[item] / p.unit
}
