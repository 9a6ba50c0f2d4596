package rect

import (
	"context"
	"sync"

	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem/rect/internal/grid"
	"github.com/oraclefarm/oraclefarm/problem/rect/internal/search"
	"github.com/oraclefarm/oraclefarm/proto"
)

// addHeuristics gives a model its Search, and each slot its Fill. Neither costs
// anything until it is called.
func addHeuristics(a *model.Assignment, g *grid.Instance) {
	a.Search = func(seed uint64) model.Searcher { return search.New(g, seed) }
	var busy sync.Mutex
	filler := sync.OnceValue(func() *search.Filler { return search.NewFiller(g) })
	for i := range a.Slots {
		a.Slots[i].Subproblem.Hints.Fill = func(ctx context.Context, profit []float64, limit []int, effort proto.Effort) [][]model.Piece {
			busy.Lock()
			defer busy.Unlock()
			return filler().Fill(ctx, i, profit, limit, effort)
		}
	}
}
