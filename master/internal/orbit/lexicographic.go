package orbit

// Lexicographic reduction (van Doornmalen and Hojny): it propagates x ⪰ γ(x),
// which every leader satisfies, for each generator γ and its inverse. The order
// of columns is that of their first branching, as in orbital reduction, so the
// two may share a factor. Ordered columns, and so their images, are integer.

type lexicographic struct {
	*generated
	// pairs is scratch space: for each generator and then its inverse, the
	// columns of the order that it moves, with their images. The inverse of an
	// involution has no room, and is left out.
	pairs [][2][]pair
}

type pair struct{ column, image int }

func newLexicographic(g *generated) *lexicographic {
	l := &lexicographic{generated: g, pairs: make([][2][]pair, len(g.generators))}
	for k, p := range g.generators {
		l.pairs[k][0] = make([]pair, 0, len(p))
	}
	for _, steps := range g.steps {
		for _, s := range steps {
			if s.image != s.preimage && l.pairs[s.generator][1] == nil {
				l.pairs[s.generator][1] = make([]pair, 0, len(g.generators[s.generator]))
			}
		}
	}
	return l
}

func (l *lexicographic) reduce(branched []int, b *box) {
	for _, column := range branched {
		for _, s := range l.steps[l.position[column]] {
			lists := &l.pairs[s.generator]
			lists[0] = append(lists[0], pair{column, l.columns[s.image]})
			if lists[1] != nil {
				lists[1] = append(lists[1], pair{column, l.columns[s.preimage]})
			}
		}
	}
	for k := range l.pairs {
		for side, pairs := range l.pairs[k] {
			b.keepGreater(pairs)
			l.pairs[k][side] = pairs[:0]
		}
	}
}

// keepGreater enforces that the columns are lexicographically no less than
// their images.
func (b *box) keepGreater(pairs []pair) {
	for k, p := range pairs {
		b.exceed(p.column, p.image, 0)
		if b.upper[p.column] > b.lower[p.image] {
			if b.surelyLess(pairs[k+1:]) {
				b.exceed(p.column, p.image, 1)
			}
			return
		}
	}
}

// surelyLess reports whether the columns are lexicographically less than their
// images throughout the box.
func (b *box) surelyLess(pairs []pair) bool {
	for _, p := range pairs {
		if b.upper[p.column] != b.lower[p.image] {
			return b.upper[p.column] < b.lower[p.image]
		}
	}
	return false
}
