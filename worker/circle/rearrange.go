package circle

import (
	"context"

	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/worker/circle/internal/place"
	"github.com/oraclefarm/oraclefarm/worker/circle/internal/scene"
)

// Rearrange is the oracle's search for a layout, started from one that nearly
// fits, for heuristics that change a bin a little at a time. It proves nothing.
//
// There is at least one radius, all are positive, and each has a row of start:
// its centre, or nil for a circle that is new to the bin. Rearrange returns a
// layout within the [Tolerance], or nil, and the effort that it spent.
func (b Bin) Rearrange(ctx context.Context, radii []float64, start [][]float64, budget proto.Effort, seed uint64) ([][]float64, proto.Effort) {
	s, meter := scene.New(b.Sides(), b.Spacing, radii), effort.New(ctx, budget)
	search := place.New(s.Circles, meter, seed)
	layout := search.Resume(s.Layout(start))
	for layout == nil && !meter.Out() {
		layout = search.Hop()
	}
	if layout == nil {
		return nil, meter.Work()
	}
	return s.Witness(layout), meter.Work()
}
