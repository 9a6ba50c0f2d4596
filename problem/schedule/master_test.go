package schedule

import (
	"math/rand/v2"
	"testing"

	"github.com/oraclefarm/oraclefarm/internal/localfarm"
	"github.com/oraclefarm/oraclefarm/master"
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
		{Off: []string{"search", "split", "round"}},
		{Off: []string{"search", "split", "tighten"}},
		{Mode: master.Plain},
		{Mode: master.EFCons},
	}
	random := rand.New(rand.NewPCG(6, 6))
	for range 30 {
		jobs := random.IntN(8)
		in := randomInstance(random, 1+random.IntN(3), jobs, 1+random.IntN(jobs+1))
		want := optimum(in)
		for _, options := range settings {
			got, err := master.Solve(t.Context(), declare(t, in), farm, options)
			if err != nil || got.Status != master.Optimal || got.Objective != want || makespanOf(t, in, got.Solution.Plan) != want {
				t.Fatalf("%+v with %+v: got %s %g, %v; want %g", in, options, got.Status, got.Objective, err, want)
			}
		}
	}
}
