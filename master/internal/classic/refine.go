package classic

// Adaptive aggregation. A value variable for each scenario makes the rounds few and the
// master's LP slow, and one for all of them the reverse. What is best depends on the model
// and on the farm, so a trust region starts with few, and splits those whose cuts were most
// violated for as long as its LP takes a small share of a round.
//
// The halves of a bundle sum to its old value variable, so every cut stays valid.

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/oraclefarm/oraclefarm/master/model"
)

const (
	// The LP's time grows with about the square of the value variables, and the rounds fall
	// with their cube root. The product is least when the LP takes a fifth of the wait. It
	// triples as cuts gather, so a split aims at lpShare.
	lpShare = 0.06
	// A round multiplies the value variables by a factor in this range, or not at all.
	leastRefinement, mostRefinement = 1.25, 4
	// In lockstep, a block stands for blockTime.
	blockTime = 20 * time.Microsecond
)

// refine splits bundles after a trial that has taken some time. No other may be under way.
func (r *trustRegion) refine(t *trial, took time.Duration) {
	if !r.centre.finished || t.answered == 0 || len(r.bundles) >= min(maxValues, len(r.blocks)) {
		return
	}
	wait := float64(took) * float64(len(r.bundles)) / float64(t.answered)
	if r.run.Lockstep {
		wait = float64(blockTime) * float64(len(r.blocks))
	}
	r.centre.collect()
	factor := math.Sqrt(lpShare * wait / r.lpTicks)
	if factor < leastRefinement {
		return
	}
	// A bundle that was not heard is taken to be like those that were.
	excess, before := slices.Clone(t.excess), len(r.bundles)
	for k, blocks := range t.waiting {
		if len(blocks) > 0 {
			excess[k] = floats.Sum(t.excess) / float64(t.answered)
		}
	}
	for len(r.bundles) < min(maxValues, int(min(factor, mostRefinement)*float64(before))) {
		k := floats.MaxIdx(excess)
		if !(excess[k] > 0) {
			break
		} else if len(r.bundles[k]) == 1 {
			excess[k] = 0
		} else {
			r.split(k)
			excess = slices.Replace(excess, k, k+1, excess[k]/2, excess[k]/2)
		}
	}
	// The centre's answers give the new bundles their first cuts.
	for _, bundle := range r.bundles {
		if row, ok := r.centre.bundleRow(bundle); ok {
			r.lp.add(row)
		}
	}
	r.lpTicks *= math.Pow(float64(len(r.bundles))/float64(before), 2)
}

// split gives the second half of a bundle a value variable of its own.
func (r *trustRegion) split(k int) {
	bundle := r.bundles[k]
	halves := [][]int{bundle[:len(bundle)/2], bundle[len(bundle)/2:]}
	old, fresh := r.blocks[bundle[0]].value, model.Var(len(r.columns))
	r.columns = append(r.columns, r.columns[old])
	r.bind(halves[0], old)
	r.bind(halves[1], fresh)
	r.lp.divide(old, r.columns[old], r.columns[fresh])
	if r.bundles = slices.Replace(r.bundles, k, k+1, halves...); r.next > k {
		r.next++
	}
}
