package search

import (
	"context"
	"errors"
	"sync"

	"github.com/oraclefarm/oraclefarm/internal/grid"
	"github.com/oraclefarm/oraclefarm/proto"
)

// Instance runs the jobs about one instance, from any number of goroutines.
type Instance struct {
	// The pools hold scratch space, of which no result depends on the contents.
	searchers, fillers sync.Pool
}

// Decode reads the shared part of a job.
func Decode(raw proto.Raw) (*Instance, error) { return decode(raw, false) }

// DecodeGuillotine is Decode for jobs whose layouts are cut from edge to edge.
func DecodeGuillotine(raw proto.Raw) (*Instance, error) { return decode(raw, true) }

func decode(raw proto.Raw, guillotine bool) (*Instance, error) {
	g, err := grid.Decode(raw)
	if err != nil {
		return nil, err
	}
	g.Guillotine = guillotine
	c, in := newCatalogue(g), &Instance{}
	in.searchers.New = func() any { return newSearcher(c) }
	in.fillers.New = func() any { return newFiller(c) }
	return in, nil
}

// Run does a job, and returns its outcome and its work. If ctx ends first, the
// outcome is of no use.
func (in *Instance) Run(ctx context.Context, job proto.Search, budget proto.Effort) (proto.Found, proto.Effort, error) {
	switch {
	case (job.Improve == nil) == (job.Price == nil):
		return proto.Found{}, 0, errors.New("a job has either improve or price")
	case job.Improve != nil:
		s := in.searchers.Get().(*searcher)
		found, err := s.run(ctx, job, budget)
		defer in.searchers.Put(s)
		return found, s.Work(), err
	}
	f := in.fillers.Get().(*filler)
	found, err := f.run(ctx, job, budget)
	defer in.fillers.Put(f)
	return found, f.Work(), err
}
