package integer

// A general solver is the better method for many models, and little tells which
// beforehand. So the model also goes to the oracle in one piece, in attempts of
// growing effort that share the incumbent and the bound with the decomposition. The
// more blocks there are for each worker slot, the smaller their share of the time.

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/internal/lp"
	"github.com/oraclefarm/oraclefarm/internal/mip"
	"github.com/oraclefarm/oraclefarm/master/internal/desk"
	"github.com/oraclefarm/oraclefarm/master/internal/linear"
	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/master/internal/tree"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/pool"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// The first attempt gets firstAttempt, or effortPerEntry for each coefficient.
	firstAttempt, effortPerEntry = 400_000, 20
	// With evenBlocks for each worker slot, an attempt starts once the solve has run
	// for as long as it will take.
	evenBlocks = 12
	// Each attempt that gains nothing makes the next start backoff times as late.
	backoff = 4
	// In lockstep, a node stands for nodeEffort and a question for questionEffort.
	nodeEffort, questionEffort = 100, 300
	// maxColumns is the most whose solution fits into a message, and maxEntries the
	// most coefficients that fit into a blob.
	maxColumns, maxEntries = 400_000, 10_000_000
	// maxFlat is the most coefficients with which the master searches the model in one piece.
	maxFlat = 200_000
	// headStart is how long the first attempt has the model to itself.
	headStart = 50 * time.Millisecond
	// timeShare is how much of the time that is left an attempt may plan to take.
	timeShare = 0.8
)

// whole is the model in one piece, and the attempts at it.
type whole struct {
	*shape
	// starts has the first column of each block, and then the number of columns.
	starts []int
	tame   bool
	// effort is that of the next attempt, and pace the time that a unit of the last took.
	effort proto.Effort
	pace   float64
	// futile counts the attempts in a row that have improved neither the solution nor the bound.
	futile int
	// out says that an attempt is under way, and over that no other will help.
	out, over bool
}

// assemble reports whether there is a model to make an attempt at.
func (p *Problem) assemble() bool {
	w, m := &p.whole, p.model
	if w.shape != nil || w.over {
		return !w.over
	}
	w.over = true
	all := mip.New()
	for _, c := range m.Columns {
		all.AddColumn(c.Lower, c.Upper, p.sense()*c.Cost, c.Integer)
	}
	addRows(all, m.Rows...)
	for _, block := range m.Blocks {
		if block.Recourse.Program == nil || len(all.Cost) > maxColumns || len(all.Coefs) > maxEntries {
			return false
		}
		columns, rows := block.Recourse.Program()
		start := len(all.Cost)
		w.starts = append(w.starts, start)
		for _, c := range columns {
			all.AddColumn(c.Lower, c.Upper, block.Weight*c.Cost, c.Integer)
		}
		from := len(all.Columns)
		addRows(all, rows...)
		for k := from; k < len(all.Columns); k++ {
			if j := int(all.Columns[k]); j >= len(block.Reads) {
				all.Columns[k] += int32(start - len(block.Reads))
			} else if j >= 0 {
				all.Columns[k] = int32(block.Reads[j])
			}
		}
	}
	built, err := newShape(all)
	if err != nil || all.Validate() != nil || len(all.Cost) > maxColumns || len(all.Coefs) > maxEntries {
		return false
	}
	w.shape, w.starts, w.tame, w.over = built, append(w.starts, len(all.Cost)), all.Tame(), false
	w.effort = max(firstAttempt, effortPerEntry*proto.Effort(len(all.Coefs)))
	return true
}

// Lead starts the first attempt at once, for a model with nothing worth decomposing. Unless
// that is quick to close it, it returns the model as a master with no blocks, if it is fit to
// be one. Pass its solutions through [Problem.Spread].
func (p *Problem) Lead(ctx context.Context) *model.Decomposition {
	if !p.run.On(run.Direct) || !p.assemble() || !p.whole.tame {
		return nil
	}
	p.run.Describe("method: there is nothing worth decomposing, so the model goes whole to one MIP oracle")
	p.attempt(ctx)
	if !p.run.Lockstep {
		var stop context.CancelFunc
		ctx, stop = context.WithTimeout(ctx, headStart)
		defer stop()
	}
	p.await(ctx)
	all, flat := p.whole.first, &model.Decomposition{Offset: p.sense() * p.model.Offset}
	if p.run.Closed() || len(all.Coefs) > maxFlat {
		return nil
	}
	for j, cost := range all.Cost {
		flat.Columns = append(flat.Columns, model.Column{Lower: all.Lower[j], Upper: all.Upper[j], Cost: cost, Integer: all.Integer[j]})
	}
	for i, lower := range all.RowLower {
		row := lp.Row{Lower: lower, Upper: all.RowUpper[i]}
		row.Columns, row.Coefs = all.Row(i)
		flat.Rows = append(flat.Rows, tree.Expand(row))
	}
	return flat
}

// Spread returns the values of the model in one piece as those of its master and its blocks.
func (p *Problem) Spread(values []float64) model.Solution {
	starts := p.whole.starts
	solution := model.Solution{Values: values[:starts[0]:starts[0]]}
	for b := range p.model.Blocks {
		solution.Witnesses = append(solution.Witnesses, [][]float64{values[starts[b]:starts[b+1]]})
	}
	return solution
}

