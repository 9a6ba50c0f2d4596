// Package master solves a [model.Model] by Benders decomposition in a single
// branch-and-cut tree. It looks every subproblem up in a pool, and sends the
// misses to a [Farm]. It knows no concrete problem and no transport.
//
// Optimal and Infeasible are proofs, and the bound is valid whatever stops the
// solve. Every witness is checked before it is used. What is taken on trust is
// an oracle's "no" and its lower bounds.
package master
