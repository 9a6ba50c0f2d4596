package nauty

// #cgo pkg-config: nauty
// #include "shim.h"
import "C"

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"unsafe"
)

// maxNodes is far below the size at which nauty would print a complaint, and
// far above any that it could search.
const maxNodes = 1 << 26

var errMemory = errors.New("nauty: out of memory")

// Search finds the automorphisms of g, and a canonical order if that is asked
// for. It notices ctx at every node of nauty's search tree.
func Search(ctx context.Context, g Graph, canonical bool) (Result, error) {
	n := len(g.Neighbors)
	if n == 0 {
		return Result{}, nil
	}
	if n > maxNodes {
		return Result{}, fmt.Errorf("nauty: the graph has %d nodes, and the limit is %d", n, maxNodes)
	}
	starts, degrees := make([]C.size_t, n), make([]int32, n)
	var ends []int32
	for v, neighbors := range g.Neighbors {
		starts[v], degrees[v] = C.size_t(len(ends)), int32(len(neighbors))
		ends = append(ends, neighbors...)
	}
	order, continues := slices.Concat(g.Cells...), make([]int32, 0, n)
	for _, cell := range g.Cells {
		for rest := len(cell) - 1; rest >= 0; rest-- {
			continues = append(continues, int32(min(rest, 1)))
		}
	}
	var wantOrder C.int
	if canonical {
		wantOrder = 1
	}

	search := C.search_new()
	if search == nil {
		return Result{}, errMemory
	}
	defer C.search_free(search)
	defer cancelWith(ctx, search)()
	switch C.search_run(search, C.int(n), &starts[0], ints(degrees), ints(ends), C.size_t(len(ends)),
		ints(order), ints(continues), wantOrder) {
	case C.SEARCH_DONE:
		return Result{Order: order, Generators: split(copyOf(search.moves)), Indices: copyOf(search.indices)}, nil
	case C.SEARCH_CANCELLED:
		return Result{}, ctx.Err()
	case C.SEARCH_NO_MEMORY:
		return Result{}, errMemory
	case C.SEARCH_TOO_DEEP:
		return Result{}, errors.New("nauty: the group is too large to search")
	default:
		return Result{}, errors.New("nauty: the search failed")
	}
}

// cancelWith stops the search once ctx is done. After release has returned,
// the search is no longer touched.
func cancelWith(ctx context.Context, search *C.search) (release func()) {
	done := make(chan struct{})
	stop := context.AfterFunc(ctx, func() {
		C.search_cancel(search)
		close(done)
	})
	return func() {
		if !stop() {
			<-done
		}
	}
}

func ints(values []int32) *C.int { return (*C.int)(unsafe.SliceData(values)) }

func copyOf(list C.int_list) []int32 {
	return slices.Clone(unsafe.Slice((*int32)(list.data), list.length))
}

func split(moves []int32) (generators [][]int32) {
	for len(moves) > 0 {
		end := slices.Index(moves, -1)
		generators, moves = append(generators, moves[:end]), moves[end+1:]
	}
	return generators
}
