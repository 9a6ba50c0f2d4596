package logic

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/oraclefarm/oraclefarm/master/internal/desk"
	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/master/internal/space"
	"github.com/oraclefarm/oraclefarm/master/internal/tree"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/pool"
	"github.com/oraclefarm/oraclefarm/proto"
)

// margin is the relative violation of a cut that the LP is sure to see.
const margin = 1e-5

// judge separates the tree's candidates.
type judge struct {
	*Master
	tree  *tree.Tree
	known *library
	// errands has the questions that no candidate waits for.
	errands map[*errand]bool
	probed  int // counts the blocks that probe has looked at
	// costed lists the columns of the objective.
	costed []model.Var
	// hasty takes a load that is undecided not to fit, and squeeze, if not 0, cuts a block
	// that refuses a load down by that share. Both are for restricted trees only.
	hasty   bool
	squeeze float64
	err     error
}

func (j *judge) goesOn(ctx context.Context) bool {
	return ctx.Err() == nil && j.err == nil && j.Desk.Err() == nil
}

// trial is the judging of one candidate.
type trial struct {
	*judge
	candidate *tree.Candidate
	loads     []*load
	outcome   tree.Outcome
	shrinking int  // the no-goods that it waits for
	asking    bool // not every question has been put yet
	hopeless  bool // a cut disposes of the candidate, and it is not worth costing
	over      bool
}

// load is what a candidate puts into one block.
type load struct {
	block   *Block
	index   int // of the block
	counts  []int
	request desk.Request
	ticket  *desk.Ticket
	fit     *pool.Entry // the best witness so far
	settled bool
	failed  bool
	hard    bool // its first effort was not enough
}

func newJudge(m *Master, known *library) *judge {
	j := &judge{Master: m, known: known, errands: map[*errand]bool{}}
	for k, column := range m.Columns {
		if column.Cost != 0 {
			j.costed = append(j.costed, model.Var(k))
		}
	}
	return j
}

func (j *judge) close() {
	for e := range j.errands {
		e.ticket.Cancel()
	}
	j.tree.Close()
}

// restate gives an extended formulation the cuts that are known already.
func (j *judge) restate() {
	if !j.Extended {
		return
	}
	for _, b := range j.Blocks {
		cuts := slices.Clone(j.known.cuts[b.Shelf])
		for entry := range b.Shelf.Refuted() {
			cuts = append(cuts, abstract(b.Slot, *entry))
		}
		for _, cut := range cuts {
			if row, ok := cut.family(b); ok {
				j.tree.Store(row, j.lifetime)
			}
		}
	}
}

// check looks in the pool first, and turns to the oracles only if that does not
// dispose of the candidate. It then asks about all of its blocks at once.
func (j *judge) check(candidate *tree.Candidate) {
	defer j.Run.Cutting(time.Now())
	t := &trial{judge: j, candidate: candidate, asking: true}
	candidate.Moot = t.dismiss
	for k := range j.Blocks {
		if l := t.loadOf(k); l != nil {
			t.loads = append(t.loads, l)
		}
	}
	if len(t.loads) == 0 {
		t.offer()
	}
	for _, l := range t.loads {
		if !l.block.Admits(l.counts) {
			t.overloaded(l)
		} else if reply, hit := j.Desk.Peek(l.request); hit {
			t.hear(l, reply)
		}
	}
	if !t.hopeless {
		for _, l := range t.loads {
			if !l.settled {
				t.ask(l)
			}
		}
	}
	t.asking = false
	t.conclude()
}

func (t *trial) loadOf(index int) *load {
	b := t.Blocks[index]
	l, empty := &load{block: b, index: index, counts: make([]int, len(b.GroupOf))}, true
	for u, cell := range b.Cells {
		if cell != None && t.candidate.Values[cell] > 0 {
			l.counts[b.Types[u]] += int(t.candidate.Values[cell])
			empty = false
		}
	}
	if empty {
		return nil
	}
	l.request = b.Request(b.Vector(l.counts))
	if b.Value != None {
		l.request.Infer = func() *pool.Entry { return t.infer(l) }
	}
	return l
}

