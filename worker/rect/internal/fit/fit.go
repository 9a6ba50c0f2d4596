// Package fit decides whether rectangles fit into one bin. It lifts their sizes,
// tries to refute them with conservative scales, and then lets a placement
// heuristic and complete searches along either axis take turns.
package fit

import (
	"context"

	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/proto"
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
		result = decide(in, m, true)
		for i := range result.layout {
			result.layout[i].x *= unitX
			result.layout[i].y *= unitY
		}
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

// transposed swaps the axes of the layout, in place.
func (o outcome) transposed() outcome {
	for i := range o.layout {
		p := &o.layout[i]
		p.x, p.y = p.y, p.x
	}
	return o
}

// decide may change the instance. withCores also looks for a refutation among
// the largest pieces alone.
func decide(in *instance, m *effort.Meter, withCores bool) outcome {
	if in.slack() < 0 {
		return refuted
	}
	if layout, ok := newSkyline(in, m).pack(); ok {
		return fits(layout)
	}
	fixed, ok := in.reduce(m)
	if !ok {
		return refuted
	}
	if len(in.kinds) == 0 {
		return fits(fixed)
	}
	if m.Out() {
		return outcome{}
	}
	widths, heights := in.scales(m)
	if in.exceeds(widths, heights, m) {
		return refuted
	}

	turned := in.transposed()
	methods := []method{{share: placementShare(in), run: func(m *effort.Meter) outcome { return place(in, turned, m) }}}
	if in.searchable() {
		methods = append(methods,
			method{share: searchShare, run: func(m *effort.Meter) outcome { return newSweep(in, m).run() }})
		if !in.equals(turned) {
			methods = append(methods,
				method{share: searchShare, run: func(m *effort.Meter) outcome { return newSweep(turned, m).run().transposed() }})
		}
	}
	methods = append(methods, method{share: searchShare, after: fittingDelay, run: func(m *effort.Meter) outcome {
		if moreWidths, moreHeights := in.fitted(widths, heights, m); in.exceeds(moreWidths, moreHeights, m) {
			return refuted
		}
		return outcome{}
	}})
	if withCores && in.pieces() > smallestCore {
		methods = append(methods, method{share: coreShare, after: coreDelay, run: func(m *effort.Meter) outcome { return refuteCores(in, m) }})
	}
	result := race(methods, m)
	if result.verdict == proto.Yes {
		result.layout = append(result.layout, fixed...)
	}
	return result
}

// The shares of the effort that the methods get.
const (
	searchShare = 4
	coreShare   = 2
)

// The ticks, for each share, before the methods with a costly start join in.
const (
	coreDelay    = 20_000
	fittingDelay = 50_000
)

// placementShare grows with the pieces, as the complete searches lose hope.
func placementShare(in *instance) int64 { return int64(min(max(in.pieces()-12, 2)/2, 24)) }

// smallestCore is the fewest pieces that are worth a search of their own.
const smallestCore = 6

// refuteCores decides ever larger sets of the largest pieces. Where these do not
// fit, the small pieces only multiply the size of the proof.
func refuteCores(in *instance, m *effort.Meter) outcome {
	for size := smallestCore; size < in.pieces() && m.Spend(200*size); size += 1 + size/24 {
		if result := decide(in.largest(size), m, false); result.verdict != proto.Yes {
			return result
		}
	}
	return outcome{}
}
