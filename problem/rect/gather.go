package rect

import (
	"cmp"
	"context"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/grid"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem/rect/internal/greedy"
)

// mostGathered is the most pieces in a bin whose waste is gathered.
const mostGathered = 2_000

// gathered returns a plan in which the emptiest bin of each material comes last, and
// is laid out anew if that saves material or leaves a larger offcut. It takes no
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
		g.Bins[filling.Slot].Count--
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
			last = append(last, in.gather(g, filling))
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

// refill returns what lays some pieces out anew in a bin with the first heuristic, or
// returns nil if that cannot. area is theirs.
func refill(items []grid.Item, pieces []model.Piece) (fill func(grid.Bin) []model.Piece, area float64) {
	var numbers []int
	trial := &grid.Instance{}
	for _, piece := range pieces {
		k := slices.Index(numbers, piece.Item)
		if k < 0 {
			k, numbers = len(numbers), append(numbers, piece.Item)
			trial.Items = append(trial.Items, grid.Item{Shape: items[piece.Item].Shape})
		}
		trial.Items[k].Count++
		area += trial.Items[k].Area()
	}
	return func(bin grid.Bin) []model.Piece {
		trial.Bins = []grid.Bin{{Width: bin.Width, Height: bin.Height, Count: 1}}
		plan := greedy.Plan(context.Background(), trial)
		if plan == nil {
			return nil
		}
		for k, piece := range plan[0].Pieces {
			plan[0].Pieces[k].Item = numbers[piece.Item]
		}
		return plan[0].Pieces
	}, area
}

// gather moves a filling to the smallest bin of the same cost that is left and that it
// can refill, and then bisects on each side for the least that it needs. The counts of
// g are the bins that are left.
func (in *Instance) gather(g *grid.Instance, filling model.Filling) model.Filling {
	if len(filling.Pieces) > mostGathered {
		return filling
	}
	fill, area := refill(g.Items, filling.Pieces)
	material := in.Items[filling.Pieces[0].Item].Material
	for i, bin := range g.Bins {
		own := &g.Bins[filling.Slot]
		if bin.Count == 0 || bin.Cost != own.Cost || bin.Area() >= own.Area() || bin.Area() < area || cmp.Or(in.Bins[i].Material, material) != material {
			continue
		}
		if pieces := fill(bin); pieces != nil {
			own.Count, g.Bins[i].Count = own.Count+1, bin.Count-1
			filling = model.Filling{Slot: i, Pieces: pieces}
		}
	}
	bin := g.Bins[filling.Slot]
	largest := offcut(bin, g.Items, filling.Pieces)
	for axis := range 2 {
		trial := bin
		side := [2]*int64{&trial.Width, &trial.Height}[axis]
		across := bin.Area() / float64(*side)
		for low, high := int64(area/across), *side-int64(largest/across); low < high; {
			*side = (low + high) / 2
			if pieces := fill(trial); pieces == nil {
				low = *side + 1
			} else if high = *side; offcut(bin, g.Items, pieces) > largest {
				filling.Pieces, largest = pieces, offcut(bin, g.Items, pieces)
			}
		}
	}
	return filling
}
