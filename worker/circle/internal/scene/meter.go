package scene

import (
	"context"
	"math"

	"github.com/oraclefarm/oraclefarm/proto"
)

// Ticks count steps, weighted so that one is about a nanosecond.
type Ticks int64

const (
	ticksPerUnit = 1000
	// pollEvery is the work between two looks at the context.
	pollEvery Ticks = 200_000
)

// Meter counts the work on one question, and says when to stop.
type Meter struct {
	ctx                context.Context
	spent, limit, poll Ticks
}

// NewMeter returns a meter that runs out with the effort or the context.
func NewMeter(ctx context.Context, effort proto.Effort) *Meter {
	return &Meter{ctx: ctx, limit: Ticks(min(max(effort, 0), math.MaxInt64/ticksPerUnit)) * ticksPerUnit}
}

// Spend counts work.
func (m *Meter) Spend(work Ticks) { m.spent += work }

// Spent returns the work so far.
func (m *Meter) Spent() Ticks { return m.spent }

// Effort returns the work so far in the protocol's units.
func (m *Meter) Effort() proto.Effort { return proto.Effort(m.spent/ticksPerUnit) + 1 }

// Out reports whether the work must stop. Once true, it stays true.
func (m *Meter) Out() bool {
	if m.spent >= m.poll {
		m.poll = m.spent + pollEvery
		if m.ctx.Err() != nil {
			m.limit = 0
		}
	}
	return m.spent >= m.limit
}
