package tree

import (
	"container/heap"
	"math"
	"slices"
	"unsafe"

	"github.com/oraclefarm/oraclefarm/internal/cutpool"
	"github.com/oraclefarm/oraclefarm/master/internal/orbit"
)

// node is a box of the search space, stored as its difference from its parent.
type node struct {
	parent *node
	// changes starts, below the root, with the branching decision. What was
	// deduced at the node follows once it has been processed.
	changes []change
	bound   float64
	rounded float64 // the bound, rounded to the objective's step
	serial  int64
	depth   int32

	// distance is how far the branching moved the parent's LP value, negative
	// for a down branch. It is 0 once the pseudo-costs have learnt from it.
	distance  float64
	parentLP  float64
	cuts      []*cutpool.Cut // what separated this node's candidates
	start     *warmStart     // where to start the LP, until the node is processed
	visited   bool
	exhausted bool // a candidate was judged, and neither cut off nor proved best
	unsettled bool // and it may not be the best even of its integer values
}

func (n *node) bytes() int {
	size := int(unsafe.Sizeof(*n))
	if n.parent != nil {
		size = 2*size + cap(n.parent.changes)*int(unsafe.Sizeof(change{}))
	}
	if n.start != nil {
		size += len(n.start.model)
	}
	return size
}

// queue holds the open nodes by best bound, the deepest and latest first among
// equals. Past its memory limit new nodes go on a stack instead, which makes the
// search depth first and stops the growth.
type queue struct {
	best         nodeHeap
	stack        []*node
	bytes, limit int
	serial       int64
}

type nodeHeap []*node

func (h nodeHeap) Len() int      { return len(h) }
func (h nodeHeap) Swap(a, b int) { h[a], h[b] = h[b], h[a] }
func (h *nodeHeap) Push(n any)   { *h = append(*h, n.(*node)) }

func (h nodeHeap) Less(a, b int) bool {
	x, y := h[a], h[b]
	if x.rounded != y.rounded {
		return x.rounded < y.rounded
	}
	if x.depth != y.depth {
		return x.depth > y.depth
	}
	return x.serial > y.serial
}

func (h *nodeHeap) Pop() any { return popLast((*[]*node)(h)) }

func popLast(nodes *[]*node) *node {
	last := len(*nodes) - 1
	n := (*nodes)[last]
	(*nodes)[last], *nodes = nil, (*nodes)[:last]
	return n
}

func (q *queue) empty() bool { return len(q.best)+len(q.stack) == 0 }

// remote reports whether the next node is the best, and has not been worked on here.
func (q *queue) remote() bool { return len(q.stack) == 0 && len(q.best) > 0 && !q.best[0].visited }

func (q *queue) push(n *node) {
	q.serial++
	n.serial = q.serial
	if q.bytes >= q.limit {
		q.stack = append(q.stack, n)
		return
	}
	q.bytes += n.bytes()
	heap.Push(&q.best, n)
}

func (q *queue) pop() *node {
	if len(q.stack) > 0 {
		return popLast(&q.stack)
	}
	n := heap.Pop(&q.best).(*node)
	q.bytes -= n.bytes()
	return n
}

func (q *queue) bound() float64 {
	bound := math.Inf(1)
	if len(q.best) > 0 {
		bound = q.best[0].rounded
	}
	for _, n := range q.stack {
		bound = min(bound, n.rounded)
	}
	return bound
}

func (q *queue) prune(cutoff float64) {
	useless := func(n *node) bool { return n.bound > cutoff }
	q.stack, q.best, q.bytes = slices.DeleteFunc(q.stack, useless), slices.DeleteFunc(q.best, useless), 0
	for _, n := range q.best {
		q.bytes += n.bytes()
	}
	heap.Init(&q.best)
}

func (t *Tree) enqueue(n *node) {
	n.rounded = t.run.Round(n.bound)
	t.open.push(n)
}

// plunge makes n the next node to process.
func (t *Tree) plunge(n *node) {
	if t.next != nil {
		t.enqueue(t.next)
	}
	t.next = n
}

func (n *node) child(decision change) *node {
	return &node{parent: n, changes: []change{decision}, bound: n.bound, depth: n.depth + 1}
}

// retreat undoes the path down to the given number of nodes.
func (t *Tree) retreat(depth int) {
	if depth < len(t.path) {
		t.domain.undo(t.marks[depth])
		clear(t.path[depth:])
		t.path, t.marks, t.decisions = t.path[:depth], t.marks[:depth], t.decisions[:max(0, depth-1)]
	}
}

// activate sets the domain to the node's box, by way of the deepest ancestor on
// the current path, and reports false if the box is empty.
func (t *Tree) activate(n *node) bool {
	if p := n.parent; p != nil && (int(p.depth) >= len(t.path) || t.path[p.depth] != p) {
		if !t.activate(p) {
			return false
		}
	}
	t.retreat(int(n.depth))
	t.domain.settle()
	t.path, t.marks = append(t.path, n), append(t.marks, len(t.domain.trail))
	if n.parent != nil {
		c := n.changes[0]
		t.decisions = append(t.decisions, orbit.Decision{Column: int(c.column), Lower: c.lower, Upper: c.upper})
	}
	for _, c := range n.changes {
		if !t.domain.tighten(int(c.column), c.lower, c.upper) {
			t.retreat(int(n.depth))
			return false
		}
	}
	return true
}

// save stores in the active node what has been deduced there.
func (t *Tree) save(n *node) {
	n.changes = t.domain.since(t.marks[n.depth], n.changes[:min(n.depth, 1)])
}
