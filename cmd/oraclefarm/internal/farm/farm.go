// Package farm turns a command's settings into a running farm: a connection or
// an embedded server, a dispatcher, and the local worker.
package farm

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/oraclefarm/oraclefarm/dispatch"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/worker"
)

// parting bounds the wait of Close for a connection that is stuck in a write.
const parting = 300 * time.Millisecond

// Config describes the farm of one master.
type Config struct {
	Access
	// URL names the servers. If it is empty the server is embedded, and Listen
	// opens it to other processes.
	URL, Listen string
	// Slots of a worker in this process run Oracles and Searches, with the Delay and
	// Slowdown of [worker.Options].
	Slots             int
	Oracles, Searches map[string]worker.Oracle
	Delay             time.Duration
	Slowdown          float64
	// Logger is silent by default.
	Logger *slog.Logger
}

// Farm is a dispatcher and whatever was started to serve it.
type Farm struct {
	*dispatch.Dispatcher
	config Config
	server *dispatch.Server
	conn   *nats.Conn
	// undo has the steps of Close, the first one last.
	undo []func()

	mu sync.Mutex
	// slowest is the largest slowdown that has been seen.
	slowest float64
}

// Open returns a farm whose local slots are ready; ctx bounds only that.
func Open(ctx context.Context, c Config) (_ *Farm, err error) {
	switch {
	case c.URL != "" && c.Listen != "":
		return nil, badSetting("--listen opens the embedded server, and --nats uses another; give one of them")
	case c.Slots < 0 || c.Slots > proto.MaxList:
		return nil, badSetting("--workers must be from 0 to %d, not %d", proto.MaxList, c.Slots)
	case c.Slots == 0 && c.URL == "" && c.Listen == "":
		return nil, badSetting("with --workers 0 nothing could answer; add --listen or --nats")
	}
	c.Logger = cmp.Or(c.Logger, slog.New(slog.DiscardHandler))
	f := &Farm{config: c}
	defer func() {
		if err != nil {
			f.Close()
		}
	}()
	if c.URL == "" {
		if f.server, err = c.Serve(c.Listen, c.Logger); err != nil {
			return nil, err
		}
		f.undo = append(f.undo, f.server.Close)
	}
	if f.conn, err = f.connect(ctx, "oraclefarm master"); err != nil {
		return nil, err
	}
	if f.Dispatcher, err = dispatch.New(ctx, f.conn, dispatch.Options{Heartbeat: c.Heartbeat, Logger: c.Logger}); err != nil {
		return nil, err
	}
	f.undo = append(f.undo, f.Dispatcher.Close)
	if c.Slots > 0 {
		if err = f.startWorker(ctx); err != nil {
			return nil, err
		}
	}
	return f, nil
}

func (f *Farm) connect(ctx context.Context, name string) (conn *nats.Conn, err error) {
	if f.server != nil {
		conn, err = f.server.Connect(nats.Name(name), nats.NoEcho(), logErrors(f.config.Logger))
	} else {
		conn, err = f.config.Dial(ctx, f.config.URL, name, f.config.Logger)
	}
	if err == nil {
		f.undo = append(f.undo, conn.Close)
	}
	return conn, err
}

// startWorker gives the local slots a connection of their own, so that the
// master's traffic is what it would be with remote ones.
func (f *Farm) startWorker(ctx context.Context) error {
	conn, err := f.connect(ctx, "oraclefarm worker")
	if err != nil {
		return err
	}
	c := f.config
	ids := make(chan string, 1)
	options := worker.Options{
		Oracles: c.Oracles, Searches: c.Searches, Slots: c.Slots, Delay: c.Delay, Slowdown: c.Slowdown, Heartbeat: c.Heartbeat,
		Logger: slog.New(warningsOnly{c.Logger.Handler()}),
		Observe: func(beat proto.WorkerBeat) {
			select {
			case ids <- beat.ID:
			default:
			}
		},
	}
	running, stop := context.WithCancel(context.WithoutCancel(ctx))
	stopped := make(chan error, 1)
	go func() { stopped <- worker.Run(running, conn, options); close(stopped) }()
	f.undo = append(f.undo, func() {
		stop()
		if err := <-stopped; err != nil {
			c.Logger.Warn("the local worker had stopped", "error", err)
		}
	})

	patience := time.After(proto.Lease * proto.Heartbeat)
	for id := ""; !slices.ContainsFunc(f.Snapshot().Workers, func(w proto.WorkerBeat) bool { return w.ID == id }); {
		select {
		case id = <-ids:
		case <-time.After(100 * time.Microsecond):
		case err := <-stopped:
			return err
		case <-ctx.Done():
			return ctx.Err()
		case <-patience:
			return errors.New("the master does not hear its own worker; check the NATS user's permissions")
		}
	}
	return nil
}

// URL is where workers can join the embedded server, if it listens.
func (f *Farm) URL() string {
	if f.server == nil {
		return ""
	}
	return f.server.URL()
}

// Solitary reports whether the only slot there can ever be is one local one, so
// that a run can be repeated.
func (f *Farm) Solitary() bool {
	return f.config.Slots == 1 && f.config.URL == "" && f.config.Listen == ""
}

// Slowdown returns the largest of any worker, local or remote, that was alive at this
// call or an earlier one. It is 0 if all ran at full speed.
func (f *Farm) Slowdown() float64 {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, w := range f.Snapshot().Workers {
		if w.Slowdown > 1 {
			f.slowest = max(f.slowest, w.Slowdown)
		}
	}
	return f.slowest
}

// Health is nil while the master is connected.
func (f *Farm) Health() error { return Connected(f.conn) }

// Connected is nil while a connection is up.
func Connected(conn *nats.Conn) error {
	if conn == nil || !conn.IsConnected() {
		return errors.New("not connected to the NATS server")
	}
	return nil
}

// Close cancels the open questions and stops all that Open started. It returns
// within a moment, whatever the network and the oracles do.
func (f *Farm) Close() {
	undo, done := f.undo, make(chan struct{})
	f.undo = nil
	go func() {
		for _, step := range slices.Backward(undo) {
			step()
		}
		close(done)
	}()
	select {
	case <-done:
	case <-time.After(parting):
	}
}

// warningsOnly keeps the local worker from announcing its own master.
type warningsOnly struct{ slog.Handler }

func (h warningsOnly) Enabled(ctx context.Context, level slog.Level) bool {
	return level >= slog.LevelWarn && h.Handler.Enabled(ctx, level)
}
