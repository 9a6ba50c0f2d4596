package split

// The search branches first on which slots hold each type, and only then on the
// counts. At every node each slot has a linear underestimate of its span. The
// makespan is at least any weighted mean of those, and for given weights that mean
// is least if each free piece goes where it weighs least. The weights follow the
// subgradient (Polyak 1969); any weights are valid.

import (
	"math"
	"math/bits"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/model"
)

const (
	// rounding bounds the relative error of a weighted mean.
	rounding = 1e-13
	// weightRounds is how many weights one node tries.
	weightRounds = 5
	// overshoot lengthens Polyak's step, which aims at a bound that only just prunes.
	overshoot = 1.5
)

// slot is one copy of a slot.
type slot struct {
	estimate model.Estimate
	// twin says that it is equal to the one before.
	twin bool
}

// face is a slot's underestimate at a node. load includes the pieces it has.
type face struct {
	rate []float64
	load float64
}

// level is the scratch of one depth.
type level struct {
	weights []float64
	// usable is, by type, the open slots that have room for another piece.
	usable []uint64
	// without and with are, by slot, the faces of the children.
	without, with []face
	key           []byte
}

// search enumerates the splits that no underestimate rules out, up to swaps of
// twins. Sets of slots and of types are bits.
type search struct {
	slots []slot
	// target is the largest makespan of interest. The callbacks may lower it.
	target float64
	// visit gets the counts, by slot and type, which hold only during the call.
	// proceed is called at every node, and ends the search by returning false.
	visit   func(counts [][]int)
	proceed func() bool
	stopped bool
	// done is the share of the tree that lies behind, if siblings are alike.
	done float64

	decided int // the number of types whose slots are chosen
	held    []uint64
	faces   []face
	counts  [][]int
	free    []int    // by type: the pieces not yet counted
	open    []uint64 // by type: the slots that may take its free pieces
	full    uint64   // the slots that can take no more

	visits int
	barren map[string]bool

	levels       []level
	scratch      face
	trial, loads []float64
}

// newSearch takes the number of pieces of each type, which is at least 1.
func newSearch(counts []int, slots []slot) *search {
	m, types := len(slots), len(counts)
	s := &search{
		slots: slots, held: make([]uint64, m), faces: newFaces(m, types),
		free: slices.Clone(counts), open: slices.Repeat([]uint64{1<<m - 1}, types),
		barren: map[string]bool{}, scratch: newFaces(1, types)[0],
		levels: make([]level, types*(m+1)+2), trial: make([]float64, m), loads: make([]float64, m),
	}
	for i := range slots {
		s.counts = append(s.counts, make([]int, types))
		s.estimate(i, 0, 0, &s.faces[i])
	}
	for depth := range s.levels {
		l := &s.levels[depth]
		l.weights, l.usable = slices.Repeat([]float64{1 / float64(m)}, m), make([]uint64, types)
		if depth <= types {
			l.without, l.with = newFaces(m, types), newFaces(m, types)
		}
	}
	return s
}

func newFaces(slots, types int) []face {
	faces := make([]face, slots)
	for i := range faces {
		faces[i].rate = make([]float64, types)
	}
	return faces
}

// run reports whether it saw the whole tree.
func (s *search) run() bool {
	s.explore(1, 1)
	return !s.stopped
}

// estimate fills a face for one piece of each held type.
func (s *search) estimate(i, decided int, held uint64, f *face) {
	for f.load = s.slots[i].estimate(decided, held, f.rate); held != 0; held &= held - 1 {
		f.load += f.rate[bits.TrailingZeros64(held)]
	}
}

func (s *search) explore(depth int, share float64) {
	if s.stopped = s.stopped || !s.proceed(); s.stopped {
		return
	}
	after, full := s.done+share, s.full
	if s.hasRoom(depth) && !s.outweighed(depth) {
		s.branch(depth, share)
	}
	s.done, s.full = after, full
}

func (s *search) branch(depth int, share float64) {
	if s.decided < len(s.free) {
		if s.close(s.levels[depth].usable) {
			s.chooseSlotsOnce(depth, share)
		}
		return
	}
	for t, free := range s.free {
		if free > 0 {
			s.chooseCount(t, depth, share)
			return
		}
	}
	s.visits++
	s.visit(s.counts)
}

