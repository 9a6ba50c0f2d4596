package place

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/worker/circle/internal/scene"
)

// plainEnergy is the twin of [springs.energy] that looks at every pair.
func plainEnergy(circles []scene.Circle, x []float64) float64 {
	total := 0.0
	add := func(over float64) { total += max(0, over) * max(0, over) }
	for i, c := range circles {
		add(math.Abs(x[2*i]) - c.Room[0])
		add(math.Abs(x[2*i+1]) - c.Room[1])
		for j, d := range circles[:i] {
			add(c.Reach + d.Reach - math.Hypot(x[2*i]-x[2*j], x[2*i+1]-x[2*j+1]))
		}
	}
	return total
}

func TestEnergyAndGradientAlongARandomWalk(t *testing.T) {
	const step = 1e-6
	random := rand.New(rand.NewPCG(1, 1))
	for range 20 {
		radii := make([]float64, 1+random.IntN(50))
		x, gradient := make([]float64, 2*len(radii)), make([]float64, 2*len(radii))
		for i := range radii {
			radii[i], x[2*i], x[2*i+1] = 0.2*random.Float64()*random.Float64(), random.Float64()-0.5, random.Float64()-0.5
		}
		circles := scene.New(1, 0.8, 0.01, radii).Circles
		s := newSprings(circles, effort.New(t.Context(), 0))
		for range 30 {
			for k := range x {
				x[k] += 0.03 * (random.Float64() - 0.5)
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
	circles := scene.New(12, 10, 0, []float64{3, 3, 2.5, 2.5, 2, 2}).Circles
	s := New(circles, effort.New(t.Context(), 1e9), 1)
	if allocations := testing.AllocsPerRun(100, func() { s.Hop() }); allocations > 0 {
		t.Errorf("a hop allocates %v times", allocations)
	}
}
