package pattern

import "slices"

// Pair is a branching of Ryan and Foster on two items of one piece each, the larger
// first: a pattern has both or neither or, unless Together is set, at most one.
type Pair struct {
	First    int  `msgpack:"first"`
	Second   int  `msgpack:"second"`
	Together bool `msgpack:"together"`
}

func (p Pattern) has(item int) bool {
	_, found := slices.BinarySearchFunc(p, item, func(t Term, item int) int { return t.Item - item })
	return found
}

// offender returns the item that a pattern must lose to respect the pair, or -1.
func (pair Pair) offender(p Pattern) int {
	switch first, second := p.has(pair.First), p.has(pair.Second); {
	case pair.Together && first && !second:
		return pair.First
	case second && first != pair.Together:
		return pair.Second
	}
	return -1
}

// Respects reports whether a pattern respects some pairs.
func (p Pattern) Respects(pairs []Pair) bool {
	return !slices.ContainsFunc(pairs, func(pair Pair) bool { return pair.offender(p) >= 0 })
}

// Respecting returns a part of the pattern that respects some pairs.
func (p Pattern) Respecting(pairs []Pair) Pattern {
	for k := 0; k < len(pairs); k++ {
		if item := pairs[k].offender(p); item >= 0 {
			p, k = slices.DeleteFunc(slices.Clone(p), func(t Term) bool { return t.Item == item }), -1
		}
	}
	return p
}

// bind prepares the search for the query's pairs.
func (s *search) bind() {
	s.paired = newSet(s.items)
	for _, pair := range s.Pairs {
		s.paired.add(pair.First)
		s.paired.add(pair.Second)
	}
}

// follow applies the pairs of an item that has just been added to a frame, and reports
// whether it may be.
func (s *search) follow(f *frame, item int) bool {
	for _, pair := range s.Pairs {
		switch {
		case item == pair.First && pair.Together:
			f.owed.add(pair.Second)
		case item == pair.First:
			f.open.remove(pair.Second)
		case item == pair.Second && pair.Together && s.counts[pair.First] == 0:
			return false
		}
	}
	return true
}

// partnered reports whether the path has the second item of each pair that needs it.
func (s *search) partnered() bool {
	return !slices.ContainsFunc(s.Pairs, func(pair Pair) bool {
		return pair.Together && s.counts[pair.First] > s.counts[pair.Second]
	})
}
