// Package pool remembers the answers of oracles, keyed by the class of the
// subproblem and the representative vector of the question, in memory and, if
// wanted, in a file that later runs and other instances can use.
//
// For a monotone oracle an answer reaches further than its own vector: "fits"
// covers every smaller vector and "does not fit" every larger one.
package pool
