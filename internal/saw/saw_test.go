package saw

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/oraclefarm/oraclefarm/internal/grid"
)

const side = 12

var bin = grid.Box{Right: side, Top: side}

// scatter drops boxes into the bin at random, and keeps those that find room.
func scatter(r *rand.Rand) (boxes []grid.Box) {
	for range r.IntN(60) {
		w, h := 1+r.IntN(7), 1+r.IntN(7)
		x, y := r.IntN(side-w+1), r.IntN(side-h+1)
		more := append(boxes, grid.Box{Left: float64(x), Bottom: float64(y), Right: float64(x + w), Top: float64(y + h)})
		if _, _, found := grid.Overlap(more); !found {
			boxes = more
		}
	}
	return boxes
}

// cuttable tries every cut in every order.
func cuttable(boxes []grid.Box) bool {
	for _, axis := range []Axis{X, Y} {
		for at := 1.0; at < side && len(boxes) > 1; at++ {
			var low, high []grid.Box
			for _, b := range boxes {
				if from, to := axis.Span(b); to <= at {
					low = append(low, b)
				} else if from >= at {
					high = append(high, b)
				}
			}
			if len(low) > 0 && len(high) > 0 && len(low)+len(high) == len(boxes) && cuttable(low) && cuttable(high) {
				return true
			}
		}
	}
	return len(boxes) < 2
}

func TestKnotAgainstEveryOrderOfCuts(t *testing.T) {
	r, knots := rand.New(rand.NewPCG(1, 1)), 0
	for range 1000 {
		boxes := scatter(r)
		var tied []grid.Box
		for _, k := range Knot(boxes) {
			tied = append(tied, boxes[k])
		}
		if (tied == nil) != cuttable(boxes) || tied != nil && cuttable(tied) {
			t.Fatalf("%v has the knot %v", boxes, tied)
		}
		knots += min(len(tied), 1)
	}
	if knots < 50 {
		t.Errorf("only %d layouts have knots", knots)
	}
}

func reach(boxes []grid.Box) (right, top float64) {
	for _, b := range boxes {
		right, top = max(right, b.Right), max(top, b.Top)
	}
	return right, top
}

func TestThePlansCutsLeaveItsBoxesAndOffcuts(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for trial := range 1000 {
		boxes := scatter(r)
		plan, ok := []func(grid.Box, []grid.Box) (Plan, bool){Arrange, ArrangeRoll}[trial%2](bin, boxes)
		if ok != (Knot(boxes) == nil) {
			t.Fatalf("%v: got %t", boxes, ok)
		}
		if !ok || len(boxes) == 0 {
			continue
		}
		for k, b := range plan.Boxes {
			if b.Right-b.Left != boxes[k].Right-boxes[k].Left || b.Top-b.Bottom != boxes[k].Top-boxes[k].Bottom {
				t.Fatalf("%v has become %v", boxes[k], b)
			}
		}
		right, top := reach(plan.Boxes)
		if oldRight, oldTop := reach(boxes); right > oldRight || top > oldTop || trial%2 == 1 && plan.Bin.Right != right {
			t.Fatalf("%v has become %+v", boxes, plan)
		}
		parts, made := Replay(plan.Bin, plan.Cuts)
		wanted := slices.Concat(plan.Boxes, plan.Offcuts)
		if made != len(plan.Cuts) || len(wanted) != made+1 {
			t.Fatalf("%+v: %d cuts are made", plan, made)
		}
		for i, part := range parts {
			if part.Cut < 0 && !slices.Contains(wanted, part.Box) || i > 0 && part.Stage != plan.Cuts[(i-1)/2].Stage {
				t.Fatalf("%+v leaves %+v", plan, part)
			}
		}
	}
}

func TestArrangeLeavesTheLargerOffcut(t *testing.T) {
	plan, _ := Arrange(bin, []grid.Box{{Left: 5, Bottom: 1, Right: 8, Top: 6}, {Left: 9, Bottom: 7, Right: 11, Top: 11}})
	if want := (grid.Box{Left: 5, Right: side, Top: side}); plan.Offcuts[0] != want || len(plan.Cuts) != 4 {
		t.Errorf("got %+v", plan)
	}
}

func TestReplayStopsAtAnImpossibleCut(t *testing.T) {
	first := Cut{Axis: X, At: 5, To: side}
	for _, second := range []Cut{first, {Axis: Y, At: 3, To: side}, {Axis: Y, At: 3, To: 4}, {Axis: X, At: side, To: side}} {
		if _, made := Replay(bin, []Cut{first, second}); made != 1 {
			t.Errorf("%+v: %d cuts are made", second, made)
		}
	}
}
