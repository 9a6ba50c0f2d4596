// Package antichain indexes a set of count vectors for the two dominance
// queries: which members are at most, and which at least, a given vector.
//
// No one structure is good at both. Members below a sparse vector use only its
// few groups, so a trie over the entries that are not zero (Savnik's set-trie)
// finds them without looking at the rest. Members above it must hold each of
// its groups, which is an intersection of bitmaps.
package antichain

import (
	"iter"
	"math/bits"
	"slices"
)

// Index maps distinct vectors, whose entries are not negative, to values.
// Entries beyond the end of a vector are zero. The zero Index is empty.
type Index[T any] struct {
	members []member[T]
	vacant  []int
	root    node
	// atLeast[g][k] marks the members whose entry g is at least 2^k.
	atLeast [][]bitmap
	used    bitmap
}

type member[T any] struct {
	terms []term
	value T
}

// term is an entry that is not zero.
type term struct{ group, count int }

// node is a prefix of the terms of some members.
type node struct {
	term
	// children ascend by group and then by count.
	children []*node
	// ends is one more than the place of the member that ends here, or 0.
	ends int
}

type bitmap []uint64

func (b *bitmap) set(i int) {
	for len(*b) <= i/64 {
		*b = append(*b, 0)
	}
	(*b)[i/64] |= 1 << (i % 64)
}

func (b bitmap) clear(i int) { b[i/64] &^= 1 << (i % 64) }

func termsOf(vector []int) []term {
	var terms []term
	for group, count := range vector {
		if count > 0 {
			terms = append(terms, term{group, count})
		}
	}
	return terms
}

func (n *node) find(t term) (int, bool) {
	return slices.BinarySearchFunc(n.children, t, func(child *node, t term) int {
		if child.group != t.group {
			return child.group - t.group
		}
		return child.count - t.count
	})
}

// Add inserts a vector that is not yet a member.
func (x *Index[T]) Add(vector []int, value T) {
	place := len(x.members)
	if last := len(x.vacant) - 1; last >= 0 {
		place, x.vacant = x.vacant[last], x.vacant[:last]
	} else {
		x.members = append(x.members, member[T]{})
	}
	terms := termsOf(vector)
	x.members[place] = member[T]{terms, value}
	x.used.set(place)
	for len(x.atLeast) < len(vector) {
		x.atLeast = append(x.atLeast, nil)
	}
	at := &x.root
	for _, t := range terms {
		i, found := at.find(t)
		if !found {
			at.children = slices.Insert(at.children, i, &node{term: t})
		}
		at = at.children[i]
		for k := range bits.Len(uint(t.count)) {
			if k == len(x.atLeast[t.group]) {
				x.atLeast[t.group] = append(x.atLeast[t.group], nil)
			}
			x.atLeast[t.group][k].set(place)
		}
	}
	at.ends = place + 1
}

// Remove takes a vector out, and reports whether it was a member.
func (x *Index[T]) Remove(vector []int) bool {
	terms := termsOf(vector)
	place := x.root.remove(terms) - 1
	if place < 0 {
		return false
	}
	for _, t := range terms {
		for k := range bits.Len(uint(t.count)) {
			x.atLeast[t.group][k].clear(place)
		}
	}
	x.used.clear(place)
	x.members[place] = member[T]{}
	x.vacant = append(x.vacant, place)
	return true
}

func (n *node) remove(terms []term) (ends int) {
	if len(terms) == 0 {
		ends, n.ends = n.ends, 0
		return ends
	}
	i, found := n.find(terms[0])
	if !found {
		return 0
	}
	child := n.children[i]
	ends = child.remove(terms[1:])
	if child.ends == 0 && len(child.children) == 0 {
		n.children = slices.Delete(n.children, i, i+1)
	}
	return ends
}

// All yields every member. The index may change meanwhile; members that come or
// go are then yielded or not.
func (x *Index[T]) All() iter.Seq[T] {
	return func(yield func(T) bool) {
		for place := 0; place < len(x.members); place++ {
			if x.used[place/64]&(1<<(place%64)) != 0 && !yield(x.members[place].value) {
				return
			}
		}
	}
}

// Below yields the members that are nowhere larger than the vector.
func (x *Index[T]) Below(vector []int) iter.Seq[T] {
	return func(yield func(T) bool) { x.below(&x.root, vector, yield) }
}

func (x *Index[T]) below(at *node, vector []int, yield func(T) bool) bool {
	if at.ends > 0 && !yield(x.members[at.ends-1].value) {
		return false
	}
	for _, child := range at.children {
		if child.group < len(vector) && child.count <= vector[child.group] && !x.below(child, vector, yield) {
			return false
		}
	}
	return true
}

// Above yields the members that are nowhere smaller than the vector.
func (x *Index[T]) Above(vector []int) iter.Seq[T] {
	return func(yield func(T) bool) {
		terms := termsOf(vector)
		words := len(x.used)
		filters := make([]bitmap, len(terms))
		for i, t := range terms {
			k := bits.Len(uint(t.count)) - 1
			if t.group >= len(x.atLeast) || k >= len(x.atLeast[t.group]) {
				return
			}
			filters[i] = x.atLeast[t.group][k]
			words = min(words, len(filters[i]))
		}
		for w, word := range x.used[:words] {
			for i := 0; word != 0 && i < len(filters); i++ {
				word &= filters[i][w]
			}
			for ; word != 0; word &= word - 1 {
				m := &x.members[w*64+bits.TrailingZeros64(word)]
				if holds(m.terms, terms) && !yield(m.value) {
					return
				}
			}
		}
	}
}

// holds reports whether large, which has all the groups of small, has at least
// its counts.
func holds(large, small []term) bool {
	i := 0
	for _, t := range small {
		for large[i].group < t.group {
			i++
		}
		if large[i].count < t.count {
			return false
		}
	}
	return true
}
