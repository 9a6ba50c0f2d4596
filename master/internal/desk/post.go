package desk

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"math"
	"slices"
	"sync/atomic"
	"time"

	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// lockstepPolls is how many calls of Poll make one delivery in lockstep.
	lockstepPolls = 32
	// rollCall is how often optional parcels are checked for a worker that offers them.
	rollCall = 200 * time.Millisecond
	// costMemory is about the number of answers over which their cost is averaged.
	costMemory = 16
	// longAnswer is the cost from which a parcel is taken to hold a worker slot while it is out.
	longAnswer = 5 * time.Millisecond
)

// errNotOffered is the answer to an optional parcel whose last worker has left.
var errNotOffered = errors.New("no worker offers this kind of job any more")

// lastID makes ids unique in the process, so that a farm can serve one solve
// after another without a late answer being taken for a new question's.
var lastID atomic.Uint64

// parcel is a question or a job that is with the farm.
type parcel struct {
	question proto.Question
	priority float64
	// optional says that there is another way to do it, so it must not wait for a
	// worker to join.
	optional bool
	// receive takes the answer, and reports whether that led to a reply.
	receive func(proto.Answer) bool
	// due is when to send a parcel that rests. started is when one was sent that
	// found a worker slot idle.
	due, started time.Time
}

// post carries parcels to the farm and their answers back.
type post struct {
	run     *run.Run
	farm    Farm
	inbox   <-chan proto.Answer
	parcels map[uint64]*parcel
	resting []*parcel
	early   map[uint64]proto.Answer // in lockstep, answers that came before their turn
	order   []*parcel               // in lockstep, parcels by urgency, some of which may be back
	polls   int
	called  time.Time // the last roll call
	cost    time.Duration
	err     error

	// demand is the number of worker slots that the desk could use, and aside the
	// number of jobs that a [Line] has out. Each is read by the other's goroutine.
	demand, aside atomic.Int64
	insatiable    bool
	// hangUp ends the line, if there is one.
	hangUp func()
}

func (p *post) offered(kind string) bool { return p.farm.Slots(kind) > 0 }

// send gives a parcel a new id, and submits it after a pause.
func (p *post) send(out *parcel, pause time.Duration) {
	out.question.ID = lastID.Add(1)
	if pause > 0 {
		out.due, p.resting = time.Now().Add(pause), append(p.resting, out)
	} else {
		slots := p.farm.Slots(out.question.Kind)
		if p.run.NoteSlots(slots); len(p.parcels)+int(p.aside.Load()) < slots {
			out.started = time.Now()
		}
		p.farm.Submit(out.question, out.priority)
	}
	p.parcels[out.question.ID], p.order = out, nil
	p.announce()
}

func (p *post) announce() {
	var demand int64
	if p.cost >= longAnswer {
		demand = int64(len(p.parcels))
	}
	if p.insatiable {
		demand = math.MaxInt32
	}
	p.demand.Store(demand)
}

// forget reports whether a parcel was still out.
func (p *post) forget(out *parcel) bool {
	if out == nil || p.parcels[out.question.ID] != out {
		return false
	}
	delete(p.parcels, out.question.ID)
	delete(p.early, out.question.ID)
	p.resting = slices.DeleteFunc(p.resting, func(other *parcel) bool { return other == out })
	p.announce()
	return true
}

// withdraw cancels a parcel, which may be nil or back already.
func (p *post) withdraw(out *parcel) {
	if !p.forget(out) {
		return
	}
	p.farm.Cancel(out.question.ID)
	if !out.started.IsZero() {
		p.run.Busy.Add(int64(time.Since(out.started)))
	}
}

// Close cancels every question and job that is out.
func (p *post) Close() {
	for _, out := range p.parcels {
		p.withdraw(out)
	}
	if p.hangUp != nil {
		p.hangUp()
	}
}

// InFlight returns the number of questions and jobs that await an answer.
func (p *post) InFlight() int { return len(p.parcels) }

// Slots returns the number of worker slots for a kind, and at least 1. In
// lockstep it is 1, since the true number changes with time.
func (p *post) Slots(kind string) int {
	if p.run.Lockstep {
		return 1
	}
	return max(1, p.farm.Slots(kind))
}

