package assign

// The master MIP of the paper's sections 3 and 5: a column for each unit in each
// copy of a slot, a row that assigns each unit, open flags with the capacities,
// the makespan with its relaxation, and on request the ζ columns.

import (
	"context"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/master/internal/space"
	"github.com/oraclefarm/oraclefarm/master/internal/tree"
	"github.com/oraclefarm/oraclefarm/master/model"
)

const (
	// none stands for a column that does not exist, and so is 0.
	none model.Var = -1
	// maxCells bounds the assignment columns, and maxArcs the pairs of units
	// that a relaxation may give a column each. Either is far beyond what a tree
	// can close, and keeps the master within a few hundred megabytes.
	maxCells = 150_000
	maxArcs  = 600_000
	// maxHints is the number of the problem's further capacities in each copy.
	maxHints = 6
)

// Branching classes, the last first. Assignments settle everything else, but a
// branch on one piece of a tallied group only makes the LP take its twin.
const (
	classRelaxation = iota
	classTwin
	classRung
	classAssignment
	classSize
)

// unit is what one column counts: a piece, or in the quotient a whole type.
type unit struct {
	typ, size int
	items     []int
}

// slotCopy is one copy of a slot, with its columns.
type slotCopy struct {
	*space.Slot
	index int       // of the Slot in the space
	open  model.Var // none unless the slot has a cost
	size  model.Var // the number of pieces; none outside a strong relaxation
	cells []model.Var
	// used[u] is 1 if the copy holds any of unit u. Only relaxations need it.
	used []model.Var
	// ladders[g][k] is the paper's ζ: 1 if more than k pieces of group g are here.
	ladders [][]model.Var
	// tallies[g] is the number of pieces of group g, where that is no cell.
	tallies []model.Var
	// extra lists the integer columns that are no cells.
	extra []model.Var
}

type formulation struct {
	*space.Space
	style
	tree.Config
	units    []unit
	ofType   [][]int // the units of each type
	copies   []*slotCopy
	ofSlot   [][]*slotCopy
	makespan model.Var
	// opaque says that a relaxation has integer columns of its own, whose images
	// under a relabeling are unknown.
	opaque bool
}

// formulate returns nil if the MIP would be too large, or the context is done.
func formulate(ctx context.Context, s *space.Space, st style) *formulation {
	f := &formulation{Space: s, style: st, makespan: none, ofSlot: make([][]*slotCopy, len(s.Slots))}
	copies, total := f.usefulCopies(), 0
	for _, count := range copies {
		total += count
	}
	if size := float64(total) * float64(s.Pieces); size > maxCells && (!st.quotient || total*len(s.Types) > maxCells/4) {
		return nil
	}
	f.findUnits()
	if s.Makespan {
		// With a finite range, the audit of the dual bound needs no tolerance.
		f.makespan = f.addColumn(model.Column{Upper: s.Run.State().Objective, Cost: 1}, classRelaxation, 0)
	}
	relax := float64(total)*math.Pow(float64(len(f.units)), 2) <= maxArcs
	for i, slot := range s.Slots {
		capacities := slices.Concat(slot.Capacities, f.hints(slot))
		for range copies[i] {
			if ctx.Err() != nil {
				return nil
			}
			f.addCopy(i, capacities, relax)
		}
	}
	for u, unit := range f.units {
		row := model.Row{Lower: float64(unit.size), Upper: float64(unit.size)}
		for _, c := range f.copies {
			row.Terms = appendTerm(row.Terms, c.cells[u], 1)
		}
		f.Rows = append(f.Rows, row)
	}
	return f
}

// usefulCopies returns how many copies of each slot a solution that beats the
// incumbent can use.
func (f *formulation) usefulCopies() []int {
	budget := f.Run.Cutoff()
	for t, typ := range f.Types {
		least := 0.0
		for i, slot := range f.Slots {
			if i == 0 || slot.ItemCost[t] < least {
				least = slot.ItemCost[t]
			}
		}
		budget -= least * float64(typ.Count)
	}
	copies := make([]int, len(f.Slots))
	for i, slot := range f.Slots {
		pieces := 0
		for t, typ := range f.Types {
			if slot.Most[t] > 0 {
				pieces += typ.Count
			}
		}
		if copies[i] = min(slot.Count, pieces); slot.Cost > 0 {
			copies[i] = int(max(0, min(float64(copies[i]), math.Floor(budget/slot.Cost+1e-9))))
		}
	}
	return copies
}

