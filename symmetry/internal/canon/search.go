package canon

// The search applies the first of these steps that makes progress. Each keeps
// the automorphisms and treats isomorphic graphs alike.
//
//  1. Refine the colours. If every node is alone in its cell, that is the order.
//  2. Where every pair of nodes from two cells is linked, drop the links with
//     the commonest label, which the others imply. This cuts off fixed nodes.
//  3. Search each connected component. The group is the product of theirs,
//     extended by all permutations of isomorphic components.
//  4. Collapse twins. The group is that of the quotient, extended by all
//     permutations within each class.
//  5. Call nauty.

import (
	"cmp"
	"context"
	"slices"
)

// Result describes the automorphisms of a graph.
type Result struct {
	// Order lists the nodes: canonically, if that was asked for.
	Order      []int32
	Generators [][]Move
	// Indices multiply to the number of automorphisms.
	Indices []int32
}

// Search finds the automorphisms of g, and a canonical order if that is asked
// for. Without cgo it fails on a graph that needs nauty.
func Search(ctx context.Context, g *Graph, canonical bool) (Result, error) {
	p, err := Refine(ctx, g)
	if err != nil || p.Discrete() {
		return Result{Order: p.Order}, err
	}
	g = strip(g, p)
	if components := g.components(); len(components) > 1 {
		return searchComponents(ctx, g, components, canonical)
	}
	if classes := g.Twins().List(); len(classes) < len(g.Colors) {
		return searchQuotient(ctx, g, classes, canonical)
	}
	return searchWithNauty(ctx, g, p, canonical)
}

// addSwaps records that the blocks, matched by position, can be permuted freely.
func (r *Result) addSwaps(blocks [][]int32) {
	for k := 1; k < len(blocks); k++ {
		moves := make([]Move, 0, 2*len(blocks[k]))
		for i, v := range blocks[k] {
			moves = append(moves, Move{blocks[k-1][i], v}, Move{v, blocks[k-1][i]})
		}
		r.Generators, r.Indices = append(r.Generators, moves), append(r.Indices, int32(k+1))
	}
}

func (g *Graph) components() [][]int32 {
	sets := NewSets(len(g.Colors))
	for u, links := range g.Links {
		for _, link := range links {
			sets.Join(int32(u), link.To)
		}
	}
	return sets.List()
}

// component is a connected component. Isomorphic ones have the same least colour.
type component struct {
	nodes       []int32
	leastColor  uint64
	certificate []uint64
}

func (c component) compare(d component) int {
	if c.leastColor != d.leastColor {
		return cmp.Compare(c.leastColor, d.leastColor)
	}
	return slices.Compare(c.certificate, d.certificate)
}

func searchComponents(ctx context.Context, g *Graph, nodeSets [][]int32, canonical bool) (Result, error) {
	components, rivals := make([]component, len(nodeSets)), make([]int32, len(g.Colors))
	for k, nodes := range nodeSets {
		least := slices.MinFunc(nodes, func(u, v int32) int { return cmp.Compare(g.Colors[u], g.Colors[v]) })
		components[k] = component{nodes: nodes, leastColor: g.Colors[least]}
		rivals[g.Colors[least]]++
	}
	var result Result
	index := make([]int32, len(g.Colors))
	for k := range components {
		c := &components[k]
		if len(c.nodes) == 1 {
			continue
		}
		sub, contested := g.Induced(c.nodes, index), rivals[c.leastColor] > 1
		found, err := Search(ctx, sub, canonical || contested)
		if err != nil {
			return Result{}, err
		}
		if contested {
			c.certificate = sub.Certificate(found.Order)
		}
		for _, moves := range found.Generators {
			for i, m := range moves {
				moves[i] = Move{c.nodes[m.From], c.nodes[m.To]}
			}
		}
		for i, v := range found.Order {
			found.Order[i] = c.nodes[v]
		}
		c.nodes = found.Order
		result.Generators = append(result.Generators, found.Generators...)
		result.Indices = append(result.Indices, found.Indices...)
	}
	slices.SortFunc(components, func(c, d component) int { return cmp.Or(c.compare(d), cmp.Compare(c.nodes[0], d.nodes[0])) })
	var alike [][]int32
	for k, c := range components {
		result.Order, alike = append(result.Order, c.nodes...), append(alike, c.nodes)
		if k+1 == len(components) || c.compare(components[k+1]) != 0 {
			result.addSwaps(alike)
			alike = alike[:0]
		}
	}
	return result, nil
}

func searchQuotient(ctx context.Context, g *Graph, classes [][]int32, canonical bool) (Result, error) {
	firsts, traits := make([]int32, len(classes)), make([][3]int32, len(classes))
	for k, class := range classes {
		firsts[k] = class[0]
		traits[k] = [3]int32{int32(g.Colors[class[0]]), int32(len(class)), g.Between(class[0], class[len(class)-1])}
	}
	quotient := g.Induced(firsts, make([]int32, len(g.Colors)))
	quotient.Colors = Ranks(traits, compareTriples)
	found, err := Search(ctx, quotient, canonical)
	if err != nil {
		return Result{}, err
	}
	result := Result{Indices: found.Indices}
	for _, k := range found.Order {
		result.Order = append(result.Order, classes[k]...)
		result.addSwaps(slices.Collect(slices.Chunk(classes[k], 1)))
	}
	for _, moves := range found.Generators {
		var lifted []Move
		for _, m := range moves {
			for i, v := range classes[m.From] {
				lifted = append(lifted, Move{v, classes[m.To][i]})
			}
		}
		result.Generators = append(result.Generators, lifted)
	}
	return result, nil
}

func compareTriples(a, b [3]int32) int { return slices.Compare(a[:], b[:]) }

// Ranks returns, for each value, the number of distinct smaller values.
func Ranks[T any](values []T, compare func(a, b T) int) []uint64 {
	order, ranks := identity(len(values)), make([]uint64, len(values))
	slices.SortFunc(order, func(i, j int32) int { return compare(values[i], values[j]) })
	for k := 1; k < len(order); k++ {
		ranks[order[k]] = ranks[order[k-1]]
		if compare(values[order[k-1]], values[order[k]]) != 0 {
			ranks[order[k]]++
		}
	}
	return ranks
}
