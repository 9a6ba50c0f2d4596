package mip

// What is done with a component that a short search has not closed: it is shrunk, its
// solution is improved, and at last it goes to CBC.

import (
	"math"
	"math/rand/v2"

	"github.com/oraclefarm/oraclefarm/internal/cbc"
	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/internal/lp"
)

const (
	// A component starts afresh if leastShrink of its integer columns can be fixed. That
	// is tried after one in quickShare of its plain search, and again at the end.
	leastShrink, quickShare = 0.2, 16
	// guess is the relative distance from the root's bound within which a solution is
	// sought first.
	guess = 0.02
	// smallPure is the most columns of a pure integer program that is small.
	smallPure = 200
	// A neighbourhood gets about neighbourPivots. The share of the solution that it
	// keeps moves by keepStep, to where half of them are searched to the end.
	neighbourPivots, keepStep = 800, 0.03
)

// finish spends some ticks on a component that the plain search has not closed.
func (s *search) finish(ticks effort.Ticks) {
	until := s.meter.Spent() + ticks
	if s.shrink(until, infinity) {
		return
	}
	// A poor solution rules out little, so guess that the optimum is near the bound.
	before := s.value
	s.shrink(until, max(guess*math.Abs(s.bound()), 2*s.step))
	if s.closed() || s.value < before && s.shrink(until, infinity) {
		return
	}
	before = s.value
	s.fill(s.plainShare(until-s.meter.Spent(), len(s.Cost)))
	share := s.plainShare(until-s.meter.Spent(), len(s.Cost))
	s.run(share / 4)
	s.improve(share / 2)
	if s.run(share / 4); s.closed() || s.value < before && s.shrink(until, infinity) {
		return
	}
	if ticks = until - s.meter.Spent(); ticks >= plainTicks && len(s.integers) > 0 && s.bound() > -infinity && s.Tame() {
		claim := cbc.Solve(s.meter, ticks, (*cbc.Problem)(s.Program), s.value, s.margin())
		if claim.Solution != nil {
			// A solution that does not hold up may have pruned the true optimum.
			if value, _ := dot(s.Cost, claim.Solution); !s.offer(s.Polish(s.meter, claim.Solution), value) {
				claim = cbc.Outcome{Bound: -infinity}
			}
		}
		if s.floor = claim.Bound; claim.Finished {
			s.floor = infinity
		}
	}
	s.run(until - s.meter.Spent())
}

// shrink solves what is left of a component once the root's reduced costs have ruled
// out all that is worse than the best solution, or more than room above their bound. It
// reports false, having done nothing, if that leaves too much.
func (s *search) shrink(until effort.Ticks, room float64) bool {
	if s.meter.Spent() >= until || !s.activate(&node{}) || s.solve(s.engine, lp.Limits{}) != lp.Optimal {
		return false
	}
	root, reduced, fixed := s.engine.Bound(), s.engine.ReducedCosts(), 0
	guessed := room < s.value-root
	room = max(0, min(room, s.value-root+gap*(1+math.Abs(s.value))))
	for _, j := range s.integers {
		if c, tighter := fix(change{j, s.box.lower[j], s.box.upper[j]}, reduced[j], room); tighter {
			s.box.tighten(j, c.lower, c.upper)
		}
	}
	s.box.propagate()
	for _, j := range s.integers {
		if s.box.lower[j] >= s.box.upper[j] {
			fixed++
		}
	}
	if fixed == 0 || float64(fixed) < leastShrink*float64(len(s.integers)) {
		return false
	}
	if guessed {
		until = s.meter.Spent() + s.plainShare(until-s.meter.Spent(), len(s.Cost)-fixed)
	}
	rest, start := s.Within(s.box.lower, s.box.upper), s.best
	if _, err := rest.Check(start); err != nil {
		start = nil
	}
	inner := newSolver(rest, s.meter)
	defer inner.close()
	result := inner.minimise(s.Cost, start, until-s.meter.Spent())
	if result.Solution != nil && !s.offer(result.Solution, infinity) {
		return false
	}
	s.floor = max(s.floor, min(result.Bound, root+room))
	return true
}

// plainShare returns how much of some ticks may be spent before CBC gets its turn, with
// so many columns free. On a small pure program, quick nodes mostly beat its cuts.
func (s *search) plainShare(ticks effort.Ticks, columns int) effort.Ticks {
	if plainTicks > 1 && columns <= smallPure && len(s.integers) == len(s.Cost) {
		return max(min(ticks, plainTicks), ticks*3/4)
	}
	return min(ticks, plainTicks)
}

// fill looks only for a solution that meets the root's bound, if branching has not raised
// that. Such a solution leaves next to no slack in a knapsack with a price, which is what
// [sums] needs. The open nodes are left as they are.
func (s *search) fill(ticks effort.Ticks) {
	floor := s.bound()
	if s.step == 0 || s.sums.prices == nil || floor > s.level(s.sums.rootBound) || s.closed() {
		return
	}
	stack, open, abandoned := s.stack, s.open, s.abandoned
	s.stack, s.open, s.abandoned = []*node{{bound: floor, level: floor}}, nil, infinity
	s.value, s.floor, s.filling = floor+s.step, floor, true
	s.run(ticks)
	s.floor = s.bound()
	s.stack, s.open, s.abandoned, s.unbounded, s.filling = stack, open, abandoned, false, false
	s.revalue()
}

// improve searches neighbourhoods of the best solution: each keeps a random share of the
// integer columns that are off their lower bounds. The open nodes are left as they are.
func (s *search) improve(ticks effort.Ticks) {
	if s.best == nil || s.closed() {
		return
	}
	stack, open, abandoned, floor := s.stack, s.open, s.abandoned, s.floor
	s.floor = s.bound()
	until, rng, keep := s.meter.Spent()+ticks, rand.New(rand.NewPCG(uint64(ticks), 0)), 0.6
	for s.meter.Spent() < until && s.floor < s.cutoff() && s.meter.Spend(s.pivot) {
		near := &node{bound: s.floor, level: s.floor}
		for _, j := range s.integers {
			if s.best[j] > s.Lower[j] && rng.Float64() < keep {
				near.changes = append(near.changes, change{j, s.best[j], s.best[j]})
			}
		}
		// Forbidding one of the values and taking a tie moves the search along a plateau.
		if s.step > 0 && len(near.changes) > 0 && rng.IntN(2) == 0 {
			c := &near.changes[rng.IntN(len(near.changes))]
			c.lower, c.upper = -infinity, c.upper-1
			// A solution that is a step worse must not pass for a better one.
			s.value += s.step * (1 - stepSlack/2)
		}
		s.stack, s.open = []*node{near}, nil
		if s.run(min(until-s.meter.Spent(), neighbourPivots*effort.Ticks(s.pivot))); len(s.stack)+len(s.open) == 0 {
			keep = max(0, keep-keepStep)
		} else {
			keep = min(1, keep+keepStep)
		}
		s.revalue()
	}
	s.stack, s.open, s.abandoned, s.floor, s.unbounded = stack, open, abandoned, floor, false
}
