package split

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// machine takes charge[the types that it holds] + Σ rate·count.
type machine struct{ rate, charge []float64 }

func (m machine) span(counts []int) float64 {
	span, held := 0.0, 0
	for t, count := range counts {
		span += m.rate[t] * float64(count)
		held |= min(count, 1) << t
	}
	return span + m.charge[held]
}

func (m machine) estimate(decided int, held uint64, rate []float64) float64 {
	copy(rate, m.rate)
	least := math.Inf(1)
	for set := int(held); set < len(m.charge); set += 1 << decided {
		least = min(least, m.charge[set])
	}
	return least
}

type instance struct {
	counts   []int
	machines []machine
	slots    []slot
}

func randomInstance(random *rand.Rand, slots, types, most int) instance {
	scale := []float64{1, 1, 1e12}[random.IntN(3)]
	draw := func(n, least, spread int) []float64 {
		values := make([]float64, n)
		for k := range values {
			values[k] = scale*float64(least+random.IntN(spread)) + float64(random.IntN(2))
		}
		return values
	}
	var in instance
	for range types {
		in.counts = append(in.counts, 1+random.IntN(most))
	}
	var m machine
	least, spread := 10*random.IntN(2), 2+random.IntN(20)
	for i := range slots {
		twin := i > 0 && random.IntN(3) == 0
		if !twin {
			m = machine{rate: draw(types, least, 12), charge: draw(1<<types, 0, spread)}
		}
		in.machines, in.slots = append(in.machines, m), append(in.slots, slot{estimate: m.estimate, twin: twin})
	}
	return in
}

// name is the same for splits that differ by swaps of twins.
func (in instance) name(counts [][]int) string {
	sorted := slices.Clone(counts)
	for i := range sorted {
		for k := i; in.slots[k].twin && slices.Compare(sorted[k], sorted[k-1]) < 0; k-- {
			sorted[k], sorted[k-1] = sorted[k-1], sorted[k]
		}
	}
	return fmt.Sprint(sorted)
}

func (in instance) makespan(counts [][]int) (makespan float64) {
	for i, m := range in.machines {
		makespan = max(makespan, m.span(counts[i]))
	}
	return makespan
}

// enumerate tries every count of every type in every slot.
func (in instance) enumerate(visit func(counts [][]int)) {
	counts := make([][]int, len(in.slots))
	for i := range counts {
		counts[i] = make([]int, len(in.counts))
	}
	var fill func(t, i, left int)
	fill = func(t, i, left int) {
		if i < len(counts)-1 {
			for counts[i][t] = 0; counts[i][t] <= left; counts[i][t]++ {
				fill(t, i+1, left-counts[i][t])
			}
		} else if counts[i][t] = left; t+1 < len(in.counts) {
			fill(t+1, 0, in.counts[t+1])
		} else {
			visit(counts)
		}
	}
	fill(0, 0, in.counts[0])
}

func TestSearchListsEverySplitWithinTheTarget(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	remembered := 0
	for round := range 240 {
		in := randomInstance(random, 1+random.IntN(4), 1+random.IntN(3), 4)
		if round%3 == 0 {
			in = randomInstance(random, 4+random.IntN(2), 6, 1)
		}
		var values []float64
		in.enumerate(func(counts [][]int) { values = append(values, in.makespan(counts)) })
		slices.Sort(values)
		s := newSearch(in.counts, in.slots)
		s.target, s.proceed = values[min(len(values)-1, random.IntN(20))]-float64(random.IntN(2)), func() bool { return true }
		missing := map[string]bool{}
		in.enumerate(func(counts [][]int) {
			if in.makespan(counts) <= s.target {
				missing[in.name(counts)] = true
			}
		})
		s.visit = func(counts [][]int) {
			if delete(missing, in.name(counts)); in.makespan(counts) > s.target {
				t.Fatalf("%+v: %v is past the target %g", in, counts, s.target)
			}
		}
		if !s.run() || len(missing) > 0 || s.done != 1 {
			t.Fatalf("%+v within %g: missed %v", in, s.target, missing)
		}
		remembered += len(s.barren)

		best := math.MaxFloat32
		s = newSearch(in.counts, in.slots)
		s.target, s.proceed = values[len(values)-1], func() bool { return true }
		s.visit = func(counts [][]int) { best = in.makespan(counts); s.target = best - 1 }
		if !s.run() || best != values[0] {
			t.Fatalf("%+v: got %g under a falling target, want %g", in, best, values[0])
		}
	}
	if remembered == 0 {
		t.Error("no subtree was remembered")
	}
}

func TestStoppedSearchSaysSo(t *testing.T) {
	in, nodes := randomInstance(rand.New(rand.NewPCG(2, 2)), 6, 8, 20), 0
	s := newSearch(in.counts, in.slots)
	s.target, s.visit, s.proceed = 1e15, func([][]int) {}, func() bool { nodes++; return nodes < 50 }
	if s.run() || nodes != 50 {
		t.Errorf("it went on for %d nodes, or claims to be complete", nodes)
	}
}
