package lp

import (
	"slices"
	"sync"

	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// cacheBytes bounds the memory of the idle solvers in a process.
	cacheBytes = 256 << 20
	// A solver takes about solverBytes, and bytesPerEntry for each row, column
	// and coefficient.
	solverBytes   = 128 << 10
	bytesPerEntry = 256
)

// warm saves decoding a program, and most of the pivots, for each question.
var warm = cache{limit: cacheBytes}

// cache holds idle solvers, the most recently used last. It always keeps that
// one, however large.
type cache struct {
	mu           sync.Mutex
	idle         []*solver
	bytes, limit int
}

func (s *solver) bytes() int {
	m := s.shared.Matrix
	return solverBytes + bytesPerEntry*(len(m.RowScale)+len(m.ColumnScale)+len(m.Coefs))
}

// take returns a solver for the caller alone, to be put back or closed.
func (c *cache) take(blob *proto.Blob) (*solver, error) {
	c.mu.Lock()
	for k, s := range slices.Backward(c.idle) {
		if s.digest == blob.Digest {
			c.idle, c.bytes = slices.Delete(c.idle, k, k+1), c.bytes-s.bytes()
			c.mu.Unlock()
			return s, nil
		}
	}
	c.mu.Unlock()
	return newSolver(blob)
}

func (c *cache) put(s *solver) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.idle, c.bytes = append(c.idle, s), c.bytes+s.bytes()
	for c.bytes > c.limit && len(c.idle) > 1 {
		c.idle[0].close()
		c.bytes -= c.idle[0].bytes()
		c.idle = slices.Delete(c.idle, 0, 1)
	}
}
