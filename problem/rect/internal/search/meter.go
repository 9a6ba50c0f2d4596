package search

import (
	"context"
	"math/bits"
	"math/rand/v2"

	"github.com/oraclefarm/oraclefarm/proto"
)

// ticks measure work. One is about a nanosecond.
type ticks int64

const (
	ticksPerUnit = 1000
	// pollEvery is the work between two looks at the context.
	pollEvery ticks = 200_000
	// mostEffort keeps sums of ticks from overflowing.
	mostEffort proto.Effort = 1 << 50
)

func ticksOf(effort proto.Effort) ticks { return ticks(min(effort, mostEffort)) * ticksPerUnit }

// meter counts work, and watches the context of the current call.
type meter struct {
	ctx       context.Context
	now, poll ticks
	cancelled bool
}

func (m *meter) watch(ctx context.Context) { m.ctx, m.cancelled = ctx, ctx.Err() != nil }

func (m *meter) spend(work int) {
	if m.now += ticks(work); m.now >= m.poll {
		m.poll, m.cancelled = m.now+pollEvery, m.ctx.Err() != nil
	}
}

// before reports whether there is time left until a deadline.
func (m *meter) before(deadline ticks) bool { return m.now < deadline && !m.cancelled }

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
