// Package external is an assignment problem that is given wholly as data. An
// oracle of the user's, which package worker/exec runs, says which pieces a slot
// can hold. It sees only the attributes of the slot and the pieces, so items with
// equal attributes form the groups.
package external

import (
	"encoding/json"
	"fmt"

	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem"
)

// Instance asks for the cheapest way to put every piece into a slot.
type Instance struct {
	Oracle Oracle `json:"oracle"`
	Slots  []Slot `json:"slots"`
	Items  []Item `json:"items"`
}

// Oracle says who judges a slot's contents. It never holds a command.
type Oracle struct {
	// Kind is the name under which workers offer the oracle.
	Kind string `json:"kind"`
	// Version is passed to the oracle. Answers are shared only within a version.
	Version string `json:"version,omitempty"`
	// Monotone, which is required, promises that whatever fits a slot still does
	// with a piece taken out, and with the same witness for the others.
	Monotone *bool `json:"monotone"`
	// Value, if it is "sum" or "max", says that each yes has a value, and adds the sum
	// or the largest of them to the objective. Monotone then also promises that no
	// value rises when a piece is taken out.
	Value string `json:"value,omitempty"`
}

// The ways in which values count.
const (
	valueSum = "sum"
	valueMax = "max"
)

// Slot is a type of slot.
type Slot struct {
	Name string `json:"name,omitempty"`
	// Attributes, by default {}, are all that the oracle learns of the slot.
	Attributes json.RawMessage `json:"attributes,omitempty"`
	// Count is the number of copies, by default unlimited.
	Count *int `json:"count,omitempty"`
	// Cost, by default 1, is paid for each copy that holds anything.
	Cost *problem.Decimal `json:"cost,omitempty"`
	// Capacity limits the total weight in a copy, for each measure that it names.
	Capacity map[string]problem.Decimal `json:"capacity,omitempty"`
}

// Item is something to assign.
type Item struct {
	Name string `json:"name,omitempty"`
	// Attributes are all that the oracle learns of the item.
	Attributes json.RawMessage `json:"attributes"`
	// Count is the number of pieces, by default 1.
	Count *int `json:"count,omitempty"`
	// Cost, if given, has what a piece costs in each of the slots.
	Cost []problem.Decimal `json:"cost,omitempty"`
	// Weight is a piece's share of each measure of capacity, by default 0.
	Weight map[string]problem.Decimal `json:"weight,omitempty"`
	// Penalty, if given, lets pieces be left out, each at this cost.
	Penalty *problem.Decimal `json:"penalty,omitempty"`
}

func (s *Slot) count() int            { return valueOr(s.Count, model.Unlimited) }
func (s *Slot) cost() problem.Decimal { return valueOr(s.Cost, 1) }
func (it *Item) count() int           { return valueOr(it.Count, 1) }

func valueOr[T any](given *T, otherwise T) T {
	if given == nil {
		return otherwise
	}
	return *given
}

// Obstacle implements [problem.Obstructed].
func (in *Instance) Obstacle() *problem.FieldError {
	for j := range in.Items {
		item := &in.Items[j]
		placed := item.count() == 0 || item.Penalty != nil
		for i := 0; i < len(in.Slots) && !placed; i++ {
			placed = in.Slots[i].count() != 0 && !in.Slots[i].tooSmallFor(item)
		}
		if !placed {
			return errorAt(fmt.Sprintf("items[%d]", j), "%s is over the capacity of every slot that there is; add a slot, remove the item or give it a penalty",
				label("item", j, item.Name))
		}
	}
	return nil
}

func (s *Slot) tooSmallFor(item *Item) bool {
	for measure, limit := range s.Capacity {
		if item.Weight[measure] > limit {
			return true
		}
	}
	return false
}

// label names an item or a slot. Quoting keeps a name from steering a terminal.
func label(what string, index int, name string) string {
	if name == "" {
		return fmt.Sprintf("%s %d", what, index)
	}
	return fmt.Sprintf("%.60q", name)
}

func errorAt(path, format string, args ...any) *problem.FieldError {
	return &problem.FieldError{Path: path, Reason: fmt.Sprintf(format, args...)}
}
