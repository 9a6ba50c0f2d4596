package format

import (
	"fmt"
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

// sheet is a cut list or a circle list.
type sheet struct {
	*table
	ruler *ruler
	// names has what the instance calls each material, and materialOf that of each row.
	names      map[material]string
	materialOf []string
}

func isSheet(file *text.File) bool { return len(lists(file)) > 0 }

// isTable is the stronger evidence that overrules another format's first word,
// which may be a list's title: "Max", "Type".
func isTable(file *text.File) bool {
	h := findHeader(file)
	return h != nil && h.known() >= 2 && strings.IndexAny(h.columns[0].title, `\*`) != 0
}

func readSheet(file *text.File, o Options) (*Source, error) {
	t, err := readTable(file, (*header).count)
	if err != nil {
		return nil, err
	}
	s := &sheet{table: t, ruler: &ruler{unit: t.unit}}
	s.nameMaterials()
	stock, err := s.readStock(o)
	if err != nil {
		return nil, err
	}
	instance, err := s.instance(stock.bins, o.Most)
	if err != nil {
		return nil, err
	}
	s.ruler.fractions = s.ruler.fractions || s.fractions
	s.noteReadings(stock.bins)
	lines := s.lines()
	return &Source{
		Instance: instance, Notes: append(s.account(), stock.notes...), ruler: *s.ruler, elsewhere: stock.locate,
		place: func(path string) (int, string) { return itemPlace(splitPath(path), lines) },
	}, nil
}

func (s *sheet) nameMaterials() {
	s.names = map[material]string{}
	taken := map[string]bool{}
	for _, p := range s.rows {
		m, label := s.material(p)
		if _, ok := s.names[m]; !ok {
			// A material called 18 is not a thickness of 18.
			if taken[label] {
				label = fmt.Sprintf("%s (line %d)", label, p.line)
			}
			s.names[m], taken[label] = label, true
		}
		s.materialOf = append(s.materialOf, s.names[m])
	}
}

func (s *sheet) instance(bins []packing.Bin, most Measure) (problem.Instance, error) {
	penalties, err := s.penalties(most)
	if err != nil {
		return nil, err
	}
	var lies []lie
	if len(s.sides) == 2 {
		if lies, err = s.lies(len(bins) == 0 || bins[0].Width >= bins[0].Height); err != nil {
			return nil, err
		}
	}
	rectangles, circles := &rect.Instance{Bins: bins}, &circle.Instance{Bins: bins}
	for at, p := range s.rows {
		item := rect.Item{Name: p.cell(s.labels), Material: s.materialOf[at]}
		if isTotal(item.Name) {
			return nil, s.file.Errorf(p.line, "is %s a part or a sum of the rows above? Rename or remove it", text.Quote(item.Name))
		}
		sizes, err := s.sizesOf(p)
		if err != nil {
			return nil, err
		}
		if item.Count, err = s.pieces(p); err != nil {
			return nil, err
		}
		if p.cell(penalties) != "" {
			if item.Penalty, err = s.amount(p, penalties); err != nil {
				return nil, err
			}
		}
		if len(sizes) == 1 {
			radius := float64(sizes[0].Value)
			if s.sides[0].role == roleDiameter {
				radius /= 2
			}
			circles.Items = append(circles.Items, circle.Item{Name: item.Name, Radius: radius, Count: item.Count, Penalty: item.Penalty, Material: item.Material})
			continue
		}
		if item.Width, item.Height = sizes[0].Value, sizes[1].Value; lies[at] == across {
			item.Width, item.Height = item.Height, item.Width
		}
		if lies[at] != open {
			item.Rotate = new(lies[at] == anyWay)
		}
		rectangles.Items = append(rectangles.Items, item)
	}
	if len(s.sides) == 1 {
		return circles, nil
	}
	return rectangles, nil
}

// penalties returns the column of what it costs to leave a piece out, or nil.
func (s *sheet) penalties(most Measure) (*column, error) {
	switch most {
	case "":
		return s.take(rolePenalty, "penalty")
	case ByValue:
		for _, r := range []role{rolePenalty, roleValue, rolePrice} {
			if c, err := s.take(r, "value"); c != nil || err != nil {
				return c, err
			}
		}
	}
	return nil, nil
}

func (t *table) sizesOf(p row) (sizes []Size, err error) {
	sizes = make([]Size, len(t.sides))
	for at := range t.sides {
		if sizes[at], err = t.size(p, &t.sides[at]); err != nil {
			return nil, err
		}
	}
	return sizes, nil
}

func (t *table) pieces(p row) (*int, error) {
	if t.quantity == nil {
		return nil, nil
	}
	number := strings.TrimSpace(strings.TrimSuffix(strings.Trim(width.Fold.String(p.cell(t.quantity)), "x×"), "pcs"))
	plain, err := t.notation.plain(number)
	if err != nil {
		return nil, t.badCell(p, t.quantity, err)
	}
	count, err := parseWhole(plain)
	if err != nil {
		return nil, t.badCell(p, t.quantity, err)
	}
	return new(int(count)), nil
}

// amount reads a price, which may have a currency sign.
func (t *table) amount(p row, c *column) (*problem.Decimal, error) {
	number := strings.TrimFunc(width.Fold.String(p.cell(c)), func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Sc, r) })
	plain, err := t.notation.plain(number)
	if err != nil {
		return nil, t.badCell(p, c, err)
	}
	amount, err := parseDecimal(plain)
	if err != nil {
		return nil, t.badCell(p, c, err)
	}
	return &amount, nil
}

// noteReadings tells the user of the readings that the file left open.
func (s *sheet) noteReadings(bins []packing.Bin) {
	if len(s.sides) == 2 && s.sides[0].role == roleLength && len(bins) == 1 && bins[0].Width < bins[0].Height {
		s.note(s.line, "%s runs along the bin's side of %v, and %s along its side of %v",
			text.Quote(s.sides[0].title), bins[0].Width, text.Quote(s.sides[1].title), bins[0].Height)
	}
	if s.quantity == nil && slices.ContainsFunc(s.with(""), func(c column) bool { return c.title != "" }) {
		s.note(s.line, "no column is called quantity, so each row counts once")
	}
	if at := slices.Index(s.materialOf, ""); at >= 0 && len(s.names) > 1 {
		s.note(s.rows[at].line, "this part names no material, so it shares no bin with those that do")
	}
}
