package main

import (
	"github.com/oraclefarm/oraclefarm/worker"
	"github.com/oraclefarm/oraclefarm/worker/knapsack"
	"github.com/oraclefarm/oraclefarm/worker/lp"
	"github.com/oraclefarm/oraclefarm/worker/rect"
	"github.com/oraclefarm/oraclefarm/worker/tsp"
)

// oracles returns the built-in oracles by kind.
func oracles() map[string]worker.Oracle {
	return map[string]worker.Oracle{
		knapsack.Kind: knapsack.Solve,
		lp.Kind:       lp.Solve,
		rect.Kind:     rect.Solve,
		tsp.Kind:      tsp.Solve,
	}
}
