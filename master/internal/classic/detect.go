package classic

// The merged SDG, by Theorem 1 of Hojny and Roy: the master's coefficient graph
// and each block's anchored SDG, with the master's columns identified. A block's
// weight colours its anchor. The value variables are left out: what a symmetry
// keeps is the true objective and the set of solutions, which is all that
// package orbit needs.

import (
	"context"
	"fmt"
	"math/big"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/internal/linear"
	"github.com/oraclefarm/oraclefarm/master/internal/orbit"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/symmetry"
)

const (
	// mergeBudget is the most nodes and edges that are merged for the tree, and
	// detectBudget for a report.
	mergeBudget  = 1_000_000
	detectBudget = 20_000_000
)

// Symmetry is what [Detect] finds. All its numbers are the master's columns.
type Symmetry struct {
	Graph      *symmetry.Graph
	Order      *big.Int
	Generators []symmetry.Permutation
	// ColumnGroups are the classes of freely interchangeable columns, and
	// OracleGroups are those of each block's own SDG.
	ColumnGroups [][]int
	OracleGroups [][][]int
	// BlockGroups are the classes of isomorphic blocks, by their numbers.
	BlockGroups [][]int
}

// Detect finds the symmetry of a valid model.
func Detect(ctx context.Context, m *model.Decomposition) (*Symmetry, error) {
	c := &classifier{budget: detectBudget, patience: detectBudget}
	members, err := c.classify(ctx, m)
	if err != nil {
		return nil, err
	}
	graph, err := merge(m, members, detectBudget)
	if err != nil {
		return nil, err
	}
	if graph == nil || c.spent > c.budget {
		return nil, fmt.Errorf("the blocks' graphs are too hard, or have more than the limit of %d nodes and edges", detectBudget)
	}
	group, err := symmetry.Detect(ctx, graph)
	if err != nil {
		return nil, err
	}
	merged, err := symmetry.Classify(ctx, graph)
	if err != nil {
		return nil, err
	}
	found := &Symmetry{
		Graph: graph, Order: group.Order, Generators: group.Generators,
		ColumnGroups: append([][]int{}, merged.Groups...), OracleGroups: [][][]int{}, BlockGroups: [][]int{},
	}
	slices.SortFunc(found.ColumnGroups, slices.Compare)
	position := map[*class]int{}
	for b, member := range members {
		if _, ok := position[member.class]; !ok {
			position[member.class], found.BlockGroups = len(found.BlockGroups), append(found.BlockGroups, nil)
		}
		found.BlockGroups[position[member.class]] = append(found.BlockGroups[position[member.class]], b)
		found.OracleGroups = append(found.OracleGroups, member.columnGroups())
	}
	return found, nil
}

func (m member) columnGroups() [][]int {
	groups := make([][]int, 0, len(m.arguments))
	for _, group := range m.class.groups {
		columns := make([]int, len(group))
		for at, k := range group {
			columns[at] = int(m.arguments[k])
		}
		slices.Sort(columns)
		groups = append(groups, columns)
	}
	if m.class.groups == nil {
		for _, j := range m.arguments {
			groups = append(groups, []int{int(j)})
		}
	}
	slices.SortFunc(groups, slices.Compare)
	return groups
}

// merge returns the merged SDG, or nil if the blocks are beyond the budget. The
// columns of a block that has no graph stay in place.
func merge(m *model.Decomposition, members []member, budget int) (*symmetry.Graph, error) {
	// Blocks that are the same function of the same columns are drawn once.
	var distinct []model.Block
	position, kin := map[string]int{}, map[*model.Family]int{}
	for b, block := range m.Blocks {
		key := members[b].identity()
		if at, ok := position[key]; ok {
			distinct[at].Weight += block.Weight
		} else {
			position[key], distinct = len(distinct), append(distinct, block)
			kin[block.Recourse.Family]++
		}
	}
	parts := []symmetry.Part{linear.Part(m.Columns, m.Rows)}
	pinned := make([]bool, len(m.Columns))
	for _, block := range distinct {
		if block.Recourse.Graph == nil {
			for _, j := range block.Reads {
				pinned[j] = true
			}
			continue
		}
		graph, err := graphOf(block)
		if err != nil {
			return nil, err
		}
		// The graphs of a family are of about one size, so the first shows if they are too many.
		family := block.Recourse.Family
		if budget < 0 || family != nil && graph.Size()*(kin[family]-1) > budget {
			return nil, nil
		}
		budget -= graph.Size()
		kin[family]--
		part := symmetry.Part{Graph: graph, Variables: make([]int, len(block.Reads))}
		for k, j := range block.Reads {
			part.Variables[k] = int(j)
		}
		graph.AddColor(graph.Anchor(), symmetry.Tint("classic.block."+block.Recourse.Kind, block.Weight))
		parts = append(parts, part)
	}
	merged := symmetry.Merge(len(m.Columns), parts...)
	for j := range pinned {
		if pinned[j] {
			merged.Paint(merged.Variable(j), symmetry.Tint("classic.pinned", float64(j)))
		}
	}
	return merged, nil
}

// handler returns the symmetry handling for the tree, or nil if there is none
// to be had at a fair price.
func (s *solver) handler(ctx context.Context) *orbit.Handler {
	if !s.run.Symmetry || !s.hasLookalikes() {
		return nil
	}
	members := make([]member, len(s.blocks))
	for b := range members {
		members[b] = s.blocks[b].member
	}
	graph, err := merge(s.model, members, mergeBudget)
	if err != nil {
		s.fail(err)
		return nil
	}
	if graph == nil || graph.Size() > 3*mergeBudget {
		return nil
	}
	group, err := linear.Bounded(ctx, func(ctx context.Context) (*symmetry.Group, error) { return symmetry.Detect(ctx, graph) })
	if err != nil || len(group.Generators) == 0 {
		return nil
	}
	return orbit.New(len(s.columns), group.Generators)
}

// hasLookalikes reports whether any two integer columns have the same colour.
func (s *solver) hasLookalikes() bool {
	seen := map[model.Column]bool{}
	for _, j := range s.integers {
		seen[linear.Tight(s.model.Columns[j])] = true
	}
	return len(seen) < len(s.integers)
}
