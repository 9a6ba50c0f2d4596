package arcs

// Connectivity cuts. An order that holds a job of unit k leads from the idle start
// to k, so it enters every set of nodes that has k and not the start:
// flow into the set ≥ Used(k). Sets are found by growing them from k, always
// by the node that sends most into them.

import (
	"slices"

	"github.com/oraclefarm/oraclefarm/master/model"
)

const (
	// noFlow is the LP value below which an arc counts as unused.
	noFlow = 1e-6
	// minViolation is by how much a cut must be violated to be worth a row.
	minViolation = 0.05
)

// feed is the flow from one node into another.
type feed struct {
	from int
	flow float64
}

// region is a set of nodes that grows against the flow.
type region struct {
	feeds  [][]feed // by the node that is fed
	inside []bool
	// sent is, by node outside, its flow into the set. border lists those that
	// send any.
	sent   []float64
	border []int
}

func (n *network) separate(values []float64) (rows []model.Row) {
	nodes := n.hub() + 1
	r := region{feeds: make([][]feed, nodes), inside: make([]bool, nodes), sent: make([]float64, nodes)}
	for _, a := range n.arcs {
		if flow := values[a.column]; flow > noFlow {
			r.feeds[a.to] = append(r.feeds[a.to], feed{a.from, flow})
		}
	}
	covered := make([]bool, len(n.units))
	for k, unit := range n.units {
		if covered[k] || !r.starve(k, n.start(), values[unit.Used]-minViolation) {
			continue
		}
		used := unit.Used
		for other, member := range n.units {
			if r.inside[other] {
				if covered[other] = true; values[member.Used] > values[used] {
					used = member.Used
				}
			}
		}
		rows = append(rows, n.enter(r.inside, used))
	}
	return rows
}

// starve looks for a set with the node and without the start into which less
// than need flows.
func (r *region) starve(node, start int, need float64) bool {
	clear(r.inside)
	clear(r.sent)
	r.border = r.border[:0]
	for r.sent[start] < need {
		r.inside[node] = true
		for _, f := range r.feeds[node] {
			if r.inside[f.from] {
				continue
			}
			if r.sent[f.from] == 0 && f.from != start {
				r.border = append(r.border, f.from)
			}
			r.sent[f.from] += f.flow
		}
		inflow, most := r.sent[start], 0
		for k, other := range r.border {
			if inflow += r.sent[other]; r.sent[other] > r.sent[r.border[most]] {
				most = k
			}
		}
		if inflow < need || len(r.border) == 0 {
			return inflow < need
		}
		node = r.border[most]
		r.border = slices.Delete(r.border, most, most+1)
	}
	return false
}

// enter returns the cut on a set. Without the hub, the flow into a set is its
// count less the flow within it, which takes far fewer terms.
func (n *network) enter(inside []bool, used model.Var) model.Row {
	terms := []model.Term{term(used, 1)}
	if inside[n.hub()] {
		for _, a := range n.arcs {
			if inside[a.to] && !inside[a.from] {
				terms = append(terms, term(a.column, -1))
			}
		}
		return atMostZero(terms...)
	}
	for _, a := range n.arcs {
		if inside[a.to] && inside[a.from] {
			terms = append(terms, term(a.column, 1))
		}
	}
	first := 0
	for k, unit := range n.units {
		if inside[k] && unit.Count == used {
			first = 1 // the two terms cancel
		} else if inside[k] {
			terms = append(terms, term(unit.Count, -1))
		}
	}
	return atMostZero(terms[first:]...)
}
