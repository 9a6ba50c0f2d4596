package worker

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"os"
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nuid"

	"github.com/oraclefarm/oraclefarm/internal/jsapi"
	"github.com/oraclefarm/oraclefarm/proto"
)

// Oracle answers one question. It is called from many slots at once, must not
// change the question's bytes, and should return soon after ctx is done;
// whatever it returns then is discarded. After an error or a panic the
// question is tried again, on another worker if there is one, and in the end is
// undecided with that message. The worker sets the answer's ID.
type Oracle func(ctx context.Context, q proto.Question) (proto.Answer, error)

// Options configure a worker. Only Oracles is required.
type Options struct {
	// Oracles has an oracle for each kind of question that the worker takes.
	Oracles map[string]Oracle
	// Searches has the kinds of job that are no questions, such as those of
	// [proto.SearchKind] and [proto.SplitKind]. Delay does not apply to them.
	Searches map[string]Oracle
	// Slots is the number of questions run at once. The default is one a core.
	Slots int
	// Name identifies the worker to people. The default is host and process.
	Name string
	// Delay is added to each question, to stand in for a costly oracle.
	Delay time.Duration
	// Slowdown, if above 1, makes a slot wait after each question or job for
	// Slowdown − 1 times as long as it computed. A few cores can then stand in for
	// many slower ones.
	Slowdown float64
	// Drain is how long running questions may go on once Run's context is done.
	// After that they are handed back, and run elsewhere.
	Drain time.Duration
	// Heartbeat must be the same throughout a farm. The default is
	// proto.Heartbeat.
	Heartbeat time.Duration
	// Observe, if set, is called with each heartbeat, from one goroutine.
	Observe func(proto.WorkerBeat)
	// Logger is silent by default.
	Logger *slog.Logger
}

// parting bounds each wait of a worker that is stopping, for the server or for
// an oracle that ignores its context.
const parting = 100 * time.Millisecond

type worker struct {
	Options
	id   string
	conn *nats.Conn
	api  *jsapi.Client
	// inbox is the prefix of the reply subjects of pulls; the kind follows.
	inbox string
	blobs *blobCache
	// ready holds the jobs that no slot has taken yet.
	ready chan *job
	// greet asks for a heartbeat now, and unready for the missing consumers.
	greet, unready chan struct{}
	// unfinished counts the entries of jobs.
	unfinished sync.WaitGroup

	mu       sync.Mutex
	jobs     map[*job]struct{}
	masters  map[string]*master
	intake   intake
	totals   proto.WorkerBeat
	draining bool
	warned   map[string]bool
	// payload is the least max_payload that the server has named.
	payload int64
}

// Run answers questions until ctx is done, then drains and returns nil. It
// outlasts any outage that conn does, so conn should reconnect without limit.
// A subscription that the server refuses is an error. The caller closes conn.
func Run(ctx context.Context, conn *nats.Conn, o Options) error {
	w, err := newWorker(conn, o)
	if err != nil {
		return err
	}
	handlers := []struct {
		subject string
		handle  nats.MsgHandler
	}{{w.inbox + "*", w.onBatch}, {proto.CancelSubject, w.onCancel}, {proto.MasterSubject, w.onMaster}}
	subscriptions := make([]*nats.Subscription, len(handlers))
	for i, h := range handlers {
		if subscriptions[i], err = conn.Subscribe(h.subject, h.handle); err != nil {
			return fmt.Errorf("subscribing to %s: %w", h.subject, err)
		}
		defer subscriptions[i].Unsubscribe() //nolint:errcheck // It fails only when there is nothing left to undo.
	}
	if err := w.api.Subscribed(ctx); err != nil {
		return err
	}

	running, abort := context.WithCancel(context.WithoutCancel(ctx))
	var routines sync.WaitGroup
	routines.Go(func() { w.provide(running) })
	for range w.Slots {
		routines.Go(func() { w.serve(running) })
	}

	ticker := time.NewTicker(w.Heartbeat)
	defer ticker.Stop()
	w.beat(false)
	err = w.tend(ctx, ticker)

	w.stopTaking(subscriptions[0])
	grace, stop := context.WithTimeout(running, w.Drain)
	defer stop()
	go func() { w.unfinished.Wait(); stop() }()
	if err == nil {
		err = w.tend(grace, ticker)
	}

	abort()
	for _, j := range w.held() {
		w.handBack(j, false)
	}
	w.beat(true)
	w.flush()
	await(func(done func()) { go func() { routines.Wait(); done() }() })
	return err
}

