package classic_test

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"math/rand/v2"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/oraclefarm/oraclefarm/internal/localfarm"
	"github.com/oraclefarm/oraclefarm/master"
	"github.com/oraclefarm/oraclefarm/master/internal/classic"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/pool"
	"github.com/oraclefarm/oraclefarm/problem/linear"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/worker/lp"
)

// Continuous masters with many scenarios go through samples, bundles, batches and
// the trust region, with some of those switched off.
func TestManyScenariosAgreeWithUndecomposed(t *testing.T) {
	seen := map[master.Status]uint64{}
	for seed := range 2 * *seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			rng := rand.New(rand.NewPCG(seed, 11))
			if classic.SampleSoon(t); seed%3 == 0 {
				classic.BundleSoon(t)
			} else if seed%3 == 1 {
				classic.StartCoarse(t)
			}
			in := randomModel(rng)
			if seed%4 == 0 {
				in = inventory(rng, 1+rng.IntN(4), 4+rng.IntN(40))
				inUnits(in, math.Pow10(rng.IntN(8)-2), math.Pow10(rng.IntN(5)-2))
			} else {
				addScenarios(rng, in, 4+rng.IntN(30))
			}
			for j := range in.Columns {
				in.Columns[j].Integer = in.Columns[j].Integer && seed%5 == 0
			}
			status, optimum := undecomposed(in)
			if seen[status]++; status == master.Unknown {
				return
			}
			var log strings.Builder
			options := master.Options{Seed: seed, Lockstep: rng.IntN(2) == 0, Logger: slog.New(slog.NewTextHandler(&log, nil))}
			for _, technique := range []string{"batch", "trust", "warm", "quotient"} {
				if rng.IntN(6) == 0 {
					options.Off = append(options.Off, technique)
				}
			}
			result := solve(t, in, options)
			if err := errors.Join(disagreement(in, result, status, optimum), miscounted(result.Stats)); err != nil {
				t.Errorf("off %v: %v %s", options.Off, err, &log)
			}
		})
	}
	if min(seen[master.Optimal], seen[master.Infeasible], seen[master.Unbounded]) < *seeds/20 {
		t.Errorf("the models are too much alike: %v", seen)
	}
}

func miscounted(s master.Stats) error {
	if s.Lookups != s.HitsExact+s.HitsDominance+s.Joined+s.Misses || s.OracleCalls > s.Misses {
		return fmt.Errorf("the counters do not add up: %+v", s)
	}
	return nil
}

// inventory stocks products before their demand is known. Each can stand in for
// the next, and a few units can be bought late, so a low stock has no recourse.
func inventory(rng *rand.Rand, products, scenarios int) *linear.Instance {
	in := &linear.Instance{}
	add := func(kind string, block int, cost, upper float64) model.Var {
		in.Columns = append(in.Columns, linear.Column{Name: fmt.Sprint(kind, len(in.Columns)), Cost: cost, Upper: upper, Block: block})
		return model.Var(len(in.Columns) - 1)
	}
	var passed []model.Term
	for range products {
		stock, late, spare := add("stock", linear.Master, 1+rng.Float64(), inf), add("late", 1, 3+3*rng.Float64(), 30), add("spare", 1, rng.Float64(), inf)
		terms := append(passed, model.Term{Var: stock, Coef: 1}, model.Term{Var: late, Coef: 1}, model.Term{Var: spare, Coef: -1})
		in.Rows, passed = append(in.Rows, linear.Row{Upper: inf, Terms: terms, Block: 1}), []model.Term{{Var: spare, Coef: 0.9}}
	}
	for s := range scenarios {
		scenario := linear.Scenario{Name: fmt.Sprint(s), Probability: 1 / float64(scenarios)}
		for i := range in.Rows {
			scenario.Changes = append(scenario.Changes, linear.Change{Field: linear.RowLower, Row: i, Value: 100 * rng.Float64()})
		}
		in.Scenarios = append(in.Scenarios, scenario)
	}
	return in
}

// inUnits multiplies the amounts and the prices of an inventory.
func inUnits(in *linear.Instance, amount, price float64) {
	for j := range in.Columns {
		in.Columns[j].Upper *= amount
		in.Columns[j].Cost *= price
	}
	for _, scenario := range in.Scenarios {
		for k := range scenario.Changes {
			scenario.Changes[k].Value *= amount
		}
	}
}

