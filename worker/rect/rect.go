// Package rect is the oracle that decides whether rectangles fit into one bin,
// with their sides parallel to the bin's.
package rect

import (
	"context"
	"fmt"

	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/worker/rect/internal/fit"
)

// Kind names this oracle.
const Kind = "rect"

const (
	// maxSize leaves room for a size and a spacing of 15 digits each, and keeps
	// every coordinate exact in a float64.
	maxSize   = 1 << 51
	maxPieces = 1 << 20
)

// Question asks whether all the parts fit into one bin. Sizes are from 1 to
// 2^51, and there are at most 2^20 pieces.
//
// The witness has a row for each piece: x and y of its lower left corner, and 1
// if it is turned or else 0.
type Question struct {
	_msgpack struct{} `msgpack:",as_array"` //nolint:unused // read by the encoder

	Width, Height int64
	Parts         []Part
}

// Part is Count equal pieces. Rotate allows each a quarter turn.
type Part struct {
	_msgpack struct{} `msgpack:",as_array"` //nolint:unused // read by the encoder

	Width, Height int64
	Count         int
	Rotate        bool
}

func validSize(width, height int64) bool {
	return min(width, height) >= 1 && max(width, height) <= maxSize
}

func (q *Question) validate() error {
	if !validSize(q.Width, q.Height) {
		return fmt.Errorf("the bin is %d x %d; sizes are from 1 to %d", q.Width, q.Height, int64(maxSize))
	}
	pieces := 0
	for i, part := range q.Parts {
		if !validSize(part.Width, part.Height) {
			return fmt.Errorf("part %d is %d x %d; sizes are from 1 to %d", i, part.Width, part.Height, int64(maxSize))
		}
		if part.Count < 0 || part.Count > maxPieces-pieces {
			return fmt.Errorf("part %d has the count %d; a question has from 0 to %d pieces", i, part.Count, maxPieces)
		}
		pieces += part.Count
	}
	return nil
}

func decode(raw proto.Raw) (Question, []fit.Part, error) {
	body, err := proto.Decode[Question](raw)
	if err == nil {
		err = body.validate()
	}
	if err != nil {
		return body, nil, fmt.Errorf("rect question: %w", err)
	}
	parts := make([]fit.Part, len(body.Parts))
	for i, part := range body.Parts {
		parts[i] = fit.Part{Width: part.Width, Height: part.Height, Count: part.Count, Rotate: part.Rotate}
	}
	return body, parts, nil
}

// Solve answers a question whose body is a [Question]. The answer depends only
// on the body and the effort. If ctx ends first, Solve returns its error.
func Solve(ctx context.Context, q proto.Question) (proto.Answer, error) {
	return solve(ctx, q, fit.Decide)
}

type decider func(ctx context.Context, width, height int64, parts []fit.Part, budget proto.Effort) (proto.Verdict, []fit.Place, proto.Effort)

func solve(ctx context.Context, q proto.Question, decide decider) (proto.Answer, error) {
	body, parts, err := decode(q.Body)
	if err != nil {
		return proto.Answer{ID: q.ID}, err
	}
	verdict, places, work := decide(ctx, body.Width, body.Height, parts, q.Effort)
	answer := proto.Answer{ID: q.ID, Verdict: verdict, Witness: witness(places), Work: work}
	if verdict == proto.Undecided {
		return answer, ctx.Err()
	}
	return answer, nil
}

func witness(places []fit.Place) [][]float64 {
	if len(places) == 0 {
		return nil
	}
	const columns = 3
	rows, cells := make([][]float64, len(places)), make([]float64, columns*len(places))
	for i, place := range places {
		rows[i] = cells[columns*i:][:columns:columns]
		rows[i][0], rows[i][1] = float64(place.X), float64(place.Y)
		if place.Rotated {
			rows[i][2] = 1
		}
	}
	return rows
}
