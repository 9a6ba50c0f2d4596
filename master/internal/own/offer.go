package own

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/lp"
	"github.com/oraclefarm/oraclefarm/master/internal/linear"
	"github.com/oraclefarm/oraclefarm/master/internal/logic"
	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/master/internal/space"
	"github.com/oraclefarm/oraclefarm/master/internal/tree"
	"github.com/oraclefarm/oraclefarm/master/model"
)

// stalledGap is the distance from its node's bound at which a solution with continuous
// columns counts as the node's best: an LP cannot tell a smaller one.
const stalledGap = 5e-7

// offer completes a candidate whose blocks all fit. Its value columns rise to what the
// oracles said, and an LP gives the continuous columns their best values beside those.
func (s *solver) offer(ctx context.Context, c *tree.Candidate, loads []space.Pattern) (tree.Outcome, error) {
	columns, plan := slices.Clone(s.columns), model.Plan{}
	for _, load := range loads {
		plan = append(plan, s.filling(load, c.Values))
		if j := s.Blocks[load.Slot].Value; j != logic.None {
			least := load.Fit.Value
			if columns[j].Integer {
				least = math.Ceil(least * (1 - logic.ValueNoise/2))
			}
			if least > columns[j].Upper*(1+logic.ValueNoise) {
				return tree.Judged, nil
			}
			columns[j].Lower = max(columns[j].Lower, min(least, columns[j].Upper))
		}
	}
	values := clamped(columns, c.Values)
	continuous := slices.ContainsFunc(columns, func(column model.Column) bool { return !column.Integer })
	if continuous && (!slices.Equal(values, c.Values[:len(values)]) || !linear.Admits(columns, s.Rows, values)) {
		switch s.complete(ctx, columns, values) {
		case lp.Optimal:
			values = clamped(columns, s.completion.Values())
		case lp.Infeasible:
			return tree.Judged, nil
		default:
			return tree.Unsettled, nil
		}
	}
	if admitted := linear.Admits(columns, s.Rows, values); !admitted && continuous {
		return tree.Unsettled, nil
	} else if !admitted {
		return tree.Judged, nil
	}
	solution := model.Solution{Values: values, Plan: plan}
	if err := check(s.LogicBased, solution); err != nil {
		return tree.Abandoned, fmt.Errorf("the oracles' answers make no solution: %w", err)
	}
	if s.seeking {
		s.run.ProveUnbounded()
		return tree.Solved, nil
	}
	cost, size := objective(columns, values)
	if s.run.Offer(cost, solution); s.run.Step() == 0 && continuous && cost-c.Bound <= stalledGap+run.Gap*size {
		return tree.Solved, nil
	}
	return tree.Judged, nil
}

// complete fixes the integer columns at their values, and solves the LP of the others.
func (s *solver) complete(ctx context.Context, columns []model.Column, values []float64) lp.Status {
	if s.completion == nil {
		s.completion = newLP(s.columns, s.Rows)
	}
	for j := range columns {
		c := &columns[j]
		if c.Integer {
			c.Lower, c.Upper = values[j], values[j]
		}
		if s.completion.SetBounds(j, c.Lower, c.Upper); s.seeking {
			s.completion.SetCost(j, 0)
		}
	}
	return s.completion.Dual(ctx, lp.Limits{})
}

// filling gives the pieces that a point has in a block the rows of their witness.
func (s *solver) filling(load space.Pattern, values []float64) model.Filling {
	sp, filling := s.spaces[load.Slot], model.Filling{Slot: load.Slot}
	slot, row := sp.Slots[0], make([]int, len(load.Fit.Vector))
	if slot.Valued {
		filling.Value = load.Fit.Value
	}
	for g := 1; g < len(row); g++ {
		row[g] = row[g-1] + load.Fit.Vector[g-1]
	}
	for k, j := range s.Blocks[load.Slot].Counts {
		if j == logic.None {
			continue
		}
		for range int(values[j]) {
			piece, g := model.Piece{Item: k}, slot.GroupOf[sp.TypeOf[k]]
			if row[g] < len(load.Fit.Witness) {
				piece.Place = load.Fit.Witness[row[g]]
			}
			filling.Pieces, row[g] = append(filling.Pieces, piece), row[g]+1
		}
	}
	return filling
}

// adopt checks a solution from elsewhere, and offers it to the run.
func (s *solver) adopt(solution model.Solution) error {
	if err := check(s.LogicBased, solution); err != nil {
		return err
	}
	cost, _ := objective(s.Columns, solution.Values)
	s.run.Offer(cost, solution)
	return nil
}

// check returns why a solution is none.
func check(m *model.LogicBased, solution model.Solution) error {
	if len(solution.Values) != len(m.Columns) || !linear.Admits(m.Columns, m.Rows, solution.Values) {
		return errors.New("it is no solution of the master")
	}
	fillings := make([]model.Filling, len(m.Blocks))
	for _, filling := range solution.Plan {
		if filling.Slot < 0 || filling.Slot >= len(fillings) || fillings[filling.Slot].Pieces != nil {
			return fmt.Errorf("block %d is unknown or repeated", filling.Slot)
		}
		fillings[filling.Slot] = filling
	}
	for b, filling := range fillings {
		if err := checkBlock(&m.Blocks[b], filling, solution.Values); err != nil {
			return fmt.Errorf("block %d: %w", b, err)
		}
	}
	return nil
}

func checkBlock(block *model.LogicBlock, filling model.Filling, values []float64) error {
	held := make([]float64, len(block.Counts))
	for _, piece := range filling.Pieces {
		if piece.Item < 0 || piece.Item >= len(held) {
			return fmt.Errorf("there is no item %d", piece.Item)
		}
		held[piece.Item]++
	}
	for k, j := range block.Counts {
		if j == logic.None && held[k] != 0 || j != logic.None && held[k] != values[j] {
			return fmt.Errorf("it has %g pieces of item %d, which is not what the columns say", held[k], k)
		}
	}
	if len(filling.Pieces) == 0 {
		return nil
	}
	value, err := block.Subproblem.Check(filling.Pieces)
	if block.Subproblem.Valued {
		value = filling.Value
	}
	if err == nil && block.Value != logic.None && !(value >= 0 && value <= values[block.Value]*(1+logic.ValueNoise)) {
		return fmt.Errorf("its value is %g, but its column has %g", value, values[block.Value])
	}
	return err
}
