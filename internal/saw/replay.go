package saw

import (
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/grid"
)

// Part is the bin, or something that a cut has made of it.
type Part struct {
	grid.Box
	// Cut is the index of the cut that divides it, or -1 if none does.
	Cut int
	// Stage is that of the cut which made it, and 0 for the bin.
	Stage int
}

// Replay makes cuts in their order, whatever stages they claim. Part 0 is the bin, and
// cut k makes the parts 2k+1, below it, and 2k+2. It stops at a cut that does not run
// from edge to edge of a part that is there by then, and returns how many it made.
func Replay(bin grid.Box, cuts []Cut) (parts []Part, made int) {
	// open has the parts that a cut of some axis and extent would run across.
	type run struct {
		axis     Axis
		from, to float64
	}
	open := map[run][]int{}
	add := func(b grid.Box, stage int) {
		for _, key := range [...]run{{X, b.Bottom, b.Top}, {Y, b.Left, b.Right}} {
			open[key] = append(open[key], len(parts))
		}
		parts = append(parts, Part{b, -1, stage})
	}
	add(bin, 0)
	for k, cut := range cuts {
		found := -1
		for _, i := range slices.Backward(open[run{cut.Axis, cut.From, cut.To}]) {
			if from, to := cut.Axis.Span(parts[i].Box); parts[i].Cut < 0 && from < cut.At && cut.At < to {
				found = i
				break
			}
		}
		if found < 0 {
			return parts, k
		}
		parts[found].Cut = k
		stage := parts[found].Stage
		if found == 0 || cuts[(found-1)/2].Axis != cut.Axis {
			stage++
		}
		low, high := cut.Axis.Divide(parts[found].Box, cut.At)
		add(low, stage)
		add(high, stage)
	}
	return parts, len(cuts)
}
