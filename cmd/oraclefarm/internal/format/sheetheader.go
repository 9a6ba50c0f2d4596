package format

import (
	"encoding/csv"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
)

// role is what a column of a list holds.
type role string

const (
	roleWidth    role = "width"
	roleHeight   role = "height"
	roleLength   role = "length"
	roleRadius   role = "radius"
	roleDiameter role = "diameter"
	roleCount    role = "quantity"
	roleRotate   role = "rotate"
	roleName     role = "name"
	roleID       role = "id"
	// roleNumber may be a count or a serial number.
	roleNumber role = "number"
	// roleStock tells parts apart that cannot come from one sheet.
	roleStock role = "material"
)

// headings lists the spellings of each role, as heading reduces them.
var headings = map[role]string{
	roleWidth:    "width w wide wd breadth breite largeur ancho larghezza largura breedte",
	roleHeight:   "height h high ht hgt höhe hoehe hauteur alto altezza altura hoogte",
	roleLength:   "length l len long länge laenge longueur largo lunghezza comprimento lengte",
	roleRadius:   "radius r rad radii rayon radio raggio",
	roleDiameter: "diameter d dia diam ø ⌀ od durchmesser diamètre diámetro diametro",
	roleCount: "quantity qty qnty quant q count copies pieces pcs amount demand n " +
		"anzahl menge stück stk stückzahl quantité qté cantidad quantità aantal",
	roleRotate: "rotate rotation rotatable turn drehbar",
	roleName:   "name label part item piece description designation bezeichnung teil nom nombre",
	roleID:     "id ref reference code pos no nr",
	roleNumber: "number num",
	roleStock:  "material thickness",
}

// fillers are the words of a heading that leave its role as it is.
var fillers = []string{"part", "parts", "item", "items", "piece", "panel", "cut", "circle", "outer",
	"can", "allow", "allowed", "required", "needed", "of", "in"}

// units gives the symbol for each spelling of a unit of length.
var units = map[string]string{
	"mm": "mm", "millimeter": "mm", "millimeters": "mm", "millimetre": "mm", "millimetres": "mm",
	"cm": "cm", "centimeter": "cm", "centimeters": "cm", "centimetre": "cm", "centimetres": "cm",
	"dm": "dm", "m": "m", "meter": "m", "meters": "m", "metre": "m", "metres": "m",
	"µm": "µm", "μm": "µm", "um": "µm", "mil": "mil", "px": "px", "pt": "pt", "yd": "yd",
	"in": "in", "inch": "in", "inches": "in", `"`: "in", "″": "in", "”": "in", "zoll": "in",
	"ft": "ft", "foot": "ft", "feet": "ft", "'": "ft", "′": "ft",
}

// column is a cell of the header.
type column struct {
	at    int
	title string
	role  role
	unit  string
}

// heading reads a title such as "Part width (mm)" or "QTY.".
func heading(title string) (role, string) {
	main, remark := strings.ToLower(title), ""
	if at := strings.IndexAny(main, "(["); at > 0 {
		main, remark = main[:at], main[at:]
	}
	split := func(s string) []string {
		return strings.FieldsFunc(s, func(r rune) bool {
			return !unicode.In(r, unicode.Letter, unicode.Digit) && !strings.ContainsRune(`⌀"″”'′`, r)
		})
	}
	words, unit := split(main), ""
	if last := len(words) - 1; last > 0 && units[words[last]] != "" {
		words, unit = words[:last], units[words[last]]
	}
	for _, word := range split(remark) {
		if units[word] != "" {
			unit = units[word]
		}
	}
	// "Number of parts" is a count, though "number" alone may not be.
	if len(words) > 2 && words[1] == "of" && slices.Contains([]string{"number", "no", "nr", "num"}, words[0]) {
		return roleCount, ""
	}
	if len(words) > 1 {
		words = slices.DeleteFunc(words, func(word string) bool { return slices.Contains(fillers, word) })
		if len(words) == 1 && words[0] == "number" {
			return roleID, ""
		}
	}
	if len(words) != 1 {
		return "", ""
	}
	for role, spellings := range headings {
		for spelling := range strings.FieldsSeq(spellings) {
			if suffix, ok := strings.CutPrefix(words[0], spelling); ok && suffix == "" {
				return role, unit
			} else if ok && spelling == string(role) && units[suffix] != "" {
				return role, units[suffix]
			}
		}
	}
	return "", ""
}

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
		c := column{at: at, title: strings.TrimSpace(cell)}
		if len(cell) < maxHeadingBytes && c.title != "" && !startsNumber(c.title) {
			c.role, c.unit = heading(cell)
		}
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

// sizes returns the columns of the width and the height, or the one of a circle.
func (h *header) sizes() ([]column, error) {
	sides, round := h.with(roleWidth, roleHeight, roleLength), h.with(roleRadius, roleDiameter)
	if len(sides) >= 2 {
		// Beside two sides, D is a depth and R a rotation.
		round = slices.DeleteFunc(round, func(c column) bool { return len(c.title) == 1 })
	}
	switch {
	case len(sides) < 2 && len(round) == 1 && (len(sides) == 0 || len(round[0].title) > 1):
		return round, nil
	case len(sides) != 2 || len(round) > 0 || sides[0].role == sides[1].role:
		return nil, fmt.Errorf("it is not clear which of %s are the sizes; keep a width and a height, or one radius or diameter, and rename the others",
			titles(append(sides, round...)))
	}
	across := []role{roleLength, roleWidth, roleHeight}
	slices.SortFunc(sides, func(a, b column) int { return slices.Index(across, a.role) - slices.Index(across, b.role) })
	return sides, nil
}

// one returns the column with a role, or nil.
func (h *header) one(r role) (*column, error) {
	switch found := h.with(r); len(found) {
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
	for _, c := range h.with("", roleNumber) {
		title := strings.ToLower(c.title)
		likely := []string{"quantity", "qty", "copies"}
		if c.role == roleNumber || len(title) > 3 && text.Nearest(title, likely) != "" ||
			slices.ContainsFunc(likely, func(word string) bool { return strings.Contains(title, word) }) {
			return nil, fmt.Errorf(`is %s the number of pieces? If so call it "quantity", and if not call it "id"`, text.Quote(c.title))
		}
	}
	return nil, nil
}

func titles(columns []column) string {
	var quoted []string
	for _, c := range columns[:min(len(columns), 8)] {
		quoted = append(quoted, text.Quote(c.title))
	}
	return strings.Join(quoted, ", ")
}
