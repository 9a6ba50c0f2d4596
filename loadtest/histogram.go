package loadtest

import (
	"math"
	"time"
)

// bucketsPerDoubling makes a percentile exact to about one percent.
const bucketsPerDoubling = 32

// histogram counts durations in fixed memory, so that a long test does not
// measure its own bookkeeping.
type histogram struct {
	counts [64 * bucketsPerDoubling]int64
	total  int64
}

func (h *histogram) add(d time.Duration) {
	h.counts[int(math.Log2(float64(max(d, 1)))*bucketsPerDoubling)]++
	h.total++
}

// seconds returns the quantile q of the durations, or 0 if there are none.
func (h *histogram) seconds(q float64) float64 {
	rank := int64(math.Ceil(q * float64(h.total)))
	for bucket, count := range h.counts {
		if rank -= count; rank <= 0 && count > 0 {
			return math.Exp2((float64(bucket)+0.5)/bucketsPerDoubling) / float64(time.Second)
		}
	}
	return 0
}
