package cover

import (
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/pattern"
	"github.com/oraclefarm/oraclefarm/proto"
)

// node is a part of the problem: a node of the tree, or what a dive leaves once it
// has fixed some patterns.
type node struct {
	// demand is below 0 where there are places to spare.
	demand []int
	// least and copies bound the copies of each slot that are still to be paid for.
	least, copies []int
	branching     *assignment
	pairs         []pattern.Pair
	// plain switches off the exchanges, which would get around a branching.
	plain bool
	// listed, if set, has by slot all the patterns that a solution needs.
	listed [][]*column
	// dive marks the nodes below the start of a dive. uses are the fixed patterns, and
	// cost is theirs.
	dive bool
	uses []use
	cost float64
	// likely, if set, has for each slot a row of the forecast. The inner LP takes the
	// patterns that respect it as if they were known to fit.
	likely [][]float64

	// In a decision node all solutions count as costing worth, so that the only question
	// is whether there is one. Its LP may still use fewer copies, and thus measures how
	// much room there is to spare.
	decision bool
	worth    float64
	// bound holds for the node's solutions that are better than the incumbent, and best
	// has the prices that prove most.
	bound           float64
	best, inherited dual
	// solved says that it has had an LP.
	solved bool

	// budget is the work of its last visit, and number its place among all nodes.
	budget proto.Effort
	number int
	// unlisted is the least gap at which its patterns, or its parent's, were too many.
	unlisted float64
}

// assignment is a branching on the one piece of an item: it goes into a slot of some
// type, or it does not.
type assignment struct {
	item, slot int
	into       bool
	earlier    *assignment
}

func (e *engine) newRoot() *node {
	n := &node{demand: e.demand, least: make([]int, len(e.slots)), best: noDual, unlisted: math.Inf(1)}
	for _, s := range e.slots {
		n.copies = append(n.copies, s.Count)
	}
	return n
}

// child returns a copy of a node of the tree, to be restricted further.
func (n *node) child() *node {
	child := *n
	child.best, child.budget, child.solved = noDual, 0, false
	if n.best.prices != nil {
		child.inherited = n.best
	}
	return &child
}

// value is a bound on the cost of the node's solutions.
func (n *node) value() float64 {
	if n.decision {
		return n.worth
	}
	return n.bound
}

// cutoffAt is the cost that the bound of a node's LP must exceed to prune it.
func (e *engine) cutoffAt(n *node) float64 {
	if n.decision {
		return min(e.cutoff(), n.worth+negligible*e.unit)
	}
	return e.cutoff()
}

func (e *engine) pruned(n *node) bool { return n.bound > e.cutoffAt(n) || n.value() > e.cutoff() }

// floor is the best bound that is known for a node's LP, as far as it matters.
func (e *engine) floor(n *node) float64 {
	if n.decision {
		return n.bound
	}
	return max(e.roundUp(n.bound), e.run.State().Bound-e.offset)
}

// limits returns, by slot, the most pieces of each item that a pattern may have.
func (e *engine) limits(n *node) [][]int {
	limits := make([][]int, len(e.slots))
	for i, s := range e.slots {
		limits[i] = make([]int, len(n.demand))
		for j, demand := range n.demand {
			limits[i][j] = max(0, min(demand, s.most[j]))
		}
	}
	for b := n.branching; b != nil; b = b.earlier {
		for i := range limits {
			if (i == b.slot) != b.into {
				limits[i][b.item] = 0
			}
		}
	}
	return limits
}

// with returns the node that is left once some more patterns are fixed. It is
// for nodes that require no copies.
func (n *node) with(uses []use) *node {
	child := &node{
		demand: slices.Clone(n.demand), least: n.least, copies: slices.Clone(n.copies),
		uses: slices.Concat(n.uses, uses), cost: n.cost, best: noDual,
		dive: true, branching: n.branching, plain: n.plain, likely: n.likely,
	}
	for _, u := range uses {
		for _, t := range u.pattern {
			child.demand[t.Item] -= t.Count * u.times
		}
		child.copies[u.slot.index] -= u.times
		child.cost += u.slot.cost(u.pattern) * float64(u.times)
	}
	return child
}
