package format

import (
	"encoding/csv"
	"fmt"
	"slices"
	"strings"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
)

// dialect is a way of separating cells.
type dialect struct{ delimiter rune }

// reader lets a quote stand inside a cell, where it means inches.
func (d dialect) reader(content string) *csv.Reader {
	records := csv.NewReader(strings.NewReader(content))
	records.Comma, records.FieldsPerRecord, records.LazyQuotes = d.delimiter, -1, true
	records.TrimLeadingSpace = d.delimiter != '\t'
	return records
}

// header is the row that names the columns.
type header struct {
	dialect dialect
	line    int
	columns []column
}

// The header must be among the first rows, and within the first bytes.
const (
	maxTitleRows  = 100
	maxTitleBytes = 64 << 10
)

// maxHeadingBytes is more than any heading with a role takes.
const maxHeadingBytes = 100

// findHeader returns the first row that names a width and a height, or a
// radius, under any delimiter.
func findHeader(file *text.File) *header {
	var best *header
	for _, delimiter := range ",;\t|" {
		h := &header{dialect: dialect{delimiter}}
		records := h.dialect.reader(file.Text[:min(len(file.Text), maxTitleBytes)])
		for range maxTitleRows {
			cells, err := records.Read()
			if err != nil {
				break
			}
			h.line, _ = records.FieldPos(0)
			if h.name(cells); !h.hasSizes() {
				continue
			}
			if len(cells) == 1 {
				// In a list of one column, a comma can only be part of a number.
				h.dialect.delimiter = '\t'
			}
			if best == nil || h.known() > best.known() {
				best = h
			}
			break
		}
	}
	return best
}

func (h *header) name(cells []string) {
	h.columns = h.columns[:0]
	for at, cell := range cells {
		c, title := column{}, strings.TrimSpace(cell)
		if len(cell) < maxHeadingBytes && title != "" && !startsNumber(title) {
			c = heading(title)
		}
		c.at, c.title = at, title
		h.columns = append(h.columns, c)
	}
}

func (h *header) with(roles ...role) (found []column) {
	for _, c := range h.columns {
		if slices.Contains(roles, c.role) {
			found = append(found, c)
		}
	}
	return found
}

func (h *header) known() int { return len(h.columns) - len(h.with("")) }

func (h *header) hasSizes() bool {
	return len(h.with(roleWidth, roleHeight, roleLength)) >= 2 || len(h.with(roleRadius, roleDiameter)) >= 1
}

// toCut returns the columns with some roles, less the finished sizes that stand beside
// those to cut.
func (h *header) toCut(roles ...role) []column {
	return slices.DeleteFunc(h.with(roles...), func(c column) bool {
		return slices.ContainsFunc(h.with(c.role), func(other column) bool { return other.stage > c.stage })
	})
}

// sizes returns the columns of the width and the height, or the one of a circle. A
// height beside a length and a width is returned as thin: it may be the thickness.
func (h *header) sizes() (sides []column, thin *column, err error) {
	sides, round := h.toCut(roleWidth, roleHeight, roleLength), h.toCut(roleRadius, roleDiameter)
	if len(sides) >= 2 {
		// Beside two sides, D is a depth and R a rotation.
		round = slices.DeleteFunc(round, func(c column) bool { return len(c.title) == 1 })
	}
	across := []role{roleLength, roleWidth, roleHeight}
	slices.SortStableFunc(sides, func(a, b column) int { return slices.Index(across, a.role) - slices.Index(across, b.role) })
	if len(sides) == 3 && len(round) == 0 && len(h.with(roleThickness)) == 0 &&
		slices.EqualFunc(sides, across, func(c column, r role) bool { return c.role == r }) {
		return sides[:2], &sides[2], nil
	}
	switch {
	case len(sides) < 2 && len(round) == 1 && (len(sides) == 0 || len(round[0].title) > 1):
		return round, nil, nil
	case len(sides) != 2 || len(round) > 0 || sides[0].role == sides[1].role:
		return nil, nil, unclearSizes(append(sides, round...))
	}
	return sides, nil, nil
}

func unclearSizes(columns []column) error {
	return fmt.Errorf("it is not clear which of %s are the sizes; keep a width and a height, or one radius or diameter, and rename the others", titles(columns))
}

// one returns the column with a role, or nil.
func (h *header) one(r role) (*column, error) {
	switch found := h.toCut(r); len(found) {
	case 0:
		return nil, nil
	case 1:
		return &found[0], nil
	default:
		return nil, fmt.Errorf("%s could each be the %s; rename all but one", titles(found), r)
	}
}

// count returns the column of quantities. Without one every row counts once, so
// a column that may have been meant for it is not passed over.
func (h *header) count() (*column, error) {
	if found, err := h.one(roleCount); found != nil || err != nil {
		return found, err
	}
	for _, c := range h.with("", roleNumber, roleInStock) {
		title := strings.ToLower(c.title)
		likely := []string{"quantity", "qty", "copies"}
		if c.role == roleNumber || len(title) > 3 && text.Nearest(title, likely) != "" ||
			slices.ContainsFunc(likely, func(word string) bool { return strings.Contains(title, word) }) {
			return nil, fmt.Errorf(`is %s the number of pieces? If so call it "quantity", and if not call it "id"`, text.Quote(c.title))
		}
	}
	return nil, nil
}

const maxTitlesShown = 40

func titles(columns []column) string {
	var quoted []string
	for _, c := range columns[:min(len(columns), maxTitlesShown)] {
		quoted = append(quoted, text.Quote(c.title))
	}
	if len(columns) > maxTitlesShown {
		quoted = append(quoted, fmt.Sprintf("and %d more", len(columns)-maxTitlesShown))
	}
	return strings.Join(quoted, ", ")
}
