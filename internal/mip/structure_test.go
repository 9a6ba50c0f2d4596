package mip

// Programs with the structure that CGL's generators look for, and too large to enumerate.

import (
	"math/rand/v2"
	"testing"

	"github.com/oraclefarm/oraclefarm/internal/cbc"
	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/internal/lp"
)

// fixedChargeFlow ships from node 0 over arcs that must be opened, or along a chain that
// needs no opening, as stock does. Some arcs share a capacity.
func fixedChargeFlow(rng *rand.Rand) *Program {
	p, nodes := New(), 5+rng.IntN(6)
	type arc struct{ from, to, flow int }
	var arcs, opened []arc
	for v := 1; v < nodes; v++ {
		for _, from := range []int{0, rng.IntN(nodes)} {
			if from != v {
				opened = append(opened, arc{from, v, len(p.Cost)})
				p.AddColumn(0, infinity, float64(rng.IntN(4)), false)
				p.AddColumn(0, 1, float64(50+rng.IntN(400)), true)
				p.AddTerm(len(p.Cost)-2, 1)
				p.AddTerm(len(p.Cost)-1, -float64(60+rng.IntN(200)))
				p.EndRow(-infinity, 0)
			}
		}
		if v > 1 && rng.IntN(4) > 0 {
			arcs = append(arcs, arc{v - 1, v, len(p.Cost)})
			p.AddColumn(0, []float64{infinity, 80}[rng.IntN(2)], 1+2*rng.Float64(), false)
		}
	}
	arcs = append(arcs, opened...)
	for v := 1; v < nodes; v++ {
		for _, a := range arcs {
			if a.to == v {
				p.AddTerm(a.flow, 1)
			} else if a.from == v {
				p.AddTerm(a.flow, -1)
			}
		}
		demand := float64(rng.IntN(60))
		p.EndRow(demand, []float64{demand, demand, infinity}[rng.IntN(3)])
	}
	for range rng.IntN(4) {
		for _, k := range rng.Perm(len(opened))[:3] {
			p.AddTerm(opened[k].flow, 1)
			p.AddTerm(opened[k].flow+1, 5)
		}
		p.EndRow(-infinity, float64(150+rng.IntN(60)))
	}
	return p
}

// location opens facilities, each of which bounds several flows, for some periods in a row.
func location(rng *rand.Rand) *Program {
	p, sites, customers := New(), 3+rng.IntN(3), 2+rng.IntN(4)
	for period := range 1 + rng.IntN(2) {
		first := len(p.Cost)
		for site := range sites {
			open := len(p.Cost)
			p.AddColumn(0, float64(1+rng.IntN(6)/5), float64(100+rng.IntN(300)), true)
			for c := range customers {
				p.AddColumn(0, infinity, float64(rng.IntN(40))/4, false)
				p.AddTerm(open+1+c, float64(1+rng.IntN(4)/3))
			}
			p.AddTerm(open, -float64(40+rng.IntN(100)))
			p.EndRow(-infinity, 0)
			for c := range customers * rng.IntN(2) {
				p.AddTerm(open+1+c, 1)
				p.AddTerm(open, -float64(20+rng.IntN(40)))
				p.EndRow(-infinity, 0)
			}
			if period > 0 && rng.IntN(2) == 0 {
				p.AddTerm(open, 1)
				p.AddTerm(site*(1+customers), -1)
				p.EndRow(0, infinity)
			}
		}
		for c := range customers {
			for site := range sites {
				p.AddTerm(first+site*(1+customers)+1+c, 1)
			}
			demand := float64(5 + rng.IntN(50))
			p.EndRow(demand, []float64{demand, infinity}[rng.IntN(2)])
		}
	}
	return p
}

// packing has knapsacks, and rows that allow or ask for one of a few binary columns.
func packing(rng *rand.Rand) *Program {
	p := New()
	for range 10 + rng.IntN(12) {
		p.AddColumn(0, 1, float64(5-rng.IntN(60)), true)
	}
	for range 1 + rng.IntN(4) {
		sum := 0.0
		for _, j := range rng.Perm(len(p.Cost))[:5+rng.IntN(len(p.Cost)-4)] {
			weight := float64(rng.IntN(100) - 10)
			p.AddTerm(j, weight)
			sum += weight
		}
		p.EndRow(-infinity, sum*(0.2+0.4*rng.Float64()))
	}
	for range rng.IntN(12) {
		for _, j := range rng.Perm(len(p.Cost))[:2+rng.IntN(4)] {
			p.AddTerm(j, 1)
		}
		sides := [][2]float64{{-infinity, 1}, {1, 1}, {1, infinity}}[rng.IntN(5)/2]
		p.EndRow(sides[0], sides[1])
	}
	return p
}

