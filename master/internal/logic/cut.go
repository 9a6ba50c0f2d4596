package logic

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
// block's value column or, for a no-good, 0. In group g, α is inside[g] for R(C)[g]
// of the pieces and outside[g], which is not larger, for the others.
type abstractCut struct {
	entry           pool.Entry
	inside, outside []float64
	constant        float64
	// step, if not 0, says that the cut is a step of this height: it says nothing
	// about a load that lacks a piece of C.
	step float64
}

// abstract returns the cut of an entry: a no-good for No, and otherwise a bound on
// the value column. That is the paper's scheduling cut if there are savings, and else
// a step up to the value. Unless the oracle is monotone or has shortcuts, it says
// nothing about a load with a piece beyond C.
func abstract(slot *space.Slot, entry pool.Entry) *abstractCut {
	n := len(entry.Vector)
	cut := &abstractCut{entry: entry, inside: make([]float64, n), outside: make([]float64, n), constant: entry.Value}
	switch {
	case cut.noGood():
		cut.step, cut.constant = 1, 1
	case slot.Span != nil:
		savings := slot.Span.Saving(slot.Parts(entry.Vector))
		for g, count := range entry.Vector {
			if count > 0 {
				cut.inside[g], savings = savings[0], savings[1:]
			}
		}
	case entry.Saving != nil:
		copy(cut.inside, entry.Saving)
	default:
		cut.step = entry.Value
	}
	for g := range entry.Vector {
		switch spans := slot.Span != nil && !cut.noGood(); {
		case spans && slot.Span.Shortcut != nil:
			cut.outside[g] = -slot.Span.Shortcut(slot.Groups[g][0])
		case !spans && !slot.Monotone:
			cut.outside[g] = -cut.constant
		}
	}
	for g, count := range entry.Vector {
		if cut.step > 0 {
			cut.inside[g] = cut.step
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

func (a *abstractCut) row(b *Block, terms []model.Term, constant float64) model.Row {
	if !a.noGood() {
		terms = AppendTerm(terms, b.Value, -1)
	}
	return model.Row{Terms: terms, Lower: math.Inf(-1), Upper: -constant}
}

// member returns the cut of the family that a point violates most in a block
// without ladders (Proposition 1).
func (a *abstractCut) member(b *Block, values []float64) model.Row {
	var cells []model.Var
	var alpha, point []float64
	var groups [][]int
	for g, pieces := range b.pieces {
		group := make([]int, len(pieces))
		for k, cell := range pieces {
			group[k], cells = len(cells), append(cells, cell)
			alpha, point = append(alpha, a.coefficient(g, k)), append(point, values[cell])
		}
		groups = append(groups, group)
	}
	var terms []model.Term
	for k, coef := range symmetry.MostViolated(alpha, groups, point) {
		terms = AppendTerm(terms, cells[k], coef)
	}
	return a.row(b, terms, a.constant)
}

// family returns the one row in ζ that stands for the whole family in a block
// (Theorem 2), or false if no load of the block can violate it.
func (a *abstractCut) family(b *Block) (model.Row, bool) {
	if !a.noGood() && b.Value == None {
		return model.Row{}, false
	}
	var terms []model.Term
	if a.step == 0 {
		for g, ladder := range b.Ladders {
			for k, rung := range ladder {
				terms = AppendTerm(terms, rung, a.coefficient(g, k))
			}
		}
		return a.row(b, terms, a.constant), true
	}
	// A step needs only the highest rung of each group that C meets and, to say
	// nothing of larger loads, the rung above.
	constant := a.step
	for g, count := range a.entry.Vector {
		if count > len(b.Ladders[g]) {
			return model.Row{}, false
		}
		if count > 0 {
			terms, constant = AppendTerm(terms, b.Ladders[g][count-1], a.step), constant-a.step
		}
		if count < len(b.Ladders[g]) {
			terms = AppendTerm(terms, b.Ladders[g][count], a.outside[g])
		}
	}
	return a.row(b, terms, constant), true
}

// library keeps the cuts from spans and values by class, the largest first. The
// pool indexes no-goods and values, but knows no span's savings, so those are scanned.
type library struct {
	cuts map[*desk.Shelf][]*abstractCut
}

// maxScan bounds one scan of the library.
const maxScan = 2000

// add returns the cut of a yes, and keeps it unless it is known.
func (l *library) add(slot *space.Slot, entry pool.Entry) *abstractCut {
	if l.cuts == nil {
		l.cuts = map[*desk.Shelf][]*abstractCut{}
	}
	cuts := l.cuts[slot.Shelf]
	at, found := slices.BinarySearchFunc(cuts, entry, func(cut *abstractCut, e pool.Entry) int {
		if cut.entry.Value != e.Value {
			return int(math.Copysign(1, e.Value-cut.entry.Value))
		}
		return slices.Compare(cut.entry.Vector, e.Vector)
	})
	if !found {
		cuts = slices.Insert(cuts, at, abstract(slot, entry))
		l.cuts[slot.Shelf] = cuts
	}
	return cuts[at]
}

// exceeds returns an entry whose cut shows that a load takes longer than limit.
func (l *library) exceeds(shelf *desk.Shelf, load pool.Vector, limit float64) *pool.Entry {
	var best *pool.Entry
	for k, cut := range l.cuts[shelf] {
		if k == maxScan || cut.entry.Value <= limit {
			break
		}
		if value := cut.at(load); value > limit {
			best, limit = &cut.entry, value
		}
	}
	return best
}
