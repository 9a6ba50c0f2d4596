package tsp

import (
	"context"
	"fmt"

	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/internal/trip"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// Up to quickTableSteps nothing beats the table, and beyond maxTableSteps
	// branch and cut does.
	quickTableSteps, maxTableSteps = 30_000, 1_500_000
	// These are steps, times the square of the number of stops: for the local
	// search at first, for the assignment relaxation, and for the local search
	// again before the tree.
	firstSearchSteps, assignmentSteps, secondSearchSteps = 40, 3000, 1500
	// From manyNodes on, the LP takes so long to give a bound that a 1-tree goes first.
	manyNodes = 200
)

// Solve answers a [Question]. The verdict is Yes with a cheapest order, or
// Undecided with the best order found and a proven bound.
func Solve(ctx context.Context, q proto.Question) (proto.Answer, error) {
	body, err := proto.Decode[Question](q.Body)
	if err == nil {
		err = body.validate()
	}
	if err != nil {
		return proto.Answer{}, fmt.Errorf("bad %s question: %w", Kind, err)
	}
	m := effort.New(ctx, q.Effort)
	net := body.network()
	tour, bound, proven := shortestTour(net, m)
	answer := proto.Answer{ID: q.ID, Witness: body.witness(net, tour), Bound: float64(bound + net.Fixed), Work: min(m.Work(), max(q.Effort, 0))}
	if proven {
		answer.Verdict = proto.Yes
	}
	return answer, nil
}

func shortestTour(net *trip.Network, m *effort.Meter) (tour []int, bound int64, proven bool) {
	if net.Size == 1 {
		if net.Visits[0] > 1 {
			bound = int64(net.Visits[0]) * net.At(0, 0)
		}
		return make([]int, net.Visits[0]), bound, true
	}
	net.Gather(m)
	table := int64(tableSteps(net))
	affordable := func() bool { return table <= min(maxTableSteps, m.Left()) }
	if table > quickTableSteps || !affordable() {
		best := trip.NewSearch(net, net.Symmetric(), m)
		if bound = tryQuickly(best, table); bound == best.Length {
			return best.Nodes(), bound, true
		}
		if !affordable() {
			bound = branchAndCut(best, bound)
			return best.Nodes(), bound, bound == best.Length
		}
	}
	m.Spend(int(table))
	tour = solveByTable(net)
	return tour, net.Length(tour), true
}

// tryQuickly runs the methods that often settle a question at a small part of
// the cost of those that always do, and returns their bound.
func tryQuickly(best *trip.Search, table int64) int64 {
	net, m := best.Net, best.Meter
	bound, square := net.ReductionBound(), int64(best.Stops()*best.Stops())
	if m.Left() == 0 || bound == best.Length {
		return bound
	}
	best.ChooseNearest()
	best.Improve(min(firstSearchSteps*square, m.Left()/4), bound)
	if best.Symmetric && net.Size >= manyNodes && best.Stops() == net.Size && bound < best.Length {
		bound = max(bound, net.TreeBound(m, m.Left()/2, best.Length))
	}
	if best.Symmetric || best.Stops() > net.Size || bound == best.Length {
		return bound
	}
	steps := assignmentSteps * square
	if table <= maxTableSteps {
		steps = table
	}
	return max(bound, solveByAssignment(best, min(steps, m.Left()/3)))
}
