package tree

import (
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/cutpool"
	"github.com/oraclefarm/oraclefarm/master/model"
)

// Outcome is a handler's last word on a candidate.
type Outcome int

const (
	// Judged says that the candidate has been offered to the run if it leads to
	// a solution, and that its cuts have been added. If neither disposes of it,
	// the tree branches until it is alone in its node.
	Judged Outcome = iota
	// Solved says that the node holds nothing better than what was offered.
	Solved
	// Abandoned says that the candidate cannot be judged. The node's bound stays
	// in the global bound for good.
	Abandoned
	// Unsettled is Judged for a master with continuous columns, where a node can
	// hold better points even with every integer column fixed. Such a node is
	// abandoned.
	Unsettled
	// Deferred puts the node back among the open ones, to be judged in its turn. It is
	// only for a candidate whose bound is above [Candidate.Ahead].
	Deferred
)

// Candidate is a point of the LP whose integer columns are integral.
type Candidate struct {
	// Values is the point, with the integer columns rounded.
	Values []float64
	// Bound is the lower bound of its node.
	Bound float64
	// Moot, if the handler sets it, is called instead of waiting for Resolve
	// when the node is pruned.
	Moot func()

	tree      *Tree
	node      *node
	point     []float64 // as the LP gave it
	clock     int64
	separated bool
	parked    bool
	resolved  bool
	outcome   Outcome
}

// Cut adds a row as [Tree.AddCut] does, and reports whether it cuts off the
// candidate.
func (c *Candidate) Cut(row model.Row, lifetime Lifetime) bool {
	added := c.tree.addCut(row, lifetime)
	// A row that the LP had already is met within the LP's own tolerance.
	if added.Entered < c.clock || cutpool.Violation(&added.Row, c.point) <= 0 {
		return false
	}
	if !c.separated {
		c.tree.run.Separated.Add(1)
	}
	c.separated, c.node.cuts = true, append(c.node.cuts, added)
	return true
}

// Ahead returns the least bound of the nodes that would come before the candidate's if
// that were deferred, or +Inf if there are none.
func (c *Candidate) Ahead() float64 {
	if open := &c.tree.open; open.bytes < open.limit && len(open.stack) == 0 && open.bound() < c.tree.run.Round(c.node.bound) {
		return open.bound()
	}
	return math.Inf(1)
}

// Resolve ends the handler's work on the candidate. Later calls do nothing.
func (c *Candidate) Resolve(outcome Outcome) {
	if c.resolved {
		return
	}
	c.resolved, c.outcome = true, outcome
	if c.parked {
		c.tree.unpark(c)
		if c.conclude() {
			c.tree.plunge(c.node)
		}
	}
}

// conclude acts on the outcome, and reports whether the node needs more work.
func (c *Candidate) conclude() bool {
	if c.outcome == Deferred {
		c.tree.enqueue(c.node)
		return false
	}
	c.node.exhausted, c.node.unsettled = !c.separated, c.outcome == Unsettled
	if c.outcome == Abandoned {
		c.tree.abandoned = min(c.tree.abandoned, c.node.bound)
	}
	return c.outcome == Judged || c.outcome == Unsettled
}

// Narrow keeps the candidate waiting only for the part of its node where the
// given integer columns are at least at their values, and returns the rest to
// the search. It is for a question that takes long or cannot be answered.
func (c *Candidate) Narrow(columns []model.Var) {
	if c.resolved {
		return
	}
	for _, j := range columns {
		value := c.Values[j]
		if lower, upper := c.node.boundsOf(int32(j), c.tree.Columns[j]); lower < value {
			c.tree.enqueue(c.node.child(change{int32(j), lower, value - 1}))
			c.node = c.node.child(change{int32(j), value, upper})
		}
	}
}

func (n *node) boundsOf(j int32, declared model.Column) (lower, upper float64) {
	lower, upper = declared.Lower, declared.Upper
	for ; n != nil; n = n.parent {
		for _, c := range n.changes {
			if c.column == j {
				lower, upper = max(lower, c.lower), min(upper, c.upper)
			}
		}
	}
	return lower, upper
}

func (c *Candidate) drop() {
	if c.resolved = true; c.Moot != nil {
		c.Moot()
	}
}

func (t *Tree) unpark(c *Candidate) {
	k := slices.Index(t.parked, c)
	t.parked, c.parked = slices.Delete(t.parked, k, k+1), false
}

// submit hands the LP's point to the handler, and reports whether the node is
// to be solved again at once.
func (t *Tree) submit(n *node) bool {
	t.save(n)
	t.candidates++
	c := &Candidate{
		Values: slices.Clone(t.values), Bound: n.bound,
		tree: t, node: n, point: slices.Clone(t.values), clock: t.cuts.Clock,
	}
	for _, j := range t.integers {
		c.Values[j] = min(max(math.Round(c.Values[j]), t.domain.lower[j]), t.domain.upper[j]) + 0
	}
	t.Check(c)
	if !c.resolved {
		c.parked, t.parked = true, append(t.parked, c)
		return false
	}
	again := c.conclude()
	if again && c.node != n {
		t.plunge(c.node)
		return false
	}
	return again
}
