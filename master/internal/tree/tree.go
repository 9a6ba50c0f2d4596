// Package tree is a single-tree branch and cut that knows no problem. Integer
// points go to a handler, which may answer later: the node is then parked, its
// bound stays in the global bound, and the search goes on elsewhere.
//
// Nodes are pruned on the LP engine's audited dual bound, never on its
// objective. All cuts are globally valid, so they may arrive at any time.
package tree

import (
	"context"
	"math"

	"github.com/oraclefarm/oraclefarm/internal/cutpool"
	"github.com/oraclefarm/oraclefarm/internal/lp"
	"github.com/oraclefarm/oraclefarm/internal/mip"
	"github.com/oraclefarm/oraclefarm/master/internal/desk"
	"github.com/oraclefarm/oraclefarm/master/internal/orbit"
	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// integrality is how far from an integer a value may be and count as one.
	integrality = 1e-6
	// feasibility and noise are the absolute and the relative part of the
	// amount by which a row may be missed.
	feasibility = 1e-6
	noise       = 1e-9
	// wellScaled is the largest coefficient, and the inverse of the smallest,
	// with which the LP runs unscaled.
	wellScaled = 1e4
	// maxParked bounds the nodes that wait, many of them on the same question.
	maxParked = 4096
	// defaultMemory is the bytes of open nodes beyond which the search goes
	// depth first.
	defaultMemory = 256 << 20
)

// Config is a MIP, min Offset + c·x, with the callbacks that complete it.
type Config struct {
	Columns []model.Column
	Rows    []model.Row
	Offset  float64
	// Lazy rows belong to the MIP, but would slow its LP more than they tighten
	// it. They propagate, and enter the LP only to cut off an integer point.
	Lazy []model.Row

	// Check judges each integer point, and offers solutions to the run. It must
	// call [Candidate.Resolve], at once or from a reply of the desk.
	Check func(*Candidate)
	// Fractional, if set, sees each point that is branched on.
	Fractional func(values []float64)
	// Separators return valid rows that a point of the LP violates.
	Separators []func(values []float64) []model.Row
	// GeneralCuts adds CGL's cuts at a fractional root. They are valid beside Lazy,
	// Check, Separators and Symmetry.
	GeneralCuts bool
	// Symmetry, if set, is run at every node.
	Symmetry *orbit.Handler
	// Subtrees lets the Desk's farm search parts of a large tree, and trusts it. There they
	// go without Separators, Symmetry and Class.
	Subtrees bool
	// Class, if set, restricts branching to the fractional columns of the
	// highest class. Preference, if set, breaks ties, higher first.
	Class      []int
	Preference []float64

	// Desk, with the oracle's Kind, is needed if Check ever answers later.
	Desk *desk.Desk
	Kind string
	// Restricted says that the MIP holds only some of the problem's solutions,
	// so that its bound proves nothing about the run.
	Restricted bool
	// Discrete says that Check judges a point by its integer columns alone, rows
	// included, so that it can stand in for an LP that fails.
	Discrete bool
	// Scale makes the LP rescale its matrix, for cuts of unknown size.
	Scale bool
	// Memory overrides the bytes that open nodes may take.
	Memory int
	// Watch, in tests, is an optimal point that nothing may cut off.
	Watch *Watch
}

// End says why a search returned.
type End int

const (
	// Finished means that no node is left, or that the run is closed. The bound
	// is finite if nodes had to be abandoned.
	Finished End = iota
	// Paused means that the effort is spent or the context is done. The search
	// can be resumed.
	Paused
	// Waiting means that there is nothing to do until the desk delivers a reply.
	Waiting
	// Unbounded means that an LP of the master is unbounded.
	Unbounded
)

// Tree is a search in progress. It belongs to the desk's goroutine.
type Tree struct {
	Config
	run      *run.Run
	lp       lp.Engine
	integers []int32
	ownRows  []lp.Row // the model's, if GeneralCuts or Subtrees needs them
	domain   *domain
	cuts     *cutpool.Pool
	costs    pseudoCosts

	open      queue
	next      *node // the child to plunge into
	parked    []*Candidate
	away      subtrees
	abandoned float64 // the least bound of the nodes that cannot be decided

	path      []*node // from the root to the node whose bounds are in the domain
	marks     []int   // the length of the trail before each node of the path
	decisions []orbit.Decision

	cutoff    float64
	root      rootLP
	basis     lp.Basis   // scratch
	loaded    *warmStart // the snapshot that the LP is at, if any
	values    []float64  // the LP's point at the current node
	work      proto.Effort
	pivotWork float64
	// candidates counts the integer points, and found the cuts.
	nodes, candidates int64
	found             int
	unbounded         bool
}

