package cover

import (
	"github.com/oraclefarm/oraclefarm/master/internal/cover/pattern"
	"github.com/oraclefarm/oraclefarm/master/internal/desk"
	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/pool"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// questionWork is what a question that is decided at once costs in all.
	questionWork proto.Effort = 100
	// mostLeads bounds the questions of a round on a small farm.
	mostLeads = 256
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
	open map[subject]*desk.Ticket
	// failed has those that no worker can answer.
	failed map[subject]bool
	// first counts the open questions that are asked for the first time.
	first int
	// streak is the number of answers since the last that was not a yes.
	streak int
}

func (q *questions) cancel() {
	for _, ticket := range q.open {
		ticket.Cancel()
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
	case verdict == proto.No:
		return pattern.Refuted
	case tried:
		return pattern.Accepted
	}
	return pattern.Unknown
}

// ask looks a pattern up, with more effort than the last time, unless that is
// under way or of no use. It reports whether it did; then is called, if set, with
// the reply.
func (e *engine) ask(s *slot, p pattern.Pattern, priority float64, then func(desk.Reply)) bool {
	q, about := &e.questions, subject{s.index, p.Key()}
	if q.open == nil {
		q.open, q.failed = map[subject]*desk.Ticket{}, map[subject]bool{}
	}
	if q.open[about] != nil || q.failed[about] {
		return false
	}
	request := s.Request(e.vector(s, p))
	request.Priority = priority
	first := 0
	if s.Shelf.Tried(request.Vector) == 0 {
		first = 1
	}
	q.first += first
	ticket := e.space.Desk.Ask(request, func(reply desk.Reply) {
		delete(q.open, about)
		q.first -= first
		e.receive(s, p, reply)
		if reply.Failed {
			q.failed[about] = true
		}
		if then != nil {
			then(reply)
		}
	})
	if ticket != nil {
		q.open[about] = ticket
	}
	return true
}

func (e *engine) receive(s *slot, p pattern.Pattern, reply desk.Reply) {
	if reply.Verdict == proto.Undecided {
		e.spend(questionWork + reply.Effort)
	} else {
		e.spend(questionWork + max(0, reply.Effort-desk.FirstEffort)/2)
	}
	if e.questions.streak++; e.note(s, p, reply.Verdict) != proto.Yes {
		e.questions.streak = 0
	}
	if reply.Verdict == proto.No && s.knapsack != nil && e.run.On(run.Shrink) {
		e.shrink(s, p)
	}
}

// shrink asks about a pattern that does not fit, less any one piece. Each no is
// shrunk in its turn, so this ends in minimal no-goods.
func (e *engine) shrink(s *slot, p pattern.Pattern) {
	for k := range p {
		if less := p.Without(k); len(less) > 0 && e.status(s, less) == pattern.Unknown && !s.knapsack.Excludes(less) {
			e.ask(s, less, spare, nil)
		}
	}
}

// pursue asks about the leads that are not accepted in full, and reports whether
// there are any. A short prefix that does not fit is quick to prove and rules out
// much, so the question is the shortest open one, or longer while the answers
// are all yes. Slots that would be idle get the longer ones at once.
func (e *engine) pursue(s *slot, leads []pattern.Lead) (any bool) {
	var later []pattern.Pattern
	for _, lead := range leads {
		size := lead.Pattern.Size()
		if lead.Accepted == size {
			continue
		}
		any = true
		length := min(size, lead.Accepted+1+(size-lead.Accepted)/4+e.questions.streak/(4*size))
		e.askNew(s, lead.Pattern.Prefix(length), needed)
		for ; length < size && len(later) < mostLeads; length++ {
			later = append(later, lead.Pattern.Prefix(length+1))
		}
	}
	for _, p := range later {
		if len(e.questions.open) < e.space.Desk.Slots(s.Kind) && !s.knapsack.Excludes(p) {
			e.askNew(s, p, spare)
		}
	}
	return any
}

// askNew asks about a pattern for the first time or, if that is past, about its
// longest prefix that is still unknown.
func (e *engine) askNew(s *slot, p pattern.Pattern, priority float64) {
	for len(p) > 0 && e.status(s, p) != pattern.Unknown {
		if verdict, _ := e.verdict(s, p); verdict != proto.Undecided {
			return
		}
		p = p.Without(len(p) - 1)
	}
	if len(p) > 0 {
		e.ask(s, p, priority, nil)
	}
}

// leadsWanted is the number of leads to look for: enough to keep the farm busy,
// and to make their questions worth the search.
func (e *engine) leadsWanted(s *slot, roundWork proto.Effort) int {
	return max(e.space.Desk.Slots(s.Kind), min(mostLeads, 2+int(roundWork/questionWork)))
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
