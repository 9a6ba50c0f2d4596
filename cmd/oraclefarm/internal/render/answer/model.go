package answer

import (
	"fmt"
	"slices"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/report"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem/linear"
)

// readModel serves any problem, whatever its JSON: it gives the pieces in each
// slot of an assignment, or the master's columns of a decomposition.
func readModel(result *report.Result) (Answer, error) {
	declared, err := result.Instance.Model()
	if err != nil {
		return nil, err
	}
	assignment, ok := declared.(*model.Assignment)
	if !ok {
		values := &Values{Instance: &linear.Instance{}}
		for j, value := range result.Found.Values {
			values.Master = append(values.Master, Value{fmt.Sprintf("x[%d]", j), value})
		}
		return values, nil
	}
	plan := result.Found.Plan
	slots := &Slots{
		Slots:    make([][]int, len(plan)),
		SlotName: func(slot int) string { return fmt.Sprintf("type %d", plan[slot].Slot) },
		ItemName: func(item int) string { return assignment.Items[item].Name },
		Witness:  func(slot, k int) []float64 { return plan[slot].Pieces[k].Place },
	}
	if len(assignment.Slots) == 1 {
		slots.SlotName = func(int) string { return "" }
	}
	valued := slices.ContainsFunc(assignment.Slots, func(slot model.Slot) bool { return slot.Subproblem.Valued })
	for i, filling := range plan {
		if valued {
			slots.Values = append(slots.Values, filling.Value)
		}
		for _, piece := range filling.Pieces {
			slots.Slots[i] = append(slots.Slots[i], piece.Item)
		}
	}
	if plan != nil {
		slots.LeftOut = leftOut(len(assignment.Items), func(j int) int { return assignment.Items[j].Count }, slices.Concat(slots.Slots...))
	}
	return slots, nil
}
