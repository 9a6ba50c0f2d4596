package bins

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem/packing"
	"github.com/oraclefarm/oraclefarm/symmetry"
)

// maxMaterials bounds the solves that run side by side.
const maxMaterials = 1_000

// Shapes is the part of a problem that knows the shapes of its items.
type Shapes struct {
	// Declare returns what adds the subproblems, heuristics and bounds to the model
	// of some of the items.
	Declare func(items []int) func(*model.Assignment)
	// Check returns an error unless a plan's solution passes Verify, and else its
	// objective.
	Check func(model.Plan) (float64, error)
}

// Lot is the items of one material.
type Lot struct {
	Material string
	Items    []int
}

func (o Order) material(item int) string {
	if o.Materials == nil {
		return ""
	}
	return o.Materials[item]
}

// takes reports whether a bin may hold a material.
func takes(bin packing.Bin, material string) bool {
	return bin.Material == "" || bin.Material == material
}

// Lots returns the items that have pieces, by material, in order of appearance.
func (o Order) Lots() []Lot {
	var lots []Lot
	index := map[string]int{}
	for j, item := range o.Items {
		if item.Count == 0 {
			continue
		}
		m, ok := index[o.material(j)]
		if !ok {
			m, index[o.material(j)] = len(lots), len(lots)
			lots = append(lots, Lot{Material: o.material(j)})
		}
		lots[m].Items = append(lots[m].Items, j)
	}
	return lots
}

func (o Order) allItems() []int {
	all := make([]int, len(o.Items))
	for j := range all {
		all[j] = j
	}
	return all
}

// Pick returns some entries of a list.
func Pick[T any](list []T, indices []int) []T {
	picked := make([]T, len(indices))
	for k, index := range indices {
		picked[k] = list[index]
	}
	return picked
}

// counts returns the copies of each bin that a material may use.
func (o Order) counts(material string) []int {
	counts := make([]int, len(o.Bins))
	for i, bin := range o.Bins {
		switch {
		case !takes(bin, material):
		case bin.Count == nil:
			counts[i] = model.Unlimited
		default:
			counts[i] = min(*bin.Count, MaxPieces)
		}
	}
	return counts
}

// part returns the order for some items and so many copies of each bin. Its model
// has its costs in the same units.
func (o Order) part(items, counts []int) Order {
	part := Order{Bins: slices.Clone(o.Bins), Items: Pick(o.Items, items), leastPlaces: o.costPlaces()}
	for i, count := range counts {
		if part.Bins[i].Count = nil; count != model.Unlimited {
			part.Bins[i].Count = &count
		}
	}
	return part
}

// Model returns a [*model.Assignment] or, for several materials, a [*model.Compound].
func (o Order) Model(shapes Shapes) model.Model {
	lots := o.Lots()
	if len(lots) > 1 {
		c := o.Compound(shapes, func(lot Lot, counts []int) model.Model {
			return o.part(lot.Items, counts).assignment(shapes.Declare(lot.Items))
		})
		c.Refine = o.leanest(shapes)
		return c
	}
	all, lot := o.allItems(), append(lots, Lot{})[0]
	a := o.part(all, o.counts(lot.Material)).assignment(shapes.Declare(all))
	a.Refine = o.leanest(shapes)
	return a
}

// Compound returns the model that solves each material by itself. part declares one
// material with so many copies of each bin, in the units of the order's costs; its
// items are those of the lot.
func (o Order) Compound(shapes Shapes, part func(lot Lot, counts []int) model.Model) *model.Compound {
	lots, scale := o.Lots(), math.Pow10(o.costPlaces())
	symmetric := func() *model.Assignment { return o.symmetric(shapes) }
	return &model.Compound{
		Scale:   scale,
		Summary: fmt.Sprintf("%d materials, solved side by side", len(lots)),
		Search:  (&allotment{order: o, lots: lots, declare: part, mixed: symmetric}).search,
		Check: func(plan model.Plan) (float64, error) {
			objective, err := shapes.Check(plan)
			return math.Round(objective * scale), err
		},
		Symmetric: symmetric,
	}
}

// symmetric returns a model in which materials only tell items and bins apart.
func (o Order) symmetric(shapes Shapes) *model.Assignment {
	a := o.assignment(shapes.Declare(o.allItems()))
	for i, slot := range a.Slots {
		graph := slot.Subproblem.Graph
		for j := range o.Items {
			graph.AddColor(graph.Variable(j), symmetry.Tint("material "+o.material(j)))
			slot.Forbidden[j] = slot.Forbidden[j] || !takes(o.Bins[i], o.material(j))
		}
	}
	return a
}

// materialOf returns the material of a bin's pieces, or that of the bin if it is empty.
func (o Order) materialOf(bin packing.Packed) string {
	if len(bin.Items) == 0 {
		return o.Bins[bin.Type].Material
	}
	return o.material(bin.Items[0].Item)
}

func ofMaterial(material string) string {
	if material == "" {
		return "of no material"
	}
	return "of " + quote(material)
}

func (o Order) checkMaterial(bin packing.Packed) error {
	material := o.materialOf(bin)
	for _, p := range bin.Items {
		if own := o.material(p.Item); own != material {
			return fmt.Errorf("%s is %s, and %s is %s, but a bin holds one material",
				o.Label(bin.Items[0].Item), ofMaterial(material), o.Label(p.Item), ofMaterial(own))
		}
	}
	switch kind := o.Bins[bin.Type]; {
	case !takes(kind, material):
		return fmt.Errorf("%s is %s, but %s is %s", o.Label(bin.Items[0].Item), ofMaterial(material), o.binLabel(bin.Type), ofMaterial(kind.Material))
	case cmp.Or(bin.Material, material) != material:
		return fmt.Errorf("it is said to be %s, but its pieces are %s", ofMaterial(bin.Material), ofMaterial(material))
	}
	return nil
}
