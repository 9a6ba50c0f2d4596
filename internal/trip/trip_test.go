package trip

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/oraclefarm/oraclefarm/internal/effort"
)

func symmetricNetwork(n int, cost func(a, b int) int64) *Network {
	net := &Network{Size: n, Visits: slices.Repeat([]int{1}, n)}
	for a := range n {
		net.Cost = append(net.Cost, make([]int64, n))
		for b := range a {
			net.Cost[a][b] = cost(a, b)
			net.Cost[b][a] = net.Cost[a][b]
		}
		net.Cost[a][a] = math.MaxInt64
	}
	return net
}

// shortest tries every order of the tour's nodes from position k on.
func shortest(net *Network, tour []int, k int) int64 {
	least := net.Length(tour)
	for other := k; other < len(tour); other++ {
		tour[k], tour[other] = tour[other], tour[k]
		least = min(least, shortest(net, tour, k+1))
		tour[k], tour[other] = tour[other], tour[k]
	}
	return least
}

func TestTreeBoundAgainstEnumeration(t *testing.T) {
	random, tight := rand.New(rand.NewPCG(1, 1)), 0
	const rounds = 300
	for range rounds {
		n := 3 + random.IntN(6)
		limit := []int64{2, 10, 1000, 1e15 / int64(n)}[random.IntN(4)]
		net := symmetricNetwork(n, func(int, int) int64 { return random.Int64N(limit) })
		s := NewSearch(net, true, effort.New(t.Context(), 0))
		want := shortest(net, s.Nodes(), 1)
		if cut := net.TreeBound(effort.New(t.Context(), 1), random.Int64N(5000), 1e15); cut > want {
			t.Fatalf("%v: got %d from a short ascent, above %d", net.Cost, cut, want)
		}
		got := net.TreeBound(effort.New(t.Context(), 1e9), 1e9, s.Length)
		if got > want {
			t.Fatalf("%v: got %d, above %d", net.Cost, got, want)
		} else if got == want {
			tight++
		}
	}
	if tight < rounds*3/4 {
		t.Errorf("only %d of %d bounds are tight", tight, rounds)
	}
}

func TestTourAndBoundAreCloseInThePlane(t *testing.T) {
	const n = 600
	for _, c := range []struct {
		clusters int
		gap      float64
	}{{1, 0.04}, {12, 0.1}} {
		random := rand.New(rand.NewPCG(2, 2))
		points := make([][2]float64, n)
		for k := range points {
			cluster := k % c.clusters
			points[k] = [2]float64{1e4 * (random.Float64() + float64(3*(cluster%4))), 1e4 * (random.Float64() + float64(3*(cluster/4)))}
		}
		net := symmetricNetwork(n, func(a, b int) int64 {
			return int64(math.Hypot(points[a][0]-points[b][0], points[a][1]-points[b][1]))
		})
		m := effort.New(t.Context(), 1e9)
		s := NewSearch(net, true, m)
		s.ChooseNearest()
		s.Improve(10_000*n, 0)
		bound := net.TreeBound(m, 1e9, s.Length)
		gap := 1 - float64(bound)/float64(s.Length)
		if s.Length != net.Length(s.Nodes()) || gap < 0 || gap > c.gap {
			t.Errorf("%d clusters: got length %d and bound %d", c.clusters, s.Length, bound)
		}
	}
}
