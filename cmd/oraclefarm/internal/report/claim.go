package report

import (
	"errors"
	"fmt"
	"math"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/blocks"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/terminal"
	"github.com/oraclefarm/oraclefarm/master"
	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/problem/linear"
)

// valueTolerance is the relative difference up to which two objectives or bounds
// are the same: that of an LP, on either side.
const valueTolerance = 2e-6

// Same reports whether two values differ only by an LP's tolerance. Whole
// numbers have to be equal, however large.
func Same(a, b float64) bool {
	if a == math.Trunc(a) && b == math.Trunc(b) {
		return a == b
	}
	return math.Abs(a-b) <= valueTolerance*max(1, math.Abs(a), math.Abs(b))
}

// Sense is 1 for an instance that minimises, and -1 for one that maximises.
func Sense(instance problem.Instance) float64 {
	if own, ok := instance.(*blocks.Instance); ok {
		instance = own.MIP
	}
	if model, ok := instance.(*linear.Instance); ok && model.Maximize {
		return -1
	}
	return 1
}

// Beyond reports whether a bound claims that a known objective cannot be reached.
func Beyond(sense float64, bound, objective *float64) bool {
	return bound != nil && objective != nil && sense*(*bound-*objective) > 0 && !Same(*bound, *objective)
}

// Check holds a result's solution against an instance, and its status,
// objective and bound against the solution. It returns the solution's own
// objective, or nil if there is rightly none.
func (r *Result) Check(instance problem.Instance) (*float64, error) {
	hasSolution := len(r.Solution) > 0 && string(r.Solution) != "null"
	switch r.Status {
	case master.Optimal, master.Feasible, "":
		if !hasSolution {
			return nil, errors.New("there is no solution")
		}
	case master.Infeasible, master.Unknown, master.Unbounded:
		if hasSolution || r.Objective != nil {
			return nil, fmt.Errorf("the status is %s, yet there is a solution or an objective", r.Status)
		}
		return nil, nil
	default:
		return nil, fmt.Errorf("%.40q is no status", r.Status)
	}
	value, err := instance.Verify(r.Solution)
	if err == nil {
		err = r.CheckClaims(Sense(instance), value)
	}
	if err != nil {
		return nil, err
	}
	return Finite(value), nil
}

// CheckClaims holds a result's status, objective and bound against the value of
// its solution.
func (r *Result) CheckClaims(sense, value float64) error {
	switch {
	case r.Objective != nil && !Same(*r.Objective, value):
		return fmt.Errorf("the objective is given as %s, but the solution's is %s", terminal.Value(r.Objective), terminal.Value(&value))
	case Beyond(sense, r.Bound, &value):
		return fmt.Errorf("the bound %s is false: the solution reaches %s", terminal.Value(r.Bound), terminal.Value(&value))
	case r.Status == master.Optimal && r.Bound == nil:
		return errors.New("the status is optimal, but there is no bound")
	case r.Status == master.Optimal && !Same(*r.Bound, value):
		return fmt.Errorf("the status is optimal, but the bound %s leaves a gap to %s", terminal.Value(r.Bound), terminal.Value(&value))
	}
	return nil
}
