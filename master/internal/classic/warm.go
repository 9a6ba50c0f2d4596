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
	// A sample is solved to the relative gap of sampleGap over its size, since what its
	// solution loses on the whole model falls in that way too.
	sampleGap = 0.01
	// narrowing is the way that a sample's search has come, in radii of the next box.
	narrowing = 8
)

// warmStart returns the solution for a sample and sets the radius, or returns nil.
func (r *trustRegion) warmStart(ctx context.Context) []float64 {
	sample := r.sample(len(r.linked))
	if sample == nil {
		return nil
	}
	inner := &trustRegion{solver: sample, lp: newRelaxation(sample.columns, sample.rows), gap: sampleGap / float64(len(sample.blocks))}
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
	// A round takes no less time for having fewer blocks than there are worker slots.
	size := max(len(s.blocks)/thinning, s.desk.Slots(s.kind()))
	if !s.run.On(run.Warm) || len(s.blocks)/thinning < leastSample || 2*size > len(s.blocks) || 2*reads < linked*len(s.blocks) || total == 0 {
		return nil
	}
	// There is one draw from each of size strata of equal weight.
	rng, share := rand.New(rand.NewPCG(s.run.Seed, uint64(size))), total/float64(size)
	var drawn []block
	draws, next, passed := 0, share*rng.Float64(), 0.0
	for b := range s.blocks {
		block := block{Block: s.blocks[b].Block, member: s.blocks[b].member, value: noValue}
		passed, block.Weight = passed+block.Weight, 0
		for ; draws < size && next < passed; next = share * (float64(draws) + rng.Float64()) {
			draws, block.Weight = draws+1, block.Weight+share
		}
		if block.Weight > 0 {
			drawn = append(drawn, block)
		}
	}
	sample := &solver{oracles: s.oracles, model: s.model, sampled: true, rows: s.rows, offset: s.offset, blocks: drawn}
	sample.columns = slices.Clone(s.columns[:len(s.model.Columns)])
	sample.addValues()
	return sample
}
