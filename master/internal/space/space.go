// Package space is an Assignment as the searches see it: interchangeable items
// merged into types, equal slots merged, and each slot's subproblem classified
// for the pool. It translates between counts and concrete pieces, and is the
// gate through which a plan becomes the incumbent.
//
// There are two partitions of the items. A slot's Groups are those that its
// oracle cannot tell apart, and index representative vectors. Types are those
// that nothing in the whole problem tells apart, and refine every slot's groups.
package space

import (
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/oraclefarm/oraclefarm/master/internal/desk"
	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/pool"
	"github.com/oraclefarm/oraclefarm/symmetry"
)

// capacityNoise is the relative error allowed in a sum of weights. It is below
// one unit for integer weights that a float64 adds exactly.
const capacityNoise = 1e-15

// roundoff bounds the relative error of one operation on floats, and
// termRoundings the operations that make one term of [Space.Floor].
const roundoff, termRoundings = 0x1p-52, 8

// Type is a set of items that are interchangeable in the whole problem.
type Type struct {
	Items []int
	// Count is the number of their pieces, and may be 0.
	Count int
	// Optional says that a piece may be left out, at the cost of Penalty.
	Optional bool
	Penalty  float64
}

// Slot is a set of equal slots. Its slices are indexed by type.
type Slot struct {
	// Declared lists the model's slots that it merges, and Count their copies:
	// never more of one than there are pieces.
	Declared []int
	Count    int
	Cost     float64
	ItemCost []float64
	// Most is the most pieces that one copy can hold, by its capacities alone.
	Most       []int
	Capacities []model.Capacity

	*model.Subproblem
	// Groups lists the items of each entry of a representative vector, and
	// GroupOf gives the entry that counts each type.
	Groups  [][]int
	GroupOf []int
	Class   pool.Class
	// Shelf is set by [Space.Attach]. Isomorphic slots share it.
	Shelf *desk.Shelf

	space *Space
}

// Space is the analysed model.
type Space struct {
	Model  *model.Assignment
	Types  []Type
	TypeOf []int
	Slots  []*Slot
	// SlotOf gives the index in Slots of each of the model's slots.
	SlotOf []int
	Pieces int
	// Makespan says that the objective is the largest span, not the costs' sum.
	Makespan bool
	// Valued says that some slot's subproblem is, and Largest that only the largest
	// of the values is paid. Optional says that some piece may be left out.
	Valued, Largest, Optional bool

	// Run and Desk are set by [Space.Attach].
	Run  *run.Run
	Desk *desk.Desk

	searches   searches
	complained sync.Once
}

// New detects the groups, types and equal slots of a valid model.
func New(ctx context.Context, a *model.Assignment) (*Space, error) {
	s := &Space{Model: a, Makespan: len(a.Slots) > 0 && a.Slots[0].Subproblem.Span != nil}
	classes := make([]symmetry.Class, len(a.Slots))
	groupOf := make([][]int, len(a.Slots))
	for i, slot := range a.Slots {
		if n := slot.Subproblem.Graph.Variables(); n != len(a.Items) {
			return nil, fmt.Errorf("slot %d: the SDG has %d variables, but there are %d items", i, n, len(a.Items))
		}
		s.Valued = s.Valued || slot.Subproblem.Valued
		var err error
		if classes[i], err = symmetry.Classify(ctx, slot.Subproblem.Graph); err != nil {
			return nil, fmt.Errorf("slot %d: %w", i, err)
		}
		groupOf[i] = make([]int, len(a.Items))
		for g, group := range classes[i].Groups {
			for _, j := range group {
				groupOf[i][j] = g
			}
		}
	}
	s.Largest = s.Valued && a.Largest
	s.findTypes(groupOf)
	known := map[string]int{}
	for i := range a.Slots {
		slot := s.newSlot(i, classes[i], groupOf[i])
		key := string(s.signature(i, slot))
		if _, ok := known[key]; !ok {
			known[key], s.Slots = len(s.Slots), append(s.Slots, slot)
		}
		slot = s.Slots[known[key]]
		slot.Declared, slot.Count = append(slot.Declared, i), slot.Count+s.Copies(i)
		s.SlotOf = append(s.SlotOf, known[key])
	}
	return s, nil
}

// Attach connects the space to a solve.
func (s *Space) Attach(r *run.Run, d *desk.Desk) {
	s.Run, s.Desk = r, d
	if !s.Valued {
		r.SetStep(s.Step())
	}
	s.prepareSearches()
	for _, slot := range s.Slots {
		slot.Shelf = d.Shelf(slot.Class)
		d.Audit(slot.Shelf, slot.describe)
	}
}

// Worth returns an oracle's value in the model's units of cost.
func (s *Space) Worth(value float64) float64 { return value * cmp.Or(s.Model.Scale, 1) }

// Copies returns how many copies of one of the model's slots can be of use.
func (s *Space) Copies(declared int) int {
	if count := s.Model.Slots[declared].Count; count != model.Unlimited {
		return min(count, s.Pieces)
	}
	return s.Pieces
}

func appendFloats(key []byte, values ...float64) []byte {
	for _, v := range values {
		key = binary.BigEndian.AppendUint64(key, math.Float64bits(v+0))
	}
	return key
}

// appendCell appends all that the master knows of an item in a slot.
func appendCell(key []byte, slot *model.Slot, item, group int) []byte {
	key = binary.AppendUvarint(key, uint64(group))
	if forbidden(slot, item) {
		return append(key, 0)
	}
	key = appendFloats(append(key, 1), itemCost(slot, item))
	for _, capacity := range slot.Capacities {
		key = appendFloats(key, capacity.Weight[item])
	}
	return key
}

