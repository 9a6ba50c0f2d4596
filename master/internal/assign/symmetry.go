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

// handleSymmetry gives the master a handler, if the run wants one and there is symmetry.
func (f *formulation) handleSymmetry(ctx context.Context) error {
	if !f.Run.Symmetry || len(f.copies) == 0 {
		return nil
	}
	var matrix orbit.Matrix
	copies := make([]int, len(f.Slots))
	for i, equal := range f.ofSlot {
		var group []int
		for _, c := range equal {
			group = append(group, len(matrix.Cells))
			matrix.Cells, matrix.Extra = append(matrix.Cells, indices(c.Cells)), append(matrix.Extra, indices(c.Extra))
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
			return err
		}
		for _, r := range relabelings {
			if generator := f.lift(r); len(generator) > 0 {
				matrix.Generators = append(matrix.Generators, generator)
			}
		}
	}
	if len(matrix.SlotGroups)+len(matrix.ItemGroups)+len(matrix.Generators) > 0 {
		f.master.Symmetry = orbit.NewMatrix(matrix)
	}
	return nil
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
					move(from.Cells[u], to.Cells[image])
					if from.used != nil {
						move(from.used[u], to.used[image])
					}
				}
				if from.Ladders != nil {
					move(from.Tallies[from.GroupOf[t]], to.Tallies[to.GroupOf[r.Types[t]]])
					for height, rung := range from.Ladders[from.GroupOf[t]] {
						move(rung, to.Ladders[to.GroupOf[r.Types[t]]][height])
					}
				}
			}
		}
	}
	return moves
}
