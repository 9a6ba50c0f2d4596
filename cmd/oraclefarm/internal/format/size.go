package format

import (
	"errors"
	"fmt"
	"math/big"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
	"golang.org/x/text/width"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
	"github.com/oraclefarm/oraclefarm/problem"
)

// Size is a length as a user wrote it.
type Size struct {
	Value problem.Decimal
	// Unit is a symbol, or "" if none was given.
	Unit string
	// Fraction says that it had one, or feet and inches.
	Fraction bool
}

// written is a size in its parts, as in 2' 10 1/2": feet, number and unit.
type written struct{ feet, number, unit string }

var feetPattern = lazyPattern(`(?i)^(\d{1,9}) *(?:['′’]|ft\.?|feet|foot)[ -]*(\d[\d .,/-]*)$`)

// plainFractions spells out "34½" as "34 1/2".
func plainFractions(cell string) string {
	if !strings.ContainsFunc(cell, func(r rune) bool { return r > unicode.MaxASCII }) {
		return cell
	}
	var plain strings.Builder
	for _, r := range width.Fold.String(cell) { // East Asian keyboards type digits at full width.
		if spelt := norm.NFKC.String(string(r)); len(spelt) > len("⁄") && strings.Contains(spelt, "⁄") {
			plain.WriteString(" " + spelt)
		} else {
			plain.WriteRune(r)
		}
	}
	if cell = plain.String(); strings.ContainsAny(cell, "⁄/") {
		return strings.Join(strings.Fields(strings.ReplaceAll(cell, "⁄", "/")), " ")
	}
	return cell
}

// splitSize takes "120 mm" apart. SketchUp puts "~" before a size that it has rounded.
func splitSize(cell string) (w written) {
	cell = strings.TrimLeft(plainFractions(cell), "~ ")
	w.number = strings.TrimRightFunc(cell, func(r rune) bool { return !unicode.IsDigit(r) })
	if w.unit = units[strings.ToLower(strings.Trim(cell[len(w.number):], " .\u00a0\u202f"))]; w.unit == "" {
		w.number = cell
	}
	// Without a unit, 1'200 has a Swiss thousands separator.
	if !strings.ContainsAny(w.number, "'′’fF") || w.unit != "in" && (w.unit != "" || groupedPattern().MatchString(w.number)) {
		return w
	}
	if match := feetPattern().FindStringSubmatch(strings.ReplaceAll(w.number, "\u00a0", " ")); match != nil {
		return written{match[1], match[2], "in"}
	}
	return w
}

func startsSize(cell string) bool { return startsNumber(splitSize(cell).number) }

// size reads a size. exact refuses one with more digits than can be kept.
func (n *notation) size(cell string, exact bool) (Size, error) {
	w := splitSize(cell)
	plain, err := n.plain(w.number)
	if err != nil {
		return Size{}, err
	}
	size := Size{Unit: w.unit, Fraction: w.feet != "" || strings.Contains(w.number, "/")}
	if size.Value, err = parseDecimal(plain); err != nil && !exact {
		rounded, _ := parseFinite(plain) // plain has checked it.
		size.Value, err = problem.Decimal(rounded), nil
	}
	if feet, _ := parseWhole(w.feet); err == nil && feet > 0 {
		size.Value, err = exactly(new(big.Rat).Add(size.Value.Rat(), big.NewRat(12*feet, 1)))
	}
	return size, err
}

// exactly returns a number as a Decimal, or an error if that would round it.
func exactly(number *big.Rat) (problem.Decimal, error) {
	nearest, _ := number.Float64()
	if exact := problem.Decimal(nearest).Rat(); exact == nil || exact.Cmp(number) != 0 {
		return 0, fmt.Errorf("%.6g… cannot be treated exactly", nearest)
	}
	return problem.Decimal(nearest), nil
}

// ParseSize reads a flag's size, such as 3.2, 1/8, 34½, 3mm or 2'10".
func ParseSize(value string) (Size, error) {
	return (&notation{commaDelimited: true}).size(strings.TrimSpace(value), true)
}

