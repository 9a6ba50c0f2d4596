package linear

import (
	"strings"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
	"github.com/oraclefarm/oraclefarm/problem/linear"
)

// boundTakesValue has every type of bound that we read.
var boundTakesValue = map[string]bool{
	"UP": true, "LO": true, "FX": true, "LI": true, "UI": true, "FR": false, "MI": false, "PL": false, "BV": false,
}

func (m *mps) setBound(fields []string) error {
	kind, fields := strings.ToUpper(fields[0]), fields[1:]
	takesValue, known := boundTakesValue[kind]
	switch {
	case kind == "SC" || kind == "SI":
		return m.unsupported("semi-continuous columns")
	case !known:
		return m.errorf("the type of bound is %s; write UP, LO, FX, FR, MI, PL, BV, LI or UI", text.Quote(kind))
	case len(fields) > 3 || takesValue && len(fields) < 2:
		return m.errorf("expected a type of bound, the name of the vector, a column and a number")
	}
	// The name of the vector may be missing, and a number may be to spare.
	value, last := 0.0, len(fields)-1
	if _, isColumn := m.columns[fields[last]]; takesValue || last == 2 || last == 1 && !isColumn && m.has(fields[0]) {
		var err error
		if value, err = m.bound(fields[last]); err != nil {
			return err
		}
		last--
	}
	j, err := m.column(m.place, fields[last])
	if err == nil && last == 1 {
		err = m.useSet(fields[0])
	}
	if err != nil {
		return err
	}
	column := &m.Columns[j]
	m.applyBound(column, &m.notes[j], kind, value)
	return m.checkRange(column.Name, column.Lower, column.Upper)
}

func (m *mps) has(column string) bool {
	_, ok := m.columns[column]
	return ok
}

func (m *mps) applyBound(column *linear.Column, notes *columnNotes, kind string, value float64) {
	column.Integer = column.Integer || kind == "BV" || kind == "LI" || kind == "UI"
	var c comparison
	switch kind {
	case "UP", "UI":
		if c.limit("<", value); value < 0 && !notes.hasLower {
			column.Lower, notes.freed = -infinity, m.line
		}
	case "PL":
		c.limit("<", infinity)
	case "LO", "LI":
		c.limit(">", value)
	case "MI":
		c.limit(">", -infinity)
	case "FX":
		c.limit("=", value)
	case "FR":
		c.limit(">", -infinity)
		c.limit("<", infinity)
	case "BV":
		c.limit(">", 0)
		c.limit("<", 1)
	}
	m.setBounds(column, notes, c)
}

// setBounds gives a column the ends that c has, in either format. Solvers differ
// on a bound that is given twice, so one that a later line loosens is noted.
func (p *place) setBounds(column *linear.Column, notes *columnNotes, c comparison) {
	if c.hasLower && notes.hasLower && c.lower < column.Lower || c.hasUpper && notes.hasUpper && c.upper > column.Upper {
		p.assume(p.line, "this bound of %s replaces a tighter one on an earlier line", text.Quote(column.Name))
	}
	if c.hasLower {
		column.Lower, notes.hasLower = c.lower, true
	}
	if c.hasUpper {
		column.Upper, notes.hasUpper = c.upper, true
	}
}
