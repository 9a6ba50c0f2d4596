package symmetry

import (
	"crypto/sha256"
	"encoding/binary"
	"slices"
	"strings"

	"github.com/oraclefarm/oraclefarm/symmetry/internal/canon"
)

// compiled is a Graph in the form that package canon searches: parallel edges
// are one link, and loops are part of a node's colour. Colours and labels are
// numbered in the order of their content.
type compiled struct {
	*canon.Graph
	variables int
	// palette is sorted, and paints has an index into it for each node.
	palette []Color
	paints  []int32
	// ends holds the sorted edge ends of each label, as big-endian uint32.
	ends []string
	// loops has a label, or canon.NoLabel, for each node.
	loops []int32
	// buffer is scratch space for digests.
	buffer []byte
}

// An edge end is the index of its colour times directions, plus one of these.
const (
	undirected = iota
	outgoing
	incoming
	directions
)

const endBytes = 4

// The roles of nodes. No automorphism mixes them.
const (
	variableRole = iota
	anchorRole
	auxiliaryRole
)

// The colour of a node holds its role, its paint and its loops, in that order.
const roleShift, paintShift = 62, 31

func (c *compiled) role(v int32) byte {
	switch {
	case int(v) < c.variables:
		return variableRole
	case int(v) == c.variables:
		return anchorRole
	}
	return auxiliaryRole
}

func (g *Graph) compile() (*compiled, error) {
	if g.err != nil {
		return nil, g.err
	}
	n := len(g.colors)
	c := &compiled{
		Graph:     &canon.Graph{Colors: make([]uint64, n), Links: make([][]canon.Link, n)},
		variables: g.variables, palette: make([]Color, len(g.palette)),
		paints: make([]int32, n), loops: slices.Repeat([]int32{canon.NoLabel}, n),
	}
	ranks := canon.Ranks(g.palette, Color.compare)
	for k, color := range g.palette {
		c.palette[ranks[k]] = color
	}
	c.link(g.edgeEnds(ranks))
	c.sortLabels()
	c.describeLabels()
	for v := range int32(n) {
		c.paints[v] = int32(ranks[g.colors[v]])
		c.Colors[v] = uint64(c.role(v))<<roleShift | uint64(c.paints[v])<<paintShift | uint64(c.loops[v]+1)
	}
	return c, nil
}

// edgeEnds lists, for each node, its neighbours in the high halves of words and
// the edge ends that lead to them in the low halves.
func (g *Graph) edgeEnds(ranks []uint64) [][]uint64 {
	degrees := make([]int, len(g.colors))
	for _, e := range g.edges {
		degrees[e.from]++
		degrees[e.to]++
	}
	lists, free := make([][]uint64, len(g.colors)), make([]uint64, 2*len(g.edges))
	for v, degree := range degrees {
		lists[v], free = free[:0:degree], free[degree:]
	}
	for _, e := range g.edges {
		forth, back := ranks[e.color]*directions, ranks[e.color]*directions
		if e.directed {
			forth, back = forth+outgoing, back+incoming
		}
		lists[e.from] = append(lists[e.from], uint64(e.to)<<32|forth)
		if e.from != e.to {
			lists[e.to] = append(lists[e.to], uint64(e.from)<<32|back)
		}
	}
	return lists
}

func (c *compiled) link(edgeEnds [][]uint64) {
	labels := make(map[string]int32, len(c.palette))
	var ends []byte
	for v, list := range edgeEnds {
		slices.Sort(list)
		c.Links[v] = make([]canon.Link, 0, min(len(list), len(edgeEnds)))
		for k, word := range list {
			ends = binary.BigEndian.AppendUint32(ends, uint32(word))
			if k+1 < len(list) && list[k+1]>>32 == word>>32 {
				continue
			}
			label, found := labels[string(ends)]
			if !found {
				label = int32(len(c.ends))
				c.ends = append(c.ends, string(ends))
				labels[c.ends[label]] = label
			}
			ends = ends[:0]
			if to := int32(word >> 32); int(to) == v {
				c.loops[v] = label
			} else {
				c.Links[v] = append(c.Links[v], canon.Link{To: to, Label: label})
			}
		}
	}
}

func (c *compiled) sortLabels() {
	ranks, sorted := canon.Ranks(c.ends, strings.Compare), make([]string, len(c.ends))
	for label, ends := range c.ends {
		sorted[ranks[label]] = ends
	}
	c.ends = sorted
	for v, links := range c.Links {
		for k := range links {
			links[k].Label = int32(ranks[links[k].Label])
		}
		if c.loops[v] != canon.NoLabel {
			c.loops[v] = int32(ranks[c.loops[v]])
		}
	}
}

func (c *compiled) describeLabels() {
	weights := make([]uint64, directions*len(c.palette))
	var content []byte
	for k, color := range c.palette {
		content = appendColor(content[:0], color)
		sum := sha256.Sum256(content)
		for direction := range directions {
			weights[k*directions+direction] = binary.BigEndian.Uint64(sum[8*direction:])
		}
	}
	c.Labels = make([]canon.Label, len(c.ends))
	for label, ends := range c.ends {
		// Multiplying keeps sums of weights from forgetting which ends share a link.
		weight := uint64(1)
		for ; ends != ""; ends = ends[endBytes:] {
			weight *= weights[firstEnd(ends)] | 1
		}
		c.Labels[label].Weight = weight
	}
	// The links into a node turn up in the order in which it lists their reverses.
	next := make([]int32, len(c.Links))
	for _, links := range c.Links {
		for _, link := range links {
			c.Labels[link.Label].Reverse = c.Links[link.To][next[link.To]].Label
			next[link.To]++
		}
	}
}

func firstEnd(ends string) uint32 { return binary.BigEndian.Uint32([]byte(ends[:endBytes])) }

// pinned returns the graph in which every variable has a colour of its own.
func (c *compiled) pinned() *canon.Graph {
	colors := slices.Clone(c.Colors)
	for j := range c.variables {
		colors[j] = uint64(j)
	}
	return c.Recolored(colors)
}
