package fit

import "math/bits"

// sums holds the sums of non-empty subsets in two machine words. Bit b stands for
// every length that a shift turns into b, so the set is exact for an axis of up
// to 127 and too large for a longer one.
type sums struct{ low, high uint64 }

func sumShift(capacity int64) uint { return uint(bits.Len64(uint64(capacity) / 128)) }

func (s sums) or(t sums) sums { return sums{s.low | t.low, s.high | t.high} }

func (s sums) shifted(n uint) sums {
	if n >= 64 {
		return sums{0, s.low << ((n - 64) & 63)}
	}
	return sums{s.low << n, s.high<<n | s.low>>1>>(63-n)}
}

// plus returns the sums that end in one more piece.
func (s sums) plus(size int64, shift uint) sums {
	if size&(1<<(shift&63)-1) != 0 {
		s = s.or(s.shifted(1))
	}
	s.low |= 1
	return s.shifted(uint(size >> (shift & 63)))
}

// with adds pieces that each have one of two sizes.
func (s sums) with(a, b int64, count int, shift uint) sums {
	for ; count > 0; count-- {
		grown := s.or(s.plus(a, shift))
		if a != b {
			grown = grown.or(s.plus(b, shift))
		}
		if grown == s {
			break
		}
		s = grown
	}
	return s
}

// atMost returns an upper bound on the largest sum that is at most room.
func (s sums) atMost(room int64, shift uint) int64 {
	shift &= 63
	b := uint(room >> shift)
	var above int
	if b < 64 {
		above = bits.Len64(s.low & (^uint64(0) >> (63 - b)))
	} else if high := s.high & (^uint64(0) >> ((127 - b) & 63)); high != 0 {
		above = 64 + bits.Len64(high)
	} else {
		above = bits.Len64(s.low)
	}
	return max(0, min(room, int64(above)<<shift-1))
}
