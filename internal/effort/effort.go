// Package effort counts the work of a search, so that what it finds for a given
// [proto.Effort] does not depend on the speed of the machine.
package effort

import (
	"context"

	"github.com/oraclefarm/oraclefarm/proto"
)

// Ticks count steps, weighted so that one is about a nanosecond.
type Ticks = int64

const (
	ticksPerUnit = 1000
	// lookEvery is the work between two looks at the context.
	lookEvery Ticks = 200_000
	// most is centuries of work, and keeps sums of ticks from overflowing.
	most proto.Effort = 1 << 52
)

// Of returns the ticks in an effort.
func Of(effort proto.Effort) Ticks { return Ticks(min(max(effort, 0), most)) * ticksPerUnit }

// Meter counts work, and says when to stop. It serves one goroutine at a time.
type Meter struct {
	// Nothing is checked until spent reaches until.
	spent, until Ticks
	stopped      bool

	ctx   context.Context
	limit Ticks
	// pause takes the place of ctx and limit in a meter from [InTurns].
	pause func() bool
}

// New returns a meter that runs out with the effort or the context.
func New(ctx context.Context, effort proto.Effort) *Meter {
	return &Meter{ctx: ctx, limit: Of(effort)}
}

// Watch keeps the count, and from now on stops only with ctx. It is for a search
// that outlives a call, and makes the zero Meter ready.
func (m *Meter) Watch(ctx context.Context) {
	*m = Meter{spent: m.spent, ctx: ctx, limit: Of(most)}
	m.look()
}

// Spend counts work and reports whether to go on. Once false, it stays so.
// Inner loops call it, so it must stay small enough to be inlined.
func (m *Meter) Spend(ticks int) bool {
	m.spent += Ticks(ticks)
	return m.spent < m.until || m.look()
}

func (m *Meter) look() bool {
	switch {
	case m.stopped:
	case m.pause != nil:
		m.stopped = !m.pause()
	case m.spent >= m.limit || m.ctx.Err() != nil:
		m.stopped = true
	default:
		m.until = min(m.limit, m.spent+lookEvery)
	}
	return !m.stopped
}

// Out reports whether the work must stop.
func (m *Meter) Out() bool { return m.spent >= m.until && !m.look() }

// Stopped reports whether the meter has already said to stop. Unlike [Meter.Out]
// it checks nothing anew, so it tells a search that was cut short from one that ended.
func (m *Meter) Stopped() bool { return m.stopped }

// Before reports whether the meter runs and has not reached a reading.
func (m *Meter) Before(reading Ticks) bool { return m.spent < reading && !m.stopped }

// Spent returns the work so far.
func (m *Meter) Spent() Ticks { return m.spent }

// Left returns the work that the effort given to [New] still allows.
func (m *Meter) Left() Ticks {
	if m.stopped {
		return 0
	}
	return max(m.limit-m.spent, 0)
}

// Context returns what the meter watches, for a call that cannot count its work as it goes.
func (m *Meter) Context() context.Context { return m.ctx }

// Work returns the work so far in the protocol's units, and at least one. The
// last step may have taken it past the effort.
func (m *Meter) Work() proto.Effort { return proto.Effort(m.spent/ticksPerUnit) + 1 }

// InTurns returns a meter for a coroutine that works on what [Meter.Lend] gives it.
// When a turn is over it calls pause, which returns at the next, or false to stop.
func InTurns(pause func() bool) Meter { return Meter{pause: pause} }

// Lend gives a meter from [InTurns] one turn at m's expense; resume must run its
// coroutine until it pauses or ends. The turn is over when the borrower reaches
// the reading, or sooner if m has to check whether it may go on.
func (m *Meter) Lend(borrower *Meter, reading Ticks, resume func()) {
	before := borrower.spent
	borrower.until = min(reading, before+m.until-m.spent)
	resume()
	m.spent += borrower.spent - before
}
