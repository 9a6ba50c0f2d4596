package pool

import (
	"math"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"github.com/oraclefarm/oraclefarm/proto"
)

func below(small, large Vector) bool {
	for g, count := range small {
		if count > large[g] {
			return false
		}
	}
	return true
}

// implied is the bound that one entry gives on the value of v, by the definition.
func implied(entry Entry, v Vector, monotone bool) float64 {
	switch {
	case slices.Equal(entry.Vector, v), monotone && below(entry.Vector, v):
		return entry.Value
	case entry.Saving == nil, !monotone && !below(v, entry.Vector):
		return 0
	}
	bound := entry.Value
	for g, count := range entry.Vector {
		bound -= float64(max(0, count-v[g])) * entry.Saving[g]
	}
	return bound
}

func TestBoundsOnValuesAgainstAScan(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 9))
	draw := func() Vector { return Vector{1 + random.IntN(3), random.IntN(3), random.IntN(3), random.IntN(2)} }
	value := func(v Vector) float64 { return float64(max(2*v[0], 3*v[1]) + v[2]) }
	hits := 0
	for trial := range 100 {
		monotone := trial%3 > 0
		shelf := New().Shelf(Class{Groups: []string{"a", "b", "c", "d"}, Monotone: monotone, Valued: true})
		var entries []Entry
		for range 12 {
			entry := Entry{Vector: draw(), Verdict: proto.Yes}
			switch entry.Value = value(entry.Vector); random.IntN(3) {
			case 0:
				entry.Verdict, entry.Value = proto.Undecided, entry.Value-1
			case 1:
				entry.Saving = []float64{2, 3, 1, 0}
			}
			if other := shelf.Contradiction(entry); other != nil {
				t.Fatalf("%+v is said to contradict %+v", entry, other)
			}
			if _, hit := shelf.Lookup(entry.Vector); hit != Exact {
				shelf.Store(entry)
				entries = append(entries, entry)
			}
		}
		for range 20 {
			v, floor, ceiling := draw(), 0.0, math.Inf(1)
			for _, entry := range entries {
				if floor = max(floor, implied(entry, v, monotone)); monotone && entry.Verdict == proto.Yes && below(v, entry.Vector) {
					ceiling = min(ceiling, entry.Value)
				}
			}
			if got, _ := shelf.Floor(v); got != floor {
				t.Fatalf("the floor of %v is %g, not %g", v, floor, got)
			}
			if got, fits := shelf.Ceiling(v); fits == math.IsInf(ceiling, 1) || fits && got != ceiling {
				t.Fatalf("the ceiling of %v is %g, not %g", v, ceiling, got)
			}
			entry, hit := shelf.Lookup(v)
			if hit != Miss && entry.Value != value(v) || hit == Miss && floor == ceiling {
				t.Fatalf("%v is looked up as %+v", v, entry)
			} else if hit == Dominance {
				hits++
			}
			for _, wrong := range []float64{floor - 0.5, ceiling + 0.5} {
				if wrong >= 0 && !math.IsInf(wrong, 1) && shelf.Contradiction(Entry{Vector: v, Verdict: proto.Yes, Value: wrong}) == nil {
					t.Fatalf("%v may have the value %g, outside of %g to %g", v, wrong, floor, ceiling)
				}
			}
		}
		if one, other := shelf.Audit(); one != nil {
			t.Fatalf("%+v is said to contradict %+v", one, other)
		}
	}
	if hits == 0 {
		t.Error("no value followed from others")
	}
}

func TestTheFileKeepsValuesAndSavingsByContent(t *testing.T) {
	path := filepath.Join(t.TempDir(), "answers.pool")
	with := func(class Class, use func(*Shelf)) {
		p, err := Open(path)
		if err != nil {
			t.Fatal(err)
		}
		use(p.Shelf(class))
		if err := p.Close(); err != nil {
			t.Fatal(err)
		}
	}
	class := Class{Kind: "k", Groups: []string{"a", "b"}, Monotone: true}
	with(class, func(s *Shelf) { s.Store(Entry{Vector: Vector{5, 5}, Verdict: proto.Yes}) })
	class.Valued = true
	with(class, func(s *Shelf) {
		if _, hit := s.Lookup(Vector{5, 5}); hit != Miss {
			t.Error("an answer without a value is taken for one with")
		}
		s.Store(Entry{Vector: Vector{1, 2}, Verdict: proto.Yes, Value: 7, Saving: []float64{3, 2}, Witness: [][]float64{{1}, {2}, {3}}})
		s.Store(Entry{Vector: Vector{0, 1}, Verdict: proto.Yes, Value: 2, Saving: []float64{0, 2}})
		s.Store(Entry{Vector: Vector{2, 0}, Verdict: proto.Yes, Witness: [][]float64{{4}, {5}}})
	})
	class.Groups = []string{"b", "a"}
	with(class, func(s *Shelf) {
		for _, want := range []Entry{
			{Vector: Vector{2, 1}, Verdict: proto.Yes, Value: 7, Saving: []float64{2, 3}, Witness: [][]float64{{2}, {3}, {1}}},
			{Vector: Vector{1, 0}, Verdict: proto.Yes, Value: 2, Saving: []float64{2, 0}},
			{Vector: Vector{0, 2}, Verdict: proto.Yes, Witness: [][]float64{{4}, {5}}},
		} {
			if got, _ := s.Lookup(want.Vector); !reflect.DeepEqual(got, &want) {
				t.Errorf("%+v, want %+v", got, want)
			}
		}
	})
	class.Groups = []string{"b"}
	with(class, func(s *Shelf) {
		if entry, hit := s.Lookup(Vector{2}); hit != Miss {
			t.Errorf("a part of a load has its value: %+v", entry)
		}
	})
}
