package cover

import (
	"cmp"
	"container/heap"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// lastBudget ends the visits to a node: what they have not closed by then is left
	// to a search that is slower to start but needs no list of patterns.
	lastBudget proto.Effort = 300_000_000
	// patientBudget is the last visit to a node whose gap is too wide to list its
	// patterns, unless heuristics may yet narrow it.
	patientBudget = 8 * firstBudget
	// relaxShare is the multiple of its budget that a node's LP may take before it is
	// branched on unfinished.
	relaxShare = 8
	// plungeShare is how far into the gap a child may lie and still be next.
	plungeShare = 0.25
	// mostOpen is the number of nodes beyond which the search goes depth first.
	mostOpen = 100_000
)

// searchTree has the nodes that are left. Between them they hold every solution that
// is better than the incumbent.
type searchTree struct {
	open nodeHeap
	// active nodes are with a task. Resting ones have used up a visit with no way to
	// branch, and stuck ones get no more.
	active, resting, stuck []*node
	nodes                  int
	// duals has the best prices of some earlier nodes.
	duals []dual
	// abandoned says that the method cannot bound this problem.
	abandoned bool
	// firstWork and laterWork are the work of first visits and of the others.
	firstWork, laterWork proto.Effort
}

func (tr *searchTree) add(n *node) {
	tr.nodes++
	n.number = tr.nodes
	heap.Push(&tr.open, n)
}

func (tr *searchTree) over() bool { return len(tr.open)+len(tr.active)+len(tr.resting) == 0 }

// bound is the least value of any node.
func (tr *searchTree) bound() float64 {
	bound := math.Inf(1)
	for _, nodes := range [...][]*node{tr.open[:min(1, len(tr.open))], tr.active, tr.resting, tr.stuck} {
		for _, n := range nodes {
			bound = min(bound, n.value())
		}
	}
	return bound
}

// take returns the open node of least value or, for up to half of the work, the resting
// one that has had least. It returns nil if there is neither.
func (tr *searchTree) take() (n *node) {
	switch {
	case len(tr.resting) > 0 && (len(tr.open) == 0 || tr.laterWork < tr.firstWork):
		n = slices.MinFunc(tr.resting, func(a, b *node) int {
			return cmp.Or(cmp.Compare(a.budget, b.budget), cmp.Compare(a.value(), b.value()))
		})
		tr.resting = without(tr.resting, n)
	case len(tr.open) > 0:
		n, _ = heap.Pop(&tr.open).(*node)
	default:
		return nil
	}
	tr.active = append(tr.active, n)
	return n
}

func without(nodes []*node, n *node) []*node {
	return slices.DeleteFunc(nodes, func(other *node) bool { return other == n })
}

// treeWork returns the account of the tasks that work on the tree.
func (e *engine) treeWork() *account {
	a := &account{share: 1, next: func() func(*task) {
		n := e.tree.take()
		if n == nil {
			return nil
		}
		return func(t *task) { t.plunge(n) }
	}}
	if slices.ContainsFunc(e.slots, e.hasFill) {
		// Heuristic patterns often give the optimum, and the better the incumbent, the
		// less there is to prove.
		a.clock = float64(firstBudget)
	}
	return a
}

// plunge works on an active node, and on its first children while they are near the
// best bound.
func (t *task) plunge(n *node) {
	tr := &t.tree
	for n != nil {
		start, spent := t.work, &tr.firstWork
		if n.budget > 0 {
			spent = &tr.laterWork
		}
		children, end := t.visit(n)
		if *spent += t.work - start; t.done() {
			return
		}
		tr.active = without(tr.active, n)
		switch {
		case t.pruned(n) || len(children) > 0:
		case end == tryAgain && n.budget < lastBudget:
			tr.resting = append(tr.resting, n)
		default:
			tr.stuck = append(tr.stuck, n)
		}
		if n = nil; len(children) > 0 && t.plunges(children[0]) {
			n, children = children[0], children[1:]
			tr.active = append(tr.active, n)
		}
		for _, child := range slices.Backward(children) {
			tr.add(child)
		}
		t.prove(tr.bound())
	}
}

func (e *engine) plunges(child *node) bool {
	best := e.tree.bound()
	return child.value() <= best+plungeShare*(e.cutoff()-best) || len(e.tree.open) > mostOpen
}

// visit prunes a node, branches on it, or says whether another visit could do more.
func (t *task) visit(n *node) ([]*node, attempt) {
	if t.pruned(n) {
		return nil, tryAgain
	}
	if n.budget == 0 {
		if t.reusePrices(n); t.pruned(n) {
			return nil, tryAgain
		}
		t.run.Nodes.Add(1)
	}
	n.solved = true
	defer t.keepPrices(n)
	n.budget = max(firstBudget, 2*n.budget)
	if t.branches() {
		if children, again := t.solveAndBranch(n); again || t.pruned(n) {
			return children, tryAgain
		}
	}
	if t.raiseBound(n, 2*n.budget) != settled {
		return nil, tryAgain
	}
	if doubts := t.outer().hardDoubts(); t.branches() && t.prospects(doubts) == tryAgain {
		t.insist(doubts, 4*n.budget)
		return nil, tryAgain
	}
	end := t.closeGap(n, n.budget)
	if end == tooMany {
		// The paper's master does well on item costs, and poorly on bins, values and penalties.
		heuristics := t.improver.Active() && !t.itemCosts || slices.ContainsFunc(t.slots, t.hasFill)
		weakMaster := (t.space.Valued || t.space.Optional) && t.run.On(run.Enumerate)
		if heuristics && !t.space.Makespan || weakMaster || n.budget < patientBudget {
			end = tryAgain
		}
	}
	return nil, end
}

// branches reports whether there is anything to branch on but patterns. With penalties, a
// fraction of a copy is worth branching on even if there is only one slot.
func (e *engine) branches() bool {
	return (len(e.slots) > 1 || e.space.Optional) && (e.run.On(run.Copies) || e.run.On(run.Assign))
}

// solveAndBranch solves a node's outer LP and branches on it. It reports false if it
// finds no way to go on.
func (t *task) solveAndBranch(n *node) (children []*node, again bool) {
	p := t.outer()
	for !t.done() {
		switch t.relax(n, t.work+relaxShare*n.budget, branching) {
		case pruned:
			return nil, true
		case unfinished:
			return t.branchOnCopies(n), true
		}
		uses, whole := wholeParts(p.support())
		doubts := p.doubts()
		if whole = whole && p.missing < negligible; whole && len(doubts) == 0 && t.realise(uses, p.flows) {
			continue
		}
		if t.press() {
			continue
		}
		t.narrow(n)
		if children = t.branchOnCopies(n); children == nil {
			children = t.branchOnItems(n, whole, doubts)
		}
		return children, children != nil
	}
	return nil, true
}

// nodeHeap has the node of least value on top, and of equals the latest.
type nodeHeap []*node

func (h nodeHeap) Len() int { return len(h) }

func (h nodeHeap) Less(i, k int) bool {
	return cmp.Or(cmp.Compare(h[i].value(), h[k].value()), h[k].number-h[i].number) < 0
}

func (h nodeHeap) Swap(i, k int) { h[i], h[k] = h[k], h[i] }
func (h *nodeHeap) Push(n any)   { *h = append(*h, n.(*node)) }

func (h *nodeHeap) Pop() any {
	last := len(*h) - 1
	n := (*h)[last]
	(*h)[last], *h = nil, (*h)[:last]
	return n
}
