package run

import (
	"log/slog"
	"slices"
)

// Mode says how cuts are found and kept.
type Mode string

// The modes. Package master describes them.
const (
	Auto   Mode = "auto"
	Plain  Mode = "plain"
	Pool   Mode = "pool"
	EFRow  Mode = "efrow"
	EFCons Mode = "efcons"
	Hybrid Mode = "hybrid"
)

// Settings are fixed for the length of a solve.
type Settings struct {
	Mode Mode
	// Symmetry switches on symmetry handling in the tree.
	Symmetry bool
	Seed     uint64
	// Lockstep makes the search independent of when answers arrive.
	Lockstep bool
	Off      []Technique
	Log      *slog.Logger
}

// On reports whether a technique is to be used. All are off in the paper's modes.
func (s *Settings) On(t Technique) bool { return s.Mode == Auto && !slices.Contains(s.Off, t) }

// Technique names something that the auto mode does beyond the paper.
type Technique string

// The techniques. Their names are part of the command line.
const (
	Bounds    Technique = "bounds"
	Search    Technique = "search"
	Quotient  Technique = "quotient"
	Tighten   Technique = "tighten"
	Split     Technique = "split"
	Round     Technique = "round"
	Shrink    Technique = "shrink"
	Lift      Technique = "lift"
	Cover     Technique = "cover"
	Whole     Technique = "whole"
	Fill      Technique = "fill"
	Grow      Technique = "grow"
	Forecast  Technique = "forecast"
	Exchange  Technique = "exchange"
	Copies    Technique = "copies"
	Assign    Technique = "assign"
	Dive      Technique = "dive"
	Restrict  Technique = "restrict"
	Enumerate Technique = "enumerate"
	Cuts      Technique = "cuts"
	Direct    Technique = "direct"
	Bundle    Technique = "bundle"
	Batch     Technique = "batch"
	Trust     Technique = "trust"
	Warm      Technique = "warm"
	Parts     Technique = "parts"
	Refine    Technique = "refine"
)

// Description is a technique with what it does, for help texts.
type Description struct {
	Technique Technique
	Does      string
}

// Techniques lists every technique.
func Techniques() []Description {
	return []Description{
		{Bounds, "the problem's own lower bounds and valid rows, such as dual feasible functions"},
		{Search, "the problem's own local search for incumbents"},
		{Quotient, "count interchangeable items instead of assigning each"},
		{Tighten, "integer columns and separated rows in the relaxation of a slot's span"},
		{Split, "a search without an LP for makespans with few types of items"},
		{Round, "ask the oracles about rounded points of the tree's LP, and reorder a makespan's incumbents"},
		{Shrink, "reduce a load that does not fit to a minimal one"},
		{Lift, "extend a load that does not fit to items at least as large"},
		{Cover, "a covering LP over the loads that fit"},
		{Whole, "ask about all the items at once when only a single slot could do better"},
		{Fill, "the problem's own heuristic for loads that improve the covering LP"},
		{Grow, "build a first solution greedily with the oracle, for a problem that has no heuristic"},
		{Forecast, "dive on the loads that the answers so far make likely to fit, for a problem that has no heuristic"},
		{Exchange, "let the covering LP put an item into the place of a larger one"},
		{Copies, "branch on the number of slots of each type in the covering LP"},
		{Assign, "branch on the type of slot that an item goes into in the covering LP"},
		{Dive, "round the covering LP step by step; search restricted forms of a master with --blocks"},
		{Restrict, "an integer program over the loads found so far"},
		{Enumerate, "close the gap with an integer program over all loads of small reduced cost"},
		{Parts, "divide a hard question over the idle worker slots, and resume it instead of starting afresh; likewise a linear master's tree"},
		{Bundle, "one value variable for several LP blocks, where there are many"},
		{Batch, "solve many LP blocks with one matrix in one job, each from the basis of the last"},
		{Trust, "a trust region for a continuous master, whose rounds stop once their point is known to be no better"},
		{Warm, "start that region at the solution for a sample of the scenarios"},
		{Refine, "once the optimum is proved, a short search for an equally cheap plan with less material"},
		{Cuts, "general cutting planes from CGL at the root of a linear master"},
		{Direct, "give a linear model to the MIP oracle in one piece, ahead of its decomposition or beside it"},
	}
}