// sequencing orders jobs on one machine by big-M rows, for the least weighted start times.
func sequencing(rng *rand.Rand) *Program {
	const horizon = 100
	p, lengths := New(), make([]float64, 4+rng.IntN(2))
	for j := range lengths {
		lengths[j] = float64(2+rng.IntN(20)) / 2
		p.AddColumn(float64(rng.IntN(15)), float64(20+rng.IntN(40)), float64(1+rng.IntN(9)), rng.IntN(4) == 0)
		for i := range j {
			p.AddColumn(0, 1, 0, true)
			// Job i has the column after those of the earlier jobs and their pairs.
			starts, order := [2]int{i * (i + 1) / 2, j * (j + 1) / 2}, len(p.Cost)-1
			for k, sign := range []float64{1, -1} {
				p.AddTerm(starts[0], sign)
				p.AddTerm(starts[1], -sign)
				p.AddTerm(order, sign*horizon)
				p.EndRow(-infinity, []float64{horizon - lengths[i], -lengths[j]}[k])
			}
		}
	}
	return p
}

// general has wide integer columns beside continuous ones, and fractional rows of several sizes.
func general(rng *rand.Rand) *Program {
	p, point := New(), make([]float64, 6+rng.IntN(12))
	for j := range point {
		lower, width := float64(-rng.IntN(2)*rng.IntN(5)), float64(1+rng.IntN(3)*rng.IntN(9))
		p.AddColumn(lower, lower+width, float64(rng.IntN(2000)-1000)/8, rng.IntN(5) > 0)
		point[j] = lower + width*rng.Float64()
	}
	for range 2 + rng.IntN(8) {
		sum, unit := 0.0, []float64{1, 1, 0.1, 0.37, 271.817}[rng.IntN(5)]
		for _, j := range rng.Perm(len(point))[:2+rng.IntN(len(point)-1)] {
			coef := unit * float64(rng.IntN(40)-12)
			p.AddTerm(j, coef)
			sum += coef * point[j]
		}
		sides := [][2]float64{{sum, infinity}, {-infinity, sum}, {sum - 9*unit, sum + unit}}[rng.IntN(5)/2]
		p.EndRow(sides[0], sides[1])
	}
	return p
}

// The twin is the plain search, whose bounds are audited.
func TestCBCAndItsCutsKeepTheOptimum(t *testing.T) {
	for name, c := range map[string]struct {
		generate func(*rand.Rand) *Program
		// first is the seed to start from. At 597 flow covers lose the optimum, and at 942 knapsack covers.
		first uint64
	}{
		"flow": {fixedChargeFlow, 597}, "packing": {packing, 942}, "location": {location, 0}, "sequencing": {sequencing, 0},
		"general": {general, 0},
	} {
		t.Run(name, func(t *testing.T) {
			solvable := uint64(0)
			for seed := c.first; seed < c.first+*seeds/6; seed++ {
				if holdCBCAgainstPlainSearch(t, seed, c.generate(rand.New(rand.NewPCG(seed, 10)))) {
					solvable++
				}
			}
			if solvable < *seeds/24 {
				t.Errorf("only %d programs had a solution", solvable)
			}
		})
	}
}

func holdCBCAgainstPlainSearch(t *testing.T, seed uint64, p *Program) (solvable bool) {
	meter := effort.New(t.Context(), ample)
	plain := newSearch(&component{Program: p}, meter, lp.Unscaled)
	defer plain.engine.Close()
	plain.restart(nil)
	if plain.run(meter.Left()); !plain.closed() {
		t.Fatalf("seed %d: the plain search has not ended", seed)
	} else if plain.best == nil {
		return false
	}
	for _, cut := range cbc.Cuts(meter, meter.Left(), (*cbc.Problem)(p)) {
		sum := 0.0
		for k, j := range cut.Columns {
			sum += cut.Coefs[k] * plain.best[j]
		}
		if sum < cut.Lower-1e-7 {
			t.Errorf("seed %d: the optimum has %g in %v", seed, sum, cut)
		}
	}
	// The oracle mostly calls CBC with the cutoff of a solution.
	for _, cutoff := range []float64{infinity, plain.value + 1 + float64(seed%50)} {
		if claim := cbc.Solve(meter, meter.Left(), (*cbc.Problem)(p), cutoff, gap); claim.Bound > plain.value && !near(claim.Bound, plain.value) {
			t.Errorf("seed %d, cutoff %g: CBC claims %g, and the optimum is %g", seed, cutoff, claim.Bound, plain.value)
		}
	}
	return true
}
