package orbit

// Orbital reduction for a matrix with both item and slot symmetry. The order of
// columns is that of their first branching, so it may share a factor with the
// reducers for generators.
//
// If the node's bounds show that γ(x) ≥ x on a prefix of the order, then a
// leader x has γ(x) = x there, and x ≥ γ(x) at the next column. The symmetries
// γ used here swap at most two slots, and rename items within their groups.
// With respect to a prefix, an item of a group is
//
//   - loose, if all its cells in the prefix are 0;
//   - placed, if one is 1 and the others are 0;
//   - stuck otherwise, and then it is never renamed.
//
// Cells at 0 ask nothing of γ, since no cell is negative. Two slots can be
// swapped if each is known to hold, among its placed items and the loose ones,
// as many of each group as are placed in the other, and to match the other's
// remaining columns in the prefix.
//
// On a binary assignment this gives a cell's whole orbit under the stabiliser
// of the prefix's ones: unassigned twins, in empty or equally loaded slots. It
// gives more, because "known" refers to the present bounds: once a slot has
// been refused an item beside some load, no slot that is filled later can have
// both.

import "slices"

// none stands for no slot, and for no group.
const none = -1

type status uint8

const (
	loose status = iota
	placed
	stuck
)

type exchange struct {
	// slots has each slot's cells, one for each of the items, then its other columns.
	slots [][]int
	items int
	// place is indexed by column. Its line is the slot, or none.
	place                  []cell
	itemGroups, slotGroups [][]int
	// group has each item's index into itemGroups, or none, and peers has each
	// slot's group, or nil.
	group []int
	peers [][]int

	// The rest is scratch space, for the prefix so far.
	status []status
	// home is one slot that is known to hold an item, or none; for a placed item,
	// the slot in which it is placed. A stuck item has none.
	home []int
	// placed and homed count those items by slot and group.
	placed, homed [][]int
	// top is the greatest upper bound of each group's cells.
	top []float64
	// entries lists each slot's positions in the prefix, but for cells at 0.
	entries          [][]int
	pending, matched []int
	columns          []int
}

func newExchange(m Matrix, slots [][]int, columns int) *exchange {
	items := len(m.Cells[0])
	e := &exchange{
		slots: slots, items: items, place: slices.Repeat([]cell{{line: none}}, columns),
		itemGroups: m.ItemGroups, slotGroups: m.SlotGroups,
		group: slices.Repeat([]int{none}, items), peers: make([][]int, len(slots)),
		status: make([]status, items), home: make([]int, items), top: make([]float64, len(m.ItemGroups)),
		pending: make([]int, 0, len(slots)), matched: make([]int, 0, len(slots)),
		columns: make([]int, 0, max(items, len(slots))),
	}
	for i, line := range slots {
		e.placed, e.homed = append(e.placed, make([]int, len(e.top))), append(e.homed, make([]int, len(e.top)))
		e.entries = append(e.entries, make([]int, 0, len(line)))
		for j, column := range line {
			if column != forbidden {
				e.place[column] = cell{i, j}
			}
		}
	}
	for g, group := range m.ItemGroups {
		for _, j := range group {
			e.group[j] = g
		}
	}
	for _, group := range m.SlotGroups {
		for _, i := range group {
			e.peers[i] = group
		}
	}
	return e
}

func (e *exchange) reduce(branched []int, b *box) {
	e.start(b)
	for _, column := range branched {
		if at := e.place[column]; at.line != none && !b.empty {
			e.dominate(at.line, at.position, b)
			e.extend(at.line, at.position, b)
		}
	}
	e.equalizeItems(b)
	for _, group := range e.slotGroups {
		e.equalizeSlots(group, b)
	}
}

// start sets the scratch space for the empty prefix.
func (e *exchange) start(b *box) {
	clear(e.status)
	clear(e.top)
	for j := range e.home {
		e.home[j] = none
	}
	for i, line := range e.slots {
		clear(e.placed[i])
		clear(e.homed[i])
		e.entries[i] = e.entries[i][:0]
		for g, group := range e.itemGroups {
			if line[group[0]] == forbidden {
				continue
			}
			for _, j := range group {
				if b.upper[line[j]] > e.top[g] {
					e.top[g] = b.upper[line[j]]
				}
				if b.lower[line[j]] >= 1 {
					e.rehome(j, i)
				}
			}
		}
	}
}

