//go:build cgo

package symmetry

import (
	"crypto/sha256"
	"fmt"
	"reflect"
	"slices"
	"testing"
)

func bruteGroups(g *Graph) (groups [][]int) {
	automorphisms := isomorphisms(g, g)
	for j := range g.variables {
		k := slices.IndexFunc(groups, func(group []int) bool {
			swap := upTo(g.variables)
			swap[j], swap[group[0]] = group[0], j
			return contains(automorphisms, swap)
		})
		if k < 0 {
			k, groups = len(groups), append(groups, nil)
		}
		groups[k] = append(groups[k], j)
	}
	return groups
}

func byFirst(groups [][]int) [][]int {
	return slices.SortedFunc(slices.Values(groups), slices.Compare)
}

func TestClassifyAgainstBruteForce(t *testing.T) {
	type sample struct {
		g     *Graph
		class Class
	}
	r, seen, matches := newRandom(), map[string]sample{}, 0
	for trial := range 300 {
		g := randomGraph(r, 1+r.IntN(5), r.IntN(5))
		class := must(Classify(t.Context(), g))(t)
		if got, want := byFirst(class.Groups), bruteGroups(g); !reflect.DeepEqual(got, want) {
			t.Fatalf("trial %d: groups %v, want %v", trial, got, want)
		}
		h, _ := shuffled(r, g)
		for k, graph := range []*Graph{g, h} {
			next := sample{graph, must(Classify(t.Context(), graph))(t)}
			key := fmt.Sprint(next.class.Context, next.class.Keys)
			for _, group := range next.class.Groups {
				key += fmt.Sprint(" ", len(group))
			}
			earlier, found := seen[key]
			if seen[key] = next; !found {
				if k == 1 {
					t.Fatalf("trial %d: shuffling changed the class", trial)
				}
				continue
			}
			image, to := make([]int, g.variables), slices.Concat(next.class.Groups...)
			for i, j := range slices.Concat(earlier.class.Groups...) {
				image[j] = to[i]
			}
			if !contains(isomorphisms(earlier.g, graph), image) {
				t.Fatalf("trial %d: equal classes, but group k to group k is no isomorphism", trial)
			}
			matches += 1 - k
		}
	}
	if matches == 0 {
		t.Error("no two trials had the same class")
	}
}

func TestLargerGraphsKeepTheirClassWhenShuffled(t *testing.T) {
	r := newRandom()
	for trial := range 60 {
		g := randomGraph(r, 4+r.IntN(9), r.IntN(12))
		h, image := shuffled(r, g)
		a, b := must(Classify(t.Context(), g))(t), must(Classify(t.Context(), h))(t)
		if a.Context != b.Context || !slices.Equal(a.Keys, b.Keys) {
			t.Fatalf("trial %d: shuffling changed the class", trial)
		}
		for _, group := range a.Groups {
			for k, j := range group {
				group[k] = image[j]
			}
			slices.Sort(group)
		}
		if !reflect.DeepEqual(byFirst(a.Groups), byFirst(b.Groups)) {
			t.Fatalf("trial %d: groups %v, and shuffled %v", trial, a.Groups, b.Groups)
		}
	}
}

func TestAnOrbitIsNoGroup(t *testing.T) {
	for _, pairNodes := range []bool{false, true} {
		ring := machine(8, pairNodes, func(j, k int) int { return (k/2 - j/2 + 4) % 4 })
		want := [][]int{{0, 1}, {2, 3}, {4, 5}, {6, 7}}
		if got := byFirst(must(Classify(t.Context(), ring))(t).Groups); !reflect.DeepEqual(got, want) {
			t.Errorf("pair nodes %v: groups %v, want %v", pairNodes, got, want)
		}
	}
	if got := must(Classify(t.Context(), transport(4, 5)))(t).Groups; len(got) != 20 {
		t.Errorf("no two cells of a matrix can be swapped alone, but the groups are %v", got)
	}
}

