package pool

import (
	"fmt"
	"iter"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/oraclefarm/oraclefarm/proto"
)

func atMost(small, large Vector) bool {
	for g := range small {
		if small[g] > large[g] {
			return false
		}
	}
	return true
}

func implies(known Entry, v Vector) bool {
	if known.Verdict == proto.Yes {
		return atMost(v, known.Vector)
	}
	return atMost(known.Vector, v)
}

// list is the linear twin of a monotone Shelf.
type list []Entry

func (l list) lookup(v Vector) Hit {
	hit := Miss
	for _, known := range l {
		if slices.Equal(known.Vector, v) {
			return Exact
		} else if implies(known, v) {
			hit = Dominance
		}
	}
	return hit
}

func (l list) without(v Vector) list {
	return slices.DeleteFunc(l, func(e Entry) bool { return slices.Equal(e.Vector, v) })
}

func (l list) frontier(verdict proto.Verdict) (vectors []Vector) {
	for _, e := range l {
		hides := func(other Entry) bool {
			return other.Verdict == verdict && implies(other, e.Vector) && !slices.Equal(other.Vector, e.Vector)
		}
		if e.Verdict == verdict && !slices.ContainsFunc(l, hides) {
			vectors = append(vectors, e.Vector)
		}
	}
	slices.SortFunc(vectors, slices.Compare)
	return vectors
}

func sortedVectors(entries iter.Seq[*Entry]) (vectors []Vector) {
	for e := range entries {
		vectors = append(vectors, e.Vector)
	}
	slices.SortFunc(vectors, slices.Compare)
	return vectors
}

func randomVector(rng *rand.Rand, length, terms, largest int) Vector {
	v := make(Vector, length)
	for range 1 + rng.IntN(terms) {
		v[rng.IntN(length)] = 1 + rng.IntN(largest)
	}
	return v
}

func TestShelfAgreesWithAList(t *testing.T) {
	for _, shape := range []struct{ length, terms, largest int }{{3, 4, 40}, {8, 6, 3}, {40, 6, 1}, {200, 3, 2}} {
		rng := rand.New(rand.NewPCG(1, uint64(shape.length)))
		shelf := New().Shelf(Class{Monotone: true})
		var twin list
		for step := range 500 {
			v := randomVector(rng, shape.length, shape.terms, shape.largest)
			if len(twin) > 0 && step%5 == 0 {
				v = twin[rng.IntN(len(twin))].Vector
			}
			entry, hit := shelf.Lookup(v)
			if want := twin.lookup(v); hit != want || hit != Miss && !implies(*entry, v) {
				t.Fatalf("%v: got %v from %v, want %v", v, hit, entry, want)
			}
			if step%20 == 0 {
				shelf.Forget(v)
				twin = twin.without(v)
				continue
			}
			stored, weight := Entry{Vector: v, Verdict: proto.Yes}, 0
			for g, count := range v {
				weight += count * (1 + g%3)
			}
			// A few verdicts contradict the rest, as a faulty worker's would.
			if (2*weight > shape.terms*(shape.largest+1)) != (step%35 == 0) {
				stored.Verdict = proto.No
			}
			shelf.Store(stored)
			twin = append(twin.without(v), stored)
		}
		for verdict, got := range map[proto.Verdict]iter.Seq[*Entry]{proto.Yes: shelf.Fits(), proto.No: shelf.Refuted()} {
			if want := twin.frontier(verdict); len(want) == 0 || !slices.EqualFunc(sortedVectors(got), want, slices.Equal) {
				t.Errorf("%+v: frontier %v is %v, want %v", shape, verdict, sortedVectors(got), want)
			}
		}
	}
}

func TestUndecidedIsNotStored(t *testing.T) {
	shelf := New().Shelf(Class{Monotone: true})
	shelf.Store(Entry{Vector: Vector{1}, Verdict: proto.Undecided})
	if _, hit := shelf.Lookup(Vector{1}); hit != Miss {
		t.Errorf("got %v, want a miss", hit)
	}
}

func TestOnlyExactHitsUnlessMonotone(t *testing.T) {
	shelf := New().Shelf(Class{})
	v := Vector{math.MinInt64, 0, math.MaxInt64}
	shelf.Store(Entry{Vector: v, Verdict: proto.Yes, Value: 7})
	if entry, hit := shelf.Lookup(v); hit != Exact || entry.Value != 7 {
		t.Errorf("got %v, %v", entry, hit)
	}
	v[2]--
	if _, hit := shelf.Lookup(v); hit != Miss {
		t.Errorf("a smaller vector got %v", hit)
	}
}

func TestOnlyEqualClassesShareAShelf(t *testing.T) {
	p := New()
	classes := []Class{
		{Kind: "a", Context: "b"}, {Kind: "ab"}, {Kind: "a", Context: "b", Monotone: true},
		{Kind: "a", Context: "b", Groups: []string{"x", "y"}}, {Kind: "a", Context: "b", Groups: []string{"xy"}},
	}
	for i, a := range classes {
		for k, b := range classes {
			if (p.Shelf(a) == p.Shelf(b)) != (i == k) {
				t.Errorf("%v and %v", a, b)
			}
		}
	}
}

func BenchmarkLookup(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 1))
	sized := func(pieces int) Vector {
		v := make(Vector, 100)
		for _, g := range rng.Perm(len(v))[:pieces] {
			v[g] = 1
		}
		return v
	}
	shelf := New().Shelf(Class{Monotone: true})
	for range 50_000 {
		shelf.Store(Entry{Vector: sized(6), Verdict: proto.Yes})
		shelf.Store(Entry{Vector: sized(7), Verdict: proto.No})
	}
	v := sized(6)
	for b.Loop() {
		rng.Shuffle(len(v), func(i, k int) { v[i], v[k] = v[k], v[i] })
		shelf.Lookup(v)
	}
}

func Example() {
	shelf := New().Shelf(Class{Kind: "rect", Context: "100x100", Groups: []string{"60x60", "30x30"}, Monotone: true})
	shelf.Store(Entry{Vector: Vector{2, 0}, Verdict: proto.No})
	entry, hit := shelf.Lookup(Vector{2, 5})
	fmt.Println(hit == Dominance, entry.Verdict == proto.No)
	// Output: true true
}