// Idle returns the number of worker slots for a kind that this run leaves idle. It
// is negative if parcels wait for one.
func (p *post) Idle(kind string) int { return p.Slots(kind) - len(p.parcels) - int(p.aside.Load()) }

// Room is Idle once a [Line] has given way as far as it will.
func (p *post) Room(kind string) int {
	slots := p.Slots(kind)
	return slots - len(p.parcels) - min(int(p.aside.Load()), slots/2)
}

// Cost returns about how long the latest answers have each held a worker slot. In
// lockstep it is 0.
func (p *post) Cost() time.Duration { return p.cost }

// Poll delivers the answers that have arrived. It waits only in lockstep.
func (p *post) Poll(ctx context.Context) {
	if p.run.Lockstep {
		if p.polls++; p.polls%lockstepPolls == 0 {
			p.Wait(ctx)
		}
		return
	}
	p.resend()
	// Replies may send more, whose answers must not keep the caller here.
	for left := len(p.parcels); left > 0; left-- {
		select {
		case answer, open := <-p.inbox:
			if !open {
				return
			}
			p.deliver(answer)
		default:
			return
		}
	}
}

// Wait delivers at least one reply. It reports false, having delivered none, if
// nothing is in flight or the context is done.
func (p *post) Wait(ctx context.Context) bool {
	defer p.run.Cutting(time.Now())
	for len(p.parcels) > 0 && ctx.Err() == nil {
		if answer, ok := p.next(ctx); ok && p.deliver(answer) {
			if !p.run.Lockstep {
				p.Poll(ctx)
			}
			return true
		}
	}
	return false
}

func (p *post) deliver(answer proto.Answer) bool {
	out := p.parcels[answer.ID]
	if !p.forget(out) {
		return false
	}
	if p.run.WorkerSlots.Load() == 0 { // The first worker has joined since the parcel was sent.
		p.run.NoteSlots(p.farm.Slots(out.question.Kind))
	}
	if p.run.Busy.Add(int64(answer.Took)); !p.run.Lockstep {
		p.cost += (answer.Took - p.cost) / costMemory
	}
	return out.receive(answer)
}

// next waits for an answer to deliver. In lockstep that is the answer to the
// most urgent parcel, whenever the others come.
func (p *post) next(ctx context.Context) (proto.Answer, bool) {
	if p.run.Lockstep {
		if answer, ok := p.early[p.turn().question.ID]; ok {
			return answer, true
		}
	}
	if time.Since(p.called) >= rollCall {
		for id, out := range p.parcels {
			if out.optional && !p.offered(out.question.Kind) {
				p.farm.Cancel(id)
				return proto.Answer{ID: id, Error: errNotOffered.Error()}, true
			}
		}
		p.called = time.Now()
	}
	pause := rollCall
	for _, out := range p.resend() {
		pause = min(pause, time.Until(out.due))
	}
	select {
	case answer, open := <-p.inbox:
		switch {
		case !open:
			p.err = cmp.Or(p.err, errors.New("the farm was closed in mid-solve"))
			return proto.Answer{ID: slices.Min(slices.Collect(maps.Keys(p.parcels))), Error: "the farm is closed"}, true
		case !p.run.Lockstep:
			return answer, true
		case p.parcels[answer.ID] != nil:
			p.early[answer.ID] = answer
		}
	case <-time.After(pause):
	case <-ctx.Done():
	}
	return proto.Answer{}, false
}

// turn returns the most urgent parcel. The order is kept until one is added,
// since a decomposition asks many thousands of questions at once.
func (p *post) turn() *parcel {
	for len(p.order) > 0 && p.parcels[p.order[0].question.ID] != p.order[0] {
		p.order = p.order[1:]
	}
	if len(p.order) == 0 {
		p.order = slices.SortedFunc(maps.Values(p.parcels), func(a, b *parcel) int {
			return cmp.Or(cmp.Compare(b.priority, a.priority), cmp.Compare(a.question.ID, b.question.ID))
		})
	}
	return p.order[0]
}

// resend submits the parcels that have rested, and returns the others that rest.
func (p *post) resend() []*parcel {
	p.resting = slices.DeleteFunc(p.resting, func(out *parcel) bool {
		if time.Now().Before(out.due) {
			return false
		}
		p.run.Retries.Add(1)
		p.farm.Submit(out.question, out.priority)
		return true
	})
	return p.resting
}
