package cover

// The restricted master. It has a row for each item and one for each slot's
// count, and four kinds of column:
//
//   - a penalty for leaving a piece out, which keeps it feasible, or is a true cost;
//   - an exchange, which puts a piece into the place of a larger one for free.
//     These keep the prices in the order of the sizes (the dual-optimal
//     inequalities of Valério de Carvalho), which saves most of the rounds;
//   - an empty copy of a slot, for a node that requires more than it fills;
//   - the patterns.
//
// Nothing rests on its accuracy: bounds come from its prices alone, and
// solutions are checked.

import (
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/lp"
	"github.com/oraclefarm/oraclefarm/internal/pattern"
	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// worthwhile is the least gain, in units of a usual cost, for which a column
	// enters. It is above the LP's own tolerance.
	worthwhile = 5e-7
	// negligible is the largest value of a variable that counts as 0.
	negligible = 1e-6
	// priceGrid makes prices equal that differ only by rounding.
	priceGrid = 1 << 36
	// firstPenalty and lastPenalty, in units of a usual cost, bound the penalty.
	firstPenalty, lastPenalty = 4, 1e9
	// pivotsAtOnce is how long the LP runs before others get their turn.
	pivotsAtOnce = 2000
)

// prices is a solution of the dual: what a piece of each item is worth, and what
// a pattern of each slot must earn to be of use.
type prices struct{ item, slot []float64 }

// entry is a pattern's column in the LP.
type entry struct {
	*column
	// barred keeps it at 0. It is resting while it is verified, and stays barred if it is.
	barred, resting bool
	// speculated says that idle worker slots have had it.
	speculated bool
	// charged is the column's valued, as far as the LP's cost has it.
	charged float64
	// value is from the last solve.
	value float64
}

// restrictedMaster is an inner LP, whose patterns are known to fit, or an outer one.
type restrictedMaster struct {
	*engine
	outer   bool
	lp      lp.Engine
	entries []*entry
	held    map[subject]*entry
	penalty float64
	// node is the one that it is at, with its limits, when patterns could take span.
	node   *node
	limits [][]int
	span   float64
	plain  bool
	// states are those of the heuristic's searches, by slot.
	states [][]byte
	// resting counts the entries that are, and rested has those that were.
	resting int
	rested  []*column
	// tightened says that a side or a bound has changed since the last solve.
	tightened bool
	stale     bool

	// The last solution: its cost, the required pieces that it leaves out, its exchanges, the
	// copies of each slot, and its prices.
	value, missing float64
	flows, used    []float64
	prices         prices
}

func (t *task) inner() *restrictedMaster { return t.master(0) }
func (t *task) outer() *restrictedMaster { return t.master(1) }

// master returns one of the task's LPs. It takes over the one that was last given up,
// which is likely to be near the basis that it needs.
func (t *task) master(which int) *restrictedMaster {
	for k := len(t.spare) - 1; k >= 0 && t.masters[which] == nil; k-- {
		if p := t.spare[k]; p.outer == (which == 1) {
			t.masters[which], t.spare = p, slices.Delete(t.spare, k, k+1)
		}
	}
	if t.masters[which] == nil {
		t.masters[which] = newRestrictedMaster(t.engine, which == 1)
		t.allMasters = append(t.allMasters, t.masters[which])
	}
	return t.masters[which]
}

func (t *task) release() {
	for _, p := range t.masters {
		if p != nil {
			t.spare = append(t.spare, p)
		}
	}
}

func newRestrictedMaster(e *engine, outer bool) *restrictedMaster {
	p := &restrictedMaster{engine: e, lp: lp.New(lp.Unscaled), held: map[subject]*entry{}, penalty: e.firstPenalty, outer: outer}
	p.used, p.states = make([]float64, len(e.slots)), make([][]byte, len(e.slots))
	p.lp.AddRows(make([]lp.Row, len(e.types)+len(e.slots)))
	var columns []lp.Column
	for j := range e.types {
		columns = append(columns, lp.Column{Upper: math.Inf(1), Cost: p.leaving(j), Rows: []int32{int32(j)}, Coefs: []float64{1}})
	}
	for _, pair := range p.exchanges {
		columns = append(columns, lp.Column{Upper: math.Inf(1), Rows: []int32{int32(pair[0]), int32(pair[1])}, Coefs: []float64{-1, 1}})
	}
	for i, s := range e.slots {
		columns = append(columns, lp.Column{Upper: math.Inf(1), Cost: s.cost(nil) / e.unit, Rows: []int32{int32(len(e.types) + i)}, Coefs: []float64{1}})
	}
	p.lp.AddColumns(columns)
	return p
}

