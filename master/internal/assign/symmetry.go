package assign

// The tree may use only the symmetry of the merged SDG. A relaxation's columns
// are not in it: they are implied by the subproblems, so every solution's image
// is a solution whatever values they take.

import (
	"context"

	"github.com/oraclefarm/oraclefarm/master/internal/orbit"
	"github.com/oraclefarm/oraclefarm/master/internal/space"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/symmetry"
)

func indices(vars []model.Var) []int {
	out := make([]int, len(vars))
	for k, v := range vars {
		out[k] = int(v)
	}
	return out
}

// symmetryHandler returns nil if there is no symmetry.
func (f *formulation) symmetryHandler(ctx context.Context) (*orbit.Handler, error) {
	var matrix orbit.Matrix
	copies := make([]int, len(f.Slots))
	for i, equal := range f.ofSlot {
		var group []int
		for _, c := range equal {
			group = append(group, len(matrix.Cells))
			matrix.Cells, matrix.Extra = append(matrix.Cells, indices(c.cells)), append(matrix.Extra, indices(c.extra))
		}
		if copies[i] = len(equal); len(group) > 1 {
			matrix.SlotGroups = append(matrix.SlotGroups, group)
		}
	}
	for _, units := range f.ofType {
		if len(units) > 1 {
			matrix.ItemGroups = append(matrix.ItemGroups, units)
		}
	}
	if !f.opaque {
		_, relabelings, err := f.Detect(ctx, f.Graph(copies))
		if err != nil {
			return nil, err
		}
		for _, r := range relabelings {
			if generator := f.lift(r); len(generator) > 0 {
				matrix.Generators = append(matrix.Generators, generator)
			}
		}
	}
	if len(matrix.SlotGroups)+len(matrix.ItemGroups)+len(matrix.Generators) == 0 {
		return nil, nil
	}
	return orbit.NewMatrix(matrix), nil
}

// lift returns what a relabeling does to the integer columns. It keeps the order
// of a type's pieces and of a slot's copies.
func (f *formulation) lift(r space.Relabeling) symmetry.Permutation {
	var moves symmetry.Permutation
	moved := map[model.Var]bool{}
	move := func(from, to model.Var) {
		if from != to && !moved[from] {
			moved[from] = true
			moves = append(moves, symmetry.Move{From: int(from), To: int(to)})
		}
	}
	for i, equal := range f.ofSlot {
		for k, from := range equal {
			to := f.ofSlot[r.Slots[i]][k]
			move(from.open, to.open)
			move(from.size, to.size)
			for t, units := range f.ofType {
				for piece, u := range units {
					image := f.ofType[r.Types[t]][piece]
					move(from.cells[u], to.cells[image])
					if from.used != nil {
						move(from.used[u], to.used[image])
					}
				}
				if from.ladders != nil {
					move(from.tallies[from.GroupOf[t]], to.tallies[to.GroupOf[r.Types[t]]])
					for height, rung := range from.ladders[from.GroupOf[t]] {
						move(rung, to.ladders[to.GroupOf[r.Types[t]]][height])
					}
				}
			}
		}
	}
	return moves
}
