package linear

import (
	"slices"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
	"github.com/oraclefarm/oraclefarm/master/model"
)

// readCore reads the core of an SMPS model, in either format.
func readCore(file *text.File) (*mps, error) {
	if formatOf(file) != lpFormat {
		return readMPS(file)
	}
	r, err := readLP(file)
	if err != nil {
		return nil, err
	}
	core := &mps{
		place: &r.place, Instance: r.Instance, columns: r.columns, notes: r.notes, objective: r.objectiveName,
		rows: map[string]*mpsRow{}, fromLP: true, inObjective: r.inObjective,
	}
	for i, row := range core.Rows {
		if core.rows[row.Name] != nil {
			return nil, file.Errorf(r.rowNotes[i].line, "there is a row %s already; the rows of a core need names of their own", text.Quote(row.Name))
		}
		converted := &mpsRow{kind: 'G', index: i, side: row.Lower, sideless: !r.rowNotes[i].plain}
		switch row.Lower {
		case row.Upper:
			converted.kind = 'E'
		case -infinity:
			converted.kind, converted.side = 'L', row.Upper
		}
		core.rows[row.Name] = converted
	}
	if core.rows[core.objective] != nil {
		core.objective = "" // the name means the row
	}
	core.rows[core.objective] = &mpsRow{kind: 'N'}
	core.sortTerms()
	return core, nil
}

// sortTerms puts the terms of each row in the order of the columns.
func (m *mps) sortTerms() {
	for _, row := range m.Rows {
		slices.SortFunc(row.Terms, func(a, b model.Term) int { return int(a.Var) - int(b.Var) })
	}
}

// checkOrder holds an implicit time file against a core in LP format, whose
// columns have no order but that of their first mention. The objective states
// one, and a row of the first stage proves a column's stage; the rest is a guess.
func (t *timeReader) checkOrder() error {
	core := t.core
	proved := make([]bool, len(core.Columns))
	for _, row := range core.Rows[:t.firstRow] {
		for _, term := range row.Terms {
			proved[term.Var] = true
		}
	}
	const advice = "list all columns in the objective in the order of time, with 0 for no cost, or write an explicit time file"
	second := text.Quote(core.Columns[t.firstColumn].Name)
	for j, column := range core.Columns {
		switch name := text.Quote(column.Name); {
		case proved[j] && j >= t.firstColumn:
			return core.file.Errorf(core.notes[j].line, "column %s is in a row of the first stage, but is not mentioned before %s, which starts the second; %s", name, second, advice)
		case proved[j] || j == t.firstColumn:
		case j < t.firstColumn && t.firstColumn >= core.inObjective:
			return core.file.Errorf(core.notes[j].line, "the stage of column %s is not clear, since %s, which starts the second, is not in the objective; %s", name, second, advice)
		case j >= core.inObjective:
			core.assume(core.notes[j].line, "column %s is taken to be in the second stage, since it is first mentioned after %s", name, second)
		}
	}
	return nil
}
