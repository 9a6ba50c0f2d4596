// Package nauty binds the sparse form of McKay and Piperno's nauty. Calls may
// run concurrently, since the library keeps its state per thread.
package nauty

// Graph is a simple undirected graph with an ordered partition of its nodes.
type Graph struct {
	// Neighbors lists each edge at both of its ends.
	Neighbors [][]int32
	// Cells holds every node exactly once. No cell is empty.
	Cells [][]int32
}

// Result describes the automorphisms that keep every cell.
type Result struct {
	// Order lists the nodes cell by cell: canonically, if that was asked for.
	Order []int32
	// Generators holds, for each generator, the nodes that it moves, each
	// followed by its image.
	Generators [][]int32
	// Indices are those of a stabiliser chain. Their product is the exact
	// number of automorphisms.
	Indices []int32
}
