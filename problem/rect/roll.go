package rect

// The shortest roll is found by asking the oracle whether everything fits one bin of a
// trial length. A yes shortens the plan and a no raises the bound, so both are valid at
// every moment. Lengths here are in whole units and padded, without the margins.

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/big"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/grid"
	"github.com/oraclefarm/oraclefarm/internal/saw"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/problem/internal/bins"
	"github.com/oraclefarm/oraclefarm/problem/packing"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// A length that stays undecided is tried again with effortGrowth times the effort.
	firstEffort, mostEffort proto.Effort = 20_000, 1 << 50
	effortGrowth                         = 4
	// mostTrials bounds the lengths that are tried at once. Further worker slots share
	// the work on those.
	mostTrials = 16
	// maxRoll keeps a length within 15 digits.
	maxRoll = 1e15
)

// sheets returns the types of bin. A roll is one, whose width stands for any length.
func (in *Instance) sheets() []packing.Bin {
	if in.Roll == 0 {
		return in.Bins
	}
	return []packing.Bin{{Width: in.Roll, Height: in.Roll}}
}

// longest returns the length of all the pieces in a row, or false if that has more
// than 15 digits.
func (in *Instance) longest(u units) (int64, bool) {
	total := float64(1 + 2*u.margin)
	for j, item := range in.order().Items {
		total += float64(item.Count) * float64(max(u.padded(in.Items[j].Width), u.padded(in.Items[j].Height)))
	}
	return int64(total), total < maxRoll
}

func (in *Instance) validateRoll() error {
	switch _, ok := in.longest(in.units()); {
	case len(in.Bins) > 0:
		return &problem.FieldError{Path: "roll", Reason: "there are bins as well as a roll; leave one of the two out"}
	case !ok:
		return &problem.FieldError{Path: "roll", Reason: "the pieces in a row are more than 15 digits long; round the sizes, or split the order"}
	}
	if j := slices.IndexFunc(in.Items, func(item Item) bool { return item.Penalty != nil }); j >= 0 {
		return bins.Errorf("items", j, "penalty", "a roll takes every piece; leave the penalty out, or use bins")
	}
	return nil
}

// rollModel returns the search for the shortest roll, one for each material.
func (in *Instance) rollModel() model.Model {
	order, shapes, u := in.order(), in.shapes(), in.units()
	// The order's costs are then in the units of length.
	order.Bins[0].Cost = new(problem.Decimal(u.length(1)))
	c := order.Compound(shapes, func(lot bins.Lot, _ []int) model.Model {
		part := in.part(lot.Items)
		r := &roll{in: part, units: u, Instance: part.grid(part.order().Assignment())}
		return &model.Compound{Search: r.search, Check: r.check, Symmetric: func() *model.Assignment { return r.trial(r.Bins[0].Width) }}
	})
	c.Summary = "a roll, with several lengths tried side by side"
	return c
}

// roll is the search for one material. The grid's bin is long enough for anything.
type roll struct {
	*grid.Instance
	in    *Instance
	units units
}

// trial returns the model with one bin of a length.
func (r *roll) trial(length int64) *model.Assignment {
	in := *r.in
	in.trial = length
	a := in.order().Assignment()
	a.Slots[0].Count = 1
	in.declare(a)
	return a
}

func (r *roll) objective(length int64) float64 {
	return float64(length - r.units.spacing + 2*r.units.margin)
}

// length returns how far the pieces of a plan reach in the solution.
func (r *roll) length(plan model.Plan) (length int64) {
	var boxes []grid.Box
	for _, piece := range plan[0].Pieces {
		x, y, rotated, _ := grid.Place(piece.Place)
		width, height := r.Items[piece.Item].Size(rotated)
		if length = max(length, x+width); r.Guillotine {
			boxes = append(boxes, grid.Box{Left: float64(x), Bottom: float64(y), Right: float64(x + width), Top: float64(y + height)})
		}
	}
	if r.Guillotine {
		if arranged, ok := saw.ArrangeRoll(grid.Box{Top: float64(r.Bins[0].Height)}, boxes); ok {
			return int64(arranged.Bin.Right)
		}
	}
	return length
}

