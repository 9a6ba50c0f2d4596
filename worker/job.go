package worker

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"
	"sync"
	"time"

	"github.com/oraclefarm/oraclefarm/internal/stderr"
	"github.com/oraclefarm/oraclefarm/proto"
)

// patience is the longest that a question or an answer waits behind another
// question. Masters size a batch to take well under this.
const patience = 5 * time.Millisecond

// job is a batch that the worker holds.
type job struct {
	proto.Address
	ack string
	// reporting keeps the job's replies in order. It is taken before the
	// worker's mutex, which guards the fields below.
	reporting sync.Mutex

	master    *master
	waiting   []proto.Ask
	results   []proto.Result
	started   bool
	running   uint64 // 0: none
	interrupt context.CancelFunc
	impatient *time.Timer
}

// serve is one slot.
func (w *worker) serve(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case j := <-w.ready:
			for w.runNext(ctx, j) {
			}
			w.handBack(j, false)
		}
	}
}

// runNext runs a job's next question that is still wanted, if there is one.
func (w *worker) runNext(ctx context.Context, j *job) bool {
	ctx, interrupt := context.WithCancel(ctx)
	defer interrupt()
	w.mu.Lock()
	j.started = true
	for len(j.waiting) > 0 && !j.master.wants(j.waiting[0].ID) {
		j.waiting = j.waiting[1:]
	}
	if len(j.waiting) == 0 {
		w.mu.Unlock()
		return false
	}
	ask := j.waiting[0]
	j.waiting, j.running, j.interrupt = j.waiting[1:], ask.ID, interrupt
	w.mu.Unlock()

	result, answered := w.answer(ctx, j.Address, ask)

	w.mu.Lock()
	defer w.mu.Unlock()
	j.running = 0
	w.totals.BusyMicros += result.Micros
	if answered {
		j.results = append(j.results, result)
		w.totals.Answered++
		if result.Error != "" {
			w.totals.Failed++
		}
	}
	return true
}

// answer reports false if the question was interrupted or its blobs are out of
// reach. Then it is handed back.
func (w *worker) answer(ctx context.Context, from proto.Address, ask proto.Ask) (proto.Result, bool) {
	q, err := w.resolve(ctx, from, ask)
	if errors.Is(err, errUnavailable) {
		return proto.Result{}, false
	}
	start := time.Now()
	var a proto.Answer
	if err == nil {
		a, err = w.consult(ctx, q)
	}
	result := proto.Result{
		ID: ask.ID, Verdict: int64(a.Verdict), Witness: a.Witness, Bound: a.Bound, Work: a.Work, Error: a.Error, Data: a.Data,
		Valued: a.Valued, Saving: a.Saving, Conflict: a.Conflict,
	}
	if err != nil {
		cause, printed := stderr.Cut(err.Error())
		err = stderr.Attach(fmt.Errorf("%s oracle on %s: %.900s", q.Kind, w.Name, cause), printed)
		result = proto.Result{ID: ask.ID, Error: err.Error()}
	}
	result.Micros = uint64(time.Since(start).Microseconds())
	return result, ctx.Err() == nil
}

func (w *worker) consult(ctx context.Context, q proto.Question) (a proto.Answer, err error) {
	if w.Searches[q.Kind] == nil && !sleep(ctx, w.Delay) {
		return a, ctx.Err()
	}
	if w.Slowdown > 1 {
		computed := startComputing()
		defer func() {
			took := max(computed(), a.Took)
			sleep(ctx, time.Duration(float64(took)*(w.Slowdown-1)))
		}()
	}
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v", cause)
			w.Logger.Error("an oracle panicked", "kind", q.Kind, "cause", cause, "stack", string(debug.Stack()))
		}
	}()
	return w.Oracles[q.Kind](ctx, q)
}

// sleep reports false if the context ends first.
func sleep(ctx context.Context, d time.Duration) bool {
	if d <= 0 {
		return true
	}
	select {
	case <-time.After(d):
		return true
	case <-ctx.Done():
		return false
	}
}

// handBack sends a job's answers so far and gives up its other questions, but
// for the running one if keepRunning is set. With none kept, the job is over.
func (w *worker) handBack(j *job, keepRunning bool) {
	j.reporting.Lock()
	defer j.reporting.Unlock()
	w.mu.Lock()
	if _, held := w.jobs[j]; !held {
		w.mu.Unlock()
		return
	}
	reply := proto.Reply{Batch: j.Batch, Results: j.results}
	news := len(j.results)+len(j.waiting) > 0
	j.results, j.waiting = nil, nil
	over := !keepRunning || j.running == 0
	if over {
		delete(w.jobs, j)
		if j.impatient != nil {
			j.impatient.Stop()
		}
		if !j.started {
			w.intake.owe(j.Kind)
		}
	} else {
		reply.Kept = []uint64{j.running}
	}
	// If the master is alive after all, it finds the batch missing from the
	// stream. A reply would have it send the questions straight back.
	silent := j.master.dead() && len(reply.Results) == 0
	w.mu.Unlock()

	if (over || news) && !silent {
		w.send(j.Master, reply)
	}
	if over {
		// The acknowledgement comes second: to die in between costs a repeat,
		// where the other order would cost a loss.
		w.publish(j.ack, ackDone)
		w.pull()
		w.unfinished.Done()
	}
}

// send publishes a reply, in parts if it is too large for one message. An
// answer that is too large by itself is replaced by an error.
func (w *worker) send(master string, reply proto.Reply) {
	if reply.Error != "" || slices.ContainsFunc(reply.Results, func(r proto.Result) bool { return r.Error != "" }) {
		reply.Worker = w.id
	}
	data, err := proto.Marshal(reply)
	if limit := w.maxPayload(); err == nil && int64(len(data)) > limit {
		err = fmt.Errorf("%w: %d bytes, and the NATS server's max_payload is %d", proto.ErrTooLarge, len(data), limit)
	}
	switch results := reply.Results; {
	case err == nil:
		w.publish(proto.ReplySubject(master), data)
	case len(results) > 1:
		first := proto.Reply{Batch: reply.Batch, Results: results[:len(results)/2]}
		reply.Results = results[len(results)/2:]
		first.Kept = append(first.Kept, reply.Kept...)
		for _, later := range reply.Results {
			first.Kept = append(first.Kept, later.ID)
		}
		w.send(master, first)
		w.send(master, reply)
	case len(results) == 1:
		reply.Results = []proto.Result{{ID: results[0].ID, Error: "the answer cannot be sent: " + err.Error()}}
		reply.Worker = w.id
		if data, err := proto.Marshal(reply); err == nil {
			w.publish(proto.ReplySubject(master), data)
		}
	}
}
