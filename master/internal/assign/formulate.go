package assign

// The master MIP of the paper's sections 3 and 5: a column for each unit in each
// copy of a slot, a row that assigns each unit, open flags with the capacities,
// and the makespan with its relaxation, or the columns of the values.

import (
	"context"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/internal/logic"
	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/master/internal/space"
	"github.com/oraclefarm/oraclefarm/master/internal/tree"
	"github.com/oraclefarm/oraclefarm/master/model"
)

const (
	none = logic.None
	// maxArcs bounds the pairs of units that a relaxation may give a column each.
	maxArcs = 600_000
	// maxHints is the number of the problem's further capacities in each copy.
	maxHints = 6
)

// unit is what one column counts: a piece, or in the quotient a whole type.
type unit struct {
	typ, size int
	items     []int
}

// slotCopy is one copy of a slot, with its columns. It has a cell for each unit.
type slotCopy struct {
	logic.Block
	index int       // of the Slot in the space
	open  model.Var // none unless the slot has a cost
	size  model.Var // the number of pieces; none outside a strong relaxation
	// used[u] is 1 if the copy holds any of unit u. Only relaxations need it.
	used []model.Var
}

// formulation is the master. In the quotient, each type has one integer column in a
// slot, instead of a binary for each piece.
type formulation struct {
	*space.Space
	master *logic.Master
	// strong lets a span's relaxation go beyond the paper's.
	strong bool
	units  []unit
	types  []int   // of each unit
	ofType [][]int // the units of each type
	copies []*slotCopy
	ofSlot [][]*slotCopy
	// largest is the makespan or the largest value, or none.
	largest model.Var
	// opaque says that a relaxation has integer columns of its own, whose images
	// under a relabeling are unknown.
	opaque bool
}

// formulate returns nil if the MIP would be too large, or the context is done.
func formulate(ctx context.Context, s *space.Space, style logic.Style) *formulation {
	m := &logic.Master{Config: tree.Config{Desk: s.Desk, Discrete: true, Scale: s.Valued}, Style: style, Run: s.Run, Quotient: s.Run.On(run.Quotient)}
	f := &formulation{Space: s, master: m, strong: m.Quotient && s.Run.On(run.Tighten), largest: none, ofSlot: make([][]*slotCopy, len(s.Slots))}
	m.Offer = f.offer
	copies, total := f.usefulCopies(), 0
	for _, count := range copies {
		total += count
	}
	if size := float64(total) * float64(s.Pieces); size > logic.MaxCells && (!m.Quotient || total*len(s.Types) > logic.MaxCells/4) {
		return nil
	}
	f.findUnits()
	if s.Makespan {
		// With a finite range, the audit of the dual bound needs no tolerance.
		f.largest = f.master.AddColumn(model.Column{Upper: s.Run.State().Objective, Cost: 1}, logic.ClassRelaxation, 0)
	} else if s.Largest {
		f.largest = f.addValue()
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
			row.Terms = logic.AppendTerm(row.Terms, c.Cells[u], 1)
		}
		if typ := f.Types[unit.typ]; typ.Optional {
			// The row makes the pieces that are left out a whole number.
			out := m.AddColumn(model.Column{Upper: float64(unit.size), Cost: typ.Penalty}, logic.ClassRelaxation, 0)
			row.Terms = logic.AppendTerm(row.Terms, out, 1)
		}
		f.master.Rows = append(f.master.Rows, row)
	}
	return f
}

func (f *formulation) addValue() model.Var {
	return f.master.AddColumn(model.Column{Upper: math.Inf(1), Cost: f.Worth(1)}, logic.ClassRelaxation, 0)
}

func (f *formulation) offer(_ *tree.Candidate, loads []space.Pattern) (tree.Outcome, error) {
	for k := range loads {
		loads[k].Slot = f.copies[loads[k].Slot].index
	}
	return tree.Judged, f.Offer(f.Plan(loads))
}

// usefulCopies returns how many copies of each slot a solution that beats the
// incumbent can use.
func (f *formulation) usefulCopies() []int {
	budget := f.Run.Cutoff()
	for t, typ := range f.Types {
		least := typ.Penalty
		for i, slot := range f.Slots {
			if i == 0 && !typ.Optional || slot.ItemCost[t] < least {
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
		f.types = append(f.types, u.typ)
	}
	for t, typ := range f.Types {
		if f.master.Quotient && typ.Count > 0 {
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

// bulk is the share of the slot's first capacity that a piece takes.
func bulk(slot *space.Slot, t int) float64 {
	if len(slot.Capacities) == 0 || slot.Capacities[0].Limit == 0 {
		return 0
	}
	return slot.Capacities[0].Weight[t] / slot.Capacities[0].Limit
}

func (f *formulation) addCopy(i int, capacities []model.Capacity, relax bool) {
	slot := f.Slots[i]
	c := &slotCopy{index: i, open: none, size: none}
	c.Block = logic.Block{Slot: slot, Cells: slices.Repeat([]model.Var{none}, len(f.units)), Types: f.types, Value: none}
	for t := range f.Types {
		c.Bulk = append(c.Bulk, bulk(slot, t))
	}
	if f.Makespan || f.Largest && slot.Valued {
		c.Value = f.largest
	} else if slot.Valued {
		c.Value = f.addValue()
	}
	f.copies, f.ofSlot[i] = append(f.copies, c), append(f.ofSlot[i], c)
	if slot.Cost > 0 {
		c.open = f.master.AddFlag(&c.Block, slot.Cost, 2)
	}
	for u, unit := range f.units {
		most := float64(min(unit.size, slot.Most[unit.typ]))
		if most == 0 {
			continue
		}
		c.Cells[u] = f.master.AddColumn(model.Column{Upper: most, Cost: slot.ItemCost[unit.typ], Integer: true}, logic.ClassAssignment, c.Bulk[unit.typ])
		if c.open == none {
			continue
		}
		// Beside a capacity, x ≤ u tightens the LP only if items have costs.
		link := model.Row{Terms: []model.Term{{Var: c.Cells[u], Coef: 1}, {Var: c.open, Coef: -most}}, Lower: math.Inf(-1)}
		if len(capacities) > 0 && slot.ItemCost[unit.typ] == 0 {
			f.master.Lazy = append(f.master.Lazy, link)
		} else {
			f.master.Rows = append(f.master.Rows, link)
		}
	}
	for _, capacity := range capacities {
		f.addCapacity(c, capacity)
	}
	if slot.Span != nil && slot.Span.Relax != nil && relax {
		slot.Span.Relax(f.relaxation(c))
	}
	f.master.AddBlock(&c.Block)
}

// addCapacity scales the row by a power of two, which is exact, to a limit
// near 1.
func (f *formulation) addCapacity(c *slotCopy, capacity model.Capacity) {
	limit, exponent := math.Frexp(capacity.Limit)
	var terms []model.Term
	for u, unit := range f.units {
		terms = logic.AppendTerm(terms, c.Cells[u], math.Ldexp(capacity.Weight[unit.typ], -exponent))
	}
	if c.open == none {
		f.master.AtMost(limit, terms...)
	} else {
		f.master.AtMost(0, logic.AppendTerm(terms, c.open, -limit)...)
	}
}
