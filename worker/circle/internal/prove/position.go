package prove

// A search is depth first, so what is left of it is a path from the root with, at
// each node, the children still to come. To go on, it walks that path again.
//
// Another processor may round differently, and so branch differently at a node of
// the path. Each step therefore has a mark of its branching. Where the marks
// differ the node is searched whole, which repeats work but misses nothing.

import (
	"errors"
	"math"
	"slices"
)

// maxPath is above the depth of any tree.
const maxPath = maxDepth + 32*MaxCircles

// Position is a part of the search. The zero value is the whole.
type Position struct {
	// Fitted is the number of largest circles that are known to fit together.
	Fitted int    `msgpack:"fitted"`
	Path   []Step `msgpack:"path"`
}

// Step is a node of which the children from Next up to End are left. The steps
// that follow it are within child Next.
type Step struct {
	_msgpack struct{} `msgpack:",as_array"` //nolint:unused // msgpack reads the tag

	Next, End int
	Mark      uint64
	// Why is the branchings on which the refutation of the other children rests.
	Why levels
}

// Validate returns an error unless a search of so many circles can go on from p.
func (p Position) Validate(circles int) error {
	if p.Fitted < 0 || p.Fitted > circles || len(p.Path) > maxPath {
		return errors.New("it is about more circles than the question has")
	}
	if slices.ContainsFunc(p.Path, func(s Step) bool { return s.Next < 0 || s.End <= s.Next || s.End > maxCells }) {
		return errors.New("a step of its path has no children")
	}
	return nil
}

// mark digests the numbers that define a branching.
func mark(numbers ...float64) (digest uint64) {
	for _, number := range numbers {
		digest = (digest ^ math.Float64bits(number) + 1) * 0x9e3779b97f4a7c15
		digest ^= digest >> 32
	}
	return digest
}

// walk takes a search to its starting position, and records where it stops.
type walk struct {
	stop func() bool
	// ahead is the part of the starting path that is not yet reached, and begun
	// says that the search has gone past its end.
	ahead []Step
	begun bool
	// left is the path at which the search stopped, the deepest step first. Its
	// first joint steps cannot be divided.
	left  []Step
	joint int
}

// arrive returns the children to search, of a node that has those from first up to end.
func (w *walk) arrive(mark uint64, first, end int) Step {
	if len(w.ahead) > 0 {
		step := w.ahead[0]
		if w.ahead = w.ahead[1:]; step.Mark == mark && first <= step.Next && step.End <= end {
			return step
		}
		w.ahead = nil
	}
	return Step{Next: first, End: end, Mark: mark}
}

// pass goes on to a node's next child.
func (w *walk) pass(step *Step) {
	step.Next++
	w.ahead = nil
}

// pauses reports whether to stop before a child. Every run gets past its start.
func (w *walk) pauses() bool {
	if !w.begun {
		w.begun = len(w.ahead) == 0
		return false
	}
	return w.stop()
}

// leave returns from a node with an outcome that ends the run.
func (w *walk) leave(step Step, outcome Outcome) Outcome {
	if outcome == Paused {
		w.left = append(w.left, step)
	}
	return outcome
}

// Rest divides what a run that has paused has left into at most so many disjoint
// parts. It cuts as near the root as it can, where the subtrees are largest.
func (s *Search) Rest(ways int) []Position {
	path := slices.Clone(s.left)
	slices.Reverse(path)
	parts := []Position{{s.fitted, path}}
	for level := 0; level < len(path)-s.joint && len(parts) < ways; {
		var widest []Step
		most := 1
		for _, part := range parts {
			if level < len(part.Path) && part.Path[level].End-part.Path[level].Next > most {
				widest, most = part.Path[:level+1], part.Path[level].End-part.Path[level].Next
			}
		}
		if widest == nil {
			level++
			continue
		}
		// Neither part refutes the node, so neither may jump back over it.
		widest[level].Why = math.MaxUint64
		other, middle := slices.Clone(widest), widest[level].Next+most/2
		widest[level].End, other[level].Next = middle, middle
		parts = append(parts, Position{s.fitted, other})
	}
	return parts
}
