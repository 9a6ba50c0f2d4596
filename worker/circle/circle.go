// Package circle is the oracle that says whether circles fit a rectangular bin.
//
// Yes comes with a layout that overlaps by less than [Tolerance]. No is a proof
// that there is no exact layout, which also holds for any decimals that round to
// the question's numbers. A layout that was not found proves nothing.
package circle

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/worker/circle/internal/place"
	"github.com/oraclefarm/oraclefarm/worker/circle/internal/prove"
	"github.com/oraclefarm/oraclefarm/worker/circle/internal/scene"
)

// Kind names the oracle.
const Kind = "circle"

// Tolerance is how far a circle of a layout may overlap another or the edge, as
// a share of the bin's longer side.
const Tolerance = scene.Tolerance

const (
	// maxPieces bounds the pieces of a question, and maxPlaced those for which a
	// layout is sought.
	maxPieces, maxPlaced = 1 << 30, 50_000
	// headStart is the work that the search for a layout gets before the proof.
	headStart effort.Ticks = 30_000
	// fewCircles is the most for which the proof gets the larger share of the work.
	fewCircles = 12
)

// Bin is the rectangle from (0, 0) to (Width, Height), in which two circles stay
// at least Spacing apart. A circle may touch the edge.
type Bin struct {
	_msgpack struct{} `msgpack:",as_array"` //nolint:unused // msgpack reads the tag

	Width, Height, Spacing float64
}

// Part is Count equal circles.
type Part struct {
	_msgpack struct{} `msgpack:",as_array"` //nolint:unused // msgpack reads the tag

	Radius float64
	Count  int
}

// Question asks whether all the parts fit the bin together. A row of the witness
// is the x and y of a centre.
type Question struct {
	_msgpack struct{} `msgpack:",as_array"` //nolint:unused // msgpack reads the tag

	Bin   Bin `msgpack:",noinline"`
	Parts []Part
}

// Solve answers a Question. A greater effort also tries other layouts.
func Solve(ctx context.Context, q proto.Question) (proto.Answer, error) {
	body, err := proto.Decode[Question](q.Body)
	if err != nil {
		return proto.Answer{}, fmt.Errorf("circle question: %w", err)
	}
	pieces, err := body.validate()
	if err != nil {
		return proto.Answer{}, fmt.Errorf("circle question: %w", err)
	}
	answer := proto.Answer{ID: q.ID, Work: 1}
	switch {
	case pieces == 0:
		answer.Verdict = proto.Yes
	case body.Bin.rulesOut(body.Parts):
		answer.Verdict = proto.No
	case pieces > maxPlaced:
		return proto.Answer{}, fmt.Errorf("circle question: %d circles in one bin are over the limit of %d", pieces, maxPlaced)
	default:
		meter := effort.New(ctx, q.Effort)
		answer.Verdict, answer.Witness = decide(body.scene(), meter, uint64(q.Effort))
		answer.Work = meter.Work()
	}
	return answer, nil
}

// validate returns the number of pieces, or what is wrong.
func (q *Question) validate() (pieces int, err error) {
	positive := func(size float64) bool { return size > 0 && !math.IsInf(size, 1) }
	if !positive(q.Bin.Width) || !positive(q.Bin.Height) {
		return 0, errors.New("the bin's width and height must be positive and finite")
	}
	if q.Bin.Spacing != 0 && !positive(q.Bin.Spacing) {
		return 0, errors.New("the spacing must be finite and not negative")
	}
	for k, part := range q.Parts {
		if !positive(part.Radius) || part.Count < 1 {
			return 0, fmt.Errorf("part %d needs a positive, finite radius and a positive count", k)
		}
		if part.Count > maxPieces-pieces {
			return 0, fmt.Errorf("there are more than %d pieces", maxPieces)
		}
		pieces += part.Count
	}
	return pieces, nil
}

func (q *Question) scene() *scene.Scene {
	var radii []float64
	for _, part := range q.Parts {
		for range part.Count {
			radii = append(radii, part.Radius)
		}
	}
	return scene.New(q.Bin.Width, q.Bin.Height, q.Bin.Spacing, radii)
}

// rulesOut reports whether the count or the area of the largest circles, down
// to any radius, is too much for the bin.
func (b Bin) rulesOut(parts []Part) bool {
	parts = slices.SortedFunc(slices.Values(parts), func(p, q Part) int { return cmp.Compare(q.Radius, p.Radius) })
	count, share := 0, 0.0
	for _, part := range parts {
		count += part.Count
		share += float64(part.Count) * b.Share(part.Radius)
		if count > b.MostCircles(part.Radius) || share > b.MostShare(part.Radius, parts[0].Radius) {
			return true
		}
	}
	return false
}

// decide runs the proof, on the largest circles if there are too many, and gives
// the search for a layout its turns whenever the proof asks whether to stop.
func decide(s *scene.Scene, meter *effort.Meter, seed uint64) (proto.Verdict, [][]float64) {
	var (
		search  = place.New(s.Circles, meter, seed)
		largest = s.Circles[:min(len(s.Circles), prove.MaxCircles)]
		layout  []float64
		// owed is the search's share of the work so far, less what it has had.
		owed, seen effort.Ticks
	)
	quarters := effort.Ticks(4)
	if len(s.Circles) <= fewCircles {
		quarters = 1
	}
	if owed = headStart; len(largest) < len(s.Circles) {
		owed = -headStart
	}
	stop := func() bool {
		owed += (meter.Spent() - seen) * quarters / 4
		for seen = meter.Spent(); owed > 0 && layout == nil && !meter.Out(); seen = meter.Spent() {
			layout = search.Hop()
			owed -= meter.Spent() - seen
		}
		return layout != nil || meter.Out()
	}
	if !stop() {
		switch outcome, found := prove.Run(largest, meter, stop); {
		case outcome == prove.Refuted:
			return proto.No, nil
		case outcome == prove.Found && len(largest) == len(s.Circles):
			layout = search.Polish(found)
		}
	}
	for layout == nil && !meter.Out() {
		layout = search.Hop()
	}
	if layout == nil {
		return proto.Undecided, nil
	}
	return proto.Yes, s.Witness(layout)
}
