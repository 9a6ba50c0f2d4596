package pool

import (
	"encoding/binary"
	"iter"
	"maps"
	"slices"

	"github.com/oraclefarm/oraclefarm/pool/internal/antichain"
	"github.com/oraclefarm/oraclefarm/proto"
)

// Vector is a representative vector: how many pieces a question takes from
// each group. In a class that is not monotone its entries may be any values.
type Vector []int

// Class names the subproblems that share answers, by their content.
type Class struct {
	// Kind names the oracle, and Context all else that its answers depend on,
	// such as the size of the bin.
	Kind, Context string
	// Groups has a key for each entry of a Vector, such as the size of the
	// group's items. Classes with the same Kind and Context share, through the
	// file, the answers about the groups that they have in common. If Groups is
	// empty, an entry means what its position says.
	Groups []string
	// Monotone says that every vector below one that fits also fits.
	Monotone bool
	// Valued says that a vector that fits has a value, which is not negative and is
	// needed exactly. In a Monotone class, no vector below it has a larger one.
	Valued bool
}

// Entry is an oracle's answer about a vector.
type Entry struct {
	Vector  Vector
	Verdict proto.Verdict
	// Witness has a row for each piece, in the order of the groups with counts
	// expanded, or no rows. If the class has no Groups it may hold anything.
	Witness [][]float64
	// Value is the optimum, from an oracle that minimises.
	Value float64
	// Saving, in a Valued class, is nil or has a number for each group: the most by
	// which Value falls for each piece taken out, down to the zero vector and its
	// value of 0. None is negative.
	Saving []float64
}

// Hit says how a lookup was answered.
type Hit int

// The outcomes of a lookup.
const (
	Miss Hit = iota
	// Exact is an entry for the very vector.
	Exact
	// Dominance is a larger vector that fits, or a smaller one that does not. In a
	// Valued class the larger one must be known to have the same value.
	Dominance
)

// Shelf holds the answers of one class. It is not safe for concurrent use. The
// witnesses that it returns must not be changed.
type Shelf struct {
	monotone bool
	exact    map[string]*record
	// fits has the maximal vectors that fit, and refuted the minimal ones that
	// do not.
	fits, refuted antichain.Index[*record]
	// values is nil unless the class is Valued.
	values *values
	// archive is nil without a file.
	archive *archive
}

// appendKey appends a form of v that is short if most entries are zero.
func (v Vector) appendKey(key []byte) []byte {
	key = binary.AppendUvarint(key, uint64(len(v)))
	for group, count := range v {
		if count != 0 {
			key = binary.AppendVarint(binary.AppendUvarint(key, uint64(group)), int64(count))
		}
	}
	return key
}

// keyRoom lets the key of a usual vector stay on the stack.
const keyRoom = 128

// record is an entry as it is kept. Its vector is in the form of its key, which
// takes far less room where there are hundreds of groups.
type record struct {
	key     string
	verdict proto.Verdict
	witness [][]float64
	value   float64
	// savings has a term for each group of the vector that is not zero, or is nil.
	savings []term
}

func (r *record) vector() Vector {
	key := []byte(r.key)
	length, size := binary.Uvarint(key)
	v := make(Vector, length)
	for key = key[size:]; len(key) > 0; {
		group, first := binary.Uvarint(key)
		count, second := binary.Varint(key[first:])
		v[group], key = int(count), key[first+second:]
	}
	return v
}

func newRecord(entry *Entry) *record {
	r := &record{key: string(entry.Vector.appendKey(make([]byte, 0, keyRoom))), verdict: entry.Verdict, witness: entry.Witness, value: entry.Value}
	for g, saving := range entry.Saving {
		if g < len(entry.Vector) && entry.Vector[g] != 0 {
			r.savings = append(r.savings, term{g, entry.Vector[g], saving})
		}
	}
	return r
}

// entry returns nil for a nil record.
func (r *record) entry() *Entry {
	if r == nil {
		return nil
	}
	entry := &Entry{Vector: r.vector(), Verdict: r.verdict, Witness: r.witness, Value: r.value}
	if r.savings != nil {
		entry.Saving = make([]float64, len(entry.Vector))
	}
	for _, t := range r.savings {
		entry.Saving[t.group] = t.saving
	}
	return entry
}

