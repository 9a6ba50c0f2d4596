// Package guillotine decides whether rectangles can be cut from one bin with cuts that
// run from edge to edge, in any number of stages.
//
// Four methods take turns. The oracle for free layouts refutes what does not fit at
// all, and a local search places what fits with ease. The complete search (join.go)
// runs on all the pieces, and on the largest alone.
package guillotine

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/internal/grid"
	"github.com/oraclefarm/oraclefarm/internal/saw"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/worker/rect/internal/fit"
	"github.com/oraclefarm/oraclefarm/worker/rect/internal/search"
)

type question struct {
	width, height int64
	parts         []fit.Part
}

// outcome is a verdict, with Yes a place for each piece in the order of the parts. Its
// zero value is Undecided.
type outcome struct {
	verdict proto.Verdict
	places  []fit.Place
}

func area(part fit.Part) float64 { return float64(part.Width) * float64(part.Height) }

func (q question) pieces() (count int) {
	for _, part := range q.parts {
		count += part.Count
	}
	return count
}

// largest returns the question with only so many of the largest pieces.
func (q question) largest(pieces int) question {
	parts := slices.Clone(q.parts)
	slices.SortStableFunc(parts, func(a, b fit.Part) int { return cmp.Compare(area(b), area(a)) })
	for p := range parts {
		parts[p].Count = min(parts[p].Count, pieces)
		pieces -= parts[p].Count
	}
	q.parts = slices.DeleteFunc(parts, func(part fit.Part) bool { return part.Count == 0 })
	return q
}

// cuttable reports whether a free layout happens to be a guillotine one.
func (q question) cuttable(places []fit.Place) bool {
	boxes := make([]grid.Box, 0, len(places))
	for _, part := range q.parts {
		for _, p := range places[len(boxes):][:part.Count] {
			w, h := grid.Shape{Width: part.Width, Height: part.Height}.Size(p.Rotated)
			boxes = append(boxes, grid.Box{Left: float64(p.X), Bottom: float64(p.Y), Right: float64(p.X + w), Top: float64(p.Y + h)})
		}
	}
	return saw.Knot(boxes) == nil
}

// step is one turn of a method. more is false if it has nothing left to try.
type step func() (result outcome, more bool)

// firstRelaxation is the effort, for each piece, of the first try at a free layout.
const firstRelaxation = 5

// relaxing asks for a free layout, with more effort each time.
func (q question) relaxing(m *effort.Meter) step {
	budget := proto.Effort(firstRelaxation * (q.pieces() + 1))
	return func() (outcome, bool) {
		verdict, places, work := fit.Decide(m.Context(), q.width, q.height, q.parts, min(budget, proto.Effort(m.Left()/effort.Of(1))))
		m.Spend(int(effort.Of(work)) + 100*len(places))
		if budget *= 4; verdict == proto.Yes && !q.cuttable(places) {
			return outcome{}, false
		}
		return outcome{verdict, places}, true
	}
}

// placing runs the local search.
func (q question) placing(seed uint64, m *effort.Meter) step {
	var placer *search.Placer
	return func() (outcome, bool) {
		if placer == nil {
			in := &grid.Instance{Bins: []grid.Bin{{Width: q.width, Height: q.height, Count: 1}}, Guillotine: true}
			for _, part := range q.parts {
				shape := grid.Shape{Width: part.Width, Height: part.Height, Rotate: part.Rotate}
				in.Items = append(in.Items, grid.Item{Shape: shape, Count: part.Count})
			}
			placer = search.NewPlacer(in, seed, m)
		}
		load, found := placer.Round()
		if !found {
			return outcome{}, true
		}
		places := make([][]fit.Place, len(q.parts))
		for k, p := range load.Items {
			x, y, rotated, _ := grid.Place(load.Places[k])
			places[p] = append(places[p], fit.Place{X: x, Y: y, Rotated: rotated})
		}
		return outcome{proto.Yes, slices.Concat(places...)}, false
	}
}

// smallestCore is the fewest pieces that are worth a search of their own.
const smallestCore = 6

// pass names one of the complete search.
type pass struct {
	// core is the number of the largest pieces that it takes, or 0 for all. Where these
	// do not fit, the small pieces only multiply the size of the proof.
	core, beam int
}

// run makes a pass, if that is within the limits, and moves on to the next: a wider
// one, or a larger core once this one fits.
func (p *pass) run(q question, m *effort.Meter) (result outcome, more bool) {
	if p.core >= q.pieces() {
		return outcome{}, false
	}
	if p.core > 0 {
		q = q.largest(p.core)
	}
	if !q.joinable(p.beam) {
		return outcome{}, false
	}
	if result = q.join(p.beam, m); p.core > 0 && result.verdict == proto.Yes {
		*p = pass{p.core + 1 + p.core/12, firstBeam}
		return outcome{}, true
	}
	p.beam *= 2
	return result, true
}

func (q question) joining(core int, m *effort.Meter) step {
	p := pass{core, firstBeam}
	return func() (outcome, bool) { return p.run(q, m) }
}

// The shares of the effort that the methods get.
const (
	relaxingShare = 2
	joiningShare  = 4
	coreShare     = 1
)

// placingShare grows with the parts, as the complete search loses hope.
func (q question) placingShare() effort.Ticks { return effort.Ticks(min(max(len(q.parts)-8, 2), 24)) }

// Decide returns its verdict, with Yes a place for each piece in the order of the
// parts, and the work done. Sizes are from 1 to 2^51.
func Decide(ctx context.Context, width, height int64, parts []fit.Part, budget proto.Effort) (proto.Verdict, []fit.Place, proto.Effort) {
	q, m := question{width, height, parts}, effort.New(ctx, budget)
	if q.pieces() == 0 {
		return proto.Yes, nil, 0
	}
	// A method's clock is its work for its share. The one that is behind has the turn.
	type method struct {
		step         step
		share, clock effort.Ticks
	}
	const never = math.MaxInt64
	// A pass cannot be resumed, so the first waits until the cheap methods have had a try.
	delay := effort.Ticks(q.pieces()) * effort.Ticks(min(q.pieces(), firstBeam)) * 100
	methods := []*method{
		{q.relaxing(m), relaxingShare, 0}, {q.placing(1, m), q.placingShare(), 0},
		{q.joining(0, m), joiningShare, delay}, {q.joining(smallestCore, m), coreShare, 2 * delay},
	}
	var result outcome
	for first := true; result.verdict == proto.Undecided && (first || !m.Out()); first = false {
		next := slices.MinFunc(methods, func(a, b *method) int { return cmp.Compare(a.clock, b.clock) })
		before, more := m.Spent(), false
		result, more = next.step()
		if next.clock += 1 + (m.Spent()-before)/next.share; !more {
			next.clock = never
		}
	}
	return result.verdict, result.places, min(m.Work(), max(budget, 0))
}
