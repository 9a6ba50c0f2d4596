package symmetry

import "fmt"

// Node is a node of one Graph.
type Node int

// Graph is an anchored SDG over variables numbered from 0. Its colours must
// carry all the data on which the problem depends: problems with isomorphic
// graphs are taken to be the same problem. Loops and parallel edges are allowed.
//
// A mistake in building a graph, such as an edge to a node that it lacks, is
// reported by whatever uses the graph.
type Graph struct {
	variables int
	// colors, and the edges' colours, are indices into palette.
	colors  []int32
	edges   []edge
	palette []Color
	index   map[Color]int32
	err     error
}

type edge struct {
	from, to int32
	color    int32
	directed bool
}

// NewGraph returns a graph of uncoloured variable nodes and an anchor.
func NewGraph(variables int, anchor Color) *Graph {
	g := &Graph{variables: max(variables, 0), palette: []Color{{}}, index: map[Color]int32{{}: 0}}
	if variables < 0 {
		g.fail(fmt.Errorf("symmetry: a graph cannot have %d variables", variables))
	}
	g.colors = make([]int32, g.variables)
	g.AddNode(anchor)
	return g
}

// Variables returns the number of variables.
func (g *Graph) Variables() int { return g.variables }

// Size returns the number of nodes plus the number of edges.
func (g *Graph) Size() int { return len(g.colors) + len(g.edges) }

// Variable returns the node of variable j.
func (g *Graph) Variable(j int) Node {
	if j < 0 || j >= g.variables {
		return -1
	}
	return Node(j)
}

// Anchor returns the anchor.
func (g *Graph) Anchor() Node { return Node(g.variables) }

// Paint sets the colour of a node.
func (g *Graph) Paint(n Node, color Color) {
	if g.has(n) {
		g.colors[n] = g.intern(color)
	}
}

// AddColor gives a node one more colour, beside those that it has.
func (g *Graph) AddColor(n Node, color Color) { g.AddEdge(n, n, Tint("sdg.also").wrap(color)) }

// AddNode adds a node that stands for no variable.
func (g *Graph) AddNode(color Color) Node {
	g.colors = append(g.colors, g.intern(color))
	return Node(len(g.colors) - 1)
}

// AddEdge joins two nodes.
func (g *Graph) AddEdge(a, b Node, color Color) { g.join(a, b, color, false) }

// AddArc joins two nodes in one direction. The arcs between a pair of nodes
// stand for the paper's pair node, which is joined to both and to the anchor.
func (g *Graph) AddArc(from, to Node, color Color) { g.join(from, to, color, true) }

func (g *Graph) join(from, to Node, color Color, directed bool) {
	if g.has(from) && g.has(to) {
		g.edges = append(g.edges, edge{int32(from), int32(to), g.intern(color), directed})
	}
}

func (g *Graph) intern(color Color) int32 {
	k, found := g.index[color]
	if !found {
		k = int32(len(g.palette))
		g.palette, g.index[color] = append(g.palette, color), k
	}
	return k
}

func (g *Graph) has(n Node) bool {
	if n < 0 || int(n) >= len(g.colors) {
		g.fail(fmt.Errorf("symmetry: the graph has no node %d; use its own Variable (below %d), Anchor or AddNode", n, g.variables))
		return false
	}
	return true
}

func (g *Graph) fail(err error) {
	if g.err == nil {
		g.err = err
	}
}
