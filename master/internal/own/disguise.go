package own

import (
	"context"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/internal/logic"
	"github.com/oraclefarm/oraclefarm/master/internal/space"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/symmetry"
)

// Disguise is a master as an assignment whose slots are its blocks.
type Disguise struct {
	// The assignment's objective is Scale times what the master's is above Offset.
	Scale, Offset float64

	master     *model.LogicBased
	assignment model.Assignment
	// base has the columns of a solution with every block empty, and no piece left out.
	base []float64
	// counts[b][j] is the column that counts item j in block b, or none.
	counts [][]model.Var
	// opens has each block's binary, and slacks each item's slack, or none.
	opens, slacks []model.Var
	owner         []place
	itemOf        map[model.Var]int
}

// Space analyses the assignment. Its slots have the pool classes of the blocks, so
// that a pool file serves the master in every mode, and with more rows.
func (d *Disguise) Space(ctx context.Context) (*space.Space, error) {
	blocks := d.master.Blocks
	classes, keys, groupOf := make([]symmetry.Class, len(blocks)), make([]string, len(blocks)), make([][]int, len(blocks))
	// usual has, for each class of blocks, a group that some block has for each item.
	usual := map[string][]int{}
	for b, block := range blocks {
		var err error
		if classes[b], err = symmetry.Classify(ctx, block.Subproblem.Graph); err != nil {
			return nil, err
		}
		if keys[b] = classKey(block, classes[b]); usual[keys[b]] == nil {
			usual[keys[b]] = make([]int, len(d.assignment.Items))
		}
		groupOf[b] = make([]int, len(block.Counts))
		for g, items := range classes[b].Groups {
			for _, k := range items {
				if groupOf[b][k] = g; block.Counts[k] != logic.None {
					usual[keys[b]][d.itemOf[block.Counts[k]]] = g
				}
			}
		}
	}
	// stand[b][j] is the block's own number for item j. For one that it never holds, any
	// will do, and the usual one lets equal blocks keep equal graphs.
	stand := make([][]int, len(blocks))
	for b, block := range blocks {
		graph := symmetry.NewGraph(len(d.assignment.Items), symmetry.Tint("logic.block "+classes[b].Context))
		for j, column := range d.counts[b] {
			k := classes[b].Groups[usual[keys[b]][j]][0]
			if column != logic.None {
				k = d.owner[column].item
			}
			stand[b] = append(stand[b], k)
			graph.AddEdge(graph.Anchor(), graph.Variable(j), symmetry.Tint("logic.group "+classes[b].Keys[groupOf[b][k]]))
		}
		d.assignment.Slots[b].Subproblem = renumbered(block.Subproblem, graph, stand[b], func(k int) []int { return classes[b].Groups[groupOf[b][k]] })
	}
	s, err := space.New(ctx, &d.assignment)
	if err != nil {
		return nil, err
	}
	for _, slot := range s.Slots {
		b := slot.Declared[0]
		slot.Class.Context, slot.Class.Groups = classes[b].Context, nil
		for _, items := range slot.Groups {
			slot.Class.Groups = append(slot.Class.Groups, classes[b].Keys[groupOf[b][stand[b][items[0]]]])
		}
	}
	return s, nil
}

// renumbered returns a subproblem whose item j is another's stand[j].
func renumbered(sub model.Subproblem, graph *symmetry.Graph, stand []int, group func(k int) []int) model.Subproblem {
	parts := func(load []model.Part) []model.Part {
		own := make([]model.Part, len(load))
		for at, part := range load {
			own[at] = model.Part{Items: group(stand[part.Items[0]]), Count: part.Count}
		}
		return own
	}
	out := model.Subproblem{Kind: sub.Kind, Graph: graph, Monotone: sub.Monotone, Valued: sub.Valued, Splits: sub.Splits}
	out.Question = func(load []model.Part) (proto.Raw, error) { return sub.Question(parts(load)) }
	out.Check = func(pieces []model.Piece) (float64, error) {
		pieces = slices.Clone(pieces)
		for at := range pieces {
			pieces[at].Item = stand[pieces[at].Item]
		}
		return sub.Check(pieces)
	}
	if sub.Describe != nil {
		out.Describe = func(load []model.Part) string { return sub.Describe(parts(load)) }
	}
	return out
}

// Solution returns a solution of the assignment as one of the master.
func (d *Disguise) Solution(plan model.Plan) model.Solution {
	solution := model.Solution{Values: slices.Clone(d.base), Plan: model.Plan{}}
	values, placed := solution.Values, make([]int, len(d.slacks))
	for _, filling := range plan {
		b := filling.Slot
		filling.Pieces = slices.Clone(filling.Pieces)
		for at, piece := range filling.Pieces {
			column := d.counts[b][piece.Item]
			values[column]++
			placed[piece.Item]++
			filling.Pieces[at].Item = d.owner[column].item
		}
		if open := d.opens[b]; open != logic.None {
			values[open] = 1
		}
		if value := d.master.Blocks[b].Value; value != logic.None {
			values[value] = max(values[value], filling.Value)
		}
		slices.SortStableFunc(filling.Pieces, func(p, q model.Piece) int { return p.Item - q.Item })
		solution.Plan = append(solution.Plan, filling)
	}
	for j, slack := range d.slacks {
		if slack != logic.None {
			values[slack] = float64(d.assignment.Items[j].Count - placed[j])
		}
	}
	slices.SortFunc(solution.Plan, func(f, g model.Filling) int { return f.Slot - g.Slot })
	return solution
}

// Plan returns a solution of the master as one of the assignment, which costs no more.
func (d *Disguise) Plan(solution model.Solution) (model.Plan, error) {
	if err := check(d.master, solution); err != nil {
		return nil, err
	}
	plan := slices.Clone(solution.Plan)
	for f := range plan {
		plan[f].Pieces = slices.Clone(plan[f].Pieces)
		for at, piece := range plan[f].Pieces {
			plan[f].Pieces[at].Item = d.itemOf[d.master.Blocks[plan[f].Slot].Counts[piece.Item]]
		}
	}
	return plan, nil
}
