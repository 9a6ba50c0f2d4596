package cover

import (
	"sort"

	"github.com/oraclefarm/oraclefarm/master/internal/cover/pattern"
	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/proto"
)

// inquiry finds out whether a pattern fits and, if not, its shortest prefix that
// does not. That one is quicker to prove than the whole, and rules out more.
type inquiry struct {
	*engine
	slot    *slot
	pattern pattern.Pattern
	// The prefix of length low is accepted, and that of length high is refuted or
	// does not exist.
	low, high int
	open      int
	done      func()
}

// inquire asks about a pattern that is unknown, and calls done when it is no more.
func (e *engine) inquire(s *slot, p pattern.Pattern, done func()) {
	size := p.Size()
	q := &inquiry{engine: e, slot: s, pattern: p, low: size - 1, high: size + 1, done: done}
	if e.run.On(run.Shrink) {
		q.low = sort.Search(size-1, func(k int) bool { return e.status(s, p.Prefix(k+1)) != pattern.Accepted })
	}
	q.next()
}

// slotsPerProbe is how many worker slots it takes to ask about one more prefix of
// a pattern at the same time.
const slotsPerProbe = 4

// next divides the lengths that are open: in half, or more finely on a large farm.
func (q *inquiry) next() {
	unknown := q.high - q.low - 1
	if unknown <= 0 {
		if q.high <= q.pattern.Size() && q.run.On(run.Shrink) {
			refuted := q.pattern.Prefix(q.high)
			q.minimise(q.slot, refuted, len(refuted)-2)
		}
		q.done()
		return
	}
	probes, low := min(unknown, 1+q.space.Desk.Slots(q.slot.Kind)/slotsPerProbe), q.low
	q.open = probes
	for k := 1; k <= probes; k++ {
		length := low + k*(unknown+1)/(probes+1)
		prefix := q.pattern.Prefix(length)
		if status := q.status(q.slot, prefix); status == pattern.Accepted {
			q.hear(length, proto.Undecided)
		} else if status == pattern.Refuted || q.slot.knapsack.Excludes(prefix) {
			q.hear(length, proto.No)
		} else {
			q.ask(q.slot, prefix, needed, func(verdict proto.Verdict) { q.hear(length, verdict) })
		}
	}
}

func (q *inquiry) hear(length int, verdict proto.Verdict) {
	if verdict == proto.No {
		q.high = min(q.high, length)
	} else {
		q.low = max(q.low, length)
	}
	if q.open--; q.open == 0 {
		q.next()
	}
}

// minimise tries a no-good without a piece of each of its terms from k down, so
// that it ends up minimal.
func (e *engine) minimise(s *slot, p pattern.Pattern, k int) {
	for ; k >= 0; k-- {
		less := p.Without(k)
		if e.status(s, less) != pattern.Unknown || s.knapsack.Excludes(less) {
			continue
		}
		e.ask(s, less, spare, func(verdict proto.Verdict) {
			if verdict == proto.No {
				p = less
			}
			e.minimise(s, p, k-1)
		})
		return
	}
}
