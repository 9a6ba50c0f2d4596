package mincut

import (
	"math/rand/v2"
	"testing"
)

func TestCutAgainstAllSets(t *testing.T) {
	const nodes = 7
	random := rand.New(rand.NewPCG(1, 1))
	for range 100 {
		g, capacity := New(nodes), [nodes][nodes]float64{}
		for range random.IntN(20) {
			a, b, c := random.IntN(nodes), random.IntN(nodes), float64(random.IntN(8))/4
			g.Join(a, b, c)
			capacity[a][b] += c
		}
		across := func(inside func(int) bool) (sum float64) {
			for a, row := range capacity {
				for b, c := range row {
					if inside(a) != inside(b) {
						sum += c
					}
				}
			}
			return sum
		}
		for sink := 1; sink < nodes; sink++ {
			got := g.Cut(0, sink)
			if !g.Reached(0) || g.Reached(sink) || across(g.Reached) != got {
				t.Fatalf("%v: the set towards %d is no cut of %g", capacity, sink, got)
			}
			for set := 1; set < 1<<nodes; set += 2 {
				if set>>sink&1 == 0 && across(func(node int) bool { return set>>node&1 == 1 }) < got {
					t.Fatalf("%v: set %b is below the cut of %g towards %d", capacity, set, got, sink)
				}
			}
		}
	}
}
