package assign

import (
	"github.com/oraclefarm/oraclefarm/master/internal/logic"
	"github.com/oraclefarm/oraclefarm/master/model"
)

// relaxation lets a problem add its own bound on the span of one copy.
type relaxation struct {
	formulation *formulation
	copy        *slotCopy
	units       []model.Unit
}

func (f *formulation) relaxation(c *slotCopy) *relaxation {
	r := &relaxation{formulation: f, copy: c}
	c.used = make([]model.Var, len(f.units))
	for u, unit := range f.units {
		cell := c.Cells[u]
		if c.used[u] = cell; cell == none {
			continue
		}
		if unit.size > 1 {
			c.used[u] = f.master.AddFlag(&c.Block, 0, 2)
			f.master.AtMost(0, model.Term{Var: c.used[u], Coef: 1}, model.Term{Var: cell, Coef: -1})
			f.master.AtMost(0, model.Term{Var: cell, Coef: 1}, model.Term{Var: c.used[u], Coef: -f.master.Columns[cell].Upper})
		}
		r.units = append(r.units, model.Unit{Items: unit.items, Size: unit.size, Count: cell, Used: c.used[u]})
	}
	if f.strong {
		// The LP balances the spans with a fraction of a piece, and a branch on any
		// one cell only makes it choose another. So branch on their number first.
		c.size = f.master.AddTally(&c.Block, c.Cells, f.Pieces, logic.ClassSize, 0)
	}
	return r
}

func (r *relaxation) Units() []model.Unit { return r.units }
func (r *relaxation) Makespan() model.Var { return r.formulation.largest }
func (r *relaxation) Strong() bool        { return r.formulation.strong }
func (r *relaxation) AddRow(row model.Row) {
	r.formulation.master.Rows = append(r.formulation.master.Rows, row)
}

// AddColumn keeps the column out of the objective, which is the makespan alone.
func (r *relaxation) AddColumn(column model.Column) model.Var {
	column.Cost, column.Integer = 0, column.Integer && r.Strong()
	v := r.formulation.master.AddColumn(column, logic.ClassRelaxation, 0)
	if column.Integer {
		r.copy.Extra, r.formulation.opaque = append(r.copy.Extra, v), true
	}
	return v
}

func (r *relaxation) Separate(separator func(values []float64) []model.Row) {
	if r.Strong() {
		r.formulation.master.Separators = append(r.formulation.master.Separators, separator)
	}
}