// infer returns a known cut that spares the oracle. It does so only if it puts the
// load past the incumbent: otherwise the candidate is worth costing exactly. Where
// the value has no cost of its own to tell that by, any violated cut will do.
func (t *trial) infer(l *load) *pool.Entry {
	b, limit := l.block, t.limit(l.block)
	if z := t.candidate.Values[b.Value]; t.Columns[b.Value].Cost <= 0 && !math.IsInf(t.Run.Cutoff(), 1) {
		limit = z + margin*(1+z)
	}
	if !b.Valued {
		return t.known.exceeds(b.Shelf, l.request.Vector, limit)
	}
	if floor, entry := b.Shelf.Floor(l.request.Vector); floor > limit && entry != nil && entry.Verdict == proto.Yes {
		return entry
	}
	return nil
}

// limit returns the most that a block's value column can be if the candidate, with
// its other columns as they are, is to beat the incumbent.
func (t *trial) limit(b *Block) float64 {
	return t.room(b.Value, func(k model.Var) float64 { return t.candidate.Values[k] })
}

// ceiling returns the most that a block's value can be in any solution that beats
// the incumbent.
func (j *judge) ceiling(b *Block) float64 {
	return j.room(b.Value, func(k model.Var) float64 {
		if j.Columns[k].Cost < 0 {
			return j.Columns[k].Upper
		}
		return j.Columns[k].Lower
	})
}

// room returns the most that a value column can be while the others are at some values.
func (j *judge) room(value model.Var, at func(model.Var) float64) float64 {
	own, room := j.Columns[value], j.Run.Cutoff()
	most := own.Upper * (1 + ValueNoise)
	if own.Cost <= 0 || math.IsInf(room, 1) {
		return most
	}
	for _, k := range j.costed {
		if k != value {
			room -= j.Columns[k].Cost * at(k)
		}
	}
	return min(most, room/own.Cost)
}

// overloaded deals with a load that passed a capacity row only by the LP's
// tolerance. In the quotient the tree branches it away.
func (t *trial) overloaded(l *load) {
	l.settled, t.hopeless = true, true
	if t.Quotient {
		return
	}
	row := model.Row{Lower: math.Inf(-1), Upper: -1}
	for _, cell := range t.held(l) {
		row.Terms, row.Upper = AppendTerm(row.Terms, cell, 1), row.Upper+1
	}
	t.candidate.Cut(row, tree.Stored)
}

// held returns the cells of a load that are not zero.
func (t *trial) held(l *load) []model.Var {
	return slices.DeleteFunc(slices.Clone(l.block.Cells), func(cell model.Var) bool {
		return cell == None || t.candidate.Values[cell] == 0
	})
}

func (t *trial) ask(l *load) {
	effort := max(l.request.Effort, desk.Growth*l.block.Shelf.Tried(l.request.Vector))
	if l.hard = effort > 0; l.hard && t.hasty {
		t.hear(l, desk.Reply{Entry: pool.Entry{Vector: l.request.Vector, Verdict: proto.No}})
		return
	}
	if effort > desk.Patience {
		t.candidate.Narrow(t.held(l))
	}
	// Short questions go first, and among them those of the best nodes.
	l.request.Priority = -float64(effort) - math.Atan(t.candidate.Bound/(1+math.Abs(t.Run.State().Bound)))
	ticket := t.Desk.Ask(l.request, func(reply desk.Reply) {
		l.ticket = nil
		t.hear(l, reply)
		if !l.settled && (!t.hopeless || t.hasty) {
			l.request.Effort = desk.Growth * reply.Effort
			t.ask(l)
		}
		t.conclude()
	})
	l.ticket = cmp.Or(ticket, l.ticket)
}

// hear takes in a reply about a load, and adds the cut that it gives.
func (t *trial) hear(l *load, reply desk.Reply) {
	b := l.block
	l.settled, l.failed = reply.Verdict != proto.Undecided || reply.Failed, reply.Failed
	exact := slices.Equal(reply.Vector, l.request.Vector)
	switch {
	case reply.Verdict == proto.No:
		if t.hopeless = true; t.squeeze > 0 {
			t.candidate.Cut(squeezed(b, t.candidate.Values, t.squeeze), tree.Constraint)
		}
		t.refute(b, reply, exact && t.squeeze == 0)
	case reply.Verdict == proto.Yes && b.Value == None:
		l.fit = &reply.Entry
	case reply.Verdict == proto.Yes:
		if exact {
			l.fit = &reply.Entry
		}
		t.bound(l, reply, exact)
	case b.Valued && reply.Value > 0:
		t.bound(l, reply, true)
	case b.Span != nil && len(reply.Witness) > 0:
		l.fit = &reply.Entry
	}
	// With continuous columns, only Offer can tell that a node holds nothing better.
	if (!t.hopeless || !t.Discrete) && !slices.ContainsFunc(t.loads, func(l *load) bool { return l.fit == nil }) {
		t.offer()
	}
}

