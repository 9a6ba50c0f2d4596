package worker

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/oraclefarm/oraclefarm/proto"
)

// A worker keeps one pull open for each free slot and each kind in demand, so a
// batch is never prefetched to wait behind a long one. The pulls are JetStream's
// own wire requests rather than calls of the client library, whose Fetch costs a
// subscription and a goroutine each time and whose Consume prefetches.
//
// Every pull expires at the next heartbeat, when the count starts afresh. So a
// pull that was lost costs one heartbeat at most, and a frozen worker stops
// attracting batches long before its own are delivered again.

const pullPrefix = "$JS.API.CONSUMER.MSG.NEXT." + proto.Stream + "."

var (
	ackDone     = []byte("+ACK")
	ackProgress = []byte("+WPI")
	ackDrop     = []byte("+TERM")
)

// intake is guarded by the worker's mutex.
type intake struct {
	// sources has the kinds in demand.
	sources map[string]*source
	renewed time.Time
	// owed lists the kinds that lost a race for the last free slot. The first
	// has the next slot to itself for a moment, so that no kind starves.
	owed      []string
	headStart *time.Timer
}

// pull asks for as many batches as there are free slots.
func (w *worker) pull() {
	type request struct {
		kind    string
		batches int
	}
	requests := make([]request, 0, 8)
	w.mu.Lock()
	in := &w.intake
	if free := w.Slots - len(w.jobs); free > 0 && !w.draining {
		if len(in.owed) > 0 && in.headStart == nil {
			in.headStart = time.AfterFunc(patience, w.endHeadStart)
		}
		for kind, s := range in.sources {
			wanted := free
			if len(in.owed) > 0 && kind != in.owed[0] {
				wanted--
			}
			for s.ready && wanted > s.pulled {
				batches := min(wanted-s.pulled, s.maxPull)
				requests = append(requests, request{kind, batches})
				s.pulled += batches
			}
		}
	}
	expires := max(w.Heartbeat-time.Since(in.renewed), patience)
	w.mu.Unlock()
	for _, r := range requests {
		body := fmt.Appendf(nil, `{"batch":%d,"expires":%d}`, r.batches, expires)
		w.unsent(pullPrefix+r.kind, w.conn.PublishRequest(pullPrefix+r.kind, w.inbox+r.kind, body))
	}
}

func (w *worker) endHeadStart() {
	w.mu.Lock()
	w.intake.owed, w.intake.headStart = w.intake.owed[1:], nil
	w.mu.Unlock()
	w.pull()
}

// heard notes that a kind's consumer is there, and has sent some batches.
func (in *intake) heard(kind string, batches int) {
	if s := in.sources[kind]; s != nil {
		s.unheard, s.pulled = 0, max(s.pulled-batches, 0)
	}
}

// owe notes that a batch of a kind found no slot.
func (in *intake) owe(kind string) {
	if !slices.Contains(in.owed, kind) {
		in.owed = append(in.owed, kind)
	}
}

// renewPulls replaces the pulls that have just expired. A kind stays in demand
// while a master that used it is remembered, so that what a dead one left in
// the stream is cleared away.
func (w *worker) renewPulls() {
	w.mu.Lock()
	before := w.intake.sources
	w.intake.sources, w.intake.renewed = map[string]*source{}, time.Now()
	for _, m := range w.masters {
		for _, kind := range m.kinds {
			w.intake.sources[kind] = before[kind]
		}
	}
	for _, s := range w.intake.sources {
		if s.renew(); s.wanting() {
			signal(w.unready)
		}
	}
	w.mu.Unlock()
	w.pull()
}

// onBatch takes a delivery from the stream.
func (w *worker) onBatch(msg *nats.Msg) {
	delivery, err := msg.Metadata()
	if err != nil {
		w.onStatus(strings.TrimPrefix(msg.Subject, w.inbox), msg.Header.Get("Status"), msg.Header.Get("Description"))
		return
	}
	j := &job{ack: msg.Reply}
	if j.Address, err = proto.ParseAddress(msg.Subject); err != nil {
		w.warnOnce("dropped a message that is no batch", err)
		w.publish(j.ack, ackDrop)
		return
	}
	refusal := proto.Reply{Batch: j.Batch, Orphaned: delivery.NumDelivered > 1}
	batch, err := proto.Unmarshal[proto.Batch](msg.Data)
	if err != nil {
		w.warnOnce("refused a batch", err)
		refusal.Error = err.Error()
	}
	j.waiting = batch.Questions

	w.mu.Lock()
	w.intake.heard(j.Kind, 1)
	j.master = w.masterOf(j.Master)
	dead := j.master.dead()
	taken := !dead && !refusal.Orphaned && err == nil && w.admit(j)
	w.mu.Unlock()
	switch {
	case taken:
		return
	case dead:
		w.publish(j.ack, ackDrop)
	default:
		w.send(j.Master, refusal)
		w.publish(j.ack, ackDone)
	}
	w.pull()
}

// admit queues a job for the slots. The caller holds the mutex.
func (w *worker) admit(j *job) bool {
	if w.draining || w.Oracles[j.Kind] == nil {
		return false
	}
	select {
	case w.ready <- j:
	default:
		w.intake.owe(j.Kind)
		return false
	}
	w.jobs[j] = struct{}{}
	w.unfinished.Add(1)
	if len(j.waiting) > 1 || len(w.jobs) > w.Slots {
		j.impatient = time.AfterFunc(patience, func() { w.handBack(j, true) })
	}
	return true
}
