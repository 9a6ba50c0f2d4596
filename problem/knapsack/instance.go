// Package knapsack is the multiple knapsack problem with assignment costs,
// also known as generalised assignment.
package knapsack

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/oraclefarm/oraclefarm/problem"
)

// Instance asks for the cheapest way to put every item into one slot.
type Instance struct {
	// Capacity[i] is the most weight that slot i holds.
	Capacity []problem.Decimal `json:"capacity"`
	Weight   Weights           `json:"weight"`
	// Cost[i][j] is paid if item j goes into slot i.
	Cost [][]problem.Decimal `json:"cost"`
}

// Weights has one row of item weights for each slot, or a single row for all
// slots. In JSON the single row is a flat list.
type Weights [][]problem.Decimal

// UnmarshalJSON reads a list of numbers or a list of rows.
func (w *Weights) UnmarshalJSON(data []byte) error {
	const space = " \t\r\n"
	inside := bytes.TrimPrefix(bytes.TrimLeft(data, space), []byte("["))
	if bytes.HasPrefix(bytes.TrimLeft(inside, space), []byte("[")) {
		return json.Unmarshal(data, (*[][]problem.Decimal)(w))
	}
	*w = make(Weights, 1)
	return json.Unmarshal(data, &(*w)[0])
}

// MarshalJSON writes a single row as a flat list.
func (w Weights) MarshalJSON() ([]byte, error) {
	if len(w) == 1 {
		return json.Marshal(w[0])
	}
	return json.Marshal([][]problem.Decimal(w))
}

// row returns the weights of the items in slot i.
func (w Weights) row(i int) []problem.Decimal { return w[min(i, len(w)-1)] }

// path returns the place of row i in JSON.
func (w Weights) path(i int) string {
	if len(w) == 1 {
		return "weight"
	}
	return fmt.Sprintf("weight[%d]", i)
}

// Validate implements [problem.Instance].
func (in *Instance) Validate() error {
	_, err := in.scaled()
	return err
}

// Obstacle implements [problem.Obstructed].
func (in *Instance) Obstacle() *problem.FieldError {
	for j := range in.Cost[0] {
		fits := false
		for i, capacity := range in.Capacity {
			fits = fits || in.Weight.row(i)[j] <= capacity
		}
		if !fits {
			return fieldError(fmt.Sprintf("%s[%d]", in.Weight.path(0), j),
				"item %d is too heavy for every slot; raise a capacity or remove the item", j)
		}
	}
	return nil
}

func (in *Instance) checkShape() error {
	slots := len(in.Capacity)
	switch {
	case slots == 0:
		return fieldError("capacity", "there are no slots; give a capacity for each")
	case len(in.Cost) != slots:
		return fieldError("cost", "there are %d rows for %d slots; give one row a slot", len(in.Cost), slots)
	case len(in.Weight) != 1 && len(in.Weight) != slots:
		return fieldError("weight", "there are %d rows for %d slots; give one row a slot, or one flat list for all",
			len(in.Weight), slots)
	}
	items := len(in.Weight[0])
	for i, row := range in.Weight {
		if len(row) != items {
			return fieldError(in.Weight.path(i), "there are %d weights, but the first row has %d; give one an item", len(row), items)
		}
		if j := slices.IndexFunc(row, negative); j >= 0 {
			return fieldError(fmt.Sprintf("%s[%d]", in.Weight.path(i), j), "the weight is %g; it must be 0 or more", row[j])
		}
	}
	for i, row := range in.Cost {
		if len(row) != items {
			return fieldError(fmt.Sprintf("cost[%d]", i), "there are %d costs for %d items; give one an item", len(row), items)
		}
	}
	if i := slices.IndexFunc(in.Capacity, negative); i >= 0 {
		return fieldError(fmt.Sprintf("capacity[%d]", i), "the capacity is %g; it must be 0 or more", in.Capacity[i])
	}
	return nil
}

func negative(d problem.Decimal) bool { return d < 0 }

func fieldError(path, format string, args ...any) *problem.FieldError {
	return &problem.FieldError{Path: path, Reason: fmt.Sprintf(format, args...)}
}
