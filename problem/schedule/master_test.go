package schedule

import (
	"context"
	"errors"
	"math/rand/v2"
	"testing"

	"github.com/oraclefarm/oraclefarm/internal/localfarm"
	"github.com/oraclefarm/oraclefarm/master"
	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/worker/schedule"
	"github.com/oraclefarm/oraclefarm/worker/tsp"
)

func TestEstimatesHoldOnEveryFace(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 5))
	for range 150 {
		jobs := 1 + random.IntN(7)
		families := 1 + random.IntN(jobs)
		in := randomInstance(random, 1, jobs, families)
		estimate := declare(t, in).Slots[0].Subproblem.Span.Underestimate(loadOf(1<<jobs-1, jobs, families))
		rate := make([]float64, families)
		for set, span := range spans(in, 0) {
			load, held := loadOf(set, jobs, families), uint64(0)
			for _, part := range load {
				held |= 1 << part.Items[0]
			}
			for decided := range families + 1 {
				bound := estimate(decided, held&(1<<decided-1), rate)
				for _, part := range load {
					bound += float64(part.Count) * rate[part.Items[0]]
				}
				if bound > span {
					t.Fatalf("%+v: set %b takes %g, but gets %g with %d decided", in, set, span, bound, decided)
				}
			}
		}
	}
}

// stretch makes a large part of some times, or of all, in the ways that users do:
// a huge setup that forbids a change, or many decimals.
func stretch(random *rand.Rand, in *Instance, factor problem.Decimal, odds int) {
	for i := range in.Processing {
		for _, times := range append([][]problem.Decimal{in.Processing[i], in.Initial[i]}, in.Setup[i]...) {
			for k, time := range times {
				if time < 1000 && random.IntN(odds) == 0 {
					times[k] = time*factor + problem.Decimal(random.IntN(3))
				}
			}
		}
	}
}

// The local search is mostly off, since a perfect incumbent would hide a wrong
// bound.
func TestMasterAgainstEnumeration(t *testing.T) {
	farm := localfarm.New(2, map[string]localfarm.Oracle{tsp.Kind: tsp.Solve})
	defer farm.Close()
	settings := []master.Options{
		{},
		{Off: []string{"search"}},
		{Off: []string{"search"}, Lockstep: true},
		{Off: []string{"search", "split"}},
		{Off: []string{"search", "split", "cover"}},
		{Off: []string{"search", "split", "cover", "round"}},
		{Off: []string{"search", "split", "cover", "tighten"}},
		{Mode: master.Plain},
		{Mode: master.EFCons},
	}
	random := rand.New(rand.NewPCG(6, 6))
	for range 30 {
		jobs := random.IntN(8)
		in := randomInstance(random, 1+random.IntN(3), jobs, 1+random.IntN(jobs+1))
		if random.IntN(3) == 0 {
			stretch(random, in, []problem.Decimal{1e4, 1e7, 1e11}[random.IntN(3)], 1+2*random.IntN(2))
		}
		want := optimum(in)
		for _, options := range settings {
			got, err := master.Solve(t.Context(), declare(t, in), farm, options)
			if err != nil || got.Status != master.Optimal || got.Objective != want || makespanOf(t, in, got.Solution.Plan) != want {
				t.Fatalf("%+v with %+v: got %s %g, %v; want %g", in, options, got.Status, got.Objective, err, want)
			}
		}
	}
}

// Setups as long as the jobs break the triangle inequality, and equal machines leave the
// last word to the integer program.
func TestCoveringAgainstEnumeration(t *testing.T) {
	random, nodes := rand.New(rand.NewPCG(8, 8)), int64(0)
	for round := range 60 {
		jobs := 6 + random.IntN(4)
		in := randomInstance(random, 2+random.IntN(3), jobs, jobs)
		if round%4 == 0 {
			in.Processing[1], in.Initial[1], in.Setup[1] = in.Processing[0], in.Initial[0], in.Setup[0]
		}
		oracles := map[string]localfarm.Oracle{tsp.Kind: tsp.Solve}
		if round%3 > 0 {
			oracles[schedule.SearchKind] = schedule.Search
		}
		want, farm := optimum(in), localfarm.New(3, oracles)
		for _, off := range [][]string{{"split"}, {"split", "search"}, {"split", "search", "enumerate"}, {"split", "search", "assign"}} {
			got, err := master.Solve(t.Context(), declare(t, in), farm, master.Options{Off: off, Lockstep: round%2 == 0})
			if err != nil || got.Status != master.Optimal || got.Objective != want || makespanOf(t, in, got.Solution.Plan) != want {
				t.Fatalf("%+v without %v: got %s %g, %v; want %g", in, off, got.Status, got.Objective, err, want)
			}
			if nodes += got.Stats.Nodes; round%3 == 0 && got.Stats.Searches > 0 {
				t.Errorf("%d searches went to a farm that offers none", got.Stats.Searches)
			}
		}
		farm.Close()
	}
	if nodes < 200 {
		t.Errorf("%d nodes are too few to tell", nodes)
	}
}

func TestOraclesThatDoNotDecide(t *testing.T) {
	slow := func(ctx context.Context, q proto.Question) (proto.Answer, error) {
		if q.Effort < 100_000 {
			q.Effort = 0
		}
		return tsp.Solve(ctx, q)
	}
	broken := func(context.Context, proto.Question) (proto.Answer, error) {
		return proto.Answer{}, errors.New("out of order")
	}
	solve := func(in *Instance, oracle localfarm.Oracle) master.Result {
		farm := localfarm.New(2, map[string]localfarm.Oracle{tsp.Kind: oracle})
		defer farm.Close()
		result, err := master.Solve(t.Context(), declare(t, in), farm, master.Options{Off: []string{"search"}})
		if err != nil {
			t.Fatal(err)
		}
		return result
	}
	random, open := rand.New(rand.NewPCG(7, 7)), 0
	for range 20 {
		in := randomInstance(random, 2, 6, 6)
		want := optimum(in)
		if got := solve(in, slow); got.Status != master.Optimal || got.Objective != want {
			t.Fatalf("%+v with a slow oracle: got %s %g, want %g", in, got.Status, got.Objective, want)
		}
		if got := solve(in, broken); got.Bound > want {
			t.Fatalf("%+v with a broken oracle: got bound %g, above %g", in, got.Bound, want)
		} else if got.Objective > want {
			open++
		}
	}
	if open == 0 {
		t.Error("no instance needed the oracle")
	}
}
