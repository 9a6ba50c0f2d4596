package logic

// Questions that auto asks beyond the candidates' own: about the parts of a load that
// does not fit, and about the loads that fractional points nearly hold. Each gets the
// first effort only, and one that stays undecided is taken to fit.

import (
	"cmp"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/internal/desk"
	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/pool"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// The priorities of errands, beside the candidates' short questions within ±π/2.
	shrinkPriority, probePriority = 2, -2
	// leastDepth is the least violation for which a no-good is worth a question.
	leastDepth = 0.05
)

type errand struct{ ticket *desk.Ticket }

func (j *judge) send(b *Block, vector pool.Vector, priority float64, done func(pool.Entry)) {
	if !slices.ContainsFunc(vector, func(count int) bool { return count > 0 }) || b.Shelf.Tried(vector) > 0 {
		done(pool.Entry{Vector: vector})
		return
	}
	e, request := &errand{}, b.Request(vector)
	j.errands[e], request.Priority = true, priority
	e.ticket = j.Desk.Ask(request, func(reply desk.Reply) {
		delete(j.errands, e)
		done(reply.Entry)
	})
}

// shrinks reports whether to look for a smaller load than an entry's that is excluded too.
func (j *judge) shrinks(b *Block, entry pool.Entry) bool {
	return j.Run.On(run.Shrink) && b.Class.Monotone && (entry.Verdict != proto.No || !b.Shelf.Explains)
}

// shrink calls done with an entry that excludes its load, which is minimal unless the
// oracle leaves a part undecided.
//
// It bisects the count of each group, the lightest first. What is needed once stays
// needed as the load gets smaller, so idle worker slots can try several groups at once.
func (j *judge) shrink(b *Block, entry pool.Entry, done func(pool.Entry)) {
	// needed[g] pieces of group g are known to be needed.
	needed, weight := make([]int, len(b.Groups)), make([]float64, len(b.Groups))
	for t, g := range b.GroupOf {
		weight[g] = b.Bulk[t]
	}
	var round func()
	round = func() {
		var open []int
		for g, count := range entry.Vector {
			if needed[g] < count {
				open = append(open, g)
			}
		}
		if len(open) == 0 {
			done(entry)
			return
		}
		slices.SortStableFunc(open, func(g, h int) int { return cmp.Compare(weight[g], weight[h]) })
		open = open[:min(len(open), max(1, j.Desk.Idle(b.Kind)))]
		from, first, pending := entry.Vector, len(open), len(open)
		for k, g := range open {
			part := slices.Clone(from)
			part[g] = (needed[g] + from[g]) / 2
			j.send(b, part, shrinkPriority, func(found pool.Entry) {
				if !j.excludes(b, found) {
					needed[g] = part[g] + 1
				} else if k < first {
					entry, first = found, k
				}
				if pending--; pending == 0 {
					round()
				}
			})
		}
	}
	round()
}

// probe has idle worker slots look for cuts that a fractional point violates. They come
// too late for its node, and serve those around it.
func (j *judge) probe(values []float64) {
	for range j.Blocks {
		b := j.Blocks[j.probed%len(j.Blocks)]
		if j.Desk.Idle(b.Kind) <= 0 {
			return
		}
		if j.probed++; !b.Class.Monotone {
			continue
		}
		vector := nearlyHeld(b.Ladders, values)
		if known, hit := b.Shelf.Lookup(vector); hit != pool.Miss {
			if known.Verdict == proto.No { // A restricted tree has found it.
				j.exclude(b, *known, nil)
			}
			continue
		}
		j.send(b, vector, probePriority, func(found pool.Entry) {
			switch {
			case j.excludes(b, found) && slices.Equal(found.Vector, vector) && j.shrinks(b, found):
				j.shrink(b, found, func(small pool.Entry) { j.exclude(b, small, nil) })
			case j.excludes(b, found):
				j.exclude(b, found, nil)
			case found.Verdict == proto.Yes && found.Saving != nil:
				j.add(j.known.add(b.Slot, found), b, nil, everywhere)
			}
		})
	}
}

// nearlyHeld returns a large load whose no-good a point would violate.
func nearlyHeld(ladders [][]model.Var, values []float64) pool.Vector {
	vector, lack := make(pool.Vector, len(ladders)), 0.0
	for {
		best, least := -1, math.Inf(1)
		for g, ladder := range ladders {
			if vector[g] == len(ladder) {
				continue
			}
			held := 1.0
			if vector[g] > 0 {
				held = values[ladder[vector[g]-1]]
			}
			if more := held - values[ladder[vector[g]]]; more < least {
				best, least = g, more
			}
		}
		if lack += least; lack > 1-leastDepth {
			return vector
		}
		vector[best]++
	}
}
