package mip

import (
	"encoding/hex"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/oraclefarm/oraclefarm/proto"
)

func subtreeJob(t testing.TB, p *Program, body Subtree, effort proto.Effort) proto.Question {
	q := pose(t, p, Question{}, effort)
	var err error
	if q.Body, err = proto.Encode(body); err != nil {
		t.Fatal(err)
	}
	return q
}

// left returns the boxes of a frontier that are open, and those that are leaves.
func left(boxes [][]float64, f Frontier) (open, leaves [][]float64) {
	boxes = slices.Clone(boxes)
	for k, b := range f.Branches {
		if k == len(boxes) {
			boxes = append(boxes, slices.Concat(boxes[b.Parent], []float64{float64(b.Column), b.Lower, b.Upper}))
		}
		if box := slices.Concat([]float64{b.Bound}, boxes[k][1:]); b.Fate == Open {
			open = append(open, box)
		} else if b.Fate == Leaf {
			leaves = append(leaves, box)
		}
	}
	return open, leaves
}

// After each of a series of short jobs, every point that is not above the cutoff must be in
// exactly one box, whose bound holds for it.
func TestSubtreesLoseNoPoint(t *testing.T) {
	jobs, pruned := 0, 0
	for seed := range *seeds {
		rng := rand.New(rand.NewPCG(seed, 12))
		p := randomProgram(rng)
		body := Subtree{Rows: rng.IntN(len(p.RowLower) + 1), Boxes: [][]float64{{-infinity}}, Cutoff: infinity}
		if optimum := enumerate(p); !notFinite(optimum) && seed%4 > 0 {
			body.Cutoff = optimum + float64(rng.IntN(3)*rng.IntN(10))
		}
		var leaves [][]float64
		for ; len(body.Boxes) > 0; jobs++ {
			answer, err := SearchSubtree(t.Context(), subtreeJob(t, p, body, proto.Effort(4+rng.IntN(10))))
			frontier, readErr := body.Read(p, answer)
			if err != nil || readErr != nil {
				t.Fatal(seed, err, readErr)
			}
			open, more := left(body.Boxes, frontier)
			body.Boxes, body.History, leaves = open, Sparse(frontier.History), append(leaves, more...)
			eachPoint(p, func(values []float64, cost float64) {
				if values == nil {
					return
				}
				holders := slices.DeleteFunc(slices.Concat(open, leaves), func(box []float64) bool {
					return slices.ContainsFunc(slices.Collect(slices.Chunk(box[1:], 3)), func(c []float64) bool {
						return values[int(c[0])] < c[1] || values[int(c[0])] > c[2]
					})
				})
				if len(holders) == 0 && cost > body.Cutoff {
					pruned++
				} else if len(holders) != 1 || cost <= body.Cutoff && holders[0][0] > cost && !near(holders[0][0], cost) {
					t.Fatalf("seed %d: %v costs %g, and is in %v", seed, values, cost, holders)
				}
			})
		}
	}
	if jobs < int(*seeds)*3/2 || pruned < int(*seeds) {
		t.Errorf("only %d jobs, with %d points pruned", jobs, pruned)
	}
}

// halfKnapsack is to maximise x + y with 2x + 2y ≤ 3.
func halfKnapsack() *Program {
	p := New()
	for j := range 2 {
		p.AddColumn(0, 1, -1, true)
		p.AddTerm(j, 2)
	}
	p.EndRow(-infinity, 3)
	return p
}

func TestSubtreeOnTheWire(t *testing.T) {
	p, body := halfKnapsack(), Subtree{Rows: 1, Boxes: [][]float64{{-2, 0, 0, 0}}, Cutoff: 0, History: []float64{}}
	q := subtreeJob(t, p, body, 1000)
	if got := hex.EncodeToString(q.Body); got != "84a4726f777301a5626f7865739194fe000000a66375746f666600a7686973746f727990" {
		t.Errorf("the body is %s", got)
	}
	answer, _ := SearchSubtree(t.Context(), q)
	if w := answer.Witness; len(w) != 3 || !slices.Equal(w[0], []float64{1}) || len(w[2]) != 6 || !near(w[2][4], -1) || w[2][5] != 2 {
		t.Errorf("the witness is %v, and not one leaf at -1", w)
	}
}

func TestMalformedFrontiersAreRefused(t *testing.T) {
	p, body, box := halfKnapsack(), Subtree{Boxes: [][]float64{{0}}}, []float64{0, 0, 0, 0, -2, 0}
	for name, branches := range map[string][]float64{
		"no box":           nil,
		"cut short":        append(box, 0),
		"its own parent":   append(box, 1, 0, 0, 0, -1, 1),
		"no such column":   append(box, 0, 2, 0, 0, -1, 1),
		"fractional bound": append(box, 0, 0, 0, 0.5, -1, 1),
		"infinite bound":   append(box, 0, 0, 0, 0, infinity, 1),
		"no such fate":     append(box, 0, 0, 0, 0, -1, 3),
	} {
		if _, err := body.Read(p, proto.Answer{Verdict: proto.Yes, Witness: [][]float64{{1}, nil, branches}}); err == nil {
			t.Errorf("%s: accepted", name)
		}
	}
}

func FuzzSearchSubtree(f *testing.F) {
	q := subtreeJob(f, randomProgram(rand.New(rand.NewPCG(1, 5))), Subtree{Rows: 1, Boxes: [][]float64{{-99, 0, 0, 1}}, Cutoff: 9, History: []float64{1, 1}}, 0)
	f.Add(q.Shared.Data, []byte(q.Body))
	f.Fuzz(func(t *testing.T, shared, raw []byte) {
		answer, err := SearchSubtree(t.Context(), proto.Question{Effort: 2000, Body: raw, Shared: proto.NewBlob(shared)})
		if err != nil {
			return
		}
		p, _ := proto.Decode[Program](shared)
		body, _ := proto.Decode[Subtree](raw)
		if frontier, err := body.Read(&p, answer); err == nil && len(frontier.Branches) < len(body.Boxes) {
			t.Errorf("%d branches for %d boxes", len(frontier.Branches), len(body.Boxes))
		}
	})
}
