// Package split spreads a few types of equal pieces over a few slots so that the
// largest load is least, where a slot pays a rate for each piece and a charge that
// depends only on its support: the set of types that it holds.
//
// An LP is weak on this, since a fraction of a piece pays a fraction of the
// charge. So the search first branches on which slots share each type, and only
// then on the counts. Its bound is that the largest load is at least any weighted
// mean of the loads; for given weights each free piece goes where it weighs least,
// and each slot pays the least charge that its support can still come to. The
// weights follow the subgradient (Polyak 1969), and any weights are valid.
package split

import (
	"context"
	"math"
	"math/bits"
	"slices"
)

// Problem is an instance. Its numbers are whole, and all sums of them are exact.
type Problem struct {
	// Counts is the number of pieces of each type, at least 1.
	Counts []int
	// Slots has at least one entry. Equal slots should be neighbours.
	Slots []Slot
	// Known returns a further lower bound on a slot's load at the given counts.
	// It is the same for equal slots.
	Known func(slot int, counts []int) float64
}

// Slot has the load Charge[support] + Σ Rate[t]·count[t], where bit t of support
// says whether it holds type t.
type Slot struct {
	Rate, Charge []float64
}

// Result is what a search found.
type Result struct {
	// Counts, by slot and type, is the best split below the cutoff, or nil.
	Counts [][]int
	// Value is its largest load, or the cutoff.
	Value float64
	// Proven says that no split is below Value.
	Proven bool
	Nodes  int
}

const (
	// rounding bounds the relative error of a weighted mean.
	rounding = 1e-13
	// weightRounds is how many weights one node tries.
	weightRounds = 5
	// overshoot lengthens Polyak's step, which aims at a bound that only just prunes.
	overshoot = 1.5
	// nodesPerLook is how many nodes may pass between looks at the context.
	nodesPerLook = 4096
)

type search struct {
	ctx   context.Context
	slots []Slot
	known func(slot int, counts []int) float64
	best  Result
	nodes int
	// least[i][1<<d|s] is the least charge of slot i over the supports that are s
	// on the first d types.
	least [][]float64
	// twin marks the slots that are equal to the one before.
	twin []bool

	// decided is the number of types whose slots are chosen.
	decided int
	support []int
	counts  [][]int
	placed  []float64 // by slot: the rates of its counts
	free    []int     // by type: the pieces not yet counted
	open    []uint    // by type: the slots that may take its free pieces

	weights      [][]float64 // by depth
	trial, loads []float64
}

// Solve looks for the best split below a cutoff, in at most the given nodes. It
// works best with the types in falling order of their total time.
func Solve(ctx context.Context, p Problem, cutoff float64, nodes int) Result {
	slots, types := len(p.Slots), len(p.Counts)
	s := &search{
		ctx: ctx, slots: p.Slots, known: p.Known, best: Result{Value: cutoff}, nodes: nodes,
		support: make([]int, slots), placed: make([]float64, slots),
		free: slices.Clone(p.Counts), open: slices.Repeat([]uint{1<<slots - 1}, types),
		trial: make([]float64, slots), loads: make([]float64, slots),
	}
	for i, slot := range p.Slots {
		s.counts, s.least = append(s.counts, make([]int, types)), append(s.least, leastCharges(slot.Charge))
		s.twin = append(s.twin, i > 0 && slices.Equal(slot.Rate, p.Slots[i-1].Rate) && slices.Equal(slot.Charge, p.Slots[i-1].Charge))
	}
	for range types*(slots+1) + 2 {
		s.weights = append(s.weights, slices.Repeat([]float64{1 / float64(slots)}, slots))
	}
	s.explore(1)
	s.best.Proven, s.best.Nodes = s.nodes > 0, nodes-s.nodes
	return s.best
}

func leastCharges(charge []float64) []float64 {
	least := append(make([]float64, len(charge)), charge...)
	for width := len(charge) / 2; width > 0; width /= 2 {
		for support := range width {
			least[width+support] = min(least[2*width+support], least[3*width+support])
		}
	}
	return least
}

func (s *search) explore(depth int) {
	if s.nodes--; s.nodes%nodesPerLook == 0 && s.ctx.Err() != nil {
		s.nodes = 0
	}
	if s.nodes <= 0 || s.hopeless(depth) {
		return
	}
	if s.decided < len(s.free) {
		s.chooseSlots(depth)
		return
	}
	for t, open := range s.open {
		if s.free[t] > 0 && bits.OnesCount(open) > 1 {
			s.chooseCount(t, depth)
			return
		}
	}
	s.record()
}

