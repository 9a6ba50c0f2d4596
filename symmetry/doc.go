// Package symmetry builds symmetry detection graphs (SDGs), merges them, and
// finds their automorphisms. It knows no application.
//
// [Classify] gives the groups and the class of one subproblem, for the pool.
// [Merge] and [Detect] give the group of a whole problem, for the tree. All of
// them only read their graphs, and may run concurrently.
//
// The package builds without cgo. Whatever needs nauty then returns an error.
package symmetry
