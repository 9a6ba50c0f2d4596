// Package answer joins a verified solution with its instance, which gives what
// a picture and a spreadsheet both show: places, times and loads.
package answer

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/blocks"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/report"
	"github.com/oraclefarm/oraclefarm/problem/circle"
	"github.com/oraclefarm/oraclefarm/problem/external"
	"github.com/oraclefarm/oraclefarm/problem/knapsack"
	"github.com/oraclefarm/oraclefarm/problem/linear"
	"github.com/oraclefarm/oraclefarm/problem/packing"
	"github.com/oraclefarm/oraclefarm/problem/rect"
	"github.com/oraclefarm/oraclefarm/problem/schedule"
	"github.com/oraclefarm/oraclefarm/problem/tour"
)

// Answer is a *Packing, *Schedule, *Tour, *Knapsacks, *Slots, *Values or *Blocks.
type Answer interface {
	// table passes on the header of a spreadsheet, then its rows.
	table(row func(cells ...string))
}

// Read takes a result that the instance has verified. With no solution the answer
// is empty. A problem that has no case here is shown in the terms of its model.
func Read(result *report.Result) (Answer, error) {
	solution := result.Solution
	if solution == nil {
		solution = []byte("{}")
	}
	var found struct {
		Bins     []packing.Packed `json:"bins"`
		Machines [][]int          `json:"machines"`
		Tour     []int            `json:"tour"`
		Slots    [][]int          `json:"slots"`
	}
	// Another problem may use these keys in its own way, so an error counts only for a case below.
	err := json.Unmarshal(solution, &found)
	switch in := result.Instance.(type) {
	case *linear.Instance:
		return readValues(in, solution)
	case *blocks.Instance:
		return readBlocks(in, solution)
	case *rect.Instance:
		return readRectangles(in, found.Bins), err
	case *circle.Instance:
		return readCircles(in, found.Bins), err
	case *schedule.Instance:
		return readSchedule(in, found.Machines), err
	case *tour.Instance:
		return &Tour{in, found.Tour}, err
	case *knapsack.Instance:
		return &Knapsacks{in, found.Slots}, err
	case *external.Instance:
		return readExternal(in, solution)
	}
	return readModel(result)
}

// Schedule has each machine's jobs in order.
type Schedule struct {
	*schedule.Instance
	Machines [][]Job
}

// Job is set up from Ready to Start, and runs from Start to End.
type Job struct {
	Index                    int
	Ready, Setup, Start, End float64
}

func readSchedule(in *schedule.Instance, orders [][]int) *Schedule {
	s := &Schedule{in, make([][]Job, len(orders))}
	for i, order := range orders {
		now := 0.0
		for k, j := range order {
			job := Job{Index: j, Ready: now}
			if k > 0 {
				job.Setup = float64(in.Setup[i][order[k-1]][j])
			} else if in.Initial != nil {
				job.Setup = float64(in.Initial[i][j])
			}
			job.Start = Add(now, job.Setup)
			job.End = Add(job.Start, float64(in.Processing[i][j]))
			s.Machines[i], now = append(s.Machines[i], job), job.End
		}
	}
	return s
}

// Add sums two decimals, exactly if the sum has at most 15 digits.
func Add(a, b float64) float64 {
	if a+b == math.Trunc(a+b) {
		return a + b
	}
	sum, _ := strconv.ParseFloat(strconv.FormatFloat(a+b, 'g', 15, 64), 64) // It is a number.
	return sum
}

// Tour has the cities in the order of the trip.
type Tour struct {
	*tour.Instance
	Cities []int
}

// Leg returns the distance from the k-th stop to the next.
func (t *Tour) Leg(k int) int64 {
	if len(t.Cities) == 1 {
		return 0
	}
	return t.Distance[t.Cities[k]][t.Cities[(k+1)%len(t.Cities)]]
}

// Knapsacks has each slot's items.
type Knapsacks struct {
	*knapsack.Instance
	Slots [][]int
}

// WeightOf returns the weight of an item in a slot.
func (k *Knapsacks) WeightOf(slot, item int) float64 {
	return float64(k.Weight[min(slot, len(k.Weight)-1)][item])
}

// Slots has each slot's items, for a problem of which at most the names are known.
type Slots struct {
	Slots [][]int
	// SlotName and ItemName are empty where there is no name.
	SlotName, ItemName func(int) string
	// Witness, if set, returns the oracle's row for the k-th piece of a slot.
	Witness func(slot, k int) []float64
	// Values is nil, or has the oracle's value for each slot.
	Values []float64
	// LeftOut has an item for each piece that is in no slot.
	LeftOut []int
}

func readExternal(in *external.Instance, solution json.RawMessage) (*Slots, error) {
	var found external.Solution
	if err := json.Unmarshal(solution, &found); err != nil {
		return nil, err
	}
	s := &Slots{
		Slots: found.Slots, Values: found.Values,
		SlotName: func(slot int) string { return in.Slots[found.Types[slot]].Name },
		ItemName: func(item int) string { return in.Items[item].Name },
	}
	if in.Oracle.Value != "" && s.Values == nil {
		s.Values = []float64{}
	}
	if found.Witnesses != nil {
		s.Witness = func(slot, k int) []float64 {
			if len(found.Witnesses[slot]) == 0 {
				return nil
			}
			return found.Witnesses[slot][k]
		}
	}
	if found.Slots != nil {
		s.LeftOut = leftOut(len(in.Items), func(j int) int { return pieces(in.Items[j].Count) }, slices.Concat(found.Slots...))
	}
	return s, nil
}

func pieces(count *int) int { return *cmp.Or(count, new(1)) }

// leftOut lists the pieces of some items that are not placed.
func leftOut(items int, count func(item int) int, placed []int) (left []int) {
	have := make([]int, items)
	for _, j := range placed {
		have[j]++
	}
	for j := range items {
		left = append(left, slices.Repeat([]int{j}, max(0, count(j)-have[j]))...)
	}
	return left
}

// Values has the columns of a linear model. With scenarios, Blocks has the same
// columns for each in turn.
type Values struct {
	*linear.Instance
	Master, Blocks []Value
}

// Expected returns the mean of each column of the blocks over the scenarios.
func (v *Values) Expected() (means []Value) {
	for _, column := range v.Columns {
		if column.Block != linear.Master {
			means = append(means, Value{Name: column.Name})
		}
	}
	for k, column := range v.Blocks {
		means[k%len(means)].Value += v.Scenarios[k/len(means)].Probability * column.Value
	}
	return means
}

// Value is that of one column.
type Value struct {
	Name  string
	Value float64
}

// readValues keeps the solution's order, which is the model's.
func readValues(in *linear.Instance, solution json.RawMessage) (*Values, error) {
	inMaster := map[string]bool{}
	for _, column := range in.Columns {
		if column.Block == linear.Master {
			inMaster[column.Name] = true
		}
	}
	values, name := &Values{Instance: in}, ""
	for decoder := json.NewDecoder(bytes.NewReader(solution)); decoder.More(); {
		token, err := decoder.Token()
		if err != nil {
			return nil, fmt.Errorf("reading the solution: %w", err)
		}
		switch token := token.(type) {
		case string:
			name = token
		case float64:
			if inMaster[name] {
				values.Master = append(values.Master, Value{name, token})
			} else {
				values.Blocks = append(values.Blocks, Value{name, token})
			}
		}
	}
	return values, nil
}