func TestStarsShareKeysAcrossInstances(t *testing.T) {
	stars := map[string]func(...float64) *Graph{
		"circles":  circles,
		"knapsack": func(weights ...float64) *Graph { return knapsack(9, weights...) },
	}
	for name, build := range stars {
		keys, contexts := map[float64]string{}, map[string]bool{}
		for _, sizes := range [][]float64{{1, 2, 1, 3}, {3, 3}, {4, 3, 2, 2, 2, 1}} {
			class := must(Classify(t.Context(), build(sizes...)))(t)
			contexts[class.Context] = true
			for k, group := range class.Groups {
				if key, found := keys[sizes[group[0]]]; found && key != class.Keys[k] {
					t.Errorf("%s: size %v has two keys", name, sizes[group[0]])
				}
				keys[sizes[group[0]]] = class.Keys[k]
			}
		}
		if len(contexts) != 1 || len(keys) != 4 {
			t.Errorf("%s: %d contexts and %d keys, want 1 and 4", name, len(contexts), len(keys))
		}
	}
	if must(Classify(t.Context(), knapsack(9, 1, 2)))(t).Context == must(Classify(t.Context(), knapsack(8, 1, 2)))(t).Context {
		t.Error("the context leaves out the core")
	}
}

// A failure here means that every pool file has become useless.
func TestDigestsArePinned(t *testing.T) {
	sum := func(content string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(content))) }
	const (
		ten, eight, two = "\x40\x24\x00\x00\x00\x00\x00\x00", "\x40\x20\x00\x00\x00\x00\x00\x00", "\x40\x00\x00\x00\x00\x00\x00\x00"
		uncolored, none = "\x00\x00", "\x00"
		variable        = "\x00" + uncolored + none
	)
	want := Class{
		Groups:  [][]int{{0, 1}},
		Context: sum("\x09sdg1 core\x01" + "\x01\x03bin\x10" + ten + eight + none + none),
		Keys: []string{sum("\x0bsdg1 branch\x02" + variable + none + none +
			"\x02\x06radius\x00" + none + "\x01\x00\x01\x04size\x08" + two + "\x00" + "\x01\x00\x01" + uncolored + "\x00")},
	}
	if got := must(Classify(t.Context(), circles(2, 2)))(t); !reflect.DeepEqual(got, want) {
		t.Errorf("star: %v, want %v", got, want)
	}

	pair := NewGraph(2, Color{})
	pair.Paint(pair.Variable(0), Tint("a"))
	pair.AddArc(pair.Variable(0), pair.Variable(1), Color{})
	whole := sum("\x0asdg1 whole\x03" + variable + none +
		"\x00\x01a\x00" + none + "\x01\x00\x01" + uncolored + "\x01" + "\x01" + uncolored + none + none)
	want = Class{[][]int{{1}, {0}}, whole, []string{sum("\x0asdg1 group\x40" + whole + "\x00"), sum("\x0asdg1 group\x40" + whole + "\x01")}}
	if got := must(Classify(t.Context(), pair))(t); !reflect.DeepEqual(got, want) {
		t.Errorf("whole: %v, want %v", got, want)
	}

	// This one pins the order that refinement gives.
	const refined = "21e4db80eedb0772eac60e8469228aab1bdad9319ce0e0278b7e0174872b2bda"
	if got := must(Classify(t.Context(), machine(9, false, func(j, k int) int { return (j/2*(k/2+1) + k/2) % 5 })))(t); got.Context != refined {
		t.Errorf("refined: %s, want %s", got.Context, refined)
	}
}

func BenchmarkClassify(b *testing.B) {
	r, radii := newRandom(), make([]float64, 100_000)
	for j := range radii {
		radii[j] = float64(r.IntN(len(radii)))
	}
	for name, g := range map[string]*Graph{
		"jobs":     machine(100, false, func(int, int) int { return r.IntN(100) }),
		"families": machine(100, false, func(j, k int) int { return j % 10 * (k%10 + 1) }),
		"ring":     machine(100, false, func(j, k int) int { return (k - j + 100) % 100 }),
		"pairs":    machine(40, true, func(j, k int) int { return (k/4 - j/4 + 10) % 10 }),
		"circles":  circles(radii...),
		"knapsack": knapsack(1, radii...),
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				must(Classify(b.Context(), g))(b)
			}
		})
	}
}
