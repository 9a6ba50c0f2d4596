package master

import (
	"math"
	"time"

	"github.com/oraclefarm/oraclefarm/master/internal/own"
	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/proto"
)

// Status says what a solve has established.
type Status string

const (
	// Optimal means a solution, and a proof that none is better.
	Optimal Status = "optimal"
	// Feasible means a solution and a gap.
	Feasible Status = "feasible"
	// Infeasible means a proof that there is no solution.
	Infeasible Status = "infeasible"
	// Unbounded means a proof that there are solutions beyond every value.
	Unbounded Status = "unbounded"
	// Unknown means that the solve stopped with no solution.
	Unknown Status = "unknown"
)

// Result is the state of a solve.
type Result struct {
	Status Status
	// Objective is the value of Solution, and no solution is better than Bound.
	// Each is infinite where there is none.
	Objective, Bound float64
	Solution         model.Solution
	Stats            Stats
	// History has a point for each move of the objective or the bound, thinned
	// out if there were thousands.
	History []Point
	// Outline has a few lines for people on the model and the symmetry that the search
	// has found. It only grows during a solve. Its wording may change.
	Outline []string
}

// Point is the objective and the bound at some time.
type Point struct{ Seconds, Objective, Bound float64 }

// Stats counts the work of a solve.
type Stats struct {
	Seconds float64 `json:"seconds"`
	Nodes   int64   `json:"nodes"`
	// Separated counts the candidates that a Benders cut removed.
	Separated int64 `json:"separated"`
	// CutSeconds is the master's time in finding cuts and waiting for oracles.
	CutSeconds float64 `json:"cut_seconds"`
	// Lookups is the sum of the four counts that follow. Joined lookups waited
	// on an equal question in flight.
	Lookups       int64 `json:"lookups"`
	HitsExact     int64 `json:"hits_exact"`
	HitsDominance int64 `json:"hits_dominance"`
	Joined        int64 `json:"joined"`
	Misses        int64 `json:"misses"`
	// OracleCalls is the questions sent, Retries apart. It is at most Misses.
	OracleCalls int64 `json:"oracle_calls"`
	Retries     int64 `json:"retries"`
	// Messages and Bytes are the farm's traffic, both ways.
	Messages int64 `json:"messages"`
	Bytes    int64 `json:"bytes"`
	// Searches counts the jobs that looked for loads and plans or searched nodes, and Parts
	// those that worked on a part of a hard question. Neither is an oracle call.
	Searches int64 `json:"searches"`
	Parts    int64 `json:"parts"`
	// Whole counts the attempts at a linear model without decomposing it.
	Whole int64 `json:"whole,omitempty"`
	// WorkerSlots is the most worker slots that the farm had for the solve, and
	// BusySeconds the time for which its questions and jobs held them, in all.
	WorkerSlots int64   `json:"worker_slots"`
	BusySeconds float64 `json:"busy_seconds"`
	// Slowdown is the largest factor by which a worker of the farm was slowed on
	// purpose, or 0. A [Farm] reports it with a method Slowdown() float64.
	Slowdown float64 `json:"slowdown,omitempty"`
}

// ledger reads a run in the user's terms.
type ledger struct {
	*run.Run
	farm   Farm
	before proto.Traffic
	// scale is the run's units in one of the user's, negative when maximising.
	// offset is what the user's objective has besides.
	scale, offset float64
	// disguise is set if the run solves the user's master as an assignment.
	disguise *own.Disguise
}

func (l *ledger) point(p run.Point) Point {
	return Point{Seconds: p.Seconds, Objective: p.Objective/l.scale + l.offset + 0, Bound: p.Bound/l.scale + l.offset + 0}
}

// state is the run's, with the solution in the terms of the user's model.
func (l *ledger) state() run.State {
	state := l.State()
	if l.disguise != nil && !math.IsInf(state.Objective, 0) {
		state.Solution = l.disguise.Solution(state.Solution.Plan)
	}
	return state
}

func (l *ledger) result() Result {
	state := l.state()
	status := Feasible
	switch {
	case state.Unbounded:
		status, state.Objective, state.Bound, state.Solution = Unbounded, math.Inf(-1), math.Inf(-1), model.Solution{}
	case math.IsInf(state.Bound, 1):
		status = Infeasible
	case math.IsInf(state.Objective, 1):
		status = Unknown
	case state.Bound >= state.Objective:
		status = Optimal
	}
	now := l.point(state.Point)
	result := Result{Status: status, Objective: now.Objective, Bound: now.Bound, Solution: state.Solution, Stats: l.stats(), Outline: l.Description()}
	result.Stats.Seconds = now.Seconds
	for _, p := range l.History() {
		result.History = append(result.History, l.point(p))
	}
	return result
}

func (l *ledger) stats() Stats {
	traffic := l.farm.Traffic()
	s := Stats{
		Nodes: l.Nodes.Load(), Separated: l.Separated.Load(), CutSeconds: l.CutTime().Seconds(),
		// Calls are read before misses, which are counted first.
		OracleCalls: l.OracleCalls.Load(), Misses: l.Misses.Load(),
		HitsExact: l.HitsExact.Load(), HitsDominance: l.HitsDominance.Load(), Joined: l.Joined.Load(),
		Retries:  l.Retries.Load() + traffic.Retries - l.before.Retries,
		Messages: traffic.Messages - l.before.Messages, Bytes: traffic.Bytes - l.before.Bytes,
		Searches: l.Searches.Load(), Parts: l.Parts.Load(), Whole: l.Whole.Load(),
		WorkerSlots: l.WorkerSlots.Load(), BusySeconds: time.Duration(l.Busy.Load()).Seconds(),
	}
	if slowed, ok := l.farm.(interface{ Slowdown() float64 }); ok {
		s.Slowdown = slowed.Slowdown()
	}
	s.Lookups = s.HitsExact + s.HitsDominance + s.Joined + s.Misses
	return s
}
