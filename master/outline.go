package master

// The outline of a model is read off what the search has detected for itself, so it
// costs no detection of its own.

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/master/internal/space"
	"github.com/oraclefarm/oraclefarm/master/model"
)

func outlineAssignment(s *space.Space) {
	// logOrder is for the swaps within classes. They are a subgroup of the whole group.
	logOrder, copies, groups := 0.0, 0, 0
	var kinds []string
	for _, typ := range s.Types {
		logOrder += logFactorial(typ.Count)
	}
	unlimited := false
	for _, slot := range s.Slots {
		limited := 0
		for _, declared := range slot.Declared {
			if count := s.Model.Slots[declared].Count; count == model.Unlimited {
				unlimited = true
			} else {
				limited, copies = limited+s.Copies(declared), copies+count
			}
		}
		logOrder, groups = logOrder+logFactorial(limited), max(groups, len(slot.Groups))
		if !slices.Contains(kinds, slot.Kind) {
			kinds = append(kinds, slot.Kind)
		}
	}
	slots, objective := run.Counted(copies, "slot", "slots"), "cost"
	if unlimited {
		slots = "any number of slots"
	}
	if s.Makespan {
		objective = "makespan"
	}
	s.Run.Describe("model: %s into %s, minimising the %s; oracle %s", run.Counted(s.Pieces, "piece", "pieces"), slots, objective, strings.Join(kinds, ", "))
	line := fmt.Sprintf("symmetry: %s of interchangeable pieces, %d of slots", run.Counted(len(s.Types), "class", "classes"), len(s.Slots))
	if logOrder == 0 && !unlimited {
		line = "symmetry: no two pieces or slots are interchangeable"
	} else if !slices.ContainsFunc(s.Types, func(typ space.Type) bool { return typ.Count > 1 }) {
		line = "symmetry: no two pieces are interchangeable; " + run.Counted(len(s.Slots), "class", "classes") + " of slots"
	}
	if groups < len(s.Types) {
		line += fmt.Sprintf("; a subproblem sees at most %s of pieces", run.Counted(groups, "class", "classes"))
	}
	if logOrder > 0 {
		line += "; group order at least " + powerOfTen(logOrder)
	}
	s.Run.Describe("%s", line)
}

// logFactorial is to the base 10.
func logFactorial(n int) float64 {
	log, _ := math.Lgamma(float64(n + 1))
	return log / math.Ln10
}

// powerOfTen writes a whole number, given its logarithm. A large one is rounded down.
func powerOfTen(log float64) string {
	if log < 6 {
		return fmt.Sprintf("%.0f", math.Pow(10, log))
	}
	power, rest := math.Modf(log)
	return fmt.Sprintf("%.1fe%.0f", math.Floor(10*math.Pow(10, rest))/10, power)
}

func outlineDecomposition(r *run.Run, m *model.Decomposition) {
	integers := 0
	for _, column := range m.Columns {
		if column.Integer {
			integers++
		}
	}
	r.Describe("model: a master of %s (%d integer) and %s, and %s", run.Counted(len(m.Columns), "column", "columns"), integers,
		run.Counted(len(m.Rows), "row", "rows"), run.Counted(len(m.Blocks), "block", "blocks"))
}
