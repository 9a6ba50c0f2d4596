package pattern

// A value is a cost that is no sum over the pieces, but never falls when one is
// added. Lower bounds on it are kept in the trie of the no-goods, which are the
// case of an infinite value, so the search meets both in one walk.

// Raise records that a pattern which holds p, which is not empty, has at least some value.
func (k *Knapsack) Raise(p Pattern, value float64) {
	if p.Size() > Longest {
		return
	}
	node := k.derived.nodeOf(p, k.items)
	node.value, k.valued = max(node.value, value), true
}

// Value returns the most that Raise has recorded for any part of a pattern.
func (k *Knapsack) Value(p Pattern) float64 { return k.derived.valueOf(p, 0) }

// valueOf looks below a node, for which used pieces of p's first term are taken.
func (t *noGoods) valueOf(p Pattern, used int) float64 {
	value := t.value
	for i := 0; i < len(p) && t.next != nil; i, used = i+1, 0 {
		if child := t.child(p[i].Item); child != nil && used < p[i].Count {
			value = max(value, child.valueOf(p[i:], used+1))
		}
	}
	return value
}
