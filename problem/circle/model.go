package circle

import (
	"context"
	"fmt"

	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/problem/circle/internal/greedy"
	"github.com/oraclefarm/oraclefarm/problem/circle/internal/stock"
	"github.com/oraclefarm/oraclefarm/problem/internal/bins"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/symmetry"
	oracle "github.com/oraclefarm/oraclefarm/worker/circle"
)

var (
	_ problem.Instance   = (*Instance)(nil)
	_ problem.Obstructed = (*Instance)(nil)
)

// witnessTolerance is the overlap that the master accepts. It is below the
// solution's, so that another program's rounding cannot overturn the check.
const witnessTolerance = 0.95 * oracle.Tolerance

// Model implements [problem.Instance]. It returns a [*model.Assignment] with the
// instance's items, and a slot for each type of bin; or, for several materials, a
// [*model.Compound].
func (in *Instance) Model() (model.Model, error) {
	return in.order().Model(bins.Shapes{
		Declare: func(items []int) func(*model.Assignment) {
			part := *in
			part.Items = bins.Pick(in.Items, items)
			return part.declare
		},
		Check: func(plan model.Plan) (float64, error) {
			solution, err := in.Solution(model.Solution{Plan: plan})
			if err != nil {
				return 0, err
			}
			return in.Verify(solution)
		},
	}), nil
}

// declare adds the subproblems, heuristics and bounds for placing all of a model's pieces.
func (in *Instance) declare(a *model.Assignment) {
	s, kind := in.stock(a), oracle.Kind
	if in.solid() {
		kind = oracle.SphereKind
	}
	for i, bin := range s.Bins {
		slot := &a.Slots[i]
		for _, item := range s.Items {
			slot.Forbidden = append(slot.Forbidden, !bin.Holds(item.Radius))
		}
		slot.Capacities = []model.Capacity{s.Area(bin)}
		slot.Subproblem = model.Subproblem{
			Kind: kind, Graph: in.graph(bin), Monotone: true, Splits: true,
			Question: func(load []model.Part) (proto.Raw, error) { return in.question(bin, load) },
			Check:    func(pieces []model.Piece) (float64, error) { return 0, in.check(bin, pieces) },
			Hints: model.Hints{
				Covers:     func(big, small int) bool { return in.Items[small].Radius <= in.Items[big].Radius },
				Capacities: func() []model.Capacity { return s.Capacities(bin) },
			},
		}
	}
	a.Start = func(ctx context.Context) model.Plan { return greedy.Plan(ctx, s) }
	a.Bound = s.Bound
	if s.Improvable() {
		a.Searches = &model.Searches{Kind: proto.SearchKind(kind), Instance: s.Encode, Run: oracle.Search, Improves: true}
	}
}

// solid reports whether the items are spheres.
func (in *Instance) solid() bool { return in.Bins[0].Depth != nil }

// bin returns the room between the margins of a bin.
func (in *Instance) bin(i int) stock.Bin {
	bin := in.Bins[i]
	room := oracle.Bin{Width: float64(bin.Width) - 2*in.Margin, Height: float64(bin.Height) - 2*in.Margin, Spacing: in.Spacing}
	if in.solid() {
		room.Depth = float64(*bin.Depth) - 2*in.Margin
	}
	return stock.Bin{Bin: room}
}

func (in *Instance) stock(a *model.Assignment) *stock.Stock {
	s := &stock.Stock{}
	for i, slot := range a.Slots {
		bin := in.bin(i)
		bin.Count, bin.Cost = slot.Count, slot.Cost
		s.Bins = append(s.Bins, bin)
	}
	for j, item := range a.Items {
		s.Items = append(s.Items, stock.Item{Radius: in.Items[j].Radius, Count: item.Count})
	}
	return s
}

// graph returns the paper's SDG: the anchor has the bin's size, and is joined to
// each item through a radius node, by an edge that has the radius.
func (in *Instance) graph(bin stock.Bin) *symmetry.Graph {
	g := symmetry.NewGraph(len(in.Items), symmetry.Tint("circle.bin", append(bin.Sides(), bin.Spacing)...))
	for j, item := range in.Items {
		node := g.AddNode(symmetry.Tint("circle.shape"))
		g.AddEdge(g.Anchor(), node, symmetry.Tint("circle.radius", item.Radius))
		g.AddEdge(node, g.Variable(j), symmetry.Color{})
	}
	return g
}

func (in *Instance) question(bin stock.Bin, load []model.Part) (proto.Raw, error) {
	q := oracle.Question{Bin: bin.Bin, Parts: make([]oracle.Part, len(load))}
	for k, part := range load {
		q.Parts[k] = oracle.Part{Radius: in.Items[part.Items[0]].Radius, Count: part.Count}
	}
	return proto.Encode(q)
}

func (in *Instance) check(bin stock.Bin, pieces []model.Piece) error {
	discs := make([]disc, len(pieces))
	for k, piece := range pieces {
		if piece.Item < 0 || piece.Item >= len(in.Items) {
			return fmt.Errorf("there is no item %d", piece.Item)
		}
		centre, err := in.centre(piece)
		if err != nil {
			return err
		}
		discs[k] = disc{piece.Item, centre, in.Items[piece.Item].Radius}
	}
	return checkLayout(bin.Bin, discs, witnessTolerance, func(item int) string { return fmt.Sprint("item ", item) })
}
