// Package tsp is the oracle that orders pieces at least cost, as an open path
// or as a closed tour. Costs need be neither symmetric nor metric, and equal
// pieces are counted, never permuted.
package tsp

import (
	"errors"
	"fmt"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/trip"
)

// Kind is the name of this oracle.
const Kind = "tsp"

const (
	// MaxPieces is the most pieces that a question may have.
	MaxPieces = 3000
	// MaxLength is the most that any order of the pieces may cost. It keeps
	// every sum exact in a float64.
	MaxLength = 1e15
)

// Question asks for the cheapest order of some pieces, which come in groups of
// equal ones. The witness has a row for each piece, holding its position in the
// order, from 0. The answer's Bound is in the units of Cost.
type Question struct {
	// Counts is the number of pieces in each group, at least 1.
	Counts []int `msgpack:"n"`
	// Cost[a*len(Counts)+b] is paid for a piece of group b right after one of
	// group a. The diagonal is ignored for a group of one. No cost is negative.
	Cost []int64 `msgpack:"c"`
	// Start[b] is paid for the first piece of a path, which may end anywhere.
	// Without Start the order is a closed tour; that of one piece costs nothing.
	Start []int64 `msgpack:"s,omitempty"`
}

func (q *Question) validate() error {
	groups := len(q.Counts)
	switch {
	case groups == 0 || groups > MaxPieces:
		return fmt.Errorf("there are %d groups, but 1 to %d are allowed", groups, MaxPieces)
	case len(q.Cost) != groups*groups:
		return fmt.Errorf("%d groups need %d costs, but there are %d", groups, groups*groups, len(q.Cost))
	case len(q.Start) != 0 && len(q.Start) != groups:
		return fmt.Errorf("%d groups need as many start costs or none, but there are %d", groups, len(q.Start))
	}
	pieces, longest := 0, 0.0
	for b, count := range q.Counts {
		if count < 1 || count > MaxPieces-pieces {
			return fmt.Errorf("every group needs a piece, and all together may have %d", MaxPieces)
		}
		pieces += count
		var cheapest, dearest int64
		if len(q.Start) > 0 {
			cheapest, dearest = q.Start[b], q.Start[b]
		}
		for a := range groups {
			if a != b || count > 1 {
				cheapest, dearest = min(cheapest, q.Cost[a*groups+b]), max(dearest, q.Cost[a*groups+b])
			}
		}
		if cheapest < 0 {
			return fmt.Errorf("a cost of reaching group %d is negative", b)
		}
		longest += float64(count) * float64(dearest)
	}
	if longest > MaxLength {
		return errors.New("the costs are too large to be added exactly")
	}
	return nil
}

// network returns the question as a closed tour. A path is a tour through one more
// node, the depot, to which the return is free.
func (q *Question) network() *trip.Network {
	groups := len(q.Counts)
	net := &trip.Network{Size: groups, Visits: slices.Clone(q.Counts), Cost: slices.Collect(slices.Chunk(q.Cost, groups))}
	if len(q.Start) > 0 {
		net.Size, net.Visits, net.Cost = groups+1, append(net.Visits, 1), append(net.Cost, q.Start)
		cells := make([]int64, 0, net.Size*net.Size)
		for a, row := range net.Cost {
			cells = append(append(cells, row...), 0)
			net.Cost[a] = cells[a*net.Size : (a+1)*net.Size]
		}
	}
	return net
}

// witness turns a tour of the question's network into rows of positions. The one
// visit of a gathered group takes along all its pieces.
func (q *Question) witness(net *trip.Network, tour []int) [][]float64 {
	groups := len(q.Counts)
	if depot := slices.Index(tour, groups); depot >= 0 {
		tour = slices.Concat(tour[depot+1:], tour[:depot])
	}
	next, pieces := make([]int, groups), 0
	for g, count := range q.Counts {
		next[g] = pieces
		pieces += count
	}
	rows, cells := make([][]float64, pieces), make([]float64, pieces)
	position := 0
	for _, g := range tour {
		for range q.Counts[g] - net.Visits[g] + 1 {
			cells[position] = float64(position)
			rows[next[g]] = cells[position : position+1 : position+1]
			next[g]++
			position++
		}
	}
	return rows
}
