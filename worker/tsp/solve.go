package tsp

import (
	"context"
	"fmt"

	"github.com/oraclefarm/oraclefarm/proto"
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
	m := newMeter(ctx, q.Effort)
	net := newNetwork(&body)
	tour, bound, proven := shortestTour(net, m)
	answer := proto.Answer{ID: q.ID, Witness: body.witness(net, tour), Bound: float64(bound + net.fixed), Work: m.work()}
	if proven {
		answer.Verdict = proto.Yes
	}
	return answer, nil
}

func shortestTour(net *network, m *meter) (tour []int, bound int64, proven bool) {
	if net.size == 1 {
		if net.visits[0] > 1 {
			bound = int64(net.visits[0]) * net.at(0, 0)
		}
		return make([]int, net.visits[0]), bound, true
	}
	net.gather(m)
	if steps := tableSteps(net); steps <= maxTableSteps && int64(steps) <= m.left() {
		m.spend(steps)
		tour = solveByTable(net)
		return tour, net.length(tour), true
	}
	best := newImprover(net, net.symmetric(), m)
	bound = branchAndCut(best, net.reductionBound())
	return best.nodes(), bound, bound == best.bestLength
}
