package assign

// The ζ columns of the extended formulation. They are linked by Σₖ ζᵏ = Σⱼ xⱼ and
// ζᵏ ≥ ζᵏ⁺¹, which has the integer points of the paper's two big-M families and a
// tighter relaxation. The big-M rows propagate better, and serve for that alone.

import (
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/model"
)

// members returns the cells of each of the slot's groups.
func (f *formulation) members(c *slotCopy) [][]model.Var {
	members := make([][]model.Var, len(c.Groups))
	for u, unit := range f.units {
		if g := c.GroupOf[unit.typ]; c.cells[u] != none {
			members[g] = append(members[g], c.cells[u])
		}
	}
	return members
}

func (f *formulation) addLadders(c *slotCopy) {
	heights, preference := make([]int, len(c.Groups)), make([]float64, len(c.Groups))
	for t, most := range c.Most {
		heights[c.GroupOf[t]] += most
		preference[c.GroupOf[t]] = bulk(c.Slot, t)
	}
	c.ladders, c.tallies = make([][]model.Var, len(c.Groups)), slices.Repeat([]model.Var{none}, len(c.Groups))
	for g, cells := range f.members(c) {
		switch {
		case len(cells) == 0 || len(cells) == 1 && heights[g] == 1:
			c.ladders[g] = cells
		case len(cells) == 1:
			c.ladders[g] = f.addLadder(c, cells[0], heights[g], preference[g])
		default:
			c.tallies[g] = f.addTally(c, cells, heights[g], classAssignment, preference[g])
			c.ladders[g] = f.addLadder(c, c.tallies[g], heights[g], preference[g])
			// With symmetry handling, a branch on a piece is one on its twins too, and
			// the handler deduces more from it than from a branch on a count.
			if f.Run.Symmetry && !f.quotient {
				f.Class[c.tallies[g]] = classTwin
				continue
			}
			for _, cell := range cells {
				f.Class[cell] = classTwin
			}
		}
	}
}

// addTally adds an integer column that is the sum of some cells.
func (f *formulation) addTally(c *slotCopy, cells []model.Var, most, class int, preference float64) model.Var {
	tally := f.addColumn(model.Column{Upper: float64(most), Integer: true}, class, preference)
	c.extra = append(c.extra, tally)
	terms := appendTerm(nil, tally, -1)
	for _, cell := range cells {
		terms = appendTerm(terms, cell, 1)
	}
	f.Rows = append(f.Rows, model.Row{Terms: terms})
	return tally
}

func (f *formulation) addLadder(c *slotCopy, count model.Var, height int, preference float64) []model.Var {
	ladder, link := make([]model.Var, height), appendTerm(nil, count, 1)
	for k := range ladder {
		rung := f.addFlag(c, 0, preference)
		ladder[k], link, f.Class[rung] = rung, appendTerm(link, rung, -1), classRung
		if k > 0 {
			f.atMost(0, model.Term{Var: rung, Coef: 1}, model.Term{Var: ladder[k-1], Coef: -1})
		}
		f.Lazy = append(f.Lazy,
			model.Row{Terms: []model.Term{{Var: count, Coef: 1}, {Var: rung, Coef: float64(k - height)}}, Lower: math.Inf(-1), Upper: float64(k)},
			model.Row{Terms: []model.Term{{Var: count, Coef: -1}, {Var: rung, Coef: float64(k + 1)}}, Lower: math.Inf(-1)})
	}
	f.Rows = append(f.Rows, model.Row{Terms: link})
	return ladder
}
