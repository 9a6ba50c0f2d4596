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
func (t *task) solveCovering(n *node, columns []*column, exchanges [][2]int, cutoff float64, budget proto.Effort) covering {
	config := tree.Config{}
	addColumn := func(upper, cost float64, class int) model.Var {
		config.Columns = append(config.Columns, model.Column{Upper: upper, Cost: cost, Integer: true})
		config.Class = append(config.Class, class)
		return model.Var(len(config.Columns) - 1)
	}
	addTerm := func(row int, v model.Var, coef int) {
		config.Rows[row].Terms = append(config.Rows[row].Terms, model.Term{Var: v, Coef: float64(coef)})
	}
	for _, demand := range t.demand {
		row := model.Row{Lower: float64(demand), Upper: math.Inf(1)}
		if t.space.Makespan {
			row.Upper = row.Lower
		}
		config.Rows = append(config.Rows, row)
	}
	config.Rows = append(config.Rows, make([]model.Row, len(t.slots))...)
	for _, c := range columns {
		v := addColumn(t.usable(n, c.slot, cutoff), c.cost(), 1)
		enough := 0
		for _, term := range c.pattern {
			addTerm(term.Item, v, term.Count)
			enough = max(enough, (t.demand[term.Item]+term.Count-1)/term.Count)
		}
		if exchanges == nil {
			config.Columns[v].Upper = min(config.Columns[v].Upper, float64(enough))
		}
		addTerm(len(t.types)+c.slot.index, v, 1)
	}
	for _, pair := range exchanges {
		v := addColumn(float64(t.space.Pieces), 0, 0)
		addTerm(pair[0], v, -1)
		addTerm(pair[1], v, 1)
	}
	for j, demand := range t.demand {
		if !t.required(j) {
			addTerm(j, addColumn(float64(demand), t.penalties[j], 0), 1)
		}
	}
	for i, s := range t.slots {
		addTerm(len(t.types)+i, addColumn(t.usable(n, s, cutoff), 0, 2), -1)
	}

	ledger := run.New(run.Settings{Mode: t.run.Mode, Log: t.run.Log})
	ledger.SetStep(t.step())
	ledger.Offer(t.above(cutoff), model.Solution{})
	config.Check = func(c *tree.Candidate) {
		cost := 0.0
		for k, value := range c.Values {
			cost += value * config.Columns[k].Cost
		}
		if ledger.Offer(cost, model.Solution{Values: c.Values}); t.space.Makespan {
			// One solution is as good as another.
			ledger.Prove(cost)
		}
		c.Resolve(tree.Judged)
	}
	search := tree.New(ledger, config)
	defer search.Close()
	for end := tree.Paused; end == tree.Paused && search.Work() < budget && !t.done(); {
		before := search.Work()
		end = search.Search(t.ctx, turnLength)
		t.spend(search.Work() - before + proto.Effort(len(columns)/10))
		t.pause()
	}
	t.run.Nodes.Add(search.Nodes())
	found := newCovering(ledger.State(), columns, len(exchanges))
	if t.space.Makespan && found.uses != nil {
		found.bound = 0
	}
	return found
}

// above returns the least cost that a cutoff rules out.
func (e *engine) above(cutoff float64) float64 {
	if step := e.step(); step > 0 {
		return (math.Floor(cutoff/step+negligible) + 1) * step
	}
	return cutoff + 2*run.Gap*max(1, math.Abs(cutoff))
}

func newCovering(state run.State, columns []*column, exchanges int) covering {
	c := covering{bound: state.Bound}
	if values := state.Solution.Values; values != nil {
		c.uses, c.flows = []use{}, values[len(columns):][:exchanges]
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

// solveRestricted looks for a better solution among the column pool's columns with
// the least reduced costs.
func (t *task) solveRestricted(budget proto.Effort) {
	p := t.inner()
	if !t.run.On(run.Restrict) || t.done() {
		return
	}
	if !t.leavesRoom(t.root) {
		return
	}
	reduced := map[*column]float64{}
	var columns []*column
	for _, c := range t.columns.all {
		cost := c.cost() - c.slot.cost(nil) + p.prices.slot[c.slot.index] - c.pattern.Sum(p.prices.item)
		if c.verdict == proto.Yes && p.value+cost <= t.cutoff() {
			reduced[c], columns = cost, append(columns, c)
		}
	}
	slices.SortStableFunc(columns, func(a, b *column) int { return cmp.Compare(reduced[a], reduced[b]) })
	columns = columns[:min(len(columns), 200+10*len(t.types))]
	if best := t.solveCovering(t.root, columns, p.exchanges, t.cutoff(), budget); best.uses != nil {
		t.realise(best.uses, best.flows)
	}
}
