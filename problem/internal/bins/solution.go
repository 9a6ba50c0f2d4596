package bins

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/big"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/problem/packing"
)

// lengthNoise is the relative rounding error that a stated length may carry.
const lengthNoise = 1e-12

// Solution returns the "solution" object of a plan. place turns a piece of a
// bin of the given type into the user's units.
func (o Order) Solution(plan model.Plan, place func(bin int, piece model.Piece) (packing.Placed, error)) (json.RawMessage, error) {
	solution := packing.Solution{Bins: make([]packing.Packed, 0, len(plan))}
	for _, filling := range plan {
		if len(filling.Pieces) == 0 {
			continue
		}
		packed := packing.Packed{Type: filling.Slot, Items: make([]packing.Placed, len(filling.Pieces))}
		for k, piece := range filling.Pieces {
			if piece.Item < 0 || piece.Item >= len(o.Items) {
				return nil, fmt.Errorf("there is no item %d", piece.Item)
			}
			var err error
			if packed.Items[k], err = place(filling.Slot, piece); err != nil {
				return nil, err
			}
		}
		if o.Finish != nil {
			if err := o.Finish(&packed); err != nil {
				return nil, err
			}
		}
		slices.SortFunc(packed.Items, comparePlaced)
		if packed.Material = o.materialOf(packed); o.Roll != nil {
			packed.Length = float64(o.Roll(packed))
		}
		solution.Bins = append(solution.Bins, packed)
	}
	rank := map[string]int{}
	for m, lot := range o.Lots() {
		rank[lot.Material] = m
	}
	slices.SortStableFunc(solution.Bins, func(a, b packing.Packed) int {
		return cmp.Or(cmp.Compare(rank[a.Material], rank[b.Material]), cmp.Compare(a.Type, b.Type))
	})
	return json.Marshal(solution)
}

func comparePlaced(a, b packing.Placed) int {
	return cmp.Or(cmp.Compare(a.Item, b.Item), cmp.Compare(a.Z, b.Z), cmp.Compare(a.Y, b.Y), cmp.Compare(a.X, b.X))
}

// written is a packing.Solution in which a missing key can be told from a zero.
type written struct {
	Bins *[]struct {
		Type  *int `json:"type"`
		Items []struct {
			Item    *int     `json:"item"`
			X       *float64 `json:"x"`
			Y       *float64 `json:"y"`
			Z       *float64 `json:"z"`
			Rotated bool     `json:"rotated"`
		} `json:"items"`
		Material string           `json:"material"`
		Length   float64          `json:"length"`
		Cuts     []packing.Cut    `json:"cuts"`
		Offcuts  []packing.Offcut `json:"offcuts"`
	} `json:"bins"`
}

// read decodes a "solution" object whose indices are all in range.
func (o Order) read(raw json.RawMessage) ([]packing.Packed, error) {
	var w written
	if err := json.Unmarshal(raw, &w); err != nil {
		if mistyped, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
			return nil, fmt.Errorf("the solution is not a packing: %s cannot be a JSON %.40s", cmp.Or(mistyped.Field, "it"), mistyped.Value)
		}
		return nil, fmt.Errorf("the solution is not JSON: %w", err)
	}
	if w.Bins == nil {
		return nil, errors.New(`the solution has no "bins"`)
	}
	bins := make([]packing.Packed, len(*w.Bins))
	for b, bin := range *w.Bins {
		if bin.Type == nil || *bin.Type < 0 || *bin.Type >= len(o.Bins) {
			return nil, fmt.Errorf(`bins[%d] needs a "type" from 0 to %d`, b, len(o.Bins)-1)
		}
		bins[b] = packing.Packed{Type: *bin.Type, Items: make([]packing.Placed, len(bin.Items)), Material: bin.Material, Length: bin.Length}
		bins[b].Cuts, bins[b].Offcuts = bin.Cuts, bin.Offcuts
		for k, p := range bin.Items {
			if p.Item == nil || *p.Item < 0 || *p.Item >= len(o.Items) {
				return nil, fmt.Errorf(`bins[%d].items[%d] needs an "item" from 0 to %d`, b, k, len(o.Items)-1)
			}
			if p.X == nil || p.Y == nil {
				return nil, fmt.Errorf(`bins[%d].items[%d] needs an "x" and a "y"`, b, k)
			}
			bins[b].Items[k] = packing.Placed{Item: *p.Item, X: *p.X, Y: *p.Y, Rotated: p.Rotated}
			if o.solid() {
				if p.Z == nil {
					return nil, fmt.Errorf(`bins[%d].items[%d] needs a "z", since the bins have a depth`, b, k)
				}
				bins[b].Items[k].Z = *p.Z
			}
		}
	}
	return bins, nil
}

// Verify checks that a "solution" object holds every piece once, or at most once
// if it has a penalty, in no more bins than there are, each of one material, and returns
// its cost or its length of roll. A bin that is listed is paid for, even if it is empty.
// geometry checks one bin, whose indices are in range.
func (o Order) Verify(raw json.RawMessage, geometry func(packing.Packed) error) (float64, error) {
	bins, err := o.read(raw)
	if err != nil {
		return 0, err
	}
	used, placed := make([]int, len(o.Bins)), make([]int, len(o.Items))
	for _, bin := range bins {
		used[bin.Type]++
		for _, p := range bin.Items {
			placed[p.Item]++
		}
	}
	for i, bin := range o.Bins {
		if bin.Count != nil && used[i] > *bin.Count {
			return 0, fmt.Errorf("the solution uses %d of %s, but its count is %d", used[i], o.binLabel(i), *bin.Count)
		}
	}
	for j, item := range o.Items {
		if placed[j] > item.Count || placed[j] < item.Count && !item.Optional {
			return 0, fmt.Errorf("the solution places %d of %s, but its count is %d", placed[j], o.Label(j), item.Count)
		}
	}
	for b, bin := range bins {
		if err := cmp.Or(o.checkMaterial(bin), geometry(bin), o.checkLength(bin)); err != nil {
			return 0, fmt.Errorf("bins[%d]: %w", b, err)
		}
	}
	if o.Roll != nil {
		return o.totalLength(bins), nil
	}
	return o.totalCost(used, placed), nil
}

func (o Order) checkLength(bin packing.Packed) error {
	if o.Roll == nil || bin.Length == 0 || math.Abs(bin.Length-float64(o.Roll(bin))) <= lengthNoise*bin.Length {
		return nil
	}
	return fmt.Errorf("its length is given as %v, but its pieces need %v", problem.Decimal(bin.Length), o.Roll(bin))
}

// totalLength returns the float64 nearest to the length of some strips of a roll.
func (o Order) totalLength(bins []packing.Packed) float64 {
	total := new(big.Rat)
	for _, bin := range bins {
		total.Add(total, o.Roll(bin).Rat())
	}
	nearest, _ := total.Float64()
	return nearest
}

// totalCost returns the float64 nearest to the exact cost.
func (o Order) totalCost(used, placed []int) float64 {
	total := new(big.Rat)
	for j, item := range o.Items {
		if left := item.Count - placed[j]; left > 0 {
			each := problem.Decimal(item.Penalty).Rat()
			total.Add(total, each.Mul(each, big.NewRat(int64(left), 1)))
		}
	}
	for i, bin := range o.Bins {
		each := cost(bin).Rat()
		total.Add(total, each.Mul(each, big.NewRat(int64(used[i]), 1)))
	}
	nearest, _ := total.Float64()
	return nearest
}
