package classic

// The best first stage for a sample of the scenarios is near that for all, and
// its rounds cost a fraction. So the trust region starts there, and the sample's
// own starts at that of a smaller one. Only the point, the radius and the
// feasibility cuts are kept.

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/master/model"
)

// A sample has one in thinning of the blocks, and at least leastSample. Tests
// lower them.
var thinning, leastSample = 8, 8

const (
	// sampleGap is the relative gap to which a sample is solved.
	sampleGap = 1e-3
	// narrowing is the way that a sample's search has come, in radii of the next box.
	narrowing = 8
)

// warmStart returns the solution for a sample and sets the radius, or returns nil.
func (r *trustRegion) warmStart(ctx context.Context) []float64 {
	sample := r.sample(len(r.linked))
	if sample == nil {
		return nil
	}
	inner := &trustRegion{solver: sample, lp: newRelaxation(sample.columns, sample.rows), gap: sampleGap}
	defer inner.lp.Close()
	inner.minimise(ctx)
	for _, cut := range inner.lp.cuts {
		if !slices.ContainsFunc(cut.Terms, func(term model.Term) bool { return int(term.Var) >= len(r.model.Columns) }) {
			r.lp.add(cut.Row)
		}
	}
	if inner.centre == nil || !(math.Abs(inner.centre.estimate) <= math.MaxFloat64) || ctx.Err() != nil {
		return nil
	}
	// A larger sample moves the solution less than the last one did.
	if r.radius = inner.radius; inner.distance(inner.start) > 0 {
		r.radius = inner.distance(inner.start) / narrowing
	}
	return inner.centre.point
}

// sample returns a solver for some of the blocks, drawn by their weights, or nil
// if they are too few, or read too little of the linked columns to stand for each
// other.
func (s *solver) sample(linked int) *solver {
	total, reads := 0.0, 0
	for b := range s.blocks {
		total, reads = total+s.blocks[b].Weight, reads+len(s.blocks[b].Reads)
	}
	size := len(s.blocks) / thinning
	if !s.run.On(run.Warm) || size < leastSample || 2*reads < linked*len(s.blocks) || total == 0 {
		return nil
	}
	// There is one draw from each of size strata of equal weight.
	rng, share := rand.New(rand.NewPCG(s.run.Seed, uint64(size))), total/float64(size)
	m, members := *s.model, []member{}
	m.Blocks = nil
	drawn, next, passed := 0, share*rng.Float64(), 0.0
	for b := range s.blocks {
		block := s.blocks[b].Block
		passed, block.Weight = passed+block.Weight, 0
		for ; drawn < size && next < passed; next = share * (float64(drawn) + rng.Float64()) {
			drawn, block.Weight = drawn+1, block.Weight+share
		}
		if block.Weight > 0 {
			m.Blocks, members = append(m.Blocks, block), append(members, s.blocks[b].member)
		}
	}
	sample := newSolver(s.oracles, &m, members, false)
	sample.sampled = true
	return sample
}