// findExchanges lists pairs of items of which the second can always take the
// place of the first, at the same cost.
func (e *engine) findExchanges() [][2]int {
	if !e.run.On(run.Exchange) || e.itemCosts || e.space.Valued {
		return nil
	}
	return slices.DeleteFunc(e.slots[0].order.Steps(), func(pair [2]int) bool {
		return e.penalties[pair[0]] < e.penalties[pair[1]] || slices.ContainsFunc(e.slots, func(s *slot) bool {
			return !s.order.Covers(pair[0], pair[1]) || s.most[pair[1]] == 0 && s.most[pair[0]] > 0
		})
	})
}

// first is the LP's index of the first pattern.
func (p *restrictedMaster) first() int { return len(p.types) + len(p.exchanges) + len(p.slots) }

// enter makes the LP that of a node. It bars the patterns with more of an item
// than is left, which weaken the LP.
func (p *restrictedMaster) enter(n *node) {
	if p.node == n && p.span == p.maxSpan {
		return
	}
	p.node, p.limits, p.span = n, p.engine.limits(n), p.maxSpan
	if p.penalty > p.firstPenalty && n.plain {
		p.setPenalty(p.firstPenalty)
	}
	if p.plain != n.plain {
		p.plain = n.plain
		for k := range p.exchanges {
			p.lp.SetBounds(len(p.types)+k, 0, upperBound(p.plain))
		}
	}
	listed := p.restrictList()
	for j, demand := range n.demand {
		p.lp.SetSides(j, float64(demand), math.Inf(1))
	}
	for i, copies := range n.copies {
		least := math.Inf(-1)
		if n.least[i] > 0 {
			least = float64(n.least[i])
		}
		p.lp.SetSides(len(p.types)+i, least, float64(copies))
	}
	var smaller []*column
	for k, en := range p.entries {
		limit := p.limits[en.slot.index]
		excess := slices.ContainsFunc(en.pattern, func(t pattern.Term) bool {
			return t.Count > max(1, limit[t.Item]) || limit[t.Item] == 0 && n.demand[t.Item] > 0
		}) || !en.pattern.Respects(n.pairs)
		bar := en.resting || !p.takes(en.column) || listed && en.mark != p.columns.mark
		if excess && !bar && en.value > negligible {
			smaller = append(smaller, en.column)
		}
		p.bar(k, bar || excess)
	}
	p.spend(proto.Effort(10 + len(p.entries)/10))
	p.add(smaller)
	p.tightened, p.stale = true, true
}

func (p *restrictedMaster) takes(c *column) bool {
	if c.verdict == proto.Undecided && !p.outer {
		return p.node.likely != nil && !c.hard && c.pattern.Sum(p.node.likely[c.slot.index]) <= 1+negligible
	}
	return c.verdict != proto.No && c.span <= p.maxSpan
}

// lacks reports whether a column that respects the node would be news to the LP.
func (p *restrictedMaster) lacks(c *column) bool { return p.takes(c) && p.held[c.subject()] == nil }

// reducedCost is that of a column at the last solution.
func (p *restrictedMaster) reducedCost(c *column) float64 {
	return c.cost() - c.slot.cost(nil) + p.prices.slot[c.slot.index] - c.pattern.Sum(p.prices.item)
}

func upperBound(barred bool) float64 {
	if barred {
		return 0
	}
	return math.Inf(1)
}

func (p *restrictedMaster) bar(k int, barred bool) {
	if en := p.entries[k]; en.barred != barred {
		en.barred = barred
		p.lp.SetBounds(p.first()+k, 0, upperBound(barred))
		p.tightened, p.stale = p.tightened || barred, true
	}
}

