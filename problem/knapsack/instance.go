// Package knapsack is the multiple knapsack problem with assignment costs,
// also known as generalised assignment.
package knapsack

import "github.com/oraclefarm/oraclefarm/problem"

// Instance asks for the cheapest way to put every item into one slot.
type Instance struct {
	// Capacity[i] is the most weight that slot i holds.
	Capacity []problem.Decimal `json:"capacity"`
	Weight   Weights           `json:"weight"`
	// Cost[i][j] is paid if item j goes into slot i.
	Cost [][]problem.Decimal `json:"cost"`
}

// Weights has one row of item weights for each slot, or a single row for all
// slots. In JSON the single row is a flat list.
type Weights [][]problem.Decimal

// Solution lists each slot's items.
type Solution struct {
	Slots [][]int `json:"slots"`
}
