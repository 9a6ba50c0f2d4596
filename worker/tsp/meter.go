package tsp

import (
	"context"
	"math"

	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// stepsPerUnit is how many steps of a tight loop make one unit of effort.
	stepsPerUnit = 700
	// stepsPerLook is how many steps may pass between looks at the context.
	stepsPerLook = 200 * stepsPerUnit
)

// meter counts steps against an effort, and watches the context.
type meter struct {
	ctx         context.Context
	used, limit int64
	nextLook    int64
	cancelled   bool
}

func newMeter(ctx context.Context, effort proto.Effort) *meter {
	return &meter{ctx: ctx, limit: min(max(int64(effort), 0), math.MaxInt64/2/stepsPerUnit) * stepsPerUnit}
}

// spend counts some steps, and reports whether the search may go on.
func (m *meter) spend(steps int) bool {
	m.used += int64(steps)
	if m.used >= m.nextLook {
		m.nextLook = m.used + stepsPerLook
		m.cancelled = m.ctx.Err() != nil
	}
	return m.left() > 0
}

func (m *meter) left() int64 {
	if m.cancelled {
		return 0
	}
	return max(m.limit-m.used, 0)
}

func (m *meter) work() proto.Effort { return proto.Effort(min(m.used, m.limit) / stepsPerUnit) }
