package assign

import (
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/internal/desk"
	"github.com/oraclefarm/oraclefarm/master/internal/space"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/pool"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/symmetry"
)

// abstractCut is a whole family of symmetric cuts, α·x + β ≤ z, where z is the
// makespan or, for a no-good, 0. In group g, α is inside[g] for R(C)[g] of the
// pieces and outside[g], which is not larger, for the others.
type abstractCut struct {
	entry           pool.Entry
	inside, outside []float64
	constant        float64
}

// abstract returns the cut of a verdict: a no-good for No, and for Yes the
// bound on the makespan from the load's span.
func abstract(slot *space.Slot, entry pool.Entry) *abstractCut {
	n := len(entry.Vector)
	cut := &abstractCut{entry: entry, inside: make([]float64, n), outside: make([]float64, n), constant: 1}
	var savings []float64
	if !cut.noGood() {
		savings, cut.constant = slot.Span.Saving(slot.Parts(entry.Vector)), entry.Value
	}
	for g, count := range entry.Vector {
		switch {
		case cut.noGood() && !slot.Monotone:
			cut.outside[g] = -1
		case !cut.noGood() && slot.Span.Shortcut != nil:
			cut.outside[g] = -slot.Span.Shortcut(slot.Groups[g][0])
		}
		if cut.inside[g] = 1; count > 0 && !cut.noGood() {
			cut.inside[g], savings = savings[0], savings[1:]
		}
		cut.constant -= float64(count) * cut.inside[g]
	}
	return cut
}

func (a *abstractCut) noGood() bool { return a.entry.Verdict == proto.No }

// coefficient returns the k-th largest α of group g, counting from 0.
func (a *abstractCut) coefficient(g, k int) float64 {
	if k < a.entry.Vector[g] {
		return a.inside[g]
	}
	return a.outside[g]
}

// at returns the largest α·x + β in the family, for a load.
func (a *abstractCut) at(load pool.Vector) float64 {
	value := a.constant
	for g, count := range load {
		common := min(count, a.entry.Vector[g])
		value += float64(common)*a.inside[g] + float64(count-common)*a.outside[g]
	}
	return value
}

func (f *formulation) finish(a *abstractCut, terms []model.Term, constant float64) model.Row {
	if !a.noGood() {
		terms = appendTerm(terms, f.makespan, -1)
	}
	return model.Row{Terms: terms, Lower: math.Inf(-1), Upper: -constant}
}

// member returns the cut of the family that a point violates most in one copy
// (Proposition 1). The copy's cells must be binary.
func (f *formulation) member(a *abstractCut, c *slotCopy, values []float64) model.Row {
	var cells []model.Var
	var alpha, point []float64
	var groups [][]int
	for g, members := range f.members(c) {
		group := make([]int, len(members))
		for k, cell := range members {
			group[k], cells = len(cells), append(cells, cell)
			alpha, point = append(alpha, a.coefficient(g, k)), append(point, values[cell])
		}
		groups = append(groups, group)
	}
	var terms []model.Term
	for k, coef := range symmetry.MostViolated(alpha, groups, point) {
		terms = appendTerm(terms, cells[k], coef)
	}
	return f.finish(a, terms, a.constant)
}

// family returns the one row in ζ that stands for the whole family in a copy
// (Theorem 2), or false if no load of the copy can violate it.
func (f *formulation) family(a *abstractCut, c *slotCopy) (model.Row, bool) {
	var terms []model.Term
	if !a.noGood() {
		for g, ladder := range c.ladders {
			for k, rung := range ladder {
				terms = appendTerm(terms, rung, a.coefficient(g, k))
			}
		}
		return f.finish(a, terms, a.constant), true
	}
	// The short no-good needs only the highest rung of each group that C meets
	// and, to rule out no more than C itself, the rung above.
	constant := 1.0
	for g, count := range a.entry.Vector {
		if count > len(c.ladders[g]) {
			return model.Row{}, false
		}
		if count > 0 {
			terms, constant = appendTerm(terms, c.ladders[g][count-1], 1), constant-1
		}
		if count < len(c.ladders[g]) {
			terms = appendTerm(terms, c.ladders[g][count], a.outside[g])
		}
	}
	return f.finish(a, terms, constant), true
}

// library keeps the cuts from spans by class. The pool indexes the no-goods,
// but whether a span's cut is violated depends on the makespan, so these are
// scanned, the longest span first.
type library struct {
	spans map[*desk.Shelf][]*abstractCut
}

// maxScan bounds one scan of the library.
const maxScan = 2000

// add returns the cut of a span, and keeps it unless it is known.
func (l *library) add(slot *space.Slot, entry pool.Entry) *abstractCut {
	if l.spans == nil {
		l.spans = map[*desk.Shelf][]*abstractCut{}
	}
	cuts := l.spans[slot.Shelf]
	at, found := slices.BinarySearchFunc(cuts, entry, func(cut *abstractCut, e pool.Entry) int {
		if cut.entry.Value != e.Value {
			return int(math.Copysign(1, e.Value-cut.entry.Value))
		}
		return slices.Compare(cut.entry.Vector, e.Vector)
	})
	if !found {
		cuts = slices.Insert(cuts, at, abstract(slot, entry))
		l.spans[slot.Shelf] = cuts
	}
	return cuts[at]
}

// exceeds returns an entry whose cut shows that a load takes longer than limit.
func (l *library) exceeds(shelf *desk.Shelf, load pool.Vector, limit float64) *pool.Entry {
	var best *pool.Entry
	for k, cut := range l.spans[shelf] {
		if k == maxScan || cut.entry.Value <= limit {
			break
		}
		if value := cut.at(load); value > limit {
			best, limit = &cut.entry, value
		}
	}
	return best
}
