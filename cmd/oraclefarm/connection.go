package main

import (
	"context"
	"errors"
	"log/slog"
	"runtime"
	"time"

	"github.com/spf13/pflag"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/farm"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/metrics"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/worker"
)

// minHeartbeat keeps a farm from taking a pause of the scheduler for a death.
const minHeartbeat = 10 * time.Millisecond

// accessFlags are those of every command that speaks NATS.
type accessFlags struct{ farm.Access }

func (a *accessFlags) register(flags *pflag.FlagSet) {
	flags.StringVar(&a.Token, "token", "", "the farm's shared `SECRET`; ORACLEFARM_TOKEN keeps it out of the process list")
	flags.StringVar(&a.Creds, "creds", "", "NATS credentials or NKey seed `FILE`")
	flags.StringVar(&a.Cert, "tls-cert", "", "this process's PEM certificate `FILE`")
	flags.StringVar(&a.Key, "tls-key", "", "the certificate's PEM key `FILE`")
	flags.StringVar(&a.CA, "tls-ca", "", "PEM `FILE` of the authority that signed the other side's certificate")
}

// registerMember adds the flags of a command that joins a farm.
func (a *accessFlags) registerMember(flags *pflag.FlagSet, url *string) {
	flags.StringVar(url, "nats", "", "`URL` of the farm's NATS server, or several with commas")
	a.register(flags)
	flags.DurationVar(&a.Heartbeat, "heartbeat", proto.Heartbeat, "time between heartbeats, the same throughout a farm; five missed ones are a death")
}

func (a *accessFlags) check() error {
	if a.Heartbeat < minHeartbeat || a.Heartbeat > time.Hour {
		return usagef("--heartbeat must be from %v to 1h, not %v", minHeartbeat, a.Heartbeat)
	}
	return nil
}

// farmFlags are those of a command that asks questions.
type farmFlags struct {
	access      accessFlags
	url, listen string
	workers     int
	delay       time.Duration
	slowdown    float64
	flags       *pflag.FlagSet
}

func (f *farmFlags) register(flags *pflag.FlagSet) {
	f.flags = flags
	flags.IntVar(&f.workers, "workers", 0, "`N` local worker slots (default one a core, or none with --nats)")
	flags.DurationVar(&f.delay, "delay", 0, "wait added to each question in the local worker slots, to stand in for a costly oracle")
	slowdownFlag(flags, &f.slowdown)
	flags.StringVar(&f.listen, "listen", "", "open the embedded NATS server to remote workers on `HOST:PORT`")
	f.access.registerMember(flags, &f.url)
}

// slots is the number of local worker slots.
func (f *farmFlags) slots() int {
	if !f.flags.Changed("workers") && f.url == "" {
		return cores
	}
	return f.workers
}

// local reports whether no other worker can join.
func (f *farmFlags) local() bool { return f.url == "" && f.listen == "" }

// open starts the farm that the flags describe, with these oracles in its local
// slots. The caller closes it.
func (f *farmFlags) open(ctx context.Context, oracles map[string]worker.Oracle, logger *slog.Logger) (*farm.Farm, error) {
	if err := f.access.check(); err != nil {
		return nil, err
	}
	if err := checkSlowdown(f.slowdown); err != nil {
		return nil, err
	}
	slots := f.slots()
	switch {
	case f.delay < 0:
		return nil, usagef("--delay cannot be negative")
	case (f.delay > 0 || f.slowdown > 1) && slots == 0:
		return nil, usagef("--delay and --slowdown apply to local worker slots, and there are none; add --workers, or give it to 'oraclefarm worker'")
	}
	makeRoom(slots)
	opened, err := farm.Open(ctx, farm.Config{
		Access: f.access.Access, URL: f.url, Listen: f.listen, Slots: slots, Logger: logger,
		Oracles: oracles, Searches: searches(oracles), Delay: f.delay, Slowdown: f.slowdown,
	})
	if err != nil {
		return nil, asUsage(err)
	}
	if opened.URL() != "" {
		logger.Info("workers can join", "url", opened.URL())
	}
	return opened, nil
}

func slowdownFlag(flags *pflag.FlagSet, factor *float64) {
	flags.Float64Var(factor, "slowdown", 1, "make each worker slot `F` times slower, so that a few cores can stand in for many")
}

func checkSlowdown(factor float64) error {
	if !(factor >= 1 && factor <= proto.MaxSlowdown) {
		return usagef("--slowdown must be from 1 to %d, not %g", proto.MaxSlowdown, factor)
	}
	return nil
}

// cores is the number that this process may use, within a container's limit.
var cores = runtime.GOMAXPROCS(0)

// makeRoom lets the system schedule the threads of busy worker slots. Go would make
// the master and the network wait behind them for 10 ms at a time.
func makeRoom(slots int) {
	const mostExtra = 16
	if slots >= cores {
		runtime.GOMAXPROCS(min(slots+2, cores+mostExtra))
	}
}

// serveHTTP starts the metrics and health routes of --http.
func serveHTTP(address string, health func() error, logger *slog.Logger) (*metrics.Server, error) {
	if err := farm.CheckAddress("--http", address); err != nil {
		return nil, asUsage(err)
	}
	server, err := metrics.Listen(address, health)
	if err == nil {
		logger.Info("serving HTTP", "url", "http://"+server.Address())
	}
	return server, err
}

// asUsage gives a mistake in the settings the exit status of one.
func asUsage(err error) error {
	if _, ok := errors.AsType[farm.SettingError](err); ok {
		return usageError{err}
	}
	return err
}
