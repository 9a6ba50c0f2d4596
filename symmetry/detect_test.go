//go:build cgo

package symmetry

import (
	"context"
	"errors"
	"math/big"
	"reflect"
	"slices"
	"sync"
	"testing"
)

func TestDetectAgainstBruteForce(t *testing.T) {
	r := newRandom()
	for trial := range 400 {
		g := randomGraph(r, r.IntN(6), r.IntN(6))
		want, group := isomorphisms(g, g), must(Detect(t.Context(), g))(t)
		if group.Order.Int64() != int64(len(want)) {
			t.Fatalf("trial %d: order %v, want %d", trial, group.Order, len(want))
		}
		if got := generate(g.variables, group.Generators); !reflect.DeepEqual(byFirst(got), byFirst(want)) {
			t.Fatalf("trial %d: the generators give %v, want %v", trial, got, want)
		}
		for _, p := range [][]int{r.Perm(g.variables), want[r.IntN(len(want))]} {
			e := extender{compiled: must(g.compile())(t)}
			if got := must(e.extends(t.Context(), sparse(p)))(t); got != contains(want, p) {
				t.Fatalf("trial %d: extends(%v) = %v", trial, p, got)
			}
		}
	}
}

func factorial(n int64) *big.Int { return new(big.Int).MulRange(1, n) }

func TestKnownOrders(t *testing.T) {
	cube := NewGraph(32, Color{})
	for v := range 32 {
		for bit := range 5 {
			cube.AddArc(Node(v), Node(v^1<<bit), Color{})
		}
	}
	cases := map[string]struct {
		g    *Graph
		want *big.Int
	}{
		"cube":      {cube, big.NewInt(32 * 120)},
		"ring":      {machine(12, true, func(j, k int) int { return (k/3 - j/3 + 4) % 4 }), big.NewInt(4 * 6 * 6 * 6 * 6)},
		"transport": {transport(6, 25), new(big.Int).Mul(factorial(6), factorial(25))},
		"twins":     {circles(make([]float64, 3000)...), factorial(3000)},
	}
	var running sync.WaitGroup
	for name, c := range cases {
		for range 2 {
			running.Go(func() {
				if group, err := Detect(t.Context(), c.g); err != nil || group.Order.Cmp(c.want) != 0 {
					t.Errorf("%s: %v, %v, want order %v", name, group, err, c.want)
				}
			})
		}
	}
	running.Wait()
}

func TestFactors(t *testing.T) {
	r, recognized := newRandom(), 0
	for trial := range 300 {
		g := randomGraph(r, 2+r.IntN(4), r.IntN(5))
		group, order := must(Detect(t.Context(), g))(t), 1
		for _, f := range Factors(group.Generators) {
			elements := generate(g.variables, f.Generators)
			if order *= len(elements); f.Orbitope == nil {
				continue
			}
			recognized++
			var want [][]int
			permutations(len(f.Orbitope), func(p []int) {
				image := upTo(g.variables)
				for a, line := range f.Orbitope {
					for k, j := range line {
						image[j] = f.Orbitope[p[a]][k]
					}
				}
				want = append(want, image)
			})
			if !reflect.DeepEqual(byFirst(elements), byFirst(want)) {
				t.Fatalf("trial %d: %v is no orbitope of %v", trial, f.Orbitope, f.Generators)
			}
		}
		if group.Order.Int64() != int64(order) {
			t.Fatalf("trial %d: the factors have order %d, want %v", trial, order, group.Order)
		}
	}
	if recognized < 100 {
		t.Errorf("only %d orbitopes were recognised", recognized)
	}
}

func TestEqualBinsAreAnOrbitope(t *testing.T) {
	const bins, items = 6, 4
	rows := NewGraph(bins*items, Tint("master"))
	parts := []Part{{rows, upTo(bins * items)}}
	for j := range items {
		var terms []Term
		for i := range bins {
			terms = append(terms, Term{rows.Variable(i*items + j), 1})
		}
		rows.AddRow(1, 1, terms)
	}
	lines := slices.Collect(slices.Chunk(upTo(bins*items), items))
	for _, line := range lines {
		parts = append(parts, Part{circles(1, 2, 3, 4), line})
	}
	factors := Factors(must(Detect(t.Context(), Merge(bins*items, parts...)))(t).Generators)
	if len(factors) != 1 || !reflect.DeepEqual(factors[0].Orbitope, lines) {
		t.Errorf("factors %v, want the orbitope %v", factors, lines)
	}
	if f := Factors(must(Detect(t.Context(), transport(3, 3)))(t).Generators); len(f) != 1 || f[0].Orbitope != nil {
		t.Errorf("swaps of both rows and columns are one factor and no orbitope, not %v", f)
	}
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Detect(ctx, transport(3, 3)); !errors.Is(err, context.Canceled) {
		t.Errorf("Detect: %v", err)
	}
	if _, err := Classify(ctx, circles(1, 2)); !errors.Is(err, context.Canceled) {
		t.Errorf("Classify: %v", err)
	}
}

// twoStage is facility location with repeated scenarios, in one piece.
func twoStage(facilities, facilityKinds, customers, scenarios, scenarioKinds int) *Graph {
	g := NewGraph(facilities, Tint("model"))
	for s := range scenarios {
		supply := make([][]Term, facilities)
		for c := range customers {
			var demand []Term
			for f := range facilities {
				flow := g.AddNode(Column{Upper: 1, Cost: float64(c * (1 + f%facilityKinds))}.Color())
				demand, supply[f] = append(demand, Term{flow, 1}), append(supply[f], Term{flow, float64(1 + c + s%scenarioKinds)})
			}
			g.AddRow(1, 1, demand)
		}
		for f, terms := range supply {
			g.AddRow(0, 0, append(terms, Term{g.Variable(f), -50}))
		}
	}
	return g
}

func BenchmarkDetect(b *testing.B) {
	for name, g := range map[string]*Graph{
		"twins":      circles(make([]float64, 100_000)...),
		"transport":  transport(20, 60),
		"scenarios":  twoStage(20, 20, 50, 100, 10),
		"facilities": twoStage(20, 5, 50, 100, 100),
		"both":       twoStage(20, 5, 50, 100, 10),
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				must(Detect(b.Context(), g))(b)
			}
		})
	}
}
