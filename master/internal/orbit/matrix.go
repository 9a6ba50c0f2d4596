package orbit

import (
	"slices"

	"github.com/oraclefarm/oraclefarm/symmetry"
)

// Matrix describes the symmetry of an assignment of items to slots. No column
// occurs twice in Cells and Extra.
type Matrix struct {
	// Cells has, by slot and item, the integer column that counts the item in the
	// slot, which is never negative, or -1 where the item is forbidden.
	Cells [][]int
	// Extra, which may be nil, has each slot's other integer columns. They move
	// with the slot, position by position, and stay when items are swapped.
	Extra [][]int
	// ItemGroups and SlotGroups are disjoint sets of freely interchangeable items
	// and slots. Swaps within them must take columns to columns, never to -1.
	// Groups of one may be left out.
	ItemGroups, SlotGroups [][]int
	// Generators are any further symmetries, as permutations of columns.
	Generators []symmetry.Permutation
}

const forbidden = -1

// NewMatrix returns a handler for the symmetries of an assignment.
func NewMatrix(m Matrix) *Handler {
	m.ItemGroups, m.SlotGroups = nontrivial(m.ItemGroups), nontrivial(m.SlotGroups)
	slots := make([][]int, len(m.Cells))
	for i := range slots {
		if slots[i] = m.Cells[i]; m.Extra != nil {
			slots[i] = slices.Concat(m.Cells[i], m.Extra[i])
		}
	}
	columns := allowed(slices.Concat(slots...))
	for _, p := range m.Generators {
		for _, move := range p {
			columns = append(columns, move.From)
		}
	}
	if len(columns) == 0 {
		return newHandler(0)
	}
	slices.Sort(columns)
	columns = slices.Compact(columns)
	count := columns[len(columns)-1] + 1
	if len(m.ItemGroups)+len(m.SlotGroups) == 0 {
		return New(count, m.Generators)
	}

	h := newHandler(count)
	switch {
	case len(m.Generators) > 0:
		g := newGenerated(columns, m.Generators, make([]int, count))
		h.add(columns, newExchange(m, slots, count), newOrbital(g), newLexicographic(g))
	case len(m.ItemGroups) == 0:
		h.addOrbitopes(m.SlotGroups, func(i int) []int { return slices.Clone(slots[i]) })
	case len(m.SlotGroups) == 0:
		h.addOrbitopes(m.ItemGroups, func(j int) (line []int) {
			for _, cells := range m.Cells {
				line = append(line, cells[j])
			}
			return line
		})
	default:
		h.add(columns, newExchange(m, slots, count))
	}
	return h
}

func (h *Handler) addOrbitopes(groups [][]int, line func(member int) []int) {
	for _, group := range groups {
		lines := make([][]int, len(group))
		for k, member := range group {
			lines[k] = allowed(line(member))
		}
		h.add(slices.Concat(lines...), newOrbitope(lines))
	}
}

func nontrivial(groups [][]int) [][]int {
	return slices.DeleteFunc(slices.Clone(groups), func(group []int) bool { return len(group) < 2 })
}

// allowed removes, in place, the entries that are no column.
func allowed(columns []int) []int {
	return slices.DeleteFunc(columns, func(column int) bool { return column == forbidden })
}
