package split

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func randomProblem(random *rand.Rand, slots, types, most int) Problem {
	scale := []float64{1, 1, 1e12}[random.IntN(3)]
	draw := func(n, spread int) []float64 {
		values := make([]float64, n)
		for k := range values {
			values[k] = scale*float64(random.IntN(spread)-2) + float64(random.IntN(2))
		}
		return values
	}
	p := Problem{Known: func(int, []int) float64 { return math.Inf(-1) }}
	if random.IntN(2) == 0 {
		p.Known = func(_ int, counts []int) float64 { return scale * float64(counts[0]%2*30) }
	}
	for range types {
		p.Counts = append(p.Counts, 1+random.IntN(most))
	}
	for i := range slots {
		if i > 0 && random.IntN(2) == 0 {
			p.Slots = append(p.Slots, p.Slots[i-1])
		} else {
			p.Slots = append(p.Slots, Slot{Rate: draw(types, 15), Charge: draw(1<<types, 20)})
		}
	}
	return p
}

func largestLoad(p Problem, counts [][]int) float64 {
	largest := math.Inf(-1)
	for i, slot := range p.Slots {
		load, support := 0.0, 0
		for t, count := range counts[i] {
			load += slot.Rate[t] * float64(count)
			support |= min(count, 1) << t
		}
		largest = max(largest, load+slot.Charge[support], p.Known(i, counts[i]))
	}
	return largest
}

// enumerate tries every slot for each of the pieces.
func enumerate(p Problem, pieces []int, counts [][]int) float64 {
	if len(pieces) == 0 {
		return largestLoad(p, counts)
	}
	best := math.Inf(1)
	for i := range counts {
		counts[i][pieces[0]]++
		best = min(best, enumerate(p, pieces[1:], counts))
		counts[i][pieces[0]]--
	}
	return best
}

func TestSolveAgainstEnumeration(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 400 {
		p := randomProblem(random, 1+random.IntN(4), 1+random.IntN(3), 3)
		var pieces []int
		for kind, count := range p.Counts {
			pieces = append(pieces, slices.Repeat([]int{kind}, count)...)
		}
		counts := make([][]int, len(p.Slots))
		for i := range counts {
			counts[i] = make([]int, len(p.Counts))
		}
		want := enumerate(p, pieces, counts)
		for _, cutoff := range []float64{want + 1, 1e15} {
			got := Solve(t.Context(), p, cutoff, math.MaxInt)
			if !got.Proven || got.Value != want || largestLoad(p, got.Counts) != want {
				t.Fatalf("%+v below %g: got %+v, want %g", p, cutoff, got, want)
			}
			for kind, left := range p.Counts {
				for i := range p.Slots {
					left -= got.Counts[i][kind]
				}
				if left != 0 {
					t.Fatalf("%+v: %v is no split", p, got.Counts)
				}
			}
		}
		if got := Solve(t.Context(), p, want, math.MaxInt); !got.Proven || got.Counts != nil {
			t.Fatalf("%+v: got %+v below the optimum %g", p, got, want)
		}
	}
}

func TestStoppedSearchProvesNothing(t *testing.T) {
	p := randomProblem(rand.New(rand.NewPCG(2, 2)), 6, 8, 20)
	if got := Solve(t.Context(), p, 1e15, 5); got.Proven || got.Nodes != 5 {
		t.Errorf("got %+v in 5 nodes", got)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if got := Solve(ctx, p, 1e15, nodesPerLook*1000+1); got.Proven {
		t.Errorf("got %+v after a cancel", got)
	}
}
