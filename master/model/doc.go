// Package model declares problems for the master: what is to be decided, the
// subproblems with their symmetry detection graphs, and how to question their
// oracles.
//
// The master calls the functions in a model from one goroutine at a time, except
// that a [Searcher], and [Subproblem.Check] on its plans, run beside the rest.
package model

// Model is a problem that the master can solve: an [*Assignment], a
// [*Compound], a [*Decomposition] or a [*LogicBased].
type Model interface {
	// Validate reports the first thing that makes the declaration unusable.
	Validate() error
	sealed()
}

// Solution is a solution of a Model.
type Solution struct {
	// Plan solves an Assignment, a Compound and, with Values, a LogicBased.
	Plan Plan
	// Values and Witnesses solve a Decomposition: a value for each of the
	// master's columns, and the oracle's witness for each block.
	Values    []float64
	Witnesses [][][]float64
}
