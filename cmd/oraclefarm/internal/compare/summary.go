package compare

import (
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/report"
)

// The shifts of the geometric means, as in the paper.
const (
	shift     = 1
	nodeShift = 10
)

// Summary is one setting over the instances of one problem. The figures are
// shifted geometric means, and the hit rates are shares of all the lookups.
type Summary struct {
	Problem string `json:"problem"`
	Setting
	Instances int `json:"instances"`
	Solved    int `json:"solved"`
	// Seconds counts an open instance at the time limit.
	Seconds       float64 `json:"seconds"`
	CutSeconds    float64 `json:"cut_seconds"`
	Separated     float64 `json:"separated"`
	Nodes         float64 `json:"nodes"`
	ExactRate     float64 `json:"exact_rate"`
	DominanceRate float64 `json:"dominance_rate"`
	OracleCalls   float64 `json:"oracle_calls"`
	Messages      float64 `json:"messages"`
	Bytes         float64 `json:"bytes"`
	Searches      float64 `json:"searches"`
	Parts         float64 `json:"parts"`
	// BusyRate is the share of all the runs' worker slot time that was in use.
	BusyRate float64 `json:"busy_rate"`
	// Slowdown is the largest in any run, and 1 if no worker was slowed.
	Slowdown float64 `json:"slowdown"`
}

// summarise keeps the problems and the settings in the order of their first runs.
func summarise(runs []Run, timeLimit float64) []Summary {
	var groups [][]Run
	for _, run := range runs {
		at := slices.IndexFunc(groups, func(group []Run) bool { return group[0].Problem == run.Problem && group[0].Setting == run.Setting })
		if at < 0 {
			at, groups = len(groups), append(groups, nil)
		}
		groups[at] = append(groups[at], run)
	}
	summaries := make([]Summary, len(groups))
	for at, group := range groups {
		summaries[at] = summariseGroup(group, timeLimit)
	}
	return summaries
}

func summariseGroup(runs []Run, timeLimit float64) Summary {
	mean := func(shift float64, figure func(Run) float64) float64 {
		if len(runs) == 1 {
			return figure(runs[0])
		}
		logs := 0.0
		for _, run := range runs {
			logs += math.Log1p(figure(run) / shift)
		}
		return shift * math.Expm1(logs/float64(len(runs)))
	}
	s := Summary{
		Problem: runs[0].Problem, Setting: runs[0].Setting, Instances: len(runs),
		Seconds: mean(shift, func(r Run) float64 {
			if timeLimit > 0 && !report.Closed(r.Status) {
				return timeLimit
			}
			return r.Stats.Seconds
		}),
		CutSeconds:  mean(shift, func(r Run) float64 { return r.Stats.CutSeconds }),
		Separated:   mean(shift, func(r Run) float64 { return float64(r.Stats.Separated) }),
		Nodes:       mean(nodeShift, func(r Run) float64 { return float64(r.Stats.Nodes) }),
		OracleCalls: mean(shift, func(r Run) float64 { return float64(r.Stats.OracleCalls) }),
		Messages:    mean(shift, func(r Run) float64 { return float64(r.Stats.Messages) }),
		Bytes:       mean(shift, func(r Run) float64 { return float64(r.Stats.Bytes) }),
		Searches:    mean(shift, func(r Run) float64 { return float64(r.Stats.Searches) }),
		Parts:       mean(shift, func(r Run) float64 { return float64(r.Stats.Parts) }),
	}
	var lookups, exact, dominance, offered, used float64
	for _, run := range runs {
		if report.Closed(run.Status) {
			s.Solved++
		}
		lookups += float64(run.Stats.Lookups)
		exact += float64(run.Stats.HitsExact)
		dominance += float64(run.Stats.HitsDominance)
		slotTime := run.Stats.Seconds * float64(run.Stats.WorkerSlots)
		offered, used = offered+slotTime, used+slotTime*report.Busy(run.Stats)
		s.Slowdown = max(1, s.Slowdown, run.Stats.Slowdown)
	}
	if offered > 0 {
		s.BusyRate = used / offered
	}
	s.ExactRate, s.DominanceRate = exact/max(lookups, 1), dominance/max(lookups, 1)
	return s
}
