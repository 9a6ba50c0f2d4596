package space

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync"

	"github.com/oraclefarm/oraclefarm/master/internal/desk"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/proto"
)

// mostPiecesSent keeps a plan within the usual limit on a NATS message.
const mostPiecesSent = 20_000

// searches turns the model's heuristics into jobs.
type searches struct {
	model.Searches
	shared func() (*proto.Blob, error)
}

func (s *Space) prepareSearches() {
	if s.Model.Searches == nil {
		return
	}
	s.searches.Searches = *s.Model.Searches
	if s.Pieces > mostPiecesSent {
		s.searches.Kind = ""
	}
	s.searches.shared = sync.OnceValues(func() (*proto.Blob, error) {
		instance, err := s.searches.Instance()
		return proto.NewBlob(instance), err
	})
}

// job returns a search as a job. One that cannot be built fails in the master.
func (s *searches) job(search proto.Search, effort proto.Effort) desk.Job {
	shared, err := s.shared()
	body, encoding := proto.Encode(search)
	if err = errors.Join(err, encoding); err != nil {
		return desk.Job{Run: func(context.Context, proto.Question) (proto.Answer, error) { return proto.Answer{}, err }}
	}
	return desk.Job{Question: proto.Question{Kind: s.Kind, Effort: effort, Body: body, Shared: shared}, Run: s.Run}
}

// found reads the answer to a search. One that has failed has found nothing.
func (s *Space) found(ctx context.Context, answer proto.Answer) proto.Found {
	var found proto.Found
	var err error
	if answer.Error != "" {
		err = errors.New(answer.Error)
	} else if len(answer.Data) > 0 {
		found, err = proto.Decode[proto.Found](answer.Data)
	}
	for _, load := range append(found.Loads[:len(found.Loads):len(found.Loads)], found.Plan...) {
		err = errors.Join(err, s.checkShape(load))
	}
	if math.IsNaN(found.Bound) {
		err = errors.New("its bound is not a number")
	}
	if err != nil {
		s.complain(ctx, err)
		return proto.Found{}
	}
	return found
}

func (s *Space) complain(ctx context.Context, err error) {
	if ctx.Err() == nil {
		s.complained.Do(func() { s.Run.Log.Warn("the problem's heuristic went wrong", "reason", err) })
	}
}

// checkShape makes sure that a load can be read.
func (s *Space) checkShape(load proto.Load) error {
	if load.Slot < 0 || load.Slot >= len(s.Model.Slots) || len(load.Places) != 0 && len(load.Places) != len(load.Items) {
		return fmt.Errorf("a load of slot %d has %d places for %d pieces", load.Slot, len(load.Places), len(load.Items))
	}
	for _, j := range load.Items {
		if j < 0 || j >= len(s.Model.Items) {
			return fmt.Errorf("there is no item %d", j)
		}
	}
	return nil
}

// Prices reports whether the problem has a search for the loads of a slot.
func (s *Slot) Prices() bool { return s.space.searches.Prices || s.Hints.Fill != nil }

// PricesExactly reports whether that search bounds the profit, and can list.
func (s *Space) PricesExactly() bool { return s.searches.Prices && s.searches.Exact }

// Price runs a search for loads, as [desk.Desk.Start] does. done also gets the
// effort that was spent. The loads are not checked.
func (s *Slot) Price(ctx context.Context, search proto.Search, effort proto.Effort, priority float64, done func(proto.Found, proto.Effort)) *desk.Ticket {
	sp, price := s.space, search.Price
	price.Slot = s.Declared[0]
	if !sp.searches.Prices {
		var found proto.Found
		for _, pieces := range s.Hints.Fill(ctx, price.Profit, price.Limit, effort) {
			if load := loadOf(model.Filling{Slot: price.Slot, Pieces: pieces}); sp.checkShape(load) == nil {
				found.Loads = append(found.Loads, load)
			}
		}
		done(found, effort)
		return nil
	}
	job := sp.searches.job(search, effort)
	job.Priority = priority
	return sp.Desk.Start(ctx, job, func(answer proto.Answer) { done(sp.found(ctx, answer), max(answer.Work, 1)) })
}

func loadOf(filling model.Filling) proto.Load {
	load := proto.Load{Slot: filling.Slot, Items: make([]int, len(filling.Pieces)), Places: make([][]float64, len(filling.Pieces))}
	for k, piece := range filling.Pieces {
		load.Items[k], load.Places[k] = piece.Item, piece.Place
	}
	return load
}

// Filling returns a load that has come from a search as a filling.
func Filling(load proto.Load) model.Filling {
	filling := model.Filling{Slot: load.Slot, Pieces: make([]model.Piece, len(load.Items))}
	for k, item := range load.Items {
		if filling.Pieces[k].Item = item; len(load.Places) > 0 {
			filling.Pieces[k].Place = load.Places[k]
		}
	}
	return filling
}
