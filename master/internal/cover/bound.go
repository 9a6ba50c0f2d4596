package cover

// The Lagrangian bound. Let π ≥ 0 be any prices, d the demand, and v(s) at least
// the profit, π less the item costs, of every pattern that fits slot s. A solution
// costs π·d plus, for each copy that it uses, the slot's cost less the pattern's
// profit. With at most m(s) copies, that is at least
//
//	π·d + Σ m(s)·min(0, cost(s) − v(s)).
//
// That holds with optional pieces too, if no price is above its item's penalty.
// A node that requires l(s) copies pays l(s)·(cost(s) − v(s)) where that is positive.
// Item costs are not negative, so for λ ≤ 1 the prices λπ have profits of at most
// λv. The best λ gives Farley's bound as a special case. No LP has to be optimal,
// or even feasible, for any of this.

import (
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/proto"
)

// roundoff is far above the relative error of the sums in a bound.
const roundoff = 1e-12

// mostDuals bounds the prices that the tree keeps.
const mostDuals = 200

// dual is a set of prices with the bound that they prove.
type dual struct {
	prices []float64
	// profits is v, for each slot.
	profits []float64
	// copies are those of its node. Where there were none, the profit is no bound.
	copies []int
	bound  float64
}

var noDual = dual{bound: math.Inf(-1)}

// usable is the most copies of a slot that a better solution can use at a node.
func (e *engine) usable(n *node, s *slot, cutoff float64) float64 {
	copies := float64(n.copies[s.index])
	if s.cost(nil) > 0 {
		copies = min(copies, max(0, math.Floor((cutoff-n.cost)/s.cost(nil)+negligible)))
	}
	return copies
}

func (n *node) priced(prices []float64) (worth, size float64) {
	for j, price := range prices {
		worth, size = worth+price*float64(n.demand[j]), size+price*math.Abs(float64(n.demand[j]))
	}
	return worth, size
}

// lagrangian returns the bound of a node, its fixed cost included, with the λ
// that gives it.
func (e *engine) lagrangian(n *node, prices, profits []float64) (bound, scale float64) {
	worth, size := n.priced(prices)
	cutoff := e.cutoffAt(n)
	bound = math.Inf(-1)
	if math.IsInf(slices.Max(profits), 1) {
		return bound, 0
	}
	try := func(lambda float64) {
		value := n.cost + lambda*(worth-roundoff*size)
		for i, s := range e.slots {
			if net := (1-roundoff)*s.cost(nil) - (1+roundoff)*lambda*profits[i]; net < 0 {
				value += net * e.usable(n, s, cutoff)
			} else {
				value += net * float64(n.least[i])
			}
		}
		if value > bound {
			bound, scale = value, lambda
		}
	}
	try(0)
	try(1)
	for i, s := range e.slots {
		if profits[i] > s.cost(nil) {
			try(s.cost(nil) / profits[i] * (1 - 4*roundoff))
		}
	}
	return bound, scale
}

// record raises a node's bound by some prices, and keeps the best ones.
func (e *engine) record(n *node, prices, profits []float64) {
	if bound, scale := e.lagrangian(n, prices, profits); bound > n.best.bound {
		n.best = dual{scaled(prices, scale), scaled(profits, scale), n.copies, bound}
		e.raise(n, bound)
	}
}

// reusePrices raises a new node's bound by its parent's prices, and by those of earlier nodes
// that differ from the root only in their copies.
func (e *engine) reusePrices(n *node) {
	for _, d := range append(e.tree.duals, n.inherited) {
		valid := d.prices != nil
		for i, copies := range d.copies {
			valid = valid && (copies > 0 || n.copies[i] == 0)
		}
		if valid {
			e.record(n, d.prices, d.profits)
		}
	}
	e.spend(proto.Effort(len(e.tree.duals)))
}

// keepPrices keeps a node's prices for others, if they hold there.
func (e *engine) keepPrices(n *node) {
	if tr := &e.tree; n.branching == nil && n.pairs == nil && n.listed == nil && n.best.prices != nil && n.solved {
		tr.duals = append(tr.duals[max(0, len(tr.duals)-mostDuals):], n.best)
	}
}

// raise records a bound of a node.
func (e *engine) raise(n *node, bound float64) {
	if n.bound = max(n.bound, bound); !n.dive && !e.tree.over() {
		e.prove(e.tree.bound())
	}
}

func scaled(values []float64, factor float64) []float64 {
	out := make([]float64, len(values))
	for k, value := range values {
		out[k] = factor * value
	}
	return out
}

// thresholds returns the highest profits that still put a node's bound above a
// target, and at least those from which a column enters the LP. Only patterns
// that earn more need to be found or refuted, so every bit of room between the
// LP's value and the target saves questions.
func (e *engine) thresholds(n *node, p prices, target float64) []float64 {
	profits := make([]float64, len(e.slots))
	set := func(margin float64) []float64 {
		for i, needed := range p.slot {
			profits[i] = needed + margin*max(needed, e.unit/16)
		}
		return profits
	}
	low, high := 0.0, 4.0
	for range 24 {
		middle := (low + high) / 2
		if bound, _ := e.lagrangian(n, p.item, set(middle)); bound > target {
			low = middle
		} else {
			high = middle
		}
	}
	for i := range set(low) {
		profits[i] = max(profits[i], p.slot[i]+worthwhile*e.unit)
	}
	return profits
}
