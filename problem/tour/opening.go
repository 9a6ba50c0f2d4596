package tour

// What a solve knows before the oracle's first answer. With thousands of cities
// the question alone takes seconds to write, send and read.

import (
	"context"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/internal/trip"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/problem/internal/sequence"
	"github.com/oraclefarm/oraclefarm/worker/tsp"
)

// The work, for each city, on the first trip and at most on the first bound.
const (
	startWork effort.Ticks = 10_000
	boundWork effort.Ticks = 200_000
)

func (in *Instance) network() *trip.Network {
	n := len(in.Distance)
	return &trip.Network{Size: n, Visits: slices.Repeat([]int{1}, n), Cost: in.Distance}
}

func (in *Instance) start(ctx context.Context) model.Plan {
	net := in.network()
	if net.Size == 1 {
		return model.Plan{{Pieces: sequence.Pieces([]int{0})}}
	}
	s := trip.NewSearch(net, net.Symmetric(), effort.New(ctx, math.MaxInt64))
	if !s.Meter.Out() {
		s.ChooseNearest()
		s.Improve(startWork*effort.Ticks(net.Size), 0)
	}
	return model.Plan{{Pieces: sequence.Pieces(s.Nodes())}}
}

// bound needs three cities, and the length of a known trip.
func (in *Instance) bound(ctx context.Context, known float64) float64 {
	net := in.network()
	bound := net.ReductionBound()
	if net.Symmetric() {
		bound = max(bound, net.TreeBound(effort.New(ctx, math.MaxInt64), boundWork*effort.Ticks(net.Size), int64(min(known, tsp.MaxLength))))
	}
	return float64(bound)
}
