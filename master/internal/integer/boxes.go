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
	"iter"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/mip"
	"github.com/oraclefarm/oraclefarm/master/internal/desk"
	"github.com/oraclefarm/oraclefarm/master/internal/linear"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// A box is split once a round of cuts gains less than leastGain of its gap. The
	// cuts may fall short by shortfall of it, or of what their point loses.
	leastGain, shortfall = 0.3, 0.03
	// pull is how far a point is moved towards the incumbent before it is cut.
	pull = 0.25
	// openGap is the relative gap that is assumed while there is no solution.
	openGap = 0.01
	// A continuous column is split only where both sides are wider than narrowest,
	// relative to its size, and no nearer to an end than evenness of its range.
	narrowest, evenness = 1e-7, 0.1
	// maxRetries is how often a box that cannot be split is cut more finely.
	maxRetries = 5
	// A cut that has been slack for restAge rounds enters the master's LP only when it is
	// violated, and one that has been for maxAge is dropped.
	restAge, maxAge = 1, 60
	// firstMaster is the effort for one solve of the master.
	firstMaster proto.Effort = 200_000
	// mostEffort, which is days, ends the growth of an envelope's effort.
	mostEffort proto.Effort = 1 << 38
	// Another box is visited while fewer than backlog questions wait for each worker slot.
	backlog = 8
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
	// plain says that the next round is to be at the master's own point.
	plain bool
}

type cut struct {
	row model.Row
	age int
}

func (c cut) resting() bool { return c.age > restAge }

// boxSearch is the state of [Problem.Branch].
type boxSearch struct {
	*Problem
	Relaxation
	groups []*group
	// groupOf has the index of each block's group.
	groupOf []int
	// open is in order of falling bounds, and the oldest is last among equals.
	open      []*box
	visits    []*visit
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
	defer func() {
		for _, v := range s.visits {
			v.stop()
		}
	}()
	for len(s.open)+len(s.visits) > 0 && ctx.Err() == nil && !s.run.Closed() && s.err == nil && s.desk.Err() == nil {
		s.Race(ctx)
		switch ready := slices.IndexFunc(s.visits, func(v *visit) bool { return v.ready() }); {
		case ready >= 0:
			v := s.visits[ready]
			if v.ready, _ = v.resume(); v.ready == nil {
				s.visits = slices.Delete(s.visits, ready, ready+1)
			}
			s.prove()
		case len(s.open) > 0 && (len(s.visits) == 0 || s.hungry()):
			s.begin(ctx)
		case !s.desk.Wait(ctx):
			return
		}
	}
}

// hungry reports whether the farm has room for another visit. One that waits for its master has
// most of its questions still to ask.
func (s *boxSearch) hungry() bool {
	slots := s.desk.Slots(mip.Kind)
	return len(s.visits) <= slots && -s.desk.Idle(mip.Kind) < backlog*slots
}

// visit is a round on a box. It is a coroutine, so that the next box can have its turn
// while this one waits for the farm.
type visit struct {
	*box
	// ready reports whether it can go on. resume returns the next such test, or nil at the end.
	ready  func() bool
	resume func() (func() bool, bool)
	stop   func()
}

// begin starts a visit to the best open box.
func (s *boxSearch) begin(ctx context.Context) {
	v := &visit{box: s.open[len(s.open)-1], ready: func() bool { return true }}
	v.resume, v.stop = iter.Pull(func(await func(func() bool) bool) {
		if v.bound <= s.run.Cutoff() {
			s.work(ctx, v.box, await)
		}
	})
	s.open, s.visits = s.open[:len(s.open)-1], append(s.visits, v)
}

// prove records the bound of the search.
func (s *boxSearch) prove() {
	bound := s.abandoned
	if len(s.open) > 0 {
		bound = min(bound, s.open[len(s.open)-1].bound)
	}
	for _, v := range s.visits {
		bound = min(bound, v.bound)
	}
	if !s.seeking || bound == infinity {
		s.run.Prove(bound)
	}
}

func (s *boxSearch) push(b *box) {
	at, _ := slices.BinarySearchFunc(s.open, b, func(x, y *box) int { return cmp.Compare(y.bound, x.bound) })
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
		s.groupOf = append(s.groupOf, int(g.value)-len(s.model.Columns))
		if !s.seeking && block.Weight > 0 {
			g.Weight, g.member = g.Weight+block.Weight, b
		} else if g.Weight == 0 {
			g.member = b
		}
	}
}

