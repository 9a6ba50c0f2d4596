package external

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/big"
	"slices"
	"strings"

	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem"
)

// Solution has an entry in each list for each copy of a slot that is used. The
// pieces that are in none are left out.
type Solution struct {
	// Slots lists each copy's pieces, by item.
	Slots [][]int `json:"slots"`
	// Types has each copy's index among the instance's slots.
	Types []int `json:"types"`
	// Witnesses has the oracle's row for each piece of a copy, or no rows if it
	// gave none. It is left out if no copy has any.
	Witnesses [][][]float64 `json:"witnesses,omitempty"`
	// Values has the oracle's value for each copy, if the instance counts them.
	Values []float64 `json:"values,omitempty"`
}

// Solution implements [problem.Instance].
func (in *Instance) Solution(found model.Solution) (json.RawMessage, error) {
	s := Solution{Slots: [][]int{}, Types: []int{}}
	witnessed := false
	bySlot := func(a, b model.Filling) int { return cmp.Compare(a.Slot, b.Slot) }
	byItem := func(a, b model.Piece) int { return cmp.Compare(a.Item, b.Item) }
	for _, filling := range slices.SortedStableFunc(slices.Values(found.Plan), bySlot) {
		items, witness := []int{}, [][]float64{}
		for _, piece := range slices.SortedStableFunc(slices.Values(filling.Pieces), byItem) {
			if items = append(items, piece.Item); len(piece.Place) > 0 {
				witness, witnessed = append(witness, piece.Place), true
			}
		}
		s.Slots, s.Types, s.Witnesses = append(s.Slots, items), append(s.Types, filling.Slot), append(s.Witnesses, witness)
		if in.Oracle.Value != "" {
			s.Values = append(s.Values, filling.Value)
		}
	}
	if !witnessed {
		s.Witnesses = nil
	}
	return json.Marshal(s)
}

// Unverified says what Verify cannot check.
func (in *Instance) Unverified() string {
	if in.Oracle.Value != "" {
		return fmt.Sprintf("whether each slot can hold its pieces, its value, and the witnesses; only the oracle %q can tell", in.Oracle.Kind)
	}
	return fmt.Sprintf("whether each slot can hold its pieces, and the witnesses; only the oracle %q can tell", in.Oracle.Kind)
}

// Verify implements [problem.Instance]. It checks the counts, the capacities and
// the cost in exact arithmetic, and the shape of the witnesses, but see
// [Instance.Unverified].
func (in *Instance) Verify(solution json.RawMessage) (float64, error) {
	s, err := in.read(solution)
	if err != nil {
		return 0, err
	}
	total := new(big.Rat)
	for k, items := range s.Slots {
		slot := &in.Slots[s.Types[k]]
		for _, measure := range measures(slot.Capacity) {
			if load := in.load(items, measure); load.Cmp(slot.Capacity[measure].Rat()) > 0 {
				return 0, fmt.Errorf("slots[%d] holds %s of %.40q, but its capacity is %s", k, inFull(load), measure, slot.Capacity[measure])
			}
		}
		total.Add(total, in.cost(s.Types[k], items))
	}
	for j, left := range in.leftOut(s.Slots) {
		total.Add(total, in.penalty(j, left))
	}
	values := s.Values
	if in.Oracle.Value == valueMax && len(values) > 0 {
		values = []float64{slices.Max(values)}
	}
	for _, value := range values {
		total.Add(total, problem.Decimal(value).Rat())
	}
	objective, _ := total.Float64()
	return objective, nil
}

// leftOut returns how many pieces of each item are in none of some slots.
func (in *Instance) leftOut(slots [][]int) []int {
	left := make([]int, len(in.Items))
	for j := range in.Items {
		left[j] = in.Items[j].count()
	}
	for _, j := range slices.Concat(slots...) {
		left[j]--
	}
	return left
}

// penalty is that for some pieces of an item.
func (in *Instance) penalty(j, pieces int) *big.Rat {
	each := valueOr(in.Items[j].Penalty, 0).Rat()
	return each.Mul(each, big.NewRat(int64(pieces), 1))
}

