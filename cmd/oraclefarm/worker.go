package main

import (
	"context"
	"errors"
	"log/slog"
	"maps"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/spf13/cobra"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/farm"
	"github.com/oraclefarm/oraclefarm/loadtest"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/worker"
)

type workerFlags struct {
	access    accessFlags
	exec      execFlags
	url, http string
	kinds     []string
	options   worker.Options
}

func newWorkerCommand() *cobra.Command {
	var f workerFlags
	command := &cobra.Command{
		Use:   "worker --nats URL",
		Short: "Answer a farm's questions until stopped",
		Long: `Worker answers the questions of every master on a NATS server. It may be started before
the server, and may join or leave in the middle of a solve.

On SIGTERM or Ctrl-C it takes no more questions, gives the running ones --drain to finish,
and hands back the rest.`,
		Example: `  oraclefarm worker --nats nats://127.0.0.1:4222
  oraclefarm worker --nats nats://127.0.0.1:4222 --slots 16 --kind rect --http 127.0.0.1:9100
  oraclefarm worker --nats nats://127.0.0.1:4222 --kind windows --exec 'python3 oracle.py'`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) (err error) {
			if !command.Flags().Changed("slots") {
				f.options.Slots = cores
			}
			if err := f.check(); err != nil {
				return err
			}
			logger := serviceLogger(command)
			if f.exec.given() {
				return f.runProgram(command.Context(), logger)
			}
			if f.options.Oracles, err = chooseOracles(f.kinds); err != nil {
				return err
			}
			return f.run(command.Context(), logger)
		},
	}
	flags := command.Flags()
	flags.IntVar(&f.options.Slots, "slots", 0, "`N` worker slots, each of which takes one question or job at a time (default one a core)")
	flags.StringSliceVar(&f.kinds, "kind", nil, "take only these `KINDS` of question (default all); with --exec, the oracle's name")
	f.exec.register(flags)
	flags.StringVar(&f.options.Name, "name", "", "`NAME` in the farm's status (default host:pid)")
	flags.DurationVar(&f.options.Delay, "delay", 0, "wait added to each question, to stand in for a costly oracle")
	slowdownFlag(flags, &f.options.Slowdown)
	flags.DurationVar(&f.options.Drain, "drain", 5*time.Second, "how long running questions may go on after a signal")
	flags.StringVar(&f.http, "http", "", "serve /metrics and /healthz on `HOST:PORT`")
	f.access.registerMember(flags, &f.url)
	return command
}

func (f *workerFlags) check() error {
	switch o := f.options; {
	case f.url == "":
		return usagef("a worker needs --nats URL, the server of a broker or of 'solve --listen'")
	case o.Slots < 1 || o.Slots > proto.MaxList:
		return usagef("--slots must be from 1 to %d, not %d", proto.MaxList, o.Slots)
	case o.Delay < 0 || o.Drain < 0:
		return usagef("--delay and --drain cannot be negative")
	}
	if err := proto.CheckName(f.options.Name); err != nil {
		return usagef("--name: %w", err)
	}
	return errors.Join(checkSlowdown(f.options.Slowdown), f.access.check(), f.exec.check())
}

// chooseOracles returns the built-in oracles of some kinds, or all of them.
func chooseOracles(kinds []string) (map[string]worker.Oracle, error) {
	all := oracles()
	all[loadtest.Kind] = loadtest.Solve
	if len(kinds) == 0 {
		return all, nil
	}
	chosen := map[string]worker.Oracle{}
	for _, kind := range kinds {
		if chosen[kind] = all[kind]; chosen[kind] == nil {
			return nil, usagef("--kind %q is not built in; choose from %s, or give its program with --exec",
				kind, strings.Join(slices.Sorted(maps.Keys(all)), ", "))
		}
	}
	return chosen, nil
}

// runProgram serves the external oracle of --exec, and no other.
func (f *workerFlags) runProgram(ctx context.Context, logger *slog.Logger) error {
	kind, err := f.exec.kind(f.kinds)
	if err != nil {
		return err
	}
	program := f.exec.oracle(f.access.Token, logger)
	defer program.Close()
	f.options.Oracles = map[string]worker.Oracle{kind: program.Solve}
	return f.run(ctx, logger)
}

func (f *workerFlags) run(ctx context.Context, logger *slog.Logger) error {
	var connected atomic.Pointer[nats.Conn]
	var latest atomic.Pointer[proto.WorkerBeat]
	latest.Store(&proto.WorkerBeat{Slots: f.options.Slots})
	if f.http != "" {
		routes, err := serveHTTP(f.http, func() error {
			if ctx.Err() != nil {
				return errors.New("draining")
			}
			return farm.Connected(connected.Load())
		}, logger)
		if err != nil {
			return err
		}
		defer routes.Close()
		routes.WatchWorker(func() proto.WorkerBeat { return *latest.Load() })
	}

	conn, err := f.access.DialPatiently(ctx, f.url, "oraclefarm worker", logger)
	if err != nil {
		if ctx.Err() != nil {
			return nil
		}
		return asUsage(err)
	}
	defer conn.Close()
	connected.Store(conn)

	o := f.options
	makeRoom(o.Slots)
	o.Searches, o.Heartbeat, o.Logger = searches(o.Oracles), f.access.Heartbeat, logger
	if o.Slowdown > 1 {
		logger.Warn("the worker slots are slowed on purpose", "slowdown", o.Slowdown)
	}
	o.Observe = func(beat proto.WorkerBeat) {
		switch before := latest.Swap(&beat); {
		case before.ID == "":
			logger.Info("worker is ready", "name", beat.Name, "slots", beat.Slots, "kinds", strings.Join(beat.Kinds, ","))
		case beat.Leaving:
			logger.Info("worker has stopped", "answered", beat.Answered)
		case beat.Draining && !before.Draining:
			logger.Info("draining", "running", beat.Busy, "limit", o.Drain)
		}
	}
	return worker.Run(ctx, conn, o)
}
