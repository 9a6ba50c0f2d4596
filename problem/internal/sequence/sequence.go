// Package sequence holds what the problems have in common whose oracle puts
// items in order: the graph, the question, and the reading of a witness.
package sequence

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/symmetry"
	"github.com/oraclefarm/oraclefarm/worker/tsp"
)

// Cost is what is paid for item b right after another item a.
type Cost func(a, b int) int64

// Items returns n items of one piece each, named by a noun and their index.
func Items(noun string, n int) []model.Item {
	items := make([]model.Item, n)
	for j := range items {
		items[j] = model.Item{Name: fmt.Sprintf("%s %d", noun, j), Count: 1}
	}
	return items
}

// Graph returns the SDG of n items with an arc for each cost. An arc of cost 0
// is left out, which says the same.
func Graph(kind string, n int, cost Cost) *symmetry.Graph {
	g, arc := symmetry.NewGraph(n, symmetry.Tint(kind+".anchor")), kind+".arc"
	for a := range n {
		for b := range n {
			if a != b && cost(a, b) != 0 {
				g.AddArc(g.Variable(a), g.Variable(b), symmetry.Tint(arc, float64(cost(a, b))))
			}
		}
	}
	return g
}

// Between returns the cost from a member of one group of interchangeable items
// to a member of another, or to a second member of the same.
func (cost Cost) Between(from, to []int) int64 {
	return cost(from[0], to[len(to)-1])
}

// Dearest returns the most that it costs to reach a piece of load[k] from
// another piece of the load.
func (cost Cost) Dearest(load []model.Part, k int) int64 {
	var dearest int64
	for other, from := range load {
		if other != k || from.Count > 1 {
			dearest = max(dearest, cost.Between(from.Items, load[k].Items))
		}
	}
	return dearest
}

// Question returns the question about a closed tour through a load.
func Question(load []model.Part, cost Cost) tsp.Question {
	q := tsp.Question{Counts: make([]int, len(load)), Cost: make([]int64, len(load)*len(load))}
	for a, from := range load {
		q.Counts[a] = from.Count
		for b, to := range load {
			if a != b || from.Count > 1 {
				q.Cost[a*len(load)+b] = cost.Between(from.Items, to.Items)
			}
		}
	}
	return q
}

// Order returns the items of some pieces in the order of their positions, which
// may have gaps. The items must be distinct and below n.
func Order(pieces []model.Piece, n int) ([]int, error) {
	for _, piece := range pieces {
		if len(piece.Place) != 1 || math.IsNaN(piece.Place[0]) {
			return nil, errors.New("a piece has no position")
		}
	}
	sorted := slices.SortedFunc(slices.Values(pieces), func(a, b model.Piece) int { return cmp.Compare(a.Place[0], b.Place[0]) })
	order, roll := make([]int, len(sorted)), make(Roll, n)
	for k, piece := range sorted {
		if k > 0 && piece.Place[0] == sorted[k-1].Place[0] {
			return nil, fmt.Errorf("two pieces are at position %g", piece.Place[0])
		}
		order[k] = piece.Item
	}
	return order, roll.Call("item", order)
}

// Pieces is the inverse of Order.
func Pieces(order []int) []model.Piece {
	pieces := make([]model.Piece, len(order))
	for k, item := range order {
		pieces[k] = model.Piece{Item: item, Place: []float64{float64(k)}}
	}
	return pieces
}

// Roll records which items have been seen.
type Roll []bool

// Call marks some items, and fails on one that is unknown or was seen before.
func (r Roll) Call(noun string, items []int) error {
	for _, item := range items {
		if item < 0 || item >= len(r) {
			return fmt.Errorf("there is no %s %d: the instance has %d, counted from 0", noun, item, len(r))
		}
		if r[item] {
			return fmt.Errorf("%s %d occurs twice", noun, item)
		}
		r[item] = true
	}
	return nil
}

// Complete fails if an item has not been seen.
func (r Roll) Complete(noun string) error {
	if item := slices.Index(r, false); item >= 0 {
		return fmt.Errorf("%s %d is missing", noun, item)
	}
	return nil
}
