package desk

// What an answer says beyond its verdict, and the watch on what the oracle has
// promised: a search prunes by monotonicity and savings, so once two answers
// cannot both be true, nothing that it has found can be believed.

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/pool"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// maxValue keeps a value where an LP can tell it from infinity.
	maxValue = 1e15
	// valueAttempts is how often a question is asked of an oracle that has never given
	// a value, in case another worker has a newer one.
	valueAttempts = 8
)

var errNoValue = errors.New(`the oracle's "yes" has no "value", but the problem counts values; add one to each yes, and upgrade any older workers`)

// despair stops the run if a flight shows that the oracle gives no values, and reports
// whether it has.
func (d *Desk) despair(f *flight) bool {
	if f.lies < valueAttempts || d.valued {
		return false
	}
	d.err = cmp.Or(d.err, errNoValue)
	d.run.Stop()
	return true
}

// spread returns a list with a number for each part of the question about v, as
// one with a number for each group. It is nil if the list has another length.
func spread[T int | float64](v pool.Vector, parts []T) []T {
	byGroup := make([]T, len(v))
	for g, count := range v {
		if count != 0 && len(parts) == 0 {
			return nil
		} else if count != 0 {
			byGroup[g], parts = parts[0], parts[1:]
		}
	}
	if len(parts) > 0 {
		return nil
	}
	return byGroup
}

// enrich checks an answer's value, savings and conflict, and puts the first two
// into its entry.
func (s *Shelf) enrich(entry *pool.Entry, answer proto.Answer) error {
	if len(answer.Conflict) > 0 {
		conflict := spread(entry.Vector, answer.Conflict)
		if answer.Verdict != proto.No || conflict == nil || slices.Min(conflict) < 0 || slices.Max(conflict) == 0 || !within(conflict, entry.Vector) {
			return errors.New("the conflict is no part of a load that was refused")
		}
	}
	switch {
	case !s.class.Valued || answer.Verdict == proto.No:
		return nil
	case answer.Verdict == proto.Undecided:
		entry.Witness, entry.Value = nil, min(max(0, answer.Bound), maxValue)
		return nil
	case !answer.Valued:
		return errNoValue
	case !(answer.Bound >= 0 && answer.Bound <= maxValue):
		return fmt.Errorf("the value %g is not between 0 and %g", answer.Bound, maxValue)
	}
	if entry.Value = answer.Bound; len(answer.Saving) == 0 {
		return nil
	}
	if entry.Saving = spread(entry.Vector, answer.Saving); entry.Saving == nil || slices.ContainsFunc(entry.Saving, math.IsNaN) {
		return errors.New("the saving does not have a number for each part of the question")
	}
	weaken(entry)
	return nil
}

// weaken brings savings into the range from 0 to the value, and raises them until
// they allow for the empty load. An oracle is never asked about that, and may well
// leave a fixed charge out of its savings. Larger savings stay true.
func weaken(entry *pool.Entry) {
	rest, pieces := entry.Value, 0
	for g, count := range entry.Vector {
		entry.Saving[g] = min(max(0, entry.Saving[g]), entry.Value)
		rest, pieces = rest-float64(count)*entry.Saving[g], pieces+count
	}
	for g, count := range entry.Vector {
		if count > 0 && rest > 0 {
			entry.Saving[g] += rest / float64(pieces)
		}
	}
}

// cutDown returns a larger vector's entry for v, which has the same value.
func cutDown(entry *pool.Entry, v pool.Vector) *pool.Entry {
	part := &pool.Entry{Vector: v, Verdict: proto.Yes, Value: entry.Value}
	for g, rows := 0, entry.Witness; len(rows) > 0; g++ {
		part.Witness, rows = append(part.Witness, rows[:v[g]]...), rows[entry.Vector[g]:]
	}
	return part
}

// Audit has the desk hold the answers on a shelf against each other from now on,
// beginning with those from the pool's file. A contradiction voids the run, with
// an error in which describe words the two questions.
func (d *Desk) Audit(shelf *Shelf, describe func(pool.Vector) string) {
	if shelf.heard != nil {
		return
	}
	if shelf.heard, shelf.describe = shelf.Shelf, describe; !d.pooled() {
		shelf.heard = pool.New().Shelf(shelf.class)
	}
	if one, other := shelf.heard.Audit(); one != nil {
		d.run.Void(shelf.contradiction(*one, *other, " in the pool file"))
	}
}

// admit stores a checked reply and its conflict, for which a reply on a monotone
// shelf then stands. It returns the error with which it has voided the run, if any.
func (d *Desk) admit(shelf *Shelf, reply *Reply, conflict []int) error {
	entries := []pool.Entry{reply.Entry}
	d.valued = d.valued || shelf.class.Valued && reply.Verdict == proto.Yes
	if len(conflict) > 0 {
		shelf.Explains = true
		part := pool.Entry{Vector: spread(reply.Vector, conflict), Verdict: proto.No}
		if entries = append(entries, part); shelf.class.Monotone {
			reply.Entry, entries = part, entries[1:]
		}
	}
	for _, entry := range entries {
		if shelf.heard != nil {
			if other := shelf.heard.Contradiction(entry); other != nil {
				// A file keeps both, so that no later run builds on the first alone.
				if !slices.Equal(entry.Vector, other.Vector) {
					shelf.heard.Store(entry)
				}
				d.run.Void(shelf.contradiction(*other, entry, ""))
				return d.run.Voided()
			}
			if !d.pooled() {
				shelf.heard.Store(entry)
			}
		}
		if entry.Verdict != proto.Undecided {
			d.Learn(shelf, entry)
		} else if d.pooled() {
			shelf.Store(entry)
		}
	}
	return nil
}

func (s *Shelf) contradiction(one, other pool.Entry, where string) error {
	reason, remedy := "a value is lower than the savings allow", "correct the savings"
	small, large := one, other
	if !within(small.Vector, large.Vector) {
		small, large = large, small
	}
	switch {
	case slices.Equal(one.Vector, other.Vector):
		reason, remedy = "one load has two answers", "correct the oracle"
	case small.Verdict == proto.No:
		reason, remedy = "a part of a load that fits does not fit", "correct the oracle, or declare it not monotone"
	case within(small.Vector, large.Vector) && small.Value > large.Value:
		reason, remedy = "a value rises when pieces are taken out", "correct the oracle, or declare it not monotone"
	}
	return fmt.Errorf("two answers%s contradict each other: %s\n  %s\n  %s\n%s; with a pool file, also give the oracle a new version",
		where, reason, s.word(large), s.word(small), remedy)
}

// word returns a question with its answer.
func (s *Shelf) word(entry pool.Entry) string {
	question := s.describe(entry.Vector)
	switch {
	case entry.Verdict == proto.No:
		return question + ": no"
	case entry.Verdict == proto.Undecided:
		return fmt.Sprintf("%s: undecided, bound %v", question, entry.Value)
	case !s.class.Valued:
		return question + ": yes"
	case entry.Saving == nil:
		return fmt.Sprintf("%s: yes, value %v", question, entry.Value)
	}
	var savings []float64
	for g, count := range entry.Vector {
		if count > 0 {
			savings = append(savings, entry.Saving[g])
		}
	}
	return fmt.Sprintf("%s: yes, value %v, saving %v", question, entry.Value, savings)
}
