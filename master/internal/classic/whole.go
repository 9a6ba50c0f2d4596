package classic

import (
	"context"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/master/model"
)

// leastSharing is how many LP blocks must read a column of an integer master, on average. With
// fewer, the model's own LP is not much slower than the master's, and general cuts can tighten it.
const leastSharing = 4

// worthDecomposing reports whether a model is likely to be solved sooner in its parts.
// Lagrangian cuts take more MIPs the more columns a block reads, which only many blocks repay.
func worthDecomposing(m *model.Decomposition) bool {
	most, reads, linked := 0, 0, len(linkedColumns(m))
	for _, block := range m.Blocks {
		most, reads = max(most, len(block.Reads)), reads+len(block.Reads)
	}
	switch {
	case linearOnly(m):
		return linked > 0
	case !hasIntegerBlock(m):
		return linked > 0 && reads >= leastSharing*linked
	}
	return len(m.Blocks) > 1 && (len(m.Blocks) >= most || !readsGeneralColumns(m))
}

// lead starts on a model that is not worth decomposing. It returns the master with no
// blocks that is to be searched in its place, if there is one.
func (l *oracles) lead(ctx context.Context, m *model.Decomposition) *model.Decomposition {
	switch {
	case !linearOnly(m):
		if flat := l.mips.Lead(ctx); flat != nil {
			// Its costs are the master's now, and must be in sight of that LP.
			if _, factor := Magnify(flat); factor == 1 {
				l.run.Describe("method: that is not quick, so the farm also shares one branch-and-cut tree over the whole model")
				return flat
			}
		}
	case l.run.Mode == run.Auto && slices.ContainsFunc(m.Blocks, func(b model.Block) bool { return b.Recourse.Program != nil }):
		l.run.Whole.Add(1)
		l.run.Describe("method: there is nothing worth decomposing, so each independent part goes whole to one LP oracle")
	}
	return nil
}
