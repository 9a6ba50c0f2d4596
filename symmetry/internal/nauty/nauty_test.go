//go:build cgo

package nauty

import (
	"context"
	"errors"
	"testing"
	"time"
)

// isolated returns n equal nodes, on which nauty takes time cubic in n.
func isolated(n int) Graph {
	cell := make([]int32, n)
	for v := range cell {
		cell[v] = int32(v)
	}
	return Graph{Neighbors: make([][]int32, n), Cells: [][]int32{cell}}
}

func TestSearchWorksAfterBeingStopped(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), 10*time.Millisecond)
	defer cancel()
	if _, err := Search(ctx, isolated(3900), true); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("a long search gave %v, want the deadline", err)
	}
	if _, err := Search(t.Context(), isolated(4100), false); err == nil {
		t.Error("a search that is too deep gave no error")
	}
	result, err := Search(t.Context(), isolated(5), true)
	order := int32(1)
	for _, index := range result.Indices {
		order *= index
	}
	if err != nil || order != 120 || len(result.Generators) != 4 {
		t.Errorf("got %v, %v, want order 120 from 4 generators", result, err)
	}
}
