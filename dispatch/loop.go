package dispatch

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/oraclefarm/oraclefarm/proto"
)

// loop is the one goroutine that connects the scheduler to the network. It
// decodes, encodes and publishes outside the dispatcher's mutex.
type loop struct {
	*Dispatcher
	subscriptions []*nats.Subscription
	replySubject  string
	incoming      chan *nats.Msg
	surveyed      chan *survey
	// undelivered are the answers for which the channel had no room.
	undelivered []proto.Answer
	warned      map[string]bool
	// surveying says that a survey is under way, and resting that the last one
	// failed since the last heartbeat.
	surveying, resting bool
	beatDue, auditDue  bool
}

func newLoop(d *Dispatcher) *loop {
	return &loop{
		Dispatcher:   d,
		replySubject: proto.ReplySubject(d.state.id),
		incoming:     make(chan *nats.Msg, backlog),
		surveyed:     make(chan *survey, 1),
		warned:       map[string]bool{},
		beatDue:      true,
	}
}

func (l *loop) subscribe() error {
	for _, subject := range []string{l.replySubject, proto.BlobSubject(l.state.id), proto.WorkerSubject, proto.MasterSubject} {
		subscription, err := l.conn.ChanSubscribe(subject, l.incoming)
		if err != nil {
			return fmt.Errorf("subscribing to %s: %w", subject, err)
		}
		l.subscriptions = append(l.subscriptions, subscription)
	}
	return nil
}

func (l *loop) unsubscribe() {
	for _, subscription := range l.subscriptions {
		_ = subscription.Unsubscribe() // It fails only when there is nothing left to undo.
	}
}

func (l *loop) run(ctx context.Context) {
	defer close(l.done)
	ticker := time.NewTicker(l.options.Heartbeat)
	defer ticker.Stop()
	for {
		l.act(ctx)
		var deliver chan<- proto.Answer
		var next proto.Answer
		if len(l.undelivered) > 0 {
			deliver, next = l.answers, l.undelivered[0]
		}
		select {
		case <-ctx.Done():
			l.leave()
			return
		case deliver <- next:
			l.undelivered = l.undelivered[1:]
		case <-l.wake:
		case msg := <-l.incoming:
			l.receive(msg)
			l.catchUp()
		case v := <-l.surveyed:
			l.catchUp() // A reply that came before the survey's result must count first.
			l.conclude(v)
		case <-ticker.C:
			l.tick()
		}
	}
}

// act does whatever the last event has made due.
func (l *loop) act(ctx context.Context) {
	l.mu.Lock()
	parcels, cancels, answers := l.state.plan(), l.state.cancels, l.state.answers
	l.state.cancels, l.state.answers = nil, nil
	v := l.nextSurvey()
	l.mu.Unlock()

	if v != nil {
		go func() {
			ctx, stop := context.WithTimeout(ctx, l.stream.ackWait)
			defer stop()
			v.err = l.stream.run(ctx, v)
			l.surveyed <- v
		}()
	}
	if l.beatDue {
		l.beat(false)
	}
	const idBytes = 9
	for ids := range slices.Chunk(cancels, max(min(proto.MaxList, l.state.maxBytes/idBytes), 1)) {
		_ = publish(l, proto.CancelSubject, proto.Cancel{Master: l.state.id, IDs: ids}) // Heartbeats make good a loss.
	}
	for _, p := range parcels {
		// An audit makes good any other failure.
		if err := publish(l, p.Subject(), p.Batch); errors.Is(err, nats.ErrMaxPayload) {
			l.locked(func() { l.state.reply(proto.Reply{Batch: p.Address.Batch, Error: err.Error()}) })
			l.nudge()
		}
	}
	l.count()
	l.deliver(answers)
}

func (l *loop) deliver(answers []proto.Answer) {
	if len(l.undelivered) > 0 {
		answers = append(l.undelivered, answers...)
	}
	for ; len(answers) > 0 && len(l.answers) < cap(l.answers); answers = answers[1:] {
		l.answers <- answers[0]
	}
	l.undelivered = answers
}

func (l *loop) count() {
	stats := l.conn.Stats()
	l.locked(func() { l.stats = stats })
}

func (l *loop) locked(change func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	change()
}