// Polish is [mip.Program.Polish] for the model in one piece.
func (p *Problem) Polish(ctx context.Context, values []float64) []float64 {
	return p.whole.first.Polish(effort.New(ctx, math.MaxInt64), values)
}

// Race starts an attempt if one is due. Call it often, while the decomposition runs.
func (p *Problem) Race(ctx context.Context) {
	w := &p.whole
	if w.out || w.over || w.shape != nil && !w.tame || !p.run.On(run.Direct) {
		return
	}
	spent := float64(nodeEffort*p.run.Nodes.Load() + questionEffort*p.run.OracleCalls.Load())
	if !p.run.Lockstep {
		spent = 1e6 * p.run.State().Seconds
	}
	spent /= math.Pow(backoff, float64(w.futile))
	due := func() bool {
		return spent*float64(evenBlocks*p.desk.Slots(mip.Kind)) >= float64(max(w.effort, firstAttempt))*float64(max(1, len(p.model.Blocks)))
	}
	if due() && p.desk.Offers(mip.Kind) && p.assemble() && w.tame && due() {
		p.attempt(ctx)
	}
}

// Finish makes attempts until the run is closed. It is for what the decomposition has
// left open.
func (p *Problem) Finish(ctx context.Context) {
	open := func() bool { return ctx.Err() == nil && !p.run.Closed() && p.desk.Err() == nil && p.err == nil }
	if !open() || !p.run.On(run.Direct) || !p.assemble() {
		return
	}
	p.run.Describe("method: the decomposition has left a gap, so the model goes whole to one MIP oracle")
	for p.await(ctx); open() && !p.whole.over; p.await(ctx) {
		p.attempt(ctx)
	}
}

func (p *Problem) await(ctx context.Context) {
	for p.whole.out && p.desk.Wait(ctx) {
	}
}

// attempt is a lookup that the master settles by itself if no worker offers the oracle.
func (p *Problem) attempt(ctx context.Context) {
	w, question := &p.whole, mip.Question{}
	check := func(answer proto.Answer) error {
		_, err := w.first.Read(answer)
		return err
	}
	// A verdict does not depend on the start, so that is no part of its key.
	request := p.request(w.shape, question, check)
	p.run.Whole.Add(1)
	if reply, hit := p.desk.Peek(request); hit {
		p.conclude(proto.Answer{Verdict: reply.Verdict, Witness: reply.Witness, Bound: reply.Bound})
		return
	}
	question.Start = p.incumbent()
	job, _ := p.request(w.shape, question, check).Question() // it cannot fail
	job.Kind, job.Effort = mip.Kind, w.effort
	if !slices.Contains(w.first.Integer, true) {
		job.Effort = math.MaxInt64 // half an LP is of no use
	} else if deadline, ok := ctx.Deadline(); ok && w.pace > 0 && !p.run.Lockstep {
		// An attempt that the time limit cancels has nothing to show.
		job.Effort = proto.Effort(min(float64(w.effort), timeShare*float64(time.Until(deadline))/w.pace))
		job.Effort = max(job.Effort, desk.FirstEffort)
	}
	w.out = true
	p.run.Misses.Add(1)
	began := time.Now()
	ticket := p.solve(ctx, w.first, job, func(answer proto.Answer) {
		w.out, w.pace, w.effort = false, float64(time.Since(began))/float64(max(1, answer.Work)), desk.Growth*w.effort
		before := p.run.State()
		if w.over = !exhausted(job, answer); answer.Error == "" && p.conclude(answer) {
			p.desk.Learn(request.Shelf, pool.Entry{Vector: request.Vector, Verdict: answer.Verdict, Witness: answer.Witness, Value: answer.Bound})
		}
		if w.futile++; p.run.State().Objective < before.Objective || p.run.State().Bound > before.Bound {
			w.futile = 0
		}
	})
	if ticket != nil {
		p.run.Searches.Add(-1)
		p.run.OracleCalls.Add(1)
	}
}

// incumbent returns the run's solution as the start of a question, if it has all columns.
func (p *Problem) incumbent() [][]float64 {
	solution := p.run.State().Solution
	values := slices.Clone(solution.Values)
	for _, witness := range solution.Witnesses {
		if len(witness) != 1 {
			return nil
		}
		values = append(values, witness[0]...)
	}
	if len(values) != len(p.whole.first.Cost) {
		return nil
	}
	return [][]float64{mip.Sparse(values)}
}

// conclude takes an answer to the run, and reports whether it is a sound verdict.
func (p *Problem) conclude(answer proto.Answer) bool {
	w, m := &p.whole, p.model
	result, err := w.first.Read(answer)
	if err != nil || result.Solution != nil && !linear.Admits(m.Columns, m.Rows, result.Solution) {
		w.over = true
		return false
	}
	offset := p.sense() * m.Offset
	if result.Solution != nil {
		p.offer(result.Value+offset, p.Spread(result.Solution))
	}
	// A bound above a solution that the run has is shown to be false by it.
	if best := p.run.State().Objective; result.Bound+offset > best+10*stalledGap*max(1, math.Abs(best)) {
		p.run.Log.Warn("ignoring a bound of the MIP oracle that is above a known solution")
		w.over = true
		return false
	}
	p.run.Prove(result.Bound + offset)
	w.over = w.over || result.Solved()
	return result.Solved()
}
