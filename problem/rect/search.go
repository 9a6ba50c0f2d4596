package rect

import (
	"context"
	"math"
	"sync"

	"github.com/oraclefarm/oraclefarm/internal/grid"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/proto"
	oracle "github.com/oraclefarm/oraclefarm/worker/rect"
)

// addAdapters gives a model its Search, and each slot its Fill, as chains of jobs that
// run in the master.
func addAdapters(a *model.Assignment, g *grid.Instance) {
	shared := sync.OnceValue(func() *proto.Blob {
		raw, _ := g.Encode()
		return proto.NewBlob(raw)
	})
	a.Search = func(seed uint64) model.Searcher {
		return &searcher{chain: chain{shared: shared, seed: seed << 32}, bins: g.Bins, told: math.Inf(1)}
	}
	for i := range a.Slots {
		c := &chain{shared: shared}
		a.Slots[i].Subproblem.Hints.Fill = func(ctx context.Context, profit []float64, limit []int, effort proto.Effort) (fillings [][]model.Piece) {
			found := c.next(ctx, proto.Search{Price: &proto.Price{Slot: i, Profit: profit, Limit: limit}}, effort)
			for _, load := range found.Loads {
				fillings = append(fillings, piecesOf(load))
			}
			return fillings
		}
	}
}

type chain struct {
	shared func() *proto.Blob
	busy   sync.Mutex
	seed   uint64
	state  []byte
}

// next runs a job, and finds nothing if that fails.
func (c *chain) next(ctx context.Context, job proto.Search, effort proto.Effort) proto.Found {
	c.busy.Lock()
	defer c.busy.Unlock()
	c.seed++
	job.Seed, job.State = c.seed, c.state
	body, err := proto.Encode(job)
	if err != nil {
		return proto.Found{}
	}
	answer, err := oracle.Search(ctx, proto.Question{Effort: effort, Body: body, Shared: c.shared()})
	if err != nil {
		return proto.Found{}
	}
	found, _ := proto.Decode[proto.Found](answer.Data)
	c.state = found.State
	return found
}

type searcher struct {
	chain
	bins []grid.Bin
	// told is the cost of the last plan that the chain was given.
	told float64
}

func (s *searcher) Step(ctx context.Context, best model.Plan, bound float64, effort proto.Effort) (plan model.Plan) {
	job := proto.Improve{Objective: math.Inf(1), Bound: bound}
	if best != nil {
		job.Objective = 0
	}
	for _, filling := range best {
		if len(filling.Pieces) > 0 {
			job.Objective += float64(s.bins[filling.Slot].Cost)
		}
	}
	if job.Objective < s.told {
		s.told = job.Objective
		for _, filling := range best {
			load := proto.Load{Slot: filling.Slot}
			for _, piece := range filling.Pieces {
				load.Items, load.Places = append(load.Items, piece.Item), append(load.Places, piece.Place)
			}
			job.Best = append(job.Best, load)
		}
	}
	for _, load := range s.next(ctx, proto.Search{Improve: &job}, effort).Plan {
		plan = append(plan, model.Filling{Slot: load.Slot, Pieces: piecesOf(load)})
	}
	return plan
}

func piecesOf(load proto.Load) []model.Piece {
	pieces := make([]model.Piece, len(load.Items))
	for k, item := range load.Items {
		pieces[k] = model.Piece{Item: item, Place: load.Places[k]}
	}
	return pieces
}
