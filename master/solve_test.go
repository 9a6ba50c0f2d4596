package master_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"strconv"
	"testing"

	"go.uber.org/goleak"

	"github.com/oraclefarm/oraclefarm/internal/localfarm"
	"github.com/oraclefarm/oraclefarm/master"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/worker/circle"
	"github.com/oraclefarm/oraclefarm/worker/knapsack"
	"github.com/oraclefarm/oraclefarm/worker/rect"
	"github.com/oraclefarm/oraclefarm/worker/tsp"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func oracles() map[string]localfarm.Oracle {
	return map[string]localfarm.Oracle{rect.Kind: rect.Solve, circle.Kind: circle.Solve, tsp.Kind: tsp.Solve, knapsack.Kind: knapsack.Solve}
}

func newFarm(t *testing.T, slots int, oracles map[string]localfarm.Oracle) *localfarm.Farm {
	farm := localfarm.New(slots, oracles)
	t.Cleanup(farm.Close)
	return farm
}

// seeds is the number of cases of a property test. SEEDS=n asks for a longer run.
func seeds(usual uint64) uint64 {
	if n, err := strconv.ParseUint(os.Getenv("SEEDS"), 10, 64); err == nil {
		return n
	}
	return usual
}

// settings returns every mode with handling on and off, and auto without a
// random half of the techniques. Any four seeds in a row also switch off each
// technique alone.
func settings(rng *rand.Rand, seed uint64) []master.Options {
	var all []master.Options
	for _, mode := range master.Modes() {
		all = append(all, master.Options{Mode: mode}, master.Options{Mode: mode, NoSymmetry: true})
	}
	var half []string
	for k, technique := range master.Techniques() {
		if uint64(k)%4 == seed%4 {
			all = append(all, master.Options{Off: []string{technique.Name}})
		}
		if rng.IntN(2) == 0 {
			half = append(half, technique.Name)
		}
	}
	all = append(all, master.Options{Off: half}, master.Options{Off: []string{"search", "bounds"}}, master.Options{Off: []string{"search", "bounds", "cover"}})
	for k := range all {
		all[k].Lockstep, all[k].Seed = rng.IntN(2) == 0, rng.Uint64()
	}
	return all
}

func noStart(context.Context) model.Plan { return nil }

func modelOf(t *testing.T, in problem.Instance) *model.Assignment {
	t.Helper()
	if err := in.Validate(); err != nil {
		t.Fatal(err)
	}
	m, err := in.Model()
	if err != nil {
		t.Fatal(err)
	}
	return m.(*model.Assignment)
}

// wrong says how a result differs from a proof of the optimum, or is empty.
func wrong(result master.Result, err error, want float64) string {
	status, stats := master.Optimal, result.Stats
	if math.IsInf(want, 1) {
		status = master.Infeasible
	}
	for _, p := range result.History {
		if p.Bound > want+1e-9 {
			return fmt.Sprintf("the bound was once %g, above the optimum %g", p.Bound, want)
		}
	}
	switch {
	case err != nil:
		return err.Error()
	case result.Status != status || result.Objective != want || result.Bound != want:
		return fmt.Sprintf("%s with %g..%g, want %g", result.Status, result.Bound, result.Objective, want)
	case stats.OracleCalls > stats.Misses || stats.Lookups != stats.HitsExact+stats.HitsDominance+stats.Joined+stats.Misses:
		return fmt.Sprintf("the counters disagree: %+v", stats)
	}
	return ""
}

func TestAgainstEnumeration(t *testing.T) {
	for name, build := range map[string]maker{"rect": makeRect, "circle": makeCircle, "schedule": makeSchedule, "knapsack": makeKnapsack} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			farm := newFarm(t, 3, oracles())
			for seed := range seeds(8) {
				rng := rand.New(rand.NewPCG(seed, 3))
				in, want := build(rng)
				for _, options := range settings(rng, seed) {
					m := modelOf(t, in)
					if seed%2 == 0 {
						m.Start = noStart // or the tree would have little to do
					}
					result, err := master.Solve(t.Context(), m, farm, options)
					if fault := wrong(result, err, want); fault != "" {
						t.Fatalf("seed %d, %+v: %s", seed, options, fault)
					}
					if options.Mode == master.Plain && result.Stats.Lookups != result.Stats.Misses {
						t.Fatalf("seed %d: plain had hits: %+v", seed, result.Stats)
					}
					verify(t, in, result)
				}
			}
		})
	}
}

func verify(t *testing.T, in problem.Instance, result master.Result) {
	t.Helper()
	if math.IsInf(result.Objective, 1) {
		return
	}
	solution, err := in.Solution(result.Solution)
	if err != nil {
		t.Fatal(err)
	}
	if got, err := in.Verify(solution); err != nil || got != result.Objective {
		t.Fatalf("the solution is worth %g, not %g: %v", got, result.Objective, err)
	}
}
