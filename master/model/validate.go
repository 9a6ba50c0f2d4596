package model

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

func (*Assignment) sealed() {}

// Validate implements [Model].
func (a *Assignment) Validate() error {
	for j, item := range a.Items {
		switch {
		case item.Count < 0:
			return fmt.Errorf("item %d: the count is negative", j)
		case !finiteAndNotNegative(item.Penalty):
			return fmt.Errorf("item %d: the penalty is negative or not finite", j)
		case item.Penalty != 0 && !item.Optional:
			return fmt.Errorf("item %d has a penalty, but is not Optional", j)
		case item.Optional && len(a.Slots) > 0 && a.Slots[0].Subproblem.Span != nil:
			return fmt.Errorf("item %d: with a Span no item is Optional; make the subproblems Valued, and set Largest", j)
		}
	}
	for i := range a.Slots {
		if err := a.validateSlot(&a.Slots[i]); err != nil {
			return fmt.Errorf("slot %d: %w", i, err)
		}
	}
	return nil
}

func (a *Assignment) validateSlot(slot *Slot) error {
	sub, n := &slot.Subproblem, len(a.Items)
	switch {
	case slot.Count < Unlimited:
		return errors.New("the count is negative")
	case !finiteAndNotNegative(slot.Cost):
		return errors.New("the cost is negative or not finite")
	case slot.ItemCost != nil && len(slot.ItemCost) != n, slot.Forbidden != nil && len(slot.Forbidden) != n:
		return fmt.Errorf("ItemCost and Forbidden need an entry for each of the %d items", n)
	case slices.ContainsFunc(slot.ItemCost, func(c float64) bool { return !finiteAndNotNegative(math.Abs(c)) }):
		return errors.New("an item's cost is not finite")
	case sub.Kind == "" || sub.Graph == nil || sub.Question == nil || sub.Check == nil:
		return errors.New("the subproblem needs a Kind, a Graph, a Question and a Check")
	case (sub.Span == nil) != (a.Slots[0].Subproblem.Span == nil):
		return errors.New("either every subproblem has a Span or none has")
	case sub.Span != nil && sub.Span.Saving == nil:
		return errors.New("a Span needs Saving")
	case sub.Span != nil && (slot.Cost != 0 || slot.ItemCost != nil):
		return errors.New("a slot with a Span has no costs")
	case sub.Span != nil && sub.Monotone && sub.Span.Shortcut != nil:
		return errors.New("a Span with a Shortcut is not monotone")
	case sub.Valued && sub.Span != nil:
		return errors.New("a subproblem is Valued or has a Span, not both")
	case sub.Valued && (a.Start != nil || a.Search != nil || a.Searches != nil || sub.Hints.Fill != nil || sub.Hints.Covers != nil || sub.Splits):
		return errors.New("only the oracle can tell a value, so a Valued subproblem rules out Start, Search, Searches, Splits, Fill and Covers")
	}
	for k, capacity := range slot.Capacities {
		negative := slices.ContainsFunc(capacity.Weight, func(w float64) bool { return !finiteAndNotNegative(w) })
		if len(capacity.Weight) != n || negative || !finiteAndNotNegative(capacity.Limit) {
			return fmt.Errorf("capacity %d needs a limit and %d weights, all finite and not negative", k, n)
		}
	}
	return nil
}

func finiteAndNotNegative(v float64) bool { return v >= 0 && !math.IsInf(v, 1) }
