package mip

// A part of someone else's branch and cut. That search has rows that it has not written
// down yet, so no point found here is a solution: a node that cannot be branched on goes
// back as a leaf, with all that are still open.

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/cutpool"
	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/internal/lp"
	"github.com/oraclefarm/oraclefarm/internal/recent"
	"github.com/oraclefarm/oraclefarm/proto"
)

// SubtreeKind names the job.
const SubtreeKind = "mip-subtree"

// A job ends early with maxLeaves, which may lead to cuts or to a lower cutoff, or with
// maxBranches, which must fit into a message.
const maxLeaves, maxBranches = 4, 8192

// Subtree is the body of the job, whose shared part is a [Program].
type Subtree struct {
	// Rows is the number of the program's rows that are always in the LP. The others are
	// cuts, which enter it when they are violated.
	Rows int `msgpack:"rows"`
	// Boxes are the nodes to search. Each is its bound, and then a column, a lower and an
	// upper bound for each integer column that it narrows.
	Boxes [][]float64 `msgpack:"boxes"`
	// Cutoff is the cost above which a node is dropped.
	Cutoff float64 `msgpack:"cutoff"`
	// History is the pseudo-costs, as a sparse vector with [HistoryWidth] places for each
	// column: downwards and then upwards, the sum of the gains and their number.
	History []float64 `msgpack:"history"`
}

// HistoryWidth is explained at [Subtree.History].
const HistoryWidth = 4

// Fate is what has become of a node.
type Fate int

// A Closed node is pruned, or has been branched on. A Leaf is for the tree's owner to solve.
const (
	Closed Fate = iota
	Open
	Leaf
)

// Branch is a node of a [Frontier].
type Branch struct {
	// Parent is the index of an earlier branch, which this one narrows in a Column. None of
	// these mean anything for a box of the question.
	Parent, Column int
	Lower, Upper   float64
	Bound          float64
	Fate           Fate
}

// branchWidth is the numbers of a Branch.
const branchWidth = 6

// Frontier is the answer to a Subtree. Every integer point of the boxes that meets the rows
// and is not above the cutoff lies in a branch that is not Closed.
type Frontier struct {
	// Branches starts with one for each box.
	Branches []Branch
	// History is what is to be added to the pseudo-costs, as a dense vector.
	History []float64
	Nodes   int
}

// Read returns the frontier in an answer, or why it is none. Its claim is trusted.
func (q *Subtree) Read(p *Program, answer proto.Answer) (f Frontier, err error) {
	rows := answer.Witness
	if len(rows) != 3 || len(rows[0]) != 1 || !(rows[0][0] >= 0 && rows[0][0] < math.MaxInt32) ||
		len(rows[2])%branchWidth != 0 || len(rows[2]) < branchWidth*len(q.Boxes) || slices.ContainsFunc(rows[1], notFinite) {
		return f, errors.New("the witness is not a count, pseudo-costs and branches")
	}
	f.Nodes = int(rows[0][0])
	if f.History, err = scatter(make([]float64, HistoryWidth*len(p.Cost)), rows[1]); err != nil {
		return f, err
	}
	index := func(value float64, count int) bool { return value >= 0 && value < float64(count) && whole(value) }
	for b := range slices.Chunk(rows[2], branchWidth) {
		box := len(f.Branches) < len(q.Boxes)
		if !index(b[5], int(Leaf)+1) || !(b[4] < infinity) || !box && (!index(b[0], len(f.Branches)) || !p.narrows(b[1:4])) {
			return f, fmt.Errorf("branch %d is malformed", len(f.Branches))
		}
		f.Branches = append(f.Branches, Branch{int(b[0]), int(b[1]), b[2], b[3], b[4], Fate(b[5])})
	}
	return f, nil
}

// narrows reports whether three numbers are an integer column and two bounds for it.
func (p *Program) narrows(c []float64) bool {
	return len(c) == 3 && c[0] >= 0 && c[0] < float64(len(p.Cost)) && whole(c[0]) && p.Integer[int(c[0])] &&
		whole(c[1]) && whole(c[2]) && c[1] < infinity && c[2] > -infinity
}

var recentPrograms recent.Cache[*Program]

// SearchSubtree does the job.
func SearchSubtree(ctx context.Context, q proto.Question) (proto.Answer, error) {
	meter := effort.New(ctx, q.Effort)
	e, err := newExplorer(q, meter)
	if err != nil {
		return proto.Answer{}, fmt.Errorf("mip: %w", err)
	}
	defer e.engine.Close()
	before := e.history()
	for len(e.leaves) < maxLeaves && 2*e.nodes < maxBranches && e.next(e.explore) && !meter.Out() {
	}
	learnt := e.history()
	for k := range learnt {
		learnt[k] -= before[k]
	}
	return proto.Answer{ID: q.ID, Verdict: proto.Yes, Work: meter.Work(), Witness: [][]float64{{float64(e.nodes)}, Sparse(learnt), e.frontier()}}, nil
}

