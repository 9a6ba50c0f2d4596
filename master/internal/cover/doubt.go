package cover

// Patterns that have come back undecided. Each further attempt costs several times the
// last, so only those get one that an LP relies on.

import (
	"cmp"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/internal/desk"
	"github.com/oraclefarm/oraclefarm/proto"
)

// mostRelied bounds the doubts that are kept for idle worker slots.
const mostRelied = 32

// One in asideReserve of the worker slots takes no doubt that nobody waits for.
const asideReserve = 8

// nextEffort is what a doubt would get if it were asked about again.
func (e *engine) nextEffort(c *column) proto.Effort {
	if e.questions.failed[c.subject()] {
		return math.MaxInt64
	}
	return desk.Growth * c.slot.Shelf.Tried(e.vector(c.slot, c.pattern))
}

// press is insist for the doubts that have come back undecided. All such questions may
// take a share of the work, and more where worker slots would be idle.
func (t *task) press() bool {
	allowed := t.totalWork/2 - t.questions.pressed
	if t.idle() {
		allowed = max(t.totalWork, desk.Patience)
	}
	doubts, q := t.outer().hardDoubts(), &t.questions
	q.relied = slices.DeleteFunc(q.relied, func(c *column) bool { return slices.Contains(doubts, c) })
	q.relied = append(q.relied[max(0, len(q.relied)-mostRelied):], doubts...)
	return t.insist(doubts, allowed)
}

// insist asks again about the doubts that have had the least effort, as many as the
// farm has room for, but none that would take more than some effort. It waits for a
// reply, also to a short question that is open already, and reports whether there is news.
func (t *task) insist(doubts []*column, most proto.Effort) bool {
	next := t.nextEffort
	slices.SortStableFunc(doubts, func(a, b *column) int { return cmp.Compare(next(a), next(b)) })
	asked, replies := 0, 0
	for _, c := range doubts {
		if open := t.questions.open[c.subject()] != nil; open && next(c) <= max(most, desk.Patience) {
			asked++
		} else if !open && next(c) <= most && (asked == 0 || t.room() > 0) {
			asked, t.questions.pressed = asked+1, t.questions.pressed+next(c)
		} else {
			continue
		}
		t.ask(c.slot, c.pattern, long, func(proto.Verdict) { replies++ })
	}
	return asked > 0 && t.waitFor(func() bool { return replies > 0 })
}

// pressAside gives the doubts that LPs have lately relied on to worker slots that no local
// search would use. It leaves some for the questions that tasks wait for.
func (e *engine) pressAside(aside *task) {
	q := &e.questions
	if len(q.relied) == 0 || e.run.Lockstep || e.improver.Active() {
		return
	}
	for reserve := max(1, e.space.Desk.Slots(e.slots[0].Kind)/asideReserve); e.room() > reserve; {
		var best *column
		least := max(e.totalWork, desk.Patience)
		q.relied = slices.DeleteFunc(q.relied, func(c *column) bool { return c.verdict != proto.Undecided })
		for _, c := range q.relied {
			if effort := e.nextEffort(c); effort <= least && q.open[c.subject()] == nil {
				best, least = c, effort
			}
		}
		if best == nil {
			return
		} else if e.review(best).verdict == proto.Undecided && !aside.ask(best.slot, best.pattern, long, nil) || q.open[best.subject()] == nil {
			q.relied = slices.DeleteFunc(q.relied, func(c *column) bool { return c == best })
		}
	}
}
