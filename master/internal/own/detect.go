package own

// The merged SDG, by Theorem 1 of Hojny and Roy: the master's coefficient graph and
// each block's anchored SDG, with the master's columns identified. For the tree the
// master includes its ζ columns, whose linking rows make them move with their counts.

import (
	"context"
	"fmt"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/internal/classic"
	"github.com/oraclefarm/oraclefarm/master/internal/linear"
	"github.com/oraclefarm/oraclefarm/master/internal/logic"
	"github.com/oraclefarm/oraclefarm/master/internal/orbit"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/symmetry"
)

// mergeBudget is the most nodes and edges that are searched for the tree.
const mergeBudget = 3_000_000

func merge(columns []model.Column, rows []model.Row, blocks []model.LogicBlock) *symmetry.Graph {
	parts := []symmetry.Part{linear.Part(columns, rows)}
	for _, block := range blocks {
		parts = append(parts, blockPart(block))
	}
	return symmetry.Merge(len(columns), parts...)
}

// blockPart is the subproblem's own SDG, merged with one that names its oracle and
// holds its value column, so that the two move together.
func blockPart(block model.LogicBlock) symmetry.Part {
	var part symmetry.Part
	inner := func(columns ...model.Var) (variables []int) {
		for _, j := range columns {
			if j == logic.None {
				variables = append(variables, -1)
			} else {
				variables, part.Variables = append(variables, len(part.Variables)), append(part.Variables, int(j))
			}
		}
		return variables
	}
	sub := block.Subproblem
	items := symmetry.Part{Graph: sub.Graph, Variables: inner(block.Counts...)}
	oracle := symmetry.Part{Graph: symmetry.NewGraph(1, symmetry.Tint("logic.oracle "+sub.Kind)), Variables: inner(block.Value)}
	part.Graph = symmetry.Merge(len(part.Variables), items, oracle)
	return part
}

// handler returns the symmetry handling for the tree, or nil if there is none to be
// had at a fair price. It leaves the continuous columns to follow the others.
func handler(ctx context.Context, columns []model.Column, rows []model.Row, blocks []model.LogicBlock) *orbit.Handler {
	graph := merge(columns, rows, blocks)
	if graph.Size() > mergeBudget {
		return nil
	}
	group, err := linear.Bounded(ctx, func(ctx context.Context) (*symmetry.Group, error) { return symmetry.Detect(ctx, graph) })
	if err != nil {
		return nil
	}
	var generators []symmetry.Permutation
	for _, p := range group.Generators {
		if p = slices.DeleteFunc(p, func(move symmetry.Move) bool { return !columns[move.From].Integer }); len(p) > 0 {
			generators = append(generators, p)
		}
	}
	if len(generators) == 0 {
		return nil
	}
	return orbit.New(len(columns), generators)
}

// Detect finds the symmetry of a model.
func Detect(ctx context.Context, m *model.LogicBased) (*classic.Symmetry, error) {
	found := &classic.Symmetry{Graph: merge(m.Columns, m.Rows, m.Blocks), OracleGroups: [][][]int{}, BlockGroups: [][]int{}}
	group, err := symmetry.Detect(ctx, found.Graph)
	if err != nil {
		return nil, err
	}
	merged, err := symmetry.Classify(ctx, found.Graph)
	if err != nil {
		return nil, err
	}
	found.Order, found.Generators, found.ColumnGroups = group.Order, group.Generators, append([][]int{}, merged.Groups...)
	slices.SortFunc(found.ColumnGroups, slices.Compare)

	position := map[string]int{}
	for b, block := range m.Blocks {
		class, err := symmetry.Classify(ctx, block.Subproblem.Graph)
		if err != nil {
			return nil, fmt.Errorf("block %d: %w", b, err)
		}
		key := classKey(block, class)
		if _, ok := position[key]; !ok {
			position[key], found.BlockGroups = len(found.BlockGroups), append(found.BlockGroups, nil)
		}
		found.BlockGroups[position[key]] = append(found.BlockGroups[position[key]], b)
		groups := [][]int{}
		for _, items := range class.Groups {
			var columns []int
			for _, k := range items {
				if block.Counts[k] != logic.None {
					columns = append(columns, int(block.Counts[k]))
				}
			}
			if slices.Sort(columns); columns != nil {
				groups = append(groups, columns)
			}
		}
		slices.SortFunc(groups, slices.Compare)
		found.OracleGroups = append(found.OracleGroups, groups)
	}
	return found, nil
}

// classKey is equal for blocks that share their answers.
func classKey(block model.LogicBlock, class symmetry.Class) string {
	sub := block.Subproblem
	return fmt.Sprintf("%q %t %t %s %s", sub.Kind, sub.Monotone, sub.Valued, class.Context, class.Keys)
}