// add puts in the columns that the LP lacks, cut down to the node, and reports whether
// there were any.
func (p *restrictedMaster) add(columns []*column) bool {
	var fresh []lp.Column
	added := false
	for _, c := range columns {
		if c = c.cut(p.limits[c.slot.index], p.node.pairs); c == nil || !p.takes(c) || c.slot.paid && !p.takes(p.review(c)) {
			continue
		}
		about := c.subject()
		if en := p.held[about]; en != nil {
			if en.barred && !en.resting && p.takes(p.review(c)) {
				en.column, added = c, true
				p.bar(slices.Index(p.entries, en), false)
			}
			added = c.slot.paid && p.revalue(en, c) || added
			continue
		}
		column := lp.Column{Upper: math.Inf(1), Cost: c.cost() / p.unit}
		for _, t := range c.pattern {
			column.Rows, column.Coefs = append(column.Rows, int32(t.Item)), append(column.Coefs, float64(t.Count))
		}
		column.Rows, column.Coefs = append(column.Rows, int32(len(p.types)+c.slot.index)), append(column.Coefs, 1)
		p.held[about] = &entry{column: c, charged: c.valued}
		p.entries, fresh = append(p.entries, p.held[about]), append(fresh, column)
	}
	if len(fresh) > 0 {
		p.lp.AddColumns(fresh)
		p.stale, added = true, true
	}
	return added
}

// raisePenalty reports false if the penalty is as high as the LP can take.
func (p *restrictedMaster) raisePenalty() bool {
	if p.penalty >= lastPenalty {
		return false
	}
	p.setPenalty(8 * p.penalty)
	return true
}

func (p *restrictedMaster) setPenalty(penalty float64) {
	p.penalty, p.stale = penalty, true
	for j := range p.types {
		p.lp.SetCost(j, p.leaving(j))
	}
}

// solve reports whether it has an optimal solution that uses no refuted pattern.
func (p *restrictedMaster) solve() bool {
	p.current.pause()
	p.enter(p.node)
	p.add(p.rested)
	p.rested = p.rested[:0]
	for {
		if p.stale && !p.optimise() {
			return false
		}
		for k, en := range p.entries {
			if en.value > negligible && !p.takes(p.review(en.column)) {
				p.bar(k, true)
			}
			p.recharge(k)
		}
		if !p.stale {
			return true
		}
	}
}

func (p *restrictedMaster) optimise() bool {
	for failures := 0; failures < 2 && !p.done(); {
		method := p.lp.Primal
		if p.tightened {
			method = p.lp.Dual
		}
		status := method(p.ctx, lp.Limits{Iterations: pivotsAtOnce + 4*len(p.types)})
		size := p.first() + len(p.entries)
		p.spend(proto.Effort(40 + size/4 + p.lp.Iterations()*(2+size/50+len(p.types)/10)))
		if status == lp.Optimal {
			p.read()
			return true
		}
		if status != lp.Stopped {
			failures++
			p.lp.Reset()
			p.tightened = !p.tightened
		}
		p.current.pause()
	}
	return false
}

func (p *restrictedMaster) read() {
	p.tightened, p.stale = false, false
	values, duals, items := p.lp.Values(), p.lp.Duals(), len(p.types)
	p.value, p.missing = p.lp.Objective()*p.unit, 0
	p.flows = append(p.flows[:0], values[items:][:len(p.exchanges)]...)
	copy(p.used, p.lp.Activities()[items:])
	p.prices = prices{make([]float64, items), make([]float64, len(p.slots))}
	for j := range items {
		if p.required(j) {
			p.missing += values[j]
		}
		p.prices.item[j] = min(max(0, math.Round(duals[j]*priceGrid))/priceGrid*p.unit, p.penalties[j])
	}
	for i, s := range p.slots {
		p.prices.slot[i] = max(0, s.cost(nil)-duals[items+i]*p.unit)
	}
	for k, en := range p.entries {
		en.value = values[p.first()+k]
	}
	p.purge()
}

// purge drops the dearest columns once the LP is large. The column pool keeps them.
func (p *restrictedMaster) purge() {
	keep := 50 + 3*len(p.types)
	if len(p.entries) <= 2*keep {
		return
	}
	reduced, basis := slices.Clone(p.lp.ReducedCosts()[p.first():]), p.lp.Basis(nil)[p.first():]
	for k, en := range p.entries {
		if en.barred {
			reduced[k] = math.Inf(1)
		}
	}
	limit := max(slices.Sorted(slices.Values(reduced))[keep], worthwhile)
	var gone []int32
	kept := p.entries[:0]
	for k, en := range p.entries {
		if reduced[k] >= limit && basis[k] != lp.Basic && !en.resting {
			gone = append(gone, int32(p.first()+k))
			delete(p.held, en.subject())
		} else {
			kept = append(kept, en)
		}
	}
	p.entries = kept
	p.lp.DeleteColumns(gone)
}

// support lists the patterns that the last solution uses.
func (p *restrictedMaster) support() []entry {
	var used []entry
	for _, en := range p.entries {
		if en.value > negligible {
			used = append(used, *en)
		}
	}
	return used
}
