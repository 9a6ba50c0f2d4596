package main

import (
	"maps"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/format"
	"github.com/oraclefarm/oraclefarm/internal/pattern"
	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/problem/circle"
	"github.com/oraclefarm/oraclefarm/problem/external"
	"github.com/oraclefarm/oraclefarm/problem/knapsack"
	"github.com/oraclefarm/oraclefarm/problem/rect"
	"github.com/oraclefarm/oraclefarm/problem/schedule"
	"github.com/oraclefarm/oraclefarm/problem/tour"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/worker"
	circleoracle "github.com/oraclefarm/oraclefarm/worker/circle"
	knapsackoracle "github.com/oraclefarm/oraclefarm/worker/knapsack"
	lporacle "github.com/oraclefarm/oraclefarm/worker/lp"
	miporacle "github.com/oraclefarm/oraclefarm/worker/mip"
	rectoracle "github.com/oraclefarm/oraclefarm/worker/rect"
	schedulesearch "github.com/oraclefarm/oraclefarm/worker/schedule"
	tsporacle "github.com/oraclefarm/oraclefarm/worker/tsp"
)

// wiring has a line for each application: its "problem" key in JSON, its empty
// instance, the oracle that it asks, its other jobs, and its kind of "generate". The
// last two may be nil. Guillotine cuts and linear models have no key of their own,
// and an external oracle comes from --exec.
var wiring = []struct {
	key       string
	empty     func() problem.Instance
	kind      string
	oracle    worker.Oracle
	jobs      jobs
	generator *generator
}{
	{"rect", empty[rect.Instance], rectoracle.Kind, rectoracle.Solve, jobsOf(rectoracle.Kind, rectoracle.Split, rectoracle.Search), rectGenerator},
	{"", nil, rectoracle.GuillotineKind, rectoracle.SolveGuillotine, jobsOf(rectoracle.GuillotineKind, rectoracle.SplitGuillotine, rectoracle.SearchGuillotine), nil},
	{"circle", empty[circle.Instance], circleoracle.Kind, circleoracle.Solve, jobsOf(circleoracle.Kind, circleoracle.Split, circleoracle.Search), circleGenerator},
	{"sphere", empty[circle.Instance], circleoracle.SphereKind, circleoracle.Solve, jobsOf(circleoracle.SphereKind, circleoracle.Split, circleoracle.Search), nil},
	{"schedule", empty[schedule.Instance], tsporacle.Kind, tsporacle.Solve, jobs{schedulesearch.SearchKind: schedulesearch.Search}, scheduleGenerator},
	{"tour", empty[tour.Instance], tsporacle.Kind, tsporacle.Solve, nil, tourGenerator},
	{"knapsack", empty[knapsack.Instance], knapsackoracle.Kind, knapsackoracle.Solve, nil, knapsackGenerator},
	{"external", empty[external.Instance], "", nil, nil, nil},
	{"", nil, lporacle.Kind, lporacle.Solve, jobs{lporacle.BatchKind: lporacle.SolveBatch}, nil},
	{"", nil, miporacle.Kind, miporacle.Solve, jobs{miporacle.SubtreeKind: miporacle.SearchSubtree}, nil},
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

// jobs are searches and parts of questions, by kind.
type jobs = map[string]worker.Oracle

func jobsOf(kind string, split, search worker.Oracle) jobs {
	return jobs{proto.SplitKind(kind): split, proto.SearchKind(kind): search}
}

// searches returns the jobs that go with some oracles. Any problem may need pricing.
func searches(oracles map[string]worker.Oracle) jobs {
	all := jobs{pattern.Kind: pattern.Serve}
	for _, line := range wiring {
		if oracles[line.kind] != nil {
			maps.Copy(all, line.jobs)
		}
	}
	return all
}
