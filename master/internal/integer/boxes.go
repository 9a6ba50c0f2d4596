package integer

// Branch and bound over boxes of the columns that the blocks read (Carøe and Schultz,
// 1999). Within a box, Benders decomposition with Lagrangian cuts converges to the
// sum of the blocks' convex envelopes, which is at least the bound of their dual
// decomposition. An envelope is exact at the corners of its box, so splitting at the
// master's point closes the gap: in finitely many steps if the columns are integer.

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/lp"
	"github.com/oraclefarm/oraclefarm/master/internal/desk"
	"github.com/oraclefarm/oraclefarm/master/internal/linear"
	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/master/internal/tree"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// A box is split once a round of cuts gains less than leastGain of its gap. The
	// cuts may fall short by shortfall of it.
	leastGain, shortfall = 0.3, 0.1
	// openGap is the relative gap that is assumed while there is no solution.
	openGap = 0.01
	// A continuous column is split only where both sides are wider than narrowest,
	// relative to its size, and no nearer to an end than evenness of its range.
	narrowest, evenness = 1e-7, 0.1
	// maxRetries is how often a box that cannot be split is cut more finely.
	maxRetries = 5
	// maxAge is the number of rounds for which a cut may stay slack.
	maxAge = 3
	// firstMaster is the effort for one solve of the master.
	firstMaster proto.Effort = 200_000
	// mostEffort, which is days, ends the growth of an envelope's effort.
	mostEffort proto.Effort = 1 << 38
	// maxProbes is the most columns whose bounds are sought by an LP each.
	maxProbes = 2000
)

// Relaxation is a bounded LP under the model. Its columns are the master's, and then
// others that have no upper bound and whose costs stand for those of the blocks.
type Relaxation struct {
	Columns []model.Column
	// Rows are the master's, and Cuts the rest.
	Rows, Cuts []model.Row
	Offset     float64
}

// box is a node of the search.
type box struct {
	lower, upper []float64
	bound        float64
	// cuts hold within the box.
	cuts    []cut
	retries int
}

type cut struct {
	row model.Row
	age int
}

// boxSearch is the state of [Problem.Branch].
type boxSearch struct {
	*Problem
	Relaxation
	groups []*group
	// open is in order of falling bounds.
	open      []*box
	abandoned float64
	// cutEffort is what an envelope gets, and masterEffort a solve of the master.
	cutEffort, masterEffort proto.Effort
	represent               func(point []float64) []Query
}

// Branch searches until the run is closed, the context is done, or what is left cannot
// be decided. represent says how to ask the blocks about a point.
func (p *Problem) Branch(ctx context.Context, relaxation Relaxation, represent func(point []float64) []Query) {
	s := &boxSearch{
		Problem: p, Relaxation: relaxation, represent: represent,
		abandoned: infinity, cutEffort: desk.FirstEffort, masterEffort: firstMaster,
	}
	s.gather()
	s.open = []*box{s.firstBox(ctx)}
	for len(s.open) > 0 && ctx.Err() == nil && !s.run.Closed() && s.err == nil && s.desk.Err() == nil {
		b := s.open[len(s.open)-1]
		s.open = s.open[:len(s.open)-1]
		if b.bound <= s.run.Cutoff() && !s.visit(ctx, b) {
			return
		}
		s.prove(infinity)
	}
}

// prove records the bound of the search, given that of the box in hand.
func (s *boxSearch) prove(bound float64) {
	if bound = min(bound, s.abandoned); len(s.open) > 0 {
		bound = min(bound, s.open[len(s.open)-1].bound)
	}
	if !s.seeking || bound == infinity {
		s.run.Prove(bound)
	}
}

func (s *boxSearch) push(b *box) {
	at, _ := slices.BinarySearchFunc(s.open, b, func(x, y *box) int { return cmp.Or(cmp.Compare(y.bound, x.bound), -1) })
	s.open = slices.Insert(s.open, at, b)
}

// gather makes one group of the blocks that are one function of the same columns.
func (s *boxSearch) gather() {
	byName := map[string]*group{}
	for b, block := range s.model.Blocks {
		name := fmt.Sprintf("%p%d", block.Recourse, block.Reads)
		g := byName[name]
		if g == nil {
			g = &group{Block: model.Block{Reads: block.Reads, Recourse: block.Recourse}, value: model.Var(len(s.model.Columns) + len(s.groups))}
			byName[name], s.groups = g, append(s.groups, g)
		}
		if !s.seeking && block.Weight > 0 {
			g.Weight, g.member = g.Weight+block.Weight, b
		} else if g.Weight == 0 {
			g.member = b
		}
	}
}

