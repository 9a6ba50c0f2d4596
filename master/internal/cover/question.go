package cover

import (
	"github.com/oraclefarm/oraclefarm/master/internal/cover/pattern"
	"github.com/oraclefarm/oraclefarm/master/internal/desk"
	"github.com/oraclefarm/oraclefarm/pool"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// questionWork is what a question that is decided at once costs in all.
	questionWork proto.Effort = 100
	// mostFitting bounds a slot's cache of the patterns that fit.
	mostFitting = 1 << 18
	// The priorities of questions: those that a solution waits for, those that
	// the search waits for, those that only may be of use, and long ones.
	urgent, needed, spare, long = 3, 2, 1, 0
)

// subject is a pattern in a slot.
type subject struct {
	slot int
	key  string
}

// questions is the engine's traffic with the desk.
type questions struct {
	open map[subject]*flight
	// failed has those that no worker can answer.
	failed map[subject]bool
	// first counts the open questions that are asked for the first time.
	first int
}

// flight is an open question, with those who wait for it.
type flight struct {
	ticket  *desk.Ticket
	waiting []func(proto.Verdict)
}

func (q *questions) cancel() {
	for _, f := range q.open {
		f.ticket.Cancel()
	}
}

// verdict is what the pool knows about a pattern. If it is undecided, tried says
// whether that is so although it has been asked about.
func (e *engine) verdict(s *slot, p pattern.Pattern) (verdict proto.Verdict, tried bool) {
	key := p.Key()
	if s.fitting[key] {
		return proto.Yes, true
	}
	vector := e.vector(s, p)
	entry, hit := s.Shelf.Lookup(vector)
	switch hit {
	case pool.Miss:
		return proto.Undecided, s.Shelf.Tried(vector) > 0 || e.questions.failed[subject{s.index, key}]
	case pool.Exact:
		e.run.HitsExact.Add(1)
	case pool.Dominance:
		e.run.HitsDominance.Add(1)
	}
	return e.note(s, p, entry.Verdict), true
}

// note takes in the oracle's verdict on a pattern, and returns the master's.
func (e *engine) note(s *slot, p pattern.Pattern, verdict proto.Verdict) proto.Verdict {
	if verdict == proto.Yes && !e.admits(s, p) {
		verdict = proto.No
	}
	if verdict == proto.Yes {
		if len(s.fitting) == mostFitting {
			clear(s.fitting)
		}
		s.fitting[p.Key()] = true
	} else if verdict == proto.No && s.knapsack != nil {
		delete(s.fitting, p.Key())
		s.knapsack.Exclude(p)
	}
	return verdict
}

// nearlyFull is the share of a capacity from which the order in which weights
// are added could matter.
const nearlyFull = 1 - 1e-9

// admits reports whether a pattern respects the capacities that the oracle knows
// nothing of. The search allows them a margin.
func (e *engine) admits(s *slot, p pattern.Pattern) bool {
	for _, capacity := range s.Capacities {
		sum := 0.0
		for _, t := range p {
			sum += capacity.Weight[e.types[t.Item]] * float64(t.Count)
		}
		if sum > nearlyFull*capacity.Limit {
			return s.Admits(e.counts(p))
		}
	}
	return true
}

// status is the search's view of a verdict. A pattern that has come back
// undecided is taken to fit, which keeps bounds valid and costs no more effort
// until the LP relies on it.
func (e *engine) status(s *slot, p pattern.Pattern) pattern.Status {
	switch verdict, tried := e.verdict(s, p); {
	case verdict == proto.No, verdict == proto.Undecided && tried && s.knapsack.Excludes(p):
		return pattern.Refuted
	case tried:
		return pattern.Accepted
	}
	return pattern.Unknown
}

// ask looks a pattern up, with more effort than the last time, and calls then, if
// set, with the verdict. It reports false if the question was under way already or
// cannot be answered.
func (e *engine) ask(s *slot, p pattern.Pattern, priority float64, then func(proto.Verdict)) bool {
	q, about := &e.questions, subject{s.index, p.Key()}
	if q.open == nil {
		q.open, q.failed = map[subject]*flight{}, map[subject]bool{}
	}
	if then == nil {
		then = func(proto.Verdict) {}
	}
	if f := q.open[about]; f != nil {
		f.waiting = append(f.waiting, then)
		return false
	} else if q.failed[about] {
		then(proto.Undecided)
		return false
	}
	f, request := &flight{waiting: []func(proto.Verdict){then}}, s.Request(e.vector(s, p))
	first := 0
	if s.Shelf.Tried(request.Vector) == 0 {
		first = 1
	}
	request.Priority, q.open[about], q.first = priority, f, q.first+first
	f.ticket = e.space.Desk.Ask(request, func(reply desk.Reply) {
		delete(q.open, about)
		if q.first -= first; reply.Failed {
			q.failed[about] = true
		}
		verdict := e.receive(s, p, reply)
		for _, then := range f.waiting {
			then(verdict)
		}
	})
	return true
}

func (e *engine) receive(s *slot, p pattern.Pattern, reply desk.Reply) proto.Verdict {
	if reply.Verdict == proto.Undecided {
		e.spend(questionWork + reply.Effort)
	} else {
		e.spend(questionWork + max(0, reply.Effort-desk.FirstEffort)/2)
	}
	verdict := e.note(s, p, reply.Verdict)
	if verdict == proto.Yes && s.knapsack != nil {
		e.enlist(s, p)
	}
	return verdict
}

// farmIsIdle reports whether a worker slot has no question of ours.
func (e *engine) farmIsIdle() bool {
	return len(e.questions.open) < e.space.Desk.Slots(e.slots[0].Kind)
}

// await waits for a reply, and reports false if none can come. Time passes
// meanwhile, which in lockstep the improver is given when the reply is counted.
func (e *engine) await() bool {
	return len(e.questions.open) > 0 && !e.done() && e.space.Desk.Wait(e.ctx)
}

// awaitMost waits for all but a few of the questions that are asked for the first
// time, so that one slow answer does not leave the farm idle.
func (e *engine) awaitMost() {
	for few := e.questions.first / 4; e.questions.first > few && e.await(); {
	}
}