func (r *roll) check(plan model.Plan) (float64, error) {
	if len(plan) != 1 {
		return 0, errors.New("a roll is one bin")
	}
	if _, err := r.in.shapes().Check(plan); err != nil {
		return 0, err
	}
	return r.objective(r.length(plan)), nil
}

// row returns the plan with one piece after another, or nil if a piece is too wide.
// extents are the lengths that a piece can take up, and least is a bound.
func (r *roll) row() (plan model.Plan, extents []int64, least int64) {
	var pieces []model.Piece
	bin, x, area := r.Bins[0], int64(0), new(big.Int)
	for j, item := range r.Items {
		if !bin.Holds(item.Shape) {
			return nil, nil, 0
		}
		turned := bin.HoldsAs(item.Shape, true)
		width, _ := item.Size(turned)
		if extents, least = append(extents, width), max(least, width); turned && bin.HoldsAs(item.Shape, false) {
			extents = append(extents, item.Width)
		}
		for range item.Count {
			pieces, x = append(pieces, model.Piece{Item: j, Place: grid.Row(x, 0, turned)}), x+width
		}
		each := new(big.Int).Mul(big.NewInt(item.Width), big.NewInt(item.Height))
		area.Add(area, each.Mul(each, big.NewInt(int64(item.Count))))
	}
	area.Add(area, big.NewInt(bin.Height-1)).Quo(area, big.NewInt(bin.Height))
	return model.Plan{{Pieces: pieces}}, extents, max(least, area.Int64())
}

// verdict is the end of a trial.
type verdict struct {
	length  int64
	effort  proto.Effort
	verdict proto.Verdict
	plan    model.Plan
	err     error
}

func (r *roll) search(ctx context.Context, solver model.Solver, known model.Outcome, report func(model.Outcome)) (err error) {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	plan, extents, least := r.row()
	if plan == nil {
		report(model.Outcome{Bound: math.Inf(1)})
		return nil
	}
	if known.Plan != nil {
		plan = known.Plan
	}
	report(model.Outcome{Plan: plan, Bound: r.objective(least)})
	for low := least; low < r.length(plan) && ctx.Err() == nil; {
		middle := (low + r.length(plan)) / 2
		if greedy := r.trial(middle).Start(ctx); greedy == nil {
			low = middle + 1
		} else {
			plan = greedy
			report(model.Outcome{Plan: plan})
		}
	}
	l := newLadder(extents, least, r.length(plan))
	running, verdicts := map[int64]context.CancelFunc{}, make(chan verdict)
	for {
		report(model.Outcome{Bound: r.objective(l.low)})
		for length, cancel := range running {
			if length < l.low || length >= l.high {
				cancel()
			}
		}
		for ctx.Err() == nil && len(running) < min(solver.Slots(r.in.kind()), mostTrials) {
			length, effort := l.next(func(length int64) bool { return running[length] != nil })
			if length == 0 {
				break
			}
			trial, cancel := context.WithCancel(ctx)
			running[length] = cancel
			go func() {
				v := verdict{length: length, effort: effort}
				v.verdict, v.plan, v.err = solver.Fits(trial, r.trial(length), effort)
				verdicts <- v
			}()
		}
		if len(running) == 0 {
			return err
		}
		v := <-verdicts
		running[v.length]()
		delete(running, v.length)
		switch {
		case v.err != nil:
			err = cmp.Or(err, v.err)
			stop()
		case v.verdict == proto.Yes:
			report(model.Outcome{Plan: v.plan})
			l.high = min(l.high, r.length(v.plan))
		case v.verdict == proto.No && v.length < l.high:
			l.low = max(l.low, l.above(v.length+1))
		default:
			l.tried[v.length] = v.effort
		}
	}
}