func (l *loop) catchUp() {
	for range len(l.incoming) {
		l.receive(<-l.incoming)
	}
}

func (l *loop) receive(msg *nats.Msg) {
	switch msg.Subject {
	case l.replySubject:
		handle(l, "ignoring a reply", msg, l.state.reply)
	case proto.WorkerSubject:
		handle(l, "ignoring a worker", msg, func(beat proto.WorkerBeat) { l.beatDue = l.state.onWorker(beat) || l.beatDue })
	case proto.MasterSubject:
		handle(l, "ignoring another master", msg, func(beat proto.MasterBeat) { l.beatDue = l.state.onMaster(beat) || l.beatDue })
	default:
		var chunk proto.Chunk
		if handle(l, "ignoring a request for a blob", msg, func(fetch proto.Fetch) { chunk = l.state.chunk(fetch) }) {
			_ = publish(l, msg.Reply, chunk) // The worker hands the question back.
		}
	}
}

// handle passes a valid message on under the mutex. It reports an invalid one
// only once, so that a peer that repeats it cannot fill the log.
func handle[M proto.Message](l *loop, refusal string, msg *nats.Msg, accept func(M)) bool {
	message, err := proto.Unmarshal[M](msg.Data)
	if err == nil {
		l.locked(func() { accept(message) })
		return true
	}
	key := refusal
	if mismatch, ok := errors.AsType[*proto.VersionError](err); ok {
		key += mismatch.Error()
	}
	l.warnOnce(key, refusal, err)
	return false
}

func (l *loop) warnOnce(key, what string, err error) {
	if !l.warned[key] {
		l.warned[key] = true
		l.options.Logger.Warn(what, "error", err)
	}
}

func publish[M proto.Message](l *loop, subject string, message M) error {
	data, err := proto.Marshal(message)
	if err != nil {
		return err
	}
	return l.conn.Publish(subject, data)
}

func (l *loop) tick() {
	switch {
	case l.conn.IsClosed():
		l.locked(func() { l.state.failAll("the connection to the NATS server is closed for good") })
	case l.conn.IsConnected():
		// Cut off, a master cannot tell who else is alive.
		l.locked(l.state.tick)
		l.beatDue, l.auditDue, l.resting = true, true, false
	}
}

func (l *loop) beat(leaving bool) {
	beat := proto.MasterBeat{ID: l.state.id, Name: l.options.Name, Leaving: leaving}
	l.locked(func() { beat.Queues = l.state.depths() })
	_ = publish(l, proto.MasterSubject, beat) // The next one makes good a loss.
	l.beatDue = false
}

// nextSurvey returns the errand to start now, if any. The caller holds the
// mutex.
func (l *loop) nextSurvey() *survey {
	if l.surveying || l.resting {
		return nil
	}
	var fresh, known []string
	var overdue []uint64
	if l.auditDue {
		overdue, l.auditDue = l.state.overdue(), false
	}
	for kind, k := range l.state.queues {
		if !k.ready {
			fresh = append(fresh, kind)
		} else if len(overdue) > 0 {
			known = append(known, kind)
		}
	}
	if len(fresh)+len(overdue) == 0 {
		return nil
	}
	l.surveying = true
	return &survey{fresh: fresh, known: known, overdue: overdue}
}

func (l *loop) conclude(v *survey) {
	const trouble = "JetStream does not serve the queue; trying again"
	l.surveying, l.resting = false, v.err != nil
	if v.err != nil {
		if !errors.Is(v.err, context.Canceled) {
			l.warnOnce(trouble, trouble, v.err)
		}
		return
	}
	delete(l.warned, trouble)
	l.locked(func() {
		for _, kind := range v.fresh {
			l.state.queues[kind].ready = true
			l.beatDue = true
		}
		l.state.audited(v.overdue, v.stored)
	})
}

// leave tells the workers to drop this master's questions. If that is lost,
// they find out from the silence.
func (l *loop) leave() {
	l.unsubscribe()
	l.beat(true)
	unfinished := false
	l.locked(func() { unfinished = len(l.state.flights) > 0 })
	if unfinished {
		_ = l.conn.PublishMsg(l.stream.purgeRequest())
	}
	if l.conn.IsConnected() {
		_ = l.conn.FlushTimeout(parting)
	}
	l.count()
}
