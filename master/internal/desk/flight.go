package desk

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync/atomic"
	"time"

	"github.com/oraclefarm/oraclefarm/pool"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// maxFalseAnswers bounds the attempts at a question whose answers fail their
	// check. The pause between them doubles from firstPause, so that a quick
	// faulty worker cannot use them all up while the sound ones are busy.
	maxFalseAnswers = 14
	firstPause      = 250 * time.Microsecond
	// maxReported bounds the different reasons for failed questions in the log.
	maxReported = 20
	// lockstepPolls is how many calls of Poll make one delivery in lockstep.
	lockstepPolls = 32
)

// lastID makes ids unique in the process, so that a farm can serve one solve
// after another without a late answer being taken for a new question's.
var lastID atomic.Uint64

// flight is a question that awaits its answer.
type flight struct {
	request  Request
	key      string
	question proto.Question
	tickets  []*Ticket
	wanted   int // tickets that are not cancelled
	lies     int
	due      time.Time // when to ask again after a false answer
}

// Ticket is a claim on a reply.
type Ticket struct {
	desk   *Desk
	flight *flight
	done   func(Reply)
}

// Cancel gives up the reply, and frees the worker if nobody else wants it. It
// does nothing on a nil ticket or after the reply.
func (t *Ticket) Cancel() {
	if t == nil || t.done == nil {
		return
	}
	t.done = nil
	if t.flight.wanted--; t.flight.wanted == 0 {
		t.desk.recall(t.flight)
	}
}

func (d *Desk) launch(req Request, key string) *flight {
	question, err := req.Question()
	if err != nil {
		d.err = cmp.Or(d.err, fmt.Errorf("building a %s question: %w", req.Shelf.class.Kind, err))
		return nil
	}
	question.ID, question.Kind = lastID.Add(1), req.Shelf.class.Kind
	question.Effort = min(maxEffort, max(FirstEffort, req.Effort, Growth*req.Shelf.tried[key]))
	f := &flight{request: req, key: key, question: question}
	d.flights[question.ID], d.order = f, nil
	if d.pooled() {
		req.Shelf.flights[key] = f
	}
	if question.Effort <= Patience {
		d.short++
	}
	d.run.OracleCalls.Add(1)
	d.farm.Submit(question, req.Priority)
	return f
}

// land forgets a flight, and reports whether it was still in the air.
func (d *Desk) land(f *flight) bool {
	if d.flights[f.question.ID] != f {
		return false
	}
	delete(d.flights, f.question.ID)
	delete(d.early, f.question.ID)
	delete(f.request.Shelf.flights, f.key)
	d.resting = slices.DeleteFunc(d.resting, func(other *flight) bool { return other == f })
	if f.question.Effort <= Patience {
		d.short--
	}
	return true
}

func (d *Desk) recall(f *flight) bool {
	if !d.land(f) {
		return false
	}
	d.farm.Cancel(f.question.ID)
	return true
}

// Close cancels every question in flight.
func (d *Desk) Close() {
	for _, f := range d.flights {
		d.recall(f)
	}
}

// Poll delivers the answers that have arrived. It waits only in lockstep.
func (d *Desk) Poll(ctx context.Context) {
	if d.run.Lockstep {
		if d.polls++; d.polls%lockstepPolls == 0 {
			d.Wait(ctx)
		}
		return
	}
	d.resend()
	for len(d.flights) > 0 {
		select {
		case answer, open := <-d.farm.Answers():
			if !open {
				return
			}
			d.receive(answer)
		default:
			return
		}
	}
}

// Wait delivers at least one reply. It reports false, having delivered none, if
// nothing is in flight or the context is done.
func (d *Desk) Wait(ctx context.Context) bool {
	defer d.run.Cutting(time.Now())
	for len(d.flights) > 0 && ctx.Err() == nil {
		if answer, ok := d.next(ctx); ok && d.receive(answer) {
			if !d.run.Lockstep {
				d.Poll(ctx)
			}
			return true
		}
	}
	return false
}

// next waits for an answer to deliver. In lockstep that is the answer to the
// most urgent question, whenever the others come.
func (d *Desk) next(ctx context.Context) (proto.Answer, bool) {
	if d.run.Lockstep {
		if answer, ok := d.early[d.turn().question.ID]; ok {
			delete(d.early, answer.ID)
			return answer, true
		}
	}
	var pause <-chan time.Time
	if d.resend(); len(d.resting) > 0 {
		pause = time.After(time.Until(slices.MinFunc(d.resting, func(a, b *flight) int { return a.due.Compare(b.due) }).due))
	}
	select {
	case answer, open := <-d.farm.Answers():
		switch {
		case !open:
			d.err = cmp.Or(d.err, errors.New("the farm was closed in mid-solve"))
			return proto.Answer{ID: slices.Min(slices.Collect(maps.Keys(d.flights))), Error: "the farm is closed"}, true
		case !d.run.Lockstep:
			return answer, true
		case d.flights[answer.ID] != nil:
			d.early[answer.ID] = answer
		}
	case <-pause:
	case <-ctx.Done():
	}
	return proto.Answer{}, false
}

