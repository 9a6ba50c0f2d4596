// Package shelf is the oracle that stands books side by side.
package shelf

import (
	"context"

	"github.com/oraclefarm/oraclefarm/proto"
)

// Kind names the oracle.
const Kind = "shelf"

// Question asks whether books of these widths fit. A book's witness is its left edge.
type Question struct {
	Length int
	Widths []int
}

// Solve answers a Question at any effort.
func Solve(_ context.Context, q proto.Question) (proto.Answer, error) {
	body, err := proto.Decode[Question](q.Body)
	answer, edge := proto.Answer{Verdict: proto.Yes}, 0
	for _, width := range body.Widths {
		answer.Witness = append(answer.Witness, []float64{float64(edge)})
		if edge += width; edge > body.Length {
			return proto.Answer{Verdict: proto.No}, err
		}
	}
	return answer, err
}
