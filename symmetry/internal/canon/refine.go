package canon

// Colour refinement, with Hopcroft's rule of leaving out the largest piece.
//
// Every choice depends on the positions of cells and on sums of weights, never
// on the numbers of nodes. So isomorphic graphs get corresponding partitions,
// and every automorphism keeps every cell. Equal sums may hide different
// neighbourhoods, so callers do not assume that the result is equitable.

import (
	"cmp"
	"context"
	"slices"
)

// Partition is an ordered partition of the nodes. A cell is named by the
// position of its first node.
type Partition struct {
	// Order lists the nodes cell by cell.
	Order []int32
	// Cell is indexed by node, and Size by cell.
	Cell, Size []int32
	cells      int
}

// Discrete reports whether every node is alone in its cell.
func (p *Partition) Discrete() bool { return p.cells == len(p.Order) }

// Refine splits the colour classes until links tell no more nodes apart.
func Refine(ctx context.Context, g *Graph) (*Partition, error) {
	n := len(g.Colors)
	p := &Partition{Order: identity(n), Cell: make([]int32, n), Size: make([]int32, n)}
	slices.SortFunc(p.Order, func(u, v int32) int { return cmp.Or(cmp.Compare(g.Colors[u], g.Colors[v]), cmp.Compare(u, v)) })
	var cell int32
	for k, v := range p.Order {
		if k == 0 || g.Colors[v] != g.Colors[p.Order[k-1]] {
			cell = int32(k)
			p.cells++
		}
		p.Cell[v] = cell
		p.Size[cell]++
	}
	if p.Discrete() {
		return p, ctx.Err()
	}
	r := refiner{Partition: p, position: make([]int32, n), sum: make([]uint64, n), seen: make([]bool, n), queued: make([]bool, n)}
	for k, v := range p.Order {
		r.position[v] = int32(k)
		r.enqueue(p.Cell[v])
	}
	for len(r.queue) > 0 && !p.Discrete() && ctx.Err() == nil {
		splitter := r.queue[0]
		r.queue, r.queued[splitter] = r.queue[1:], false
		r.splitBy(g, splitter)
	}
	return p, ctx.Err()
}

type refiner struct {
	*Partition
	position []int32
	queue    []int32
	queued   []bool
	// touched lists the nodes with a link from the splitter, seen marks them,
	// and sum adds up the weights of those links.
	touched []int32
	seen    []bool
	sum     []uint64
}

func (r *refiner) enqueue(cell int32) {
	if !r.queued[cell] {
		r.queue, r.queued[cell] = append(r.queue, cell), true
	}
}

func (r *refiner) splitBy(g *Graph, splitter int32) {
	r.touched = r.touched[:0]
	for _, u := range r.Order[splitter : splitter+r.Size[splitter]] {
		for _, link := range g.Links[u] {
			v := link.To
			if r.Size[r.Cell[v]] == 1 {
				continue
			}
			if !r.seen[v] {
				r.touched, r.seen[v], r.sum[v] = append(r.touched, v), true, 0
			}
			r.sum[v] += g.Labels[link.Label].Weight
		}
	}
	slices.SortFunc(r.touched, func(u, v int32) int {
		return cmp.Or(cmp.Compare(r.Cell[u], r.Cell[v]), cmp.Compare(r.sum[u], r.sum[v]))
	})
	for rest := r.touched; len(rest) > 0; {
		end := 0
		for ; end < len(rest) && r.Cell[rest[end]] == r.Cell[rest[0]]; end++ {
			r.seen[rest[end]] = false
		}
		r.split(rest[:end])
		rest = rest[end:]
	}
}

// split moves the touched nodes of one cell, sorted by sum, to its end, and
// starts a new cell at each new sum.
func (r *refiner) split(touched []int32) {
	cell := r.Cell[touched[0]]
	end := cell + r.Size[cell]
	first := end - int32(len(touched))
	if first == cell && r.sum[touched[0]] == r.sum[touched[len(touched)-1]] {
		return
	}
	r.Size[cell] = first - cell
	piece := cell
	for k, v := range touched {
		at := first + int32(k)
		other := r.Order[at]
		r.Order[r.position[v]], r.position[other] = other, r.position[v]
		r.Order[at], r.position[v] = v, at
		if at != cell && (k == 0 || r.sum[v] != r.sum[touched[k-1]]) {
			piece = at
			r.cells++
		}
		r.Cell[v] = piece
		r.Size[piece]++
	}
	spared := cell
	if !r.queued[cell] {
		for piece := cell; piece < end; piece += r.Size[piece] {
			if r.Size[piece] > r.Size[spared] {
				spared = piece
			}
		}
	}
	for piece := cell; piece < end; piece += r.Size[piece] {
		if piece != spared {
			r.enqueue(piece)
		}
	}
}
