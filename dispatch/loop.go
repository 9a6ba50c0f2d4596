package dispatch

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/oraclefarm/oraclefarm/internal/jsapi"
	"github.com/oraclefarm/oraclefarm/proto"
)

// loop is the one goroutine that connects the scheduler to the network. It
// decodes, encodes and publishes outside the dispatcher's mutex.
type loop struct {
	*Dispatcher
	subscriptions []*nats.Subscription
	replySubject  string
	// receipts, if set, is the prefix of the subjects on which the stream says
	// whether it took a batch; the batch's number follows.
	receipts string
	incoming chan *nats.Msg
	audits   chan audit
	// undelivered are the answers for which the channel had no room.
	undelivered []proto.Answer
	warned      map[string]bool
	auditing    bool
}

// audit is the result of looking for the overdue batches in the stream.
type audit struct {
	overdue []uint64
	stored  map[uint64]bool
	config  jetstream.StreamConfig
	err     error
}

func newLoop(d *Dispatcher) *loop {
	return &loop{
		Dispatcher:   d,
		replySubject: proto.ReplySubject(d.state.id),
		incoming:     make(chan *nats.Msg, backlog),
		audits:       make(chan audit, 1),
		warned:       map[string]bool{},
	}
}

// join subscribes and opens the stream. Receipts cost a message a batch, and the
// built-in server needs none: it sets no limits, and logs when it is full.
func (l *loop) join(ctx context.Context) error {
	subjects := []string{l.replySubject, proto.BlobSubject(l.state.id), proto.WorkerSubject, proto.MasterSubject}
	if !l.stream.api.Builtin() {
		l.receipts = l.conn.NewInbox() + "."
		subjects = append(subjects, l.receipts+"*")
	}
	for _, subject := range subjects {
		subscription, err := l.conn.ChanSubscribe(subject, l.incoming)
		if err != nil {
			return fmt.Errorf("subscribing to %s: %w", subject, err)
		}
		l.subscriptions = append(l.subscriptions, subscription)
	}
	if err := l.stream.api.Subscribed(ctx); err != nil {
		return err
	}
	// The round trip also shows that the subscriptions are in place, and that
	// the account's max_payload has come, which follows the server's.
	config, err := l.stream.provide(ctx)
	l.limit(batchBytes(config))
	return err
}

// limit lowers the size of batches and chunks to a bound, and to what the server
// takes now. It never rises: after a reconnection the server's max_payload
// stands for a moment in place of the account's, and to exceed that one ends
// the connection for good.
func (l *loop) limit(bound int) {
	if bound = max(min(bound, int(l.conn.MaxPayload()/2)), 1); bound < l.state.maxBytes {
		l.locked(func() { l.state.maxBytes = bound })
	}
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
		l.act()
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
		case a := <-l.audits:
			l.catchUp() // A reply that came before the audit's result must count first.
			l.conclude(a)
		case <-ticker.C:
			l.tick(ctx)
		}
	}
}

// act does whatever the last event has made due.
func (l *loop) act() {
	l.limit(maxBatchBytes)
	l.mu.Lock()
	parcels, cancels, answers, beatDue := l.state.plan(), l.state.cancels, l.state.answers, l.state.beatDue
	l.state.cancels, l.state.answers, l.state.beatDue = nil, nil, false
	l.mu.Unlock()

	if beatDue {
		l.beat(false)
	}
	const idBytes = 9
	for ids := range slices.Chunk(cancels, max(min(proto.MaxList, l.state.maxBytes/idBytes), 1)) {
		_ = publish(l, proto.CancelSubject, "", proto.Cancel{Master: l.state.id, IDs: ids}) // Heartbeats make good a loss.
	}
	for _, p := range parcels {
		receipt := l.receipts
		if receipt != "" {
			receipt += strconv.FormatUint(p.Address.Batch, 10)
		}
		// An audit makes good any other failure.
		if err := publish(l, p.Subject(), receipt, p.Batch); errors.Is(err, nats.ErrMaxPayload) {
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
		handle(l, "ignoring a worker", msg, l.state.onWorker)
	case proto.MasterSubject:
		handle(l, "ignoring another master", msg, l.state.onMaster)
	default:
		if number, ok := strings.CutPrefix(msg.Subject, l.receipts); ok && l.receipts != "" {
			l.receipt(number, msg)
			return
		}
		var chunk proto.Chunk
		if handle(l, "ignoring a request for a blob", msg, func(fetch proto.Fetch) { chunk = l.state.chunk(fetch) }) {
			_ = publish(l, msg.Reply, "", chunk) // The worker hands the question back.
		}
	}
}

func (l *loop) receipt(number string, msg *nats.Msg) {
	err := refusal(msg)
	if batch, foreign := strconv.ParseUint(number, 10, 64); err != nil && foreign == nil {
		const trouble = "JetStream refuses questions; trying again"
		l.warnOnce(fmt.Sprint(trouble, jsapi.Code(err)), trouble, err)
		l.locked(func() { l.state.refused(batch) })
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

// publish logs a failure, unless it is that of an outage.
func publish[M proto.Message](l *loop, subject, reply string, message M) error {
	data, err := proto.Marshal(message)
	if err == nil {
		err = l.conn.PublishMsg(&nats.Msg{Subject: subject, Reply: reply, Data: data})
	}
	if err != nil && l.conn.IsConnected() {
		l.warnOnce(fmt.Sprintf("%T", message), "a message cannot be sent", fmt.Errorf("%d bytes to %s: %w", len(data), subject, err))
	}
	return err
}

func (l *loop) tick(ctx context.Context) {
	switch {
	case l.conn.IsClosed():
		reason := "the connection to the NATS server is closed for good"
		if err := l.conn.LastError(); err != nil {
			reason += ": " + err.Error()
		}
		l.locked(func() { l.state.failAll(reason) })
	case l.conn.IsConnected():
		// Cut off, a master cannot tell who else is alive.
		l.locked(l.state.tick)
		l.startAudit(ctx)
	}
}

func (l *loop) beat(leaving bool) {
	beat := proto.MasterBeat{ID: l.state.id, Name: l.options.Name, Leaving: leaving}
	l.locked(func() { beat.Queues, beat.Suspects = l.state.depths(), l.state.suspects() })
	_ = publish(l, proto.MasterSubject, "", beat) // The next one makes good a loss.
}

// startAudit asks the stream about the overdue batches, apart from the loop.
func (l *loop) startAudit(ctx context.Context) {
	var a audit
	l.locked(func() { a.overdue = l.state.overdue() })
	if l.auditing || len(a.overdue) == 0 {
		return
	}
	l.auditing = true
	go func() {
		a.stored, a.config, a.err = l.stream.stored(ctx, proto.Lease*l.options.Heartbeat)
		l.audits <- a
	}()
}

func (l *loop) conclude(a audit) {
	const trouble = "JetStream does not report on the queue; trying again"
	l.auditing = false
	switch {
	case a.err == nil:
		delete(l.warned, trouble)
		l.limit(batchBytes(a.config))
		l.locked(func() { l.state.audited(a.overdue, a.stored) })
	case !errors.Is(a.err, context.Canceled):
		l.warnOnce(trouble, trouble, a.err)
	}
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
