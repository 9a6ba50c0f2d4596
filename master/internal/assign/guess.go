package assign

// Incumbents for a makespan, from the farm. The LP balances the spans exactly, so
// some piece stays split however deep the tree goes, and integer points come
// late. Points that are nearly whole are rounded instead, and the oracles say what
// they take. They also reorder the incumbents of the model's heuristic.

import (
	"cmp"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/internal/space"
)

// A point is rounded if its distance from whole numbers is within a tolerance.
// That widens with each point and narrows with each rounding, so that about one
// point in pointsPerGuess is taken for each worker slot, and those the nearest.
const (
	widening       = 1.05
	pointsPerGuess = 8
)

type guesser struct {
	*formulation
	tolerance float64
	pending   int
	reordered float64 // the objective of the last incumbent that was tried
}

// guess is called at the fractional points of the tree.
func (g *guesser) guess(values []float64) {
	slots := g.Desk.Slots(g.Slots[0].Kind)
	if g.pending >= slots {
		return
	}
	if state := g.Run.State(); state.Solution.Plan != nil && state.Objective != g.reordered {
		g.reordered = state.Objective
		var patterns []space.Pattern
		for _, filling := range state.Solution.Plan {
			patterns = append(patterns, g.Pattern(filling))
		}
		g.try(patterns)
	}
	distance := 0.0
	for _, c := range g.copies {
		for _, cell := range c.Cells {
			if cell != none {
				distance += math.Abs(values[cell] - math.Round(values[cell]))
			}
		}
	}
	if g.tolerance = min(cmp.Or(g.tolerance, distance)*widening, float64(g.Pieces)); distance <= g.tolerance {
		g.tolerance /= math.Pow(widening, max(pointsPerGuess/float64(slots), 1))
		if patterns := g.round(values); patterns != nil {
			g.try(patterns)
		}
	}
}

func (g *guesser) try(patterns []space.Pattern) {
	g.pending++
	g.Try(patterns, func(space.Outcome) { g.pending-- })
}

// round gives out the whole parts of the cells, and then the other pieces by
// largest remainder, at first only to copies that are short of their share. It
// returns nil if the point is too far from assigning every piece.
func (g *guesser) round(values []float64) []space.Pattern {
	type remainder struct {
		copy, unit int
		part       float64
	}
	var remainders []remainder
	patterns, short := make([]space.Pattern, len(g.copies)), make([]float64, len(g.copies))
	left := make([]int, len(g.units))
	for u, unit := range g.units {
		left[u] = unit.size
	}
	for k, c := range g.copies {
		patterns[k] = space.Pattern{Slot: c.index, Counts: make([]int, len(g.Types)), Times: 1}
		for u, cell := range c.Cells {
			if cell == none || values[cell] <= 0 {
				continue
			}
			whole, part := math.Modf(values[cell])
			patterns[k].Counts[g.units[u].typ] += int(whole)
			left[u], short[k] = left[u]-int(whole), short[k]+part
			remainders = append(remainders, remainder{k, u, part})
		}
	}
	slices.SortStableFunc(remainders, func(a, b remainder) int { return cmp.Compare(b.part, a.part) })
	for _, need := range []float64{0.5, math.Inf(-1)} {
		for _, r := range remainders {
			if left[r.unit] > 0 && short[r.copy] >= need {
				patterns[r.copy].Counts[g.units[r.unit].typ]++
				left[r.unit]--
				short[r.copy]--
			}
		}
	}
	if slices.ContainsFunc(left, func(pieces int) bool { return pieces != 0 }) {
		return nil
	}
	return patterns
}
