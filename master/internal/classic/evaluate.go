package classic

import (
	"context"
	"iter"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/internal/linear"
	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/master/model"
)

// evaluation asks all blocks about one point at once, and offers the point to
// the run if it is a solution.
type evaluation struct {
	*solver
	// point has the model's columns. It is a ray if direction is set.
	point     []float64
	direction bool
	// priority is that of its questions.
	priority float64
	// cutsOnly lets batches go without their solutions. The value is then a lower
	// bound, which sound workers meet, and the point is not offered.
	cutsOnly bool
	// first is the block that is asked first.
	first int

	// lookups has the lookup of each block that is asked, and order the columns
	// of its arguments.
	lookups []*lookup
	order   [][]model.Var
	asked   map[lookupKey]*lookup
	// points numbers the distinct arguments, and last has the latest of them.
	points map[string]int
	last   arguments
	// unsent has the lookups that wait to be put into batches.
	unsent  []*lookup
	pending int
	then    func()

	// value is the objective at the point: +Inf if a block has no solution, and
	// NaN if one is undecided. size is the sum of the sizes of its terms.
	value, size float64
}

type lookupKey struct {
	recourse *model.Recourse
	point    int
}

// arguments is the values of some columns at the point.
type arguments struct {
	columns []model.Var
	values  []float64
	number  int
}

// evaluation returns one that has not begun, at the nearest point within the
// columns' bounds.
func (s *solver) evaluation(values []float64) *evaluation {
	point := slices.Clone(values[:len(s.model.Columns)])
	for j := range point {
		point[j] = min(max(point[j], s.columns[j].Lower), s.columns[j].Upper) + 0
	}
	return &evaluation{solver: s, point: point}
}

// start calls done when the evaluation is complete, which may be at once.
func (e *evaluation) start(done func()) {
	e.lookups, e.order = make([]*lookup, len(e.blocks)), make([][]model.Var, len(e.blocks))
	if e.asked == nil {
		e.asked, e.points = make(map[lookupKey]*lookup, len(e.blocks)), map[string]int{}
	}
	solution := !e.direction && !e.relaxed && linear.Admits(e.model.Columns, e.model.Rows, e.point)
	e.cutsOnly = e.cutsOnly || !solution || e.sampled
	e.pending, e.then = 1, func() {
		witnessed := solution && !e.sampled
		for b, k := range e.lookups {
			if k != nil && k.finding != nil && !e.blocks[b].follower {
				e.blocks[b].class.learn(*k.finding)
			}
			witnessed = witnessed && !k.cutOnly
		}
		if e.add(); witnessed && e.value < e.run.State().Objective {
			e.cutsOnly = false
			e.complete(done)
		} else {
			done()
		}
	}
	for k := range e.blocks {
		b := (e.first + k) % len(e.blocks)
		if block := &e.blocks[b]; solution || block.Recourse.Convex && (!e.direction || e.moves(block)) {
			e.ask(b, block.class.recourse, block.representative(e.point))
		}
	}
	e.send()
}

// moves reports whether a block must be asked about the ray. One that the ray
// does not move grows at the rate 0, unless it may be unbounded.
func (e *evaluation) moves(b *block) bool {
	return (b.Weight > 0 || b.value != noValue) && math.IsInf(b.Recourse.Lower, -1) ||
		slices.ContainsFunc(b.Reads, func(j model.Var) bool { return e.point[j] != 0 })
}

// complete gets each block a witness of its own, where its class answered for
// another arrangement, and offers the solution.
func (e *evaluation) complete(done func()) {
	e.pending, e.then = 1, func() {
		solution := model.Solution{Values: e.point, Witnesses: make([][][]float64, len(e.blocks))}
		for b, k := range e.lookups {
			solution.Witnesses[b] = k.witness
		}
		if e.flat {
			solution = e.mips.Spread(e.point)
		}
		if e.add(); e.value < math.Inf(1) && e.seeking {
			e.run.ProveUnbounded()
		} else {
			offer(e.run, e.value, solution)
		}
		done()
	}
	for b, k := range e.lookups {
		if block := &e.blocks[b]; k.recourse != block.Recourse || !slices.Equal(k.query.Point, e.arguments(block.Reads).values) {
			e.ask(b, block.Recourse, block.Reads)
		}
	}
	e.send()
}

