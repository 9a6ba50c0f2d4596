package symmetry

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
)

func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func newRandom() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

func upTo(n int) []int {
	numbers := make([]int, n)
	for k := range numbers {
		numbers[k] = k
	}
	return numbers
}

// permutations calls visit with every permutation of n numbers.
func permutations(n int, visit func([]int)) {
	p := upTo(n)
	var extend func(k int)
	extend = func(k int) {
		if k == n {
			visit(p)
		}
		for i := k; i < n; i++ {
			p[k], p[i] = p[i], p[k]
			extend(k + 1)
			p[k], p[i] = p[i], p[k]
		}
	}
	extend(0)
}

func sparse(images []int) (p Permutation) {
	for from, to := range images {
		if from != to {
			p = append(p, Move{from, to})
		}
	}
	return p
}

// adjacency spells out all edges between each pair of nodes, and on the
// diagonal the node's role and colour.
func adjacency(g *Graph) [][]string {
	n := len(g.colors)
	lists := make([][]string, n*n)
	for v, color := range g.colors {
		lists[v*n+v] = []string{fmt.Sprint("node", v < g.variables, v == g.variables, g.palette[color])}
	}
	for _, e := range g.edges {
		forth, back, text := int(e.from)*n+int(e.to), int(e.to)*n+int(e.from), g.palette[e.color].String()
		if e.directed {
			lists[forth] = append(lists[forth], "arc "+text)
		} else {
			lists[forth] = append(lists[forth], "edge "+text)
			lists[back] = append(lists[back], "edge "+text)
		}
	}
	texts := make([]string, n*n)
	for k, list := range lists {
		if slices.Sort(list); list != nil {
			texts[k] = fmt.Sprint(list)
		}
	}
	return slices.Collect(slices.Chunk(texts, n))
}

// isomorphisms returns, by backtracking, every map of the variables that
// extends to an isomorphism from g to h.
func isomorphisms(g, h *Graph) (maps [][]int) {
	a, b := adjacency(g), adjacency(h)
	if len(a) != len(b) {
		return nil
	}
	var extend func(image []int) bool
	extend = func(image []int) (found bool) {
		u := len(image)
		found = u == len(a)
		for v := 0; v < len(b) && u < len(a) && (!found || u < g.variables); v++ {
			fits := a[u][u] == b[v][v]
			for x, y := range image {
				fits = fits && y != v && a[u][x] == b[v][y] && a[x][u] == b[y][v]
			}
			found = fits && extend(append(image, v)) || found
		}
		if found && u == g.variables {
			maps = append(maps, append([]int{}, image...))
		}
		return found
	}
	extend(nil)
	return maps
}

func contains(maps [][]int, p []int) bool {
	return slices.ContainsFunc(maps, func(q []int) bool { return slices.Equal(p, q) })
}

// generate lists the group that some permutations generate.
func generate(n int, generators []Permutation) [][]int {
	elements, seen := [][]int{upTo(n)}, map[string]bool{fmt.Sprint(upTo(n)): true}
	for k := 0; k < len(elements); k++ {
		for _, p := range generators {
			next := slices.Clone(elements[k])
			for _, m := range p {
				next[m.From] = elements[k][m.To]
			}
			if key := fmt.Sprint(next); !seen[key] {
				elements, seen[key] = append(elements, next), true
			}
		}
	}
	return elements
}

func randomColor(r *rand.Rand) Color { return Tint("test", float64(r.IntN(3)/2)) }

// nodePermutation returns a random permutation that keeps the roles of nodes.
func nodePermutation(r *rand.Rand, variables, nodes int) []int {
	p := append(r.Perm(variables), variables)
	for _, v := range r.Perm(nodes - variables - 1) {
		p = append(p, variables+1+v)
	}
	return p
}

// randomGraph returns a graph whose edges are closed under a few random
// permutations, so that symmetry of every sort is common.
func randomGraph(r *rand.Rand, variables, auxiliary int) *Graph {
	g := NewGraph(variables, Tint("anchor"))
	for range auxiliary {
		g.AddNode(Color{})
	}
	n := len(g.colors)
	var planted [][]int
	for range r.IntN(3) {
		planted = append(planted, nodePermutation(r, variables, n))
	}
	if r.IntN(4) == 0 {
		g.Paint(Node(r.IntN(n)), randomColor(r))
	}
	for range 1 + r.IntN(5) {
		color, directed := randomColor(r), r.IntN(3) == 0
		pairs := [][2]int{{r.IntN(n), r.IntN(n)}}
		for k := 0; k < len(pairs); k++ {
			g.join(Node(pairs[k][0]), Node(pairs[k][1]), color, directed)
			for _, p := range planted {
				if next := [2]int{p[pairs[k][0]], p[pairs[k][1]]}; !slices.Contains(pairs, next) {
					pairs = append(pairs, next)
				}
			}
		}
	}
	return g
}

// shuffled returns an isomorphic graph, and the image of each variable in it.
func shuffled(r *rand.Rand, g *Graph) (*Graph, []int) {
	p := nodePermutation(r, g.variables, len(g.colors))
	h := NewGraph(g.variables, Color{})
	for range len(g.colors) - g.variables - 1 {
		h.AddNode(Color{})
	}
	for _, k := range r.Perm(len(g.edges)) {
		e := g.edges[k]
		if !e.directed && r.IntN(2) == 0 {
			e.from, e.to = e.to, e.from
		}
		h.join(Node(p[e.from]), Node(p[e.to]), g.palette[e.color], e.directed)
	}
	for v, color := range g.colors {
		h.Paint(Node(p[v]), g.palette[color])
	}
	return h, p[:g.variables]
}

// circles is the paper's SDG for packing circles.
func circles(radii ...float64) *Graph {
	g := NewGraph(len(radii), Tint("bin", 10, 8))
	for j, radius := range radii {
		branch := g.AddNode(Tint("radius"))
		g.AddEdge(g.Anchor(), branch, Tint("size", radius))
		g.AddEdge(branch, g.Variable(j), Color{})
	}
	return g
}

func knapsack(capacity float64, weights ...float64) *Graph {
	g := NewGraph(len(weights), Tint("knapsack"))
	var terms []Term
	for j, weight := range weights {
		terms = append(terms, Term{g.Variable(j), weight})
	}
	g.AddRow(0, capacity, terms)
	return g
}

// machine is the SDG of jobs with setups, as arcs or as the paper's pair nodes.
func machine(jobs int, pairNodes bool, setup func(j, k int) int) *Graph {
	g := NewGraph(jobs, Tint("machine"))
	for j := range jobs {
		for k := range j {
			from, to := g.Variable(j), g.Variable(k)
			forth, back := Tint("setup", float64(setup(j, k))), Tint("setup", float64(setup(k, j)))
			if pairNodes {
				pair := g.AddNode(Tint("pair"))
				g.AddEdge(pair, g.Anchor(), Color{})
				g.AddEdge(from, pair, forth)
				g.AddEdge(to, pair, back)
			} else {
				g.AddArc(from, to, forth)
				g.AddArc(to, from, back)
			}
		}
	}
	return g
}

// transport is a MIP whose rows and columns of variables are all alike.
func transport(rows, columns int) *Graph {
	g := NewGraph(rows*columns, Tint("transport"))
	sums := make([][]Term, rows+columns)
	for j := range rows * columns {
		for _, k := range []int{j / columns, rows + j%columns} {
			sums[k] = append(sums[k], Term{g.Variable(j), 1})
		}
	}
	for k, terms := range sums {
		g.AddRow(0, float64(1+min(k/rows, 1)), terms)
	}
	return g
}
