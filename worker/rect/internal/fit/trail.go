package fit

import (
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/effort"
)

// subtree is a part of a depth-first search: the node that path leads to, and all
// that comes after it below the ancestor at depth floor. Its zero value is the
// whole search.
type subtree struct {
	floor int
	path  []int
}

// trail lets a depth-first search start within its tree, stop anywhere, and say
// what is left. A node numbers its choices in ascending order, starts at first,
// and calls descend and ascend around each.
type trail struct {
	// path leads to the current node, which is at depth, and on to the node where
	// the search starts if that has not been reached.
	subtree
	depth int

	meter    *effort.Meter
	deadline effort.Ticks
	// moved says that the search is past its start. It does not stop before, so
	// that any effort makes progress.
	moved bool
	// forks has the choices that are left along the path, in the order of the search.
	forks []fork
	// done says that the search has climbed out of its subtree.
	done bool
}

type fork struct{ depth, choice int }

func newTrail(from subtree, m *effort.Meter) *trail {
	return &trail{subtree: from, meter: m, deadline: math.MaxInt64}
}

// resuming reports whether the node that was just entered is searched only in part.
func (t *trail) resuming() bool { return t.depth < len(t.path) }

// halted reports whether the search was cut short.
func (t *trail) halted() bool { return len(t.forks) > 0 }

// first returns the choice with which the node that was just entered starts.
func (t *trail) first(least int) int {
	if t.resuming() {
		return max(least, t.path[t.depth])
	}
	return least
}

// descend takes a choice, or reports false if it is to be skipped.
func (t *trail) descend(choice int) bool {
	switch {
	case t.done:
		return false
	case t.moved && !t.meter.Before(t.deadline):
		t.forks = append(t.forks, fork{t.depth, choice})
		return false
	case !t.resuming() || t.path[t.depth] != choice:
		t.path, t.moved = append(t.path[:t.depth], choice), true
	}
	t.depth++
	return true
}

func (t *trail) ascend() {
	t.depth--
	t.done = t.done || t.depth < t.floor
	if !t.halted() {
		t.path = t.path[:t.depth]
	}
}

// rest divides what a halted search has left into at most so many disjoint
// subtrees, in the order of the search. It cuts near the root, where they are large.
func (t *trail) rest(ways int) []subtree {
	from := func(f fork, floor int) subtree {
		return subtree{floor, append(slices.Clone(t.path[:f.depth]), f.choice)}
	}
	forks, floor := t.forks[1:], t.forks[len(t.forks)-1].depth
	var rest []subtree
	for len(forks) > 0 && len(rest)+1 < ways {
		depth := forks[len(forks)-1].depth
		at := slices.IndexFunc(forks, func(f fork) bool { return f.depth == depth })
		// Each sibling stands alone, but the last that there is room for takes the others.
		siblings := forks[at:][:min(len(forks)-at, ways-1-len(rest))]
		rest = append(rest, from(siblings[len(siblings)-1], depth))
		for _, f := range slices.Backward(siblings[:len(siblings)-1]) {
			rest = append(rest, from(f, depth+1))
		}
		forks, floor = forks[:at], depth+1
	}
	rest = append(rest, from(t.forks[0], floor))
	slices.Reverse(rest)
	return rest
}
