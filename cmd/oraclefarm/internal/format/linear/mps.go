package linear

import (
	"math"
	"slices"
	"strings"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem/linear"
)

// mps is an MPS file, or any core of an SMPS model, with what the other two files
// refer to.
type mps struct {
	*place
	linear.Instance
	rows    map[string]*mpsRow
	columns map[string]int
	notes   []columnNotes
	// objective is the name of the row of costs.
	objective string
	// sets has the name of the one vector in RHS, RANGES and BOUNDS.
	sets map[string]string

	// fromLP marks a core in LP format, whose first inObjective columns are in its
	// objective.
	fromLP      bool
	inObjective int

	section string
	seen    map[string]bool
	// sense says that OBJSENSE has had its value.
	sense bool
	// integer is the line of the INTORG marker that is open, or 0.
	integer int
	// dollarName says that the name of a row or column starts with a dollar.
	dollarName bool
	// entries has every entry, once a column has come in two pieces.
	entries map[mpsEntry]bool
}

type mpsEntry struct {
	row    *mpsRow
	column int
}

type mpsRow struct {
	// kind is N, L, G or E.
	kind byte
	// index is its place in Rows or, for an N row, that of the next row.
	index            int
	side, width      float64
	hasSide, isRange bool
	// sideless marks a row of an LP file that has no one right-hand side.
	sideless bool
	// lastColumn is 1 more than the last column that had an entry here.
	lastColumn int
}

type columnNotes struct {
	line               int
	hasLower, hasUpper bool
	// freed is the line of a negative upper bound that took the lower one away.
	freed int
}

// sides returns the row's range for a right-hand side.
func (r *mpsRow) sides(side float64) (lower, upper float64) {
	switch {
	case r.kind == 'E':
		return side + min(r.width, 0), side + max(r.width, 0)
	case r.kind == 'L' && r.isRange:
		return side - math.Abs(r.width), side
	case r.kind == 'L':
		return -infinity, side
	case r.isRange:
		return side, side + math.Abs(r.width)
	}
	return side, infinity
}

func readMPS(file *text.File) (*mps, error) {
	return readDeck(file, func(at *place) *mps {
		return &mps{
			Instance: linear.Instance{Maximize: commentedMaximum(file)},
			place:    at, rows: map[string]*mpsRow{}, columns: map[string]int{}, sets: map[string]string{}, seen: map[string]bool{},
		}
	})
}

// commentedMaximum reports whether the comments at the top say to maximise,
// which is how PuLP states the sense. An OBJSENSE section overrides them.
func commentedMaximum(file *text.File) bool {
	for _, line := range file.Lines() {
		line = strings.TrimSpace(line)
		if sense, ok := strings.CutPrefix(strings.ToUpper(line), "*SENSE:"); ok || !strings.HasPrefix(line, "*") {
			return ok && lpKeywords[strings.TrimSpace(sense)] == lpMaximize
		}
	}
	return false
}

func (m *mps) header(keyword string, rest []string) error {
	if strings.HasPrefix(m.section, "OBJSEN") && !m.sense {
		return m.errorf("OBJSENSE has no value; write MIN or MAX")
	}
	if m.seen[keyword] && keyword != "LAZYCONS" {
		return m.errorf("this is the second %s section", keyword)
	}
	m.section, m.seen[keyword] = keyword, true
	switch keyword {
	case "NAME", "ROWS", "LAZYCONS", "COLUMNS", "RHS", "RANGES", "BOUNDS":
		return nil
	case "OBJSENSE", "OBJSENS", "OBJSEN", "OBJNAME":
		if len(rest) > 0 {
			return m.record(rest)
		}
		return nil
	case "ENDATA":
		return m.finish()
	}
	return m.errorf("an MPS file has no %s section", keyword)
}

func (m *mps) finish() error {
	if !m.seen["ROWS"] || !m.seen["COLUMNS"] {
		return m.errorf("the model needs a ROWS and a COLUMNS section")
	}
	if row := m.rows[m.objective]; m.objective != "" && (row == nil || row.kind != 'N') {
		return m.errorf("OBJNAME names %s, which is no row of type N", text.Quote(m.objective))
	}
	for j, notes := range m.notes {
		switch column := &m.Columns[j]; {
		case column.Integer && !notes.hasLower && !notes.hasUpper:
			column.Upper = 1
			m.assume(notes.line, "integer column %s has no bound, and is taken as binary; for no upper bound, give it one of type PL", text.Quote(column.Name))
		case notes.freed > 0 && !notes.hasLower:
			m.assume(notes.freed, "column %s has a negative upper bound and no lower one, which is taken as -infinity", text.Quote(column.Name))
		}
	}
	if m.integer > 0 {
		m.assume(m.integer, "no INTEND follows this marker, so all later columns are taken as integer")
	}
	if !m.sense && strings.HasPrefix(m.file.Text, "* Problem:") {
		m.assume(1, "GLPK writes no sense into an MPS file, so this is minimised; to maximise, put OBJSENSE MAX before ROWS")
	}
	if m.entries != nil {
		m.sortTerms()
	}
	return nil
}

