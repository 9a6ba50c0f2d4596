package rect

import (
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/problem/internal/bins"
	"github.com/oraclefarm/oraclefarm/proto"
)

// mostSumWork bounds the table of sums, times the number of extents.
const mostSumWork = 20_000_000

// ladder chooses the lengths of roll to try. Pushed to the left, a layout is as long
// as a sum of the pieces' extents, so no other length needs a trial.
type ladder struct {
	// Lengths below low do not fit, and high does.
	low, high int64
	// Every sum is a multiple of step. isSum, unless it is nil, says which multiples
	// are, with any number of each piece.
	step  int64
	isSum []bool
	// tried has the effort that has left a length undecided.
	tried map[int64]proto.Effort
}

func newLadder(extents []int64, least, high int64) *ladder {
	l := &ladder{high: high, tried: map[int64]proto.Effort{}}
	extents = slices.Compact(slices.Sorted(slices.Values(extents)))
	for _, extent := range extents {
		l.step = bins.GCD(l.step, extent)
	}
	if size := high/l.step + 1; size <= mostSumWork/int64(len(extents)) {
		l.isSum = make([]bool, size)
		l.isSum[0] = true
		for _, extent := range extents {
			for k, width := extent/l.step, extent/l.step; k < size; k++ {
				l.isSum[k] = l.isSum[k] || l.isSum[k-width]
			}
		}
	}
	l.low = l.above(least)
	return l
}

// above returns the least sum that is at least a length, or high if that is less.
func (l *ladder) above(length int64) int64 {
	k := (length + l.step - 1) / l.step
	for k < int64(len(l.isSum)) && !l.isSum[k] {
		k++
	}
	return min(k*l.step, l.high)
}

// below returns the greatest sum that is at most a length, which is not negative.
func (l *ladder) below(length int64) int64 {
	k := length / l.step
	for l.isSum != nil && !l.isSum[k] {
		k--
	}
	return k * l.step
}

// next returns a length that is not busy, and its effort, or 0 if there is none. The
// rungs lie 1, 2, 4, … steps from either end. With the first effort that is a
// bisection. After that most of the effort goes to the ends, where a verdict is
// likeliest, and a rung counts as no easier than those between it and its end.
func (l *ladder) next(busy func(int64) bool) (best int64, effort proto.Effort) {
	least := math.Inf(1)
	consider := func(length, from, to int64, rung int) {
		needs := firstEffort
		for other, tried := range l.tried {
			if from <= other && other <= to {
				needs = max(needs, min(effortGrowth*tried, mostEffort))
			}
		}
		price := float64(needs) * float64(rung)
		if needs == firstEffort {
			price = 1 / float64(rung)
		}
		if l.low <= length && length < l.high && price < least && !busy(length) {
			best, effort, least = length, needs, price
		}
	}
	for rung, distance := 1, l.step; l.low < l.high && (rung == 1 || 2*distance <= l.high-l.low+l.step); rung, distance = rung+1, 2*distance {
		top, bottom := l.below(max(l.high-distance+l.step-1, 0)), l.above(l.low+distance-l.step)
		consider(top, top, l.high-1, rung)
		consider(bottom, l.low, bottom, rung)
	}
	return best, effort
}
