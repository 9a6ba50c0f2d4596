package pattern

import (
	"math/bits"
	"slices"
)

// noGoods is a trie of patterns that do not fit, a piece to a level.
type noGoods struct {
	// children ascend by item, and next has their items.
	children []*noGoods
	next     set
	// ends has the items that complete a no-good from here.
	ends set
	// value is the least that a pattern costs if it holds the pieces down to here.
	value float64
}

// rank is the place among the children of the one for an item.
func (t *noGoods) rank(item int) int {
	rank := bits.OnesCount64(t.next[item>>6] & (1<<(item&63) - 1))
	for _, word := range t.next[:item>>6] {
		rank += bits.OnesCount64(word)
	}
	return rank
}

func (t *noGoods) child(item int) *noGoods {
	if t.next == nil || !t.next.has(item) {
		return nil
	}
	return t.children[t.rank(item)]
}

// nodeOf returns the node for the pieces of p, and makes it if need be.
func (t *noGoods) nodeOf(p Pattern, items int) *noGoods {
	for _, term := range p {
		for range term.Count {
			if t.next == nil {
				t.next = newSet(items)
			}
			if !t.next.has(term.Item) {
				t.next.add(term.Item)
				t.children = slices.Insert(t.children, t.rank(term.Item), &noGoods{})
			}
			t = t.child(term.Item)
		}
	}
	return t
}

// parentOf returns the node for all pieces of p but the last, ready for its ends.
func (t *noGoods) parentOf(p Pattern, items int) *noGoods {
	if t = t.nodeOf(p.Without(len(p)-1), items); t.ends == nil {
		t.ends = newSet(items)
	}
	return t
}

// Exclude records that a pattern, which is not empty, does not fit. With it go
// all that hold it, or hold pieces that cover its own.
func (k *Knapsack) Exclude(p Pattern) {
	if p.Size() > Longest {
		return
	}
	if last, ends := p[len(p)-1].Item, k.proved.parentOf(p, k.items).ends; !ends.has(last) {
		ends.add(last)
		k.derive(p)
		k.history = append(k.history, p)
	}
}

// derive lets the search prune p, with its last piece lifted.
func (k *Knapsack) derive(p Pattern) {
	last, ends := p[len(p)-1].Item, k.derived.parentOf(p, k.items).ends
	ends.add(last)
	if k.order.above != nil {
		ends.unite(k.order.above[last])
	}
}

// Excludes reports whether the capacities or the no-goods are found to rule a
// pattern out.
func (k *Knapsack) Excludes(p Pattern) bool {
	for _, row := range k.rows {
		if p.Sum(row.weight) > room {
			return true
		}
	}
	if p.Size() > Longest {
		return false
	}
	var pieces []int
	for _, t := range p {
		for range t.Count {
			pieces = append(pieces, t.Item)
		}
	}
	return k.lift(pieces) > 0
}

// lift looks for pieces that cover those of a proved no-good one by one, and
// derives a no-good from them. It returns the length of the prefix that holds
// them, or 0 if it finds none. Matching is greedy, so it may miss some. Lifting
// every no-good at once would multiply them; this way only those are derived
// that the search runs into.
func (k *Knapsack) lift(pieces []int) (length int) {
	m := matcher{order: k.order, pieces: pieces, used: make([]bool, len(pieces))}
	found := m.match(&k.proved, 0)
	k.work += m.steps
	if !found {
		return 0
	}
	var matched []int
	for i, item := range pieces {
		if m.used[i] {
			matched, length = append(matched, item), i+1
		}
	}
	k.derive(FromPieces(matched))
	return length
}

type matcher struct {
	order  Order
	pieces []int
	used   []bool
	steps  int
}

// match reports whether the pieces from first on complete a no-good from node
// t, and if so leaves them marked. Each piece of the no-good takes the earliest
// piece that covers it, which leaves the most for the rest.
func (m *matcher) match(t *noGoods, first int) bool {
	m.steps++
	for w := range max(len(t.next), len(t.ends)) {
		var next, ends uint64
		if t.next != nil {
			next = t.next[w]
		}
		if t.ends != nil {
			ends = t.ends[w]
		}
		for i := first; i < len(m.pieces) && next|ends != 0; i++ {
			covered := m.covered(m.pieces[i], w)
			m.used[i] = true
			if ends&covered != 0 {
				return true
			}
			for word := next & covered; word != 0 && i+1 < len(m.pieces); word &= word - 1 {
				if m.match(t.child(w<<6+bits.TrailingZeros64(word)), i+1) {
					return true
				}
			}
			m.used[i] = false
			next &^= covered
		}
	}
	return false
}

// covered is word w of the set of items that an item covers.
func (m *matcher) covered(item, w int) uint64 {
	switch {
	case m.order.below != nil:
		return m.order.below[item][w]
	case item>>6 == w:
		return 1 << (item & 63)
	}
	return 0
}