// Lookup returns an entry that settles v, or nil and Miss.
func (s *Shelf) Lookup(v Vector) (*Entry, Hit) {
	if r := s.exact[string(v.appendKey(make([]byte, 0, keyRoom)))]; r != nil {
		return r.entry(), Exact
	}
	if s.monotone {
		if r := s.fitting(v); r != nil {
			return r.entry(), Dominance
		}
		for r := range s.refuted.Below(v) {
			return r.entry(), Dominance
		}
	}
	return nil, Miss
}

// fitting returns a record above v that settles it, or nil.
func (s *Shelf) fitting(v Vector) *record {
	if s.values != nil {
		return s.values.pinning(v)
	}
	for r := range s.fits.Above(v) {
		return r
	}
	return nil
}

// Store keeps an answer in place of any other for its vector. It copies the
// vector but not the witness, which the caller must not change afterwards.
//
// An undecided answer is ignored, except that a Valued class takes its Value as
// a lower bound for [Shelf.Floor], in memory alone.
func (s *Shelf) Store(entry Entry) {
	if entry.Verdict == proto.Undecided && s.values != nil {
		s.values.addBound(&entry)
	}
	if entry.Verdict != proto.Yes && entry.Verdict != proto.No {
		return
	}
	s.insert(&entry)
	if s.archive != nil {
		s.archive.save(&entry)
	}
}

// Forget drops the entry for exactly this vector, from the file too: one whose
// witness has turned out to be false.
func (s *Shelf) Forget(v Vector) {
	if r := s.exact[string(v.appendKey(nil))]; r != nil {
		s.remove(r)
		if s.archive != nil {
			s.archive.erase(r)
		}
	}
}

// Fits yields the maximal vectors that are known to fit, if the class is
// monotone. The order depends only on the calls so far.
func (s *Shelf) Fits() iter.Seq[*Entry] { return entries(&s.fits) }

// Refuted yields the minimal vectors that are known not to fit, if the class is
// monotone. The order depends only on the calls so far.
func (s *Shelf) Refuted() iter.Seq[*Entry] { return entries(&s.refuted) }

func entries(frontier *antichain.Index[*record]) iter.Seq[*Entry] {
	return func(yield func(*Entry) bool) {
		for r := range frontier.All() {
			if !yield(r.entry()) {
				return
			}
		}
	}
}

func (s *Shelf) insert(entry *Entry) *record {
	r := newRecord(entry)
	if old := s.exact[r.key]; old != nil && old.verdict == r.verdict && s.values == nil {
		*old = *r
		return old
	} else if old != nil {
		s.remove(old)
	}
	s.exact[r.key] = r
	if s.values != nil && r.verdict == proto.Yes {
		s.values.add(r, entry.Vector)
	}
	if s.monotone {
		s.advance(r, entry.Vector)
	}
	return r
}

func (s *Shelf) frontier(r *record) *antichain.Index[*record] {
	if r.verdict == proto.Yes {
		return &s.fits
	}
	return &s.refuted
}

// advance puts a record on its frontier, unless it lies behind it.
func (s *Shelf) advance(r *record, v Vector) {
	frontier := s.frontier(r)
	stronger, weaker := frontier.Above(v), frontier.Below(v)
	if r.verdict == proto.No {
		stronger, weaker = weaker, stronger
	}
	for range stronger {
		return
	}
	for _, old := range slices.Collect(weaker) {
		frontier.Remove(old.vector())
	}
	frontier.Add(v, r)
}

func (s *Shelf) remove(r *record) {
	delete(s.exact, r.key)
	if s.values != nil && r.verdict == proto.Yes {
		s.values.remove(r)
	}
	if !s.monotone || !s.frontier(r).Remove(r.vector()) {
		return
	}
	// The records that it hid come back.
	for _, key := range slices.Sorted(maps.Keys(s.exact)) {
		if other := s.exact[key]; other.verdict == r.verdict {
			s.advance(other, other.vector())
		}
	}
}