func (f *formulation) findUnits() {
	f.ofType = make([][]int, len(f.Types))
	add := func(u unit) {
		f.ofType[u.typ], f.units = append(f.ofType[u.typ], len(f.units)), append(f.units, u)
	}
	for t, typ := range f.Types {
		if f.quotient && typ.Count > 0 {
			add(unit{typ: t, size: typ.Count, items: typ.Items})
			continue
		}
		for k, j := range typ.Items {
			for range f.Model.Items[j].Count {
				add(unit{typ: t, size: 1, items: typ.Items[k : k+1]})
			}
		}
	}
}

func (f *formulation) hints(slot *space.Slot) []model.Capacity {
	if slot.Hints.Capacities == nil || !f.Run.On(run.Bounds) {
		return nil
	}
	hints := slot.Hints.Capacities()
	return f.ByType(hints[:min(len(hints), maxHints)])
}

func (f *formulation) addColumn(column model.Column, class int, preference float64) model.Var {
	f.Columns, f.Class, f.Preference = append(f.Columns, column), append(f.Class, class), append(f.Preference, preference)
	return model.Var(len(f.Columns) - 1)
}

func (f *formulation) addFlag(c *slotCopy, cost, preference float64) model.Var {
	v := f.addColumn(model.Column{Upper: 1, Cost: cost, Integer: true}, classAssignment, preference)
	c.extra = append(c.extra, v)
	return v
}

func (f *formulation) atMost(limit float64, terms ...model.Term) {
	f.Rows = append(f.Rows, model.Row{Terms: terms, Lower: math.Inf(-1), Upper: limit})
}

func appendTerm(terms []model.Term, v model.Var, coef float64) []model.Term {
	if v == none || coef == 0 {
		return terms
	}
	return append(terms, model.Term{Var: v, Coef: coef})
}

// bulk is the share of the slot's first capacity that a piece takes. Large
// pieces decide most, so the tree prefers them.
func bulk(slot *space.Slot, t int) float64 {
	if len(slot.Capacities) == 0 || slot.Capacities[0].Limit == 0 {
		return 0
	}
	return slot.Capacities[0].Weight[t] / slot.Capacities[0].Limit
}

func (f *formulation) addCopy(i int, capacities []model.Capacity, relax bool) {
	slot := f.Slots[i]
	c := &slotCopy{Slot: slot, index: i, open: none, size: none, cells: slices.Repeat([]model.Var{none}, len(f.units))}
	f.copies, f.ofSlot[i] = append(f.copies, c), append(f.ofSlot[i], c)
	if slot.Cost > 0 {
		c.open = f.addFlag(c, slot.Cost, 2)
	}
	for u, unit := range f.units {
		most := float64(min(unit.size, slot.Most[unit.typ]))
		if most == 0 {
			continue
		}
		c.cells[u] = f.addColumn(model.Column{Upper: most, Cost: slot.ItemCost[unit.typ], Integer: true}, classAssignment, bulk(slot, unit.typ))
		if c.open == none {
			continue
		}
		// Beside a capacity, x ≤ u tightens the LP only if items have costs.
		link := model.Row{Terms: []model.Term{{Var: c.cells[u], Coef: 1}, {Var: c.open, Coef: -most}}, Lower: math.Inf(-1)}
		if len(capacities) > 0 && slot.ItemCost[unit.typ] == 0 {
			f.Lazy = append(f.Lazy, link)
		} else {
			f.Rows = append(f.Rows, link)
		}
	}
	for _, capacity := range capacities {
		f.addCapacity(c, capacity)
	}
	if slot.Span != nil && slot.Span.Relax != nil && relax {
		slot.Span.Relax(f.relaxation(c))
	}
	if f.extended {
		f.addLadders(c)
	}
}

// addCapacity scales the row by a power of two, which is exact, to a limit
// near 1.
func (f *formulation) addCapacity(c *slotCopy, capacity model.Capacity) {
	limit, exponent := math.Frexp(capacity.Limit)
	var terms []model.Term
	for u, unit := range f.units {
		terms = appendTerm(terms, c.cells[u], math.Ldexp(capacity.Weight[unit.typ], -exponent))
	}
	if c.open == none {
		f.atMost(limit, terms...)
	} else {
		f.atMost(0, appendTerm(terms, c.open, -limit)...)
	}
}

// config completes the tree's configuration, but for its Check.
func (f *formulation) config(ctx context.Context) (tree.Config, error) {
	config := f.Config
	f.Rows = nil
	config.Desk, config.Discrete = f.Space.Desk, true
	for _, slot := range f.Slots {
		config.Kind = slot.Kind
	}
	var err error
	if f.Run.Symmetry && len(f.copies) > 0 {
		config.Symmetry, err = f.symmetryHandler(ctx)
	}
	return config, err
}
