// Package canon finds the automorphisms and a canonical order of a graph with
// coloured nodes and labelled links. It takes the graph apart as far as it
// can, and leaves only the rest to nauty.
package canon

import (
	"cmp"
	"slices"
)

// Graph has no loops, and at most one link from one node to another. Every
// link has a reverse link.
//
// A canonical order depends on how colours and labels compare, and on the
// labels' weights, but not on their numbers. So it is a function of content if
// those are.
type Graph struct {
	Colors []uint64
	// Links holds each node's links, sorted by To.
	Links  [][]Link
	Labels []Label
}

// Link leads to a node, and has an index into the graph's Labels.
type Link struct{ To, Label int32 }

// Label describes all that joins one node to another.
type Label struct {
	// Weight is a hash of the content. A collision costs time, never exactness.
	Weight uint64
	// Reverse is the label as seen from the other end.
	Reverse int32
}

// NoLabel stands for the absence of a link.
const NoLabel = -1

// Move takes a node to its image. A permutation is a list of moves, without
// the nodes that stay.
type Move struct{ From, To int32 }

// Between returns the label of the link from u to v, or NoLabel.
func (g *Graph) Between(u, v int32) int32 {
	k, found := slices.BinarySearchFunc(g.Links[u], Link{To: v}, byTarget)
	if !found {
		return NoLabel
	}
	return g.Links[u][k].Label
}

func byTarget(a, b Link) int { return cmp.Compare(a.To, b.To) }

// Recolored returns the graph with other colours.
func (g *Graph) Recolored(colors []uint64) *Graph {
	return &Graph{Colors: colors, Links: g.Links, Labels: g.Labels}
}

// Induced returns the subgraph on some nodes, which are numbered as listed.
// index is scratch space with a zero for each node of g, and is left so.
func (g *Graph) Induced(nodes, index []int32) *Graph {
	sub := &Graph{Colors: make([]uint64, len(nodes)), Links: make([][]Link, len(nodes)), Labels: g.Labels}
	total := 0
	for k, v := range nodes {
		index[v] = int32(k) + 1
		total += min(len(g.Links[v]), len(nodes)-1)
	}
	links := make([]Link, 0, total)
	for k, v := range nodes {
		start := len(links)
		for _, link := range g.Links[v] {
			if index[link.To] != 0 {
				links = append(links, Link{index[link.To] - 1, link.Label})
			}
		}
		sub.Colors[k], sub.Links[k] = g.Colors[v], links[start:]
		slices.SortFunc(sub.Links[k], byTarget)
	}
	for _, v := range nodes {
		index[v] = 0
	}
	return sub
}

// Certificate spells out the graph with its nodes in the given order. Graphs
// over the same labels are isomorphic if and only if the certificates of their
// canonical orders are equal.
func (g *Graph) Certificate(order []int32) []uint64 {
	sorted := g.Induced(order, make([]int32, len(order)))
	var words []uint64
	for v, links := range sorted.Links {
		words = append(words, sorted.Colors[v], uint64(len(links)))
		for _, link := range links {
			words = append(words, uint64(link.To)<<32|uint64(link.Label))
		}
	}
	return words
}

// Checker returns a test of whether moves are a permutation that keeps every
// colour and link. The test takes time only for the nodes that move.
func (g *Graph) Checker() func(moves []Move) bool {
	image, hit := identity(len(g.Colors)), make([]bool, len(g.Colors))
	return func(moves []Move) bool {
		ok := true
		for _, m := range moves {
			ok = ok && image[m.From] == m.From && !hit[m.To]
			image[m.From], hit[m.To] = m.To, true
		}
		for _, m := range moves {
			ok = ok && hit[m.From] && g.Colors[m.From] == g.Colors[m.To] &&
				!slices.ContainsFunc(g.Links[m.From], func(link Link) bool {
					return g.Between(m.To, image[link.To]) != link.Label
				})
		}
		for _, m := range moves {
			image[m.From], hit[m.To] = m.From, false
		}
		return ok
	}
}

func identity(n int) []int32 {
	nodes := make([]int32, n)
	for v := range nodes {
		nodes[v] = int32(v)
	}
	return nodes
}
