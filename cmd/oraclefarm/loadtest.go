package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/farm"
	"github.com/oraclefarm/oraclefarm/loadtest"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/worker"
)

type loadFlags struct {
	access   accessFlags
	url      string
	slots    []int
	costs    []time.Duration
	hitRates []float64
	open     []int
	lookups  int
	duration time.Duration
	asJSON   bool
}

// loadCase is a case, and the local slots to run it with.
type loadCase struct {
	slots int
	loadtest.Case
}

func newLoadtestCommand() *cobra.Command {
	var f loadFlags
	command := &cobra.Command{
		Use:   "loadtest",
		Short: "Measure a farm's throughput, latency and scaling",
		Long: `Loadtest drives the real dispatcher with questions whose cost is simulated, and prints a
row for each combination of --slots, --cost, --hit-rate and --open. With none of the four
it runs a standard series. Each row stops at --questions or --duration.

With --nats it measures that server and the workers on it, and adds local worker slots
only if --slots says so.`,
		Example: `  oraclefarm loadtest
  oraclefarm loadtest --slots 1,16,256 --cost 1ms,100ms
  oraclefarm loadtest --nats nats://127.0.0.1:4222 --cost 50ms --json`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			cases, err := f.cases()
			if err != nil {
				return err
			}
			return f.run(command.Context(), cases, command.OutOrStdout(), serviceLogger(command))
		},
	}
	flags := command.Flags()
	flags.IntSliceVar(&f.slots, "slots", nil, "`LIST` of numbers of local worker slots (default one a core, or none with --nats)")
	flags.DurationSliceVar(&f.costs, "cost", nil, "`LIST` of simulated times of a question (default 0s)")
	flags.Float64SliceVar(&f.hitRates, "hit-rate", nil, "`LIST` of shares of lookups that the pool answers, from 0 to 1 (default 0)")
	flags.IntSliceVar(&f.open, "open", nil, "`LIST` of numbers of questions kept open (default enough to fill the worker slots)")
	for _, name := range []string{"cost", "hit-rate"} {
		flags.Lookup(name).DefValue = "" // Help would add "(default [])".
	}
	flags.IntVar(&f.lookups, "questions", 200_000, "end a row after `N` lookups, hits included")
	flags.DurationVar(&f.duration, "duration", 2*time.Second, "ask no more in a row after this time")
	flags.BoolVar(&f.asJSON, "json", false, "print JSON")
	f.access.registerMember(flags, &f.url)
	return command
}

func (f *loadFlags) cases() ([]loadCase, error) {
	slots := cores
	if f.url != "" {
		slots = 0
	}
	var cases []loadCase
	sweep := func(slots []int, costs []time.Duration, hitRates []float64, open []int) {
		for _, cost := range orOnly(costs, 0) {
			for _, n := range slots {
				for _, hitRate := range orOnly(hitRates, 0) {
					for _, kept := range orOnly(open, 0) {
						cases = append(cases, loadCase{n, loadtest.Case{
							Cost: cost, HitRate: hitRate, Open: kept, Lookups: f.lookups, Duration: f.duration,
						}})
					}
				}
			}
		}
	}
	if len(f.slots)+len(f.costs)+len(f.hitRates)+len(f.open) > 0 {
		sweep(orOnly(f.slots, slots), f.costs, f.hitRates, f.open)
	} else {
		scale := []int{1, 16, 256}
		if f.url != "" {
			scale = []int{slots}
		}
		sweep([]int{slots}, nil, nil, []int{1})
		sweep([]int{slots}, nil, []float64{0, 0.5, 0.9, 0.99}, nil)
		sweep(scale, []time.Duration{time.Millisecond, 100 * time.Millisecond}, nil, nil)
	}
	for _, c := range cases {
		if c.slots > proto.MaxList || c.slots < min(slots, 1) {
			return nil, usagef("--slots must be from 1 to %d, or 0 with --nats, not %d", proto.MaxList, c.slots)
		}
		if err := c.Check(); err != nil {
			return nil, usageError{err}
		}
	}
	return cases, f.access.check()
}

// orOnly returns a list, or the usual value if it is empty.
func orOnly[T any](list []T, usual T) []T {
	if len(list) == 0 {
		return []T{usual}
	}
	return list
}

// run prints the rows that were finished, even if a later one fails.
func (f *loadFlags) run(ctx context.Context, cases []loadCase, out io.Writer, logger *slog.Logger) error {
	results := []loadtest.Result{}
	var err error
	for _, c := range cases {
		var r loadtest.Result
		if r, err = f.measure(ctx, c, logger); err != nil {
			break
		}
		results = append(results, r)
		if !f.asJSON {
			if _, err = io.WriteString(out, loadRow(r, len(results) == 1)); err != nil {
				return err
			}
		}
	}
	switch {
	case len(results) == 0:
	case f.asJSON:
		err = errors.Join(err, json.NewEncoder(out).Encode(results))
	case slices.ContainsFunc(results, func(r loadtest.Result) bool { return r.SimulatedCost > 0 }):
		_, failure := fmt.Fprintln(out, "\nCost is simulated with a delay: a sleep, or below 1ms a busy loop. No real oracle ran.")
		err = errors.Join(err, failure)
	}
	return err
}

func (f *loadFlags) measure(ctx context.Context, c loadCase, logger *slog.Logger) (loadtest.Result, error) {
	opened, err := farm.Open(ctx, farm.Config{
		Access: f.access.Access, URL: f.url, Slots: c.slots, Logger: logger,
		Oracles: map[string]worker.Oracle{loadtest.Kind: loadtest.Solve},
	})
	if err != nil {
		return loadtest.Result{}, asUsage(err)
	}
	defer opened.Close()
	if f.url != "" {
		// Utilisation needs the whole count of slots, so every worker gets the
		// time to answer the master's first heartbeat.
		select {
		case <-time.After(f.access.Heartbeat / 2):
		case <-ctx.Done():
			return loadtest.Result{}, ctx.Err()
		}
	}
	return loadtest.Run(ctx, opened.Dispatcher, c.Case)
}

// loadRow has fixed widths, so that each row can be shown when it is done.
func loadRow(r loadtest.Result, first bool) string {
	row := ""
	if first {
		row = fmt.Sprintf("%12s %6s %5s %4s %9s %8s %8s %8s %8s %6s %8s %9s %11s\n",
			"worker slots", "cost", "open", "hits", "questions", "a second", "p50 ms", "p90 ms", "p99 ms", "busy", "messages", "bytes", "heap MB")
	}
	const milli, mega = 1e3, 1e6
	return row + fmt.Sprintf("%12d %6v %5d %3.0f%% %9d %8.0f %8.3f %8.3f %8.3f %5.1f%% %8d %9d %11s\n",
		r.Slots, time.Duration(r.SimulatedCost*float64(time.Second)).Round(time.Microsecond), r.Open,
		100*float64(r.Hits)/float64(max(r.Lookups, 1)), r.Questions, r.PerSecond,
		r.P50*milli, r.P90*milli, r.P99*milli, 100*r.Utilisation, r.Messages, r.Bytes,
		fmt.Sprintf("%.1f, %.1f", float64(r.HeapEarly)/mega, float64(r.HeapLate)/mega))
}
