package format

import (
	"encoding/csv"
	"errors"
	"io"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/problem/circle"
	"github.com/oraclefarm/oraclefarm/problem/packing"
	"github.com/oraclefarm/oraclefarm/problem/rect"
)

// sheet is a cut list or a circle list as a spreadsheet saves it.
type sheet struct {
	file *text.File
	*header
	// sides holds the width and the height, or the one size of a circle. The other
	// columns may be nil.
	sides                  []column
	quantity, turn, labels *column

	parts    []part
	notation notation
	// unit is that of the first size, which stands on unitLine.
	unit     string
	unitLine int
}

// part is a row below the header.
type part struct {
	line  int
	cells []string
}

func (p part) cell(c *column) string {
	if c == nil || c.at >= len(p.cells) {
		return ""
	}
	return strings.TrimSpace(p.cells[c.at])
}

func isSheet(file *text.File) bool { return findHeader(file) != nil }

// isTable is the stronger evidence that overrules another format's first word,
// which may be a list's title: "Max", "Type".
func isTable(file *text.File) bool {
	h := findHeader(file)
	return h != nil && h.known() >= 2 && strings.IndexAny(h.columns[0].title, `\*`) != 0
}

func readSheet(file *text.File, o Options) (*Source, error) {
	s := &sheet{file: file, header: findHeader(file)}
	if s.header == nil {
		r := newRows(file)
		first := r.next()
		return nil, r.errorf("no header names the columns width and height, or radius or diameter, between commas, "+
			"semicolons or tabs; the first row is %s", text.Quote(first))
	}
	if err := s.chooseColumns(); err != nil {
		return nil, file.Errorf(s.line, "%v", err)
	}
	if err := s.readParts(); err != nil {
		return nil, err
	}
	if a, b := s.sides[0], s.sides[len(s.sides)-1]; a.unit != "" && b.unit != "" && a.unit != b.unit {
		return nil, file.Errorf(s.line, "%s are in different units, %s and %s; give all sizes and --bin in one", titles(s.sides), a.unit, b.unit)
	}
	if o.Bin == nil {
		return nil, file.Errorf(0, "a list of parts does not say how large the bin is; add --bin WIDTHxHEIGHT, in the list's unit")
	}
	instance, err := s.instance(*o.Bin)
	if err != nil {
		return nil, err
	}
	lines := make([]int, len(s.parts))
	for at, p := range s.parts {
		lines[at] = p.line
	}
	return &Source{Instance: instance, Notes: s.notes(*o.Bin), place: func(path string) (int, string) {
		if strings.HasPrefix(path, "bins") {
			return 0, "--bin"
		}
		return itemPlace(splitPath(path), lines)
	}}, nil
}

func (s *sheet) chooseColumns() (err error) {
	if s.sides, err = s.sizes(); err != nil {
		return err
	}
	if s.quantity, err = s.count(); err != nil {
		return err
	}
	if len(s.sides) == 2 {
		if s.turn, err = s.one(roleRotate); err != nil {
			return err
		}
	}
	if names := append(s.with(roleName), s.with(roleID)...); len(names) > 0 {
		// "Item" often numbers the rows beside a "Name".
		best := max(0, slices.IndexFunc(names, func(c column) bool { return strings.Contains(strings.ToLower(c.title), "name") }))
		s.labels = &names[best]
	}
	return nil
}

// readParts collects the rows that describe parts, and learns their notation.
func (s *sheet) readParts() error {
	s.notation.commaDelimited = s.dialect.delimiter == ','
	for records := s.dialect.reader(s.file.Text); ; {
		cells, err := records.Read()
		if errors.Is(err, io.EOF) {
			break
		}
		if syntax, ok := errors.AsType[*csv.ParseError](err); ok {
			return s.file.Errorf(syntax.StartLine, "%v", syntax.Err)
		}
		p := part{cells: cells}
		if p.line, _ = records.FieldPos(0); p.line <= s.line {
			continue
		}
		if err := s.checkCells(p); err != nil {
			return err
		}
		if s.isDecoration(p) || len(s.parts) == 0 && s.takeUnits(p) {
			continue
		}
		if len(s.parts) == maxEntries {
			return s.file.Errorf(p.line, "there are more rows than the limit of %d", maxEntries)
		}
		for _, side := range s.sides {
			number, _ := splitUnit(p.cell(&side))
			s.notation.learn(number)
		}
		s.parts = append(s.parts, p)
	}
	if len(s.parts) == 0 {
		return s.file.Errorf(s.line, "no parts follow the header")
	}
	return nil
}

