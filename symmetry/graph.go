// Package symmetry builds symmetry detection graphs (SDGs), merges them, and
// finds their automorphisms. It knows no application.
package symmetry

import (
	"encoding/binary"
	"math"
)

// Color labels a node or an edge. An automorphism keeps every colour. The zero
// Color is "uncoloured". Colours are comparable, and mean the same in every
// graph and every run.
type Color struct {
	kind  string
	first float64
	rest  string
}

// Tint returns the colour of some data. Give each kind of SDG its own kinds,
// such as "rect.bin", so that merging cannot confuse them.
func Tint(kind string, values ...float64) Color {
	color := Color{kind: kind}
	if len(values) == 0 {
		return color
	}
	color.first = values[0] + 0 // adding zero turns -0 into 0
	var rest []byte
	for _, value := range values[1:] {
		rest = binary.BigEndian.AppendUint64(rest, math.Float64bits(value+0))
	}
	color.rest = string(rest)
	return color
}

// Node is a node of one Graph.
type Node int

// Graph is an anchored SDG over variables numbered from 0. Its colours must
// carry all the data on which the problem depends: problems with isomorphic
// graphs are taken to be the same problem.
type Graph struct {
	variables int
	colors    []Color
	edges     []edge
}

type edge struct {
	from, to Node
	color    Color
	directed bool
}

// NewGraph returns a graph of uncoloured variable nodes and an anchor.
func NewGraph(variables int, anchor Color) *Graph {
	g := &Graph{variables: variables, colors: make([]Color, variables+1)}
	g.colors[variables] = anchor
	return g
}

// Variable returns the node of variable j.
func (g *Graph) Variable(j int) Node { return Node(j) }

// Anchor returns the anchor.
func (g *Graph) Anchor() Node { return Node(g.variables) }

// Paint sets the colour of a node.
func (g *Graph) Paint(n Node, color Color) { g.colors[n] = color }

// AddNode adds a node that stands for no variable.
func (g *Graph) AddNode(color Color) Node {
	g.colors = append(g.colors, color)
	return Node(len(g.colors) - 1)
}

// AddEdge joins two nodes.
func (g *Graph) AddEdge(a, b Node, color Color) {
	g.edges = append(g.edges, edge{from: a, to: b, color: color})
}

// AddArc joins two nodes in one direction. The arcs between a pair of nodes
// stand for the paper's pair node, which is joined to both and to the anchor.
func (g *Graph) AddArc(from, to Node, color Color) {
	g.edges = append(g.edges, edge{from: from, to: to, color: color, directed: true})
}