// chooseSlots branches on the slots that hold the next type, fewest first.
func (s *search) chooseSlots(depth int, share float64) {
	t, l := s.decided, &s.levels[depth]
	all, usable := s.open[t], l.usable[t]
	s.decided++
	// Of two twins that hold the same types so far, the first is taken first.
	var follows uint64
	for i, held := range s.held {
		if s.slots[i].twin && held == s.held[i-1] {
			follows |= 1 << i
		}
		if s.full>>i&1 == 1 {
			l.without[i].load = s.faces[i].load
		} else if s.estimate(i, s.decided, held, &l.without[i]); usable>>i&1 == 1 {
			s.estimate(i, s.decided, held|1<<t, &l.with[i])
		}
	}
	most := min(s.free[t], bits.OnesCount64(usable))
	share /= subsets(bits.OnesCount64(usable), most)
	// extend adds some more of the rest to a set.
	var extend func(set, rest uint64, more int)
	extend = func(set, rest uint64, more int) {
		if more == 0 {
			copy(s.faces, l.without)
			s.seed(t, set, 1, l.with)
			s.open[t] = set
			s.explore(depth+1, share)
			s.seed(t, set, -1, l.without)
			return
		}
		for ; bits.OnesCount64(rest) >= more && !s.stopped; rest &= rest - 1 {
			if next := rest & -rest; next&follows&^(set<<1) == 0 {
				extend(set|next, rest&^next, more-1)
			}
		}
	}
	for size := 1; size <= most; size++ {
		extend(0, usable, size)
	}
	s.decided--
	s.open[t] = all
}

// subsets counts those of n things that have from 1 to most members.
func subsets(n, most int) (count float64) {
	for size, ways := 1, 1.0; size <= most; size++ {
		ways *= float64(n-size+1) / float64(size)
		count += ways
	}
	return count
}

// seed gives one piece of a type to each slot of a set, or takes it back.
func (s *search) seed(t int, set uint64, sign int, faces []face) {
	for ; set != 0; set &= set - 1 {
		i := bits.TrailingZeros64(set)
		s.held[i] ^= 1 << t
		s.counts[i][t] += sign
		s.free[t] -= sign
		s.faces[i] = faces[i]
	}
}

// chooseCount branches on how many more pieces of a type one slot gets.
func (s *search) chooseCount(t, depth int, share float64) {
	open, usable := s.open[t], s.levels[depth].usable[t]
	i := bits.TrailingZeros64(usable)
	most, least := s.free[t], 0
	if s.open[t] = usable &^ (1 << i); s.open[t] == 0 {
		least = most
	}
	for pieces := most; pieces >= least && !s.stopped; pieces-- {
		s.give(i, t, pieces)
		s.explore(depth+1, share/float64(most-least+1))
		s.give(i, t, -pieces)
	}
	s.open[t] = open
}

func (s *search) give(i, t, pieces int) {
	s.counts[i][t] += pieces
	s.free[t] -= pieces
	s.faces[i].load += float64(pieces) * s.faces[i].rate[t]
}

// hasRoom finds the usable slots of each type, and reports whether they could
// take all free pieces if each were as small as the slot's smallest.
func (s *search) hasRoom(depth int) bool {
	usable, places := s.levels[depth].usable, 0.0
	clear(usable)
	for i, f := range s.faces {
		room, smallest := s.target-f.load, math.Inf(1)
		if room < 0 {
			return false
		}
		if s.full>>i&1 == 1 {
			continue
		}
		for t, rate := range f.rate {
			if s.free[t] > 0 && s.open[t]>>i&1 == 1 && rate <= room {
				usable[t] |= 1 << i
				smallest = min(smallest, rate)
			}
		}
		if smallest == 0 {
			places = math.Inf(1)
		} else {
			places += math.Floor(room / smallest)
		}
	}
	for t, free := range s.free {
		if places -= float64(free); free > 0 && usable[t] == 0 {
			return false
		}
	}
	return places >= 0
}

// outweighed reports whether some weighted mean is past the target. It leaves the
// best weights for the node's children.
func (s *search) outweighed(depth int) bool {
	l, highest := &s.levels[depth], math.Inf(-1)
	copy(s.trial, s.levels[depth-1].weights)
	for range weightRounds {
		s.weigh(l.usable)
		var excess, size, mean, norm float64
		for i, load := range s.loads {
			excess += s.trial[i] * (load - s.target)
			size += math.Abs(load) + math.Abs(s.faces[i].load)
			mean += load / float64(len(s.loads))
		}
		if excess > rounding*(size+math.Abs(s.target)) {
			return true
		}
		if excess > highest {
			highest = excess
			copy(l.weights, s.trial)
		}
		for _, load := range s.loads {
			norm += (load - mean) * (load - mean)
		}
		if norm < 0.25 || slices.Max(s.loads) <= s.target {
			break
		}
		total := 0.0
		for i, load := range s.loads {
			s.trial[i] = max(s.trial[i]+(load-mean)*(1-overshoot*min(excess, 0))/norm, 0)
			total += s.trial[i]
		}
		if total == 0 {
			break
		}
		for i := range s.trial {
			s.trial[i] /= total
		}
	}
	return false
}

// weigh sets the loads to those whose sum is least under the trial weights.
func (s *search) weigh(usable []uint64) {
	for i, f := range s.faces {
		s.loads[i] = f.load
	}
	for t, set := range usable {
		lightest, least := 0, math.Inf(1)
		for ; set != 0; set &= set - 1 {
			i := bits.TrailingZeros64(set)
			if weight := s.trial[i] * s.faces[i].rate[t]; weight < least {
				lightest, least = i, weight
			}
		}
		s.loads[lightest] += float64(s.free[t]) * s.faces[lightest].rate[t]
	}
}