// turn returns the most urgent flight. The order is kept until a question is
// added, since a decomposition asks many thousands at once.
func (d *Desk) turn() *flight {
	for len(d.order) > 0 && d.flights[d.order[0].question.ID] != d.order[0] {
		d.order = d.order[1:]
	}
	if len(d.order) == 0 {
		d.order = slices.SortedFunc(maps.Values(d.flights), byUrgency)
	}
	return d.order[0]
}

func byUrgency(a, b *flight) int {
	return cmp.Or(cmp.Compare(b.request.Priority, a.request.Priority), cmp.Compare(a.question.ID, b.question.ID))
}

func (d *Desk) resend() {
	d.resting = slices.DeleteFunc(d.resting, func(f *flight) bool {
		if time.Now().Before(f.due) {
			return false
		}
		d.run.Retries.Add(1)
		d.farm.Submit(f.question, f.request.Priority)
		return true
	})
}

// receive takes in an answer, and reports whether it led to a reply.
func (d *Desk) receive(answer proto.Answer) bool {
	f := d.flights[answer.ID]
	if f == nil {
		return false
	}
	reply, err := f.check(answer)
	if err != nil && answer.Error == "" && d.doubt(f, err) {
		return false
	}
	if err == nil && reply.Verdict == proto.Undecided && f.question.Effort == maxEffort {
		err = errors.New("the oracle gives no verdict at any effort")
	}
	d.land(f)
	shelf := f.request.Shelf
	switch {
	case err != nil:
		if reason := err.Error(); !d.reported[reason] && len(d.reported) < maxReported {
			d.reported[reason] = true
			d.run.Log.Warn("a question stays undecided, so the result may keep a gap", "kind", f.question.Kind, "reason", reason)
		}
		shelf.failed[f.key] = true
		reply = Reply{Entry: pool.Entry{Vector: f.request.Vector}, Effort: f.question.Effort, Failed: true}
	case reply.Verdict != proto.Undecided:
		delete(shelf.tried, f.key)
		d.Learn(shelf, reply.Entry)
	case d.pooled():
		shelf.tried[f.key] = f.question.Effort
	}
	moot := d.mooted(shelf, reply.Entry)
	f.deliver(reply)
	for _, other := range moot {
		other.deliver(reply)
	}
	return true
}

func (f *flight) check(answer proto.Answer) (reply Reply, err error) {
	entry := pool.Entry{Vector: f.request.Vector, Verdict: answer.Verdict, Witness: answer.Witness, Value: answer.Bound}
	switch {
	case answer.Error != "":
		err = errors.New(answer.Error)
	case answer.Verdict > proto.No:
		err = fmt.Errorf("there is no verdict %d", answer.Verdict)
	case answer.Verdict != proto.Undecided || len(answer.Witness) > 0:
		entry.Value, err = f.request.Check(entry)
	}
	return Reply{Entry: entry, Bound: answer.Bound, Effort: f.question.Effort}, err
}

// doubt schedules a question whose answer was false to be asked again, under a
// new id, and reports false once its attempts are used up.
func (d *Desk) doubt(f *flight, reason error) bool {
	if f.lies++; f.lies == maxFalseAnswers {
		return false
	}
	if f.lies == 1 {
		d.run.Log.Warn("a worker's witness is false; asking again", "kind", f.question.Kind, "reason", reason)
	}
	delete(d.flights, f.question.ID)
	f.question.ID, f.due = lastID.Add(1), time.Now().Add(firstPause<<f.lies)
	d.flights[f.question.ID], d.order = f, nil
	d.resting = append(d.resting, f)
	return true
}

// mooted recalls the flights that a new verdict settles by dominance.
func (d *Desk) mooted(shelf *Shelf, entry pool.Entry) []*flight {
	if !shelf.class.Monotone || entry.Verdict == proto.Undecided {
		return nil
	}
	var moot []*flight
	for _, f := range shelf.flights {
		small, large := f.request.Vector, entry.Vector
		if entry.Verdict == proto.No {
			small, large = large, small
		}
		if within(small, large) && d.recall(f) {
			moot = append(moot, f)
		}
	}
	slices.SortFunc(moot, byUrgency)
	return moot
}

func within(small, large pool.Vector) bool {
	for g, count := range small {
		if count > large[g] {
			return false
		}
	}
	return true
}

func (f *flight) deliver(reply Reply) {
	for _, ticket := range f.tickets {
		if done := ticket.done; done != nil {
			ticket.done = nil
			done(reply)
		}
	}
}
