package format

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
)

// table is a list of parts or of stock, as a spreadsheet saves it.
type table struct {
	file *text.File
	*header
	// sides holds the width and the height, or the one size of a circle. The other
	// columns may be nil.
	sides                       []column
	quantity, labels, thickness *column
	materials                   []column
	// uses says, for each column that is read, what for.
	uses map[int]string

	rows     []row
	notation notation
	// unit is that of all the sizes, or "". It is first given on unitLine.
	unit     string
	unitLine int
	// fractions says that some size was written as one, or in feet and inches.
	fractions bool
	notes     []string
}

// row is one below the header.
type row struct {
	line  int
	cells []string
}

func (p row) cell(c *column) string {
	if c == nil || c.at >= len(p.cells) {
		return ""
	}
	return strings.TrimSpace(p.cells[c.at])
}

// lists returns the file, or those of its worksheets, that have a header.
func lists(file *text.File) []*text.File {
	files := []*text.File{file}
	if file.Sheets != nil {
		files = slices.Clone(file.Sheets)
	}
	return slices.DeleteFunc(files, func(f *text.File) bool { return findHeader(f) == nil })
}

// readTable reads the rows that are switched on. quantity chooses the column of counts.
func readTable(file *text.File, quantity func(*header) (*column, error)) (*table, error) {
	found := lists(file)
	if len(found) == 0 {
		r := newRows(append(slices.Clone(file.Sheets), file)[0])
		first := r.next()
		return nil, r.errorf("no header names the columns width and height, or radius or diameter, between commas, "+
			"semicolons or tabs; the first row is %s", text.Quote(first))
	}
	t := &table{file: found[0], header: findHeader(found[0]), uses: map[int]string{}}
	for _, other := range found[1:] {
		t.note(t.line, "this worksheet is read, and not %s; to choose one, give its name so", other.Name)
	}
	var thin *column
	var err error
	if t.sides, thin, err = t.sizes(); err == nil {
		t.quantity, err = quantity(t.header)
	}
	if err != nil {
		return nil, t.file.Errorf(t.line, "%v", err)
	}
	if err := t.readRows(); err != nil {
		return nil, err
	}
	for _, step := range []func() error{t.dropSwitchedOff, t.dropOtherKinds, t.findUnit, func() error { return t.chooseMaterials(thin) }} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	t.chooseLabels()
	t.use(t.quantity, "quantity")
	for at, side := range t.sides {
		if t.use(&side, string(side.role)); len(t.sides) == 2 {
			t.use(&side, "size along "+"xy"[at:at+1])
		}
	}
	return t, nil
}

func (t *table) note(line int, format string, args ...any) {
	t.notes = append(t.notes, note(t.file, line, format, args...))
}

// use records what a column, which may be nil, is read for, and returns it.
func (t *table) use(c *column, purpose string) *column {
	if c != nil {
		t.uses[c.at] = purpose
	}
	return c
}

// take returns the one column with a role, or nil, and records its use.
func (t *table) take(r role, purpose string) (*column, error) {
	c, err := t.one(r)
	if err != nil {
		return nil, t.file.Errorf(t.line, "%v", err)
	}
	return t.use(c, purpose), nil
}

// account returns the notes, which end with what became of each column.
func (t *table) account() []string {
	var used []string
	var unused []column
	for _, c := range t.columns {
		if purpose, ok := t.uses[c.at]; ok {
			used = append(used, text.Quote(c.title)+" as "+purpose)
		} else if c.title != "" {
			unused = append(unused, c)
		} else if slices.ContainsFunc(t.rows, func(p row) bool { return p.cell(&c) != "" }) {
			unused = append(unused, column{title: fmt.Sprintf("column %d", c.at+1)})
		}
	}
	account := "columns used: " + strings.Join(used, ", ")
	if len(unused) > 0 {
		account += "; not used: " + titles(unused)
	}
	if t.file.Hidden > 0 {
		t.note(t.file.Hidden, "this row is hidden, and is read like the others; delete the rows that are not wanted")
	}
	return append(t.notes, note(t.file, t.line, "%s", account))
}

func (t *table) chooseLabels() {
	if names := append(t.with(roleName), t.with(roleID)...); len(names) > 0 {
		// "Item" often numbers the rows beside a "Name".
		best := max(0, slices.IndexFunc(names, func(c column) bool { return strings.Contains(strings.ToLower(c.title), "name") }))
		t.labels = t.use(&names[best], "name")
	}
}

