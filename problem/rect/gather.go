package rect

import (
	"context"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/grid"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem/rect/internal/greedy"
)

// mostGathered is the most pieces in a bin whose waste is gathered.
const mostGathered = 2_000

// gathered returns a plan in which the emptiest bin of each material comes last, and
// is laid out anew if that leaves a larger offcut from edge to edge. It takes no
// question, so it serves a plan that the time limit has ended as well.
func (in *Instance) gathered(plan model.Plan) model.Plan {
	if in.Roll != 0 {
		return plan
	}
	g := in.grid(in.order().Assignment())
	waste, emptiest := make([]float64, len(plan)), map[string]int{}
	for b, filling := range plan {
		if len(filling.Pieces) == 0 {
			continue
		}
		waste[b] = g.Bins[filling.Slot].Area()
		for _, piece := range filling.Pieces {
			waste[b] -= g.Items[piece.Item].Area()
		}
		material := in.Items[filling.Pieces[0].Item].Material
		if other, ok := emptiest[material]; !ok || waste[b] >= waste[other] {
			emptiest[material] = b
		}
	}
	var full, last model.Plan
	for b, filling := range plan {
		if len(filling.Pieces) > 0 && emptiest[in.Items[filling.Pieces[0].Item].Material] == b {
			filling.Pieces = gather(g.Bins[filling.Slot], g.Items, filling.Pieces)
			last = append(last, filling)
		} else {
			full = append(full, filling)
		}
	}
	return append(full, last...)
}

// offcut returns the area of the larger strip beside or above some pieces.
func offcut(bin grid.Bin, items []grid.Item, pieces []model.Piece) float64 {
	var right, top int64
	for _, piece := range pieces {
		x, y, rotated, _ := grid.Place(piece.Place)
		width, height := items[piece.Item].Size(rotated)
		right, top = max(right, x+width), max(top, y+height)
	}
	return max(float64(bin.Width-right)*float64(bin.Height), float64(bin.Height-top)*float64(bin.Width))
}

// gather bisects on each side of a bin for the least that the first heuristic needs.
func gather(bin grid.Bin, items []grid.Item, pieces []model.Piece) []model.Piece {
	if len(pieces) > mostGathered {
		return pieces
	}
	var numbers []int
	trial, area := &grid.Instance{}, 0.0
	for _, piece := range pieces {
		k := slices.Index(numbers, piece.Item)
		if k < 0 {
			k, numbers = len(numbers), append(numbers, piece.Item)
			trial.Items = append(trial.Items, grid.Item{Shape: items[piece.Item].Shape})
		}
		trial.Items[k].Count++
		area += trial.Items[k].Area()
	}
	largest := offcut(bin, items, pieces)
	for axis := range 2 {
		trial.Bins = []grid.Bin{{Width: bin.Width, Height: bin.Height, Count: 1}}
		side := [2]*int64{&trial.Bins[0].Width, &trial.Bins[0].Height}[axis]
		across := bin.Area() / float64(*side)
		for low, high := int64(area/across), *side-int64(largest/across); low < high; {
			*side = (low + high) / 2
			plan := greedy.Plan(context.Background(), trial)
			if plan == nil {
				low = *side + 1
				continue
			}
			for k, piece := range plan[0].Pieces {
				plan[0].Pieces[k].Item = numbers[piece.Item]
			}
			if high = *side; offcut(bin, items, plan[0].Pieces) > largest {
				pieces, largest = plan[0].Pieces, offcut(bin, items, plan[0].Pieces)
			}
		}
	}
	return pieces
}
