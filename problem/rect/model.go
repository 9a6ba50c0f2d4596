package rect

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/oraclefarm/oraclefarm/internal/grid"
	"github.com/oraclefarm/oraclefarm/internal/saw"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/problem/internal/bins"
	"github.com/oraclefarm/oraclefarm/problem/rect/internal/bound"
	"github.com/oraclefarm/oraclefarm/problem/rect/internal/greedy"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/symmetry"
	oracle "github.com/oraclefarm/oraclefarm/worker/rect"
)

var (
	_ problem.Instance   = (*Instance)(nil)
	_ problem.Obstructed = (*Instance)(nil)
)

// Model implements [problem.Instance]. It returns a [*model.Assignment] with the
// instance's items, and a slot for each type of bin; or, for a roll or several
// materials, a [*model.Compound].
func (in *Instance) Model() (model.Model, error) {
	if in.Roll != 0 {
		return in.rollModel(), nil
	}
	return in.order().Model(in.shapes()), nil
}

func (in *Instance) shapes() bins.Shapes {
	return bins.Shapes{
		Declare: func(items []int) func(*model.Assignment) { return in.part(items).declare },
		Check: func(plan model.Plan) (float64, error) {
			solution, err := in.solution(plan)
			if err != nil {
				return 0, err
			}
			return in.Verify(solution)
		},
	}
}

// part returns the instance with some of its items, in the same units.
func (in *Instance) part(items []int) *Instance {
	part := *in
	part.Items, part.places = bins.Pick(in.Items, items), in.units().places
	return &part
}

// declare adds the subproblems, heuristics and bounds for placing all of a model's pieces.
func (in *Instance) declare(a *model.Assignment) {
	g := in.grid(a)
	bounds := bound.New(g)
	for i := range a.Slots {
		b, slot := binType{g.Bins[i], g.Items, in.Guillotine}, &a.Slots[i]
		slot.Forbidden = b.forbidden()
		slot.Capacities = []model.Capacity{b.area()}
		slot.Subproblem = model.Subproblem{
			Kind: in.kind(), Graph: b.graph(), Monotone: true, Splits: true, Question: b.question, Check: b.check,
			Hints: model.Hints{Covers: b.covers, Capacities: func() []model.Capacity { return bounds.Capacities(i) }},
		}
	}
	a.Start = func(ctx context.Context) model.Plan { return greedy.Plan(ctx, g) }
	a.Bound = bounds.Cost
	a.Searches = &model.Searches{Kind: proto.SearchKind(in.kind()), Instance: g.Encode, Run: oracle.Search, Improves: true, Prices: true}
	if in.Guillotine {
		a.Searches.Run = oracle.SearchGuillotine
	}
}

// kind names the oracle, and so keeps the pool's answers about guillotine layouts apart
// from those about free ones. The first solution and the bounds hold for both.
func (in *Instance) kind() string {
	if in.Guillotine {
		return oracle.GuillotineKind
	}
	return oracle.Kind
}

// Obstacle implements [problem.Obstructed]: it names an item that fits no bin.
func (in *Instance) Obstacle() *problem.FieldError {
	order := in.order()
	g := in.grid(order.Assignment())
	return order.Obstacle(
		func(item, bin int) bool { return g.Bins[bin].Holds(g.Items[item].Shape) },
		func(item, bin int) bool {
			return g.Bins[bin].Holds(grid.Shape{Width: g.Items[item].Height, Height: g.Items[item].Width})
		}, in.size)
}

// binType is the subproblem of one type of bin.
type binType struct {
	grid.Bin
	items      []grid.Item
	guillotine bool
}

func (b binType) forbidden() []bool {
	forbidden := make([]bool, len(b.items))
	for j, item := range b.items {
		forbidden[j] = !b.Holds(item.Shape)
	}
	return forbidden
}

// areaSteps is the resolution of the area row.
const areaSteps = 1 << 40

// area returns the row of the items' shares of the bin's area. They are rounded
// down to whole steps, so their sums are exact; and since the rounding errors of
// a full bin come to less than one step, no valid filling exceeds the limit.
func (b binType) area() model.Capacity {
	row := model.Capacity{Weight: make([]float64, len(b.items)), Limit: 1}
	for j, item := range b.items {
		if b.Holds(item.Shape) {
			row.Weight[j] = math.Floor(item.Area()/b.Area()*areaSteps) / areaSteps
		}
	}
	return row
}

// graph returns the paper's SDG: the anchor has the bin's size, and is joined to
// each item through a node of its own, by an edge that has the item's shape.
func (b binType) graph() *symmetry.Graph {
	g := symmetry.NewGraph(len(b.items), symmetry.Tint("rect.bin", float64(b.Width), float64(b.Height)))
	for j, item := range b.items {
		kind := "rect.fixed"
		if item.Rotate {
			kind = "rect.turnable"
		}
		node := g.AddNode(symmetry.Tint("rect.shape"))
		g.AddEdge(g.Anchor(), node, symmetry.Tint(kind, float64(item.Width), float64(item.Height)))
		g.AddEdge(node, g.Variable(j), symmetry.Color{})
	}
	return g
}

func (b binType) question(load []model.Part) (proto.Raw, error) {
	q := oracle.Question{Width: b.Width, Height: b.Height, Parts: make([]oracle.Part, len(load))}
	for k, part := range load {
		item := b.items[part.Items[0]]
		q.Parts[k] = oracle.Part{Width: item.Width, Height: item.Height, Count: part.Count, Rotate: item.Rotate}
	}
	return proto.Encode(q)
}

// covers holds only where the small piece can take over the big one's very place.
func (b binType) covers(big, small int) bool {
	outer, inner := b.items[big], b.items[small]
	return inner.Width <= outer.Width && inner.Height <= outer.Height && (inner.Rotate || !outer.Rotate)
}

var errPlace = errors.New("a place is not two whole coordinates and a 0 or a 1")

func (b binType) check(pieces []model.Piece) (float64, error) {
	boxes := make([]grid.Box, len(pieces))
	for k, piece := range pieces {
		x, y, rotated, ok := grid.Place(piece.Place)
		if !ok {
			return 0, errPlace
		}
		if piece.Item < 0 || piece.Item >= len(b.items) {
			return 0, fmt.Errorf("there is no item %d", piece.Item)
		}
		item := b.items[piece.Item]
		if rotated && !item.Rotate {
			return 0, fmt.Errorf("item %d is turned, which it may not be", piece.Item)
		}
		width, height := item.Size(rotated)
		if x+width > b.Width || y+height > b.Height {
			return 0, fmt.Errorf("item %d sticks out of the bin", piece.Item)
		}
		boxes[k] = grid.Box{Left: float64(x), Bottom: float64(y), Right: float64(x + width), Top: float64(y + height)}
	}
	if first, second, found := grid.Overlap(boxes); found {
		return 0, fmt.Errorf("items %d and %d overlap", pieces[first].Item, pieces[second].Item)
	}
	if b.guillotine && saw.Knot(boxes) != nil {
		return 0, errKnot
	}
	return 0, nil
}