// New returns a tree with only its root. Close it when done.
func New(r *run.Run, config Config) *Tree {
	t := &Tree{Config: config, run: r, abandoned: math.Inf(1), cutoff: math.Inf(1)}
	t.open.limit = defaultMemory
	if config.Memory > 0 {
		t.open.limit = config.Memory
	}
	t.domain = newDomain(config.Columns)
	t.costs = newPseudoCosts(len(config.Columns))
	columns := make([]lp.Column, len(config.Columns))
	for j, c := range config.Columns {
		columns[j] = lp.Column{Lower: t.domain.lower[j], Upper: t.domain.upper[j], Cost: c.Cost}
		if c.Integer {
			t.integers = append(t.integers, int32(j))
		}
	}
	rows := make([]lp.Row, len(config.Rows))
	for i, declared := range config.Rows {
		rows[i] = Compress(declared)
		t.domain.watch(rows[i])
		for _, coef := range rows[i].Coefs {
			t.Scale = t.Scale || math.Abs(coef) > wellScaled || math.Abs(coef) < 1/wellScaled
		}
	}
	for _, declared := range config.Lazy {
		t.domain.watch(Compress(declared))
	}
	t.lp = lp.New(lp.Scaling(t.Scale))
	t.lp.AddColumns(columns)
	t.lp.AddRows(rows)
	t.cuts = cutpool.New(len(rows))
	t.pivotWork = 1 + float64(len(columns)+2*len(rows))/250
	if t.Rows = nil; t.GeneralCuts || t.Subtrees {
		t.ownRows = rows
	}
	if t.domain.consistent() {
		t.next = &node{bound: math.Inf(-1)}
	}
	return t
}

// Close frees the LP and cancels what parked nodes wait for.
func (t *Tree) Close() {
	for _, c := range t.parked {
		c.drop()
	}
	for _, job := range t.away.jobs {
		job.ticket.Cancel()
	}
	t.parked, t.away.jobs = nil, nil
	t.lp.Close()
}

// Nodes returns the number of nodes that this tree has processed.
func (t *Tree) Nodes() int64 { return t.nodes }

// Work returns the effort that the search has spent on the master.
func (t *Tree) Work() proto.Effort { return t.work }

// Bound returns the least bound of the nodes that are left.
func (t *Tree) Bound() float64 {
	bound := min(t.abandoned, t.open.bound())
	if t.next != nil {
		bound = min(bound, t.next.bound)
	}
	for _, c := range t.parked {
		bound = min(bound, c.node.bound)
	}
	for _, job := range t.away.jobs {
		bound = min(bound, job.nodes[0].rounded)
	}
	return bound
}

// Solve searches until the tree is finished or the context is done.
func (t *Tree) Solve(ctx context.Context) End {
	for {
		end := t.Search(ctx, math.MaxInt64/2)
		if end != Waiting {
			return end
		}
		if !t.Desk.Wait(ctx) {
			return Paused
		}
	}
}

// Search processes nodes for about the given effort, and never waits for the
// farm while it could do anything else.
func (t *Tree) Search(ctx context.Context, effort proto.Effort) End {
	for until := t.work + effort; ; {
		if t.Desk != nil {
			t.Desk.Poll(ctx)
		}
		t.applyCutoff()
		if !t.Restricted {
			t.run.Prove(t.Bound())
		}
		idle := t.next == nil && t.open.empty()
		switch {
		case t.unbounded:
			return Unbounded
		case t.run.Closed() || idle && len(t.parked)+len(t.away.jobs) == 0:
			return Finished
		case ctx.Err() != nil || t.work >= until:
			return Paused
		case idle || len(t.parked) > 0 && (len(t.parked) >= maxParked || !t.Desk.Hungry(t.Kind)):
			return Waiting
		case t.delegates():
			if len(t.away.jobs) > 0 && t.Desk.Idle(mip.SubtreeKind) <= 0 {
				return Waiting
			}
			t.delegate(ctx)
			continue
		}
		n := t.next
		if t.next = nil; n == nil {
			n = t.open.pop()
		}
		t.process(ctx, n)
	}
}

// applyCutoff acts on a new incumbent, whoever found it.
func (t *Tree) applyCutoff() {
	cutoff := t.run.Cutoff()
	if cutoff >= t.cutoff {
		return
	}
	t.cutoff = cutoff
	t.domain.limitObjective(cutoff - t.Offset)
	t.Watch.retire(cutoff)
	t.open.prune(cutoff)
	for k := len(t.parked) - 1; k >= 0; k-- {
		if c := t.parked[k]; c.node.bound > cutoff {
			t.unpark(c)
			c.drop()
		}
	}
	t.root.stale = t.root.node != nil
}
