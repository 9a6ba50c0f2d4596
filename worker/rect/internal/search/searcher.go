package search

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// sequenceShare is the part of the work that goes into building plans.
	sequenceShare = 0.35
	// firstPatience is how long the exchange may fail, for each of its trays, before it
	// starts afresh. It grows with each fresh start.
	firstPatience effort.Ticks = 4_000_000
	lastPatience  effort.Ticks = 1 << 40
	// reportWork is the work, for each piece, between two plans that are not known to
	// be optimal. It keeps the writing and checking of huge plans from taking over.
	reportWork effort.Ticks = 1000
	// aloofChance is how often a chain keeps its own trays when it hears of a better plan.
	aloofChance = 0.3
	// pieceWork is that of writing a piece into a reply.
	pieceWork = 200
	// The harvest has a piece for each effortPerPiece of the job, and at most mostHarvested.
	effortPerPiece, mostHarvested = 5, 4000
)

// searcher does the jobs that improve. It shares its work between building plans
// bin by bin (sequence.go) and saving a bin in the best one (exchange.go).
type searcher struct {
	*catalogue
	effort.Meter
	sequence  *sequence
	exchange  *exchange
	inspector *inspector
	dealer    dealer
	harvest   harvest

	// best is the cheapest plan that the chain has, from here or elsewhere. goal is the
	// cost to beat, which is less if the chain has only heard of a better one.
	best, spare layout
	goal        int64
	chain
}

// chain is what a searcher carries from job to job, beside layouts and densities.
type chain struct {
	// started says that the exchange has trays to work on.
	started bool
	// owed is the work by which the sequence is behind its share.
	owed effort.Ticks
	// giveUp is when the exchange starts afresh. Like nextReport, it is a reading of
	// the job's meter.
	giveUp, patience, nextReport effort.Ticks
}

func newSearcher(c *catalogue) *searcher {
	s := &searcher{catalogue: c, dealer: newDealer(c), harvest: harvest{catalogue: c}}
	s.sequence, s.exchange = newSequence(c, &s.Meter, &s.harvest), newExchange(c, &s.Meter, &s.harvest)
	s.inspector = newInspector(c, &s.Meter)
	return s
}

func (s *searcher) reset(ctx context.Context, seed uint64) {
	s.Meter = effort.Meter{}
	s.Watch(ctx)
	s.sequence.reset(seed, 1)
	s.sequence.over, s.sequence.layoutWork = true, 0
	s.exchange.reset(seed, 2)
	s.exchange.moves, s.exchange.rounds = 0, 0
	s.harvest.reset()
	s.best.cost, s.chain = noPlan, chain{patience: firstPatience}
}

func (s *searcher) run(ctx context.Context, job proto.Search, budget proto.Effort) (found proto.Found, err error) {
	s.reset(ctx, job.Seed)
	ask := job.Improve
	if !(ask.Objective >= 0) || math.IsNaN(ask.Bound) {
		return found, fmt.Errorf("the objective is %g and the bound %g; no cost is negative or NaN", ask.Objective, ask.Bound)
	}
	known := int64(noPlan)
	if ask.Objective < noPlan {
		known = int64(math.Ceil(ask.Objective))
	}
	s.goal = known
	if err := s.restore(job.State); err != nil {
		return found, err
	}
	if len(ask.Best) > 0 {
		if err := s.inspector.condense(ask.Best, &s.spare); err != nil {
			return found, fmt.Errorf("the best plan: %w", err)
		}
		if known = min(known, s.spare.cost); s.spare.cost < s.best.cost {
			s.learn(&s.spare)
		}
	}

	// However long it took to get here, the search has half of the effort.
	deadline := max(effort.Of(budget), s.Spent()+effort.Of(budget)/2)
	s.sequence.longestStep = effort.Of(budget) * 3 / 4
	open := func() bool { return s.pieces > 0 && float64(s.goal) > max(ask.Bound, 0) }
	for open() && s.Before(deadline) {
		s.advance(deadline)
	}
	if s.Stopped() {
		return found, ctx.Err()
	}

	pieces := 0
	if s.best.cost < known && (known == noPlan || !open() || s.Spent() >= s.nextReport) {
		found.Plan, pieces = s.dealer.expand(&s.best), s.pieces
		s.nextReport = s.Spent() + reportWork*effort.Ticks(s.pieces)
	}
	found.Loads = s.harvest.loads(&s.dealer, int(min(budget/effortPerPiece, mostHarvested)))
	for _, load := range found.Loads {
		pieces += len(load.Items)
	}
	found.State = s.save(s.room(len(found.Plan)+len(found.Loads), pieces))
	s.Spend(pieceWork*pieces + 3*len(found.State))
	return found, nil
}

