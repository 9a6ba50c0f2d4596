package orbit

import (
	"flag"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/oraclefarm/oraclefarm/symmetry"
)

var effort = flag.Int("effort", 1, "multiplies the number of random trials")

// point has a small value for each column.
type point [32]int8

// problem is a set of solutions that a group maps to itself.
type problem struct {
	columns    int
	top        int
	generators []symmetry.Permutation
	// orbits numbers the orbit of each solution.
	orbits map[point]int
	count  int
}

// addOrbits makes solutions of some random points and of their images.
func (p *problem) addOrbits(points int, draw func() point) {
	p.orbits = map[point]int{}
	for range points {
		start := draw()
		if _, found := p.orbits[start]; found || len(p.orbits) > 100 {
			continue
		}
		p.orbits[start] = p.count
		for queue := []point{start}; len(queue) > 0; queue = queue[1:] {
			for _, g := range p.generators {
				image := queue[0]
				for _, m := range g {
					image[m.To] = queue[0][m.From]
				}
				if _, found := p.orbits[image]; !found {
					p.orbits[image], queue = p.count, append(queue, image)
				}
			}
		}
		p.count++
	}
}

type node struct {
	path         []Decision
	lower, upper []float64
	solutions    []point
}

func (n *node) tighten(column int, lower, upper float64) bool {
	n.lower[column], n.upper[column] = lower, upper
	n.solutions = slices.DeleteFunc(n.solutions, func(x point) bool { return float64(x[column]) < lower || float64(x[column]) > upper })
	return lower <= upper
}

func (n *node) child(d Decision) *node {
	c := &node{append(slices.Clone(n.path), d), slices.Clone(n.lower), slices.Clone(n.upper), slices.Clone(n.solutions)}
	c.tighten(d.Column, d.Lower, d.Upper)
	return c
}

// shave tightens some random columns to the node's solutions. It stands for
// propagation and fixing, which treat symmetric columns differently.
func (n *node) shave(r *rand.Rand, columns int) {
	for range columns {
		column := r.IntN(len(n.lower))
		lower, upper := math.Inf(1), math.Inf(-1)
		for _, x := range n.solutions {
			lower, upper = min(lower, float64(x[column])), max(upper, float64(x[column]))
		}
		n.tighten(column, lower, upper)
	}
}

func (p *problem) root() *node {
	return &node{
		lower: make([]float64, p.columns), upper: slices.Repeat([]float64{float64(p.top)}, p.columns),
		solutions: slices.Collect(maps.Keys(p.orbits)),
	}
}

// search branches at random, and takes open nodes in random order. It returns
// how often it reached each orbit, and its number of nodes.
func (p *problem) search(r *rand.Rand, h *Handler) (reached []int, nodes int) {
	root := p.root()
	if r.IntN(4) == 0 {
		root.upper = slices.Repeat([]float64{math.Inf(1)}, p.columns)
	}
	reached, shaving := make([]int, p.count), r.IntN(3)*r.IntN(p.columns)
	for open := []*node{root}; len(open) > 0; nodes++ {
		k := r.IntN(len(open))
		n := open[k]
		open = slices.Delete(open, k, k+1)
		feasible := len(n.solutions) > 0
		for round := r.IntN(3); round >= 0 && feasible; round-- {
			n.shave(r, shaving)
			feasible = h.Propagate(n.path, n.lower, n.upper, n.tighten) && len(n.solutions) > 0
		}
		if !feasible {
			continue
		}
		order := r.Perm(p.columns)
		free := slices.IndexFunc(order, func(column int) bool { return n.lower[column] < n.upper[column] })
		if free < 0 {
			reached[p.orbits[n.solutions[0]]]++
			continue
		}
		column := order[free]
		lower, upper := n.lower[column], n.upper[column]
		split := lower + float64(r.IntN(int(min(upper-lower, 2))))
		open = append(open, n.child(Decision{column, lower, split}), n.child(Decision{column, split + 1, upper}))
	}
	return reached, nodes
}

