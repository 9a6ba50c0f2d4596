package dispatch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nuid"

	"github.com/oraclefarm/oraclefarm/internal/jsapi"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// maxBatchBytes bounds a batch and a chunk of a blob, so that neither holds
	// up the connection for long.
	maxBatchBytes = 256 << 10
	// backlog is the number of incoming messages that may wait for the loop.
	backlog = 1 << 14
	// parting bounds the wait of Close for a server that does not respond.
	parting = 100 * time.Millisecond
)

// Options configure a Dispatcher. The zero value is ready for use.
type Options struct {
	// Name identifies the master to people. The default is host and process.
	Name string
	// Heartbeat must be the same throughout a farm. The default is
	// proto.Heartbeat. Every wait for a fault is a multiple of it.
	Heartbeat time.Duration
	// Logger is silent by default.
	Logger *slog.Logger
}

// Dispatcher gets one master's questions answered. Its methods may be called
// from any goroutine, and none but Close waits for the network.
type Dispatcher struct {
	options Options
	conn    *nats.Conn
	stream  stream
	answers chan proto.Answer
	wake    chan struct{}
	stop    context.CancelFunc
	done    chan struct{}

	mu    sync.Mutex
	state *scheduler
	// stats is the loop's copy, since the connection is locked during a write.
	stats nats.Statistics
}

// New joins the farm behind conn as a master; ctx bounds only that. The
// dispatcher outlasts any outage that conn does, so conn should reconnect
// without limit. Traffic counts all that conn carries, so it should serve
// nothing else. The caller closes the dispatcher, and then conn.
func New(ctx context.Context, conn *nats.Conn, o Options) (*Dispatcher, error) {
	if o.Heartbeat < 0 {
		return nil, errors.New("the heartbeat cannot be negative")
	}
	host, _ := os.Hostname() // The name is only a label.
	o.Name = cmp.Or(o.Name, fmt.Sprintf("%.100s:%d", host, os.Getpid()))
	o.Heartbeat = cmp.Or(o.Heartbeat, proto.Heartbeat)
	o.Logger = cmp.Or(o.Logger, slog.New(slog.DiscardHandler))
	id := nuid.Next()
	if err := proto.CheckName(o.Name); err != nil {
		return nil, err
	}
	d := &Dispatcher{
		options: o,
		conn:    conn,
		stream:  stream{api: jsapi.New(conn), master: id, logger: o.Logger},
		answers: make(chan proto.Answer, 2*maxBatch),
		wake:    make(chan struct{}, 1),
		done:    make(chan struct{}),
		state:   newScheduler(id, maxBatchBytes, o.Logger),
	}
	l := newLoop(d)
	if err := l.join(ctx); err != nil {
		l.unsubscribe()
		return nil, err
	}
	ctx, d.stop = context.WithCancel(context.WithoutCancel(ctx))
	go l.run(ctx)
	return d, nil
}

// Submit queues a question; higher priorities are sent first. Exactly one
// Answer follows, unless the question is cancelled. One that cannot be asked is
// answered with an Error. An id that is still open replaces that question. The
// question's bytes must not change afterwards.
func (d *Dispatcher) Submit(q proto.Question, priority float64) {
	var body *proto.Blob
	if len(q.Body)+askOverhead > maxBatchBytes {
		body = proto.NewBlob(q.Body) // Outside the mutex, since it may be large.
	}
	d.mu.Lock()
	d.state.submit(q, body, priority)
	d.mu.Unlock()
	d.nudge()
}

// Cancel withdraws a question and frees the slot that runs it. Its answer still
// comes if it had already arrived.
func (d *Dispatcher) Cancel(id uint64) {
	d.mu.Lock()
	d.state.cancel(id)
	tell := len(d.state.cancels) > 0
	d.mu.Unlock()
	if tell {
		d.nudge()
	}
}

func (d *Dispatcher) nudge() {
	select {
	case d.wake <- struct{}{}:
	default:
	}
}

// Answers delivers the answers as they arrive. It is never closed.
func (d *Dispatcher) Answers() <-chan proto.Answer { return d.answers }

// Slots is the number of live slots that take a kind of question.
func (d *Dispatcher) Slots(kind string) int {
	d.mu.Lock()
	defer d.mu.Unlock()
	if k := d.state.queues[kind]; k != nil {
		return k.slots
	}
	return d.state.slots(kind)
}

// Failure returns the first error of a kind of question, as long as workers have
// answered that kind with nothing but errors. It is hopeless once they are many, and
// every live worker that takes the kind has given one.
func (d *Dispatcher) Failure(kind string) (cause string, hopeless bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.state.failure(kind)
}

// Traffic counts the messages and payload bytes of the connection as the server
// does, heartbeats and JetStream requests included.
func (d *Dispatcher) Traffic() proto.Traffic {
	d.mu.Lock()
	defer d.mu.Unlock()
	return proto.Traffic{
		Messages: int64(d.stats.InMsgs + d.stats.OutMsgs),
		Bytes:    int64(d.stats.InBytes + d.stats.OutBytes),
		Retries:  d.state.retries,
	}
}

// Snapshot is a farm as one master sees it.
type Snapshot struct {
	// Queues are in order of kind.
	Queues []proto.Queue
	// Workers has the last heartbeat of each live worker, in order of name.
	// Its slices must not be changed.
	Workers []proto.WorkerBeat
	// Answered counts this master's answers.
	Answered int64
	Traffic  proto.Traffic
}

// Snapshot describes the farm now.
func (d *Dispatcher) Snapshot() Snapshot {
	snapshot := Snapshot{Traffic: d.Traffic()}
	d.mu.Lock()
	snapshot.Queues, snapshot.Answered = d.state.depths(), d.state.answered
	for _, w := range d.state.workers {
		snapshot.Workers = append(snapshot.Workers, w.beat)
	}
	d.mu.Unlock()
	slices.SortFunc(snapshot.Workers, func(a, b proto.WorkerBeat) int {
		return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.ID, b.ID))
	})
	return snapshot
}

// Close cancels every open question and leaves the farm. It returns within a
// moment even if the server does not respond.
func (d *Dispatcher) Close() {
	d.stop()
	select {
	case <-d.done:
	case <-time.After(parting):
	}
}
