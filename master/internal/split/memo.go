package split

// With about as many slots as pieces, most nodes differ only in which piece has
// filled which slot. What a full slot holds does not matter to the rest of the
// search. So a subtree without a single split is remembered by what the other
// slots hold, and is not searched again: the target only ever falls.

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"
)

// maxBarren bounds the subtrees that are remembered.
const maxBarren = 1 << 18

// close marks the slots that can take no more, and reports whether what each of
// them holds is within the target.
func (s *search) close(usable []uint64) bool {
	filled := (1<<len(s.slots) - 1) &^ s.full
	for _, set := range usable {
		filled &^= set
	}
	for s.full |= filled; filled != 0; filled &= filled - 1 {
		i := bits.TrailingZeros64(filled)
		if s.estimate(i, len(s.free), s.held[i], &s.scratch); s.scratch.load > s.target {
			return false
		}
	}
	return true
}

// chooseSlotsOnce is chooseSlots, but for subtrees that are known to be barren.
func (s *search) chooseSlotsOnce(depth int, share float64) {
	l := &s.levels[depth]
	if bits.OnesCount64(s.full) < 2 || slices.Max(s.free[:max(s.decided, 1)]) > 0 {
		s.chooseSlots(depth, share)
		return
	}
	l.key = append(l.key[:0], byte(s.decided))
	for i, held := range s.held {
		if s.full>>i&1 == 1 {
			held = math.MaxUint32 // no slot holds all of maxTypes while one is undecided
		}
		l.key = binary.LittleEndian.AppendUint32(l.key, uint32(held))
	}
	if s.barren[string(l.key)] {
		return
	}
	visits, target := s.visits, s.target
	s.chooseSlots(depth, share)
	// A lower target could have pruned for the sake of a full slot.
	if s.visits == visits && s.target == target {
		if len(s.barren) == maxBarren {
			clear(s.barren)
		}
		s.barren[string(l.key)] = true
	}
}
