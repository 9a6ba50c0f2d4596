package cover

// Three ways to branch, under all of which patterns and no-goods stay valid:
//
//   - on the number of copies of a slot. Where slots differ in cost, most of the LP's
//     gap comes from using a fraction of one;
//   - on the type of slot into which an item of one piece goes (Savelsbergh 1997);
//   - on whether two such items share a copy (Ryan and Foster 1981).

import (
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/pattern"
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
	if slices.ContainsFunc(e.slots, child.divisible) || e.itemCosts || e.space.Optional {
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

// branchOnItems branches on an item that the outer LP spreads over several types of
// slot, or on a pair. If the LP's solution is whole but rests on patterns that are undecided, it
// sets the nodes with one of those apart from the others.
func (t *task) branchOnItems(n *node, whole bool, doubts []*column) []*node {
	if !t.run.On(run.Assign) {
		return nil
	}
	p := t.outer()
	if whole && len(doubts) > 0 {
		return t.isolate(n, doubts[0])
	}
	item, slot, score := t.chooseAssignment(n)
	if pair, better := t.choosePair(n, score); better {
		return []*node{n.withPair(pair, true), n.withPair(pair, false)}
	} else if item >= 0 {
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

// decided reports whether a node has branched on an item and a slot.
func (n *node) decided(item, slot int) bool {
	b := n.branching
	for b != nil && (b.item != item || b.slot != slot) {
		b = b.earlier
	}
	return b != nil
}

// assigned returns, at item · slots + slot, how much of the item the last solution has there.
func (p *restrictedMaster) assigned() []float64 {
	flow := make([]float64, len(p.types)*len(p.slots))
	for _, en := range p.support() {
		for _, term := range en.pattern {
			flow[term.Item*len(p.slots)+en.slot.index] += en.value
		}
	}
	return flow
}

// chooseAssignment returns the item whose split weighs most by its price, and the slot
// that has most of it. The item is -1 if none is split.
func (t *task) chooseAssignment(n *node) (item, slot int, best float64) {
	p := t.outer()
	flow := p.assigned()
	weights := t.importance()
	item = -1
	for j, demand := range n.demand {
		bySlot := flow[j*len(t.slots):][:len(t.slots)]
		most, others := slices.Max(bySlot), 0.0
		for _, part := range bySlot {
			others += part
		}
		if others -= most; demand != 1 || others < negligible {
			continue
		}
		if score := min(most, others) * weights[j]; score > best {
			item, slot, best = j, slices.Index(bySlot, most), score
		}
	}
	return item, slot, best
}

// importance weighs the items by their prices in the outer LP and by their sizes.
func (t *task) importance() []float64 {
	prices := t.outer().prices.item
	weights, dearest := make([]float64, len(prices)), slices.Max(prices)+negligible*t.unit
	for j, price := range prices {
		weights[j] = price/dearest + t.sizes[j]/t.sizes[0]
	}
	return weights
}

// choosePair returns two items that share a copy of a slot in a part of the outer LP's
// solution, if that weighs more than some score.
func (t *task) choosePair(n *node, score float64) (best pattern.Pair, better bool) {
	shared, weights := map[pattern.Pair]float64{}, t.importance()
	var pairs []pattern.Pair
	for _, en := range t.outer().support() {
		if n.copies[en.slot.index] < 2 || t.space.Makespan || t.itemCosts {
			continue
		}
		for k, first := range en.pattern {
			for _, second := range en.pattern[k+1:] {
				if pair := (pattern.Pair{First: first.Item, Second: second.Item}); n.demand[first.Item] == 1 && n.demand[second.Item] == 1 {
					if shared[pair] == 0 {
						pairs = append(pairs, pair)
					}
					shared[pair] += en.value
				}
			}
		}
	}
	for _, pair := range pairs {
		claim := min(shared[pair], 1-shared[pair]) * math.Sqrt(weights[pair.First]*weights[pair.Second])
		together := pattern.Pair{First: pair.First, Second: pair.Second, Together: true}
		if shared[pair] < 1-negligible && claim > score && !slices.Contains(n.pairs, together) {
			best, better, score = pair, true, claim
		}
	}
	return best, better
}

func (n *node) withPair(pair pattern.Pair, together bool) *node {
	child := n.child()
	pair.Together = together
	child.pairs, child.plain = append(slices.Clip(n.pairs), pair), true
	return child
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
