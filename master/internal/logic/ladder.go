package logic

// The ζ columns of the extended formulation. They are linked by Σₖ ζᵏ = Σⱼ xⱼ and
// ζᵏ ≥ ζᵏ⁺¹, which has the integer points of the paper's two big-M families and a
// tighter relaxation. The big-M rows propagate better, and serve for that alone.

import (
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/model"
)

// AddBlock adds a block whose cells are columns already, with the columns in which
// its cuts are stated.
func (m *Master) AddBlock(b *Block) {
	m.Blocks = append(m.Blocks, b)
	members := make([][]model.Var, len(b.Groups))
	for u, cell := range b.Cells {
		if g := b.GroupOf[b.Types[u]]; cell != None {
			members[g] = append(members[g], cell)
		}
	}
	if m.Extended {
		m.addLadders(b, members)
		return
	}
	// No linear cut in a general integer rules out one count and keeps those around
	// it. So each gets a ladder of its own, whose rungs are its pieces.
	b.pieces = make([][]model.Var, len(members))
	for g, cells := range members {
		for _, cell := range cells {
			if most := m.Columns[cell].Upper; most > 1 {
				b.pieces[g] = append(b.pieces[g], m.addLadder(b, cell, int(most), m.Preference[cell])...)
			} else {
				b.pieces[g] = append(b.pieces[g], cell)
			}
		}
	}
}

func (m *Master) addLadders(b *Block, members [][]model.Var) {
	heights, preference := make([]int, len(b.Groups)), make([]float64, len(b.Groups))
	for t, most := range b.Most {
		heights[b.GroupOf[t]] += most
		preference[b.GroupOf[t]] = b.Bulk[t]
	}
	b.Ladders, b.Tallies = make([][]model.Var, len(b.Groups)), slices.Repeat([]model.Var{None}, len(b.Groups))
	for g, cells := range members {
		switch {
		case len(cells) == 0 || len(cells) == 1 && heights[g] == 1:
			b.Ladders[g] = cells
		case len(cells) == 1:
			b.Ladders[g] = m.addLadder(b, cells[0], heights[g], preference[g])
		default:
			b.Tallies[g] = m.AddTally(b, cells, heights[g], ClassAssignment, preference[g])
			b.Ladders[g] = m.addLadder(b, b.Tallies[g], heights[g], preference[g])
			// With symmetry handling, a branch on a piece is one on its twins too, and
			// the handler deduces more from it than from a branch on a count.
			if m.Run.Symmetry && !m.Quotient {
				m.Class[b.Tallies[g]] = classTwin
				continue
			}
			for _, cell := range cells {
				m.Class[cell] = classTwin
			}
		}
	}
}

// AddTally gives a block an integer column that is the sum of some cells.
func (m *Master) AddTally(b *Block, cells []model.Var, most, class int, preference float64) model.Var {
	tally := m.AddColumn(model.Column{Upper: float64(most), Integer: true}, class, preference)
	b.Extra = append(b.Extra, tally)
	terms := AppendTerm(nil, tally, -1)
	for _, cell := range cells {
		terms = AppendTerm(terms, cell, 1)
	}
	m.Rows = append(m.Rows, model.Row{Terms: terms})
	return tally
}

func (m *Master) addLadder(b *Block, count model.Var, height int, preference float64) []model.Var {
	ladder, link := make([]model.Var, height), AppendTerm(nil, count, 1)
	for k := range ladder {
		rung := m.AddFlag(b, 0, preference)
		ladder[k], link, m.Class[rung] = rung, AppendTerm(link, rung, -1), classRung
		if k > 0 {
			m.AtMost(0, model.Term{Var: rung, Coef: 1}, model.Term{Var: ladder[k-1], Coef: -1})
		}
		m.Lazy = append(m.Lazy,
			model.Row{Terms: []model.Term{{Var: count, Coef: 1}, {Var: rung, Coef: float64(k - height)}}, Lower: math.Inf(-1), Upper: float64(k)},
			model.Row{Terms: []model.Term{{Var: count, Coef: -1}, {Var: rung, Coef: float64(k + 1)}}, Lower: math.Inf(-1)})
	}
	m.Rows = append(m.Rows, model.Row{Terms: link})
	return ladder
}