// read returns a solution whose shape, indices and counts are right.
func (in *Instance) read(solution json.RawMessage) (s Solution, err error) {
	if err := json.Unmarshal(solution, &s); err != nil {
		return s, fmt.Errorf("reading the solution: %w", err)
	}
	switch {
	case s.Slots == nil || s.Types == nil || bytes.Contains(solution, []byte("null")): // which would be read as 0
		return s, errors.New(`the solution needs "slots" and "types", and cannot hold a null`)
	case len(s.Types) != len(s.Slots):
		return s, fmt.Errorf("the solution has %d types for %d slots", len(s.Types), len(s.Slots))
	case in.Oracle.Value == "" && len(s.Values) > 0:
		return s, errors.New(`the solution has "values", but the instance's oracle has no "value"`)
	case in.Oracle.Value != "" && len(s.Values) != len(s.Slots):
		return s, fmt.Errorf(`the solution has %d "values" for %d slots`, len(s.Values), len(s.Slots))
	case s.Witnesses == nil:
		s.Witnesses = make([][][]float64, len(s.Slots))
	case len(s.Witnesses) != len(s.Slots):
		return s, fmt.Errorf("the solution has %d witnesses for %d slots", len(s.Witnesses), len(s.Slots))
	}
	placed, used := make([]int, len(in.Items)), make([]int, len(in.Slots))
	for k, items := range s.Slots {
		i, rows := s.Types[k], len(s.Witnesses[k])
		switch {
		case i < 0 || i >= len(used):
			return s, fmt.Errorf("slots[%d] is of type %d, which the instance does not have", k, i)
		case rows != 0 && rows != len(items):
			return s, fmt.Errorf("slots[%d] has %d pieces, but its witness has %d rows", k, len(items), rows)
		case len(s.Values) > 0 && (s.Values[k] < 0 || s.Values[k] > 0 && len(items) == 0):
			return s, fmt.Errorf("slots[%d] cannot have the value %g", k, s.Values[k])
		}
		for _, j := range items {
			if j < 0 || j >= len(placed) {
				return s, fmt.Errorf("slots[%d] holds item %d, which the instance does not have", k, j)
			}
			placed[j]++
		}
		used[i] += min(len(items), 1)
	}
	for i, slot := range in.Slots {
		if slot.Count != nil && used[i] > *slot.Count {
			return s, fmt.Errorf("%s is used %d times, but its count is %d", label("slot", i, slot.Name), used[i], *slot.Count)
		}
	}
	for j, item := range in.Items {
		if placed[j] > item.count() || placed[j] < item.count() && item.Penalty == nil {
			return s, fmt.Errorf("%s is placed %d times, but its count is %d", label("item", j, item.Name), placed[j], item.count())
		}
	}
	return s, nil
}

func (in *Instance) load(items []int, measure string) *big.Rat {
	total := new(big.Rat)
	for _, j := range items {
		total.Add(total, in.Items[j].Weight[measure].Rat())
	}
	return total
}

// cost is that of one copy of slot i with its pieces.
func (in *Instance) cost(i int, items []int) *big.Rat {
	if len(items) == 0 {
		return new(big.Rat)
	}
	total := in.Slots[i].cost().Rat()
	for _, j := range items {
		if costs := in.Items[j].Cost; costs != nil {
			total.Add(total, costs[i].Rat())
		}
	}
	return total
}

func inFull(sum *big.Rat) string {
	places, _ := sum.FloatPrec()
	return sum.FloatString(places)
}

// Describe implements [problem.Instance].
func (in *Instance) Describe(w io.Writer, solution json.RawMessage) error {
	s, err := in.read(solution)
	if err != nil {
		return err
	}
	var text strings.Builder
	for k, items := range s.Slots {
		i := s.Types[k]
		slot := &in.Slots[i]
		fmt.Fprintf(&text, "%s: cost %s", label("slot", i, slot.Name), inFull(in.cost(i, items)))
		if len(s.Values) > 0 {
			fmt.Fprintf(&text, ", value %s", problem.Decimal(s.Values[k]))
		}
		for _, measure := range measures(slot.Capacity) {
			fmt.Fprintf(&text, ", %.40q %s of %s", measure, inFull(in.load(items, measure)), slot.Capacity[measure])
		}
		for first, end := 0, 0; first < len(items); first = end {
			for end < len(items) && items[end] == items[first] {
				end++
			}
			fmt.Fprintf(&text, "\n  %d x %s", end-first, label("item", items[first], in.Items[items[first]].Name))
			if witness := s.Witnesses[k]; len(witness) > 0 {
				rows, _ := json.Marshal(witness[first:end]) // They were read from JSON.
				fmt.Fprintf(&text, " at %s", rows[1:len(rows)-1])
			}
		}
		text.WriteByte('\n')
	}
	heading := "left out:\n"
	for j, left := range in.leftOut(s.Slots) {
		if left > 0 {
			fmt.Fprintf(&text, "%s  %d x %s, penalty %s\n", heading, left, label("item", j, in.Items[j].Name), inFull(in.penalty(j, left)))
			heading = ""
		}
	}
	_, err = io.WriteString(w, text.String())
	return err
}
