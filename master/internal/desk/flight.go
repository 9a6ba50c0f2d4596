package desk

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/oraclefarm/oraclefarm/master/internal/run"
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
)

// flight is a question that awaits its answer. It is out as one parcel, or as the
// jobs of a split.
type flight struct {
	request  Request
	key      string
	question proto.Question
	parcel   *parcel
	split    *split
	// waiting has nil for those who have cancelled, and wanted counts the others.
	waiting []func(Reply)
	wanted  int
	lies    int
	landed  bool
}

// Ticket is a claim on a reply.
type Ticket struct{ cancel func() }

// Cancel gives up the reply, and frees the worker if nobody else wants it. It
// does nothing on a nil ticket or after the reply.
func (t *Ticket) Cancel() {
	if t != nil {
		t.cancel()
	}
}

func (f *flight) claim(d *Desk, done func(Reply)) *Ticket {
	at := len(f.waiting)
	f.waiting, f.wanted = append(f.waiting, done), f.wanted+1
	return &Ticket{func() {
		if f.waiting[at] == nil {
			return
		}
		if f.waiting[at], f.wanted = nil, f.wanted-1; f.wanted == 0 {
			d.recall(f)
		}
	}}
}

func (f *flight) deliver(reply Reply) {
	for k := range f.waiting {
		if done := f.waiting[k]; done != nil {
			f.waiting[k] = nil
			done(reply)
		}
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
	if d.pooled() {
		req.Shelf.flights[key] = f
	}
	if question.Effort <= Patience {
		d.short++
	}
	d.run.OracleCalls.Add(req.lookups())
	switch {
	case question.Effort > FirstEffort && d.startSplit(f):
	case d.splits(f) && d.Idle(question.Kind) > int(FirstEffort/shortestJob):
		// Idle worker slots can share the first effort of a question that is hard.
		d.askWhole(f, shortestJob, 0)
	default:
		d.askWhole(f, question.Effort, 0)
	}
	return f
}

func (d *Desk) splits(f *flight) bool {
	return f.request.Splits && d.run.On(run.Parts) && d.offered(proto.SplitKind(f.question.Kind))
}

// askWhole sends a flight's question as it is, after a pause.
func (d *Desk) askWhole(f *flight, effort proto.Effort, pause time.Duration) {
	f.parcel = &parcel{question: f.question, priority: f.request.Priority, optional: f.request.Batch > 0}
	f.parcel.question.Effort = effort
	f.parcel.receive = func(answer proto.Answer) bool {
		f.parcel = nil
		if answer.Verdict != proto.Undecided || answer.Error != "" || effort == f.question.Effort {
			return d.receive(f, answer)
		}
		if !d.startSplit(f) {
			d.askWhole(f, f.question.Effort, 0)
		}
		return false
	}
	d.send(f.parcel, pause)
}

// land forgets a flight, and reports whether it was still in the air.
func (d *Desk) land(f *flight) bool {
	if f.landed {
		return false
	}
	f.landed = true
	delete(f.request.Shelf.flights, f.key)
	if f.question.Effort <= Patience {
		d.short--
	}
	d.detach(f)
	return true
}

// recall lands a flight, and frees the worker slots that it holds.
func (d *Desk) recall(f *flight) bool {
	if !d.land(f) {
		return false
	}
	d.withdraw(f.parcel)
	d.suspend(f.request.Shelf.splits[f.key])
	d.feed()
	return true
}

// receive takes in the answer to a flight, and reports whether it led to a reply.
func (d *Desk) receive(f *flight, answer proto.Answer) bool {
	reply, err := f.check(answer)
	if err != nil && (f.landed || answer.Error == "" && d.doubt(f, err)) {
		return f.landed
	}
	if err == nil && reply.Verdict == proto.Undecided && f.question.Effort == maxEffort {
		err = errors.New("the oracle gives no verdict at any effort")
	}
	d.land(f)
	shelf := f.request.Shelf
	if err == nil {
		err = d.admit(shelf, &reply, answer.Conflict)
	}
	switch {
	case err != nil && d.Err() != nil:
		reply = Reply{Entry: pool.Entry{Vector: f.request.Vector}, Effort: f.question.Effort, Failed: true}
	case err != nil:
		if f.request.Batch == 0 {
			d.warnOnce("a question stays undecided, so the result may keep a gap", f.question.Kind, err)
		} else if answer.Error != errNotOffered.Error() {
			d.warnOnce("a batch failed, and its questions are asked one by one", f.question.Kind, err)
		}
		shelf.failed[f.key] = true
		reply = Reply{Entry: pool.Entry{Vector: f.request.Vector}, Effort: f.question.Effort, Failed: true}
	case reply.Verdict != proto.Undecided:
		delete(shelf.tried, f.key)
		f.request.makeRoom(reply.Entry)
	case d.pooled():
		shelf.tried[f.key] = f.question.Effort
	}
	moot := d.mooted(shelf, reply.Entry)
	f.deliver(reply)
	for _, other := range moot {
		other.deliver(reply)
	}
	d.feed()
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
	if err == nil {
		err = f.request.Shelf.enrich(&entry, answer)
	}
	return Reply{Entry: entry, Bound: answer.Bound, Effort: f.question.Effort}, err
}

// doubt schedules a question whose answer was false to be asked again, and
// reports false once its attempts are used up.
func (d *Desk) doubt(f *flight, reason error) bool {
	if f.lies++; f.lies == maxFalseAnswers || errors.Is(reason, errNoValue) && d.despair(f) {
		return false
	}
	if f.lies == 1 && !errors.Is(reason, errNoValue) {
		d.run.Log.Warn("a worker's witness is false; asking again", "kind", f.question.Kind, "reason", reason)
	}
	d.detach(f)
	d.askWhole(f, f.question.Effort, firstPause<<f.lies)
	return true
}

// mooted recalls the flights that a new verdict settles by dominance.
func (d *Desk) mooted(shelf *Shelf, entry pool.Entry) []*flight {
	if !shelf.class.Monotone || entry.Verdict == proto.Undecided || entry.Verdict == proto.Yes && shelf.class.Valued {
		return nil
	}
	var moot []*flight
	for _, f := range shelf.flights {
		small, large := f.request.Vector, entry.Vector
		if entry.Verdict == proto.No {
			small, large = large, small
		}
		if within(small, large) {
			moot = append(moot, f)
		}
	}
	slices.SortFunc(moot, func(a, b *flight) int {
		return cmp.Or(cmp.Compare(b.request.Priority, a.request.Priority), cmp.Compare(a.question.ID, b.question.ID))
	})
	for _, f := range moot {
		d.recall(f)
	}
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
