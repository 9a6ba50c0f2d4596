package tsp

import (
	"context"
	"fmt"

	"github.com/oraclefarm/oraclefarm/internal/effort"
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
	net := newNetwork(&body)
	tour, bound, proven := shortestTour(net, m)
	answer := proto.Answer{ID: q.ID, Witness: body.witness(net, tour), Bound: float64(bound + net.fixed), Work: min(m.Work(), max(q.Effort, 0))}
	if proven {
		answer.Verdict = proto.Yes
	}
	return answer, nil
}

func shortestTour(net *network, m *effort.Meter) (tour []int, bound int64, proven bool) {
	if net.size == 1 {
		if net.visits[0] > 1 {
			bound = int64(net.visits[0]) * net.at(0, 0)
		}
		return make([]int, net.visits[0]), bound, true
	}
	net.gather(m)
	table := int64(tableSteps(net))
	affordable := func() bool { return table <= min(maxTableSteps, m.Left()) }
	if table > quickTableSteps || !affordable() {
		best := newImprover(net, net.symmetric(), m)
		if bound = tryQuickly(best, table); bound == best.bestLength {
			return best.nodes(), bound, true
		}
		if !affordable() {
			bound = branchAndCut(best, bound)
			return best.nodes(), bound, bound == best.bestLength
		}
	}
	m.Spend(int(table))
	tour = solveByTable(net)
	return tour, net.length(tour), true
}

// tryQuickly runs the methods that often settle a question at a small part of
// the cost of those that always do, and returns their bound.
func tryQuickly(best *improver, table int64) int64 {
	net, m := best.net, best.meter
	bound, square := net.reductionBound(), int64(len(best.tour)*len(best.tour))
	if m.Left() == 0 || bound == best.bestLength {
		return bound
	}
	best.chooseNeighbours(func(a, b int) float64 { return float64(net.at(a, b)) })
	best.improve(min(firstSearchSteps*square, m.Left()/4), bound)
	if best.symmetric || len(best.tour) > net.size || bound == best.bestLength {
		return bound
	}
	steps := assignmentSteps * square
	if table <= maxTableSteps {
		steps = table
	}
	return max(bound, solveByAssignment(best, min(steps, m.Left()/3)))
}
