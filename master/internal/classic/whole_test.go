package classic_test

import (
	"context"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/oraclefarm/oraclefarm/internal/localfarm"
	"github.com/oraclefarm/oraclefarm/master"
	"github.com/oraclefarm/oraclefarm/problem/linear"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/worker/lp"
	"github.com/oraclefarm/oraclefarm/worker/mip"
)

func says(result master.Result, words string) bool {
	return slices.ContainsFunc(result.Outline, func(line string) bool { return strings.Contains(line, words) })
}

// With a MIP oracle that gives up at once, the tree over the whole model has to do the work.
func TestOneTreeOverTheWholeModelAgreesWithUndecomposed(t *testing.T) {
	oracles := map[string]localfarm.Oracle{lp.Kind: lp.Solve, mip.Kind: func(context.Context, proto.Question) (proto.Answer, error) {
		return proto.Answer{Bound: -inf}, nil
	}}
	seen := map[master.Status]uint64{}
	for seed := range 2 * *seeds {
		rng := rand.New(rand.NewPCG(seed, 13))
		in := randomModel(rng)
		for j := range in.Columns {
			in.Columns[j].Block = min(in.Columns[j].Block, 1)
		}
		for i := range in.Rows {
			in.Rows[i].Block = min(in.Rows[i].Block, 1)
		}
		withIntegers(rng, in)
		status, optimum := undecomposed(in)
		if status == master.Unknown {
			continue
		}
		result := solveWith(t, declare(t, in), oracles, master.Options{})
		if !says(result, "one branch-and-cut tree") {
			continue
		}
		seen[status]++
		if err := disagreement(in, result, status, optimum); err != nil {
			t.Errorf("seed %d: %v", seed, err)
		}
	}
	if min(seen[master.Optimal], seen[master.Infeasible], seen[master.Unbounded]) < *seeds/20 {
		t.Errorf("the models are too much alike: %v", seen)
	}
}

// The whole attempt never answers here, as on a worker that is very slow.
func TestTreeDoesNotWaitForTheWholeAttempt(t *testing.T) {
	in := depots()
	in.Scenarios = nil
	oracles := map[string]localfarm.Oracle{lp.Kind: lp.Solve, mip.Kind: func(ctx context.Context, _ proto.Question) (proto.Answer, error) {
		<-ctx.Done()
		return proto.Answer{Bound: -inf}, nil
	}}
	result := solveWith(t, declare(t, in), oracles, master.Options{})
	if err := disagreement(in, result, master.Optimal, -6); err != nil || !says(result, "one branch-and-cut tree") || result.Stats.Whole != 1 {
		t.Errorf("%v, %q, %d attempts", err, result.Outline, result.Stats.Whole)
	}
}

func TestPureLPSaysThatItGoesWhole(t *testing.T) {
	in := inventory(rand.New(rand.NewPCG(1, 1)), 3, 4)
	if result := solve(t, in, master.Options{}); says(result, "nothing worth decomposing") || result.Stats.Whole != 0 {
		t.Errorf("with scenarios: %q, %d attempts", result.Outline, result.Stats.Whole)
	}
	whole := in.Whole()
	whole.Decompose()
	_, optimum := undecomposed(whole)
	result := solve(t, whole, master.Options{})
	if err := disagreement(whole, result, master.Optimal, optimum); err != nil || !says(result, "nothing worth decomposing") || result.Stats.Whole != 1 {
		t.Errorf("%v, %q, %d attempts", err, result.Outline, result.Stats.Whole)
	}
	if slices.ContainsFunc(whole.Columns, func(c linear.Column) bool { return c.Block == linear.Master }) {
		t.Error("the model has a master")
	}
}

func TestOnlyLPBlocksThatShareTheirColumnsAreDecomposed(t *testing.T) {
	for scenarios, whole := range map[int]bool{3: true, 4: false} {
		in := depots()
		for j, column := range in.Columns {
			in.Columns[j].Integer = column.Block == linear.Master
		}
		in.Scenarios = in.Scenarios[:scenarios]
		for k := range in.Scenarios {
			in.Scenarios[k].Probability = 1 / float64(scenarios)
		}
		status, optimum := undecomposed(in)
		result := solveWith(t, declare(t, in), bothOracles, master.Options{})
		if err := disagreement(in, result, status, optimum); err != nil || says(result, "nothing worth decomposing") != whole {
			t.Errorf("%d scenarios: %v, %q", scenarios, err, result.Outline)
		}
	}
}
