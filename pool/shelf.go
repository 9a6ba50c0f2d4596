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
}

// Hit says how a lookup was answered.
type Hit int

// The outcomes of a lookup.
const (
	Miss Hit = iota
	// Exact is an entry for the very vector.
	Exact
	// Dominance is a larger vector that fits, or a smaller one that does not.
	Dominance
)

// Shelf holds the answers of one class. It is not safe for concurrent use. The
// entries that it returns must not be changed.
type Shelf struct {
	monotone bool
	exact    map[string]*Entry
	// fits has the maximal vectors that fit, and refuted the minimal ones that
	// do not.
	fits, refuted antichain.Index[*Entry]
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

// Lookup returns an entry that settles v, or nil and Miss.
func (s *Shelf) Lookup(v Vector) (*Entry, Hit) {
	if entry := s.exact[string(v.appendKey(make([]byte, 0, keyRoom)))]; entry != nil {
		return entry, Exact
	}
	if s.monotone {
		for entry := range s.fits.Above(v) {
			return entry, Dominance
		}
		for entry := range s.refuted.Below(v) {
			return entry, Dominance
		}
	}
	return nil, Miss
}

// Store keeps an answer in place of any other for its vector, and ignores one
// that is undecided. It copies the vector but not the witness, which the caller
// must not change afterwards.
func (s *Shelf) Store(entry Entry) {
	if entry.Verdict != proto.Yes && entry.Verdict != proto.No {
		return
	}
	entry.Vector = slices.Clone(entry.Vector)
	s.insert(&entry)
	if s.archive != nil {
		s.archive.save(&entry)
	}
}

// Forget drops the entry for exactly this vector, from the file too: one whose
// witness has turned out to be false.
func (s *Shelf) Forget(v Vector) {
	if entry := s.remove(string(v.appendKey(nil))); entry != nil && s.archive != nil {
		s.archive.erase(entry)
	}
}

// Fits yields the maximal vectors that are known to fit, if the class is
// monotone. The order depends only on the calls so far.
func (s *Shelf) Fits() iter.Seq[*Entry] { return s.fits.All() }

// Refuted yields the minimal vectors that are known not to fit, if the class is
// monotone. The order depends only on the calls so far.
func (s *Shelf) Refuted() iter.Seq[*Entry] { return s.refuted.All() }

func (s *Shelf) insert(entry *Entry) {
	key := string(entry.Vector.appendKey(nil))
	if old := s.exact[key]; old != nil && old.Verdict == entry.Verdict {
		if frontier, _, _ := s.frontier(old); s.monotone && frontier.Remove(old.Vector) {
			frontier.Add(entry.Vector, entry)
		}
		s.exact[key] = entry
		return
	}
	s.remove(key)
	s.exact[key] = entry
	s.advance(entry)
}

// frontier returns the antichain for an entry's verdict, with its members that
// imply the entry and those that the entry implies.
func (s *Shelf) frontier(entry *Entry) (index *antichain.Index[*Entry], stronger, weaker iter.Seq[*Entry]) {
	if entry.Verdict == proto.Yes {
		return &s.fits, s.fits.Above(entry.Vector), s.fits.Below(entry.Vector)
	}
	return &s.refuted, s.refuted.Below(entry.Vector), s.refuted.Above(entry.Vector)
}

// advance puts an entry on its frontier, unless it lies behind it.
func (s *Shelf) advance(entry *Entry) {
	if !s.monotone {
		return
	}
	frontier, stronger, weaker := s.frontier(entry)
	for range stronger {
		return
	}
	for _, old := range slices.Collect(weaker) {
		frontier.Remove(old.Vector)
	}
	frontier.Add(entry.Vector, entry)
}

func (s *Shelf) remove(key string) *Entry {
	entry := s.exact[key]
	if entry == nil {
		return nil
	}
	delete(s.exact, key)
	if frontier, _, _ := s.frontier(entry); s.monotone && frontier.Remove(entry.Vector) {
		// The entries that it hid come back.
		for _, other := range slices.Sorted(maps.Keys(s.exact)) {
			if s.exact[other].Verdict == entry.Verdict {
				s.advance(s.exact[other])
			}
		}
	}
	return entry
}
