package cover

import (
	"cmp"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/master/internal/tree"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/proto"
)

// covering is the outcome of a covering MIP over some columns.
type covering struct {
	// bound holds for the solutions from those columns that are within the cutoff.
	bound float64
	// uses and flows are the best solution, if there is one within the cutoff.
	uses  []use
	flows []float64
	// doubts are its columns that are not known to fit.
	doubts []*column
}

// solveCovering runs the MIP over some columns and exchanges for about a budget.
// It has a ledger of its own, since its solutions may rest on doubts and its bound
// on the choice of columns. It branches on the copies of each slot first: that
// moves the bound where slots differ in cost, and no single pattern does.
func (e *engine) solveCovering(columns []*column, exchanges [][2]int, cutoff float64, budget proto.Effort) covering {
	config, root := tree.Config{}, e.root
	addColumn := func(upper, cost float64, class int) model.Var {
		config.Columns = append(config.Columns, model.Column{Upper: upper, Cost: cost, Integer: true})
		config.Class = append(config.Class, class)
		return model.Var(len(config.Columns) - 1)
	}
	addTerm := func(row int, v model.Var, coef int) {
		config.Rows[row].Terms = append(config.Rows[row].Terms, model.Term{Var: v, Coef: float64(coef)})
	}
	for _, demand := range e.demand {
		config.Rows = append(config.Rows, model.Row{Lower: float64(demand), Upper: math.Inf(1)})
	}
	config.Rows = append(config.Rows, make([]model.Row, len(e.slots))...)
	for _, c := range columns {
		v := addColumn(e.usable(root, c.slot, cutoff), c.cost(), 1)
		enough := 0
		for _, t := range c.pattern {
			addTerm(t.Item, v, t.Count)
			enough = max(enough, (e.demand[t.Item]+t.Count-1)/t.Count)
		}
		if exchanges == nil {
			config.Columns[v].Upper = min(config.Columns[v].Upper, float64(enough))
		}
		addTerm(len(e.types)+c.slot.index, v, 1)
	}
	for _, pair := range exchanges {
		v := addColumn(float64(e.space.Pieces), 0, 0)
		addTerm(pair[0], v, -1)
		addTerm(pair[1], v, 1)
	}
	for i, s := range e.slots {
		addTerm(len(e.types)+i, addColumn(e.usable(root, s, cutoff), 0, 2), -1)
	}

	ledger := run.New(run.Settings{Mode: e.run.Mode, Log: e.run.Log})
	ledger.SetStep(e.run.Step())
	ledger.Offer(e.above(cutoff), model.Solution{})
	config.Check = func(c *tree.Candidate) {
		cost := 0.0
		for k, value := range c.Values {
			cost += value * config.Columns[k].Cost
		}
		ledger.Offer(cost, model.Solution{Values: c.Values})
		c.Resolve(tree.Judged)
	}
	search := tree.New(ledger, config)
	defer search.Close()
	for end := tree.Paused; end == tree.Paused && search.Work() < budget && !e.done(); {
		before := search.Work()
		end = search.Search(e.ctx, turnLength)
		e.spend(search.Work() - before + proto.Effort(len(columns)/10))
	}
	e.run.Nodes.Add(search.Nodes())
	return newCovering(ledger.State(), columns, len(exchanges))
}

// above returns the least cost that a cutoff rules out.
func (e *engine) above(cutoff float64) float64 {
	if step := e.run.Step(); step > 0 {
		return (math.Floor(cutoff/step+negligible) + 1) * step
	}
	return cutoff + 2*run.Gap*max(1, math.Abs(cutoff))
}

func newCovering(state run.State, columns []*column, exchanges int) covering {
	c := covering{bound: state.Bound}
	if values := state.Solution.Values; values != nil {
		c.flows = values[len(columns):][:exchanges]
		for k, column := range columns {
			if values[k] > 0 {
				c.uses = append(c.uses, use{column.slot, column.pattern, int(values[k])})
			}
			if values[k] > 0 && column.verdict != proto.Yes {
				c.doubts = append(c.doubts, column)
			}
		}
	}
	return c
}

// solveRestricted looks for a better solution among the catalogue's columns with
// the least reduced costs.
func (e *engine) solveRestricted(budget proto.Effort) {
	p := e.sure
	if !e.run.On(run.Restrict) || e.done() {
		return
	}
	if !e.leavesRoom(e.root) {
		return
	}
	reduced := map[*column]float64{}
	var columns []*column
	for _, c := range e.catalogue.columns {
		cost := c.cost() - c.slot.Cost + p.prices.slot[c.slot.index] - c.pattern.Sum(p.prices.item)
		if c.verdict == proto.Yes && p.value+cost <= e.cutoff() {
			reduced[c], columns = cost, append(columns, c)
		}
	}
	slices.SortStableFunc(columns, func(a, b *column) int { return cmp.Compare(reduced[a], reduced[b]) })
	columns = columns[:min(len(columns), 200+10*len(e.types))]
	if best := e.solveCovering(columns, p.exchanges, e.cutoff(), budget); best.uses != nil {
		e.realise(best.uses, best.flows)
	}
}
