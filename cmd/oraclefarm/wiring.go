package main

import (
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/format"
	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/problem/circle"
	"github.com/oraclefarm/oraclefarm/problem/external"
	"github.com/oraclefarm/oraclefarm/problem/knapsack"
	"github.com/oraclefarm/oraclefarm/problem/rect"
	"github.com/oraclefarm/oraclefarm/problem/schedule"
	"github.com/oraclefarm/oraclefarm/problem/tour"
	"github.com/oraclefarm/oraclefarm/worker"
	circleoracle "github.com/oraclefarm/oraclefarm/worker/circle"
	knapsackoracle "github.com/oraclefarm/oraclefarm/worker/knapsack"
	lporacle "github.com/oraclefarm/oraclefarm/worker/lp"
	rectoracle "github.com/oraclefarm/oraclefarm/worker/rect"
	tsporacle "github.com/oraclefarm/oraclefarm/worker/tsp"
)

// wiring has a line for each application: its "problem" key in JSON, its empty
// instance, and the oracle that it asks. Linear models have no JSON form, and
// an external oracle comes from --exec.
var wiring = []struct {
	key    string
	empty  func() problem.Instance
	kind   string
	oracle worker.Oracle
}{
	{"rect", empty[rect.Instance], rectoracle.Kind, rectoracle.Solve},
	{"circle", empty[circle.Instance], circleoracle.Kind, circleoracle.Solve},
	{"sphere", empty[circle.Instance], circleoracle.Kind, circleoracle.Solve},
	{"schedule", empty[schedule.Instance], tsporacle.Kind, tsporacle.Solve},
	{"tour", empty[tour.Instance], tsporacle.Kind, tsporacle.Solve},
	{"knapsack", empty[knapsack.Instance], knapsackoracle.Kind, knapsackoracle.Solve},
	{"external", empty[external.Instance], "", nil},
	{"", nil, lporacle.Kind, lporacle.Solve},
}

func empty[T any, P interface {
	*T
	problem.Instance
}]() problem.Instance {
	return P(new(T))
}

func problems() format.Problems {
	all := format.Problems{}
	for _, line := range wiring {
		if line.empty != nil {
			all[line.key] = line.empty
		}
	}
	return all
}

func oracles() map[string]worker.Oracle {
	all := map[string]worker.Oracle{}
	for _, line := range wiring {
		if line.oracle != nil {
			all[line.kind] = line.oracle
		}
	}
	return all
}
