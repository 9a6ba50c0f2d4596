package orbit

import (
	"slices"

	"github.com/oraclefarm/oraclefarm/symmetry"
)

// Decision is a branching, with the column's bounds right after it.
type Decision struct {
	Column       int
	Lower, Upper float64
}

// Handler reduces the nodes of one tree. It keeps nothing from node to node
// but scratch space, and so is for one goroutine at a time.
type Handler struct {
	factors []*factor
	// owner has the factor of each column, or nil.
	owner    []*factor
	branched []bool
	box      box
}

// factor is a factor of the group, with reducers that agree on its order.
type factor struct {
	reducers []reducer
	branched []int
}

type reducer interface {
	// reduce is given the factor's columns on the path, in the order of their
	// first branching.
	reduce(branched []int, b *box)
}

// New returns a handler for the group that some symmetries of a MIP generate.
func New(columns int, generators []symmetry.Permutation) *Handler {
	h := newHandler(columns)
	position := make([]int, columns)
	for _, f := range symmetry.Factors(generators) {
		if f.Orbitope != nil {
			h.add(f.Variables, newOrbitope(f.Orbitope))
		} else {
			h.addGenerated(f, position)
		}
	}
	return h
}

func newHandler(columns int) *Handler {
	return &Handler{owner: make([]*factor, columns), branched: make([]bool, columns)}
}

func (h *Handler) add(columns []int, reducers ...reducer) {
	f := &factor{reducers: reducers, branched: make([]int, 0, len(columns))}
	h.factors = append(h.factors, f)
	for _, column := range columns {
		h.owner[column] = f
	}
}

func (h *Handler) addGenerated(f symmetry.Factor, position []int) {
	g := newGenerated(f.Variables, f.Generators, position)
	h.add(f.Variables, newOrbital(g), newLexicographic(g))
}

// Propagate tightens the bounds of the node at the end of path, and reports
// false if the node can be pruned. lower and upper must include the path's
// decisions. tighten must update them, and report false on an empty domain; it
// is called only with bounds within the present ones, and at least one tighter.
//
// Propagate does not allocate. It makes one pass, so after any change of bounds
// another call may find more.
func (h *Handler) Propagate(path []Decision, lower, upper []float64, tighten func(column int, lower, upper float64) bool) (feasible bool) {
	for _, d := range path {
		if d.Column < len(h.owner) && h.owner[d.Column] != nil && !h.branched[d.Column] {
			f := h.owner[d.Column]
			f.branched, h.branched[d.Column] = append(f.branched, d.Column), true
		}
	}
	h.box = box{lower: lower, upper: upper, tighten: tighten}
	for _, f := range h.factors {
		for _, r := range f.reducers {
			if !h.box.empty {
				r.reduce(f.branched, &h.box)
			}
		}
		for _, column := range f.branched {
			h.branched[column] = false
		}
		f.branched = f.branched[:0]
	}
	return !h.box.empty
}

// box is the bounds of a node. Once it is empty it no longer changes.
type box struct {
	lower, upper []float64
	tighten      func(column int, lower, upper float64) bool
	empty        bool
}

func (b *box) fixed(column int) bool { return b.lower[column] == b.upper[column] }

func (b *box) restrict(column int, lower, upper float64) {
	if b.empty || lower <= b.lower[column] && upper >= b.upper[column] {
		return
	}
	lower, upper = max(lower, b.lower[column]), min(upper, b.upper[column])
	b.empty = lower > upper || !b.tighten(column, lower, upper)
}

// exceed enforces x[high] ≥ x[low] + margin.
func (b *box) exceed(high, low int, margin float64) {
	if b.upper[low] > b.upper[high]-margin || b.lower[high] < b.lower[low]+margin {
		b.restrict(low, b.lower[low], b.upper[high]-margin)
		b.restrict(high, b.lower[low]+margin, b.upper[high])
	}
}

// equalize gives the columns the intersection of their domains. That is valid
// if symmetries that map leaders to leaders take each column to each other.
func (b *box) equalize(columns []int) {
	if len(columns) < 2 {
		return
	}
	lower, upper := b.lower[columns[0]], b.upper[columns[0]]
	if !slices.ContainsFunc(columns[1:], func(c int) bool { return b.lower[c] != lower || b.upper[c] != upper }) {
		return
	}
	for _, column := range columns[1:] {
		lower, upper = max(lower, b.lower[column]), min(upper, b.upper[column])
	}
	for _, column := range columns {
		b.restrict(column, lower, upper)
	}
}
