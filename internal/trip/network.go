// Package trip finds a short round trip, and a bound on the shortest, in time about
// linear in the number of costs. The TSP oracle starts from them, and so does a tour.
package trip

import (
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/effort"
)

// Network is the one form that all methods work on: a closed tour that visits
// each of Size nodes a given number of times.
type Network struct {
	Size   int
	Visits []int
	// Cost[a][b] is paid for b right after a. None is negative, no tour costs more
	// than 1e15, and the diagonal counts only for a node of several visits.
	Cost [][]int64
	// Fixed is what the visits cost that Gather took out.
	Fixed int64
}

// At returns the cost of b right after a.
func (n *Network) At(a, b int) int64 { return n.Cost[a][b] }

// Joins reports whether a tour can go from a straight to b.
func (n *Network) Joins(a, b int) bool { return a != b || n.Visits[a] > 1 }

// Length returns the cost of a tour of two stops or more.
func (n *Network) Length(tour []int) int64 {
	var sum int64
	last := tour[len(tour)-1]
	for _, node := range tour {
		sum += n.At(last, node)
		last = node
	}
	return sum
}

// Symmetric reports whether each way costs the same in both directions.
func (n *Network) Symmetric() bool {
	for a := range n.Size {
		for b := range a {
			if n.At(a, b) != n.At(b, a) {
				return false
			}
		}
	}
	return true
}

// Gather leaves one visit of each node whose visits may as well be consecutive.
// That is so if moving a visit of g from between any a and b to the side of
// another visit of g never costs more. Such moves part no other node's visits.
// The network must have two nodes or more.
func (n *Network) Gather(m *effort.Meter) {
	for g, visits := range n.Visits {
		if visits > 1 && m.Spend(n.Size*n.Size) && n.neverShortcut(g) {
			n.Fixed += int64(visits-1) * n.At(g, g)
			n.Visits[g] = 1
		}
	}
}

func (n *Network) neverShortcut(g int) bool {
	from := n.Cost[g]
	for a := range n.Size {
		if a == g {
			continue
		}
		detour := n.At(a, g) - from[g]
		for b, direct := range n.Cost[a] {
			if direct > detour+from[b] && n.Joins(a, b) {
				return false
			}
		}
	}
	return true
}

// ReductionBound charges each visit its cheapest way out, and then what its
// cheapest way in still costs.
func (n *Network) ReductionBound() int64 {
	var bound int64
	in := slices.Repeat([]int64{math.MaxInt64}, n.Size)
	for a, visits := range n.Visits {
		out := int64(math.MaxInt64)
		for b, cost := range n.Cost[a] {
			if n.Joins(a, b) {
				out = min(out, cost)
			}
		}
		for b, cost := range n.Cost[a] {
			if n.Joins(a, b) {
				in[b] = min(in[b], cost-out)
			}
		}
		bound += int64(visits) * out
	}
	for b, visits := range n.Visits {
		bound += int64(visits) * in[b]
	}
	return bound
}