// explorer is a search that keeps no solution.
type explorer struct {
	*search
	cuts          *cutpool.Pool
	boxes, leaves []*node
	nodes         int
}

func newExplorer(q proto.Question, meter *effort.Meter) (*explorer, error) {
	p, err := recentPrograms.Get(q.Shared, func(raw proto.Raw) (*Program, error) {
		p, err := proto.Decode[Program](raw)
		if err != nil {
			return nil, err
		}
		return &p, p.Validate()
	})
	if err != nil {
		return nil, err
	}
	body, err := proto.Decode[Subtree](q.Body)
	if err != nil {
		return nil, err
	}
	known, err := scatter(make([]float64, HistoryWidth*len(p.Cost)), body.History)
	if err != nil || body.Rows < 0 || body.Rows > len(p.RowLower) || !(body.Cutoff > -infinity) || slices.ContainsFunc(known, notFinite) {
		return nil, errors.New("the rows, the cutoff or the pseudo-costs do not fit the program")
	}
	e := &explorer{cuts: cutpool.New(body.Rows)}
	for _, box := range body.Boxes {
		if len(box) == 0 || !(box[0] < infinity) {
			return nil, errors.New("a box has no bound")
		}
		n := &node{bound: box[0], level: box[0]}
		for c := range slices.Chunk(box[1:], 3) {
			if !p.narrows(c) {
				return nil, errors.New("a box is not made of bounds on integer columns")
			}
			n.changes = append(n.changes, change{int32(c[0]), c[1], c[2]})
		}
		e.boxes = append(e.boxes, n)
	}
	for i := body.Rows; i < len(p.RowLower); i++ {
		row := lp.Row{Lower: p.RowLower[i], Upper: p.RowUpper[i]}
		row.Columns, row.Coefs = p.Row(i)
		e.cuts.Rest(e.cuts.Find(row))
	}
	own, entries := *p, p.Starts[body.Rows]
	own.RowLower, own.RowUpper, own.Starts = p.RowLower[:body.Rows], p.RowUpper[:body.Rows], p.Starts[:body.Rows+1]
	own.Columns, own.Coefs = p.Columns[:entries], p.Coefs[:entries]
	e.search = newSearch(&component{Program: &own}, meter, lp.Scaled)
	e.value, e.floor, e.open = body.Cutoff+2*gap*(1+math.Abs(body.Cutoff)), -infinity, slices.Clone(e.boxes)
	slices.SortStableFunc(e.open, func(a, b *node) int { return cmp.Compare(a.level, b.level) }) // which makes it a heap
	for k := 0; k < len(known); k += 2 {
		for _, h := range []*history{&e.pseudo[k/HistoryWidth][k/2%2], &e.average[k/2%2]} {
			h.gain, h.count = h.gain+known[k], h.count+known[k+1]
		}
	}
	return e, nil
}

func (e *explorer) history() (flat []float64) {
	for _, h := range e.pseudo {
		flat = append(flat, h[0].gain, h[0].count, h[1].gain, h[1].count)
	}
	return flat
}

// explore is [search.process] with cuts and leaves.
func (e *explorer) explore(n *node) {
	e.nodes++
	e.cuts.Purge(e.engine)
	status, bound := e.solveNode()
	for status == lp.Optimal && bound < e.cutoff() {
		if e.cuts.Age(e.engine.Duals()); !e.cuts.Recall(e.engine.Values()) {
			break
		}
		e.cuts.Flush(e.engine)
		status, bound = e.solveNode()
	}
	e.meter.Spend(e.cuts.Visited)
	e.cuts.Visited = 0
	switch e.learn(n, bound); {
	case n.bound >= e.cutoff():
	case status == lp.Stopped && e.nodes > 1 && e.meter.Out():
		e.stack = append(e.stack, n)
	case status != lp.Optimal || !e.branch(n, bound):
		e.leaves = append(e.leaves, n)
	}
}

// frontier returns the branches that lead to the nodes which are left.
func (e *explorer) frontier() (flat []float64) {
	places := map[*node]int{}
	add := func(n *node, parent int, c change) {
		places[n], flat = len(places), append(flat, float64(parent), float64(c.column), c.lower, c.upper, min(n.bound, math.MaxFloat64), float64(Closed))
	}
	for _, n := range e.boxes {
		add(n, 0, change{})
	}
	var place func(n *node) int
	place = func(n *node) int {
		if _, ok := places[n]; !ok {
			add(n, place(n.parent), n.changes[0])
		}
		return places[n]
	}
	for fate, nodes := range [...][]*node{Open: slices.Concat(e.stack, e.open), Leaf: e.leaves} {
		for _, n := range nodes {
			at := place(n)
			flat[branchWidth*(at+1)-1] = float64(fate)
		}
	}
	return flat
}
