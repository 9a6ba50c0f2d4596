package dispatch

import (
	"bytes"
	"context"
	"log/slog"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"go.uber.org/goleak"

	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/worker"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	// quick is the heartbeat of a test that waits for one. With never, a test
	// passes only if what it waits for needs no heartbeat.
	quick = 50 * time.Millisecond
	never = time.Hour
	// forever ends a test that hangs. No test depends on its value.
	forever = time.Minute
)

// rig is a real server, with a log that tests can read.
type rig struct {
	testing.TB
	server *Server
	beat   time.Duration
	mu     sync.Mutex
	log    bytes.Buffer
}

func newRig(t testing.TB, beat time.Duration) *rig {
	server, err := StartServer(ServerOptions{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(server.Close)
	return &rig{TB: t, server: server, beat: beat}
}

func (r *rig) Write(line []byte) (int, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.log.Write(line)
}

func (r *rig) logged(text string) int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return strings.Count(r.log.String(), text)
}

func (r *rig) must(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

func (r *rig) connect() *nats.Conn {
	conn, err := r.server.Connect()
	r.must(err)
	r.Cleanup(conn.Close)
	return conn
}

func (r *rig) master() *Dispatcher {
	d, err := New(r.Context(), r.connect(), Options{Heartbeat: r.beat, Logger: slog.New(slog.NewTextHandler(r, nil))})
	r.must(err)
	r.Cleanup(d.Close)
	return d
}

// worker starts one, and returns the function that drains it.
func (r *rig) worker(o worker.Options) (drain func()) {
	o.Heartbeat, o.Logger = r.beat, slog.New(slog.NewTextHandler(r, nil))
	ctx, stop := context.WithCancel(context.Background())
	conn, done := r.connect(), make(chan error, 1)
	go func() { done <- worker.Run(ctx, conn, o) }()
	drain = sync.OnceFunc(func() {
		stop()
		if err := <-done; err != nil {
			r.Error(err)
		}
	})
	r.Cleanup(drain)
	return drain
}

func (r *rig) until(what string, holds func() bool) {
	r.Helper()
	for start := time.Now(); !holds(); time.Sleep(time.Millisecond) {
		if time.Since(start) > forever {
			r.Fatalf("gave up waiting until %s", what)
		}
	}
}

func await[T any](r *rig, from <-chan T) T {
	r.Helper()
	select {
	case value := <-from:
		return value
	case <-time.After(forever):
		r.Fatal("gave up waiting on a channel")
		panic("unreachable")
	}
}

// expect reads answers, which must be those of a script to these ids.
func (r *rig) expect(d *Dispatcher, ids ...uint64) {
	r.Helper()
	open := map[uint64]bool{}
	for _, id := range ids {
		open[id] = true
	}
	for len(open) > 0 {
		a := await(r, d.Answers())
		if !open[a.ID] || a.Verdict != proto.Yes || a.Bound != float64(a.ID) {
			r.Fatalf("unexpected answer %+v", a)
		}
		delete(open, a.ID)
	}
}

// submit asks a script about each id, and returns them.
func submit(d *Dispatcher, kind string, first, last uint64) (ids []uint64) {
	for id := first; id <= last; id++ {
		body, _ := proto.Encode(id)
		d.Submit(proto.Question{ID: id, Kind: kind, Body: body}, 0)
		ids = append(ids, id)
	}
	return ids
}

// long is the first id on which a script blocks.
const long = 1_000_000_000

// script is an oracle that echoes a number. A long one is announced, and then
// blocks until it is released or interrupted.
type script struct {
	started, interrupted chan uint64
	release              chan struct{}
}

func newScript() *script {
	return &script{started: make(chan uint64, 100), interrupted: make(chan uint64, 100), release: make(chan struct{})}
}

func (s *script) options(slots int) worker.Options {
	return worker.Options{Slots: slots, Oracles: map[string]worker.Oracle{"k": s.solve, "other": s.solve}}
}

func (s *script) solve(ctx context.Context, q proto.Question) (proto.Answer, error) {
	id, err := proto.Decode[uint64](q.Body)
	if id >= long {
		s.started <- id
		select {
		case <-s.release:
		case <-ctx.Done():
			s.interrupted <- id
			return proto.Answer{Verdict: proto.No}, nil // Must never be believed.
		}
	}
	return proto.Answer{Verdict: proto.Yes, Bound: float64(id)}, err
}