func forbidden(slot *model.Slot, item int) bool { return slot.Forbidden != nil && slot.Forbidden[item] }

func itemCost(slot *model.Slot, item int) float64 {
	if slot.ItemCost == nil {
		return 0
	}
	return slot.ItemCost[item]
}

func (s *Space) findTypes(groupOf [][]int) {
	known := map[string]int{}
	var key []byte
	for j, item := range s.Model.Items {
		if key = append(key[:0], 0); item.Optional {
			key = appendFloats(append(key[:0], 1), item.Penalty)
		}
		for i := range s.Model.Slots {
			key = appendCell(key, &s.Model.Slots[i], j, groupOf[i][j])
		}
		t, ok := known[string(key)]
		if !ok {
			t, known[string(key)] = len(s.Types), len(s.Types)
			s.Types = append(s.Types, Type{Optional: item.Optional, Penalty: item.Penalty})
		}
		s.Optional = s.Optional || item.Optional && item.Count > 0
		s.Types[t].Items = append(s.Types[t].Items, j)
		s.Types[t].Count += item.Count
		s.TypeOf, s.Pieces = append(s.TypeOf, t), s.Pieces+item.Count
	}
}

func (s *Space) newSlot(i int, class symmetry.Class, groupOf []int) *Slot {
	declared := &s.Model.Slots[i]
	sub := &declared.Subproblem
	slot := &Slot{
		Cost: declared.Cost, Capacities: s.ByType(declared.Capacities), Subproblem: sub, Groups: class.Groups, space: s,
		// A span is needed exactly, so its shelf never answers by dominance.
		Class: pool.Class{Kind: sub.Kind, Context: class.Context, Groups: class.Keys, Monotone: sub.Monotone && sub.Span == nil, Valued: sub.Valued},
	}
	for t, typ := range s.Types {
		j, most := typ.Items[0], typ.Count
		if forbidden(declared, j) {
			most = 0
		}
		for _, capacity := range slot.Capacities {
			if w := capacity.Weight[t]; w > 0 {
				most = int(min(float64(most), math.Floor(room(capacity)/w)))
			}
		}
		slot.GroupOf, slot.Most = append(slot.GroupOf, groupOf[j]), append(slot.Most, most)
		slot.ItemCost = append(slot.ItemCost, itemCost(declared, j))
	}
	return slot
}

func room(c model.Capacity) float64 { return c.Limit * (1 + capacityNoise) }

// ByType turns capacities over items into capacities over types. Each type gets
// the weight of its lightest item, which keeps a valid row valid.
func (s *Space) ByType(capacities []model.Capacity) []model.Capacity {
	out := make([]model.Capacity, len(capacities))
	for k, capacity := range capacities {
		out[k] = model.Capacity{Limit: capacity.Limit, Weight: slices.Repeat([]float64{math.Inf(1)}, len(s.Types))}
		for j, t := range s.TypeOf {
			out[k].Weight[t] = min(out[k].Weight[t], capacity.Weight[j])
		}
	}
	return out
}

// signature is equal for slots that can be swapped with every item in place.
func (s *Space) signature(i int, slot *Slot) []byte {
	key := fmt.Appendf(nil, "%q %s %s %t %t %d", slot.Kind, slot.Class.Context, slot.Class.Groups, slot.Monotone, slot.Valued, len(slot.Capacities))
	key = appendFloats(key, slot.Cost)
	for _, capacity := range slot.Capacities {
		key = appendFloats(key, capacity.Limit)
	}
	for t, typ := range s.Types {
		key = appendCell(key, &s.Model.Slots[i], typ.Items[0], slot.GroupOf[t])
	}
	return key
}

// Step returns a number of which the objective, less the oracles' values, is always a
// multiple, or 0.
func (s *Space) Step() float64 {
	var values []float64
	for _, typ := range s.Types {
		values = append(values, typ.Penalty)
	}
	for _, slot := range s.Slots {
		if s.Makespan && slot.Span.Step == 0 {
			return 0
		} else if s.Makespan {
			values = append(values, slot.Span.Step)
		}
		values = append(append(values, slot.Cost), slot.ItemCost...)
	}
	step := 0.0
	for _, v := range values {
		if v != math.Trunc(v) {
			return 0
		}
		for v = math.Abs(v); v != 0; {
			step, v = v, math.Mod(step, v)
		}
	}
	return step
}

// Floor is the bound from giving each piece its cheapest slot, where it pays
// for its share of the first capacity, or else its penalty. It is +Inf if a piece
// has neither.
//
// Costs of both signs can cancel and leave little but the rounding of the sum,
// so the most that this can come to is taken off.
func (s *Space) Floor() float64 {
	noise := float64(len(s.Types)+termRoundings) * roundoff
	total := 0.0
	for t, typ := range s.Types {
		least := math.Inf(1)
		if typ.Optional {
			least = typ.Penalty * (1 - noise)
		}
		for _, slot := range s.Slots {
			if slot.Count == 0 || slot.Most[t] == 0 {
				continue
			}
			cost, share := slot.ItemCost[t], 0.0
			if len(slot.Capacities) > 0 && slot.Capacities[0].Limit > 0 {
				share = slot.Cost * slot.Capacities[0].Weight[t] / room(slot.Capacities[0])
			}
			least = min(least, cost+share-noise*(math.Abs(cost)+share))
		}
		if typ.Count > 0 {
			total += least * float64(typ.Count)
		}
	}
	return total
}