// bound adds the cut of a value, or of a bound on it.
func (t *trial) bound(l *load, reply desk.Reply, exact bool) {
	b := l.block
	if !exact || reply.Value > t.limit(b) {
		if t.hopeless = true; !t.Discrete {
			t.outcome = tree.Unsettled
		}
	}
	var cut *abstractCut
	if t.Run.Mode == run.Plain || reply.Verdict != proto.Yes {
		cut = abstract(b.Slot, reply.Entry)
	} else {
		cut = t.known.add(b.Slot, reply.Entry)
	}
	if cut.at(l.request.Vector) > t.candidate.Values[b.Value] {
		t.add(cut, b, t.candidate, everywhere)
	}
	// In the LP a step gives way to the least fraction of a piece, and a no-good does not.
	if cut.step > 0 && t.hopeless && t.excludes(b, reply.Entry) {
		t.refute(b, reply, exact)
	}
}

// excludes reports whether an entry rules its load out of a block, in all solutions
// that beat the incumbent.
func (j *judge) excludes(b *Block, entry pool.Entry) bool {
	return entry.Verdict == proto.No || b.Valued && entry.Value > j.ceiling(b)
}

// refute adds the no-good of a reply that excludes its load. If the oracle has just
// given it, a smaller one may be worth waiting for.
func (t *trial) refute(b *Block, reply desk.Reply, exact bool) {
	if !exact || reply.Effort == 0 || !t.shrinks(b, reply.Entry) {
		t.exclude(b, reply.Entry, t.candidate)
		return
	}
	t.shrinking++
	t.shrink(b, reply.Entry, func(small pool.Entry) {
		if t.shrinking--; t.over {
			t.exclude(b, small, nil)
			return
		}
		t.exclude(b, small, t.candidate)
		t.conclude()
	})
}

func everywhere(*Block) bool { return true }

// exclude adds the no-good of an entry, in the blocks that it is ruled out of.
func (j *judge) exclude(at *Block, entry pool.Entry, candidate *tree.Candidate) {
	cut := abstract(at.Slot, pool.Entry{Vector: entry.Vector, Verdict: proto.No})
	j.add(cut, at, candidate, func(b *Block) bool { return j.excludes(b, entry) })
}

// add adds the member of a family that a candidate violates most in one block or, in
// the extended formulation, the whole family for every block of the class in which it
// holds. Only then may there be no candidate.
func (j *judge) add(cut *abstractCut, at *Block, candidate *tree.Candidate, holds func(*Block) bool) {
	if !j.Extended {
		candidate.Cut(cut.member(at, candidate.Values), j.lifetime)
		return
	}
	for _, b := range j.Blocks {
		if b.Shelf != at.Shelf || !holds(b) {
			continue
		}
		if row, ok := cut.family(b); ok && b == at && candidate != nil {
			candidate.Cut(row, j.lifetime)
		} else if ok {
			j.tree.Store(row, j.lifetime)
		}
	}
}

func (t *trial) offer() {
	patterns := make([]space.Pattern, len(t.loads))
	for k, l := range t.loads {
		patterns[k] = space.Pattern{Slot: l.index, Counts: l.counts, Fit: *l.fit, Times: 1}
	}
	outcome, err := t.Offer(t.candidate, patterns)
	t.outcome, t.err = outcome, cmp.Or(t.err, err)
}

// conclude resolves the candidate once nothing worth waiting for is in flight.
// A hopeless candidate still waits for its easy questions: their cuts are cheap.
func (t *trial) conclude() {
	waits := func(l *load) bool { return l.ticket != nil && (!t.hopeless || !l.hard) }
	if t.over || t.asking || t.shrinking > 0 || slices.ContainsFunc(t.loads, waits) {
		return
	}
	t.dismiss()
	failed := slices.IndexFunc(t.loads, func(l *load) bool { return l.failed })
	switch {
	case t.err != nil:
		t.candidate.Resolve(tree.Abandoned)
	case failed >= 0 && !t.hopeless:
		t.candidate.Narrow(t.held(t.loads[failed]))
		t.candidate.Resolve(tree.Abandoned)
	default:
		t.candidate.Resolve(t.outcome)
	}
}

func (t *trial) dismiss() {
	t.over = true
	for _, l := range t.loads {
		l.ticket.Cancel()
	}
}
