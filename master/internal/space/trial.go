package space

import (
	"slices"

	"github.com/oraclefarm/oraclefarm/master/internal/desk"
	"github.com/oraclefarm/oraclefarm/proto"
)

// Outcome is what became of a split of the pieces that was tried.
type Outcome int

const (
	// Offered says that the split, at its least spans, was offered to the run.
	Offered Outcome = iota
	// RuledOut says that it cannot beat the incumbent.
	RuledOut
	// Doubtful says that it could not be costed. The reason has been logged.
	Doubtful
)

// trial is a split whose spans are being found.
type trial struct {
	space    *Space
	patterns []Pattern
	missing  int
	done     func(Outcome) // nil once called
}

// Try finds the spans of a split of all pieces, given as one pattern for
// each copy, and calls done once, at once or from a reply of the desk. It
// looks in the pool first and, unless that rules the split out, asks about all
// its unknown loads together. Questions stay out even after one of them has ruled
// it out, since the splits that are tried next share loads with it.
func (s *Space) Try(patterns []Pattern, done func(Outcome)) {
	t := &trial{space: s, done: done}
	t.patterns = slices.DeleteFunc(patterns, func(p Pattern) bool { return slices.Max(p.Counts) == 0 })
	requests := make([]desk.Request, len(t.patterns))
	for k, p := range t.patterns {
		slot := s.Slots[p.Slot]
		requests[k] = slot.Request(slot.Vector(p.Counts))
		reply, hit := s.Desk.Peek(requests[k])
		if !slot.Admits(p.Counts) || hit && t.rulesOut(reply) {
			t.end(RuledOut)
			return
		}
		if t.patterns[k].Fit = reply.Entry; !hit {
			t.missing++
		}
	}
	for k, request := range requests {
		if t.patterns[k].Fit.Verdict == proto.Undecided && t.done != nil {
			t.ask(k, request)
		}
	}
	t.conclude()
}

func (t *trial) rulesOut(reply desk.Reply) bool {
	return reply.Verdict == proto.No || reply.Bound > t.space.Run.Cutoff()
}

func (t *trial) ask(k int, request desk.Request) {
	t.space.Desk.Ask(request, func(reply desk.Reply) {
		switch {
		case t.done == nil:
		case reply.Failed:
			t.end(Doubtful)
		case t.rulesOut(reply):
			t.end(RuledOut)
		case reply.Verdict == proto.Undecided:
			t.offerSoFar(k, reply)
			request.Effort = desk.Growth * reply.Effort
			t.ask(k, request)
		default:
			t.missing--
			t.offerSoFar(k, reply)
			t.conclude()
		}
	})
}

// offerSoFar keeps a reply's witness, decided or not. Once every load has one the
// split is a solution, even while some of its spans may not be the least.
func (t *trial) offerSoFar(k int, reply desk.Reply) {
	if reply.Verdict == proto.Yes || len(reply.Witness) > 0 {
		t.patterns[k].Fit = reply.Entry
	}
	if t.missing > 0 && !slices.ContainsFunc(t.patterns, func(p Pattern) bool { return p.Fit.Vector == nil }) {
		_ = t.space.Offer(t.space.Plan(t.patterns)) // If the final witnesses make no solution either, conclude says so.
	}
}

func (t *trial) conclude() {
	if t.done == nil || t.missing > 0 {
		return
	}
	if err := t.space.Offer(t.space.Plan(t.patterns)); err != nil {
		t.space.Run.Log.Warn("the oracle's witnesses make no solution, so the result may keep a gap", "reason", err)
		t.end(Doubtful)
		return
	}
	t.end(Offered)
}

func (t *trial) end(outcome Outcome) {
	done := t.done
	t.done = nil
	done(outcome)
}
