package search

import (
	"math/bits"
	"math/rand/v2"
)

// dice is a generator without the indirect call of [rand.Rand], which the inner
// loops would feel.
type dice struct{ rand.PCG }

// below returns a number from 0 to n-1.
func (d *dice) below(n int) int {
	high, _ := bits.Mul64(d.Uint64(), uint64(n))
	return int(high)
}

// share returns a number in [0, 1).
func (d *dice) share() float64 { return float64(int64(d.Uint64()>>11)) / (1 << 53) }

func (d *dice) chance(p float64) bool { return d.share() < p }
