// Package split minimises a makespan without an LP, where there are few types of
// items. An LP is weak there: a fraction of a piece pays a fraction of its setup,
// and three pieces spread evenly over two slots.
//
// It is a Benders decomposition like the tree's. A depth-first search lists the
// splits of the pieces over the slots that the model's underestimates allow, and
// the pool and the farm say what they really take. The search goes on while the
// questions are out. Once it has ended and all are answered, the incumbent is
// optimal.
package split

import (
	"cmp"
	"context"
	"iter"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/master/internal/space"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/proto"
)

// HeadStart is what the search should get before any LP is built.
const HeadStart proto.Effort = 300_000

const (
	// maxTypes and maxSlots are beyond what the search can finish.
	maxTypes, maxSlots = 32, 32
	// maxPending bounds the splits that wait, many of them on the same question.
	maxPending = 4096
	// A node costs nodeCells, and one more for each type in each slot; a lookup
	// costs lookupCells, and a question questionCells.
	cellsPerUnit                          = 60
	nodeCells, lookupCells, questionCells = 10, 60, 20_000
	// nodesPerLook is how many nodes pass between looks at the incumbent and the farm.
	nodesPerLook = 64
	// The search is promising while it is on course to end within horizon, which
	// it checks after each stride. Otherwise it takes one part in neglect of the
	// effort that it is offered.
	horizon, stride proto.Effort = 10_000_000, 20_000
	neglect                      = 16
)

// Splitter is a search that runs in turns. A nil Splitter does nothing.
type Splitter struct {
	space  *space.Space
	search *search
	types  []int // the space's index of each type of the search
	slots  []int // likewise
	resume func() (struct{}, bool)
	stop   func()

	cells, until int64
	pending      int
	// doubtful says that a split could not be costed, so there can be no proof.
	doubtful bool
}

// New returns a search, or nil if it is switched off or does not suit the model.
// Close it when done.
func New(ctx context.Context, s *space.Space) *Splitter {
	p := &Splitter{space: s}
	for t, typ := range s.Types {
		if typ.Count > 0 {
			p.types = append(p.types, t)
		}
	}
	if !s.Makespan || !s.Run.On(run.Split) || s.Run.Step() == 0 || math.IsInf(s.Run.Cutoff(), 1) || len(p.types) > maxTypes || s.Run.Closed() {
		return nil
	}
	for i, slot := range s.Slots {
		if slot.Span.Underestimate == nil || len(p.slots)+slot.Count > maxSlots {
			return nil
		}
		p.slots = append(p.slots, slices.Repeat([]int{i}, slot.Count)...)
	}
	if len(p.slots) < 2 {
		return nil
	}
	slices.SortStableFunc(p.types, func(a, b int) int { return cmp.Compare(p.bulk(b), p.bulk(a)) })
	parts, counts := make([]model.Part, len(p.types)), make([]int, len(p.types))
	for k, t := range p.types {
		parts[k], counts[k] = model.Part{Items: s.Types[t].Items, Count: s.Types[t].Count}, s.Types[t].Count
	}
	slots := make([]slot, len(p.slots))
	for k, i := range p.slots {
		if k > 0 && i == p.slots[k-1] {
			slots[k] = slot{estimate: slots[k-1].estimate, twin: true}
		} else {
			slots[k].estimate = s.Slots[i].Span.Underestimate(parts)
		}
	}
	p.search = newSearch(counts, slots)
	p.resume, p.stop = iter.Pull(func(pause func(struct{}) bool) { p.run(ctx, pause) })
	return p
}

// bulk is about the time that a type takes in its best slot. Large types decide
// most, so they come first.
func (p *Splitter) bulk(t int) float64 {
	typ, least := p.space.Types[t], math.Inf(1)
	for _, slot := range p.space.Slots {
		least = min(least, slot.Span.Saving([]model.Part{{Items: typ.Items, Count: 1}})[0])
	}
	return least * float64(typ.Count)
}

// Turn searches for at most about the given effort.
func (p *Splitter) Turn(effort proto.Effort) {
	for ; p != nil && effort > 0; effort -= stride {
		cells := int64(min(effort, stride)) * cellsPerUnit
		if float64(p.cells) > p.search.done*float64(horizon*cellsPerUnit) {
			cells /= neglect
		}
		if p.until += cells; p.until > p.cells {
			p.resume()
		}
	}
}

// Close ends the search.
func (p *Splitter) Close() {
	if p != nil {
		p.stop()
	}
}

func (p *Splitter) run(ctx context.Context, pause func(struct{}) bool) {
	r, d, kind := p.space.Run, p.space.Desk, p.space.Slots[0].Kind
	wanted := func() bool { return ctx.Err() == nil && !r.Closed() }
	aim := func() { p.search.target = r.State().Objective - r.Step() }
	nodes := 0
	p.search.proceed = func() bool {
		p.cells += int64(nodeCells + len(p.types)*len(p.slots))
		if nodes++; nodes%nodesPerLook != 0 {
			return true
		}
		r.Nodes.Add(nodesPerLook)
		d.Poll(ctx)
		going := (p.cells < p.until || pause(struct{}{})) && wanted()
		aim()
		return going
	}
	p.search.visit = func(counts [][]int) {
		p.judge(counts)
		for p.pending > 0 && (p.pending >= maxPending || !d.Hungry(kind)) && wanted() && d.Wait(ctx) {
			continue
		}
		aim()
	}
	aim()
	complete := p.search.run()
	r.Nodes.Add(int64(nodes % nodesPerLook))
	for complete && p.pending > 0 && wanted() && d.Wait(ctx) {
		continue
	}
	if complete && p.pending == 0 && !p.doubtful {
		r.Prove(math.Inf(1))
	}
}

// judge has a split tried, and counts the work that this makes for others.
func (p *Splitter) judge(counts [][]int) {
	patterns := make([]space.Pattern, len(p.slots))
	for k, i := range p.slots {
		patterns[k] = space.Pattern{Slot: i, Counts: make([]int, len(p.space.Types)), Times: 1}
		for position, t := range p.types {
			patterns[k].Counts[t] = counts[k][position]
		}
	}
	r := p.space.Run
	calls := r.OracleCalls.Load()
	p.pending++
	p.space.Try(patterns, func(outcome space.Outcome) {
		p.pending--
		if p.doubtful = p.doubtful || outcome == space.Doubtful; outcome == space.RuledOut {
			r.Separated.Add(1)
		}
	})
	p.cells += lookupCells*int64(len(p.slots)) + questionCells*(r.OracleCalls.Load()-calls)
}