// readRows collects the rows that are no decoration, and learns their notation.
func (t *table) readRows() error {
	t.notation = notation{commaDelimited: t.dialect.delimiter == ',', point: t.file.Worksheet}
	for records := t.dialect.reader(t.file.Text); ; {
		cells, err := records.Read()
		if errors.Is(err, io.EOF) {
			break
		}
		if syntax, ok := errors.AsType[*csv.ParseError](err); ok {
			return t.file.Errorf(syntax.StartLine, "%v", syntax.Err)
		}
		p := row{cells: cells}
		if p.line, _ = records.FieldPos(0); p.line <= t.line {
			continue
		}
		if err := t.checkCells(p); err != nil {
			return err
		}
		if t.isDecoration(p) || len(t.rows) == 0 && t.takeUnits(p) {
			continue
		}
		if len(t.rows) == maxEntries {
			return t.file.Errorf(p.line, "there are more rows than the limit of %d", maxEntries)
		}
		for _, side := range t.sides {
			t.notation.learn(splitSize(p.cell(&side)).number)
		}
		t.rows = append(t.rows, p)
	}
	if len(t.rows) == 0 {
		return t.file.Errorf(t.line, "no parts follow the header")
	}
	return nil
}

// checkCells refuses a row whose cells may have slipped: by a delimiter inside a
// value, or by a quote that swallows the rows after it.
func (t *table) checkCells(p row) error {
	delimiter := string(t.dialect.delimiter)
	for _, cell := range p.cells {
		if _, below, broken := strings.Cut(cell, "\n"); broken && strings.Count(below, delimiter) >= len(t.columns)-1 && strings.ContainsAny(below, "0123456789") {
			return t.file.Errorf(p.line, "a quote opens on this line and takes in the next row; close or remove it")
		}
	}
	if len(p.cells) <= len(t.columns) || isComment(p) {
		return nil
	}
	// Spare empty cells are harmless, unless one may be the last column's own.
	last := t.columns[len(t.columns)-1]
	optional := last.at != t.sides[0].at && last.at != t.sides[len(t.sides)-1].at && last.role != roleCount
	uneven := len(t.rows) > 0 && len(p.cells) != len(t.rows[0].cells)
	if isBlank(p.cells) || isBlank(p.cells[len(t.columns):]) && (!optional || !uneven) {
		return nil
	}
	return t.file.Errorf(p.line, "this row has %d cells, but the header has %d; put quotes around a value that holds %s",
		len(p.cells), len(t.columns), text.Quote(delimiter))
}

// isBlank takes dashes for nothing too.
func isBlank(cells []string) bool {
	return !strings.ContainsFunc(strings.Join(cells, ""), func(r rune) bool { return !unicode.IsSpace(r) && !unicode.Is(unicode.Dash, r) })
}

// isComment does not take "#3,120,40" for one.
func isComment(p row) bool {
	return strings.HasPrefix(p.cells[0], "#") && !slices.ContainsFunc(p.cells[1:], func(cell string) bool {
		return startsNumber(strings.TrimSpace(cell))
	})
}

// isDecoration reports a row that is empty, a comment, the header again, or a
// total with no sizes.
func (t *table) isDecoration(p row) bool {
	if isBlank(p.cells) || isComment(p) || p.cell(&t.sides[0]) == t.sides[0].title {
		return true
	}
	sized := !slices.ContainsFunc(t.sides, func(side column) bool { return !startsSize(p.cell(&side)) })
	return !sized && slices.ContainsFunc(p.cells, isTotal)
}

// takeUnits reads a row that gives the units below the header.
func (t *table) takeUnits(p row) bool {
	unitOf := func(c column) string { return units[strings.ToLower(strings.Trim(p.cell(&c), "()[]"))] }
	if slices.ContainsFunc(t.sides, func(c column) bool { return unitOf(c) == "" || c.unit != "" && c.unit != unitOf(c) }) {
		return false
	}
	for at, side := range t.sides {
		t.sides[at].unit = unitOf(side)
	}
	for at, c := range t.columns {
		if c.role == roleDepth && c.unit == "" {
			t.columns[at].unit = unitOf(c)
		}
	}
	return true
}

func isTotal(cell string) bool {
	return slices.Contains([]string{"total", "totals", "subtotal", "grand total", "sum", "summe", "gesamt"},
		strings.ToLower(strings.Trim(cell, " :")))
}

func (t *table) badCell(p row, c *column, err error) error {
	if p.cell(c) == "" {
		return t.file.Errorf(p.line, "the cell under %s is empty; fill it in, or remove the row", text.Quote(c.title))
	}
	return t.file.Errorf(p.line, "under %s, %v", text.Quote(c.title), err)
}

// lines returns the line of each row.
func (t *table) lines() []int {
	lines := make([]int, len(t.rows))
	for at, p := range t.rows {
		lines[at] = p.line
	}
	return lines
}
