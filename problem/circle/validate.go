package circle

import (
	"fmt"

	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/problem/internal/bins"
)

func (in *Instance) order() bins.Order {
	order := bins.Order{Bins: in.Bins, Round: true, Margin: in.Margin, Fractions: in.Fractions}
	for _, item := range in.Items {
		order.Items = append(order.Items, bins.Item(item.Name, item.Count, item.Penalty))
		order.Materials = append(order.Materials, item.Material)
	}
	return order
}

// Validate implements [problem.Instance].
func (in *Instance) Validate() error {
	if err := in.order().Validate(); err != nil {
		return err
	}
	for j, item := range in.Items {
		if err := bins.CheckSize("items", j, "radius", item.Radius); err != nil {
			return err
		}
	}
	return bins.CheckDistance("spacing", in.Spacing)
}

// Obstacle implements [problem.Obstructed]: it names an item that fits no bin.
func (in *Instance) Obstacle() *problem.FieldError {
	return in.order().Obstacle(
		func(item, bin int) bool { return in.bin(bin).Holds(in.Items[item].Radius) }, nil,
		func(item int) string { return fmt.Sprintf("%g in diameter", 2*in.Items[item].Radius) })
}
