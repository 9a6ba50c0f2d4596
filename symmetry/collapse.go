package symmetry

import (
	"context"
	"fmt"
	"slices"
)

// Collapse returns a graph whose variable k stands for all of classes[k]. The
// classes must hold every variable once, and none may be empty.
//
// Two collapsed graphs are isomorphic under a map of their variables exactly if
// the originals are isomorphic under a map that takes class to class in that
// way. So nothing is lost: neither the sizes of the classes, nor the colours
// within and between them. A class that lies in one group of [Classify] shrinks
// to one member if the graph is a star, or if its members have the same
// neighbours. The members of any other class stay, as nodes of no variable.
func (g *Graph) Collapse(classes [][]int) *Graph {
	small := NewGraph(len(classes), g.palette[g.colors[g.Anchor()]])
	c, err := g.compile()
	if err == nil {
		err = g.checkPartition(classes)
	}
	if err != nil {
		small.fail(err)
		return small
	}
	// Without the star, for whatever reason, the result is only larger.
	s, _ := c.asStar(context.Background())

	const unplaced, dropped Node = -1, -2
	nodes := slices.Repeat([]Node{unplaced}, len(g.colors))
	nodes[g.Anchor()] = small.Anchor()
	second := slices.Repeat([]int32{-1}, len(g.colors))
	for k, class := range classes {
		if !c.alike(s, class) {
			small.Paint(Node(k), Tint("sdg.mixed"))
			for _, j := range class {
				nodes[j] = small.AddNode(Tint("sdg.former").wrap(g.palette[g.colors[j]]))
				small.AddArc(Node(k), nodes[j], Tint("sdg.holds"))
			}
			continue
		}
		nodes[class[0]] = Node(k)
		small.Paint(Node(k), Tint("sdg.class", float64(len(class))).wrap(g.palette[g.colors[class[0]]]))
		for _, j := range class[1:] {
			nodes[j], second[class[0]] = dropped, int32(class[1])
		}
	}
	for v := g.variables + 1; v < len(nodes); v++ {
		switch color := g.palette[g.colors[v]]; {
		case s == nil || s.owners[v] == inCore:
			nodes[v] = small.AddNode(color)
		case nodes[s.owners[v]] == dropped:
			nodes[v] = dropped
		default:
			nodes[v] = small.AddNode(Tint("sdg.branch").wrap(color))
		}
	}
	for _, e := range g.edges {
		switch from, to, color := nodes[e.from], nodes[e.to], g.palette[e.color]; {
		case from != dropped && to != dropped:
			small.join(from, to, color, e.directed)
		case second[e.from] == e.to:
			small.join(from, from, Tint("sdg.within").wrap(color), e.directed)
		case second[e.to] == e.from && !e.directed:
			small.join(to, to, Tint("sdg.within").wrap(color), false)
		}
	}
	return small
}

// alike reports whether the first member of a class can stand for all. s is
// the graph as a star, or nil.
func (c *compiled) alike(s *star, class []int) bool {
	return !slices.ContainsFunc(class[1:], func(j int) bool {
		if s != nil {
			return s.keys[j] != s.keys[class[0]]
		}
		return !c.AreTwins(int32(class[0]), int32(j))
	})
}

func (g *Graph) checkPartition(classes [][]int) error {
	members := slices.Concat(classes...)
	slices.Sort(members)
	valid := len(members) == g.variables && !slices.ContainsFunc(classes, func(class []int) bool { return len(class) == 0 })
	for k, j := range members {
		valid = valid && k == j
	}
	if !valid {
		return fmt.Errorf("symmetry: the classes to collapse must hold each of the %d variables once, and none may be empty", g.variables)
	}
	return nil
}
