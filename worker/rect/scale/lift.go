package scale

// Size lifting, after Boschetti and Mingozzi: a piece may take the room beside
// it that no set of the other pieces can use. Equal pieces grow together, so
// that they stay interchangeable.

import "math/bits"

const (
	// sumBits is the resolution of a table of subset sums.
	sumBits = 4096
	// maxLifted and maxCopies bound the work: only so many lengths are lifted,
	// and only if at most so many copies fit side by side.
	maxLifted = 256
	maxCopies = 64
)

// Lift lowers the capacity and raises sizes, in place and from the first size to
// the last, without changing which sets of pieces fit side by side.
func (a *Axis) Lift() {
	var s sums
	a.sumsWithout(&s, -1, a.Capacity)
	a.Capacity = s.atMost(a.Capacity)
	if len(a.Sizes) > maxLifted {
		return
	}
	for i, size := range a.Sizes {
		copies := min(int64(a.Counts[i]), a.Capacity/size)
		if copies > maxCopies {
			continue
		}
		a.sumsWithout(&s, i, a.Capacity-size)
		lifted := a.Capacity
		for k := int64(1); k <= copies && lifted > size; k++ {
			lifted = min(lifted, (a.Capacity-s.atMost(a.Capacity-k*size))/k)
		}
		a.Sizes[i] = lifted
	}
}

// sumsWithout fills s with the sums of the pieces other than those of one size,
// or stops as soon as the limit itself may be among them. atMost is then an
// upper bound only at the limit, where it leaves nothing to lift.
func (a *Axis) sumsWithout(s *sums, skip int, limit int64) {
	s.reset(limit)
	for i := len(a.Sizes) - 1; i >= 0 && !s.has(limit); i-- {
		size := a.Sizes[i]
		if i == skip || size > limit {
			continue
		}
		left := int64(a.Counts[i])
		if left > 1 {
			left = min(left, limit/size)
		}
		for batch := int64(1); left > 0; batch *= 2 {
			batch = min(batch, left)
			s.add(batch * size)
			left -= batch
		}
	}
}

// sums holds the sums of non-empty subsets. Bit b stands for every length whose
// high bits are b, so the set is exact for short axes and too large for others.
type sums struct {
	words [sumBits / 64]uint64
	used  int
	shift int
}

func (s *sums) reset(limit int64) {
	s.shift = bits.Len64(uint64(limit) / sumBits)
	s.used = int(limit>>s.shift)/64 + 1
	clear(s.words[:s.used])
}

func (s *sums) has(sum int64) bool {
	b := sum >> s.shift
	return s.words[b/64]>>(b%64)&1 != 0
}

// add adds a piece that is no longer than the limit.
func (s *sums) add(size int64) {
	b := size >> s.shift
	whole, part, inexact := int(b/64), uint(b%64), b<<s.shift != size
	for i := s.used - 1; i >= whole; i-- {
		high, low := s.words[i-whole], uint64(0)
		if i > whole {
			low = s.words[i-whole-1]
		}
		s.words[i] |= high<<part | low>>(64-part)
		if inexact {
			s.words[i] |= high<<(part+1) | low>>(63-part)
		}
	}
	s.words[whole] |= 1 << part
}

// atMost returns an upper bound on the largest sum that is at most room.
func (s *sums) atMost(room int64) int64 {
	b := room >> s.shift
	mask := ^uint64(0) >> (63 - b%64)
	for i := b / 64; i >= 0; i-- {
		if word := s.words[i] & mask; word != 0 {
			return min(room, (64*i+int64(bits.Len64(word)))<<s.shift-1)
		}
		mask = ^uint64(0)
	}
	return 0
}
