package canon

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/oraclefarm/oraclefarm/symmetry/internal/nauty"
)

// bundle sums up the links between two cells, or within one.
type bundle struct {
	links int
	// commonest is seen from the earlier cell. Within a cell, only a label that
	// is its own reverse counts, so there may be none.
	commonest int32
	times     int
}

// census holds the bundles between pairs of cells, the earlier cell first. It
// leaves out the pairs of two single nodes.
type census struct {
	g       *Graph
	p       *Partition
	bundles map[[2]int32]bundle
}

func newCensus(g *Graph, p *Partition) census {
	counts := map[[3]int32]int{}
	for u, links := range g.Links {
		for _, link := range links {
			if a, b := p.Cell[u], p.Cell[link.To]; a <= b && (p.Size[a] > 1 || p.Size[b] > 1) {
				counts[[3]int32{a, b, link.Label}]++
			}
		}
	}
	bundles := map[[2]int32]bundle{}
	for key, times := range counts {
		cells, label := [2]int32{key[0], key[1]}, key[2]
		b, found := bundles[cells]
		if !found {
			b.commonest = NoLabel
		}
		b.links += times
		eligible := cells[0] != cells[1] || g.Labels[label].Reverse == label
		if eligible && cmp.Or(cmp.Compare(times, b.times), cmp.Compare(b.commonest, label)) > 0 {
			b.commonest, b.times = label, times
		}
		bundles[cells] = b
	}
	return census{g, p, bundles}
}

// describe reports whether a link has the commonest label of its bundle, and
// whether the bundle links every pair of nodes.
func (c census) describe(from int32, link Link) (common, complete bool) {
	a, b, label := c.p.Cell[from], c.p.Cell[link.To], link.Label
	if a > b {
		a, b, label = b, a, c.g.Labels[label].Reverse
	}
	pairs := int(c.p.Size[a]) * int(c.p.Size[b])
	if pairs == 1 {
		return true, true
	}
	if a == b {
		pairs -= int(c.p.Size[a])
	}
	found := c.bundles[[2]int32{a, b}]
	return label == found.commonest, found.links == pairs
}

// strip returns the graph coloured by cells, without the links that they imply.
func strip(g *Graph, p *Partition) *Graph {
	c := newCensus(g, p)
	stripped := &Graph{Colors: make([]uint64, len(g.Colors)), Links: make([][]Link, len(g.Colors)), Labels: g.Labels}
	for u, links := range g.Links {
		stripped.Colors[u] = uint64(p.Cell[u])
		for _, link := range links {
			if common, complete := c.describe(int32(u), link); !common || !complete {
				stripped.Links[u] = append(stripped.Links[u], link)
			}
		}
	}
	return stripped
}

// unlabelled returns a graph for nauty with the same automorphisms. A link
// with the commonest label of its bundle becomes an edge. Any other becomes a
// path through a new node that is coloured by the label, or through two such
// nodes if the cells of its ends do not tell its direction.
func unlabelled(g *Graph, p *Partition) nauty.Graph {
	plain := nauty.Graph{Neighbors: make([][]int32, len(g.Colors))}
	join := func(u, v int32) {
		plain.Neighbors[u], plain.Neighbors[v] = append(plain.Neighbors[u], v), append(plain.Neighbors[v], u)
	}
	added := map[[3]int32][]int32{}
	extend := func(from int32, color [3]int32) int32 {
		v := int32(len(plain.Neighbors))
		plain.Neighbors, added[color] = append(plain.Neighbors, nil), append(added[color], v)
		join(from, v)
		return v
	}
	c := newCensus(g, p)
	for u := range int32(len(g.Links)) {
		for _, link := range g.Links[u] {
			a, b, end := p.Cell[u], p.Cell[link.To], u
			if a > b || a == b && u > link.To {
				continue
			}
			if common, _ := c.describe(u, link); !common {
				end = extend(end, [3]int32{a, b, link.Label})
				if a == b {
					end = extend(end, [3]int32{a, b, g.Labels[link.Label].Reverse})
				}
			}
			join(end, link.To)
		}
	}
	for cell := int32(0); int(cell) < len(p.Order); cell += p.Size[cell] {
		plain.Cells = append(plain.Cells, p.Order[cell:cell+p.Size[cell]])
	}
	for _, color := range slices.SortedFunc(maps.Keys(added), compareTriples) {
		plain.Cells = append(plain.Cells, added[color])
	}
	return plain
}

func searchWithNauty(ctx context.Context, g *Graph, p *Partition, canonical bool) (Result, error) {
	found, err := nauty.Search(ctx, unlabelled(g, p), canonical)
	if err != nil {
		return Result{}, err
	}
	n := len(g.Colors)
	result := Result{Order: found.Order[:n], Indices: found.Indices}
	for _, pairs := range found.Generators {
		var moves []Move
		for pair := range slices.Chunk(pairs, 2) {
			if int(pair[0]) < n {
				moves = append(moves, Move{pair[0], pair[1]})
			}
		}
		result.Generators = append(result.Generators, moves)
	}
	return result, nil
}