func (e *exchange) rehome(j, slot int) {
	if e.home[j] != none {
		e.homed[e.home[j]][e.group[j]]--
	}
	if e.home[j] = slot; slot != none {
		e.homed[slot][e.group[j]]++
	}
}

// movable reports whether position j is an item that may be renamed.
func (e *exchange) movable(j int) bool {
	return j < e.items && e.group[j] != none && e.status[j] != stuck
}

// extend adds position j of slot i to the prefix.
func (e *exchange) extend(i, j int, b *box) {
	column := e.slots[i][j]
	if j < e.items && b.upper[column] <= 0 {
		return
	}
	e.entries[i] = append(e.entries[i], j)
	if !e.movable(j) {
		return
	}
	if e.status[j] == loose && b.lower[column] == 1 && b.upper[column] == 1 {
		e.status[j] = placed
		e.placed[i][e.group[j]]++
		e.rehome(j, i)
		return
	}
	if e.status[j] == placed {
		e.placed[e.home[j]][e.group[j]]--
	}
	e.status[j] = stuck
	e.rehome(j, none)
}

// covers reports whether the bounds show that slot k can match slot i on the prefix.
func (e *exchange) covers(k, i int, b *box) bool {
	for _, j := range e.entries[i] {
		if e.movable(j) {
			if e.homed[k][e.group[j]] < e.placed[i][e.group[j]] {
				return false
			}
		} else if b.lower[e.slots[k][j]] < b.upper[e.slots[i][j]] {
			return false
		}
	}
	return true
}

func (e *exchange) swappable(i, k int, b *box) bool { return e.covers(k, i, b) && e.covers(i, k, b) }

// dominate makes position j of slot i, which is next in the order, at least as
// great as every column that a symmetry can put in its place.
func (e *exchange) dominate(i, j int, b *box) {
	column, movable := e.slots[i][j], e.movable(j)
	if movable && b.lower[column] >= e.top[e.group[j]] {
		return
	}
	if movable && e.status[j] == loose {
		for _, twin := range e.itemGroups[e.group[j]] {
			if e.status[twin] == loose {
				b.exceed(column, e.slots[i][twin], 0)
			}
		}
	}
	for _, k := range e.peers[i] {
		switch {
		case k == i || !e.swappable(i, k, b):
		case movable && e.status[j] == loose:
			e.dominateTwins(i, k, j, b)
		case !movable || e.home[j] != k:
			b.exceed(column, e.slots[k][j], 0)
		}
	}
}

// dominateTwins lets the loose item j in slot i be replaced by each twin in slot
// k that the swap of the two slots does not need for the prefix.
func (e *exchange) dominateTwins(i, k, j int, b *box) {
	g := e.group[j]
	for _, twin := range e.itemGroups[g] {
		spare := e.status[twin] == loose
		switch e.home[twin] {
		case k:
			spare = e.homed[k][g] > e.placed[i][g]
		case i:
			spare = e.homed[i][g] > e.placed[k][g]
		}
		if spare {
			b.exceed(e.slots[i][j], e.slots[k][twin], 0)
		}
	}
}

// equalizeItems shares bounds among the loose items of each group. With the
// whole order as the prefix, swapping them maps leaders to leaders.
func (e *exchange) equalizeItems(b *box) {
	for _, line := range e.slots {
		for _, group := range e.itemGroups {
			if line[group[0]] == forbidden {
				continue
			}
			e.columns = e.columns[:0]
			for _, j := range group {
				if e.status[j] == loose {
					e.columns = append(e.columns, line[j])
				}
			}
			b.equalize(e.columns)
		}
	}
}

// equalizeSlots does the same among slots that can be swapped with a first one,
// at the positions that no such swap needs to rename.
func (e *exchange) equalizeSlots(group []int, b *box) {
	e.pending = append(e.pending[:0], group...)
	for len(e.pending) > 1 {
		first, rest := e.pending[0], e.pending[1:]
		e.matched, e.pending = append(e.matched[:0], first), e.pending[:0]
		for _, k := range rest {
			if e.swappable(first, k, b) {
				e.matched = append(e.matched, k)
			} else {
				e.pending = append(e.pending, k)
			}
		}
		if len(e.matched) == 1 {
			continue
		}
		for j, column := range e.slots[first] {
			if column == forbidden || e.movable(j) && e.home[j] != none {
				continue
			}
			e.columns = e.columns[:0]
			for _, k := range e.matched {
				e.columns = append(e.columns, e.slots[k][j])
			}
			b.equalize(e.columns)
		}
	}
}
