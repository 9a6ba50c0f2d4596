package tree_test

import (
	"context"
	"errors"
	"math/rand/v2"
	"sync/atomic"
	"testing"

	"github.com/oraclefarm/oraclefarm/internal/localfarm"
	"github.com/oraclefarm/oraclefarm/internal/mip"
	"github.com/oraclefarm/oraclefarm/master/internal/desk"
	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/master/internal/tree"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/pool"
	"github.com/oraclefarm/oraclefarm/proto"
)

// The jobs know only the cuts so far. Most are cut short, and some fail or are garbled.
func TestSubtreesAgainstEnumeration(t *testing.T) {
	tree.DelegateSoon(t)
	var jobs atomic.Int64
	farm := localfarm.New(3, map[string]localfarm.Oracle{mip.SubtreeKind: func(ctx context.Context, q proto.Question) (proto.Answer, error) {
		switch number := jobs.Add(1); number % 50 {
		case 0:
			return proto.Answer{}, errors.New("out of order")
		case 1:
			return proto.Answer{Verdict: proto.Yes, Witness: [][]float64{{1}, nil, nil}}, nil
		default:
			q.Effort = proto.Effort(1 + number%50)
			return mip.SearchSubtree(ctx, q)
		}
	}})
	defer farm.Close()
	for seed := range uint64(600) {
		rng := rand.New(rand.NewPCG(seed, 3))
		m, offset := randomMIP(rng), float64(rng.IntN(99)-49)
		_, want := m.enumerate(nil)
		r := run.New(run.Settings{Lockstep: seed%5 == 0})
		r.SetStep(float64(seed % 2))
		d := desk.New(r, pool.New(), farm)
		search := tree.New(r, tree.Config{Columns: m.columns, Rows: m.shown, Offset: offset, Desk: d, Subtrees: true, Check: func(c *tree.Candidate) {
			if bound := r.State().Bound; bound > want+offset+1e-6 {
				t.Fatalf("seed %d: bound %g is above the optimum %g", seed, bound, want+offset)
			}
			if k := violated(m.hidden, c.Values); k < 0 {
				r.Offer(offset+cost(m.columns, c.Values), model.Solution{Values: c.Values})
			} else if rng.IntN(4) > 0 {
				c.Cut(m.hidden[k], tree.Lifetime(rng.IntN(3)))
			}
			c.Resolve(tree.Judged)
		}})
		end := search.Solve(t.Context())
		if search.Close(); end != tree.Finished || !r.Closed() || r.State().Objective != want+offset || d.InFlight() > 0 {
			t.Fatalf("seed %d: end %d at %g..%g with %d jobs out, want %g", seed, end, r.State().Bound, r.State().Objective, d.InFlight(), want+offset)
		}
	}
	if jobs.Load() < 300 {
		t.Errorf("only %d jobs", jobs.Load())
	}
}
