package cover

// The restricted covering LP. It has a row for each item and one for each slot's
// count, and four kinds of column:
//
//   - a fine for leaving a piece out, which keeps it feasible;
//   - an exchange, which puts a piece into the place of a larger one for free.
//     These keep the prices in the order of the sizes (the dual-optimal
//     inequalities of Valério de Carvalho), which saves most of the rounds;
//   - an empty copy of a slot, for a case that requires more than it fills;
//   - the patterns.
//
// Nothing rests on its accuracy: bounds come from its prices alone, and
// solutions are checked.

import (
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/lp"
	"github.com/oraclefarm/oraclefarm/master/internal/cover/pattern"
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
	// firstFine and lastFine, in units of a usual cost, bound the fine.
	firstFine, lastFine = 4, 1e9
	// pivotsAtOnce is how long the LP runs before others get their turn.
	pivotsAtOnce = 2000
)

// prices is a solution of the dual: what a piece of each item is worth, and what
// a pattern of each slot must earn to be of use.
type prices struct{ item, slot []float64 }

// entry is a pattern's column in the LP.
type entry struct {
	*column
	// barred keeps it at 0, and resting keeps it barred while it is asked about.
	barred, resting bool
	// value is from the last solve.
	value float64
}

// program is the sure LP, whose patterns are known to fit, or the hopeful one.
type program struct {
	*engine
	doubts  bool
	node    *node
	lp      lp.Engine
	entries []*entry
	held    map[subject]*entry
	fine    float64
	// resting counts the entries that are, and rested has those that were.
	resting int
	rested  []*column
	// tightened says that a side or a bound has changed since the last solve.
	tightened bool
	stale     bool

	// The last solution: its cost, the pieces that it leaves out, its exchanges, the
	// copies of each slot, and its prices.
	value, missing float64
	flows, used    []float64
	prices         prices
}

func newProgram(e *engine, doubts bool) *program {
	p := &program{engine: e, lp: lp.New(lp.Unscaled), held: map[subject]*entry{}, fine: firstFine, doubts: doubts}
	p.used = make([]float64, len(e.slots))
	p.lp.AddRows(make([]lp.Row, len(e.types)+len(e.slots)))
	var columns []lp.Column
	for j := range e.types {
		columns = append(columns, lp.Column{Upper: math.Inf(1), Cost: p.fine, Rows: []int32{int32(j)}, Coefs: []float64{1}})
	}
	for _, pair := range p.exchanges {
		columns = append(columns, lp.Column{Upper: math.Inf(1), Rows: []int32{int32(pair[0]), int32(pair[1])}, Coefs: []float64{-1, 1}})
	}
	for i, s := range e.slots {
		columns = append(columns, lp.Column{Upper: math.Inf(1), Cost: s.Cost / e.unit, Rows: []int32{int32(len(e.types) + i)}, Coefs: []float64{1}})
	}
	p.lp.AddColumns(columns)
	return p
}

// findExchanges lists pairs of items of which the second can always take the
// place of the first, at the same cost.
func (e *engine) findExchanges() [][2]int {
	if !e.run.On(run.Exchange) || e.hasItemCosts() {
		return nil
	}
	return slices.DeleteFunc(e.slots[0].order.Steps(), func(pair [2]int) bool {
		return slices.ContainsFunc(e.slots, func(s *slot) bool {
			return !s.order.Covers(pair[0], pair[1]) || s.most[pair[1]] == 0 && s.most[pair[0]] > 0
		})
	})
}

func (p *program) close() { p.lp.Close() }

// first is the LP's index of the first pattern.
func (p *program) first() int { return len(p.types) + len(p.exchanges) + len(p.slots) }

// enter makes the LP that of a node. It bars the patterns with more of an item
// than is left, which weaken the LP.
func (p *program) enter(n *node) {
	if p.node == n {
		return
	}
	p.node = n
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
		excess := slices.ContainsFunc(en.pattern, func(t pattern.Term) bool { return t.Count > max(1, n.demand[t.Item]) })
		bar := en.resting || !p.takes(en.column)
		if excess && !bar && en.value > negligible {
			smaller = append(smaller, en.cut(n.demand))
		}
		p.bar(k, bar || excess)
	}
	p.add(smaller)
	p.tightened, p.stale = true, true
}

func (p *program) takes(c *column) bool {
	return c.verdict == proto.Yes || c.verdict == proto.Undecided && p.doubts
}

func (p *program) bar(k int, barred bool) {
	if en := p.entries[k]; en.barred != barred {
		upper := math.Inf(1)
		if en.barred = barred; barred {
			upper = 0
		}
		p.lp.SetBounds(p.first()+k, 0, upper)
		p.tightened, p.stale = p.tightened || barred, true
	}
}

// add puts in the columns that the LP lacks, and reports whether there were any.
func (p *program) add(columns []*column) bool {
	var fresh []lp.Column
	added := false
	for _, c := range columns {
		about := c.subject()
		if !p.takes(c) || len(c.pattern) == 0 {
			continue
		}
		if en := p.held[about]; en != nil {
			if en.barred && !en.resting && p.takes(p.review(c)) {
				en.column, added = c, true
				p.bar(slices.Index(p.entries, en), false)
			}
			continue
		}
		column := lp.Column{Upper: math.Inf(1), Cost: c.cost() / p.unit}
		for _, t := range c.pattern {
			column.Rows, column.Coefs = append(column.Rows, int32(t.Item)), append(column.Coefs, float64(t.Count))
		}
		column.Rows, column.Coefs = append(column.Rows, int32(len(p.types)+c.slot.index)), append(column.Coefs, 1)
		p.held[about] = &entry{column: c}
		p.entries, fresh = append(p.entries, p.held[about]), append(fresh, column)
	}
	if len(fresh) > 0 {
		p.lp.AddColumns(fresh)
		p.stale, added = true, true
	}
	return added
}

// raiseFine reports false if the fine is as high as the LP can take.
func (p *program) raiseFine() bool {
	if p.fine >= lastFine {
		return false
	}
	p.fine, p.stale = 8*p.fine, true
	for j := range p.types {
		p.lp.SetCost(j, p.fine)
	}
	return true
}

// solve reports whether it has an optimal solution that uses no refuted pattern.
func (p *program) solve() bool {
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
		}
		if !p.stale {
			return true
		}
	}
}

func (p *program) optimise() bool {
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
	}
	return false
}

func (p *program) read() {
	p.tightened, p.stale = false, false
	values, duals, items := p.lp.Values(), p.lp.Duals(), len(p.types)
	p.value, p.missing = p.lp.Objective()*p.unit, 0
	p.flows = append(p.flows[:0], values[items:][:len(p.exchanges)]...)
	copy(p.used, p.lp.Activities()[items:])
	p.prices = prices{make([]float64, items), make([]float64, len(p.slots))}
	for j := range items {
		p.missing += values[j]
		p.prices.item[j] = max(0, math.Round(duals[j]*priceGrid)) / priceGrid * p.unit
	}
	for i, s := range p.slots {
		p.prices.slot[i] = max(0, s.Cost-duals[items+i]*p.unit)
	}
	for k, en := range p.entries {
		en.value = values[p.first()+k]
	}
	p.purge()
}

// purge drops the dearest columns once the LP is large. The catalogue keeps them.
func (p *program) purge() {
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
func (p *program) support() []entry {
	var used []entry
	for _, en := range p.entries {
		if en.value > negligible {
			used = append(used, *en)
		}
	}
	return used
}
