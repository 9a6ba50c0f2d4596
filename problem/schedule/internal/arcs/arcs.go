// Package arcs bounds a machine's span inside the master MIP.
//
// This is the relaxation of Tran, Araujo and Beck (2016), on units of equal jobs:
// a column counts how often a job of one unit follows a job of another, every job
// has one predecessor and at most one successor, and a busy machine has one first
// job. Every order gives such a flow, at its own cost. The flow may also hold
// cycles, which the Benders cuts make up for.
//
// The strong form cuts those cycles off. On large instances it also keeps only the
// cheapest arcs into each unit, and sends the rest through one hub at the cost of
// the cheapest of them, which no order undercuts.
package arcs

import (
	"cmp"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/shop"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem/internal/sequence"
)

const (
	// maxArcs is about the most arcs of all machines together in the strong form.
	maxArcs = 8000
	// maxArcsInto is the most arcs into one unit in the strong form.
	maxArcsInto = 12
)

// network is the flow of one machine. Its nodes are the units, the idle start
// and the hub.
type network struct {
	units []model.Unit
	arcs  []arc
}

type arc struct {
	from, to int
	time     int64
	column   model.Var
}

func (n *network) start() int { return len(n.units) }
func (n *network) hub() int   { return len(n.units) + 1 }

// Relax adds the relaxation of one machine, among the given number, to a master.
func Relax(r model.Relaxation, m *shop.Machine, machines int) {
	n := &network{units: r.Units()}
	degree := len(n.units)
	if r.Strong() && degree > 0 {
		degree = min(maxArcsInto, maxArcs/(machines*len(n.units)))
	}
	n.chooseArcs(m, degree)
	n.declare(r)
	if r.Strong() {
		r.Separate(n.separate)
	}
}

// chooseArcs gives each unit its loop, its start, and up to degree arcs from
// other units.
func (n *network) chooseArcs(m *shop.Machine, degree int) {
	var into []arc
	for b, to := range n.units {
		n.arcs, into = append(n.arcs, arc{from: n.start(), to: b, time: m.Time(m.Idle(), to.Items[0])}), into[:0]
		for a, from := range n.units {
			candidate := arc{from: a, to: b, time: sequence.Cost(m.Time).Between(from.Items, to.Items)}
			if a != b {
				into = append(into, candidate)
			} else if to.Size > 1 {
				n.arcs = append(n.arcs, candidate)
			}
		}
		if len(into) > degree {
			slices.SortStableFunc(into, func(x, y arc) int { return cmp.Compare(x.time, y.time) })
			into = into[:degree+1]
			into[degree].from = n.hub()
			n.arcs = append(n.arcs, arc{from: b, to: n.hub()})
		}
		n.arcs = append(n.arcs, into...)
	}
}

// size is the most flow that can pass a node.
func (n *network) size(node int) float64 {
	switch node {
	case n.start():
		return 1
	case n.hub():
		return math.Inf(1)
	}
	return float64(n.units[node].Size)
}

func (n *network) declare(r model.Relaxation) {
	busy := r.AddColumn(model.Column{Upper: 1})
	span := []model.Term{term(r.Makespan(), -1)}
	in, out := make([][]model.Term, n.hub()+1), make([][]model.Term, n.hub()+1)
	// A unit's cheapest arc is charged to its count. That is the same row, but one
	// from which a bound on the makespan propagates to the integer columns.
	cheapest := append(slices.Repeat([]int64{math.MaxInt64}, n.hub()), 0)
	for _, a := range n.arcs {
		cheapest[a.to] = min(cheapest[a.to], a.time)
	}
	for k := range n.arcs {
		a := &n.arcs[k]
		a.column = r.AddColumn(model.Column{Upper: min(n.size(a.from), n.size(a.to))})
		out[a.from], in[a.to] = append(out[a.from], term(a.column, 1)), append(in[a.to], term(a.column, -1))
		span = append(span, term(a.column, float64(a.time-cheapest[a.to])))
		if a.from == a.to {
			r.AddRow(atMostZero(term(a.column, 1), term(n.units[a.to].Used, 1), term(n.units[a.to].Count, -1)))
		}
	}
	for k, unit := range n.units {
		span = append(span, term(unit.Count, float64(cheapest[k])))
		r.AddRow(model.Row{Terms: append(in[k], term(unit.Count, 1))})
		r.AddRow(atMostZero(append(out[k], term(unit.Count, -1))...))
		if !r.Strong() { // the strong form separates this when it is violated
			r.AddRow(atMostZero(term(unit.Used, 1), term(busy, -1)))
		}
	}
	r.AddRow(model.Row{Terms: append(out[n.start()], term(busy, -1))})
	if len(in[n.hub()]) > 0 {
		r.AddRow(model.Row{Terms: append(out[n.hub()], in[n.hub()]...)})
	}
	r.AddRow(atMostZero(span...))
}

func term(v model.Var, coef float64) model.Term { return model.Term{Var: v, Coef: coef} }

func atMostZero(terms ...model.Term) model.Row { return model.Row{Terms: terms, Lower: math.Inf(-1)} }