// chooseSlots branches on the slots that hold the next type, fewest first.
func (s *search) chooseSlots(depth int) {
	t, all := s.decided, s.open[s.decided]
	// Of two equal slots with equal supports so far, the first is taken first.
	var follows uint
	for i, twin := range s.twin {
		if twin && s.support[i] == s.support[i-1] {
			follows |= 1 << i
		}
	}
	s.decided++
	for size := 1; size <= min(s.free[t], len(s.slots)); size++ {
		for set := uint(1)<<size - 1; set <= all && s.nodes > 0; set = nextOfSameSize(set) {
			if set&follows&^(set<<1) == 0 {
				s.open[t] = set
				s.seed(t, set, 1)
				s.explore(depth + 1)
				s.seed(t, set, -1)
			}
		}
	}
	s.decided--
	s.open[t] = all
}

func nextOfSameSize(set uint) uint {
	carried := set + set&-set
	return carried | (set^carried)>>(2+bits.TrailingZeros(set))
}

// seed gives one piece of a type to each slot of a set, or takes it back.
func (s *search) seed(t int, set uint, sign int) {
	for ; set != 0; set &= set - 1 {
		i := bits.TrailingZeros(set)
		s.support[i] ^= 1 << t
		s.give(i, t, sign)
	}
}

func (s *search) give(i, t, pieces int) {
	s.counts[i][t] += pieces
	s.free[t] -= pieces
	s.placed[i] += float64(pieces) * s.slots[i].Rate[t]
}

// chooseCount branches on how many more pieces of a type its first open slot gets.
func (s *search) chooseCount(t, depth int) {
	open := s.open[t]
	i := bits.TrailingZeros(open)
	s.open[t] &^= 1 << i
	for pieces := s.free[t]; pieces >= 0 && s.nodes > 0; pieces-- {
		s.give(i, t, pieces)
		s.explore(depth + 1)
		s.give(i, t, -pieces)
	}
	s.open[t] = open
}

// record keeps the split at a leaf, where every free piece has one open slot.
func (s *search) record() {
	s.weigh(s.trial)
	value, counts := slices.Max(s.loads), make([][]int, len(s.counts))
	for i := range counts {
		counts[i] = slices.Clone(s.counts[i])
		for t, open := range s.open {
			counts[i][t] += s.free[t] * int(open>>i&1)
		}
		if value = max(value, s.known(i, counts[i])); value >= s.best.Value {
			return
		}
	}
	s.best.Value, s.best.Counts = value, counts
}

// hopeless reports whether some weights show that the node holds no better split.
// It leaves the best weights for the node's children.
func (s *search) hopeless(depth int) bool {
	target, highest := s.best.Value-1, math.Inf(-1)
	copy(s.trial, s.weights[depth-1])
	for range weightRounds {
		s.weigh(s.trial)
		var excess, size, mean, norm float64
		for i, load := range s.loads {
			excess += s.trial[i] * (load - target)
			size += math.Abs(load)
			mean += load / float64(len(s.loads))
		}
		if excess > rounding*(size+math.Abs(target)) {
			return true
		}
		if excess > highest {
			highest = excess
			copy(s.weights[depth], s.trial)
		}
		for _, load := range s.loads {
			norm += (load - mean) * (load - mean)
		}
		if norm == 0 || slices.Max(s.loads) <= target {
			break
		}
		total := 0.0
		for i, load := range s.loads {
			s.trial[i] = max(s.trial[i]+(load-mean)*(1-overshoot*excess)/norm, 0)
			total += s.trial[i]
		}
		for i := range s.trial {
			s.trial[i] /= total
		}
	}
	return false
}

// weigh sets the loads to those of least weighted sum.
func (s *search) weigh(weights []float64) {
	for i := range s.loads {
		s.loads[i] = s.placed[i] + s.least[i][1<<s.decided|s.support[i]]
	}
	for t, open := range s.open {
		lightest, least := 0, math.Inf(1)
		for ; open != 0; open &= open - 1 {
			i := bits.TrailingZeros(open)
			if weight := weights[i] * s.slots[i].Rate[t]; weight < least {
				lightest, least = i, weight
			}
		}
		s.loads[lightest] += float64(s.free[t]) * s.slots[lightest].Rate[t]
	}
}
