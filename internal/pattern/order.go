package pattern

// Order says which items can stand in for which: if big covers small, a piece
// of small can take the place of a piece of big in whatever fits. Every item
// covers itself.
type Order struct {
	// above[j] has the items that cover j, and below[j] those that j covers.
	// Both are nil if no item covers another.
	above, below []set
}

// NewOrder tabulates a relation on the given number of items.
func NewOrder(items int, covers func(big, small int) bool) Order {
	o := Order{make([]set, items), make([]set, items)}
	for j := range items {
		o.above[j], o.below[j] = newSet(items), newSet(items)
	}
	for big := range items {
		for small := range items {
			if big == small || covers(big, small) {
				o.above[small].add(big)
				o.below[big].add(small)
			}
		}
	}
	return o
}

// Covers reports whether small can take the place of big.
func (o Order) Covers(big, small int) bool {
	return big == small || o.below != nil && o.below[big].has(small)
}

// Steps lists the pairs of an item and a later one that it covers, but for
// those that follow from two others.
func (o Order) Steps() (steps [][2]int) {
	for big, below := range o.below {
		implied := newSet(len(o.below))
		for small := range below.all() {
			if small > big && !implied.has(small) {
				steps = append(steps, [2]int{big, small})
				implied.unite(o.below[small])
			}
		}
	}
	return steps
}
