// Package orbit handles symmetry in a branch-and-bound tree, by tightening the
// bounds of a node from its branching path alone.
//
// It follows van Doornmalen and Hojny's unified framework for symmetry
// handling. Each factor of the group has one order of columns at each node,
// which depends only on the path, extends the parent's order, and holds every
// column branched on. Call a solution a leader at a node if no symmetric
// solution is lexicographically greater in that order.
//
// # Why it is valid
//
// Take the orbit of a solution that is better than the final incumbent. Its
// leaders at a node agree on all ordered columns, and its leaders at a child
// are among those at the parent. So one path from the root agrees with the
// leaders at each of its nodes. By induction, all of the orbit's leaders at a
// node of that path lie within the node's bounds: every reduction here keeps
// all leaders if the bounds do, and any other reduction that removes only
// infeasible or non-improving solutions from the bounds removes none of the
// orbit. The path thus ends in no prune, and the orbit is found.
//
// Nothing in this depends on when a node is visited, on the LP, or on whether
// cuts, propagation, and reduced-cost or strong-branching fixings treat
// symmetric columns alike.
//
// # What the tree must keep to
//
//   - The children of a node split the domain of one integer column, and integer
//     columns have integer or infinite bounds.
//   - Cuts and other reductions remove no feasible, improving solution that lies
//     within the node's bounds. Dominance rules and static symmetry-breaking rows do.
//   - A path holds real branchings only. A strong-branching trial may pass its
//     tighter bounds, but with the path of the node.
//   - What follows from a node's bounds is used only in its subtree.
package orbit
