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
	// Materials has that of each item, or is nil.
	Materials []string
	// Round says that the pieces are circles or spheres, so that bins may have a depth.
	Round bool
	// Margin is the trim on each edge of a bin.
	Margin float64
	// Fractions says how lengths are written.
	Fractions bool
	// Roll is set if the one bin is a roll, and returns the length that some pieces use.
	Roll func(packing.Packed) problem.Decimal
	// Finish, if set, has the last word on a bin of a solution. It may move the pieces.
	Finish func(*packing.Packed) error

	// leastPlaces keeps the costs of a part in the units of the whole.
	leastPlaces int
	// leaning says that the costs already weigh the area.
	leaning bool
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

// CheckDistance returns an error unless a field is finite and not negative.
func CheckDistance(field string, distance float64) error {
	if distance >= 0 && !math.IsInf(distance, 1) {
		return nil
	}
	return &problem.FieldError{Path: field, Reason: fmt.Sprintf("the %s is %g; give 0 or a positive number", field, distance)}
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
	if err := CheckDistance("margin", o.Margin); err != nil {
		return err
	}
	for i, bin := range o.Bins {
		if err := validateBin(i, bin); err != nil {
			return err
		}
		if err := o.checkDepth(i); err != nil {
			return err
		}
		if 2*o.Margin >= float64(slices.Min(bin.Sides())) {
			return Errorf("bins", i, "", "a margin of %s on each edge leaves nothing of %s; use a smaller margin, or remove the bin", o.Length(o.Margin), o.binSize(bin))
		}
	}
	if lots := o.Lots(); len(lots) > maxMaterials {
		return Errorf("items", lots[maxMaterials].Items[0], "material", "this brings the materials over the limit of %d; split the order", maxMaterials)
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

// solid reports whether the bins are boxes.
func (o Order) solid() bool { return o.Bins[0].Depth != nil }

func (o Order) checkDepth(i int) error {
	switch depth := o.Bins[i].Depth; {
	case depth != nil && !o.Round:
		return Errorf("bins", i, "depth", "only spheres are packed in three dimensions; leave the depth out")
	case (depth != nil) != o.solid():
		return Errorf("bins", i, "depth", "only one of bins 0 and %d has a depth; give every bin one for spheres, or none for circles", i)
	case depth != nil:
		return CheckSize("bins", i, "depth", float64(*depth))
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
	places := o.leastPlaces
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

// stocked returns the bins of which there are any, and that pass a test.
func (o Order) stocked(test func(packing.Bin) bool) (stocked []int) {
	for i, bin := range o.Bins {
		if (bin.Count == nil || *bin.Count > 0) && test(bin) {
			stocked = append(stocked, i)
		}
	}
	return stocked
}

// Obstacle names the first item that must be placed and fits no bin in stock, or
// returns nil. size describes an item, as in "120 x 40". turned, which may be nil,
// is fits for the item after a quarter turn.
func (o Order) Obstacle(fits, turned func(item, bin int) bool, size func(item int) string) *problem.FieldError {
	for _, lot := range o.Lots() {
		stocked := o.stocked(func(bin packing.Bin) bool { return takes(bin, lot.Material) })
		for _, j := range lot.Items {
			if o.Items[j].Optional || slices.ContainsFunc(stocked, func(i int) bool { return fits(j, i) }) {
				continue
			}
			if len(stocked) == 0 {
				return o.noStock(j)
			}
			what, advice := " and fits none of the bins", "add a larger bin or remove the item"
			switch {
			case o.Roll != nil:
				what, advice = ", but the roll is "+o.Length(float64(o.Bins[0].Height))+" wide", "use a wider roll or remove the item"
			case len(stocked) == 1:
				what, advice = ", but the bin is "+o.binSize(o.Bins[stocked[0]]), "use a larger bin or remove the item"
			case lot.Material != "":
				what += " for " + quote(lot.Material)
			}
			if o.Margin > 0 {
				what += ", less a margin of " + o.Length(o.Margin) + " on each edge"
			}
			if turned != nil && slices.ContainsFunc(stocked, func(i int) bool { return turned(j, i) }) {
				advice = "it fits only turned, so allow that with --rotate or in its own entry, or swap its sizes"
			}
			return Errorf("items", j, "", "%s is %s%s; %s", o.Label(j), size(j), what, advice)
		}
	}
	return nil
}

func (o Order) noStock(item int) *problem.FieldError {
	if len(o.stocked(func(packing.Bin) bool { return true })) == 0 {
		return &problem.FieldError{Path: "bins", Reason: "every bin has the count 0; raise a count, or leave it out for any number"}
	}
	return Errorf("items", item, "", "%s is %s, and no bin in stock takes that; add one, or correct the material", o.Label(item), ofMaterial(o.material(item)))
}
