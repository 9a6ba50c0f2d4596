// Package linear is the application of classical Benders decomposition: a
// mixed-integer linear program whose blocks are LPs or MIPs, or a two-stage stochastic
// program with a block for each scenario.
package linear

import (
	"fmt"
	"math"
	"strings"

	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem"
)

// Master is the Block of the columns and rows that are in no subproblem.
const Master = 0

// Instance is the whole model. It implements [problem.Instance], and its
// solution is {"values": {name: value}}.
type Instance struct {
	Maximize bool
	// Offset is the constant term of the objective.
	Offset  float64
	Columns []Column
	Rows    []Row
	// Scenarios, if there are any, replace all that is outside the master by a
	// copy for each of them, in which column "y" is named "y@" and the name of
	// the scenario.
	Scenarios []Scenario
}

// Column is a variable. Its bounds may be infinite.
type Column struct {
	Name               string
	Lower, Upper, Cost float64
	Integer            bool
	// Block is Master, or any positive number that names a subproblem.
	Block int
}

// Row is Lower ≤ Σ Terms ≤ Upper, over columns of the master and its own Block.
type Row struct {
	Name         string
	Lower, Upper float64
	Terms        []model.Term
	Block        int
}

// scenarioMark joins the name of a column or row to that of a scenario.
const scenarioMark = "@"

// Validate implements [problem.Instance].
func (in *Instance) Validate() error {
	if !finite(in.Offset) {
		return refuse("offset", "the constant of the objective is not finite")
	}
	names := make(map[string]int, len(in.Columns))
	for j, column := range in.Columns {
		_, repeated := names[column.Name]
		names[column.Name] = j
		reason := ""
		switch {
		case repeated || column.Name == "":
			reason = "needs a name of its own"
		case !isRange(column.Lower, column.Upper) || !finite(column.Cost):
			reason = "needs a finite cost, a lower bound below +Inf and an upper bound above -Inf"
		case column.Block < Master:
			reason = "is in a block with a negative number"
		default:
			continue
		}
		return refuse(fmt.Sprintf("columns[%d]", j), "column %.40q %s", column.Name, reason)
	}
	if err := in.validateRows(); err != nil {
		return err
	}
	return in.validateScenarios(names)
}

func (in *Instance) validateRows() error {
	lastRow := make([]int, len(in.Columns))
	for i, row := range in.Rows {
		reason := ""
		if !isRange(row.Lower, row.Upper) || row.Block < Master {
			reason = "needs a block, a lower side below +Inf and an upper side above -Inf"
		}
		for _, term := range row.Terms {
			j := int(term.Var)
			if j < 0 || j >= len(lastRow) || lastRow[j] == i+1 || !finite(term.Coef) {
				reason = "has an unknown or repeated column, or a coefficient that is not finite"
				break
			}
			lastRow[j] = i + 1
			if column := &in.Columns[j]; column.Block != Master && column.Block != row.Block {
				reason = fmt.Sprintf("has column %.40q of another block; move that column to the master", column.Name)
			}
		}
		if reason != "" {
			return refuse(fmt.Sprintf("rows[%d]", i), "row %.40q %s", row.Name, reason)
		}
	}
	return nil
}

func (in *Instance) validateScenarios(columns map[string]int) error {
	names := make(map[string]bool, len(in.Scenarios))
	for s, scenario := range in.Scenarios {
		reason := ""
		switch {
		case names[scenario.Name] || strings.Contains(scenario.Name, scenarioMark):
			reason = "needs a name of its own, without " + scenarioMark
		case !finite(scenario.Probability) || scenario.Probability < 0:
			reason = "needs a probability that is not negative"
		case !in.allows(scenario.Changes):
			reason = "changes something outside the second stage, or to a value that it cannot have"
		default:
			names[scenario.Name] = true
			continue
		}
		return refuse(fmt.Sprintf("scenarios[%d]", s), "scenario %.40q %s", scenario.Name, reason)
	}
	for j, column := range in.Columns {
		at := strings.LastIndex(column.Name, scenarioMark)
		if at < 0 || column.Block != Master || !names[column.Name[at+1:]] {
			continue
		}
		if other, ok := columns[column.Name[:at]]; ok && in.Columns[other].Block != Master {
			return refuse(fmt.Sprintf("columns[%d]", j), "%.40q is also the name of a scenario's column; rename it", column.Name)
		}
	}
	return nil
}

// Obstacle implements [problem.Obstructed]: it finds bounds that cross.
func (in *Instance) Obstacle() *problem.FieldError {
	for j, column := range in.Columns {
		if column.Lower > column.Upper && (column.Block == Master || len(in.Scenarios) == 0) {
			return refuse(fmt.Sprintf("columns[%d]", j), "column %.40q has the lower bound %g, above its upper bound %g",
				column.Name, column.Lower, column.Upper)
		}
	}
	return nil
}

// Decompose chooses the blocks of an instance without scenarios. The integer
// columns and those in no row go to the master, and each connected component of
// the rest becomes a block.
func (in *Instance) Decompose() {
	leader := make([]int, len(in.Columns))
	for j := range leader {
		leader[j] = j
		in.Columns[j].Block = Master
	}
	find := func(j int) int {
		for ; leader[j] != j; j = leader[j] {
			leader[j] = leader[leader[j]]
		}
		return j
	}
	for _, row := range in.Rows {
		first := -1
		for _, term := range row.Terms {
			if !in.Columns[term.Var].Integer {
				if first < 0 {
					first = find(int(term.Var))
				}
				leader[find(int(term.Var))] = first
			}
		}
	}
	for i := range in.Rows {
		row := &in.Rows[i]
		row.Block = Master
		for _, term := range row.Terms {
			if column := &in.Columns[term.Var]; !column.Integer {
				row.Block = 1 + find(int(term.Var))
				column.Block = row.Block
			}
		}
	}
}

func refuse(path, format string, args ...any) *problem.FieldError {
	return &problem.FieldError{Path: path, Reason: fmt.Sprintf(format, args...)}
}

func finite(value float64) bool { return math.Abs(value) <= math.MaxFloat64 }

// isRange allows lower > upper, which makes a model infeasible and not invalid.
func isRange(lower, upper float64) bool { return lower < math.Inf(1) && upper > math.Inf(-1) }
