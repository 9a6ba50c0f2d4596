package assign

import (
	"cmp"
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

// judge separates the tree's candidates.
type judge struct {
	*formulation
	tree  *tree.Tree
	known *library
	err   error
}

// trial is the judging of one candidate.
type trial struct {
	*judge
	candidate *tree.Candidate
	loads     []*load
	asking    bool // not every question has been put yet
	hopeless  bool // the candidate leads to no better solution
	over      bool
}

// load is what a candidate puts into one copy.
type load struct {
	copy    *slotCopy
	counts  []int
	request desk.Request
	ticket  *desk.Ticket
	fit     *pool.Entry // the best witness so far
	settled bool
	failed  bool
	hard    bool // its first effort was not enough
}

// restate gives an extended formulation the cuts that are known already.
func (j *judge) restate() {
	if !j.extended {
		return
	}
	for _, c := range j.copies {
		cuts := slices.Clone(j.known.spans[c.Shelf])
		for entry := range c.Shelf.Refuted() {
			cuts = append(cuts, abstract(c.Slot, *entry))
		}
		for _, cut := range cuts {
			if row, ok := j.family(cut, c); ok {
				j.tree.Store(row, j.lifetime)
			}
		}
	}
}

// check looks in the pool first, and turns to the oracles only if that does not
// dispose of the candidate. It then asks about all of its slots at once.
func (j *judge) check(candidate *tree.Candidate) {
	defer j.Run.Cutting(time.Now())
	t := &trial{judge: j, candidate: candidate, asking: true}
	candidate.Moot = t.dismiss
	for _, c := range j.copies {
		if l := t.loadOf(c); l != nil {
			t.loads = append(t.loads, l)
		}
	}
	for _, l := range t.loads {
		if !l.copy.Admits(l.counts) {
			t.overloaded(l)
		} else if reply, hit := j.Space.Desk.Peek(l.request); hit {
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

func (t *trial) loadOf(c *slotCopy) *load {
	l, empty := &load{copy: c, counts: make([]int, len(t.Types))}, true
	for u, cell := range c.cells {
		if cell != none && t.candidate.Values[cell] > 0 {
			l.counts[t.units[u].typ] += int(t.candidate.Values[cell])
			empty = false
		}
	}
	if empty {
		return nil
	}
	l.request = c.Request(c.Vector(l.counts))
	if t.Makespan {
		// A known cut spares the oracle only if it puts the load past the
		// incumbent. Otherwise the candidate is worth costing exactly.
		l.request.Infer = func() *pool.Entry { return t.known.exceeds(c.Shelf, l.request.Vector, t.Run.Cutoff()) }
	}
	return l
}

// overloaded deals with a load that passed a capacity row only by the LP's
// tolerance. In the quotient the tree branches it away.
func (t *trial) overloaded(l *load) {
	l.settled, t.hopeless = true, true
	if t.quotient {
		return
	}
	row := model.Row{Lower: math.Inf(-1), Upper: -1}
	for _, cell := range t.held(l) {
		row.Terms, row.Upper = appendTerm(row.Terms, cell, 1), row.Upper+1
	}
	t.candidate.Cut(row, tree.Stored)
}

// held returns the cells of a load that are not zero.
func (t *trial) held(l *load) []model.Var {
	return slices.DeleteFunc(slices.Clone(l.copy.cells), func(cell model.Var) bool {
		return cell == none || t.candidate.Values[cell] == 0
	})
}

func (t *trial) ask(l *load) {
	effort := max(l.request.Effort, desk.Growth*l.copy.Shelf.Tried(l.request.Vector))
	l.hard = effort > 0
	if effort > desk.Patience {
		t.candidate.Narrow(t.held(l))
	}
	// Short questions go first, and among them those of the best nodes.
	l.request.Priority = -float64(effort) - math.Atan(t.candidate.Bound/(1+math.Abs(t.Run.State().Bound)))
	ticket := t.Space.Desk.Ask(l.request, func(reply desk.Reply) {
		l.ticket = nil
		t.hear(l, reply)
		if !l.settled && !t.hopeless {
			l.request.Effort = desk.Growth * reply.Effort
			t.ask(l)
		}
		t.conclude()
	})
	l.ticket = cmp.Or(ticket, l.ticket)
}

// hear takes in a reply about a load, and adds the cut that it gives.
func (t *trial) hear(l *load, reply desk.Reply) {
	l.settled, l.failed = reply.Verdict != proto.Undecided || reply.Failed, reply.Failed
	exact := slices.Equal(reply.Vector, l.request.Vector)
	switch {
	case reply.Verdict == proto.No:
		t.hopeless = true
		t.separate(abstract(l.copy.Slot, reply.Entry), l.copy)
	case reply.Verdict == proto.Yes && !t.Makespan:
		l.fit = &reply.Entry
	case reply.Verdict == proto.Yes:
		if exact {
			l.fit = &reply.Entry
		}
		t.hopeless = t.hopeless || !exact || reply.Value > t.Run.Cutoff()
		if cut := t.spanCut(l.copy.Slot, reply.Entry); cut.at(l.request.Vector) > t.candidate.Values[t.makespan] {
			t.separate(cut, l.copy)
		}
	case t.Makespan && len(reply.Witness) > 0:
		l.fit = &reply.Entry
	}
	if !t.hopeless && !slices.ContainsFunc(t.loads, func(l *load) bool { return l.fit == nil }) {
		t.offer()
	}
}

func (t *trial) spanCut(slot *space.Slot, entry pool.Entry) *abstractCut {
	if t.Run.Mode == run.Plain {
		return abstract(slot, entry)
	}
	return t.known.add(slot, entry)
}

// separate adds the most violated member of a family for one copy or, in the
// extended formulation, the whole family for every copy of the class.
func (t *trial) separate(cut *abstractCut, at *slotCopy) {
	if !t.extended {
		t.candidate.Cut(t.member(cut, at, t.candidate.Values), t.lifetime)
		return
	}
	for _, c := range t.copies {
		if c.Shelf != at.Shelf {
			continue
		}
		if row, ok := t.family(cut, c); ok && c == at {
			t.candidate.Cut(row, t.lifetime)
		} else if ok {
			t.tree.Store(row, t.lifetime)
		}
	}
}

func (t *trial) offer() {
	patterns := make([]space.Pattern, len(t.loads))
	for k, l := range t.loads {
		patterns[k] = space.Pattern{Slot: l.copy.index, Counts: l.counts, Fit: *l.fit, Times: 1}
	}
	t.err = cmp.Or(t.err, t.Offer(t.Plan(patterns)))
}

// conclude resolves the candidate once nothing worth waiting for is in flight.
// A hopeless candidate still waits for its easy questions: their cuts are cheap.
func (t *trial) conclude() {
	waits := func(l *load) bool { return l.ticket != nil && (!t.hopeless || !l.hard) }
	if t.over || t.asking || slices.ContainsFunc(t.loads, waits) {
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
		t.candidate.Resolve(tree.Judged)
	}
}

func (t *trial) dismiss() {
	t.over = true
	for _, l := range t.loads {
		l.ticket.Cancel()
	}
}
