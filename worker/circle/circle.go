// Package circle is the oracle that says whether circles fit a rectangular bin, or
// spheres a box. What it says of circles and areas holds for spheres and volumes.
//
// Yes comes with a layout that overlaps by less than [Tolerance]. No is a proof
// that there is no exact layout, which also holds for any decimals that round to
// the question's numbers. A layout that was not found proves nothing.
package circle

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/worker/circle/internal/place"
	"github.com/oraclefarm/oraclefarm/worker/circle/internal/prove"
	"github.com/oraclefarm/oraclefarm/worker/circle/internal/scene"
)

// Kind names the oracle for a [Bin] without a depth, and SphereKind for one with. The
// same functions serve both, but a worker may know only the first.
const Kind, SphereKind = "circle", "sphere"

// Tolerance is how far a circle of a layout may overlap another or the edge, as
// a share of the bin's longest side.
const Tolerance = scene.Tolerance

const (
	// maxPieces bounds the pieces of a question, and maxPlaced those for which a
	// layout is sought.
	maxPieces, maxPlaced = 1 << 30, 50_000
	// headStart is the work that the search for a layout gets before the proof.
	headStart effort.Ticks = 30_000
	// A proof gets mostShare times the work of the search for a layout if its
	// [prove.Search.Size] is at most easySize, and half as much for each halfSize more.
	mostShare, easySize, halfSize = 4, 17, 1.5
	// trialWork is about the work for which even a large proof gets an equal share,
	// since a set that is far from fitting may fall at once.
	trialWork = 10e6
)

// Part is Count equal circles.
type Part struct {
	_msgpack struct{} `msgpack:",as_array"` //nolint:unused // msgpack reads the tag

	Radius float64
	Count  int
}

// Question asks whether all the parts fit the bin together. A row of the witness
// is the x and y of a centre, and the z of a sphere.
type Question struct {
	_msgpack struct{} `msgpack:",as_array"` //nolint:unused // msgpack reads the tag

	Bin   Bin `msgpack:",noinline"`
	Parts []Part
}

// Solve answers a Question. A greater effort also tries other layouts.
func Solve(ctx context.Context, q proto.Question) (proto.Answer, error) {
	s, verdict, err := open(q.Body)
	if s == nil {
		return proto.Answer{ID: q.ID, Verdict: verdict, Work: 1}, err
	}
	meter := effort.New(ctx, q.Effort)
	verdict, witness := decide(s, meter, uint64(q.Effort))
	return proto.Answer{ID: q.ID, Verdict: verdict, Witness: witness, Work: meter.Work()}, nil
}

// open returns the scene of a Question, or else the verdict that takes no search.
func open(raw proto.Raw) (*scene.Scene, proto.Verdict, error) {
	body, err := proto.Decode[Question](raw)
	if err != nil {
		return nil, proto.Undecided, fmt.Errorf("circle question: %w", err)
	}
	switch pieces, err := body.validate(); {
	case err != nil:
		return nil, proto.Undecided, fmt.Errorf("circle question: %w", err)
	case pieces == 0:
		return nil, proto.Yes, nil
	case body.Bin.rulesOut(body.Parts):
		return nil, proto.No, nil
	case pieces > maxPlaced:
		return nil, proto.Undecided, fmt.Errorf("circle question: %d circles in one bin are over the limit of %d", pieces, maxPlaced)
	}
	return body.scene(), proto.Undecided, nil
}

// validate returns the number of pieces, or what is wrong.
func (q *Question) validate() (pieces int, err error) {
	if err := q.Bin.validate(); err != nil {
		return 0, err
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
	return scene.New(q.Bin.Sides(), q.Bin.Spacing, radii)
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

// provable returns the circles that a proof is about: the largest, if there are too many.
func provable(s *scene.Scene) []scene.Circle {
	return s.Circles[:min(len(s.Circles), prove.MaxCircles)]
}

// share returns the claim on the effort of a proof that has had some work, where
// that of the search for a layout is 1.
func share(proof *prove.Search, work effort.Ticks) float64 {
	trials := 1 + float64(work)/trialWork
	return max(mostShare*math.Exp2(min(easySize-proof.Size(), 0)/halfSize), 1/(trials*trials))
}

// decide runs the proof, and gives the search for a layout its turns whenever the
// proof asks whether to stop.
func decide(s *scene.Scene, meter *effort.Meter, seed uint64) (proto.Verdict, [][]float64) {
	var (
		search = place.New(s.Circles, meter, seed)
		layout []float64
		// searched is the work of the search for a layout.
		searched effort.Ticks
	)
	hop := func(until effort.Ticks) {
		start := meter.Spent()
		for layout == nil && meter.Spent() < until && !meter.Out() {
			layout = search.Hop()
		}
		searched += meter.Spent() - start
	}
	whole := len(s.Circles) <= prove.MaxCircles
	if whole {
		hop(headStart)
	}
	if layout == nil {
		proof, turnEnds := prove.New(provable(s), prove.Position{}, meter), meter.Spent()+headStart
		outcome, found := proof.Run(func() bool {
			for start := meter.Spent(); start >= turnEnds && layout == nil && !meter.Out(); start = meter.Spent() {
				hop(start + 1)
				turnEnds += effort.Ticks(float64(meter.Spent()-start) * (1 + share(proof, meter.Spent()-searched)))
			}
			return layout != nil || meter.Out()
		})
		if outcome == prove.Refuted {
			return proto.No, nil
		} else if outcome == prove.Found && whole {
			layout = search.Polish(found)
		}
	}
	if hop(math.MaxInt64); layout == nil {
		return proto.Undecided, nil
	}
	return proto.Yes, s.Witness(layout)
}
