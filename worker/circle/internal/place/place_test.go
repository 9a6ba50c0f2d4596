package place

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/worker/circle/internal/scene"
)

// plainEnergy is the twin of [springs.energy] that looks at every pair.
func plainEnergy(circles []scene.Circle, x []float64) float64 {
	total := 0.0
	add := func(over float64) { total += max(0, over) * max(0, over) }
	for i, c := range circles {
		n := c.Axes
		for axis := range n {
			add(math.Abs(x[n*i+axis]) - c.Room[axis])
		}
		for j, d := range circles[:i] {
			add(c.Reach + d.Reach - floats.Distance(x[n*i:][:n], x[n*j:][:n], 2))
		}
	}
	return total
}

func TestEnergyAndGradientAlongARandomWalk(t *testing.T) {
	const step = 1e-6
	random := rand.New(rand.NewPCG(1, 1))
	for round := range 30 {
		radii, axes := make([]float64, 1+random.IntN(50)), 2+round%2
		x, gradient := make([]float64, axes*len(radii)), make([]float64, axes*len(radii))
		for i := range radii {
			radii[i] = 0.2 * random.Float64() * random.Float64()
		}
		for k := range x {
			x[k] = random.Float64() - 0.5
		}
		circles := scene.New([]float64{1, 0.8, 0.6}[:axes], 0.01, radii).Circles
		s := newSprings(circles, effort.New(t.Context(), 0))
		for range 30 {
			for k := range x {
				x[k] += 0.03 * (random.Float64() - 0.5)
			}
			for range random.IntN(4) {
				x[random.IntN(len(x))] = random.Float64() - 0.5
			}
			got, want, k := s.energy(x, gradient), plainEnergy(circles, x), random.IntN(len(x))
			x[k] += step
			slope := (plainEnergy(circles, x) - want) / step
			if math.Abs(got-want) > 1e-12 || math.Abs(gradient[k]-slope) > 1e-3 {
				t.Fatalf("energy %v and slope %v, want %v and %v", got, gradient[k], want, slope)
			}
		}
	}
}

func TestHopsDoNotAllocate(t *testing.T) {
	circles := scene.New([]float64{12, 10}, 0, []float64{3, 3, 2.5, 2.5, 2, 2}).Circles
	s := New(circles, effort.New(t.Context(), 1e9), 1)
	if allocations := testing.AllocsPerRun(100, func() { s.Hop() }); allocations > 0 {
		t.Errorf("a hop allocates %v times", allocations)
	}
}

func TestSwapsAreOfUnequalCircles(t *testing.T) {
	for _, radii := range [][]float64{{2, 1}, {3, 1, 1, 1, 1}, {3, 3, 3, 3, 1}, {4, 3, 3, 2, 2, 2, 1}} {
		s := New(scene.New([]float64{20, 20}, 0, radii).Circles, effort.New(t.Context(), 1e9), 1)
		seen, want := map[[2]int]bool{}, 0
		for range 5000 {
			large, small := s.unequal(farRanks)
			if seen[[2]int{large, small}] = true; radii[large] <= radii[small] {
				t.Fatalf("%v: a swap of %d and %d", radii, large, small)
			}
		}
		for i := range radii {
			want += s.kinds[i].first
		}
		if len(seen) != want {
			t.Errorf("%v: %d of the %d swaps are made", radii, len(seen), want)
		}
	}
}

// A large circle among many small ones is too stiff for steps of a fixed pace.
func TestDescentsEndInAMinimum(t *testing.T) {
	for _, radii := range [][]float64{slices.Repeat([]float64{1}, 30), append(slices.Repeat([]float64{0.2}, 150), 5)} {
		circles := scene.New([]float64{10.2, 10}, 0, radii).Circles
		s := New(circles, effort.New(t.Context(), 1e9), 1)
		s.starts = 1
		s.restart()
		energy := s.run(s.next, anyMinimum)
		if want := plainEnergy(circles, s.next); math.Abs(energy-want) > 1e-12 {
			t.Errorf("energy %v, want %v", energy, want)
		}
		if again := s.run(s.next, anyMinimum); again < 0.9*energy && energy > clean {
			t.Errorf("a second descent goes from %v to %v", energy, again)
		}
	}
}
