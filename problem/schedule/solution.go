package schedule

import (
	"encoding/json"
	"fmt"
	"io"
	"math/big"
	"strings"

	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/problem/internal/sequence"
)

// Solution implements [problem.Instance].
func (in *Instance) Solution(solution model.Solution) (json.RawMessage, error) {
	orders, err := ordersOf(solution.Plan, len(in.Processing), len(in.Processing[0]))
	if err != nil {
		return nil, err
	}
	return json.Marshal(Solution{Machines: orders})
}

// Verify implements [problem.Instance].
func (in *Instance) Verify(raw json.RawMessage) (float64, error) {
	orders, err := in.read(raw)
	if err != nil {
		return 0, err
	}
	makespan := 0.0
	for i, order := range orders {
		finish, _ := in.times(i, order)
		makespan = max(makespan, float64(finish))
	}
	return makespan, nil
}

// Describe implements [problem.Instance].
func (in *Instance) Describe(w io.Writer, raw json.RawMessage) error {
	orders, err := in.read(raw)
	if err != nil {
		return err
	}
	var text strings.Builder
	for i, order := range orders {
		if len(order) == 0 {
			fmt.Fprintf(&text, "machine %d is idle\n", i)
			continue
		}
		finish, setups := in.times(i, order)
		fmt.Fprintf(&text, "machine %d finishes at %v, after setups of %v:\n%s", i, finish, setups, sequence.List(order))
	}
	_, err = io.WriteString(w, text.String())
	return err
}

// read returns the orders of a solution that runs every job once.
func (in *Instance) read(raw json.RawMessage) ([][]int, error) {
	var solution struct {
		Machines [][]sequence.Index `json:"machines"`
	}
	if err := json.Unmarshal(raw, &solution); err != nil {
		return nil, fmt.Errorf(`the solution is not of the form {"machines": [[jobs in order], ...]}: %w`, err)
	}
	if len(solution.Machines) != len(in.Processing) {
		return nil, fmt.Errorf("the solution has %d machines, but the instance has %d", len(solution.Machines), len(in.Processing))
	}
	orders, roll := make([][]int, len(in.Processing)), make(sequence.Roll, len(in.Processing[0]))
	for i, order := range solution.Machines {
		orders[i] = sequence.Ints(order)
		if err := roll.Call("job", orders[i]); err != nil {
			return nil, fmt.Errorf("machines[%d]: %w", i, err)
		}
	}
	return orders, roll.Complete("job")
}

// times adds up an order exactly, from the instance's own numbers.
func (in *Instance) times(machine int, order []int) (finish, setups problem.Decimal) {
	var working, waiting big.Rat
	for k, job := range order {
		working.Add(&working, in.Processing[machine][job].Rat())
		if k > 0 {
			waiting.Add(&waiting, in.Setup[machine][order[k-1]][job].Rat())
		} else if in.Initial != nil {
			waiting.Add(&waiting, in.Initial[machine][job].Rat())
		}
	}
	total, _ := working.Add(&working, &waiting).Float64()
	idle, _ := waiting.Float64()
	return problem.Decimal(total), problem.Decimal(idle)
}
