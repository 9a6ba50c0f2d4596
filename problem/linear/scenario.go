package linear

import (
	"iter"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/model"
)

// Scenario is one outcome of the second stage.
type Scenario struct {
	Name string
	// Probability multiplies the scenario's costs.
	Probability float64
	// Changes are made in order.
	Changes []Change
}

// Change replaces one number outside the master.
type Change struct {
	Field Field
	// Row and Column are indices, of which the Field needs one or both.
	Row, Column int
	Value       float64
}

// Field is a kind of number in an Instance.
type Field uint8

// The fields. A Coefficient of a second-stage row may be that of a master
// column, and need not be in the row yet.
const (
	Coefficient Field = iota
	Cost
	ColumnLower
	ColumnUpper
	RowLower
	RowUpper
)

func (in *Instance) allows(changes []Change) bool {
	for _, change := range changes {
		hasColumn := change.Column >= 0 && change.Column < len(in.Columns)
		column := hasColumn && in.Columns[change.Column].Block != Master
		row := change.Row >= 0 && change.Row < len(in.Rows) && in.Rows[change.Row].Block != Master
		allowed := [...]bool{
			Coefficient: row && hasColumn && finite(change.Value),
			Cost:        column && finite(change.Value),
			ColumnLower: column && isRange(change.Value, 0),
			ColumnUpper: column && isRange(0, change.Value),
			RowLower:    row && isRange(change.Value, 0),
			RowUpper:    row && isRange(0, change.Value),
		}
		if int(change.Field) >= len(allowed) || !allowed[change.Field] {
			return false
		}
	}
	return true
}

// part is the master or one block, as it stands in the whole model.
type part struct {
	// columns and rows are its own, as indices into data.
	columns, rows []int
	// data has the numbers as the scenario leaves them, until the next part.
	data *Instance
	// suffix follows each of its names, and weight multiplies its costs.
	suffix string
	weight float64
}

// parts yields the master, and then the blocks in a fixed order. It never holds
// more than one scenario.
func (in *Instance) parts() iter.Seq2[int, part] {
	return func(yield func(int, part) bool) {
		parts := []part{{data: in, weight: 1}}
		positions := map[int]int{Master: 0}
		of := func(block int) *part {
			if len(in.Scenarios) > 0 {
				block = min(block, 1)
			}
			if _, ok := positions[block]; !ok {
				positions[block] = len(parts)
				parts = append(parts, part{data: in, weight: 1})
			}
			return &parts[positions[block]]
		}
		for j, column := range in.Columns {
			p := of(column.Block)
			p.columns = append(p.columns, j)
		}
		for i, row := range in.Rows {
			p := of(row.Block)
			p.rows = append(p.rows, i)
		}
		if len(in.Scenarios) == 0 || len(parts) == 1 {
			slices.All(parts)(yield)
			return
		}
		stage := parts[1]
		stage.data = &Instance{}
		more := yield(0, parts[0])
		for s := 0; more && s < len(in.Scenarios); s++ {
			scenario := &in.Scenarios[s]
			stage.data.realise(in, scenario.Changes)
			stage.suffix, stage.weight = scenarioMark+scenario.Name, scenario.Probability
			more = yield(1+s, stage)
		}
	}
}

// realise makes in a changed copy of core.
func (in *Instance) realise(core *Instance, changes []Change) {
	in.Columns = append(in.Columns[:0], core.Columns...)
	in.Rows = append(in.Rows[:0], core.Rows...)
	copied := map[int]bool{}
	for _, change := range changes {
		switch change.Field {
		case Cost:
			in.Columns[change.Column].Cost = change.Value
		case ColumnLower:
			in.Columns[change.Column].Lower = change.Value
		case ColumnUpper:
			in.Columns[change.Column].Upper = change.Value
		case RowLower:
			in.Rows[change.Row].Lower = change.Value
		case RowUpper:
			in.Rows[change.Row].Upper = change.Value
		case Coefficient:
			row, term := &in.Rows[change.Row], model.Term{Var: model.Var(change.Column), Coef: change.Value}
			if !copied[change.Row] {
				copied[change.Row], row.Terms = true, slices.Clone(row.Terms)
			}
			if at := slices.IndexFunc(row.Terms, func(t model.Term) bool { return t.Var == term.Var }); at >= 0 {
				row.Terms[at] = term
			} else {
				row.Terms = append(row.Terms, term)
			}
		}
	}
}

// Whole returns the deterministic equivalent: the same model with a block in
// place of each scenario.
func (in *Instance) Whole() *Instance {
	whole := &Instance{Maximize: in.Maximize, Offset: in.Offset}
	moved := make([]model.Var, len(in.Columns))
	for block, p := range in.parts() {
		for _, j := range p.columns {
			column := p.data.Columns[j]
			column.Name, column.Cost, column.Block = column.Name+p.suffix, column.Cost*p.weight, block
			moved[j] = model.Var(len(whole.Columns))
			whole.Columns = append(whole.Columns, column)
		}
		for _, i := range p.rows {
			row := p.data.Rows[i]
			row.Name, row.Terms, row.Block = row.Name+p.suffix, slices.Clone(row.Terms), block
			for k, term := range row.Terms {
				row.Terms[k].Var = moved[term.Var]
			}
			whole.Rows = append(whole.Rows, row)
		}
	}
	return whole
}
