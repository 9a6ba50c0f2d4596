package symmetry

// Theorem 1 of Hojny and Roy: the disjoint union of anchored SDGs, with their
// variable nodes identified, is an SDG of the problem that has all their
// constraints. The proof needs an automorphism to map each part as a whole to
// a part. Merge makes that so for any graphs, by tying to a part's anchor all
// that the part says, including what it says about shared variables.

import (
	"fmt"
	"slices"
)

// Part is an SDG to be merged.
type Part struct {
	Graph *Graph
	// Variables maps each variable of Graph to a variable of the merged graph,
	// or to -1 if it is to become a node that stands for no variable.
	Variables []int
}

// Merge returns an SDG of the problem that consists of all the parts. Each of
// its automorphisms maps every part to an isomorphic part. Its variables are
// uncoloured, and the parts are left as they are.
func Merge(variables int, parts ...Part) *Graph {
	merged := NewGraph(variables, Tint("sdg.merged"))
	for k, part := range parts {
		if err := part.check(variables); err != nil {
			merged.fail(fmt.Errorf("symmetry: part %d of a merge: %w", k, err))
			break
		}
		merged.include(part)
	}
	return merged
}

func (p Part) check(variables int) error {
	if p.Graph == nil || len(p.Variables) != p.Graph.variables {
		return fmt.Errorf("it needs a Graph with as many variables as its %d Variables", len(p.Variables))
	}
	if k := slices.IndexFunc(p.Variables, func(j int) bool { return j < -1 || j >= variables }); k >= 0 {
		return fmt.Errorf("variable %d is mapped to %d, but there are %d", k, p.Variables[k], variables)
	}
	return p.Graph.err
}

// private marks the variables that need a node of the part's own: on a shared
// node, an edge to another variable would not show which part it is from, and
// two variables of the part would be confused.
func (p Part) private() []bool {
	uses := make(map[int]int, len(p.Variables))
	for _, j := range p.Variables {
		uses[j]++
	}
	private := make([]bool, len(p.Variables))
	for k, j := range p.Variables {
		private[k] = j < 0 || uses[j] > 1
	}
	for _, e := range p.Graph.edges {
		if e.from != e.to && int(max(e.from, e.to)) < len(private) {
			private[e.from], private[e.to] = true, true
		}
	}
	return private
}

func (g *Graph) include(part Part) {
	from, private := part.Graph, part.private()
	anchor := g.AddNode(from.palette[from.colors[from.Anchor()]])
	g.AddArc(g.Anchor(), anchor, Tint("sdg.part"))
	nodes := make([]Node, len(from.colors))
	for v, k := range from.colors {
		switch color := from.palette[k]; {
		case Node(v) == from.Anchor():
			nodes[v] = anchor
		case v > from.variables:
			nodes[v] = g.AddNode(color)
			g.AddArc(anchor, nodes[v], Tint("sdg.member"))
		default:
			nodes[v] = Node(part.Variables[v])
			if private[v] {
				nodes[v] = g.AddNode(Tint("sdg.copy"))
				if part.Variables[v] >= 0 {
					g.AddArc(nodes[v], Node(part.Variables[v]), Tint("sdg.same"))
				}
			}
			g.AddArc(anchor, nodes[v], Tint("sdg.variable").wrap(color))
		}
	}
	for _, e := range from.edges {
		if color := from.palette[e.color]; e.from == e.to && int(e.from) < from.variables {
			g.join(anchor, nodes[e.to], Tint("sdg.loop").wrap(color), e.directed)
		} else {
			g.join(nodes[e.from], nodes[e.to], color, e.directed)
		}
	}
}
