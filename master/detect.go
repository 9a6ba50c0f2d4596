package master

import (
	"context"
	"fmt"
	"io"
	"math/big"
	"slices"
	"strings"

	"github.com/oraclefarm/oraclefarm/master/internal/classic"
	"github.com/oraclefarm/oraclefarm/master/internal/own"
	"github.com/oraclefarm/oraclefarm/master/internal/space"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/symmetry"
)

// Symmetry is the symmetry of a model's merged SDG.
//
// The slots of an Assignment are numbered with their copies, in the model's
// order. An unlimited slot has as many copies as the starting solution uses.
// In a Decomposition or a LogicBased the items are the master's columns, the slots
// are the blocks, and SlotGroups are the classes of isomorphic blocks.
type Symmetry struct {
	// Order is the size of the group on the assignment variables, with every
	// piece of an item told apart, or on the master's columns.
	Order *big.Int
	// ItemGroups and SlotGroups are the classes of freely interchangeable items
	// and slots.
	ItemGroups, SlotGroups [][]int
	// OracleGroups has, for each slot, the item classes of its own subproblem.
	OracleGroups [][][]int
	// Generators generate the group, together with the swaps within classes.
	Generators []Generator

	graph *symmetry.Graph
	name  func(variable int) string
}

// Generator is a symmetry in cycle notation. A cycle lists the first member of
// each class that it moves; for a master MIP, Items are columns.
type Generator struct{ Items, Slots [][]int }

// WriteDOT writes the merged SDG in the language of Graphviz. Each class of
// items and of slots is drawn once.
func (s *Symmetry) WriteDOT(w io.Writer) error { return s.graph.WriteDOT(w, s.name) }

// Detect finds the symmetry of a model, without solving it.
func Detect(ctx context.Context, m model.Model) (*Symmetry, error) {
	if err := m.Validate(); err != nil {
		return nil, err
	}
	switch m := m.(type) {
	case *model.Assignment:
		return detectAssignment(ctx, m)
	case *model.Compound:
		return detectAssignment(ctx, m.Symmetric())
	case *model.Decomposition:
		return ofColumns(classic.Detect(ctx, m))
	case *model.LogicBased:
		minimised, _ := own.Minimised(m)
		return ofColumns(own.Detect(ctx, minimised))
	default:
		return nil, fmt.Errorf("cannot detect the symmetry of a %T", m)
	}
}

func ofColumns(found *classic.Symmetry, err error) (*Symmetry, error) {
	if err != nil {
		return nil, err
	}
	out := &Symmetry{
		Order: found.Order, ItemGroups: found.ColumnGroups, SlotGroups: found.BlockGroups, OracleGroups: found.OracleGroups,
		graph: found.Graph, name: func(j int) string { return fmt.Sprintf("x[%d]", j) },
	}
	for _, p := range found.Generators {
		out.Generators = append(out.Generators, Generator{Items: p.Cycles()})
	}
	return out, nil
}

func detectAssignment(ctx context.Context, a *model.Assignment) (*Symmetry, error) {
	s, err := space.New(ctx, a)
	if err != nil {
		return nil, err
	}
	out := &Symmetry{Order: big.NewInt(1), ItemGroups: [][]int{}, SlotGroups: make([][]int, len(s.Slots)), OracleGroups: [][][]int{}}
	oracleGroups := make([][][]int, len(s.Slots))
	for i, slot := range s.Slots {
		oracleGroups[i] = slices.SortedFunc(slices.Values(slot.Groups), slices.Compare)
	}
	copies := make([]int, len(s.Slots))
	for declared, count := range shownCopies(ctx, s) {
		i := s.SlotOf[declared]
		for range count {
			out.SlotGroups[i] = append(out.SlotGroups[i], len(out.OracleGroups))
			out.OracleGroups = append(out.OracleGroups, oracleGroups[i])
		}
		copies[i] += count
	}
	for _, count := range copies {
		out.Order.Mul(out.Order, new(big.Int).MulRange(1, int64(count)))
	}
	for _, typ := range s.Types {
		out.ItemGroups = append(out.ItemGroups, typ.Items)
		out.Order.Mul(out.Order, new(big.Int).MulRange(1, int64(typ.Count)))
	}

	items, slots := out.ItemGroups, out.SlotGroups
	out.graph = s.Graph(copies)
	out.name = func(v int) string {
		return fmt.Sprintf("x[slot %s, item %s]", span(slots[v/len(items)]), span(items[v%len(items)]))
	}
	group, relabelings, err := s.Detect(ctx, out.graph)
	if err != nil {
		return nil, err
	}
	out.Order.Mul(out.Order, group.Order)
	for _, r := range relabelings {
		out.Generators = append(out.Generators, Generator{Items: cycles(r.Types, items), Slots: cycles(r.Slots, slots)})
	}
	out.SlotGroups = slices.DeleteFunc(slices.Clone(slots), func(group []int) bool { return len(group) == 0 })
	return out, nil
}

// shownCopies returns the number of copies of each of the model's slots.
func shownCopies(ctx context.Context, s *space.Space) []int {
	var start model.Plan
	if s.Model.Start != nil && slices.ContainsFunc(s.Model.Slots, func(slot model.Slot) bool { return slot.Count == model.Unlimited }) {
		start = s.Model.Start(ctx)
	}
	used := map[int]int{}
	for _, filling := range start {
		used[filling.Slot]++
	}
	copies := make([]int, len(s.Model.Slots))
	for i, slot := range s.Model.Slots {
		if copies[i] = s.Copies(i); slot.Count == model.Unlimited && start != nil {
			copies[i] = max(1, used[i])
		}
	}
	return copies
}

// cycles writes a permutation of classes in terms of their first members.
func cycles(image []int, classes [][]int) [][]int {
	var moves symmetry.Permutation
	for from, to := range image {
		if from != to && len(classes[from]) > 0 {
			moves = append(moves, symmetry.Move{From: classes[from][0], To: classes[to][0]})
		}
	}
	return moves.Cycles()
}

// span names the first few members of a class.
func span(members []int) string {
	const shown = 4
	text := strings.Trim(fmt.Sprint(members[:min(len(members), shown)]), "[]")
	if len(members) > shown {
		text += fmt.Sprintf(" and %d more", len(members)-shown)
	}
	return text
}
