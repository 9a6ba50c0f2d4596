package model

import (
	"errors"
	"fmt"
	"math"
)

// NoColumn stands in [LogicBlock.Counts] for an item that is never in the block.
const NoColumn Var = -1

// LogicBased is any master MIP whose integer columns give loads to oracles:
//
//	minimise, or maximise, Offset + Σ Cost·x
//
// over the points that meet the rows, and at which the load of every block fits.
// Its [Solution] has Values, and a Plan with a Filling for each block that is not
// empty, whose Slot is the block's index.
type LogicBased struct {
	Columns  []Column
	Rows     []Row
	Blocks   []LogicBlock
	Maximize bool
	Offset   float64
}

// LogicBlock is one subproblem of a [LogicBased] master. An empty load fits, has
// value and span 0, and is not asked about. Blocks with isomorphic graphs share
// their answers.
type LogicBlock struct {
	// Counts has, for each item of the subproblem, the column that is its number of
	// pieces, or NoColumn. Such a column is integer, bounded and not negative, and
	// occurs once in the block.
	Counts []Var
	// Value is read only if the subproblem is Valued or has a Span. It is the column
	// that must be at least the load's value or span, and blocks may share it.
	Value Var
	// Subproblem's Hints, and its Span's Step, Relax and Underestimate, are not used:
	// state what is known as rows.
	Subproblem Subproblem
}

func (*LogicBased) sealed() {}

// Validate implements [Model].
func (m *LogicBased) Validate() error {
	if err := (&Decomposition{Columns: m.Columns, Rows: m.Rows, Offset: m.Offset}).Validate(); err != nil {
		return err
	}
	for b := range m.Blocks {
		if err := m.validateBlock(&m.Blocks[b]); err != nil {
			return fmt.Errorf("block %d: %w", b, err)
		}
	}
	return nil
}

func (m *LogicBased) validateBlock(block *LogicBlock) error {
	sub := block.Subproblem
	if err := (&Assignment{Slots: []Slot{{Subproblem: sub}}}).validateSlot(&Slot{Subproblem: sub}); err != nil {
		return err
	}
	if sub.Graph.Variables() != len(block.Counts) {
		return fmt.Errorf("the SDG has %d variables, but there are %d items", sub.Graph.Variables(), len(block.Counts))
	}
	named := map[Var]bool{}
	fresh := func(j Var) bool { return j >= 0 && int(j) < len(m.Columns) && !named[j] }
	for _, j := range block.Counts {
		if j == NoColumn {
			continue
		}
		if !fresh(j) {
			return fmt.Errorf("column %d is unknown or repeated", j)
		}
		if column := m.Columns[j]; !column.Integer || column.Lower <= -1 || math.IsInf(column.Upper, 1) {
			return fmt.Errorf("column %d counts pieces, so it must be integer, bounded and not negative", j)
		}
		named[j] = true
	}
	if (sub.Valued || sub.Span != nil) && !fresh(block.Value) {
		return errors.New("the column of the value is unknown, or counts pieces of the same block")
	}
	return nil
}
