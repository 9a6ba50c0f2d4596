package tree

// A tree that has grown large, and seldom comes to an integer point, gives its best nodes to
// the farm. A job searches them for a while with the cuts so far, and hands back what is
// still open. Integer points come back too, so the handler sees each of them here.

import (
	"context"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/mip"
	"github.com/oraclefarm/oraclefarm/master/internal/desk"
	"github.com/oraclefarm/oraclefarm/proto"
)

// Nodes go to the farm once there have been leastNodes, and while there are nodesPerCandidate
// for each integer point. Tests lower them.
var leastNodes, nodesPerCandidate int64 = 500, 20

const (
	// A job has at most maxBoxes nodes. It gets subtreeEffort or, since it starts with no
	// basis, that of leastSolves if that is more.
	maxBoxes                                = 16
	subtreeEffort, leastSolves proto.Effort = 50_000, 200
)

// subtrees is what the tree has with the farm.
type subtrees struct {
	jobs []*subtreeJob
	// program is the rows and the cuts, as of when the tree had found so many.
	program *mip.Program
	blob    *proto.Blob
	found   int
}

type subtreeJob struct {
	// nodes has the one with the least bound first.
	nodes  []*node
	ticket *desk.Ticket
}

// delegates reports whether the best open node is for the farm.
func (t *Tree) delegates() bool {
	return t.Subtrees && t.nodes >= leastNodes && t.nodes >= nodesPerCandidate*t.candidates &&
		t.next == nil && t.open.remote() && t.Desk.Offers(mip.SubtreeKind)
}

// delegate starts a job on the best open nodes.
func (t *Tree) delegate(ctx context.Context) {
	if t.root.stale {
		t.refixRoot()
	}
	program, job := t.program(), &subtreeJob{}
	question := &mip.Subtree{Rows: len(t.ownRows), Cutoff: t.cutoff - t.Offset, History: mip.Sparse(t.costs.flat())}
	for share := min(maxBoxes, 1+len(t.open.best)/(2*t.Desk.Slots(mip.SubtreeKind))); len(job.nodes) < share && t.open.remote(); {
		n := t.open.pop()
		job.nodes, question.Boxes = append(job.nodes, n), append(question.Boxes, t.box(n))
	}
	body, _ := proto.Encode(question) // numbers always encode
	effort := max(subtreeEffort, leastSolves*t.work/proto.Effort(max(1, t.cuts.Clock)))
	t.away.jobs = append(t.away.jobs, job)
	job.ticket = t.Desk.Start(ctx, desk.Job{
		Question: proto.Question{Kind: mip.SubtreeKind, Effort: effort, Body: body, Shared: t.away.blob},
		Priority: -math.MaxFloat64, Run: mip.SearchSubtree,
	}, func(answer proto.Answer) {
		t.away.jobs = slices.DeleteFunc(t.away.jobs, func(other *subtreeJob) bool { return other == job })
		frontier, err := question.Read(program, answer)
		if err == nil {
			t.graft(job.nodes, frontier)
			return
		}
		t.run.Log.Warn("a search of the tree failed on the farm, and the master goes on alone", "kind", mip.SubtreeKind, "reason", err)
		t.Subtrees = false
		for _, n := range job.nodes {
			t.enqueue(n)
		}
	})
}

// program brings the jobs' shared part up to date.
func (t *Tree) program() *mip.Program {
	if t.away.program == nil || t.away.found != t.found {
		rows := slices.Clip(t.ownRows)
		for _, c := range t.cuts.All() {
			rows = append(rows, c.Row)
		}
		p := t.mip(rows)
		data, _ := proto.Encode(p) // numbers always encode
		t.away.program, t.away.blob, t.away.found = p, proto.NewBlob(data), t.found
	}
	return t.away.program
}

// box returns a node as a job takes it.
func (t *Tree) box(n *node) []float64 {
	box, places := []float64{n.bound - t.Offset}, map[int32]int{}
	for ; n != nil; n = n.parent {
		for _, c := range n.changes {
			if at := places[c.column]; at > 0 {
				box[at], box[at+1] = max(box[at], c.lower), min(box[at+1], c.upper)
			} else if t.Columns[c.column].Integer {
				places[c.column], box = len(box)+1, append(box, float64(c.column), c.lower, c.upper)
			}
		}
	}
	return box
}

// graft puts what is left of some nodes back into the tree. The best leaf comes next, for
// the sake of the incumbent.
func (t *Tree) graft(nodes []*node, frontier mip.Frontier) {
	t.nodes += int64(frontier.Nodes)
	t.run.Nodes.Add(int64(frontier.Nodes))
	t.costs.add(frontier.History)
	for k, branch := range frontier.Branches {
		if k == len(nodes) {
			nodes = append(nodes, nodes[branch.Parent].child(change{int32(branch.Column), branch.Lower, branch.Upper}))
		}
		n := nodes[k]
		n.bound, n.visited, n.distance, n.start = max(n.bound, branch.Bound+t.Offset), branch.Fate == mip.Leaf, 0, nil
		switch {
		case branch.Fate == mip.Closed || n.bound > t.cutoff:
		case n.visited && (t.next == nil || n.bound < t.next.bound):
			t.plunge(n)
		default:
			t.enqueue(n)
		}
	}
}
