package mip

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/proto"
)

// On a row of binary columns, the box that is left is exactly that of its solutions. With
// other columns it holds them all.
func TestSumsLeaveTheBoxOfTheSolutions(t *testing.T) {
	beyondBounds := 0
	for seed := range 3 * *seeds {
		rng, p, sum := rand.New(rand.NewPCG(seed, 7)), New(), 0.0
		mixed, most := rng.IntN(3) == 0, []int{9, 70, 300}[rng.IntN(3)]
		for j := range 3 + rng.IntN(5) {
			lower, coef := float64(rng.IntN(3)-1), float64((2+rng.IntN(most))*(1-2*rng.IntN(2)))
			p.AddColumn(lower, lower+1, 0, true)
			p.AddTerm(j, coef)
			sum += coef * (lower + float64(rng.IntN(2)))
		}
		if mixed {
			p.AddColumn(0, 2, 0, rng.IntN(2) == 0)
			p.AddTerm(len(p.Cost)-1, []float64{-3, 0.5, 1}[rng.IntN(3)])
		}
		sum += float64(rng.IntN(4)) / 2
		p.EndRow(sum-float64(rng.IntN(3)), sum)

		lower, upper := slices.Repeat([]float64{infinity}, len(p.Cost)), slices.Repeat([]float64{-infinity}, len(p.Cost))
		eachPoint(p, func(values []float64, _ float64) {
			for j, value := range values {
				lower[j], upper[j] = min(lower[j], value), max(upper[j], value)
			}
		})
		box, plain, solvable := newDomain(p), newDomain(p), lower[0] < infinity
		// A row is not due again for what it has tightened itself.
		feasible := true
		for range p.Cost {
			box.queue = append(box.queue, 0)
			feasible = feasible && newSums(p).propagate(box, infinity)
		}
		if solvable && !feasible || !mixed && feasible && !solvable {
			t.Fatalf("seed %d: feasible is %v", seed, feasible)
		}
		for j := 0; solvable && j < len(lower) && p.Integer[j]; j++ {
			if box.lower[j] > lower[j] || box.upper[j] < upper[j] || !mixed && (box.lower[j] != lower[j] || box.upper[j] != upper[j]) {
				t.Fatalf("seed %d: the box is %v to %v, and the solutions' %v to %v", seed, box.lower, box.upper, lower, upper)
			}
		}
		if plain.propagate() && (!feasible || !slices.Equal(plain.lower, box.lower)) {
			beyondBounds++
		}
	}
	if beyondBounds < int(*seeds) {
		t.Errorf("the sums did more than the bounds only %d times", beyondBounds)
	}
}

// servers assigns each client to one of three servers, for the most load. A server may
// exceed its capacity at a price. It returns the program with its optimum.
func servers(rng *rand.Rand) (*Program, float64) {
	const count, clients, price = 3, 7, 50
	p, capacity := New(), float64(15+rng.IntN(40))
	var weights [clients][count]float64
	for c := range clients {
		for k := range count {
			weights[c][k] = float64(rng.IntN(26))
			p.AddColumn(0, 1, -weights[c][k], true)
			p.AddTerm(c*count+k, 1)
		}
		p.EndRow(1, 1)
	}
	for k := range count {
		for c := range clients {
			p.AddTerm(c*count+k, weights[c][k])
		}
		p.AddColumn(0, infinity, price, false)
		p.AddTerm(len(p.Cost)-1, -1)
		p.EndRow(-infinity, capacity)
	}
	var best func(c int, loads [count]float64) float64
	best = func(c int, loads [count]float64) float64 {
		least, cost := infinity, 0.0
		for k, load := range loads {
			if cost += price*max(0, load-capacity) - load; c < clients {
				more := loads
				more[k] += weights[c][k]
				least = min(least, best(c+1, more))
			}
		}
		if c == clients {
			return cost
		}
		return least
	}
	return p, best(0, [count]float64{})
}

func TestTightKnapsacksAgreeWithEnumeration(t *testing.T) {
	for _, ticks := range []effort.Ticks{plainTicks, 200_000, 16} {
		setPlainTicks(t, ticks)
		for seed := range *seeds / 3 {
			rng := rand.New(rand.NewPCG(seed, 8))
			p, optimum := servers(rng)
			for _, budget := range []proto.Effort{ample, 20 << rng.IntN(7)} {
				result, err := ask(t.Context(), t, p, p, budget)
				if err == nil {
					err = disagreement(result, optimum, budget == ample)
				}
				if err != nil {
					t.Errorf("seed %d, %d ticks, effort %d: %v", seed, ticks, budget, err)
				}
			}
		}
	}
}

// With no solution known, filling proves or refutes the root's bound.
func TestFillingSettlesTheRootsLevel(t *testing.T) {
	met, refuted := 0, 0
	for seed := range *seeds {
		p, optimum := servers(rand.New(rand.NewPCG(seed, 9)))
		solver := newSolver(p, effort.New(t.Context(), ample))
		if s := solver.searches[0]; len(solver.searches) == 1 && len(solver.loose) == 0 {
			s.restart(p.Cost)
			s.run(1)
			before := s.bound()
			switch s.fill(effort.Of(ample)); {
			case optimum == before && s.value == optimum && s.closed():
				met++
			case optimum > before && s.bound() > before && s.bound() <= optimum && s.value >= optimum:
				refuted++
			default:
				t.Errorf("seed %d: from %g to [%g, %g], and the optimum is %g", seed, before, s.bound(), s.value, optimum)
			}
		}
		solver.close()
	}
	if min(met, refuted) < int(*seeds)/20 {
		t.Errorf("the bound was met %d times, and refuted %d times", met, refuted)
	}
}
