package effort

import (
	"context"
	"iter"
	"math"
	"testing"

	"github.com/oraclefarm/oraclefarm/proto"
)

func TestStopsAtTheFirstStepThatReachesTheEffort(t *testing.T) {
	for _, effort := range []proto.Effort{-1, 0, 1, 199, 200, 201, 1234} {
		for _, step := range []int{7, 1000, 300_000} {
			m := New(t.Context(), effort)
			for m.Spend(step) {
				if m.Out() || m.Stopped() || m.Left() != Of(effort)-m.Spent() {
					t.Fatalf("effort %d: %+v goes on", effort, m)
				}
			}
			if over := m.Spent() - Of(effort); over < 0 || over > Ticks(step) || !m.Out() || !m.Stopped() || m.Left() != 0 || m.Spend(0) {
				t.Errorf("effort %d in steps of %d: ended as %+v", effort, step, m)
			}
		}
	}
}

func TestStopsWithTheContextAndResumesWithAnother(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	m := New(ctx, math.MaxInt64)
	if !m.Spend(1500) || m.Work() != 2 {
		t.Fatalf("got %+v", m)
	}
	cancel()
	if m.Spend(int(lookEvery)) || m.Left() != 0 || m.Before(math.MaxInt64) {
		t.Errorf("%+v missed the end of its context", m)
	}
	spent := m.Spent()
	if m.Watch(t.Context()); !m.Before(spent+1) || m.Before(spent) {
		t.Errorf("%+v did not resume at %d", m, spent)
	}
	if m.Watch(ctx); !m.Stopped() {
		t.Error("it runs on a context that has ended")
	}
}

func TestLendChargesTheLender(t *testing.T) {
	var borrower Meter
	var yield func(struct{}) bool
	resume, stop := iter.Pull(func(y func(struct{}) bool) {
		for yield = y; borrower.Spend(10); {
		}
	})
	borrower = InTurns(func() bool { return yield(struct{}{}) })
	m := New(t.Context(), 1)
	for _, turn := range []struct{ reading, want Ticks }{{95, 100}, {5000, 1000}} {
		if m.Out() {
			t.Fatalf("out at %d", m.Spent())
		}
		if m.Lend(&borrower, turn.reading, func() { resume() }); borrower.Spent() != turn.want || m.Spent() != turn.want {
			t.Errorf("a turn until %d ended at %d, and cost %d", turn.reading, borrower.Spent(), m.Spent())
		}
	}
	if stop(); !m.Out() || !borrower.Stopped() {
		t.Errorf("%+v or %+v still runs", m, borrower)
	}
}
