package fit

// A local search over the order in which best fit takes the pieces (Leung and
// Zhang; Wei and others). It proves nothing.

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/effort"
)

// startingOrders are the keys by which the first orders descend.
var startingOrders = [...]func(shape) float64{
	shape.area,
	func(s shape) float64 { return float64(s.w) },
	func(s shape) float64 { return float64(s.h) },
	func(s shape) float64 { return float64(s.w + s.h) },
	func(s shape) float64 { return float64(max(s.w, s.h)) },
}

// starts is the number of descents in a round: from each starting order, in the
// instance and in its transpose.
const starts = 2 * len(startingOrders)

// reordering makes descents, which are four times as long in each round.
type reordering struct {
	skylines [2]*skyline
	meter    *effort.Meter
	random   *rand.Rand
	// descent counts those before the current one, and moves its changes so far.
	descent, moves int
	// packs counts the orders that were tried to their end.
	packs int
}

func newReordering(sides [2]*instance, seed uint64, m *effort.Meter) *reordering {
	return &reordering{
		skylines: [2]*skyline{newSkyline(sides[0], m), newSkyline(sides[1], m)},
		meter:    m, random: rand.New(rand.NewPCG(seed, 2)),
	}
}

// run looks for a layout until it is stopped.
func (r *reordering) run() outcome {
	for ; ; r.descent, r.moves = r.descent+1, 0 {
		s := r.skylines[r.descent%2]
		if r.moves == 0 {
			if !r.meter.Spend(100 * len(s.order)) {
				return outcome{}
			}
			key := startingOrders[r.descent%starts/2]
			slices.SortStableFunc(s.order, func(a, b int) int { return cmp.Compare(key(s.lot(b).ways[0]), key(s.lot(a).ways[0])) })
		}
		if r.descend(s, 8*(1<<(2*min(r.descent/starts, 13))-1)/3) {
			return fits(s.layout).from(r.descent % 2)
		}
		if r.meter.Stopped() {
			return outcome{}
		}
	}
}

// descend changes the order, and keeps the changes that place no less area. It
// reports whether all the pieces were placed.
func (r *reordering) descend(s *skyline, moves int) bool {
	done := r.pack(s)
	for best := s.area; r.moves < moves && !done && !r.meter.Stopped(); r.moves++ {
		a, b := &s.order[r.random.IntN(len(s.order))], &s.order[r.random.IntN(len(s.order))]
		oldA, oldB := *a, *b
		alike := s.lot(*a).ways == s.lot(*b).ways
		if s.lots[*a/2].n == 2 && (alike || r.random.IntN(3) == 0) {
			*a ^= 1
		} else if alike {
			r.meter.Spend(20)
			continue
		} else {
			*a, *b = *b, *a
		}
		if done = r.pack(s); s.area >= best {
			best = s.area
		} else {
			*b, *a = oldB, oldA
		}
	}
	return done
}

func (r *reordering) pack(s *skyline) bool {
	_, done := s.pack()
	if !r.meter.Stopped() {
		r.packs++
	}
	return done
}

// save returns what resume needs.
func (r *reordering) save() []int {
	return append([]int{r.descent, r.moves}, r.skylines[r.descent%2].order...)
}

// resume goes on from a saved state, and reports whether it is one. With none, it
// skips the short descents, which the whole question has had.
func (r *reordering) resume(state []int) bool {
	if len(state) == 0 {
		r.descent = 4*starts + r.random.IntN(starts)
		return true
	}
	order := r.skylines[state[0]%2].order
	if len(state) != 2+len(order) {
		return false
	}
	r.descent, r.moves = state[0], state[1]
	seen := make([]bool, len(order))
	for i, entry := range state[2:] {
		if entry/2 >= len(seen) || seen[entry/2] {
			return false
		}
		order[i], seen[entry/2] = entry, true
	}
	return true
}
