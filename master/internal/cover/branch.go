package cover

// Two ways to branch, neither of which changes what pricing has to solve, so that
// patterns, no-goods and searches serve all nodes alike:
//
//   - on the number of copies of a slot. Where slots differ in cost, most of the LP's
//     gap comes from using a fraction of one;
//   - on the type of slot into which an item of one piece goes (Savelsbergh).

import (
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/internal/run"
)

// branchOnCopies branches on the slot whose fraction costs most, or else fixes the
// copies of one slot at their number in the outer LP. It returns nil if all are fixed.
func (t *task) branchOnCopies(n *node) (children []*node) {
	if !t.run.On(run.Copies) || n.decision {
		return nil
	}
	p, i, weight := t.outer(), -1, -1.0
	for k, s := range t.slots {
		if w := s.cost(nil) * math.Abs(p.used[k]-math.Round(p.used[k])); n.divisible(s) && w > weight {
			i, weight = k, w
		}
	}
	if i < 0 {
		return nil
	}
	used := min(max(p.used[i], float64(n.least[i])), float64(n.copies[i]))
	below, above := int(math.Ceil(used-negligible))-1, int(math.Floor(used+negligible))+1
	for _, part := range [][2]int{{below + 1, above - 1}, {above, n.copies[i]}, {n.least[i], below}} {
		if part[0] <= part[1] {
			children = append(children, t.withCopies(n, i, part[0], part[1]))
		}
	}
	return children
}

func (n *node) divisible(s *slot) bool {
	return s.cost(nil) > 0 && n.least[s.index] < n.copies[s.index]
}

// withCopies returns the part of a node that uses so many copies of a slot.
func (e *engine) withCopies(n *node, slot, least, most int) *node {
	child := n.child()
	child.least, child.copies = slices.Clone(n.least), slices.Clone(n.copies)
	child.least[slot], child.copies[slot] = least, most
	if slices.ContainsFunc(e.slots, child.divisible) || e.itemCosts {
		return child
	}
	for i, s := range e.slots {
		child.worth += s.cost(nil) * float64(child.least[i])
	}
	// A bound above the one cost that there can be prunes the child, and is kept.
	if child.decision, child.least = true, e.root.least; !e.pruned(child) {
		child.bound = 0
	}
	return child
}

// branchOnAssignment branches on an item that the outer LP spreads over several types
// of slot. If the LP's solution is whole but rests on patterns that are undecided, it
// sets the nodes with one of those apart from the others.
func (t *task) branchOnAssignment(n *node, whole bool, doubts []*column) []*node {
	if !t.run.On(run.Assign) {
		return nil
	}
	p := t.outer()
	if whole && len(doubts) > 0 {
		return t.isolate(n, doubts[0])
	}
	if item, slot := t.chooseAssignment(n); item >= 0 {
		return []*node{n.assign(item, slot, true), n.assign(item, slot, false)}
	}
	if !n.plain && slices.ContainsFunc(p.flows, func(flow float64) bool { return flow > negligible }) {
		child := n.child()
		child.plain = true
		return []*node{child}
	}
	return nil
}

func (n *node) assign(item, slot int, into bool) *node {
	child := n.child()
	child.branching, child.plain = &assignment{item, slot, into, n.branching}, true
	return child
}

// chooseAssignment returns the item whose split weighs most by its price, and the slot
// that has most of it. The item is -1 if none is split.
func (t *task) chooseAssignment(n *node) (item, slot int) {
	p := t.outer()
	flow := make([]float64, len(t.types)*len(t.slots))
	for _, en := range p.support() {
		for _, term := range en.pattern {
			flow[term.Item*len(t.slots)+en.slot.index] += en.value
		}
	}
	item, best := -1, 0.0
	for j, demand := range n.demand {
		bySlot := flow[j*len(t.slots):][:len(t.slots)]
		most, others := slices.Max(bySlot), 0.0
		for _, part := range bySlot {
			others += part
		}
		if others -= most; demand != 1 || others < negligible {
			continue
		}
		if score := min(most, others) * math.Pow(p.prices.item[j]+t.unit/64, knob("PW", 1)); score > best {
			item, slot, best = j, slices.Index(bySlot, most), score
		}
	}
	return item, slot
}

// isolate returns first the node in which a pattern's items go into its slot, and then
// one for each item that is the first not to. It returns nil if none has a choice.
func (t *task) isolate(n *node, c *column) (children []*node) {
	limits := t.outer().limits
	for _, term := range c.pattern {
		elsewhere := func(s *slot) bool { return s != c.slot && n.copies[s.index] > 0 && limits[s.index][term.Item] > 0 }
		if n.demand[term.Item] == 1 && slices.ContainsFunc(t.slots, elsewhere) {
			children = append(children, n.assign(term.Item, c.slot.index, false))
			n = n.assign(term.Item, c.slot.index, true)
		}
	}
	if children == nil {
		return nil
	}
	return append([]*node{n}, children...)
}
