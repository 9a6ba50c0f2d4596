// Package recent keeps what workers have built from the shared parts of their
// latest jobs, so that the jobs of one solve do not each decode the instance.
package recent

import (
	"errors"
	"slices"
	"sync"

	"github.com/oraclefarm/oraclefarm/proto"
)

// most is how many values are kept: a few for each master that a worker may serve.
const most = 32

// Cache maps shared parts to values, which many jobs may use at once. Its zero
// value is empty.
type Cache[T any] struct {
	mu sync.Mutex
	// entries has the latest last.
	entries []entry[T]
}

type entry[T any] struct {
	digest [32]byte
	value  func() (T, error)
}

// Get returns what build makes of a shared part, and calls it only if that is not
// at hand.
func (c *Cache[T]) Get(shared *proto.Blob, build func(proto.Raw) (T, error)) (T, error) {
	if shared == nil {
		var none T
		return none, errors.New("the job has no shared part")
	}
	c.mu.Lock()
	found := entry[T]{digest: shared.Digest}
	if at := slices.IndexFunc(c.entries, func(e entry[T]) bool { return e.digest == shared.Digest }); at >= 0 {
		found = c.entries[at]
		c.entries = slices.Delete(c.entries, at, at+1)
	} else {
		found.value = sync.OnceValues(func() (T, error) { return build(shared.Data) })
	}
	if c.entries = append(c.entries, found); len(c.entries) > most {
		c.entries = slices.Delete(c.entries, 0, 1)
	}
	c.mu.Unlock()
	return found.value()
}