func newWorker(conn *nats.Conn, o Options) (*worker, error) {
	if len(o.Oracles) == 0 {
		return nil, errors.New("a worker needs at least one oracle")
	}
	if o.Delay < 0 || o.Drain < 0 || o.Heartbeat < 0 {
		return nil, errors.New("a worker's delay, drain time and heartbeat cannot be negative")
	}
	if o.Slowdown != 0 && !(o.Slowdown >= 1 && o.Slowdown <= proto.MaxSlowdown) {
		return nil, fmt.Errorf("a worker's slowdown is from 1 to %d, not %g", proto.MaxSlowdown, o.Slowdown)
	}
	host, _ := os.Hostname() // The name is only a label.
	o.Name = cmp.Or(o.Name, fmt.Sprintf("%.100s:%d", host, os.Getpid()))
	o.Slots = cmp.Or(o.Slots, runtime.GOMAXPROCS(0))
	o.Heartbeat = cmp.Or(o.Heartbeat, proto.Heartbeat)
	o.Logger = cmp.Or(o.Logger, slog.New(slog.DiscardHandler))
	o.Oracles, o.Searches = maps.Clone(o.Oracles), maps.Clone(o.Searches)
	maps.Copy(o.Oracles, o.Searches)
	identity := proto.WorkerBeat{ID: nuid.Next(), Name: o.Name, Kinds: slices.Sorted(maps.Keys(o.Oracles)), Slots: o.Slots}
	if o.Slowdown > 1 {
		identity.Slowdown = o.Slowdown
	}
	if o.Slots < 1 || o.Slots > proto.MaxList {
		return nil, fmt.Errorf("a worker has 1 to %d worker slots, not %d", proto.MaxList, o.Slots)
	}
	err := proto.CheckName(o.Name)
	for _, kind := range identity.Kinds {
		err = errors.Join(err, proto.CheckKind(kind))
		if o.Oracles[kind] == nil {
			err = errors.Join(err, fmt.Errorf("the oracle for %q is nil", kind))
		}
	}
	if err != nil {
		return nil, err
	}
	return &worker{
		Options: o,
		id:      identity.ID,
		conn:    conn,
		api:     jsapi.New(conn),
		inbox:   conn.NewInbox() + ".",
		unready: make(chan struct{}, 1),
		blobs:   newBlobCache(cacheBytes),
		ready:   make(chan *job, 2*o.Slots+len(o.Oracles)),
		greet:   make(chan struct{}, 1),
		jobs:    map[*job]struct{}{},
		masters: map[string]*master{},
		intake:  intake{sources: map[string]*source{}, renewed: time.Now()},
		totals:  identity,
		warned:  map[string]bool{},
		payload: proto.MaxMessage,
	}, nil
}

// tend does the periodic work until ctx is done.
func (w *worker) tend(ctx context.Context, ticker *time.Ticker) error {
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-w.greet:
			w.beat(false)
		case <-ticker.C:
			if w.conn.IsClosed() {
				return errors.Join(nats.ErrConnectionClosed, w.conn.LastError())
			}
			// Cut off, a worker cannot tell who else is alive, and what it
			// published would only pile up.
			if !w.conn.IsConnected() {
				continue
			}
			w.ageMasters()
			for _, j := range w.held() {
				w.publish(j.ack, ackProgress)
			}
			w.beat(false)
			w.renewPulls()
		}
	}
}

// stopTaking returns once no further job can start, and all but the running
// questions are handed back.
func (w *worker) stopTaking(batches *nats.Subscription) {
	w.mu.Lock()
	w.draining = true
	w.mu.Unlock()
	w.beat(false)
	// Losing interest in the inbox withdraws the pulls. What is already on its
	// way is still read, so that it need not wait for a redelivery.
	if batches.Drain() == nil && w.flush() {
		await(func(done func()) {
			if w.conn.Barrier(done) != nil {
				done()
			}
		})
	}
	for _, j := range w.held() {
		w.handBack(j, true)
	}
}

func (w *worker) beat(leaving bool) {
	w.mu.Lock()
	beat := w.totals
	beat.Draining, beat.Leaving = w.draining, leaving
	beat.Kinds = slices.DeleteFunc(slices.Clone(beat.Kinds), w.intake.refused)
	for j := range w.jobs {
		if j.running != 0 {
			beat.Running = append(beat.Running, proto.Running{Master: j.Master, ID: j.running})
		}
	}
	w.mu.Unlock()
	beat.Busy = len(beat.Running)
	data, err := proto.Marshal(beat)
	// Masters can do without the running questions, but not without the heartbeat.
	for short := beat; err == nil && int64(len(data)) > w.maxPayload() && len(short.Running) > 0; {
		short.Running = short.Running[:len(short.Running)/2]
		data, err = proto.Marshal(short)
	}
	if w.unsent(proto.WorkerSubject, err); err == nil {
		w.publish(proto.WorkerSubject, data)
	}
	if w.Observe != nil {
		w.Observe(beat)
	}
}

func (w *worker) held() []*job {
	w.mu.Lock()
	defer w.mu.Unlock()
	return slices.Collect(maps.Keys(w.jobs))
}

// publish sends a message that may be lost: the protocol recovers from the loss
// of any one.
func (w *worker) publish(subject string, data []byte) {
	w.unsent(subject, w.conn.Publish(subject, data))
}

// unsent logs a failure to publish, unless it is that of an outage.
func (w *worker) unsent(subject string, err error) {
	if err != nil && w.conn.IsConnected() {
		w.warnOnce("a message cannot be sent", fmt.Errorf("to %s: %w", subject, err))
	}
}

// maxPayload never rises: after a reconnection the server's limit stands for a
// moment in place of the account's, and to exceed that one ends the connection
// for good.
func (w *worker) maxPayload() int64 {
	now := w.conn.MaxPayload() // 0 before the first connection.
	w.mu.Lock()
	defer w.mu.Unlock()
	if now > 0 {
		w.payload = min(w.payload, now)
	}
	return w.payload
}

func (w *worker) flush() bool {
	return w.conn.IsConnected() && w.conn.FlushTimeout(parting) == nil
}

// warnOnce reports a message that was refused, without letting a peer that
// repeats it fill the log.
func (w *worker) warnOnce(what string, err error) {
	var mismatch *proto.VersionError
	key := what
	if errors.As(err, &mismatch) {
		key += mismatch.Error()
	}
	w.mu.Lock()
	again := w.warned[key]
	w.warned[key] = true
	w.mu.Unlock()
	if !again {
		w.Logger.Warn(what, "error", err)
	}
}

// signal wakes the reader of a channel that has room for one.
func signal(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

// await calls start, and waits a moment for it to call done.
func await(start func(done func())) {
	ctx, done := context.WithTimeout(context.Background(), parting)
	defer done()
	start(done)
	<-ctx.Done()
}
