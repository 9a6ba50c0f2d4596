package cover

// Conflict analysis. A small no-good is quicker to prove than a whole pattern, and
// rules out more. So the pieces are put in order of their forecast weight, and the
// search is first for the shortest prefix that does not fit, and then for pieces that
// it can do without. On a large farm several questions of each step go at once.

import (
	"cmp"
	"slices"
	"sort"

	"github.com/oraclefarm/oraclefarm/internal/pattern"
	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// longInterval is the number of lengths beyond which a probe stays near the middle,
	// whatever the forecast says.
	longInterval = 8
	// worthTrying is the least chance of a no at which a piece is taken out.
	worthTrying = 0.1
)

// analysis finds out whether a pattern fits and, if not, a small part that does not.
type analysis struct {
	*task
	slot *slot
	// terms are the pattern's, the heaviest first.
	terms pattern.Pattern
	// The prefix of length low is accepted, and that of length high is refuted or
	// does not exist.
	low, high int
	hard      bool
	done      func()
}

// analyse asks about a pattern that is unknown, and calls done, if set, when it is no more.
func (t *task) analyse(s *slot, p pattern.Pattern, done func()) {
	if s.paid {
		t.evaluate(s, p, done)
		return
	}
	size := p.Size()
	a := &analysis{task: t, slot: s, terms: slices.Clone(p), low: size - 1, high: size + 1, done: done}
	if t.shrinks(s) {
		slices.SortStableFunc(a.terms, func(x, y pattern.Term) int { return cmp.Compare(s.forecast.weight(y.Item), s.forecast.weight(x.Item)) })
		a.low = sort.Search(size-1, func(k int) bool { return t.status(s, a.prefix(k+1)) != pattern.Accepted })
	}
	a.probe()
}

// shrinks reports whether to look for a smaller no-good. That is left to an oracle that
// names its conflicts, unless it may be a value that rules a pattern out.
func (e *engine) shrinks(s *slot) bool {
	return e.run.On(run.Shrink) && (!s.Shelf.Explains || s.Valued && e.space.Largest)
}

func sorted(terms pattern.Pattern) pattern.Pattern {
	return slices.SortedFunc(slices.Values(terms), func(x, y pattern.Term) int { return x.Item - y.Item })
}

func (a *analysis) prefix(length int) pattern.Pattern { return sorted(a.terms.Prefix(length)) }

func (a *analysis) conclude() {
	if done := a.done; done != nil {
		a.done = nil
		done()
	}
}

// width is how many questions an analysis may ask at once. Those that tasks wait for
// share half of the worker slots.
func (a *analysis) width() int {
	if !a.slow() || a.done == nil {
		return 1
	}
	return max(1, a.space.Desk.Slots(a.slot.Kind)/(2*max(a.questions.awaited, 1)))
}

// askAll calls done with the verdict on each of some patterns.
func (a *analysis) askAll(patterns []pattern.Pattern, done func([]proto.Verdict)) {
	verdicts, open := make([]proto.Verdict, len(patterns)), len(patterns)
	for k, p := range patterns {
		hear := func(verdict proto.Verdict) {
			if verdicts[k], open = verdict, open-1; open == 0 {
				done(verdicts)
			}
		}
		if status := a.status(a.slot, p); status == pattern.Accepted {
			verdict, _ := a.verdict(a.slot, p)
			hear(verdict)
		} else if status == pattern.Refuted || a.slot.knapsack.Excludes(p) {
			hear(proto.No)
		} else {
			a.ask(a.slot, p, needed, hear)
		}
	}
}

// probe divides the lengths that are open into parts that are about equally likely.
func (a *analysis) probe() {
	size := a.terms.Size()
	if a.high-a.low <= 1 {
		if a.high > size || a.hard || !a.shrinks(a.slot) {
			a.conclude()
			return
		}
		refuted := a.terms.Prefix(a.high)
		var items []int
		for _, term := range slices.Backward(refuted[:len(refuted)-1]) {
			items = append(items, term.Item)
		}
		a.minimise(sorted(refuted), items)
		return
	}
	chance := func(length int) float64 {
		if length > size {
			return 1
		}
		return a.slot.forecast.refusal(a.terms.Prefix(length))
	}
	open, least, most := a.high-a.low-1, chance(a.low), chance(a.high)
	probes := min(open, a.width())
	var lengths []int
	var prefixes []pattern.Pattern
	for k := range probes {
		quantile := least + (most-least)*float64(k+1)/float64(probes+1)
		offset := min(sort.Search(open, func(k int) bool { return chance(a.low+1+k) >= quantile }), open-1)
		if open > longInterval && (a.high <= size || offset < open-1) {
			offset = min(max(offset, open/4), open-1-open/longInterval)
		}
		if length := a.low + 1 + offset; !slices.Contains(lengths, length) {
			lengths, prefixes = append(lengths, length), append(prefixes, a.prefix(length))
		}
	}
	a.askAll(prefixes, func(verdicts []proto.Verdict) {
		for k, verdict := range verdicts {
			if verdict == proto.No {
				a.high = min(a.high, lengths[k])
			} else {
				a.low = max(a.low, lengths[k])
			}
		}
		// Where one part is hard to decide, so are the others.
		if slices.Contains(verdicts, proto.Undecided) {
			a.hard, a.low = true, max(a.low, min(a.high, size)-1)
		}
		a.probe()
	})
}

// minimise tries a no-good without a piece of each of some items in turn.
func (a *analysis) minimise(p pattern.Pattern, items []int) {
	less := func(item int) pattern.Pattern {
		return p.Without(slices.IndexFunc(p, func(t pattern.Term) bool { return t.Item == item }))
	}
	items = slices.DeleteFunc(items, func(item int) bool { return a.slot.forecast.refusal(less(item)) < worthTrying })
	if len(items) == 0 {
		a.conclude()
		return
	}
	var smaller []pattern.Pattern
	for _, item := range items[:min(len(items), a.width())] {
		smaller = append(smaller, less(item))
	}
	a.askAll(smaller, func(verdicts []proto.Verdict) {
		var left []int
		first := slices.Index(verdicts, proto.No)
		for k, item := range items {
			if k >= len(verdicts) || k > first && verdicts[k] == proto.No {
				left = append(left, item)
			}
		}
		if slices.Contains(verdicts, proto.Undecided) {
			left = nil
		} else if first >= 0 {
			p = smaller[first]
		}
		a.minimise(p, left)
	})
}
