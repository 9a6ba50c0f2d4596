package schedule

import (
	"fmt"
	"iter"
	"math"

	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/worker/tsp"
)

// maxPlaces bounds the digits after the point, so that the scale is exact.
const maxPlaces = 15

// Validate implements [problem.Instance].
func (in *Instance) Validate() error {
	if err := in.validateShape(); err != nil {
		return err
	}
	var finest, longest cell
	for c := range in.cells() {
		switch {
		case !(c.time >= 0) || math.IsInf(float64(c.time), 1):
			return c.refuse("is not a time; use 0 or a positive number")
		case c.time > longest.time:
			longest = c
		}
		if c.time.Places() > finest.time.Places() {
			finest = c
		}
	}
	// No job adds more than twice the longest time to a machine.
	horizon := 2 * float64(longest.time) * float64(len(in.Processing[0]))
	places := finest.time.Places()
	switch {
	case horizon >= tsp.MaxLength:
		return longest.refuse("is too large to be added exactly; use a larger unit of time")
	case places > maxPlaces || horizon*math.Pow10(places) >= tsp.MaxLength:
		allowed := min(maxPlaces, math.Ceil(math.Log10(tsp.MaxLength/horizon))-1)
		return finest.refuse(fmt.Sprintf("is too fine to be added exactly; round the times to %g decimals", allowed))
	}
	return nil
}

func (in *Instance) validateShape() error {
	machines := len(in.Processing)
	if machines == 0 {
		return &problem.FieldError{Path: "processing", Reason: "there is no machine; give a row of times for each"}
	}
	jobs := len(in.Processing[0])
	if jobs > tsp.MaxPieces {
		return &problem.FieldError{Path: "processing[0]", Reason: fmt.Sprintf("there are %d jobs, but at most %d are allowed", jobs, tsp.MaxPieces)}
	}
	if err := checkMatrix("processing", in.Processing, machines, "machine", jobs); err != nil {
		return err
	}
	if in.Initial != nil {
		if err := checkMatrix("initial", in.Initial, machines, "machine", jobs); err != nil {
			return err
		}
	}
	if len(in.Setup) != machines {
		return wrongLength("setup", len(in.Setup), machines, "a matrix for each machine")
	}
	for i, matrix := range in.Setup {
		if err := checkMatrix(fmt.Sprintf("setup[%d]", i), matrix, jobs, "job", jobs); err != nil {
			return err
		}
	}
	return nil
}

func checkMatrix(path string, matrix [][]problem.Decimal, rows int, rowNoun string, jobs int) error {
	if len(matrix) != rows {
		return wrongLength(path, len(matrix), rows, "a row for each "+rowNoun)
	}
	for k, row := range matrix {
		if len(row) != jobs {
			return wrongLength(fmt.Sprintf("%s[%d]", path, k), len(row), jobs, "a time for each job")
		}
	}
	return nil
}

func wrongLength(path string, got, want int, what string) error {
	return &problem.FieldError{Path: path, Reason: fmt.Sprintf("the length is %d, not %d; give %s", got, want, what)}
}

// cell is a time and its place. row is -1 outside the setups.
type cell struct {
	field                string
	machine, row, column int
	time                 problem.Decimal
}

func (c cell) refuse(reason string) error {
	path := fmt.Sprintf("%s[%d]", c.field, c.machine)
	if c.row >= 0 {
		path += fmt.Sprintf("[%d]", c.row)
	}
	return &problem.FieldError{Path: fmt.Sprintf("%s[%d]", path, c.column), Reason: fmt.Sprintf("%g %s", float64(c.time), reason)}
}

// cells yields every time that a schedule can use.
func (in *Instance) cells() iter.Seq[cell] {
	return func(yield func(cell) bool) {
		each := func(field string, machine, row int, times []problem.Decimal) bool {
			for column, time := range times {
				if column != row && !yield(cell{field, machine, row, column, time}) {
					return false
				}
			}
			return true
		}
		for i, times := range in.Processing {
			if !each("processing", i, -1, times) || in.Initial != nil && !each("initial", i, -1, in.Initial[i]) {
				return
			}
			for j, setups := range in.Setup[i] {
				if !each("setup", i, j, setups) {
					return
				}
			}
		}
	}
}