// matrixProblem returns a random matrix, with generators of all its symmetry.
func matrixProblem(r *rand.Rand, maxItems, points int, itemSymmetry, slotSymmetry bool) (*problem, Matrix) {
	slots, items, extra := 2+r.IntN(3), 2+r.IntN(maxItems-1), r.IntN(2)
	width := items + extra
	p, m := &problem{columns: slots * width, top: 1 + r.IntN(2)}, Matrix{}
	for line := range slices.Chunk(r.Perm(p.columns), width) {
		m.Cells, m.Extra = append(m.Cells, line[:items]), append(m.Extra, line[items:])
	}
	if itemSymmetry {
		m.ItemGroups = slices.Collect(slices.Chunk(r.Perm(items), 2+r.IntN(3)))
	}
	if slotSymmetry {
		m.SlotGroups = slices.Collect(slices.Chunk(r.Perm(slots), 2+r.IntN(3)))
	}
	if itemSymmetry && slotSymmetry && r.IntN(4) == 0 {
		for _, i := range m.SlotGroups[len(m.SlotGroups)-1] {
			for _, j := range m.ItemGroups[len(m.ItemGroups)-1] {
				m.Cells[i][j] = forbidden
			}
		}
	}
	p.generators = swaps(m)
	assignment := r.IntN(2) == 0
	p.addOrbits(points, func() (x point) {
		for column := range p.columns {
			x[column] = int8(r.IntN(p.top+1) * r.IntN(2))
		}
		for j := 0; assignment && j < items; j++ {
			for k, i := range r.Perm(slots) {
				if column := m.Cells[i][j]; column != forbidden {
					x[column] = int8(max(1-k, 0))
				}
			}
		}
		return x
	})
	return p, m
}

func swap(p symmetry.Permutation, a, b int) symmetry.Permutation {
	if a == forbidden {
		return p
	}
	return append(p, symmetry.Move{From: a, To: b}, symmetry.Move{From: b, To: a})
}

// swaps returns the swaps of neighbours in each group.
func swaps(m Matrix) (generators []symmetry.Permutation) {
	for _, group := range m.ItemGroups {
		for k, j := range group[1:] {
			var p symmetry.Permutation
			for _, cells := range m.Cells {
				p = swap(p, cells[j], cells[group[k]])
			}
			generators = append(generators, p)
		}
	}
	for _, group := range m.SlotGroups {
		for k, i := range group[1:] {
			var p symmetry.Permutation
			other := slices.Concat(m.Cells[group[k]], m.Extra[group[k]])
			for position, column := range slices.Concat(m.Cells[i], m.Extra[i]) {
				p = swap(p, column, other[position])
			}
			generators = append(generators, p)
		}
	}
	return generators
}

func randomGroupProblem(r *rand.Rand) (*problem, *Handler) {
	p := &problem{columns: 3 + r.IntN(5), top: 1 + r.IntN(3)}
	for range 1 + r.IntN(2) {
		var g symmetry.Permutation
		support := r.Perm(p.columns)[r.IntN(p.columns-1):]
		for from, to := range r.Perm(len(support)) {
			if from != to {
				g = append(g, symmetry.Move{From: support[from], To: support[to]})
			}
		}
		p.generators = append(p.generators, g)
	}
	p.addOrbits(40, func() (x point) {
		for column := range p.columns {
			x[column] = int8(r.IntN(p.top + 1))
		}
		return x
	})
	return p, New(p.columns, p.generators)
}

func TestEveryOrbitKeepsASolution(t *testing.T) {
	matrix := func(items, slots bool, build func(*problem, Matrix) *Handler) func(*rand.Rand) (*problem, *Handler) {
		return func(r *rand.Rand) (*problem, *Handler) {
			p, m := matrixProblem(r, 4, 40, items, slots)
			return p, build(p, m)
		}
	}
	asMatrix := func(_ *problem, m Matrix) *Handler { return NewMatrix(m) }
	asGenerators := func(p *problem, _ Matrix) *Handler { return New(p.columns, p.generators) }
	mixed := func(_ *problem, m Matrix) *Handler {
		m.Generators, m.SlotGroups = swaps(Matrix{Cells: m.Cells, Extra: m.Extra, SlotGroups: m.SlotGroups}), nil
		return NewMatrix(m)
	}
	for _, c := range []struct {
		name string
		draw func(*rand.Rand) (*problem, *Handler)
		// complete says that exactly one solution of each orbit is left.
		complete bool
	}{
		{"items", matrix(true, false, asMatrix), true},
		{"slots", matrix(false, true, asMatrix), true},
		{"both", matrix(true, true, asMatrix), false},
		{"mixed", matrix(true, true, mixed), false},
		{"orbitope from generators", matrix(false, true, asGenerators), true},
		{"both from generators", matrix(true, true, asGenerators), false},
		{"any group", randomGroupProblem, false},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := rand.New(rand.NewPCG(3, 4))
			var with, without int
			for trial := range 50 * *effort {
				p, h := c.draw(r)
				reached, nodes := p.search(r, h)
				if slices.Min(reached) == 0 || c.complete && slices.Max(reached) > 1 {
					t.Fatalf("trial %d: the orbits were reached %v times", trial, reached)
				}
				if trial%4 == 0 {
					_, plain := p.search(r, New(p.columns, nil))
					with, without = with+nodes, without+plain
				}
			}
			if 4*with > 3*without {
				t.Errorf("%d nodes with handling, and %d without", with, without)
			}
		})
	}
}

