package main

import (
	"context"
	"fmt"
	"io"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/app"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/farm"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/format"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/report"
	"github.com/oraclefarm/oraclefarm/master"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/worker"
)

// openFarm is a master with no local slots, on an embedded server that workers can join.
type openFarm struct {
	*desk
	*farm.Farm
	ctx context.Context
}

func newOpenFarm(t *testing.T) openFarm {
	d := newDesk(t)
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	t.Cleanup(cancel)
	opened, err := farm.Open(ctx, farm.Config{Listen: anyPort})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(opened.Close)
	return openFarm{d, opened, ctx}
}

// join runs a worker in the test's own process, until its context or the test ends.
func (f openFarm) join(ctx context.Context, o worker.Options) {
	f.t.Helper()
	conn, err := nats.Connect(f.URL())
	if err != nil {
		f.t.Fatal(err)
	}
	done := make(chan error)
	go func() { done <- worker.Run(ctx, conn, o) }()
	f.t.Cleanup(func() {
		defer conn.Close()
		if err := <-done; err != nil {
			f.t.Error(err)
		}
	})
}

// await returns once the master has heard of a worker for a kind.
func (f openFarm) await(kind string) {
	f.t.Helper()
	for f.Slots(kind) == 0 {
		if time.Sleep(time.Millisecond); f.ctx.Err() != nil {
			f.t.Fatalf("no worker offers %s", kind)
		}
	}
}

// solve wants a verified solution, and the optimum that the program finds on its own.
func (f openFarm) solve(instance string) master.Stats {
	f.t.Helper()
	name := f.write("instance", instance)
	alone := decode[report.Result](f.t, f.output("solve --json "+name))
	source, err := app.Load(f.ctx, filepath.Join(f.folder, name), format.Options{Problems: problems()}, io.Discard)
	if err != nil {
		f.t.Fatal(err)
	}
	got, err := app.Solve(f.ctx, source, f.Farm, master.Options{}, 0)
	if err != nil || got.Status != master.Optimal || *got.Objective != *alone.Objective {
		f.t.Fatalf("got %+v, %v; want the optimum %g", got, err, *alone.Objective)
	}
	return got.Stats
}

// needing returns an instance that cannot be closed without a kind of job or question.
func (f openFarm) needing(kind string) string {
	switch kind {
	case "tsp", "schedule-search":
		return f.output("generate schedule --items 14 --groups 14 --machines 3 --seed 1")
	case "circle", "circle-search":
		return example(f.t, "pipes.json")
	}
	return example(f.t, "tight.json")
}

func TestAFarmThatTakesNoJobs(t *testing.T) {
	t.Parallel()
	for _, kind := range []string{"tsp", "rect", "circle"} {
		t.Run(kind, func(t *testing.T) {
			f := newOpenFarm(t)
			f.join(f.ctx, worker.Options{Oracles: oracles(), Slots: 2})
			f.await(kind)
			if s := f.solve(f.needing(kind)); s.Searches != 0 || s.Parts != 0 {
				t.Errorf("jobs were sent: %+v", s)
			}
		})
	}
}

func TestTheOnlyWorkerForJobsLeavesWithOne(t *testing.T) {
	t.Parallel()
	// With one worker slot for them searches run in turns, and with more beside the tree.
	for _, c := range []struct {
		kind  string
		slots int
	}{{"schedule-search", 1}, {"schedule-search", 3}, {"rect-search", 1}, {"circle-search", 3}, {"rect-split", 3}} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			f := newOpenFarm(t)
			present, leave := context.WithCancel(f.ctx)
			defer leave()
			taken := make(chan struct{})
			take := sync.OnceFunc(func() { close(taken); leave() })
			hold := func(ctx context.Context, _ proto.Question) (proto.Answer, error) {
				take()
				<-ctx.Done()
				return proto.Answer{}, ctx.Err()
			}
			f.join(present, worker.Options{Oracles: jobs{"unasked": hold}, Searches: jobs{c.kind: hold}, Slots: c.slots})
			// The other worker's answers wait, so that the solve cannot end before the job.
			patient := oracles()
			for kind, oracle := range patient {
				patient[kind] = func(ctx context.Context, q proto.Question) (proto.Answer, error) {
					if c.kind != proto.SplitKind(kind) {
						<-present.Done()
					}
					return oracle(ctx, q)
				}
			}
			f.join(f.ctx, worker.Options{Oracles: patient, Slots: 2})
			f.await(c.kind)
			f.await("rect")
			s := f.solve(f.needing(c.kind))
			select {
			case <-taken:
			default:
				t.Errorf("no job of the kind was taken: %+v", s)
			}
		})
	}
}

func TestAWorkerOfOneKindTakesItsJobsToo(t *testing.T) {
	f := newOpenFarm(t)
	if kinds := f.startMember("worker --kind rect --slots 2 --nats " + f.URL()).says("kinds="); kinds != "pricing,rect,rect-search,rect-split" {
		t.Errorf("the worker takes %s", kinds)
	}
	f.await("rect")
	if s := f.solve(f.needing("rect")); s.Searches == 0 || s.Parts == 0 {
		t.Errorf("no jobs were sent: %+v", s)
	}
}