// checkCells refuses a row whose cells may have slipped: by a delimiter inside a
// value, or by a quote that swallows the rows after it.
func (s *sheet) checkCells(p part) error {
	delimiter := string(s.dialect.delimiter)
	for _, cell := range p.cells {
		if _, below, broken := strings.Cut(cell, "\n"); broken && strings.Count(below, delimiter) >= len(s.columns)-1 && strings.ContainsAny(below, "0123456789") {
			return s.file.Errorf(p.line, "a quote opens on this line and takes in the next row; close or remove it")
		}
	}
	if len(p.cells) <= len(s.columns) || isComment(p) {
		return nil
	}
	// Spare empty cells are harmless, unless one may be the last column's own.
	last := s.columns[len(s.columns)-1]
	optional := last.at != s.sides[0].at && last.at != s.sides[len(s.sides)-1].at && last.role != roleCount
	uneven := len(s.parts) > 0 && len(p.cells) != len(s.parts[0].cells)
	if isBlank(p.cells) || isBlank(p.cells[len(s.columns):]) && (!optional || !uneven) {
		return nil
	}
	return s.file.Errorf(p.line, "this row has %d cells, but the header has %d; put quotes around a value that holds %s",
		len(p.cells), len(s.columns), text.Quote(delimiter))
}

// isBlank takes dashes for nothing too.
func isBlank(cells []string) bool {
	return !strings.ContainsFunc(strings.Join(cells, ""), func(r rune) bool { return !unicode.IsSpace(r) && !unicode.Is(unicode.Dash, r) })
}

// isComment does not take "#3,120,40" for one.
func isComment(p part) bool {
	return strings.HasPrefix(p.cells[0], "#") && !slices.ContainsFunc(p.cells[1:], func(cell string) bool {
		return startsNumber(strings.TrimSpace(cell))
	})
}

// isDecoration reports a row that is empty, a comment, the header again, or a
// total with no sizes.
func (s *sheet) isDecoration(p part) bool {
	if isBlank(p.cells) || isComment(p) || p.cell(&s.sides[0]) == s.sides[0].title {
		return true
	}
	sized := !slices.ContainsFunc(s.sides, func(side column) bool { return !startsNumber(p.cell(&side)) })
	return !sized && slices.ContainsFunc(p.cells, isTotal)
}

// takeUnits reads a row that gives the units below the header.
func (s *sheet) takeUnits(p part) bool {
	unitOf := func(c column) string { return units[strings.ToLower(strings.Trim(p.cell(&c), "()[]"))] }
	if slices.ContainsFunc(s.sides, func(c column) bool { return unitOf(c) == "" || c.unit != "" && c.unit != unitOf(c) }) {
		return false
	}
	for at, side := range s.sides {
		s.sides[at].unit = unitOf(side)
	}
	return true
}

func isTotal(cell string) bool {
	return slices.Contains([]string{"total", "totals", "subtotal", "grand total", "sum", "summe", "gesamt"},
		strings.ToLower(strings.Trim(cell, " :")))
}