// Following only the leaders of one orbit reaches larger matrices, and shows
// the loss of any leader, not just of the last.
func TestEveryLeaderStays(t *testing.T) {
	r := rand.New(rand.NewPCG(7, 8))
	for trial := range 400 * *effort {
		p, m := matrixProblem(r, 7, 1, true, true)
		h := NewMatrix(m)
		for range 5 {
			n, shaving := p.root(), r.IntN(p.columns/2)
			for _, column := range r.Perm(p.columns) {
				best := slices.MaxFunc(n.solutions, func(x, y point) int { return int(x[column] - y[column]) })[column]
				n.solutions = slices.DeleteFunc(n.solutions, func(x point) bool { return x[column] != best })
				d := Decision{column, n.lower[column], float64(best)}
				if best > 0 && r.IntN(2) == 0 {
					d.Lower, d.Upper = float64(best), n.upper[column]
				}
				n = n.child(d)
				n.shave(r, shaving)
				if leaders := len(n.solutions); !h.Propagate(n.path, n.lower, n.upper, n.tighten) || len(n.solutions) < leaders {
					t.Fatalf("trial %d: a leader of %+v is lost after %v", trial, m, n.path)
				}
			}
		}
	}
}

// assignment returns a binary matrix of equal slots, and the root of its tree.
func assignment(slots, items, groupSize int) (Matrix, *node) {
	numbers := make([]int, slots*items)
	for k := range numbers {
		numbers[k] = k
	}
	m := Matrix{
		Cells: slices.Collect(slices.Chunk(numbers, items)), Extra: make([][]int, slots),
		ItemGroups: slices.Collect(slices.Chunk(numbers[:items], groupSize)), SlotGroups: [][]int{numbers[:slots]},
	}
	return m, &node{lower: make([]float64, len(numbers)), upper: slices.Repeat([]float64{1}, len(numbers))}
}

func TestReductions(t *testing.T) {
	// A decision is a slot, an item and a value. Each row of want is a slot.
	for _, c := range []struct {
		name      string
		groupSize int
		path      [][3]int
		want      string
	}{
		{"twins in empty slots", 3, [][3]int{{1, 1, 0}}, "[000... 000... 000...]"},
		{"equally loaded slots", 3, [][3]int{{0, 0, 1}, {1, 1, 1}, {0, 3, 0}}, "[1..000 .1.000 ......]"},
		{"a slot that is filled later", 3, [][3]int{{0, 0, 1}, {0, 3, 0}, {2, 1, 1}}, "[1..000 ...... .1.000]"},
		{"any empty slot may come first", 1, [][3]int{{2, 0, 1}, {1, 0, 0}, {1, 4, 0}}, "[0...0. 0...0. 1.....]"},
	} {
		m, n := assignment(3, 6, c.groupSize)
		for _, d := range c.path {
			n = n.child(Decision{m.Cells[d[0]][d[1]], float64(d[2]), float64(d[2])})
		}
		feasible := NewMatrix(m).Propagate(n.path, n.lower, n.upper, n.tighten)
		var got []string
		for _, cells := range m.Cells {
			row := ""
			for _, column := range cells {
				row += string("0.1"[int(n.lower[column]+n.upper[column])])
			}
			got = append(got, row)
		}
		if !feasible || fmt.Sprint(got) != c.want {
			t.Errorf("%s: %v, feasible %v, want %s", c.name, got, feasible, c.want)
		}
	}
}

// deepNodes returns, for each kind of handler, a call that propagates a node 60
// branchings deep on 2,000 columns.
func deepNodes() map[string]func() bool {
	calls := map[string]func() bool{}
	for name, groupSize := range map[string]int{"matrix": 10, "orbitope": 1, "generators": 10} {
		m, n := assignment(20, 100, groupSize)
		h, r := NewMatrix(m), rand.New(rand.NewPCG(5, 6))
		if name == "generators" {
			h = New(len(n.lower), swaps(m))
		}
		for len(n.path) < 60 {
			column, value := r.IntN(len(n.lower)), float64(min(r.IntN(5), 1))
			if next := n.child(Decision{column, value, value}); n.lower[column] < n.upper[column] &&
				h.Propagate(next.path, next.lower, next.upper, next.tighten) {
				n = next
			}
		}
		tighten := n.tighten
		calls[name] = func() bool { return h.Propagate(n.path, n.lower, n.upper, tighten) }
	}
	return calls
}

func TestPropagateDoesNotAllocate(t *testing.T) {
	for name, call := range deepNodes() {
		if allocations := testing.AllocsPerRun(3, func() { call() }); allocations > 0 {
			t.Errorf("%s: %v allocations", name, allocations)
		}
	}
}

func BenchmarkPropagate(b *testing.B) {
	for name, call := range deepNodes() {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if !call() {
					b.Fatal("the node is infeasible")
				}
			}
		})
	}
}
