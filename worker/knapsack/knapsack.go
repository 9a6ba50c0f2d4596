// Package knapsack is the oracle that says whether items fit a capacity.
package knapsack

import (
	"context"
	"errors"
	"fmt"

	"github.com/oraclefarm/oraclefarm/proto"
)

// Kind names the oracle.
const Kind = "knapsack"

// Question asks whether Counts[k] pieces of weight Weights[k], for all k
// together, weigh at most Capacity. No number is negative.
type Question struct {
	_msgpack struct{} `msgpack:",as_array"` //nolint:unused // msgpack reads the tag

	Capacity int64
	Weights  []int64
	Counts   []int
}

// Solve answers a Question at any effort. The pieces are their own witness.
func Solve(_ context.Context, q proto.Question) (proto.Answer, error) {
	body, err := proto.Decode[Question](q.Body)
	if err == nil {
		err = body.validate()
	}
	if err != nil {
		return proto.Answer{}, fmt.Errorf("knapsack question: %w", err)
	}
	answer := proto.Answer{ID: q.ID, Verdict: proto.No, Work: 1}
	if body.fits() {
		answer.Verdict = proto.Yes
	}
	return answer, nil
}

func (q *Question) validate() error {
	if q.Capacity < 0 {
		return errors.New("the capacity is negative")
	}
	if len(q.Weights) != len(q.Counts) {
		return fmt.Errorf("there are %d weights but %d counts", len(q.Weights), len(q.Counts))
	}
	for k, weight := range q.Weights {
		if weight < 0 || q.Counts[k] < 0 {
			return fmt.Errorf("entry %d has a negative weight or count", k)
		}
	}
	return nil
}

// fits divides before it multiplies, so that no product overflows.
func (q *Question) fits() bool {
	room := q.Capacity
	for k, weight := range q.Weights {
		count := int64(q.Counts[k])
		if weight > 0 && count > room/weight {
			return false
		}
		room -= count * weight
	}
	return true
}
