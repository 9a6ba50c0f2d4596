package render

import (
	"fmt"
	"math"
	"math/big"
	"slices"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/render/svg"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/report"
	"github.com/oraclefarm/oraclefarm/master"
)

// maxClasses is the most classes of one sort that a report lists.
const maxClasses = 16

// symmetry has an order of Order × 10^Power, or just Order if Power is 0.
type symmetry struct {
	Order string
	Power int
	Sorts []classes
	Notes []tile
}

// classes lists those that have several members, the largest first.
type classes struct {
	Name, Summary string
	Members       []string
	More          int
}

func newSymmetry(found *master.Symmetry) *symmetry {
	if found == nil {
		return nil
	}
	s := &symmetry{Sorts: []classes{newClasses("Items", found.ItemGroups), newClasses("Slots", found.SlotGroups)}}
	s.Order, s.Power = magnitude(found.Order)
	if len(found.OracleGroups) > 0 {
		byLength := func(a, b [][]int) int { return len(a) - len(b) }
		least, most := len(slices.MinFunc(found.OracleGroups, byLength)), len(slices.MaxFunc(found.OracleGroups, byLength))
		span := svg.Count(most, "class")
		if least < most {
			span = count(least) + " to " + span
		}
		s.Notes = append(s.Notes, tile{Name: "In one subproblem", Value: span + " of items"})
	}
	if n := len(found.Generators); n > 0 {
		s.Notes = append(s.Notes, tile{Name: "Between classes", Value: svg.Count(n, "generator")})
	}
	return s
}

// magnitude avoids the decimal digits of an order, which may be millions.
func magnitude(order *big.Int) (digits string, power int) {
	const exactBits = 40
	if order.BitLen() <= exactBits {
		return count(order.Int64()), 0
	}
	shift := order.BitLen() - exactBits
	log := math.Log10(float64(new(big.Int).Rsh(order, uint(shift)).Int64())) + float64(shift)*math.Log10(2)
	power = int(log - math.Log10(0.9995)) // 9.995 rounds to 1.00 of the next power.
	return fmt.Sprintf("%.2f", math.Pow(10, log-float64(power))), power
}

func newClasses(name string, groups [][]int) classes {
	members := 0
	for _, group := range groups {
		members += len(group)
	}
	several := slices.DeleteFunc(slices.Clone(groups), func(group []int) bool { return len(group) < 2 })
	slices.SortStableFunc(several, func(a, b []int) int { return len(b) - len(a) })
	c := classes{Name: name, Summary: count(members) + " in " + svg.Count(len(groups), "class"), More: max(0, len(several)-maxClasses)}
	for _, group := range several[:len(several)-c.More] {
		c.Members = append(c.Members, report.Members(group))
	}
	return c
}
