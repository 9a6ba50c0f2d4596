package symmetry

// A star is a graph that falls into a core and one branch for each variable,
// with no link between two branches. A node is in the branch of the variable
// that is nearest to it, on paths that avoid the anchor; the core is the anchor
// and the nodes with no one nearest variable. Isomorphisms respect this split.
// If the core alone has no automorphism, then swapping two variables extends
// to an automorphism exactly if their branches are isomorphic and hang on the
// core in the same way.

import (
	"bytes"
	"cmp"
	"context"
	"slices"

	"github.com/oraclefarm/oraclefarm/symmetry/internal/canon"
)

type star struct {
	context string
	// owners has the variable of each node, or inCore, and keys has the digest
	// of each variable's branch.
	owners []int32
	keys   []string
}

const inCore = -1

// owners returns the variable in whose branch each node lies, or nil if two
// branches touch.
func (c *compiled) owners() []int32 {
	const unreached = -1
	owners := slices.Repeat([]int32{inCore}, len(c.Links))
	distance := slices.Repeat([]int32{unreached}, len(c.Links))
	queue := make([]int32, 0, len(c.Links))
	for j := range int32(c.variables) {
		queue, owners[j], distance[j] = append(queue, j), j, 0
	}
	for k := 0; k < len(queue); k++ {
		u := queue[k]
		for _, link := range c.Links[u] {
			switch v := link.To; {
			case c.role(v) == anchorRole:
			case distance[v] == unreached:
				queue, owners[v], distance[v] = append(queue, v), owners[u], distance[u]+1
			case owners[v] == owners[u]:
			case distance[v] > distance[u]:
				owners[v] = inCore
			case owners[u] != inCore && owners[v] != inCore:
				return nil
			}
		}
	}
	return owners
}

// asStar returns nil if the graph is no star, or if refinement does not show
// that its core is rigid.
func (c *compiled) asStar(ctx context.Context) (*star, error) {
	owners := c.owners()
	if owners == nil {
		return nil, nil
	}
	var core []int32
	branches := canon.NewSets(len(owners))
	for v, owner := range owners {
		if owner == inCore {
			core = append(core, int32(v))
		} else {
			branches.Join(owner, int32(v))
		}
	}
	d := branchDigester{compiled: c, index: make([]int32, len(owners)), place: slices.Repeat([]int32{-1}, len(owners))}
	p, err := canon.Refine(ctx, c.Induced(core, d.index))
	if err != nil || !p.Discrete() {
		return nil, err
	}
	core = pick(core, p.Order)
	for k, v := range core {
		d.place[v] = int32(k)
	}
	s := &star{context: c.digestGraph(coreTag, core, d.index, c.appendNode), owners: owners, keys: make([]string, c.variables)}
	for j, nodes := range branches.List()[:c.variables] {
		if s.keys[j], err = d.key(ctx, nodes); err != nil {
			return nil, err
		}
	}
	return s, nil
}

// pick returns the nodes at the given positions.
func pick(nodes, positions []int32) []int32 {
	picked := make([]int32, len(positions))
	for k, position := range positions {
		picked[k] = nodes[position]
	}
	return picked
}

type branchDigester struct {
	*compiled
	// place is the position of each node in the core, or -1.
	place []int32
	// The rest is scratch space.
	index        []int32
	ties         []canon.Link
	descriptions [][]byte
	content      []byte
}

// describe writes a node of a branch with its links to the core.
func (d *branchDigester) describe(b []byte, v int32) []byte {
	d.ties = d.ties[:0]
	for _, link := range d.Links[v] {
		if place := d.place[link.To]; place >= 0 {
			d.ties = append(d.ties, canon.Link{To: place, Label: link.Label})
		}
	}
	slices.SortFunc(d.ties, func(a, b canon.Link) int { return cmp.Compare(a.To, b.To) })
	return d.appendLinks(d.appendNode(b, v), d.ties)
}

func (d *branchDigester) key(ctx context.Context, nodes []int32) (string, error) {
	d.descriptions, d.content = d.descriptions[:0], d.content[:0]
	for _, v := range nodes {
		start := len(d.content)
		d.content = d.describe(d.content, v)
		d.descriptions = append(d.descriptions, d.content[start:])
	}
	ranks := canon.Ranks(d.descriptions, bytes.Compare)
	if distinct := int(slices.Max(ranks)) == len(nodes)-1; distinct {
		order := make([]int32, len(nodes))
		for k, rank := range ranks {
			order[rank] = nodes[k]
		}
		return d.digestGraph(branchTag, order, d.index, d.describe), ctx.Err()
	}
	branch := d.Induced(nodes, d.index).Recolored(ranks)
	found, err := canon.Search(ctx, branch, true)
	if err != nil {
		return "", err
	}
	return d.digestGraph(branchTag, pick(nodes, found.Order), d.index, d.describe), nil
}
