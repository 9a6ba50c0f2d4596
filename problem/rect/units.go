package rect

import (
	"cmp"
	"fmt"
	"math"

	"github.com/oraclefarm/oraclefarm/internal/grid"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/problem/internal/bins"
)

// maxPlaces keeps 10^places exact in a float64.
const maxPlaces = 22

// length is one length of an instance, with its place there.
type length struct {
	value problem.Decimal
	list  string
	index int
	field string
}

func (l length) path() string {
	if l.list == "" {
		return l.field
	}
	return fmt.Sprintf("%s[%d].%s", l.list, l.index, l.field)
}

func (in *Instance) lengths(yield func(length) bool) {
	for i, bin := range in.Bins {
		if !yield(length{bin.Width, "bins", i, "width"}) || !yield(length{bin.Height, "bins", i, "height"}) {
			return
		}
	}
	for j, item := range in.Items {
		if !yield(length{item.Width, "items", j, "width"}) || !yield(length{item.Height, "items", j, "height"}) {
			return
		}
	}
	_ = yield(length{value: in.Spacing, field: "spacing"}) && yield(length{value: in.Margin, field: "margin"}) && yield(length{value: in.Roll, field: "roll"})
}

// finest returns the first length with the most decimal places, and their number.
// Its last place is the unit in which every length is a whole number.
func (in *Instance) finest() (finest length, places int) {
	for l := range in.lengths {
		if p := l.value.Places(); p > places {
			finest, places = l, p
		}
	}
	return finest, places
}

func (in *Instance) order() bins.Order {
	order := bins.Order{
		Bins: in.sheets(), Items: make([]model.Item, len(in.Items)), Materials: make([]string, len(in.Items)),
		Margin: float64(in.Margin), Fractions: in.Fractions,
	}
	for j, item := range in.Items {
		order.Items[j], order.Materials[j] = bins.Item(item.Name, item.Count, item.Penalty), item.Material
	}
	if in.Roll != 0 {
		order.Roll = in.rollLength
	}
	return order
}

// Validate implements [problem.Instance]. Written with the same number of decimal
// places, the lengths may have 15 digits.
func (in *Instance) Validate() error {
	if err := bins.CheckDistance("roll", float64(in.Roll)); err != nil {
		return err
	}
	if err := in.order().Validate(); err != nil {
		return err
	}
	for j, item := range in.Items {
		if err := bins.CheckSize("items", j, "width", float64(item.Width)); err != nil {
			return err
		}
		if err := bins.CheckSize("items", j, "height", float64(item.Height)); err != nil {
			return err
		}
	}
	if err := bins.CheckDistance("spacing", float64(in.Spacing)); err != nil {
		return err
	}
	finest, places := in.finest()
	if places > maxPlaces {
		return &problem.FieldError{Path: finest.path(), Reason: fmt.Sprintf(
			"%g has more than %d decimal places; round it, or use a smaller unit", float64(finest.value), maxPlaces)}
	}
	for l := range in.lengths {
		if _, ok := l.value.Units(places); ok {
			continue
		}
		if _, ok := l.value.Units(l.value.Places()); !ok {
			return &problem.FieldError{Path: l.path(), Reason: fmt.Sprintf(
				"%g has more than 15 digits, and cannot be treated exactly; round it, or use a larger unit", float64(l.value))}
		}
		return &problem.FieldError{Path: finest.path(), Reason: fmt.Sprintf(
			"%v has %d decimal places, with which %s (%v) has more than the 15 digits that are treated exactly; round it",
			finest.value, places, l.path(), l.value)}
	}
	if in.Roll != 0 {
		return in.validateRoll()
	}
	return nil
}

// units turns the lengths of a valid instance into whole numbers and back.
type units struct {
	places          int
	perOne          float64
	spacing, margin int64
}

func (in *Instance) units() units {
	_, places := in.finest()
	places = max(places, in.places)
	spacing, _ := in.Spacing.Units(places)
	margin, _ := in.Margin.Units(places)
	return units{places: places, perOne: math.Pow10(places), spacing: spacing, margin: margin}
}

// padded returns a length plus the spacing. Pieces keep their distance exactly if
// they do not overlap with this margin on their right and on top, in a bin that
// has it too.
func (u units) padded(d problem.Decimal) int64 {
	whole, _ := d.Units(u.places)
	return whole + u.spacing
}

// inner returns the padded length of a bin's side between its margins.
func (u units) inner(side problem.Decimal) int64 { return u.padded(side) - 2*u.margin }

// length returns the float64 whose shortest decimal is so many units.
func (u units) length(whole int64) float64 { return float64(whole) / u.perOne }

func (in *Instance) mayRotate(item int) bool {
	if own := in.Items[item].Rotate; own != nil {
		return *own
	}
	return in.Rotate
}

// shape lays an item that may turn on its long side, so that it equals the items
// that were given the other way round. turned says whether that turned it.
func (in *Instance) shape(u units, item int) (s grid.Shape, turned bool) {
	s = grid.Shape{Width: u.padded(in.Items[item].Width), Height: u.padded(in.Items[item].Height), Rotate: in.mayRotate(item)}
	turned = s.Rotate && s.Width < s.Height
	s.Width, s.Height = s.Size(turned)
	return s, turned
}

// grid returns the instance in whole numbers, given its model's counts and costs.
func (in *Instance) grid(a *model.Assignment) *grid.Instance {
	u, sheets, pieces := in.units(), in.sheets(), 0
	g := &grid.Instance{Bins: make([]grid.Bin, len(sheets)), Items: make([]grid.Item, len(in.Items)), Guillotine: in.Guillotine}
	for j, item := range a.Items {
		shape, _ := in.shape(u, j)
		g.Items[j] = grid.Item{Shape: shape, Count: item.Count}
		pieces += item.Count
	}
	for i, slot := range a.Slots {
		g.Bins[i] = grid.Bin{Width: u.inner(sheets[i].Width), Height: u.inner(sheets[i].Height), Count: pieces, Cost: int64(slot.Cost)}
		if slot.Count != model.Unlimited {
			g.Bins[i].Count = min(slot.Count, pieces)
		}
	}
	if in.Roll != 0 {
		longest, _ := in.longest(u)
		g.Bins[0].Width = cmp.Or(in.trial, longest)
	}
	return g
}