// arguments returns the values of some columns. Scenarios all read the same ones,
// and then share the result.
func (e *evaluation) arguments(columns []model.Var) arguments {
	if e.last.number == 0 || !slices.Equal(columns, e.last.columns) {
		values := pick(e.point, columns)
		key := string(appendBits(nil, values...))
		if e.points[key] == 0 {
			e.points[key] = len(e.points) + 1
		}
		e.last = arguments{columns, values, e.points[key]}
	}
	return e.last
}

func (e *evaluation) ask(b int, recourse *model.Recourse, columns []model.Var) {
	at := e.arguments(columns)
	key := lookupKey{recourse, at.number}
	k := e.asked[key]
	switch {
	case k == nil || e.run.Mode == run.Plain:
		k = &lookup{recourse: recourse, query: model.Query{Point: at.values, Direction: e.direction}}
		e.asked[key] = k
		e.pending++
		if recourse.Family != nil && !e.direction && e.run.On(run.Batch) {
			e.unsent = append(e.unsent, k)
		} else {
			e.oracles.ask(k, e.priority, e.step)
		}
	// The desk would come to the same, after building the question again.
	case k.hit || k.finding != nil:
		e.run.HitsExact.Add(1)
	default:
		e.run.Joined.Add(1)
	}
	e.lookups[b], e.order[b] = k, columns
}

// send ends a pass over the blocks.
func (e *evaluation) send() {
	unsent := e.unsent
	e.unsent = nil
	e.askTogether(unsent, !e.cutsOnly, e.priority, e.step)
	e.step()
}

func (e *evaluation) step() {
	if e.pending--; e.pending == 0 {
		e.then()
	}
}

// add sums the objective.
func (e *evaluation) add() {
	e.value, e.size = 0, 0
	add := func(term float64) { e.value, e.size = e.value+term, e.size+math.Abs(term) }
	if !e.direction {
		add(e.offset)
	}
	for j, value := range e.point {
		add(e.columns[j].Cost * value)
	}
	infeasible := false
	for b, k := range e.lookups {
		switch block := &e.blocks[b]; {
		case k == nil && !e.direction:
			add(block.Weight * block.Recourse.Lower)
		case k == nil:
		case k.finding == nil:
			add(math.NaN())
		case e.direction && !math.IsInf(k.finding.Value, 0):
			// A rate is small beside its rounding errors unless the cut agrees.
			rate := 0.0
			for at, slope := range k.finding.Slope {
				term := slope * k.query.Point[at]
				rate, e.size = rate+term, e.size+block.Weight*math.Abs(term)
			}
			add(block.Weight * max(rate, k.finding.Value))
		default:
			add(weigh(block.Weight, k.finding.Value))
			infeasible = infeasible || math.IsInf(k.finding.Value, 1)
		}
	}
	if infeasible {
		e.value = math.Inf(1)
	}
}

func (e *evaluation) cancel() {
	for _, k := range e.lookups {
		if k != nil {
			k.ticket.Cancel()
		}
	}
}

// wait runs the evaluation to its end, and reports false if the search is to
// stop.
func (e *evaluation) wait(ctx context.Context) bool {
	finished := false
	e.start(func() { finished = true })
	for !finished && e.desk.Wait(ctx) {
	}
	return finished && e.err == nil && e.desk.Err() == nil
}

// cuts yields the cut of each block and bundle that has one.
func (e *evaluation) cuts() iter.Seq[model.Row] {
	return func(yield func(model.Row) bool) {
		emit := func(row model.Row, ok bool) bool {
			if ok && !e.direction {
				row = reduced(row, e.columns)
			}
			return !ok || yield(row)
		}
		for b, k := range e.lookups {
			if k != nil && k.finding != nil && !emit(e.blocks[b].row(k.finding, e.order[b])) {
				return
			}
		}
		for _, bundle := range e.bundles {
			if len(bundle) > 1 && !emit(e.bundleRow(bundle)) {
				return
			}
		}
	}
}

// meets reports whether a bound is as near to the value as cuts can bring it.
func (e *evaluation) meets(bound float64) bool {
	return !math.IsInf(e.value, 0) && e.value-bound <= stalledGap*max(1, math.Abs(e.value))+cancellation*e.size
}
