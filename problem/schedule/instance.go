// Package schedule is makespan scheduling on unrelated machines with
// sequence-dependent setups.
package schedule

import "github.com/oraclefarm/oraclefarm/problem"

// Instance asks for the schedule that finishes first.
type Instance struct {
	// Processing[i][j] is the time of job j on machine i.
	Processing [][]problem.Decimal `json:"processing"`
	// Initial[i][j] is the setup of job j if it goes first; nil means zeros.
	Initial [][]problem.Decimal `json:"initial,omitempty"`
	// Setup[i][j][k] is the setup of job k right after job j. The diagonal is
	// not used.
	Setup [][][]problem.Decimal `json:"setup"`
}

// Solution lists each machine's jobs in order.
type Solution struct {
	Machines [][]int `json:"machines"`
}