func (s *sheet) instance(bin packing.Bin) (problem.Instance, error) {
	rectangles, circles := &rect.Instance{Bins: []packing.Bin{bin}}, &circle.Instance{Bins: []packing.Bin{bin}}
	for _, p := range s.parts {
		if isTotal(p.cell(s.labels)) {
			return nil, s.file.Errorf(p.line, "is %s a part or a sum of the rows above? Rename or remove it", text.Quote(p.cell(s.labels)))
		}
		var sizes [2]string
		var err error
		for at := range s.sides {
			if sizes[at], err = s.size(p, &s.sides[at]); err != nil {
				return nil, err
			}
		}
		count, err := s.pieces(p)
		if err != nil {
			return nil, err
		}
		if len(s.sides) == 1 {
			radius, _ := parseFinite(sizes[0]) // size has checked it.
			if s.sides[0].role == roleDiameter {
				radius /= 2
			}
			circles.Items = append(circles.Items, circle.Item{Name: p.cell(s.labels), Radius: radius, Count: count})
			continue
		}
		item := rect.Item{Name: p.cell(s.labels), Count: count}
		for at, side := range []*problem.Decimal{&item.Width, &item.Height} {
			if *side, err = parseDecimal(sizes[at]); err != nil {
				return nil, s.badCell(p, &s.sides[at], err)
			}
		}
		if item.Rotate, err = yesOrNo(p.cell(s.turn)); err != nil {
			return nil, s.badCell(p, s.turn, err)
		}
		rectangles.Items = append(rectangles.Items, item)
	}
	if len(s.sides) == 1 {
		return circles, nil
	}
	return rectangles, nil
}

func (s *sheet) badCell(p part, c *column, err error) error {
	if p.cell(c) == "" {
		return s.file.Errorf(p.line, "the cell under %s is empty; fill it in, or remove the row", text.Quote(c.title))
	}
	return s.file.Errorf(p.line, "under %s, %v", text.Quote(c.title), err)
}

// size returns a size in Go's notation, having checked that its unit is that of
// all the others.
func (s *sheet) size(p part, c *column) (string, error) {
	number, unit := splitUnit(p.cell(c))
	plain, err := s.notation.plain(number)
	if err != nil {
		return "", s.badCell(p, c, err)
	}
	if s.unitLine == 0 {
		s.unit, s.unitLine = unit, p.line
		if declared := s.declaredUnit(); declared != "" {
			s.unit, s.unitLine = declared, s.line
		}
	}
	if unit == s.unit || unit == "" && s.unitLine == s.line {
		return plain, nil
	}
	other := "has no unit"
	if s.unit != "" {
		other = "says " + s.unit
	}
	return "", s.file.Errorf(p.line, "under %s stands %s, but line %d %s; give all sizes and --bin in one unit",
		text.Quote(c.title), text.Quote(p.cell(c)), s.unitLine, other)
}

func (s *sheet) declaredUnit() string { return max(s.sides[0].unit, s.sides[len(s.sides)-1].unit) }

func (s *sheet) pieces(p part) (*int, error) {
	if s.quantity == nil {
		return nil, nil
	}
	number := strings.TrimSpace(strings.TrimSuffix(strings.Trim(width.Fold.String(p.cell(s.quantity)), "x×"), "pcs"))
	plain, err := s.notation.plain(number)
	if err != nil {
		return nil, s.badCell(p, s.quantity, err)
	}
	count, err := parseWhole(plain)
	if err != nil {
		return nil, s.badCell(p, s.quantity, err)
	}
	return new(int(count)), nil
}

// notes tells the user of the readings that the file left open.
func (s *sheet) notes(bin packing.Bin) (notes []string) {
	if len(s.sides) == 2 && s.sides[0].role == roleLength && bin.Width != bin.Height {
		notes = append(notes, note(s.file, s.line, "%s runs along the bin's side of %v, and %s along its side of %v",
			text.Quote(s.sides[0].title), bin.Width, text.Quote(s.sides[1].title), bin.Height))
	}
	unused := slices.DeleteFunc(s.with(""), func(c column) bool { return c.title == "" })
	if s.quantity == nil && len(unused) > 0 {
		notes = append(notes, note(s.file, s.line, "no column is called quantity, so each row counts once; ignored: %s", titles(unused)))
	}
	for _, stock := range s.with(roleStock) {
		if at := slices.IndexFunc(s.parts, func(p part) bool { return p.cell(&stock) != s.parts[0].cell(&stock) }); at >= 0 {
			notes = append(notes, note(s.file, s.parts[at].line, "%s differs between the parts, but is ignored: they may share a bin", text.Quote(stock.title)))
		}
	}
	return notes
}