// advance does one step. One of the sequence that would pass the deadline waits for
// the next job.
func (s *searcher) advance(deadline effort.Ticks) {
	start, q := s.Spent(), s.sequence
	if !s.started || s.owed > 0 && start+q.trials()*q.trialWork() <= deadline {
		s.extend()
		s.owed -= s.Spent() - start
	} else {
		s.improve()
	}
	s.owed += effort.Ticks(sequenceShare * float64(s.Spent()-start))
}

// extend works on the current pass, and takes its result if that is of use.
func (s *searcher) extend() {
	q := s.sequence
	switch over := q.step(); {
	case !over:
	case len(q.loose) == 0 && q.pass.cost < s.best.cost:
		s.adopt(&q.pass)
	case !s.started || s.Spent() > s.giveUp:
		s.patience = min(s.patience+s.patience/4, lastPatience)
		if s.best.cost == noPlan || len(q.loose) == 0 && q.pass.cost == s.best.cost {
			s.restart(&q.pass)
		} else {
			s.restart(&s.best)
		}
	}
}

// learn takes a better plan from elsewhere. All chains hear of it, and if all went on
// from it they would all be stuck in one place. So one that is within a bin of the plan
// may keep its own trays, under the lower budget.
func (s *searcher) learn(plan *layout) {
	e := s.exchange
	if !s.started || s.best.cost-plan.cost > s.dearest || !e.chance(aloofChance) {
		s.adopt(plan)
		return
	}
	s.best, *plan = *plan, s.best
	s.goal = min(s.goal, s.best.cost)
	e.tighten(s.budget())
	e.remix()
}

// adopt makes a plan the best, and leaves the old one in its place.
func (s *searcher) adopt(plan *layout) {
	s.best, *plan = *plan, s.best
	s.goal = min(s.goal, s.best.cost)
	s.restart(&s.best)
}

// budget is the most that a better plan costs.
func (s *searcher) budget() int64 { return max(s.goal-1, 0) }

func (s *searcher) restart(from *layout) {
	s.exchange.start(from, s.budget())
	s.started = true
	s.wait()
}

func (s *searcher) wait() { s.giveUp = s.Spent() + s.patience*effort.Ticks(len(s.exchange.trays)+1) }

func (s *searcher) improve() {
	e := s.exchange
	if e.move(); e.complete() {
		e.save(&s.best)
		s.goal = s.best.cost
		e.tighten(s.budget())
		e.splits = 0
		e.remix()
		s.wait()
	}
}

// save returns the state. Where it would not fit its room, the chain does without the
// pass, then the trays, and then the best plan.
func (s *searcher) save(room int) []byte {
	q, e, w := s.sequence, s.exchange, writer{s.catalogue, make([]byte, 0, 256+32*len(s.kinds))}
	w.number(searcherFormat)
	for _, v := range [...]int64{s.owed, max(s.giveUp-s.Spent(), 0), s.patience, max(s.nextReport-s.Spent(), 0), q.layoutWork} {
		w.number(v)
	}
	section := func(present bool, write func()) {
		if start := len(w.data); w.flag(present) {
			if write(); len(w.data) > room {
				w.data = w.data[:start]
				w.flag(false)
			}
		}
	}
	section(s.best.cost != noPlan, func() { w.layout(&s.best) })
	section(s.started, func() {
		w.number(int64(e.splits))
		w.number(int64(e.moves))
		w.number(int64(e.rounds))
		w.densities(e.density)
		e.save(&s.spare)
		w.layout(&s.spare)
	})
	section(true, func() {
		if w.densities(q.density); w.flag(!q.over) {
			w.layout(&q.pass)
		}
	})
	return w.data
}

// restore is the inverse of save, for a searcher that is reset and has its goal.
func (s *searcher) restore(state []byte) error {
	if len(state) == 0 {
		return nil
	}
	const far = 1 << 61
	q, e, r := s.sequence, s.exchange, reader{inspector: s.inspector, data: state}
	r.number(searcherFormat, searcherFormat)
	s.owed, s.giveUp, s.patience = r.number(-far, far), r.number(0, far), r.number(firstPatience, lastPatience)
	s.nextReport, q.layoutWork = r.number(0, far), r.number(0, lastLayoutWork)
	if r.flag() {
		if r.layout(&s.best); r.missing > 0 {
			r.fail(errors.New("its best plan lacks pieces"))
		}
	}
	if s.started = r.flag(); s.started {
		e.splits, e.moves, e.rounds = int(r.number(0, far)), int(r.number(0, longestRound)), int(r.number(0, far))
		r.densities(e.density)
		r.layout(&s.spare)
	}
	if r.flag() {
		r.densities(q.density)
		if q.over = !r.flag(); !q.over {
			r.layout(&q.pass)
		}
	}
	if err := r.close(); err != nil {
		return err
	}
	s.goal = min(s.goal, s.best.cost)
	if !q.over {
		q.withdraw(&q.pass, q.spare)
	}
	if s.started {
		e.resume(&s.spare, s.budget())
	} else if s.best.cost != noPlan {
		s.restart(&s.best)
	}
	return nil
}
