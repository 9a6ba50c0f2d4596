// Package fit decides whether rectangles fit into one bin. It lifts their sizes,
// tries to refute them with conservative scales, and then lets placement
// heuristics and complete searches along either axis take turns.
package fit

import (
	"context"
	"math"

	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/worker/rect/scale"
)

// Part is Count equal pieces. Rotate allows each a quarter turn.
type Part struct {
	Width, Height int64
	Count         int
	Rotate        bool
}

// Place is the lower left corner of a piece.
type Place struct {
	X, Y    int64
	Rotated bool
}

// Decide returns its verdict, with Yes a place for each piece in the order of
// the parts, and the work done. Sizes are from 1 to 2^51.
func Decide(ctx context.Context, width, height int64, parts []Part, budget proto.Effort) (proto.Verdict, []Place, proto.Effort) {
	m := effort.New(ctx, budget)
	in, ok := newInstance(width, height, parts)
	result := refuted
	if ok {
		unitX, unitY := in.divide()
		result = decide(in, m, true).magnified(unitX, unitY)
	}
	work := min(m.Work(), max(budget, 0))
	return result.verdict, result.places(parts), work
}

// outcome is a verdict, with a layout if it is Yes. Its zero value is Undecided.
type outcome struct {
	verdict proto.Verdict
	layout  []placed
}

var refuted = outcome{verdict: proto.No}

func fits(layout []placed) outcome { return outcome{verdict: proto.Yes, layout: layout} }

// places returns the layout, if there is one, in the order of the parts.
func (o outcome) places(parts []Part) []Place {
	if o.verdict != proto.Yes {
		return nil
	}
	next := make([]int, len(parts)+1)
	for i, part := range parts {
		next[i+1] = next[i] + part.Count
	}
	places := make([]Place, next[len(parts)])
	for _, p := range o.layout {
		places[next[p.part]] = Place{X: p.x, Y: p.y, Rotated: p.turned}
		next[p.part]++
	}
	return places
}

// from swaps the axes of the layout, in place, if it is one of side 1: the transpose.
func (o outcome) from(side int) outcome {
	for i := 0; side == 1 && i < len(o.layout); i++ {
		p := &o.layout[i]
		p.x, p.y = p.y, p.x
	}
	return o
}

// magnified undoes [instance.divide], in place.
func (o outcome) magnified(unitX, unitY int64) outcome {
	for i := range o.layout {
		o.layout[i].x *= unitX
		o.layout[i].y *= unitY
	}
	return o
}

// presolved is an instance after the cheap tests and the reductions.
type presolved struct {
	// outcome is their verdict. The rest is for the searches, if they have none.
	outcome
	// sides has what is left of the instance, and its transpose.
	sides [2]*instance
	// fixed has the pieces that the reductions placed.
	fixed           []placed
	widths, heights []scale.Scale
}

// presolve may change the instance. If m stops it, the result may have no sides.
func presolve(in *instance, m *effort.Meter) presolved {
	if in.slack() < 0 {
		return presolved{outcome: refuted}
	}
	if layout, ok := newSkyline(in, m).pack(); ok {
		return presolved{outcome: fits(layout)}
	}
	fixed, ok := in.reduce(m)
	switch {
	case !ok:
		return presolved{outcome: refuted}
	case len(in.kinds) == 0:
		return presolved{outcome: fits(fixed)}
	case m.Out():
		return presolved{}
	}
	widths, heights := in.scales(m)
	if in.exceeds(widths, heights, m) {
		return presolved{outcome: refuted}
	}
	return presolved{sides: [2]*instance{in, in.transposed()}, fixed: fixed, widths: widths, heights: heights}
}

// open reports whether there is something to search.
func (p *presolved) open() bool { return p.sides[0] != nil }

// axes returns the number of sides that are worth a sweep.
func (p *presolved) axes() int {
	switch {
	case !p.sides[0].searchable():
		return 0
	case p.sides[0].equals(p.sides[1]):
		return 1
	}
	return 2
}

// completed adds the fixed pieces to the layout of a search.
func (p *presolved) completed(o outcome) outcome {
	if o.verdict == proto.Yes {
		o.layout = append(o.layout, p.fixed...)
	}
	return o
}

func (p *presolved) refuteByFittedScales(m *effort.Meter) outcome {
	in := p.sides[0]
	if widths, heights := in.fitted(p.widths, p.heights, m); in.exceeds(widths, heights, m) {
		return refuted
	}
	return outcome{}
}

// placements returns the methods that can only say yes.
func (p *presolved) placements(seed uint64) []method {
	reorderingShare, beamShare := placementShares(p.sides[0])
	methods := []method{{share: reorderingShare, run: func(m *effort.Meter) outcome { return newReordering(p.sides, seed, m).run() }}}
	if beamShare > 0 {
		methods = append(methods,
			method{share: beamShare, after: beamDelay, run: func(m *effort.Meter) outcome { return newBeams(p.sides, seed, m).run(math.MaxInt64) }})
	}
	return methods
}

// decide may change the instance. withCores also looks for a refutation among
// the largest pieces alone.
func decide(in *instance, m *effort.Meter, withCores bool) outcome {
	p := presolve(in, m)
	if !p.open() {
		return p.outcome
	}
	methods := p.placements(1)
	for side := range p.axes() {
		methods = append(methods,
			method{share: searchShare, run: func(m *effort.Meter) outcome { return newSweep(p.sides[side], m).run().from(side) }})
	}
	methods = append(methods, method{share: searchShare, after: fittingDelay, run: p.refuteByFittedScales})
	if withCores && in.pieces() > smallestCore {
		methods = append(methods, method{share: coreShare, after: coreDelay, run: func(m *effort.Meter) outcome { return refuteCores(in, m) }})
	}
	return p.completed(race(methods, m))
}

// The shares of the effort that the methods get.
const (
	searchShare = 4
	coreShare   = 2
)

// The ticks, for each share, before the methods with a costly start join in.
const (
	beamDelay    = 10_000
	coreDelay    = 20_000
	fittingDelay = 50_000
)

// placementShares grow with the pieces and their kinds, as the complete searches
// lose hope. The beam search has none if it cannot take the instance.
func placementShares(in *instance) (reordering, beam int64) {
	all := int64(min(max(in.pieces()-12, 2)/2, 24))
	if !in.beamable() {
		return all, 0
	}
	return max(all/4, 1), all + 2*int64(min(max(len(in.kinds)-22, 0), 16))
}

// smallestCore is the fewest pieces that are worth a search of their own.
const smallestCore = 6

func nextCore(size int) int { return size + 1 + size/24 }

// refuteCores decides ever larger sets of the largest pieces. Where these do not
// fit, the small pieces only multiply the size of the proof.
func refuteCores(in *instance, m *effort.Meter) outcome {
	for size := smallestCore; size < in.pieces() && m.Spend(200*size); size = nextCore(size) {
		if result := decide(in.largest(size), m, false); result.verdict != proto.Yes {
			return result
		}
	}
	return outcome{}
}
