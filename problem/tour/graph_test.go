package tour

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/symmetry"
)

// crowded puts cities on a few spots, and then changes some single distances.
func crowded(random *rand.Rand, n, spots, changes int) *Instance {
	in, spot, ways := &Instance{}, make([]int, n), random.Perm(spots*spots)
	for city := range spot {
		spot[city] = random.IntN(spots)
	}
	for a := range n {
		row := make([]int64, n)
		for b := range row {
			row[b] = int64(ways[spot[a]*spots+spot[b]] % 5)
		}
		row[a], in.Distance = -random.Int64(), append(in.Distance, row)
	}
	for range changes {
		in.Distance[random.IntN(n)][random.IntN(n)]++
	}
	return in
}

func classify(t *testing.T, g *symmetry.Graph) symmetry.Class {
	t.Helper()
	class, err := symmetry.Classify(t.Context(), g)
	if err != nil {
		t.Fatal(err)
	}
	return class
}

func TestTwinsAreTheGroupsOfTheFullGraph(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 300 {
		in := crowded(random, 1+random.IntN(12), 1+random.IntN(5), random.IntN(4))
		first := in.firstTwins()
		for _, group := range classify(t, in.graph()).Groups {
			if slices.ContainsFunc(group, func(city int) bool { return first[city] != group[0] }) {
				t.Fatalf("%v: got twins %v, but %v is a group", in.Distance, first, group)
			}
		}
	}
}

func TestManyCitiesHaveASmallGraphThatKeepsEveryDistance(t *testing.T) {
	const n = manyCities + 1
	in := crowded(rand.New(rand.NewPCG(2, 2)), n, 9, 0)
	before := classify(t, in.graph())
	if len(before.Groups) != 9 || in.graph().Size() > 3*n {
		t.Errorf("got %d groups in a graph of size %d", len(before.Groups), in.graph().Size())
	}
	if in.Distance[n-1][n-2]++; classify(t, in.graph()).Context == before.Context {
		t.Error("another distance gives the same class")
	}
}

// Cities on a line have a shortest trip of twice its length.
func TestManyCitiesGetATripAndABoundWithNoOracle(t *testing.T) {
	const n = manyCities + 1
	in, place := &Instance{}, rand.New(rand.NewPCG(3, 3)).Perm(n)
	for _, a := range place {
		row := make([]int64, n)
		for city, b := range place {
			row[city] = int64(max(a-b, b-a))
		}
		in.Distance = append(in.Distance, row)
	}
	declared, err := in.Model()
	if err != nil {
		t.Fatal(err)
	}
	m := declared.(*model.Assignment)
	length, err := m.Slots[0].Subproblem.Check(m.Start(t.Context())[0].Pieces)
	if bound := m.Bound(t.Context(), length); err != nil || length != 2*(n-1) || bound < n || bound > length {
		t.Errorf("got length %g and bound %g: %v", length, bound, err)
	}
}
