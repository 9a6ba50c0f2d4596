package search

import (
	"context"

	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem/rect/internal/grid"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// sequenceShare is the part of the work that goes into building plans.
	sequenceShare = 0.35
	// firstPatience is how long the exchange may fail, for each of its trays, before it
	// starts afresh. It grows with each fresh start.
	firstPatience effort.Ticks = 4_000_000
	// reportWork is the work, for each piece, between two plans that are not known to
	// be optimal. It keeps the writing and checking of huge plans from taking over.
	reportWork effort.Ticks = 1000
)

// Searcher implements [model.Searcher]. It shares its work between building plans
// bin by bin (sequence.go) and saving a bin in the best one (exchange.go).
type Searcher struct {
	*catalogue
	effort.Meter
	sequence *sequence
	exchange *exchange
	// best is the cheapest plan so far, from here or elsewhere.
	best    layout
	started bool

	// deadline carries what a step overran into the next.
	deadline, sequenceWork, nextReport effort.Ticks
	// giveUp is when the exchange starts afresh.
	giveUp, patience effort.Ticks
}

// New returns a Searcher that shares nothing but the instance, which it only reads.
func New(in *grid.Instance, seed uint64) *Searcher {
	s := &Searcher{catalogue: newCatalogue(in), best: layout{cost: noPlan}, patience: firstPatience}
	s.sequence, s.exchange = newSequence(s.catalogue, &s.Meter, seed), newExchange(s.catalogue, &s.Meter, seed)
	return s
}

// Step implements [model.Searcher].
func (s *Searcher) Step(ctx context.Context, best model.Plan, bound float64, budget proto.Effort) model.Plan {
	s.Watch(ctx)
	s.deadline = min(s.deadline, s.Spent()) + effort.Of(budget)
	known := s.costOf(best)
	if known < s.best.cost {
		adopted, ok := s.condense(best, &s.Meter)
		if !ok {
			return nil
		}
		s.best = adopted
		s.restart(&s.best)
	}
	open := func() bool { return s.pieces > 0 && float64(s.best.cost) > max(bound, 0) }
	for open() && s.Before(s.deadline) {
		s.advance()
	}
	if s.best.cost >= known || best != nil && open() && s.Spent() < s.nextReport {
		return nil
	}
	s.nextReport = s.Spent() + reportWork*effort.Ticks(s.pieces)
	return s.expand(&s.best, &s.Meter)
}

func (s *Searcher) advance() {
	if !s.started || float64(s.sequenceWork) < sequenceShare*float64(s.Spent()) {
		s.extend()
	} else {
		s.improve()
	}
}

// extend works on the current pass, and takes its result if that is of use.
func (s *Searcher) extend() {
	q, start := s.sequence, s.Spent()
	over := q.step()
	s.sequenceWork += s.Spent() - start
	switch {
	case !over:
	case len(q.loose) == 0 && q.pass.cost < s.best.cost:
		s.best, q.pass = q.pass, s.best
		s.restart(&s.best)
	case !s.started || s.Spent() > s.giveUp:
		s.patience += s.patience / 4
		if s.best.cost == noPlan || len(q.loose) == 0 && q.pass.cost == s.best.cost {
			s.restart(&q.pass)
		} else {
			s.restart(&s.best)
		}
	}
}

func (s *Searcher) restart(from *layout) {
	s.exchange.start(from, max(s.best.cost-1, 0))
	s.started = true
	s.wait()
}

func (s *Searcher) wait() { s.giveUp = s.Spent() + s.patience*effort.Ticks(len(s.exchange.trays)+1) }

func (s *Searcher) improve() {
	e := s.exchange
	if e.move(); e.complete() {
		e.save(&s.best)
		e.tighten(max(s.best.cost-1, 0))
		e.splits = 0
		s.wait()
	}
}
