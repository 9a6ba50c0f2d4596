package lp

import (
	"slices"
	"sync"

	simplex "github.com/oraclefarm/oraclefarm/internal/lp"
	"github.com/oraclefarm/oraclefarm/internal/recent"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// cacheBytes bounds the memory of the idle solvers in a process.
	cacheBytes = 256 << 20
	// A solver takes about solverBytes, and bytesPerEntry for each row, column
	// and coefficient.
	solverBytes   = 128 << 10
	bytesPerEntry = 256
	// basesBytes bounds the bases that are kept of one family.
	basesBytes = 8 << 20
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
	bytes := solverBytes + bytesPerEntry*(len(m.RowScale)+len(m.ColumnScale)+len(m.Coefs))
	if s.main != nil && s.main.Dense() {
		bytes += 8 * len(m.RowScale) * len(m.ColumnScale)
	}
	return bytes
}

// take returns a solver for the caller alone, to be put back or closed.
func (c *cache) take(digest [32]byte, shared proto.Raw) (*solver, error) {
	c.mu.Lock()
	for k, s := range slices.Backward(c.idle) {
		if s.digest == digest {
			c.idle, c.bytes = slices.Delete(c.idle, k, k+1), c.bytes-s.bytes()
			c.mu.Unlock()
			return s, nil
		}
	}
	c.mu.Unlock()
	return newSolver(digest, shared)
}

func (c *cache) put(s *solver) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.idle, c.bytes = append(c.idle, s), c.bytes+s.bytes()
	for c.bytes > c.limit && len(c.idle) > 1 {
		c.bytes -= c.idle[0].bytes()
		c.idle[0].close()
		c.idle = slices.Delete(c.idle, 0, 1)
	}
}

// recentBases lets the worker slots of a process share what they know of a family.
var recentBases recent.Cache[*bases]

// bases has the last optimal basis of the members of a family.
type bases struct {
	mu sync.Mutex
	of map[int]simplex.Basis
}

func (b *bases) get(member int) simplex.Basis {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.of[member]
}

func (b *bases) put(member int, basis simplex.Basis) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.of[member] != nil || len(b.of)*len(basis) < basesBytes {
		b.of[member] = basis
	}
}
