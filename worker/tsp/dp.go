package tsp

// The dynamic program of Bellman, and of Held and Karp (1962), over count
// vectors in place of sets (Psaraftis 1980). The tour starts at the last node.
// A state is how many further visits each node has had, in mixed radix, and
// where the tour stands.

import (
	"math"

	"github.com/oraclefarm/oraclefarm/internal/trip"
)

// tableSteps returns the cost of solveByTable, or more than maxTableSteps.
func tableSteps(net *trip.Network) int {
	steps := net.Size * net.Size
	for node := range net.Size {
		if steps *= visitsAfterStart(net, node) + 1; steps > maxTableSteps {
			break
		}
	}
	return steps
}

func visitsAfterStart(net *trip.Network, node int) int {
	if node == net.Size-1 {
		return net.Visits[node] - 1
	}
	return net.Visits[node]
}

// solveByTable returns a shortest tour.
func solveByTable(net *trip.Network) []int {
	size, start := net.Size, net.Size-1
	stride, states := make([]int, size), 1
	for node := range size {
		stride[node] = states
		states *= visitsAfterStart(net, node) + 1
	}
	// rest[state*size+a] is the cost of going from a through the visits that
	// state counts, and home.
	rest := make([]int64, states*size)
	for a := range size {
		rest[a] = net.At(a, start)
	}
	count := make([]int, size)
	for state := 1; state < states; state++ {
		digit := 0
		for ; count[digit] == visitsAfterStart(net, digit); digit++ {
			count[digit] = 0
		}
		count[digit]++
		here := rest[state*size : (state+1)*size]
		for a := range here {
			here[a] = math.MaxInt64
		}
		for b, left := range count {
			if left == 0 {
				continue
			}
			after := rest[(state-stride[b])*size+b]
			for a := range here {
				here[a] = min(here[a], net.Cost[a][b]+after)
			}
		}
	}
	tour := []int{start}
	for state, a := states-1, start; state > 0; {
		b := 0
		for count[b] == 0 || rest[state*size+a] != net.At(a, b)+rest[(state-stride[b])*size+b] {
			b++
		}
		count[b]--
		state, a = state-stride[b], b
		tour = append(tour, b)
	}
	return tour
}
