package format

import (
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/terminal"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
)

// The types of material of OpenCutList and CutList Plus. The first are never cut from
// a sheet, and the second only if a list has nothing else.
var (
	fittings = []string{"hardware", "edge banding", "banding", "edge", "other item", "other items",
		"zubehör", "beschlag", "kantenband", "accessoire", "bande de chant", "chant"}
	lumber = []string{"solid wood", "dimensional", "rough lumber", "dimensioned lumber",
		"massivholz", "stangenware", "bois massif", "barre"}
	sheetGoods = []string{"sheet goods", "sheet good", "platte", "panneau", "undefined", "unbestimmt", "non défini", ""}
)

// folded is equal for words that differ only in case, spacing, Unicode form or a full stop.
func folded(cell string) string {
	return strings.Join(strings.Fields(strings.ToLower(strings.TrimRight(norm.NFKC.String(cell), ". "))), " ")
}

// drop leaves rows out, and says so.
func (t *table) drop(c *column, why string, unwanted func(row) bool) error {
	first, before := slices.IndexFunc(t.rows, unwanted), len(t.rows)
	if first < 0 {
		return nil
	}
	line := t.rows[first].line
	if t.rows = slices.DeleteFunc(t.rows, unwanted); len(t.rows) == 0 {
		return t.file.Errorf(line, "by %s, every row is %s", text.Quote(c.title), why)
	}
	t.note(line, "left out, as %s by %s: %s, from this one on", why, text.Quote(c.title), terminal.Plural(int64(before-len(t.rows)), "row"))
	return nil
}

func (t *table) dropSwitchedOff() error {
	for _, c := range t.with(roleEnabled, roleDisabled) {
		t.use(&c, "switch")
		for _, p := range t.rows {
			if _, err := yesOrNo(p.cell(&c)); err != nil {
				return t.badCell(p, &c, err)
			}
		}
		// In a column of ticks, an empty cell is the no.
		ticks := !slices.ContainsFunc(t.rows, func(p row) bool { return !slices.Contains([]string{"", "x", "✓", "✔"}, folded(p.cell(&c))) }) &&
			slices.ContainsFunc(t.rows, func(p row) bool { return p.cell(&c) != "" })
		err := t.drop(&c, "switched off", func(p row) bool {
			set, _ := yesOrNo(p.cell(&c))
			if set == nil && ticks {
				set = new(false)
			}
			return set != nil && *set == (c.role == roleDisabled)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (t *table) dropOtherKinds() error {
	kind, err := t.take(roleKind, "type of material")
	if kind == nil {
		return err
	}
	among := func(kinds []string, p row) bool { return slices.Contains(kinds, folded(p.cell(kind))) }
	sheets := slices.ContainsFunc(t.rows, func(p row) bool { return !among(fittings, p) && !among(lumber, p) })
	if err := t.drop(kind, "not cut from a sheet", func(p row) bool { return among(fittings, p) || sheets && among(lumber, p) }); err != nil {
		return err
	}
	if slices.ContainsFunc(t.rows, func(p row) bool { return !among(sheetGoods, p) && !among(lumber, p) }) {
		t.materials = append(t.materials, *kind)
	}
	return nil
}

// chooseMaterials takes thin for the thickness if it is the least size of every row.
func (t *table) chooseMaterials(thin *column) (err error) {
	t.materials = append(t.materials, t.with(roleMaterial)...)
	for _, c := range t.materials {
		t.use(&c, "material")
	}
	if thin == nil {
		t.thickness, err = t.take(roleThickness, "thickness")
		return err
	}
	for _, p := range t.rows {
		height, err := t.notation.size(p.cell(thin), false)
		for at := range t.sides {
			side, bad := t.size(p, &t.sides[at])
			if bad != nil {
				return bad
			}
			if err != nil || height.Value > side.Value {
				return t.file.Errorf(t.line, "%v", unclearSizes(append(slices.Clone(t.sides), *thin)))
			}
		}
	}
	t.thickness = t.use(thin, "thickness")
	return nil
}

// material is what a row is made of, in a form to compare.
type material struct{ name, thickness string }

// material also returns what to call it.
func (t *table) material(p row) (m material, label string) {
	var words []string
	for _, c := range t.materials {
		if !isBlank([]string{p.cell(&c)}) {
			words = append(words, p.cell(&c))
		}
	}
	m.name = folded(strings.Join(words, " "))
	if cell := p.cell(t.thickness); !isBlank([]string{cell}) {
		words, m.thickness = append(words, cell), folded(cell)
		if size, err := t.notation.size(cell, false); err == nil {
			m.thickness = size.Value.String()
		}
	}
	return m, strings.Join(words, ", ")
}
