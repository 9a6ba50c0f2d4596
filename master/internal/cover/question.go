package cover

import (
	"cmp"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/pattern"
	"github.com/oraclefarm/oraclefarm/master/internal/desk"
	"github.com/oraclefarm/oraclefarm/pool"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// questionWork is what a question that is decided at once costs in all.
	questionWork proto.Effort = 100
	// jobWork is what a job costs beyond its own work.
	jobWork proto.Effort = 50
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
	// replies counts those so far, and awaited the patterns whose analysis a task waits for.
	replies, awaited int
	// relied has the latest doubts that an LP has used although they were undecided.
	relied []*column
	// pressed is the effort of those that were asked again, and undecided that of those
	// that came back so.
	pressed, undecided proto.Effort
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
	if s.Valued && (hit == pool.Miss || entry.Verdict == proto.Yes) {
		if verdict = e.appraise(s, p, vector, hit != pool.Miss); verdict != proto.Undecided {
			entry, hit = &pool.Entry{Vector: vector, Verdict: verdict}, cmp.Or(hit, pool.Dominance)
		}
	}
	switch hit {
	case pool.Miss:
		return proto.Undecided, s.Shelf.Tried(vector) > 0 || e.questions.failed[subject{s.index, key}]
	case pool.Exact:
		e.run.HitsExact.Add(1)
	case pool.Dominance:
		e.run.HitsDominance.Add(1)
	}
	return e.noteEntry(s, p, *entry), true
}

// noteEntry is note for an entry, which may refute a smaller pattern.
func (e *engine) noteEntry(s *slot, p pattern.Pattern, entry pool.Entry) proto.Verdict {
	if entry.Verdict == proto.No {
		p = e.common(s, p, entry.Vector)
	}
	return e.note(s, p, entry.Verdict)
}

// common returns the part of a pattern that a vector holds too.
func (e *engine) common(s *slot, p pattern.Pattern, vector pool.Vector) (part pattern.Pattern) {
	left := slices.Clone(vector)
	for _, t := range p {
		if g := s.GroupOf[e.types[t.Item]]; left[g] > 0 {
			t.Count = min(t.Count, left[g])
			part, left[g] = append(part, t), left[g]-t.Count
		}
	}
	return part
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
func (t *task) ask(s *slot, p pattern.Pattern, priority float64, then func(proto.Verdict)) bool {
	q, about := &t.questions, subject{s.index, p.Key()}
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
	f, request := &flight{waiting: []func(proto.Verdict){then}}, s.Request(t.vector(s, p))
	request.Priority, q.open[about] = priority, f
	f.ticket = t.space.Desk.Ask(request, func(reply desk.Reply) {
		delete(q.open, about)
		if q.replies++; reply.Failed {
			q.failed[about] = true
		}
		verdict := t.receive(s, p, reply)
		for _, then := range f.waiting {
			then(verdict)
		}
	})
	return true
}

func (t *task) receive(s *slot, p pattern.Pattern, reply desk.Reply) proto.Verdict {
	if reply.Verdict == proto.Undecided {
		t.charge(questionWork + reply.Effort)
		t.questions.undecided += reply.Effort
	} else {
		t.charge(questionWork + max(0, reply.Effort-desk.FirstEffort)/2)
	}
	if s.Valued && reply.Verdict != proto.No {
		reply.Verdict = t.appraise(s, p, reply.Vector, reply.Verdict == proto.Yes)
	}
	verdict := t.noteEntry(s, p, reply.Entry)
	if s.knapsack == nil || reply.Failed || verdict == proto.Undecided && reply.Effort > desk.FirstEffort {
		return verdict
	}
	// To a heuristic, a pattern that is hard to decide is as bad as one that does not fit.
	if s.forecast.observe(p, verdict == proto.Yes); verdict == proto.Yes {
		t.enlist(s, p)
	}
	return verdict
}

// awaitReply waits for the reply to any question, and reports false if none can come.
func (t *task) awaitReply() bool {
	q, replies := &t.questions, t.questions.replies
	return len(q.open) > 0 && t.waitFor(func() bool { return q.replies > replies })
}