// work gives a box one round: a solve of the master, a trial of its point, and cuts
// there. What is left of the box goes back. await returns once its test holds, or false if
// the search is to stop.
func (s *boxSearch) work(ctx context.Context, b *box, await func(func() bool) bool) {
	before := b.bound
	values, value, paused := s.solveMaster(ctx, b, await)
	switch s.prove(); {
	case b.bound > s.run.Cutoff() || b.bound == infinity:
		return
	case values == nil && paused:
		s.masterEffort *= 2
		s.desk.Poll(ctx)
		s.push(b)
		return
	case values == nil:
		s.abandoned = min(s.abandoned, b.bound)
		return
	}
	b.retire(values, b.bound > before)
	point := clamped(values, b)
	pending := 0
	try := func(point []float64, hasty bool) *Trial {
		trial := &Trial{Point: point, Queries: s.represent(point), Effort: s.cutEffort, Hasty: hasty}
		floors := s.heights(b, point)
		for at := range trial.Queries {
			if k := s.groupOf[at]; s.groups[k].Weight > 0 && !trial.Queries[at].Costless {
				trial.Queries[at].Floor = floors[k]
			}
		}
		pending++
		s.Start(trial, func() { pending-- })
		return trial
	}
	between := slices.Clone(point)
	blended := !b.plain && s.blend(between, b)
	vertex := try(point, blended)
	trial := vertex
	if blended {
		trial = try(between, false)
	}
	for _, corner := range s.corners(point, b) {
		try(corner, true)
	}
	if !await(func() bool { return pending == 0 }) || s.run.Closed() {
		return
	}
	if vertex.Meets(b.bound) {
		return
	}
	gap := s.gapFrom(value)
	// Rough cuts will do at a point that is far worse than the incumbent.
	tolerance := shortfall * max(gap, 0) * math.Pow(shortfall, float64(b.retries))
	if loss, _ := trial.value(); blended && loss < infinity {
		tolerance = max(tolerance, shortfall*(loss-s.run.State().Objective))
	}
	r := s.cutRound(b, trial, values, tolerance)
	if !await(func() bool { return r.pending == 0 }) {
		return
	}
	own, _ := vertex.masterCost()
	gain := own + r.height - value
	if paused && gain < value-b.bound {
		s.masterEffort *= 2
	}
	if r.unfinished > len(s.groups)/4 && s.cutEffort < mostEffort {
		s.cutEffort *= 2
	}
	switch b.plain = false; {
	case r.separated || gain > max(leastGain*gap, stalledGap/10*max(1, math.Abs(value))) && r.violated:
		s.push(b)
	case blended:
		b.plain = true
		s.push(b)
	case s.split(b, point, r.spread):
	case paused:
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
}

// gapFrom returns how far the incumbent is above a value, or is assumed to be.
func (s *boxSearch) gapFrom(value float64) float64 {
	if gap := s.run.State().Objective - value; gap < infinity {
		return gap
	}
	return openGap * max(1, math.Abs(value))
}

// blend moves the continuous columns of a point towards the incumbent, and reports
// whether any has moved. The master's own points leap about, and give poor cuts.
func (s *boxSearch) blend(point []float64, b *box) (moved bool) {
	best := s.run.State().Solution.Values
	if best == nil {
		return false
	}
	for j, value := range clamped(best, b) {
		if step := pull * (value - point[j]); !s.Columns[j].Integer && math.Abs(step) > narrowest*max(1, math.Abs(value)) {
			point[j], moved = point[j]+step, true
		}
	}
	return moved
}

// corners returns the other solutions of the master that come from rounding the
// continuous columns of a point to the ends of the box, where the envelopes are exact:
// those that are near one, all upwards, and all downwards.
func (s *boxSearch) corners(point []float64, b *box) (found [][]float64) {
	for _, reach := range [][2]float64{{evenness, evenness}, {narrowest, 1}, {1 - narrowest, 1}} {
		corner := slices.Clone(point)
		for j, value := range point {
			switch width := b.upper[j] - b.lower[j]; {
			case s.Columns[j].Integer || width == infinity:
			case value-b.lower[j] < reach[0]*width:
				corner[j] = b.lower[j]
			case b.upper[j]-value < reach[1]*width:
				corner[j] = b.upper[j]
			}
		}
		same := func(other []float64) bool { return slices.Equal(corner, other) }
		if !same(point) && !slices.ContainsFunc(found, same) && linear.Admits(s.model.Columns, s.model.Rows, corner) {
			found = append(found, corner)
		}
	}
	return found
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
