// Package mincut finds minimum cuts in the small, sparse graphs on which an LP
// solution lives, by shortest augmenting paths (Edmonds and Karp 1972).
package mincut

// negligible is the capacity below which an arc counts as full.
const negligible = 1e-9

// Graph is an undirected graph with capacities.
type Graph struct {
	first []int // by node: its latest arc, or -1
	arcs  []arc // arcs k and k^1 are each other's reverse
	via   []int // by node: the arc by which the last search came, or unreached
	queue []int
}

type arc struct {
	head, next     int
	capacity, room float64
}

const unreached = -2

// New returns a graph without edges.
func New(nodes int) *Graph {
	g := &Graph{first: make([]int, nodes), via: make([]int, nodes)}
	for node := range nodes {
		g.first[node], g.via[node] = -1, unreached
	}
	return g
}

// Join adds an edge.
func (g *Graph) Join(a, b int, capacity float64) {
	g.arcs = append(g.arcs, arc{head: b, next: g.first[a], capacity: capacity})
	g.first[a] = len(g.arcs) - 1
	g.arcs = append(g.arcs, arc{head: a, next: g.first[b], capacity: capacity})
	g.first[b] = len(g.arcs) - 1
}

// Cut returns the least capacity that leaves a set with the source and without
// the sink, which must differ. Reached then tells the smallest such set.
func (g *Graph) Cut(source, sink int) float64 {
	for k := range g.arcs {
		g.arcs[k].room = g.arcs[k].capacity
	}
	total := 0.0
	for g.search(source, sink) {
		push := g.arcs[g.via[sink]].room
		for node := sink; node != source; node = g.arcs[g.via[node]^1].head {
			push = min(push, g.arcs[g.via[node]].room)
		}
		for node := sink; node != source; node = g.arcs[g.via[node]^1].head {
			g.arcs[g.via[node]].room -= push
			g.arcs[g.via[node]^1].room += push
		}
		total += push
	}
	return total
}

// Reached reports whether a node is on the source's side of the last cut.
func (g *Graph) Reached(node int) bool { return g.via[node] != unreached }

func (g *Graph) search(source, sink int) bool {
	for _, node := range g.queue {
		g.via[node] = unreached
	}
	g.queue, g.via[source] = append(g.queue[:0], source), -1
	for k := 0; k < len(g.queue) && !g.Reached(sink); k++ {
		for a := g.first[g.queue[k]]; a >= 0; a = g.arcs[a].next {
			if head := g.arcs[a].head; g.arcs[a].room > negligible && !g.Reached(head) {
				g.queue, g.via[head] = append(g.queue, head), a
			}
		}
	}
	return g.Reached(sink)
}
