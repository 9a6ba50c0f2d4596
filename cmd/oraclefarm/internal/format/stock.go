package format

import (
	"fmt"
	"slices"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/problem/packing"
)

// stock is the bins for a list of parts: those of --bin, then the rows of --stock.
type stock struct {
	bins  []packing.Bin
	notes []string
	// The last bins stand on these lines of a file.
	file  string
	lines []int
}

func (s *sheet) readStock(o Options) (*stock, error) {
	all := &stock{}
	switch given := len(o.Bins) > 0 || o.Stock != ""; {
	case given && o.Roll != nil:
		return nil, s.file.Errorf(0, "--roll stands in the place of --bin and --stock; leave one of them out")
	case !given && o.Roll == nil:
		return nil, s.file.Errorf(0, "a list of parts does not say how large the bin is; add --bin WIDTHxHEIGHT, --stock FILE or --roll WIDTH")
	}
	for _, sides := range o.Bins {
		bin, err := s.bin(sides)
		if err != nil {
			return nil, s.file.Errorf(0, "--bin: %v", err)
		}
		all.bins = append(all.bins, bin)
	}
	if o.Stock == "" {
		return all, nil
	}
	file, err := text.Read(o.Stock)
	if err != nil {
		return nil, err
	}
	t, err := readTable(file, func(h *header) (*column, error) {
		if len(h.with(roleCount)) == 0 && len(h.with(roleInStock)) > 0 {
			return h.one(roleInStock)
		}
		return h.count()
	})
	if err == nil {
		err = s.addStock(all, t)
	}
	if err != nil {
		return nil, err
	}
	if all.notes, all.file, all.lines = t.account(), t.file.Name, t.lines(); file.Guessed > 0 {
		all.notes = append(all.notes, guessed(file))
	}
	return all, nil
}

func (s *sheet) bin(sides []Size) (bin packing.Bin, err error) {
	if bin.Width, err = s.ruler.measure(sides[0]); err == nil {
		bin.Height, err = s.ruler.measure(sides[1])
	}
	if err == nil && len(sides) == 3 {
		bin.Depth = new(problem.Decimal)
		*bin.Depth, err = s.ruler.measure(sides[2])
	}
	return bin, err
}

func (s *sheet) addStock(all *stock, t *table) error {
	if len(t.sides) != 2 {
		return t.file.Errorf(t.line, "bins are rectangles; give a width and a height")
	}
	price, err := t.take(rolePrice, "price")
	if err != nil {
		return err
	}
	if price != nil && len(all.bins) > 0 {
		t.note(t.line, "these have prices, while a bin of --bin costs 1; to price that, add it to this list")
	}
	if t.quantity == nil {
		t.note(t.line, "no column is called quantity, so there is any number of each")
	}
	// Round parts without a thickness of their own may be spheres.
	var depth *column
	if len(s.sides) == 1 && s.thickness == nil {
		if depth, err = t.take(roleDepth, "size along z"); err != nil {
			return err
		}
	}
	servedBy := map[material]material{}
	for _, p := range t.rows {
		sides, err := t.sizesOf(p)
		if err == nil && depth != nil {
			sides = append(sides, Size{})
			sides[2], err = t.size(p, depth)
		}
		if err != nil {
			return err
		}
		bin, err := s.bin(sides)
		if err != nil {
			return t.file.Errorf(p.line, "%v", err)
		}
		if bin.Name = p.cell(t.labels); !slices.Contains([]string{"", "unlimited", "any", "∞", "inf"}, folded(p.cell(t.quantity))) {
			if bin.Count, err = t.pieces(p); err != nil {
				return err
			}
		}
		if price != nil {
			if bin.Cost, err = t.amount(p, price); err != nil {
				return err
			}
		}
		if bin.Material, err = s.stockMaterial(t, p, servedBy); err != nil {
			return t.file.Errorf(p.line, "%v", err)
		}
		all.bins = append(all.bins, bin)
	}
	return nil
}

// stockMaterial returns the material of the parts that a row of stock is for, or "" if
// it is for all. The two lists are compared by what both of them give. servedBy has the
// stock that each material of the parts has got so far.
func (s *sheet) stockMaterial(t *table, p row, servedBy map[material]material) (string, error) {
	own, label := t.material(p)
	var served []material
	for m := range s.names {
		if (own.name == "" || len(s.materials) == 0 || own.name == m.name) && (own.thickness == "" || s.thickness == nil || own.thickness == m.thickness) {
			served = append(served, m)
		}
	}
	for _, m := range served {
		other := servedBy[m]
		if own.name != "" && other.name != "" && own.name != other.name || own.thickness != "" && other.thickness != "" && own.thickness != other.thickness {
			return "", fmt.Errorf("the stock has %s and another kind, but the parts do not say which they need; add that column to the parts, or remove the row", text.Quote(label))
		}
		servedBy[m] = material{max(own.name, other.name), max(own.thickness, other.thickness)}
	}
	switch len(served) {
	case 0:
		for slices.Contains(s.materialOf, label) {
			label += " (stock)"
		}
		return label, nil
	case len(s.names):
		return "", nil
	case 1:
		return s.names[served[0]], nil
	}
	return "", fmt.Errorf("%s could be for %d of the parts' materials; give the stock a material and a thickness, as the parts have", text.Quote(label), len(served))
}

// locate places a complaint about a bin, and returns nil for any other.
func (s *stock) locate(field *problem.FieldError, parts string) *text.Error {
	path := splitPath(field.Path)
	if path.key(0) != "bins" {
		return nil
	}
	if at := path.index(1, len(s.bins)) - (len(s.bins) - len(s.lines)); at >= 0 && len(s.lines) > 0 {
		return &text.Error{File: s.file, Line: s.lines[at], Reason: field.Reason}
	}
	flag := "--bin: "
	if len(s.bins) == 0 {
		flag = "--roll: "
	}
	return &text.Error{File: parts, Reason: flag + field.Reason}
}