// isComment takes a dollar for the start of a comment. Where names start with
// one, it must stand alone, so that a slip in such a name is still refused.
func (m *mps) isComment(field string) bool {
	return strings.HasPrefix(field, "$") && (field == "$" || !m.dollarName) && m.rows[field] == nil && !m.has(field)
}

func (m *mps) record(fields []string) error {
	switch single := len(fields) == 1; {
	case single && strings.HasPrefix(m.section, "OBJSEN"):
		sense := lpKeywords[strings.ToUpper(fields[0])]
		if m.sense && m.Maximize != (sense == lpMaximize) {
			return m.errorf("OBJSENSE has two values; keep one")
		}
		m.sense = true
		if m.Maximize = sense == lpMaximize; !m.Maximize && sense != lpMinimize {
			return m.errorf("the sense is %s; write MIN or MAX", text.Quote(fields[0]))
		}
		return nil
	case single && m.section == "OBJNAME" && !m.seen["ROWS"]:
		m.objective = fields[0]
		return nil
	case single:
		return m.errorf("%s is neither a section nor a whole record; the file may have been cut short", text.Quote(fields[0]))
	}
	switch m.section {
	case "ROWS", "LAZYCONS":
		return m.addRow(fields)
	case "COLUMNS":
		return m.addEntries(fields)
	case "RHS", "RANGES":
		return m.setSides(fields)
	case "BOUNDS":
		return m.setBound(fields)
	}
	return m.errorf("expected the name of a section, such as ROWS, and found %s", text.Quote(fields[0]))
}

func (m *mps) addRow(fields []string) error {
	kind, name := strings.ToUpper(fields[0]), fields[1]
	switch {
	case kind == "N" && len(fields) == 6:
		return m.unsupported("several objectives")
	case len(fields) != 2 || len(kind) != 1 || !strings.Contains("NLGE", kind):
		return m.errorf("a row is a type, which is N, L, G or E, and a name")
	case m.rows[name] != nil:
		return m.errorf("there is a row %s already", text.Quote(name))
	}
	row := &mpsRow{kind: kind[0], index: len(m.Rows)}
	m.rows[name], m.dollarName = row, m.dollarName || name[0] == '$'
	if kind != "N" {
		lower, upper := row.sides(0)
		m.Rows = append(m.Rows, linear.Row{Name: name, Lower: lower, Upper: upper})
	} else if m.objective == "" {
		m.objective = name
	} else if !m.seen["OBJNAME"] {
		m.assume(m.line, "the objective is %s, the first row of type N, and %s is dropped; OBJNAME chooses another", text.Quote(m.objective), text.Quote(name))
	}
	return m.room(&m.Instance)
}

func (m *mps) row(at *place, name string) (*mpsRow, error) {
	if row := m.rows[name]; row != nil {
		return row, nil
	}
	return nil, at.errorf("the ROWS section has no row %s", text.Quote(name))
}

func (m *mps) column(at *place, name string) (int, error) {
	if j, ok := m.columns[name]; ok {
		return j, nil
	}
	return 0, at.errorf("the COLUMNS section has no column %s", text.Quote(name))
}

func (m *mps) addEntries(fields []string) error {
	if last := len(fields) - 1; last >= 2 && m.rows[fields[last-1]] == nil && strings.EqualFold(strings.Trim(fields[last-1], `'"`), "MARKER") {
		return m.marker(strings.ToUpper(strings.Trim(fields[last], `'"`)))
	}
	if len(fields) != 3 && len(fields) != 5 {
		return m.errorf("expected a column, and one or two pairs of a row and a number")
	}
	name := fields[0]
	j, err := m.openColumn(name)
	if err != nil {
		return err
	}
	for pair := fields[1:]; len(pair) > 0; pair = pair[2:] {
		row, err := m.row(m.place, pair[0])
		if err != nil {
			return err
		}
		value, err := m.number(pair[1])
		switch {
		case err != nil:
			return err
		case row.lastColumn == j+1, m.entries[mpsEntry{row, j}]:
			return m.errorf("column %s has two entries in row %s", text.Quote(name), text.Quote(pair[0]))
		case pair[0] == m.objective:
			m.Columns[j].Cost = value
		case row.kind != 'N' && value != 0:
			m.Rows[row.index].Terms = append(m.Rows[row.index].Terms, model.Term{Var: model.Var(j), Coef: value})
		}
		if row.lastColumn = j + 1; m.entries != nil {
			m.entries[mpsEntry{row, j}] = true
		}
	}
	return m.room(&m.Instance)
}

