// Package bins does the part of bin packing that does not depend on the shape
// of the items: counts, costs, and the reading and writing of solutions.
package bins

import (
	"fmt"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/problem/packing"
)

// The largest instance that is accepted.
const (
	MaxPieces   = 1_000_000
	MaxBinTypes = 10_000
	// maxPairs bounds bin types × items, which is the size of the model.
	maxPairs = 2_000_000
	// maxTotalCost keeps every sum of scaled costs exact in a float64.
	maxTotalCost = 1 << 53
)

// Order is a packing instance without the shapes of its items. The other
// methods may be called only after Validate has returned nil.
type Order struct {
	Bins []packing.Bin
	// Items have their penalties in the user's units.
	Items []model.Item
}

// Item returns an item of an Order, given its optional count and penalty.
func Item(name string, count *int, penalty *problem.Decimal) model.Item {
	item := model.Item{Name: name, Count: 1}
	if count != nil {
		item.Count = *count
	}
	if penalty != nil {
		item.Optional, item.Penalty = true, float64(*penalty)
	}
	return item
}

// Errorf returns an error about a field of the index-th entry of a list.
func Errorf(list string, index int, field, format string, args ...any) *problem.FieldError {
	path := fmt.Sprintf("%s[%d]", list, index)
	if field != "" {
		path += "." + field
	}
	return &problem.FieldError{Path: path, Reason: fmt.Sprintf(format, args...)}
}

// CheckSize returns an error unless a field holds a positive, finite length.
func CheckSize(list string, index int, field string, size float64) error {
	if size > 0 && !math.IsInf(size, 1) {
		return nil
	}
	if size == 0 {
		return Errorf(list, index, field, "the %s is 0 or missing; give a positive number", field)
	}
	return Errorf(list, index, field, "the %s is %g; give a positive number", field, size)
}

// CheckSpacing returns an error unless the spacing is finite and not negative.
func CheckSpacing(spacing float64) error {
	if spacing >= 0 && !math.IsInf(spacing, 1) {
		return nil
	}
	return &problem.FieldError{Path: "spacing", Reason: fmt.Sprintf("the spacing is %g; give 0 or a positive number", spacing)}
}

// Validate checks the bins and the items' counts.
func (o Order) Validate() error {
	switch {
	case len(o.Bins) == 0:
		return &problem.FieldError{Path: "bins", Reason: "there is no bin; give at least one, with its width and height"}
	case len(o.Bins) > MaxBinTypes:
		return &problem.FieldError{Path: "bins", Reason: fmt.Sprintf(
			"there are %d types of bin, and the limit is %d; list equal bins once, with a count", len(o.Bins), MaxBinTypes)}
	case len(o.Items) > maxPairs/len(o.Bins):
		return &problem.FieldError{Path: "items", Reason: fmt.Sprintf(
			"%d items times %d types of bin is over the limit of %d; list equal ones once, with a count", len(o.Items), len(o.Bins), maxPairs)}
	}
	for i, bin := range o.Bins {
		if err := validateBin(i, bin); err != nil {
			return err
		}
	}
	pieces := 0
	for j, item := range o.Items {
		if item.Count < 0 {
			return Errorf("items", j, "count", "the count is %d; give 0 or more", item.Count)
		}
		if item.Count > MaxPieces-pieces {
			return Errorf("items", j, "count", "this brings the pieces over the limit of %d; split the order", MaxPieces)
		}
		if !(item.Penalty >= 0) || math.IsInf(item.Penalty, 1) {
			return Errorf("items", j, "penalty", "the penalty is %g; give 0 or a positive number", item.Penalty)
		}
		pieces += item.Count
	}
	places := o.costPlaces()
	for j, item := range o.Items {
		if units, ok := problem.Decimal(item.Penalty).Units(places); !ok || units > maxTotalCost/int64(max(pieces, 1)) {
			return Errorf("items", j, "penalty", "the penalty %g, to %d decimal places, has too many digits to be added up exactly; round it or change its unit",
				item.Penalty, places)
		}
	}
	for i, bin := range o.Bins {
		if units, ok := cost(bin).Units(places); !ok || units > maxTotalCost/int64(max(pieces, 1)) {
			return Errorf("bins", i, "cost", "the cost %g, to %d decimal places, has too many digits to be added up exactly; round the costs or change their unit",
				float64(cost(bin)), places)
		}
	}
	return nil
}

func validateBin(i int, bin packing.Bin) error {
	if err := CheckSize("bins", i, "width", float64(bin.Width)); err != nil {
		return err
	}
	if err := CheckSize("bins", i, "height", float64(bin.Height)); err != nil {
		return err
	}
	if bin.Count != nil && *bin.Count < 0 {
		return Errorf("bins", i, "count", "the count is %d; give 0 or more, or leave it out for any number", *bin.Count)
	}
	if c := float64(cost(bin)); !(c >= 0) || math.IsInf(c, 1) {
		return Errorf("bins", i, "cost", "the cost is %g; give 0 or a positive number", c)
	}
	return nil
}

func cost(bin packing.Bin) problem.Decimal {
	if bin.Cost == nil {
		return 1
	}
	return *bin.Cost
}

func (o Order) costPlaces() int {
	places := 0
	for _, bin := range o.Bins {
		places = max(places, cost(bin).Places())
	}
	for _, item := range o.Items {
		places = max(places, problem.Decimal(item.Penalty).Places())
	}
	return places
}

// Assignment returns the model with its items, and a slot for each type of bin
// that has only its count and its cost. The costs are whole numbers.
func (o Order) Assignment() *model.Assignment {
	places := o.costPlaces()
	a := &model.Assignment{Items: slices.Clone(o.Items), Slots: make([]model.Slot, len(o.Bins)), Scale: math.Pow10(places)}
	for j, item := range o.Items {
		units, _ := problem.Decimal(item.Penalty).Units(places)
		a.Items[j].Penalty = float64(units)
	}
	for i, bin := range o.Bins {
		units, _ := cost(bin).Units(places)
		a.Slots[i] = model.Slot{Count: model.Unlimited, Cost: float64(units)}
		if bin.Count != nil {
			a.Slots[i].Count = min(*bin.Count, MaxPieces)
		}
	}
	return a
}

// Obstacle names the first item that must be placed and fits no bin in stock, or
// returns nil. size describes an item, as in "120 x 40".
func (o Order) Obstacle(fits func(item, bin int) bool, size func(item int) string) *problem.FieldError {
	var stocked []int
	for i, bin := range o.Bins {
		if bin.Count == nil || *bin.Count > 0 {
			stocked = append(stocked, i)
		}
	}
items:
	for j, item := range o.Items {
		if item.Count == 0 || item.Optional {
			continue
		}
		for _, i := range stocked {
			if fits(j, i) {
				continue items
			}
		}
		switch len(stocked) {
		case 0:
			return &problem.FieldError{Path: "bins", Reason: "every bin has the count 0; raise a count, or leave it out for any number"}
		case 1:
			return Errorf("items", j, "", "%s is %s, but the bin is %s; use a larger bin or remove the item", o.Label(j), size(j), binSize(o.Bins[stocked[0]]))
		default:
			return Errorf("items", j, "", "%s is %s and fits none of the bins; add a larger bin or remove the item", o.Label(j), size(j))
		}
	}
	return nil
}
