// Package pattern searches the fillings of one slot that are not yet ruled out:
// a knapsack problem under several capacities and a growing set of no-goods.
//
// Items are numbered from the largest to the smallest, and a pattern lists its
// pieces in that order, so that a pattern which does not fit usually has a short
// prefix that does not fit either.
package pattern

import (
	"encoding/binary"
	"errors"
	"iter"
	"math/bits"

	"github.com/vmihailenco/msgpack/v5"
)

// Pattern is the contents of a slot. Its terms ascend by item.
type Pattern []Term

// Term is one or more pieces of an item.
type Term struct{ Item, Count int }

// EncodeMsgpack writes the item and the count of each term in turn.
func (p Pattern) EncodeMsgpack(to *msgpack.Encoder) error {
	err := to.EncodeArrayLen(2 * len(p))
	for _, t := range p {
		err = errors.Join(err, to.EncodeInt(int64(t.Item)), to.EncodeInt(int64(t.Count)))
	}
	return err
}

// DecodeMsgpack reads what EncodeMsgpack wrote.
func (p *Pattern) DecodeMsgpack(from *msgpack.Decoder) error {
	length, err := from.DecodeArrayLen()
	if err != nil || length%2 != 0 {
		return errors.Join(errors.New("a pattern is no list of items and counts"), err)
	}
	*p = make(Pattern, length/2)
	for k := 0; k < len(*p) && err == nil; k++ {
		if (*p)[k].Item, err = from.DecodeInt(); err == nil {
			(*p)[k].Count, err = from.DecodeInt()
		}
	}
	return err
}

// FromCounts returns the pattern with counts[j] pieces of item j.
func FromCounts(counts []int) Pattern {
	var p Pattern
	for item, count := range counts {
		if count > 0 {
			p = append(p, Term{item, count})
		}
	}
	return p
}

// FromPieces returns the pattern of a list of items that ascends.
func FromPieces(pieces []int) Pattern {
	p := make(Pattern, 0, min(len(pieces), 8))
	for _, item := range pieces {
		if last := len(p) - 1; last >= 0 && p[last].Item == item {
			p[last].Count++
		} else {
			p = append(p, Term{item, 1})
		}
	}
	return p
}

// Size is the number of pieces.
func (p Pattern) Size() int {
	size := 0
	for _, t := range p {
		size += t.Count
	}
	return size
}

// Prefix returns the largest pieces, as many as size.
func (p Pattern) Prefix(size int) Pattern {
	prefix := make(Pattern, 0, len(p))
	for _, t := range p {
		if size <= 0 {
			break
		}
		prefix = append(prefix, Term{t.Item, min(t.Count, size)})
		size -= t.Count
	}
	return prefix
}

// Without returns the pattern less one piece of its term k.
func (p Pattern) Without(k int) Pattern {
	less := append(Pattern(nil), p...)
	if less[k].Count--; less[k].Count == 0 {
		return append(less[:k], less[k+1:]...)
	}
	return less
}

// Within returns the pattern cut down to at most limit[j] pieces of item j.
func (p Pattern) Within(limit []int) Pattern {
	cut := make(Pattern, 0, len(p))
	for _, t := range p {
		if limit[t.Item] > 0 {
			cut = append(cut, Term{t.Item, min(t.Count, limit[t.Item])})
		}
	}
	return cut
}

// IsWithin reports whether the pattern has at most limit[j] pieces of item j.
func (p Pattern) IsWithin(limit []int) bool {
	for _, t := range p {
		if t.Count > limit[t.Item] {
			return false
		}
	}
	return true
}

// Sum adds up a number for each piece.
func (p Pattern) Sum(perItem []float64) float64 {
	sum := 0.0
	for _, t := range p {
		sum += perItem[t.Item] * float64(t.Count)
	}
	return sum
}

// Key is equal for equal patterns only.
func (p Pattern) Key() string {
	key := make([]byte, 0, 3*len(p))
	for _, t := range p {
		key = binary.AppendUvarint(binary.AppendUvarint(key, uint64(t.Item)), uint64(t.Count))
	}
	return string(key)
}

// set is a set of items.
type set []uint64

func newSet(items int) set { return make(set, (items+63)/64) }

func (s set) add(item int)      { s[item>>6] |= 1 << (item & 63) }
func (s set) remove(item int)   { s[item>>6] &^= 1 << (item & 63) }
func (s set) has(item int) bool { return s[item>>6]&(1<<(item&63)) != 0 }

func (s set) unite(other set) {
	for w, word := range other {
		s[w] |= word
	}
}

func (s set) subtract(other set) {
	for w, word := range other {
		s[w] &^= word
	}
}

func (s set) intersect(other set) {
	for w, word := range other {
		s[w] &= word
	}
}

func (s set) within(other set) bool {
	for w, word := range s {
		if word&^other[w] != 0 {
			return false
		}
	}
	return true
}

// removeBelow keeps the items from first on.
func (s set) removeBelow(first int) {
	clear(s[:first>>6])
	s[first>>6] &^= 1<<(first&63) - 1
}

func (s set) all() iter.Seq[int] {
	return func(yield func(int) bool) {
		for w, word := range s {
			for ; word != 0; word &= word - 1 {
				if !yield(w<<6 + bits.TrailingZeros64(word)) {
					return
				}
			}
		}
	}
}
