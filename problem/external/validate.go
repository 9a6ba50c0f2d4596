package external

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/worker/exec"
)

// The largest instance that is accepted.
const (
	maxSlots    = 10_000
	maxMeasures = 100
	// maxCells bounds slots × items × (1 + measures), the size of the model.
	maxCells   = 4_000_000
	maxVersion = 200
	// maxText bounds all the canonical attributes together, and so a question.
	maxText = 64 << 20
)

// Validate implements [problem.Instance].
func (in *Instance) Validate() error {
	_, err := in.compile()
	return err
}

// checkShape checks all but the attributes and the lengths of the numbers.
func (in *Instance) checkShape() error {
	switch {
	case in.Oracle.Monotone == nil:
		return errorAt("oracle.monotone", "say whether what fits a slot always still fits with a piece taken out; false is always safe")
	case in.Oracle.Value != "" && in.Oracle.Value != valueSum && in.Oracle.Value != valueMax:
		return errorAt("oracle.value", `%.40q is neither "sum" nor "max"; leave it out if the oracle's values do not count`, in.Oracle.Value)
	case len(in.Oracle.Version) > maxVersion:
		return errorAt("oracle.version", "the version is longer than %d bytes", maxVersion)
	case len(in.Slots) == 0 || len(in.Slots) > maxSlots:
		return errorAt("slots", "there are %d slots; give 1 to %d, and a count for equal ones", len(in.Slots), maxSlots)
	}
	limited, weighed := map[string]bool{}, map[string]bool{}
	for i := range in.Slots {
		slot, path := &in.Slots[i], fmt.Sprintf("slots[%d]", i)
		switch {
		case valueOr(slot.Count, 0) < 0:
			return errorAt(path+".count", "the count is negative; leave it out for any number of copies")
		case !amount(slot.cost()):
			return errorAt(path+".cost", "the cost is %g; it must be 0 or more", slot.cost())
		}
		for measure := range slot.Capacity {
			limited[measure] = true
		}
	}
	switch {
	case len(limited) > maxMeasures:
		return errorAt("slots", "the capacities name %d measures, and the limit is %d", len(limited), maxMeasures)
	case len(in.Slots)*len(in.Items)*(1+len(limited)) > maxCells:
		return errorAt("items", "slots × items × (1 + measures of capacity) is above %d; give equal items or slots once, with a count", maxCells)
	}
	pieces := 0
	for j := range in.Items {
		item, path := &in.Items[j], fmt.Sprintf("items[%d]", j)
		switch {
		case item.count() < 0:
			return errorAt(path+".count", "the count is negative; give 0 or more")
		case item.count() > exec.MaxPieces-pieces:
			return errorAt(path+".count", "there are more than %d pieces in all", exec.MaxPieces)
		case !amount(valueOr(item.Penalty, 0)):
			return errorAt(path+".penalty", "the penalty is %g; it must be 0 or more", *item.Penalty)
		case item.Cost != nil && len(item.Cost) != len(in.Slots):
			return errorAt(path+".cost", "there are %d costs for %d slots; give one a slot", len(item.Cost), len(in.Slots))
		}
		if err := checkMeasures(path+".weight", item.Weight, limited, "no slot has a capacity"); err != nil {
			return err
		}
		for measure := range item.Weight {
			weighed[measure] = true
		}
		pieces += item.count()
	}
	for i := 0; i < len(in.Slots) && len(in.Items) > 0; i++ {
		if err := checkMeasures(fmt.Sprintf("slots[%d].capacity", i), in.Slots[i].Capacity, weighed, "no item has a weight"); err != nil {
			return err
		}
	}
	return nil
}

// checkMeasures refuses a measure that only one side names, since a misspelt one
// would silently drop a constraint.
func checkMeasures(path string, amounts map[string]problem.Decimal, known map[string]bool, lack string) error {
	for _, measure := range measures(amounts) {
		switch value := amounts[measure]; {
		case !known[measure]:
			return errorAt(path, "%s called %.40q; check its spelling, or leave it out", lack, measure)
		case !amount(value):
			return errorAt(path, "%.40q is %g; it must be 0 or more", measure, value)
		}
	}
	return nil
}

func measures(amounts map[string]problem.Decimal) []string { return slices.Sorted(maps.Keys(amounts)) }

func amount(d problem.Decimal) bool { return d >= 0 && !math.IsInf(float64(d), 1) }
