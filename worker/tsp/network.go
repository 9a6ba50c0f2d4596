package tsp

import (
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/effort"
)

// network is the one form that all methods work on: a closed tour that visits
// each node a given number of times. A path is a tour through one more node, the
// depot, to which the return is free.
type network struct {
	size   int
	visits []int
	cost   []int64
	// fixed is what the pieces cost that gather took out.
	fixed int64
}

func newNetwork(q *Question) *network {
	groups := len(q.Counts)
	if len(q.Start) == 0 {
		return &network{size: groups, visits: slices.Clone(q.Counts), cost: q.Cost}
	}
	size := groups + 1
	net := &network{size: size, visits: append(slices.Clone(q.Counts), 1), cost: make([]int64, size*size)}
	for a := range groups {
		copy(net.row(a), q.Cost[a*groups:(a+1)*groups])
	}
	copy(net.row(groups), q.Start)
	return net
}

func (n *network) at(a, b int) int64 { return n.cost[a*n.size+b] }

func (n *network) row(a int) []int64 { return n.cost[a*n.size : (a+1)*n.size] }

// joins reports whether a tour can go from a straight to b.
func (n *network) joins(a, b int) bool { return a != b || n.visits[a] > 1 }

func (n *network) length(tour []int) int64 {
	var sum int64
	last := tour[len(tour)-1]
	for _, node := range tour {
		sum += n.at(last, node)
		last = node
	}
	return sum
}

func (n *network) symmetric() bool {
	for a := range n.size {
		for b := range a {
			if n.at(a, b) != n.at(b, a) {
				return false
			}
		}
	}
	return true
}

// gather leaves one visit of each node whose visits may as well be consecutive.
// That is so if moving a visit of g from between any a and b to the side of
// another visit of g never costs more. Such moves part no other node's visits.
// The network must have two nodes or more.
func (n *network) gather(m *effort.Meter) {
	for g, visits := range n.visits {
		if visits > 1 && m.Spend(n.size*n.size) && n.neverShortcut(g) {
			n.fixed += int64(visits-1) * n.at(g, g)
			n.visits[g] = 1
		}
	}
}

func (n *network) neverShortcut(g int) bool {
	from := n.row(g)
	for a := range n.size {
		if a == g {
			continue
		}
		detour := n.at(a, g) - from[g]
		for b, direct := range n.row(a) {
			if direct > detour+from[b] && n.joins(a, b) {
				return false
			}
		}
	}
	return true
}

// reductionBound charges each visit its cheapest way out, and then what its
// cheapest way in still costs.
func (n *network) reductionBound() int64 {
	var bound int64
	in := slices.Repeat([]int64{math.MaxInt64}, n.size)
	for a, visits := range n.visits {
		out := int64(math.MaxInt64)
		for b, cost := range n.row(a) {
			if n.joins(a, b) {
				out = min(out, cost)
			}
		}
		for b, cost := range n.row(a) {
			if n.joins(a, b) {
				in[b] = min(in[b], cost-out)
			}
		}
		bound += int64(visits) * out
	}
	for b, visits := range n.visits {
		bound += int64(visits) * in[b]
	}
	return bound
}