// firstBox gives the columns that the blocks read the bounds that the master's rows imply.
func (s *boxSearch) firstBox(ctx context.Context) *box {
	b, engine := &box{bound: -infinity}, lp.New(lp.Scaled)
	defer engine.Close()
	columns, rows := make([]lp.Column, len(s.model.Columns)), make([]lp.Row, len(s.Rows))
	for j := range columns {
		columns[j] = lp.Column{Lower: s.Columns[j].Lower, Upper: s.Columns[j].Upper}
		b.lower, b.upper = append(b.lower, columns[j].Lower), append(b.upper, columns[j].Upper)
	}
	for i, row := range s.Rows {
		rows[i] = tree.Compress(row)
	}
	engine.AddColumns(columns)
	engine.AddRows(rows)
	probed := map[model.Var]bool{}
	for _, g := range s.groups {
		for _, j := range g.Reads {
			if probed[j] || len(probed) == maxProbes {
				continue
			}
			probed[j] = true
			implied := s.Columns[j]
			for k, end := range []*float64{&implied.Lower, &implied.Upper} {
				sign := float64(1 - 2*k)
				if engine.SetCost(int(j), sign); engine.Primal(ctx, lp.Limits{}) == lp.Optimal {
					*end = sign * max(sign**end, engine.Bound())
				}
			}
			engine.SetCost(int(j), 0)
			if implied.Integer {
				implied.Lower, implied.Upper = implied.Lower-narrowest, implied.Upper+narrowest
			}
			implied = linear.Tight(implied)
			b.lower[j], b.upper[j] = implied.Lower, implied.Upper
		}
	}
	return b
}

// master returns the MIP of a box: the model's columns, a value for each group, and
// the relaxation for as long as nothing else bounds it.
func (s *boxSearch) master(b *box) tree.Config {
	n := len(s.model.Columns)
	config := tree.Config{Columns: slices.Clone(s.Columns[:n]), Rows: slices.Clone(s.Rows), Offset: s.Offset, Scale: true}
	for j := range config.Columns {
		config.Columns[j].Lower, config.Columns[j].Upper = b.lower[j], b.upper[j]
	}
	bounded := make([]bool, len(s.groups))
	for _, c := range b.cuts {
		if config.Rows = append(config.Rows, c.row); len(c.row.Terms) > 0 && int(c.row.Terms[0].Var) >= n {
			bounded[int(c.row.Terms[0].Var)-n] = true
		}
	}
	needed := false
	for k, g := range s.groups {
		config.Columns = append(config.Columns, model.Column{Lower: g.Recourse.Lower, Upper: infinity, Cost: g.Weight})
		endless := slices.ContainsFunc(g.Reads, func(j model.Var) bool { return b.upper[j]-b.lower[j] == infinity })
		needed = needed || g.Weight > 0 && (endless || !bounded[k])
	}
	if !needed {
		return config
	}
	link := model.Row{Upper: infinity}
	for j := n; j < len(config.Columns); j++ {
		link.Terms, config.Columns[j].Cost = append(link.Terms, model.Term{Var: model.Var(j), Coef: -config.Columns[j].Cost}), 0
	}
	for _, column := range s.Columns[n:] {
		link.Terms = append(link.Terms, model.Term{Var: model.Var(len(config.Columns)), Coef: column.Cost})
		config.Columns = append(config.Columns, column)
	}
	for _, row := range s.Cuts {
		row.Terms = slices.Clone(row.Terms)
		for k, term := range row.Terms {
			if int(term.Var) >= n {
				row.Terms[k].Var += model.Var(len(s.groups))
			}
		}
		config.Rows = append(config.Rows, row)
	}
	config.Rows = append(config.Rows, linear.Magnified(link))
	return config
}

// solveMaster raises the bound of a box, and returns the best point found, or nil.
func (s *boxSearch) solveMaster(ctx context.Context, b *box) (point []float64, value float64, end tree.End) {
	config, ledger := s.master(b), run.New(run.Settings{})
	config.Check = func(c *tree.Candidate) {
		if !linear.Admits(s.model.Columns, s.model.Rows, clamped(c.Values, b)) {
			c.Resolve(tree.Unsettled)
			return
		}
		value := s.Offset
		for j, column := range config.Columns {
			value += column.Cost * c.Values[j]
		}
		ledger.Offer(value, model.Solution{Values: c.Values})
		if value-c.Bound <= stalledGap/10*max(1, math.Abs(value)) {
			c.Resolve(tree.Solved)
		} else {
			c.Resolve(tree.Unsettled)
		}
	}
	ledger.Offer(s.run.State().Objective, model.Solution{})
	t := tree.New(ledger, config)
	defer t.Close()
	end = t.Search(ctx, s.masterEffort)
	state := ledger.State()
	b.bound = max(b.bound, state.Bound)
	return state.Solution.Values, state.Objective, end
}

