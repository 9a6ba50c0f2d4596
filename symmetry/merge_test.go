//go:build cgo

package symmetry

import (
	"reflect"
	"slices"
	"testing"
)

// A permutation is a symmetry of two merged parts exactly if it maps each to
// itself, or each to the other.
func TestMergeAgainstBruteForce(t *testing.T) {
	r, crossings := newRandom(), 0
	for trial := range 200 {
		n := 2 + r.IntN(3)
		g := randomGraph(r, n, r.IntN(3))
		h, _ := shuffled(r, g)
		if r.IntN(3) == 0 {
			h = randomGraph(r, n, r.IntN(3))
		}
		gg, hh, gh, hg := isomorphisms(g, g), isomorphisms(h, h), isomorphisms(g, h), isomorphisms(h, g)
		var want [][]int
		permutations(n, func(p []int) {
			if contains(gg, p) && contains(hh, p) {
				want = append(want, slices.Clone(p))
			} else if contains(gh, p) && contains(hg, p) {
				want = append(want, slices.Clone(p))
				crossings++
			}
		})
		group := must(Detect(t.Context(), Merge(n, Part{g, upTo(n)}, Part{h, upTo(n)})))(t)
		if got := generate(n, group.Generators); !reflect.DeepEqual(byFirst(got), byFirst(want)) {
			t.Fatalf("trial %d: symmetries %v, want %v", trial, got, want)
		}
	}
	if crossings == 0 {
		t.Error("no symmetry swapped the parts")
	}
}

// This is the example in section 2 of the paper. The variables are x1, x2, w1, w2.
func TestPaperExample(t *testing.T) {
	master := NewGraph(4, Tint("master"))
	for j, cost := range []float64{5, 5, 1, 1} {
		master.Paint(master.Variable(j), Column{Cost: cost}.Color())
	}
	master.AddRow(1, 1, []Term{{master.Variable(0), 1}, {master.Variable(1), 1}})
	block := NewGraph(2, Tint("block"))
	y, z := block.AddNode(Column{Cost: 5}.Color()), block.AddNode(Column{Cost: 3}.Color())
	row := block.AddRow(2, 2, []Term{{block.Variable(0), 1}, {y, 1}, {z, 2}})
	block.AddEdge(row, block.Variable(1), Tint("value"))

	merged := Merge(4, Part{master, upTo(4)}, Part{block, []int{0, 2}}, Part{block, []int{1, 3}})
	group := must(Detect(t.Context(), merged))(t)
	if len(group.Generators) != 1 || !reflect.DeepEqual(group.Generators[0].Cycles(), [][]int{{0, 1}, {2, 3}}) {
		t.Errorf("generators %v, want (0 1)(2 3)", group.Generators)
	}
	merged.AddColor(merged.Variable(2), Tint("apart"))
	if group := must(Detect(t.Context(), merged))(t); group.Order.Int64() != 1 {
		t.Errorf("order %v after colouring one variable, want 1", group.Order)
	}
}

func TestMergeWithUnsharedAndRepeatedVariables(t *testing.T) {
	for _, c := range []struct {
		variables []int
		order     int64
	}{{[]int{0, 1, -1}, 2}, {[]int{0, 1, 1}, 1}, {[]int{0, -1, 1}, 1}} {
		if group := must(Detect(t.Context(), Merge(2, Part{circles(1, 1, 2), c.variables})))(t); group.Order.Int64() != c.order {
			t.Errorf("%v: order %v, want %d", c.variables, group.Order, c.order)
		}
	}
}

func TestCollapseKeepsTheMapsBetweenClasses(t *testing.T) {
	r := newRandom()
	for trial := range 300 {
		g := randomGraph(r, 2+r.IntN(4), r.IntN(4))
		if trial%5 == 0 {
			g = circles(1, 1, float64(r.IntN(2)), float64(r.IntN(2)))
		}
		var classes [][]int
		for _, group := range must(Classify(t.Context(), g))(t).Groups {
			classes = slices.AppendSeq(classes, slices.Chunk(group, 1+r.IntN(3)))
		}
		if r.IntN(4) == 0 {
			classes = slices.Collect(slices.Chunk(r.Perm(g.variables), 2))
		}
		h, image := shuffled(r, g)
		var images [][]int
		owner := make([]int, g.variables)
		for k, class := range classes {
			images = append(images, nil)
			for _, j := range slices.Backward(class) {
				images[k], owner[image[j]] = append(images[k], image[j]), k
			}
		}
		var want [][]int
		for _, p := range isomorphisms(g, h) {
			induced, whole := make([]int, len(classes)), true
			for k, class := range classes {
				induced[k] = owner[p[class[0]]]
				whole = whole && len(class) == len(classes[induced[k]]) &&
					!slices.ContainsFunc(class, func(j int) bool { return owner[p[j]] != induced[k] })
			}
			if whole && !contains(want, induced) {
				want = append(want, induced)
			}
		}
		if got := isomorphisms(g.Collapse(classes), h.Collapse(images)); !reflect.DeepEqual(byFirst(got), byFirst(want)) {
			t.Fatalf("trial %d: classes %v have the maps %v, want %v", trial, classes, got, want)
		}
	}
}

func TestCollapseShrinks(t *testing.T) {
	classes := [][]int{{0, 1, 2}, {3, 4, 5}}
	if got := len(circles(1, 1, 1, 2, 2, 2).Collapse(classes).colors); got != 5 {
		t.Errorf("a star keeps %d nodes, want 5", got)
	}
	// The families differ only in the setups within them.
	small := machine(6, false, func(j, k int) int { return j / 3 * (k / 3) }).Collapse(classes)
	if order := must(Detect(t.Context(), small))(t).Order; len(small.colors) != 3 || order.Int64() != 1 {
		t.Errorf("a machine keeps %d nodes with order %v, want 3 and 1", len(small.colors), order)
	}
}
