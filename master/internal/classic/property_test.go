package classic_test

import (
	"context"
	"flag"
	"fmt"
	"log/slog"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/oraclefarm/oraclefarm/internal/localfarm"
	"github.com/oraclefarm/oraclefarm/master"
	"github.com/oraclefarm/oraclefarm/master/internal/classic"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem/linear"
	"github.com/oraclefarm/oraclefarm/worker/lp"
)

var (
	seeds = flag.Uint64("seeds", 120, "the number of random models in each property test")
	power = flag.Int("power", 3, "the largest power of ten by which a row or column is rescaled")
)

// endless is the size of a tree that is taken never to end, which can happen
// with integer columns that have no bounds.
const endless = 2000

func solveWith(t *testing.T, m model.Model, oracles map[string]localfarm.Oracle, options master.Options) master.Result {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	options.Progress = func(r master.Result) {
		if r.Stats.Nodes > endless {
			cancel()
		}
	}
	// With LP oracles alone, it is the decomposition that is under test.
	if len(oracles) > 0 && oracles["mip"] == nil {
		options.Off = append(options.Off, "direct")
	}
	farm := localfarm.New(2, oracles)
	defer farm.Close()
	result, err := master.Solve(ctx, m, farm, options)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func declare(t *testing.T, in *linear.Instance) model.Model {
	t.Helper()
	if err := in.Validate(); err != nil {
		t.Fatal(err)
	}
	m, err := in.Model()
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func solve(t *testing.T, in *linear.Instance, options master.Options) master.Result {
	t.Helper()
	return solveWith(t, declare(t, in), map[string]localfarm.Oracle{lp.Kind: lp.Solve, lp.BatchKind: lp.SolveBatch}, options)
}

func near(a, b float64) bool { return math.Abs(a-b) <= 1e-6*max(1, math.Abs(b)) }

// disagreement holds a result, and every bound on the way to it, against the
// truth.
func disagreement(in *linear.Instance, result master.Result, status master.Status, optimum float64) error {
	stopped := result.Stats.Nodes > endless && (result.Status == master.Feasible || result.Status == master.Unknown)
	if !stopped && (result.Status != status || status == master.Optimal && !near(result.Objective, optimum)) {
		return fmt.Errorf("%s at %g with bound %g, want %s at %g", result.Status, result.Objective, result.Bound, status, optimum)
	}
	for _, point := range result.History {
		beyond := (point.Bound > optimum) != in.Maximize && !near(point.Bound, optimum)
		if status == master.Optimal && beyond || status == master.Unbounded && !math.IsInf(point.Bound, 0) {
			return fmt.Errorf("the bound was %g on the way to %s at %g", point.Bound, status, optimum)
		}
	}
	if result.Status != master.Optimal {
		return nil
	}
	solution, err := in.Solution(result.Solution)
	if err != nil {
		return err
	}
	value, err := in.Verify(solution)
	if err == nil && !near(value, optimum) {
		return fmt.Errorf("the solution costs %g, want %g", value, optimum)
	}
	return err
}

// Each way of putting a random model must give what its undecomposed form does.
func TestDecomposedAgreesWithUndecomposed(t *testing.T) {
	forms := map[string]func(*rand.Rand, *linear.Instance) *linear.Instance{
		"blocks":     func(_ *rand.Rand, in *linear.Instance) *linear.Instance { return in },
		"components": func(_ *rand.Rand, in *linear.Instance) *linear.Instance { in.Decompose(); return in },
		"scenarios":  func(_ *rand.Rand, in *linear.Instance) *linear.Instance { return in },
		"together":   func(_ *rand.Rand, in *linear.Instance) *linear.Instance { return in },
		"rescaled":   func(rng *rand.Rand, in *linear.Instance) *linear.Instance { return rescaled(rng, in, *power) },
	}
	for name, form := range forms {
		t.Run(name, func(t *testing.T) {
			modes := master.Modes()
			if name == "together" {
				classic.BundleSoon(t)
				modes = []master.Mode{master.Auto}
			}
			seen := map[master.Status]uint64{}
			for seed := range *seeds {
				rng := rand.New(rand.NewPCG(seed, uint64(name[0])))
				in := randomModel(rng)
				if name == "scenarios" || name == "together" && seed%2 == 0 {
					withScenarios(rng, in)
				}
				status, optimum := undecomposed(in)
				if seen[status]++; status == master.Unknown {
					continue
				}
				var log strings.Builder
				options := master.Options{
					Mode: modes[seed%uint64(len(modes))], NoSymmetry: rng.IntN(4) == 0, Lockstep: rng.IntN(2) == 0,
					Logger: slog.New(slog.NewTextHandler(&log, nil)),
				}
				in = form(rng, in)
				if err := disagreement(in, solve(t, in, options), status, optimum); err != nil {
					t.Errorf("seed %d, %s: %v %s", seed, options.Mode, err, &log)
				}
			}
			if min(seen[master.Optimal], seen[master.Infeasible], seen[master.Unbounded]) < *seeds/20 || seen[master.Unknown] > *seeds/20 {
				t.Errorf("the models are too much alike: %v", seen)
			}
		})
	}
}
