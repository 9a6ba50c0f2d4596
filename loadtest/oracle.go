package loadtest

import (
	"context"
	"fmt"
	"time"

	"github.com/oraclefarm/oraclefarm/proto"
)

// Kind names the oracle that only takes time.
const Kind = "loadtest"

const (
	// maxCost bounds what one question may ask for.
	maxCost = time.Minute
	// shortestSleep is about the precision of a timer. A shorter cost is spent
	// in a loop, and so takes a core.
	shortestSleep = time.Millisecond
)

// Solve takes as many microseconds as the question has effort, and says yes.
// The witness is the number in the body, and the work is the time that it took.
func Solve(ctx context.Context, q proto.Question) (proto.Answer, error) {
	start := time.Now()
	serial, err := proto.Decode[uint64](q.Body)
	if err != nil {
		return proto.Answer{}, err
	}
	if q.Effort < 0 || int64(q.Effort) > maxCost.Microseconds() {
		return proto.Answer{}, fmt.Errorf("a cost of %d µs is not from 0 to %v", q.Effort, maxCost)
	}
	cost := time.Duration(q.Effort) * time.Microsecond
	if cost >= shortestSleep {
		select {
		case <-time.After(cost):
		case <-ctx.Done():
			return proto.Answer{}, ctx.Err()
		}
	}
	took := time.Since(start)
	for took < cost {
		took = time.Since(start)
	}
	return proto.Answer{Verdict: proto.Yes, Witness: [][]float64{{float64(serial)}}, Work: proto.Effort(took.Microseconds())}, nil
}