// However the batches go wrong, the optimum is found.
func TestBatchesThatGoWrong(t *testing.T) {
	in := inventory(rand.New(rand.NewPCG(1, 2)), 3, 200)
	_, optimum := undecomposed(in)
	var calls atomic.Int64
	spoil := func(every int64, change func(row []float64) []float64) localfarm.Oracle {
		return func(ctx context.Context, q proto.Question) (proto.Answer, error) {
			answer, err := lp.SolveBatch(ctx, q)
			if calls.Add(1)%every == 0 && len(answer.Witness) > 0 {
				answer.Witness[2] = change(answer.Witness[2])
			}
			return answer, err
		}
	}
	for name, oracle := range map[string]localfarm.Oracle{
		"not offered": nil,
		"failing": func(context.Context, proto.Question) (proto.Answer, error) {
			calls.Add(1)
			return proto.Answer{}, errors.New("out of order")
		},
		"false duals": spoil(7, func([]float64) []float64 { return []float64{0, 1e6, 1, 1e9} }),
		"weak duals":  spoil(7, func([]float64) []float64 { return nil }),
		"short of effort": func(ctx context.Context, q proto.Question) (proto.Answer, error) {
			if calls.Add(1)%5 == 0 {
				q.Effort = 0
			}
			return lp.SolveBatch(ctx, q)
		},
		"never back": func(ctx context.Context, q proto.Question) (proto.Answer, error) {
			if batch, _ := proto.Decode[lp.Batch](q.Body); len(batch.Runs[0].Members) > 10 && !batch.Solutions && calls.Add(1) == 30 {
				<-ctx.Done()
			}
			return lp.SolveBatch(ctx, q)
		},
	} {
		calls.Store(0)
		result := solveWith(t, declare(t, in), map[string]localfarm.Oracle{lp.Kind: lp.Solve, lp.BatchKind: oracle}, master.Options{})
		if err := errors.Join(disagreement(in, result, master.Optimal, optimum), miscounted(result.Stats)); err != nil {
			t.Errorf("%s: %v", name, err)
		}
		if oracle != nil && calls.Load() == 0 {
			t.Errorf("%s: no batch was sent", name)
		}
	}
}

func TestOnlyAutoSendsBatchesAndThePoolKeepsThem(t *testing.T) {
	in := inventory(rand.New(rand.NewPCG(3, 4)), 2, 50)
	for s, scenario := range in.Scenarios {
		scenario.Name = fmt.Sprint("again", s)
		in.Scenarios = append(in.Scenarios, scenario)
	}
	for _, mode := range master.Modes() {
		var batches atomic.Int64
		oracles := map[string]localfarm.Oracle{lp.Kind: lp.Solve, lp.BatchKind: func(ctx context.Context, q proto.Question) (proto.Answer, error) {
			batches.Add(1)
			return lp.SolveBatch(ctx, q)
		}}
		options := master.Options{Mode: mode, Pool: pool.New(), Lockstep: true, Off: []string{"warm"}}
		first := solveWith(t, declare(t, in), oracles, options).Stats
		if (batches.Load() > 0) != (mode == master.Auto) {
			t.Errorf("%s sent %d batches", mode, batches.Load())
		}
		if mode == master.Plain {
			continue
		}
		if 2*first.Misses > first.Lookups {
			t.Errorf("%s: each scenario comes twice, but %d of %d lookups missed", mode, first.Misses, first.Lookups)
		}
		if again := solveWith(t, declare(t, in), oracles, options).Stats; again.HitsExact < first.HitsExact+50 {
			t.Errorf("%s: %d hits with the pool of a run that had %d", mode, again.HitsExact, first.HitsExact)
		}
	}
}

// From one value variable, splitting must reach the optimum in fewer rounds than none.
func TestSplittingBundlesSavesRounds(t *testing.T) {
	in := inventory(rand.New(rand.NewPCG(5, 6)), 12, 300)
	_, optimum := undecomposed(in)
	calls := func() int64 {
		result := solve(t, in, master.Options{Lockstep: true, Off: []string{"warm"}})
		if err := disagreement(in, result, master.Optimal, optimum); err != nil {
			t.Fatal(err)
		}
		return result.Stats.OracleCalls
	}
	classic.StartCoarse(t)
	split := calls()
	classic.BundleSoon(t)
	if single := calls(); 2*split > single {
		t.Errorf("%d questions with splitting, and %d without", split, single)
	}
}
