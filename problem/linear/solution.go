package linear

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
	"unicode"

	"github.com/oraclefarm/oraclefarm/master/model"
)

// A verified solution may miss an integer, a bound or a row by tolerance, and
// the latter two by noise for each unit of their terms.
const (
	tolerance = 1e-6
	noise     = 1e-8
)

// describedValues is the most values that Describe lists.
const describedValues = 40

// valueBytes is about what a value of a solution takes beside its column's name.
const valueBytes = 20

// Solution implements [problem.Instance].
func (in *Instance) Solution(solution model.Solution) (json.RawMessage, error) {
	names, size := make([]string, len(in.Columns)), 0
	for j, column := range in.Columns {
		names[j] = escape(column.Name)
		size += len(names[j]) + valueBytes
	}
	out, separator := append(make([]byte, 0, size*max(1, len(in.Scenarios))), `{"values":{`...), ""
	for index, p := range in.parts() {
		values := solution.Values
		if index > len(solution.Witnesses) {
			return nil, errors.New("a block has no witness")
		} else if index != Master {
			var err error
			if values, err = blockValues(solution.Witnesses[index-1], len(p.columns)); err != nil {
				return nil, err
			}
		}
		if len(values) != len(p.columns) || slices.ContainsFunc(values, func(v float64) bool { return !finite(v) }) {
			return nil, errors.New("the solution needs a finite value for each column")
		}
		suffix := escape(p.suffix) + `":`
		for k, j := range p.columns {
			out = append(append(append(append(out, separator...), '"'), names[j]...), suffix...)
			out, separator = appendNumber(out, values[k]), ","
		}
	}
	return append(out, "}}"...), nil
}

// escape returns the inside of a JSON string.
func escape(name string) string {
	if !strings.ContainsFunc(name, func(r rune) bool { return r < ' ' || r > '~' || strings.ContainsRune(`"\<>&`, r) }) {
		return name
	}
	quoted, _ := json.Marshal(name) // a string always encodes
	return string(quoted[1 : len(quoted)-1])
}

func appendNumber(out []byte, value float64) []byte {
	if value == math.Trunc(value) && math.Abs(value) < 1<<53 {
		return strconv.AppendInt(out, int64(value), 10)
	}
	return strconv.AppendFloat(out, value, 'g', -1, 64)
}

// Verify implements [problem.Instance]. It checks every column and row of the
// whole model, to within 1e-6, plus 1e-8 of the sum of the sizes of its terms.
func (in *Instance) Verify(solution json.RawMessage) (float64, error) {
	return in.verify(solution, func(int, float64) {})
}

// Outcomes verifies a solution, and returns for each scenario the objective that
// the solution has if that one comes about.
func (in *Instance) Outcomes(solution json.RawMessage) ([]float64, error) {
	outcomes, firstStage := make([]float64, len(in.Scenarios)), 0.0
	_, err := in.verify(solution, func(index int, cost float64) {
		if index == Master {
			firstStage = in.Offset + cost
		} else if index <= len(outcomes) {
			outcomes[index-1] = cost
		}
	})
	for s := range outcomes {
		outcomes[s] += firstStage
	}
	return outcomes, err
}

// verify tells the cost of each part, before its weight. It may do so twice.
func (in *Instance) verify(solution json.RawMessage, tell func(index int, cost float64)) (float64, error) {
	if objective, err := in.verifyValues(&orderedValues{rest: solution}, tell); err == nil {
		return objective, nil
	}
	named, err := parseValues(solution)
	if err != nil {
		return 0, err
	}
	return in.verifyValues(named, tell)
}

func (in *Instance) verifyValues(named valueSource, tell func(index int, cost float64)) (float64, error) {
	objective, values := in.Offset, make([]float64, len(in.Columns))
	for index, p := range in.parts() {
		cost := 0.0
		for _, j := range p.columns {
			column := &p.data.Columns[j]
			value, ok := named.take(column.Name, p.suffix)
			if !ok {
				return 0, fmt.Errorf("column %.60q has no value", column.Name+p.suffix)
			}
			if !within(value, column.Lower, column.Upper, math.Abs(value)) {
				return 0, fmt.Errorf("column %.60q is %g, outside [%g, %g]", column.Name+p.suffix, value, column.Lower, column.Upper)
			}
			if column.Integer && math.Abs(value-math.Round(value)) > tolerance {
				return 0, fmt.Errorf("column %.60q is %g, which is no integer", column.Name+p.suffix, value)
			}
			values[j] = value
			objective, cost = objective+p.weight*column.Cost*value, cost+column.Cost*value
		}
		tell(index, cost)
		if err := p.verifyRows(values); err != nil {
			return 0, err
		}
	}
	if name, ok := named.left(); ok {
		return 0, fmt.Errorf("column %.60q is given twice, or is not in the model", name)
	}
	if !finite(objective) {
		return 0, errors.New("the objective is not finite")
	}
	return objective, nil
}

func (p part) verifyRows(values []float64) error {
	for _, i := range p.rows {
		row := &p.data.Rows[i]
		var sum, size float64
		for _, term := range row.Terms {
			sum, size = sum+term.Coef*values[term.Var], size+math.Abs(term.Coef*values[term.Var])
		}
		if !within(sum, row.Lower, row.Upper, size) {
			return fmt.Errorf("row %.60q comes to %g, outside [%g, %g]", row.Name+p.suffix, sum, row.Lower, row.Upper)
		}
	}
	return nil
}

func within(value, lower, upper, size float64) bool {
	slack := tolerance + noise*size
	return value >= lower-slack && value <= upper+slack && finite(size)
}

// Describe implements [problem.Instance]. It lists the first values that are
// not 0. Solution puts the master's first.
func (in *Instance) Describe(w io.Writer, solution json.RawMessage) error {
	named, err := parseValues(solution)
	if err != nil {
		return err
	}
	out := bufio.NewWriter(w)
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	nonzero := 0
	for _, entry := range named.entries {
		if entry.value != 0 {
			if nonzero++; nonzero <= describedValues {
				fmt.Fprintf(table, "%s\t%.10g\n", plain(entry.name), entry.value)
			}
		}
	}
	table.Flush()
	fmt.Fprintf(out, "%d of %d columns are not 0", nonzero, len(named.entries))
	if nonzero > describedValues {
		fmt.Fprintf(out, "; these are the first %d, and the JSON result has them all", describedValues)
	}
	fmt.Fprintln(out)
	return out.Flush()
}

// plain quotes a name that a terminal would not simply show.
func plain(name string) string {
	if strings.ContainsFunc(name, func(r rune) bool { return !unicode.IsPrint(r) }) {
		return strconv.Quote(name)
	}
	return name
}