// openColumn returns the index of a column, which is new or goes on.
func (m *mps) openColumn(name string) (int, error) {
	last := len(m.Columns) - 1
	if last >= 0 && m.Columns[last].Name == name && m.Columns[last].Integer == (m.integer > 0) {
		return last, nil
	}
	j, known := m.columns[name]
	switch {
	case !known:
		m.columns[name], m.dollarName = last+1, m.dollarName || name[0] == '$'
		m.Columns = append(m.Columns, linear.Column{Name: name, Upper: infinity, Integer: m.integer > 0})
		m.notes = append(m.notes, columnNotes{line: m.line})
		return last + 1, nil
	case m.Columns[j].Integer != (m.integer > 0):
		return 0, m.errorf("column %s began on line %d, on the other side of an integer marker; keep its entries together", text.Quote(name), m.notes[j].line)
	case m.entries == nil:
		m.assume(m.line, "column %s began on line %d; entries that stand apart under one name are taken as one column", text.Quote(name), m.notes[j].line)
		m.indexEntries()
	}
	return j, nil
}

func (m *mps) indexEntries() {
	m.entries = map[mpsEntry]bool{}
	for _, row := range m.Rows {
		for _, term := range row.Terms {
			m.entries[mpsEntry{m.rows[row.Name], int(term.Var)}] = true
		}
	}
	for j, column := range m.Columns {
		m.entries[mpsEntry{m.rows[m.objective], j}] = column.Cost != 0
	}
}

func (m *mps) marker(kind string) error {
	switch kind {
	case "INTORG":
		m.integer = m.line
		return nil
	case "INTEND":
		m.integer = 0
		return nil
	case "SOSORG", "SOSEND":
		return m.unsupported(unsupportedSections["SOS"])
	}
	return m.errorf("the marker is %s; write 'INTORG' or 'INTEND'", text.Quote(kind))
}

// useSet refuses a second vector in a section: to drop it in silence, as is
// usual, would turn a slip in its name into another model.
func (m *mps) useSet(name string) error {
	if first, ok := m.sets[m.section]; ok && !strings.EqualFold(first, name) {
		return m.errorf("%s has two vectors, %s and %s; keep one", m.section, text.Quote(first), text.Quote(name))
	}
	m.sets[m.section] = name
	return nil
}

func (m *mps) setSides(fields []string) error {
	if len(fields) > 5 {
		return m.errorf("expected the name of the vector, and one or two pairs of a row and a number")
	}
	if len(fields)%2 == 1 {
		if err := m.useSet(fields[0]); err != nil {
			return err
		}
		fields = fields[1:]
	}
	for ; len(fields) > 0; fields = fields[2:] {
		if err := m.setSide(fields[0], fields[1]); err != nil {
			return err
		}
	}
	return nil
}

func (m *mps) setSide(name, word string) error {
	row, err := m.row(m.place, name)
	if err != nil {
		return err
	}
	value, err := m.bound(word)
	target, given := &row.side, &row.hasSide
	if m.section == "RANGES" {
		target, given = &row.width, &row.isRange
	}
	switch {
	case err != nil:
		return err
	case *given && *target != value:
		return m.errorf("row %s has two different entries in %s", text.Quote(name), m.section)
	}
	*target, *given = value, true
	if row.kind != 'N' {
		lower, upper := row.sides(row.side)
		m.Rows[row.index].Lower, m.Rows[row.index].Upper = lower, upper
		return m.checkRange(name, lower, upper)
	}
	if name == m.objective && m.section == "RHS" {
		value, err = m.number(word)
		m.Offset = 0 - value
	}
	return err
}

// coefficient relies on a row's terms being in the order of the columns.
func (m *mps) coefficient(i, j int) float64 {
	terms := m.Rows[i].Terms
	if at, ok := slices.BinarySearchFunc(terms, j, func(term model.Term, j int) int { return int(term.Var) - j }); ok {
		return terms[at].Coef
	}
	return 0
}
