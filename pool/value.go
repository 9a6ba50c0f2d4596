package pool

// Dominance on values. Write φ for the value, which is +Inf where a vector does
// not fit. An entry for C with savings θ says that
//
//	φ(D) ≥ φ(C) − Σ θ[g]·(C[g] − D[g])    for every D ≤ C.
//
// In a monotone class φ(D) ≥ φ(min(C, D)), so the bound holds for every D, with
// the sum taken over the groups of which D has less. Without savings it is left
// for the D ≥ C.

import (
	"maps"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/pool/internal/antichain"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// valueNoise is the relative amount by which a value may fall short of a bound on
	// it, since an oracle adds its terms in some order. It is well below the gap at
	// which a solve counts as closed.
	valueNoise = 1e-9
	// maxScan is the number of entries with savings, the newest, that bound vectors
	// that are not above them. No index finds the best of these.
	maxScan = 512
)

// term is a group of a vector, with the saving for each of its pieces.
type term struct {
	group, count int
	saving       float64
}

// values indexes what a Valued class knows of φ.
type values struct {
	monotone bool
	// fits has every record that fits, and bounds the undecided ones, which bounded
	// has by key.
	fits, bounds antichain.Index[*record]
	bounded      map[string]*record
	// saving has the records with savings, the oldest first.
	saving []*record
}

func (x *values) add(r *record, v Vector) {
	x.fits.Add(v, r)
	if r.savings != nil {
		x.saving = append(x.saving, r)
	}
}

func (x *values) remove(r *record) {
	x.fits.Remove(r.vector())
	x.saving = slices.DeleteFunc(x.saving, func(other *record) bool { return other == r })
}

func (x *values) addBound(entry *Entry) {
	r := newRecord(&Entry{Vector: entry.Vector, Value: entry.Value})
	if old := x.bounded[r.key]; old != nil {
		old.value = max(old.value, r.value)
	} else if r.value > 0 {
		x.bounded[r.key] = r
		x.bounds.Add(entry.Vector, r)
	}
}

// at returns the bound that a record's savings give for v.
func (r *record) at(v Vector) float64 {
	bound := r.value
	for _, t := range r.savings {
		if lack := t.count - v[t.group]; lack > 0 {
			bound -= float64(lack) * t.saving
		}
	}
	return bound
}

// floor returns the best bound on φ(v), and the record that gives it.
func (x *values) floor(v Vector) (floor float64, from *record) {
	raise := func(bound float64, r *record) {
		if bound > floor {
			floor, from = bound, r
		}
	}
	if !x.monotone {
		if r := x.bounded[string(v.appendKey(make([]byte, 0, keyRoom)))]; r != nil {
			raise(r.value, r)
		}
		for r := range x.fits.Above(v) {
			if r.savings != nil {
				raise(r.at(v), r)
			}
		}
		return floor, from
	}
	for r := range x.fits.Below(v) {
		raise(r.value, r)
	}
	for r := range x.bounds.Below(v) {
		raise(r.value, r)
	}
	for _, r := range x.saving[max(0, len(x.saving)-maxScan):] {
		if r.value > floor {
			raise(r.at(v), r)
		}
	}
	return floor, from
}

// ceiling returns the record of least value above v, or nil.
func (x *values) ceiling(v Vector) (least *record) {
	for r := range x.fits.Above(v) {
		if least == nil || r.value < least.value {
			least = r
		}
	}
	return least
}

// pinning returns a record above v whose value is also a lower bound on φ(v), or nil.
func (x *values) pinning(v Vector) *record {
	least := x.ceiling(v)
	if least == nil {
		return nil
	}
	if floor, _ := x.floor(v); floor < least.value {
		return nil
	}
	return least
}

// Floor returns the best lower bound that a Valued class has on the value of v,
// should it fit, and the entry that gives it; or 0 and nil. That entry may be an
// undecided one, whose Value is its bound.
func (s *Shelf) Floor(v Vector) (float64, *Entry) {
	if s.values == nil {
		return 0, nil
	}
	if r := s.exact[string(v.appendKey(make([]byte, 0, keyRoom)))]; r != nil && r.verdict == proto.Yes {
		return r.value, r.entry()
	}
	floor, from := s.values.floor(v)
	return floor, from.entry()
}

// Ceiling returns the best upper bound that a Valued and Monotone class has on the
// value of v, and false if v is not known to fit.
func (s *Shelf) Ceiling(v Vector) (float64, bool) {
	if s.values != nil && s.monotone {
		if r := s.values.ceiling(v); r != nil {
			return r.value, true
		}
	}
	return 0, false
}

func exceeds(bound, value float64) bool { return bound > value+valueNoise*math.Max(1, bound) }

// Contradiction returns a stored entry that cannot be true together with the given
// one, by what the class promises, or nil.
func (s *Shelf) Contradiction(entry Entry) *Entry {
	return s.contradiction(newRecord(&entry), entry.Vector).entry()
}

// Audit returns two stored entries that cannot both be true, or nils. They come
// from a file, or from a caller that did not ask for a Contradiction first.
func (s *Shelf) Audit() (*Entry, *Entry) {
	suspects := slices.Collect(s.refuted.All())
	if s.values != nil {
		for _, key := range slices.Sorted(maps.Keys(s.exact)) {
			suspects = append(suspects, s.exact[key])
		}
	}
	for _, r := range suspects {
		if other := s.contradiction(r, r.vector()); other != nil {
			return r.entry(), other.entry()
		}
	}
	return nil, nil
}

func (s *Shelf) contradiction(r *record, v Vector) *record {
	if old := s.exact[r.key]; old != nil {
		opposed := r.verdict != proto.Undecided && old.verdict != r.verdict
		if opposed || s.values != nil && old.verdict == proto.Yes && exceeds(r.value, old.value) {
			return old
		}
		if s.values != nil && r.verdict == proto.Yes && exceeds(old.value, r.value) {
			return old
		}
	}
	switch {
	case s.monotone && r.verdict == proto.No:
		for other := range s.fits.Above(v) {
			return other
		}
	case s.monotone && r.verdict == proto.Yes:
		for other := range s.refuted.Below(v) {
			return other
		}
	}
	if s.values == nil || r.verdict == proto.No {
		return nil
	}
	return s.undercut(r, v)
}

// undercut returns a record that bounds r's value from above it, or whose value r
// bounds from above that.
func (s *Shelf) undercut(r *record, v Vector) *record {
	x := s.values
	if floor, from := x.floor(v); r.verdict == proto.Yes && exceeds(floor, r.value) {
		return from
	}
	if x.monotone {
		for other := range x.fits.Above(v) {
			if exceeds(r.value, other.value) {
				return other
			}
		}
	}
	if r.savings != nil {
		for other := range x.fits.Below(v) {
			if exceeds(r.at(other.vector()), other.value) {
				return other
			}
		}
	}
	return nil
}
