package knapsack

import (
	"encoding/json"
	"fmt"
	"io"
	"math/big"
	"slices"
	"strings"

	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem"
)

// Solution lists each slot's items.
type Solution struct {
	Slots [][]int `json:"slots"`
}

// Solution implements [problem.Instance].
func (in *Instance) Solution(found model.Solution) (json.RawMessage, error) {
	slots := make([][]int, len(in.Capacity))
	for i := range slots {
		slots[i] = []int{}
	}
	for _, filling := range found.Plan {
		for _, piece := range filling.Pieces {
			slots[filling.Slot] = append(slots[filling.Slot], piece.Item)
		}
		slices.Sort(slots[filling.Slot])
	}
	return json.Marshal(Solution{Slots: slots})
}

// Verify implements [problem.Instance], in exact rational arithmetic.
func (in *Instance) Verify(solution json.RawMessage) (float64, error) {
	slots, err := in.read(solution)
	if err != nil {
		return 0, err
	}
	total := new(big.Rat)
	for i, items := range slots {
		if load := sum(in.Weight.row(i), items); load.Cmp(in.Capacity[i].Rat()) > 0 {
			return 0, fmt.Errorf("slot %d holds a weight of %s, but its capacity is %s", i, decimal(load), in.Capacity[i])
		}
		total.Add(total, sum(in.Cost[i], items))
	}
	objective, _ := total.Float64()
	return objective, nil
}

// Describe implements [problem.Instance].
func (in *Instance) Describe(w io.Writer, solution json.RawMessage) error {
	slots, err := in.read(solution)
	if err != nil {
		return err
	}
	var text strings.Builder
	for i, items := range slots {
		if len(items) == 0 {
			fmt.Fprintf(&text, "slot %d: empty\n", i)
			continue
		}
		fmt.Fprintf(&text, "slot %d: weight %s of %s, cost %s, items %s\n", i, decimal(sum(in.Weight.row(i), items)),
			in.Capacity[i], decimal(sum(in.Cost[i], items)), strings.Trim(fmt.Sprint(items), "[]"))
	}
	_, err = io.WriteString(w, text.String())
	return err
}

// read returns each slot's items, if every item is in exactly one slot.
func (in *Instance) read(solution json.RawMessage) ([][]int, error) {
	var s Solution
	if err := json.Unmarshal(solution, &s); err != nil {
		return nil, fmt.Errorf("reading the solution: %w", err)
	}
	if len(s.Slots) != len(in.Capacity) {
		return nil, fmt.Errorf("the solution has %d slots, but the instance has %d", len(s.Slots), len(in.Capacity))
	}
	seen := make([]bool, len(in.Cost[0]))
	for i, items := range s.Slots {
		for _, j := range items {
			if j < 0 || j >= len(seen) {
				return nil, fmt.Errorf("slot %d holds item %d, which the instance does not have", i, j)
			}
			if seen[j] {
				return nil, fmt.Errorf("item %d is assigned twice", j)
			}
			seen[j] = true
		}
	}
	if j := slices.Index(seen, false); j >= 0 {
		return nil, fmt.Errorf("item %d is in no slot", j)
	}
	return s.Slots, nil
}

func sum(values []problem.Decimal, items []int) *big.Rat {
	total := new(big.Rat)
	for _, j := range items {
		total.Add(total, values[j].Rat())
	}
	return total
}

// decimal writes a sum of decimals in full.
func decimal(value *big.Rat) string {
	places, _ := value.FloatPrec()
	return value.FloatString(places)
}
