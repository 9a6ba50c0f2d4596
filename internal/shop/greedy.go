package shop

import (
	"context"
	"math"
	"slices"
)

// polishRounds bounds how often Greedy reconsiders every job.
const polishRounds = 6

// Greedy puts each job where it adds least to the sum of the squared spans,
// which weighs balance against total time, and then takes each out and puts it
// back a few times. It always returns a schedule; a done ctx ends the polish.
func (s Shop) Greedy(ctx context.Context) Schedule {
	schedule, spans := make(Schedule, len(s)), make([]int64, len(s))
	home := make([]int, s.Jobs())
	for job := range home {
		home[job] = s.insert(schedule, spans, job)
	}
	best := schedule.Clone()
	for round := 0; round < polishRounds && ctx.Err() == nil; round++ {
		for job, i := range home {
			k := slices.Index(schedule[i], job)
			schedule[i] = slices.Delete(schedule[i], k, k+1)
			spans[i] = s[i].Span(schedule[i])
			home[job] = s.insert(schedule, spans, job)
		}
		if slices.Max(spans) < s.Makespan(best) {
			best = schedule.Clone()
		}
	}
	return best
}

func (s Shop) insert(schedule Schedule, spans []int64, job int) (machine int) {
	least, position, added := math.Inf(1), 0, int64(0)
	for i, m := range s {
		k, detour := m.BestPosition(schedule[i], job)
		if growth := float64(detour) * float64(2*spans[i]+detour); growth < least {
			least, machine, position, added = growth, i, k, detour
		}
	}
	schedule[machine] = slices.Insert(schedule[machine], position, job)
	spans[machine] += added
	return machine
}

// BestPosition returns where in an order a further job adds least, and how much.
func (m *Machine) BestPosition(order []int, job int) (position int, detour int64) {
	detour = math.MaxInt64
	last := m.Idle()
	for k, next := range order {
		if d := m.Detour(last, job, next); d < detour {
			position, detour = k, d
		}
		last = next
	}
	if d := m.Time(last, job); d < detour {
		return len(order), d
	}
	return position, detour
}

// Clone returns a copy that shares no memory with the schedule.
func (s Schedule) Clone() Schedule {
	clone := make(Schedule, len(s))
	for i, order := range s {
		clone[i] = slices.Clone(order)
	}
	return clone
}
