package integer

import (
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/mip"
	"github.com/oraclefarm/oraclefarm/master/internal/desk"
	"github.com/oraclefarm/oraclefarm/master/internal/linear"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/proto"
)

// clearLoss is the relative amount by which a point must be worse than the incumbent
// for a trial to end early. A cut cannot tell much less.
const clearLoss = 1e-5

// Query is how to ask about one block: as a recourse that is the same function, at
// arguments that may be in another order.
type Query struct {
	Recourse  *model.Recourse
	Arguments []float64
	// Floor is at most the block's value.
	Floor float64
	// Costless says that only a solution is wanted.
	Costless bool
}

// Trial costs one point of the master by a MIP for each block, and offers it to the
// run if all have a solution. Each MIP gets one go: a solution from one that is cut
// short serves too, and so does its bound.
type Trial struct {
	// Point has the master's columns, and Queries has one for each block.
	Point    []float64
	Queries  []Query
	Priority float64
	// Effort is the least for each MIP. Afterwards it is what another go should get.
	Effort proto.Effort
	// Hasty ends the trial once its bound shows that the point is of no use.
	Hasty bool

	// Results has what is known of each block.
	Results []mip.Result
	// Failed says that some question cannot be answered, and Undecided that one ran out
	// of effort.
	Failed, Undecided bool

	*Problem
	// bound is the objective with each block at its bound, but for the unknown blocks
	// that have none.
	bound            float64
	unknown, pending int
	given            proto.Effort
	tickets          []*desk.Ticket
	then             func()
}

// Start calls done at the end of a trial, which may be at once, unless it is cancelled.
func (p *Problem) Start(t *Trial, done func()) {
	t.Problem, t.Results, t.given = p, make([]mip.Result, len(t.Queries)), t.Effort
	t.Failed, t.Undecided, t.unknown = false, false, 0
	for b, query := range t.Queries {
		t.Results[b] = mip.Result{Value: infinity, Bound: query.Floor}
	}
	t.bound, _ = t.masterCost()
	for b := range t.Queries {
		t.count(b, 1)
	}
	if t.Hasty && t.lost() {
		done()
		return
	}
	t.pending, t.then = 1, func() { t.complete(done) }
	for b := 0; b < len(t.Queries) && t.pending > 0; b++ {
		t.ask(t.Queries[b], func(result mip.Result) {
			t.count(b, -1)
			result.Bound = max(result.Bound, t.Results[b].Bound)
			t.Results[b] = result
			if t.count(b, 1); t.Hasty && (result.Bound == infinity || t.lost()) {
				t.Cancel()
				done()
			}
		})
	}
	t.step()
}

// weight is 0 for a block whose cost does not count.
func (t *Trial) weight(b int) float64 {
	if t.seeking {
		return 0
	}
	return t.model.Blocks[b].Weight
}

// count adds a block's bound to the trial's, or takes it out again.
func (t *Trial) count(b, sign int) {
	if bound := t.Results[b].Bound; t.weight(b) > 0 && math.IsInf(bound, 0) {
		t.unknown += sign
	} else if t.weight(b) > 0 {
		t.bound += float64(sign) * t.weight(b) * bound
	}
}

func (t *Trial) lost() bool {
	return t.unknown == 0 && t.bound-clearLoss*max(1, math.Abs(t.bound)) > t.run.Cutoff()
}

func (t *Trial) ask(query Query, receive func(mip.Result)) {
	block := t.program(programKey{query.Recourse, continuous(len(query.Arguments)), query.Costless})
	if block == nil {
		t.Failed = true
		return
	}
	fixed := func() *mip.Program { return block.Within(query.Arguments, query.Arguments) }
	request := t.request(block.shape, fixed().Since(block.first), func(answer proto.Answer) error {
		_, err := fixed().Read(answer)
		return err
	})
	request.Effort, request.Priority = t.given, t.Priority
	t.pending++
	ticket := t.Problem.ask(request, func(answer proto.Answer) {
		result, err := fixed().Read(answer)
		if query.Costless && result.Bound < infinity {
			result.Bound = -infinity
		}
		if answer.Error != "" || err != nil {
			t.Failed = true
		} else {
			if answer.Verdict == proto.Undecided {
				t.Undecided, t.Effort = true, max(t.Effort, desk.Growth*answer.Work)
			}
			receive(result)
		}
		t.step()
	})
	t.tickets = append(t.tickets, ticket)
}

func (t *Trial) step() {
	if t.pending--; t.pending == 0 {
		t.then()
	}
}

// Cancel gives up a trial.
func (t *Trial) Cancel() {
	for _, ticket := range t.tickets {
		ticket.Cancel()
	}
	t.tickets, t.pending = nil, -1
}

func (t *Trial) masterCost() (sum, size float64) {
	if t.seeking {
		return 0, 0
	}
	sum, size = t.model.Offset, math.Abs(t.model.Offset)
	for j, column := range t.model.Columns {
		sum, size = sum+column.Cost*t.Point[j], size+math.Abs(column.Cost*t.Point[j])
	}
	return t.sense() * sum, size
}

// value returns the objective of the solutions, +Inf if one is missing, and the size
// of its terms.
func (t *Trial) value() (sum, size float64) {
	sum, size = t.masterCost()
	for b, result := range t.Results {
		if result.Solution == nil {
			return infinity, size
		} else if t.weight(b) > 0 {
			sum, size = sum+t.weight(b)*result.Value, size+math.Abs(t.weight(b)*result.Value)
		}
	}
	return sum, size
}

// complete gets each block a solution of its own, where it was asked about in another
// arrangement, and offers the point.
func (t *Trial) complete(done func()) {
	if value, _ := t.value(); !(value < t.run.State().Objective) || !linear.Admits(t.model.Columns, t.model.Rows, t.Point) {
		done()
		return
	}
	t.pending, t.then = 1, func() {
		if value, _ := t.value(); value < infinity {
			solution := model.Solution{Values: t.Point}
			for b, result := range t.Results {
				solution.Witnesses = append(solution.Witnesses, [][]float64{result.Solution[len(t.Queries[b].Arguments):]})
			}
			t.offer(value, solution)
		}
		done()
	}
	for b, block := range t.model.Blocks {
		own := Query{Recourse: block.Recourse, Arguments: pick(t.Point, block.Reads), Costless: t.Queries[b].Costless}
		if result := &t.Results[b]; own.Recourse != t.Queries[b].Recourse || !slices.Equal(own.Arguments, t.Queries[b].Arguments) {
			result.Solution, result.Value = nil, infinity
			t.ask(own, func(own mip.Result) { result.Solution, result.Value = own.Solution, own.Value })
		}
	}
	t.step()
}

// Meets reports whether the run has a solution as good as the point, and that is as
// near to a bound as cuts can bring it.
func (t *Trial) Meets(bound float64) bool {
	value, size := t.value()
	return !math.IsInf(value, 0) && value-bound <= stalledGap*max(1, math.Abs(value))+cancellation*size && t.run.State().Objective <= value
}

// Settled reports whether the point is known to be no better than the incumbent.
func (t *Trial) Settled() bool {
	return t.unknown == 0 && t.bound > t.run.Cutoff() || slices.ContainsFunc(t.Results, func(r mip.Result) bool { return r.Bound == infinity })
}