// clamped returns the master's columns of a point, within a box.
func clamped(values []float64, b *box) []float64 {
	point := make([]float64, len(b.lower))
	for j := range point {
		point[j] = min(max(values[j], b.lower[j]), b.upper[j]) + 0
	}
	return point
}

// visit gives a box one round: a solve of the master, a trial of its point, and cuts
// there. What is left of the box goes back. It reports false if the search is to stop.
func (s *boxSearch) visit(ctx context.Context, b *box) bool {
	s.run.Nodes.Add(1)
	before := b.bound
	values, value, end := s.solveMaster(ctx, b)
	switch s.prove(b.bound); {
	case b.bound > s.run.Cutoff() || b.bound == infinity:
		return true
	case values == nil && end == tree.Paused:
		s.masterEffort *= 2
		s.Race(ctx)
		s.desk.Poll(ctx)
		s.push(b)
		return true
	case values == nil:
		s.abandoned = min(s.abandoned, b.bound)
		return true
	}
	b.retire(values, b.bound > before)
	point := clamped(values, b)
	trial, finished := &Trial{Point: point, Queries: s.represent(point), Effort: s.cutEffort}, false
	s.Start(trial, func() { finished = true })
	if !s.wait(ctx, func() bool { return finished }) || s.run.Closed() {
		return false
	}
	if trial.Meets(b.bound) {
		return true
	}
	gap := s.run.State().Objective - value
	if gap == infinity {
		gap = openGap * max(1, math.Abs(value))
	}
	r := s.cutRound(b, trial, values, shortfall*max(gap, 0)*math.Pow(shortfall, float64(b.retries)))
	if !s.wait(ctx, func() bool { return r.pending == 0 }) {
		return false
	}
	own, _ := trial.masterCost()
	gain := own + r.height - value
	if end == tree.Paused && gain < value-b.bound {
		s.masterEffort *= 2
	}
	if r.unfinished > len(s.groups)/4 && s.cutEffort < mostEffort {
		s.cutEffort *= 2
	}
	switch {
	case r.separated || gain > max(leastGain*gap, stalledGap/10*max(1, math.Abs(value))) && r.violated:
		s.push(b)
	case s.split(b, point, r.spread):
	case end == tree.Paused:
		s.push(b)
	case (r.unfinished > 0 || trial.Undecided) && !trial.Failed && !r.failed && s.cutEffort < mostEffort:
		s.cutEffort *= 2
		s.push(b)
	case b.retries < maxRetries:
		b.retries++
		s.push(b)
	default:
		s.abandoned = min(s.abandoned, b.bound)
	}
	return true
}

func (s *boxSearch) wait(ctx context.Context, finished func() bool) bool {
	for s.Race(ctx); !finished() && s.desk.Wait(ctx); {
		s.Race(ctx)
	}
	return finished()
}

// retire ages the optimality cuts that are slack at a point. To be sure of an end, it
// drops old ones only if the bound has risen.
func (b *box) retire(values []float64, risen bool) {
	for k := range b.cuts {
		c := &b.cuts[k]
		excess, size := linear.Violation(c.row, values)
		if c.age++; excess > -narrowest*(1+size) || len(c.row.Terms) == 0 || int(c.row.Terms[0].Var) < len(b.lower) {
			c.age = 0
		}
	}
	if risen {
		b.cuts = slices.DeleteFunc(b.cuts, func(c cut) bool { return c.age > maxAge })
	}
}

// split divides a box at the point, along the column with the most spread, and reports
// whether there was one to divide.
func (s *boxSearch) split(b *box, point, spread []float64) bool {
	best := -1
	for j, value := range point {
		room := min(value-b.lower[j], b.upper[j]-value) > narrowest*max(1, math.Abs(value))
		if spread[j] > 0 && (room || s.Columns[j].Integer && b.lower[j] < b.upper[j]) && (best < 0 || spread[j] > spread[best]) {
			best = j
		}
	}
	if best < 0 {
		return false
	}
	below, above := point[best], point[best]
	if width := b.upper[best] - b.lower[best]; s.Columns[best].Integer {
		below = min(below, b.upper[best]-1)
		above = below + 1
	} else if width < infinity {
		below = min(max(below, b.lower[best]+evenness*width), b.upper[best]-evenness*width)
		above = below
	}
	left := &box{lower: b.lower, upper: slices.Clone(b.upper), bound: b.bound, cuts: slices.Clone(b.cuts)}
	right := &box{lower: slices.Clone(b.lower), upper: b.upper, bound: b.bound, cuts: b.cuts}
	left.upper[best], right.lower[best] = below, above
	s.push(left)
	s.push(right)
	return true
}
