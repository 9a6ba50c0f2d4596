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

	// lookups has the lookup of each block that is asked, and order the columns
	// of its arguments.
	lookups []*lookup
	order   [][]model.Var
	asked   map[lookupKey]*lookup
	pending int
	then    func()

	// value is the objective at the point: +Inf if a block has no solution, and
	// NaN if one is undecided. size is the sum of the sizes of its terms.
	value, size float64
}

type lookupKey struct {
	recourse *model.Recourse
	point    string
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
	e.lookups, e.order, e.asked = make([]*lookup, len(e.blocks)), make([][]model.Var, len(e.blocks)), map[lookupKey]*lookup{}
	solution := !e.direction && linear.Admits(e.model.Columns, e.model.Rows, e.point)
	e.pending, e.then = 1, func() {
		for b, k := range e.lookups {
			if k != nil && k.finding != nil && !e.blocks[b].follower {
				e.blocks[b].class.learn(*k.finding)
			}
		}
		if e.add(); solution && e.value < e.run.State().Objective {
			e.complete(done)
		} else {
			done()
		}
	}
	for b := range e.blocks {
		if block := &e.blocks[b]; solution || block.Recourse.Convex && (!e.direction || e.moves(block)) {
			e.ask(b, block.class.recourse, block.representative(e.point))
		}
	}
	e.step()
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
		if e.add(); e.value < math.Inf(1) && e.seeking {
			e.run.ProveUnbounded()
		} else {
			offer(e.run, e.value, solution)
		}
		done()
	}
	for b, k := range e.lookups {
		if block := &e.blocks[b]; k.recourse != block.Recourse || !slices.Equal(k.query.Point, pick(e.point, block.Reads)) {
			e.ask(b, block.Recourse, block.Reads)
		}
	}
	e.step()
}

func (e *evaluation) ask(b int, recourse *model.Recourse, columns []model.Var) {
	point := pick(e.point, columns)
	key := lookupKey{recourse, string(appendBits(nil, point...))}
	k := e.asked[key]
	switch {
	case k == nil || e.run.Mode == run.Plain:
		k = &lookup{recourse: recourse, query: model.Query{Point: point, Direction: e.direction}}
		e.asked[key] = k
		e.pending++
		e.librarian.ask(k, e.priority, e.step)
	// The desk would come to the same, after building the question again.
	case k.hit || k.finding != nil:
		e.run.HitsExact.Add(1)
	default:
		e.run.Joined.Add(1)
	}
	e.lookups[b], e.order[b] = k, columns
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
			if !emit(e.bundleRow(bundle)) {
				return
			}
		}
	}
}

// meets reports whether a bound is as near to the value as cuts can bring it.
func (e *evaluation) meets(bound float64) bool {
	return !math.IsInf(e.value, 0) && e.value-bound <= stalledGap*max(1, math.Abs(e.value))+cancellation*e.size
}