// ParseBin reads sizes with an x between them. A unit after the last is that of all.
func ParseBin(value string) ([]Size, error) {
	var sides []Size
	for side := range strings.SplitSeq(strings.NewReplacer("X", "x", "×", "x", "*", "x").Replace(value), "x") {
		size, err := ParseSize(side)
		if err != nil || size.Value <= 0 {
			sides = nil
			break
		}
		sides = append(sides, size)
	}
	if len(sides) != 2 && len(sides) != 3 {
		return nil, errors.New(`expected a width and a height above 0, such as 2440x1220, "96 1/2x48" or 8ftx4ft, and for spheres a depth, as in 30x20x15`)
	}
	for at, side := range sides {
		if side.Unit == "" {
			sides[at].Unit = sides[len(sides)-1].Unit
		}
	}
	return sides, nil
}

// nanometres has the length of each unit that can be converted.
var nanometres = map[string]int64{
	"µm": 1e3, "mm": 1e6, "cm": 1e7, "dm": 1e8, "m": 1e9, "mil": 25_400, "in": 25_400_000, "ft": 304_800_000, "yd": 914_400_000,
}

// in returns a size in a unit.
func (s Size) in(unit string) (problem.Decimal, error) {
	if s.Unit == "" || s.Unit == unit {
		return s.Value, nil
	}
	if nanometres[s.Unit] > 0 && nanometres[unit] > 0 {
		if value, err := exactly(new(big.Rat).Mul(s.Value.Rat(), big.NewRat(nanometres[s.Unit], nanometres[unit]))); err == nil {
			return value, nil
		}
	}
	return 0, fmt.Errorf("%v %s is no exact number of %s, the unit of the parts; give it in that unit", s.Value, s.Unit, unit)
}

// ruler brings the sizes of flags and stock into the unit of the parts.
type ruler struct {
	// unit is "" until some size names one. assumed says that the parts did not.
	unit               string
	assumed, fractions bool
}

func (r *ruler) measure(s Size) (problem.Decimal, error) {
	if r.unit == "" && s.Unit != "" {
		if r.unit, r.assumed = s.Unit, true; s.Unit == "ft" {
			r.unit = "in"
		}
	}
	r.fractions = r.fractions || s.Fraction
	return s.in(r.unit)
}

// findUnit settles the unit of a table. Feet beside inches are read as inches; any
// other mix is more likely a slip.
func (t *table) findUnit() error {
	a, b := t.sides[0].unit, t.sides[len(t.sides)-1].unit
	imperial := func(a, b string) bool { return a == "in" && b == "ft" || a == "ft" && b == "in" }
	if a != "" && b != "" && a != b && !imperial(a, b) {
		return t.file.Errorf(t.line, "%s are in different units, %s and %s; give all sizes in one", titles(t.sides), a, b)
	}
	if t.unit, t.unitLine = max(a, b), t.line; t.unit == "" {
		t.unit, t.unitLine = splitSize(t.rows[0].cell(&t.sides[0])).unit, t.rows[0].line
	}
	declared, rounded := t.unit, false
	for _, p := range t.rows {
		for at := range t.sides {
			c := &t.sides[at]
			if !rounded && strings.HasPrefix(p.cell(c), "~") {
				rounded = true
				t.note(p.line, "%s was rounded by the program that wrote it, and is taken as it stands", text.Quote(p.cell(c)))
			}
			switch w := splitSize(p.cell(c)); {
			case imperial(w.unit, t.unit):
				t.unit = "in"
			case w.unit == t.unit, w.unit == "" && t.unitLine == t.line, !startsNumber(w.number):
			default:
				other := "has no unit"
				if declared != "" {
					other = "says " + declared
				}
				return t.file.Errorf(p.line, "under %s stands %s, but line %d %s; give all sizes in one unit",
					text.Quote(c.title), text.Quote(p.cell(c)), t.unitLine, other)
			}
			if c.unit == "" && t.unitLine == t.line {
				c.unit = declared
			}
		}
	}
	return nil
}

// size returns a size of a row in the table's unit.
func (t *table) size(p row, c *column) (Size, error) {
	size, err := t.notation.size(p.cell(c), len(t.sides) == 2)
	if size.Unit == "" {
		size.Unit = c.unit
	}
	if err == nil {
		size.Value, err = size.in(t.unit)
	}
	if err != nil {
		return size, t.badCell(p, c, err)
	}
	size.Unit, t.fractions = t.unit, t.fractions || size.Fraction
	return size, nil
}
