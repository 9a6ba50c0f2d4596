package classic

import (
	"context"
	"math"
	"time"

	"github.com/oraclefarm/oraclefarm/master/internal/linear"
	"github.com/oraclefarm/oraclefarm/master/model"
)

const (
	// Once the share mostAnswers of a round is in, the rest has as long again as
	// that took, or leastWait, before the search goes on without it.
	mostAnswers = 0.75
	leastWait   = 20 * time.Millisecond
)

// trial is an evaluation whose cuts go to the LP bundle by bundle, as they come.
type trial struct {
	*evaluation
	lp *relaxation
	// vertex has the LP's values, or is nil if the point is from elsewhere.
	vertex []float64
	// estimate is a lower bound on the objective at the point: the LP's own, raised
	// by each bundle that is in. At the end it is the evaluation's value.
	estimate float64
	// waiting has, for each bundle, the blocks that are not known to have answered.
	waiting [][]int
	// answered counts the bundles that are in, and excess has what each added to the estimate.
	answered int
	excess   []float64
	// separated says that a cut has removed the vertex.
	separated, finished bool
}

func (e *evaluation) try(lp *relaxation, vertex []float64, estimate float64) *trial {
	t := &trial{evaluation: e, lp: lp, vertex: vertex, estimate: estimate, waiting: append([][]int{}, e.bundles...)}
	t.excess = make([]float64, len(e.bundles))
	e.start(func() { t.finished = true })
	return t
}

// collect takes in the answers that have come since it was last called.
func (t *trial) collect() {
	for k, blocks := range t.waiting {
		if len(blocks) == 0 {
			continue
		}
		for len(blocks) > 0 && t.lookups[blocks[0]] != nil && t.lookups[blocks[0]].ended {
			blocks = blocks[1:]
		}
		if t.waiting[k] = blocks; len(blocks) == 0 {
			t.answered++
			t.cutBundle(k)
		}
	}
	if t.finished && t.waiting != nil {
		var unweighted []int
		for b := range t.blocks {
			if t.blocks[b].value == noValue {
				unweighted = append(unweighted, b)
			}
		}
		t.cutOff(unweighted)
		t.estimate, t.waiting = t.value, nil
	}
}

func (t *trial) cutBundle(k int) {
	bundle := t.bundles[k]
	t.cutOff(bundle)
	row, ok := t.bundleRow(bundle)
	if !ok {
		return
	}
	if t.vertex != nil {
		excess, _ := linear.Violation(row, t.vertex)
		t.excess[k] = max(0, excess) * t.columns[t.blocks[bundle[0]].value].Cost
		t.estimate += t.excess[k]
	}
	t.cut(row)
}

// cutOff adds the deepest feasibility cut of some blocks. Neighbouring scenarios
// mostly fail for one reason, and the others' cuts are then parallel to it.
func (t *trial) cutOff(blocks []int) {
	best, deepest := -1, math.Inf(-1)
	for _, b := range blocks {
		k := t.lookups[b]
		if k == nil || k.finding == nil || !math.IsInf(k.finding.Value, 1) {
			continue
		}
		height, norm := k.finding.Constant, 0.0
		for at, slope := range k.finding.Slope {
			height, norm = height+slope*k.query.Point[at], norm+math.Abs(slope)
		}
		if t.estimate = math.Inf(1); height/norm > deepest && !t.blocks[b].follower {
			best, deepest = b, height/norm
		}
	}
	if best >= 0 {
		if row, ok := t.blocks[best].row(t.lookups[best].finding, t.order[best]); ok {
			t.cut(row)
		}
	}
}

func (t *trial) cut(row model.Row) {
	if (t.vertex == nil || violated(row, t.vertex)) && t.lp.add(row) {
		t.separated = true
	}
}

// await returns once the trial is finished, or has a cut and an estimate above the
// limit, or needs no solution and lacks only a few answers that are late. It reports
// false if the search is to stop.
func (t *trial) await(ctx context.Context, limit float64) bool {
	began, patient := time.Now(), ctx
	for t.collect(); !t.finished; t.collect() {
		// The jobs that are running already would be thrown away for no gain.
		if t.separated && t.estimate > limit && t.desk.Idle(t.kind())+t.desk.Slots(t.kind()) < 0 {
			break
		}
		if t.vertex != nil && t.cutsOnly && patient == ctx && !t.run.Lockstep && float64(t.answered) >= mostAnswers*float64(len(t.bundles)) {
			var stop context.CancelFunc
			patient, stop = context.WithTimeout(ctx, max(leastWait, time.Since(began)))
			defer stop()
		}
		if !t.desk.Wait(patient) {
			if patient.Err() == nil {
				return false
			}
			break
		}
	}
	return ctx.Err() == nil && t.err == nil && t.desk.Err() == nil && !t.run.Closed()
}

// kind is that of the oracle which the blocks ask, or the first of them does.
func (s *solver) kind() string { return s.blocks[0].Recourse.Kind }
