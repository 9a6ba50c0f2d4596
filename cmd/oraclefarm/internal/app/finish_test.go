package app

import (
	"encoding/json"
	"testing"
	"testing/synctest"
	"time"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/format"
	"github.com/oraclefarm/oraclefarm/master"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/problem/linear"
)

// slowToCheck takes as many seconds to spell out a solution as its second value says.
type slowToCheck struct{ problem.Instance }

func (s slowToCheck) Solution(solution model.Solution) (json.RawMessage, error) {
	time.Sleep(scaled(time.Second, solution.Values[1]))
	return s.Instance.Solution(solution)
}

// The clock is that of synctest. The search has a solution of cost 9 from some
// time on, and ends with one of cost 5 that it has proved optimal.
func TestASlowCheckEndsByTheDeadline(t *testing.T) {
	source := &format.Source{Instance: slowToCheck{&linear.Instance{
		Columns: []linear.Column{{Name: "cost", Upper: 9, Cost: 1}, {Name: "seconds", Upper: 99}},
	}}}
	outcome := func(status master.Status, cost, bound, seconds float64) master.Result {
		return master.Result{Status: status, Objective: cost, Bound: bound, Solution: model.Solution{Values: []float64{cost, seconds}}}
	}
	for name, c := range map[string]struct {
		from        time.Duration
		first, last master.Result
		status      master.Status
		objective   float64
	}{
		"time is kept free":    {0, outcome(master.Feasible, 9, 1, 3), outcome(master.Optimal, 5, 5, 4), master.Optimal, 5},
		"an earlier solution":  {0, outcome(master.Feasible, 9, 1, 3), outcome(master.Optimal, 5, 5, 30), master.Feasible, 9},
		"a check is reused":    {0, outcome(master.Feasible, 5, 1, 3), outcome(master.Optimal, 5, 5, 30), master.Optimal, 5},
		"only a late solution": {59 * time.Second, outcome(master.Feasible, 9, 1, 3), outcome(master.Optimal, 5, 5, 3), master.Unknown, 0},
	} {
		synctest.Test(t, func(t *testing.T) {
			defer time.Sleep(time.Hour) // for the checks that were given up
			deadline, stopped := time.Now().Add(time.Minute), make(chan struct{}, 9)
			f := newFinisher(source, deadline, 0, nil, func() { stopped <- struct{}{} })
			for time.Sleep(c.from); len(stopped) == 0; time.Sleep(200 * time.Millisecond) {
				f.observe(c.first)
			}
			result, err := f.conclude(c.last)
			if late := time.Since(deadline); err != nil || late > overtime {
				t.Fatalf("%s: %v after the deadline, with error %v", name, late, err)
			}
			if result.Status != c.status || *result.Bound != 5 || (result.Objective == nil) != (c.objective == 0) ||
				result.Objective != nil && *result.Objective != c.objective {
				t.Errorf("%s: got %+v, want %s at %g with bound 5", name, result, c.status, c.objective)
			}
		})
	}
}

func TestAFalseBoundIsCaughtAfterTheCheck(t *testing.T) {
	source := &format.Source{Instance: &linear.Instance{Columns: []linear.Column{{Name: "x", Upper: 9, Cost: 1}}}}
	f := newFinisher(source, time.Now().Add(time.Hour), 0, nil, func() {})
	outcome := master.Result{Status: master.Feasible, Objective: 5, Bound: 1, Solution: model.Solution{Values: []float64{5}}}
	if _, err := f.conclude(outcome); err != nil {
		t.Fatal(err)
	}
	outcome.Bound = 6
	if result, err := f.conclude(outcome); err == nil {
		t.Errorf("got %+v", result)
	}
}
