package mip

import (
	"context"
	"flag"
	"math"
	"math/rand/v2"

	"github.com/oraclefarm/oraclefarm/internal/lp"
)

var seeds = flag.Uint64("seeds", 300, "the number of random programs in each property test")

// randomProgram has few enough integer points to list. Most have a solution.
func randomProgram(rng *rand.Rand) *Program {
	p, near := New(), []float64{}
	number := func(most int) float64 { return float64(rng.IntN(2*most+1) - most) }
	fine := []float64{0, 0, 0.25, 0.1}[rng.IntN(4)]
	continuous := rng.IntN(2) * rng.IntN(5)
	for points := 1; points < 150; {
		lower, width := float64(rng.IntN(4)/3*-rng.IntN(3)), 1+rng.IntN(4)/3*rng.IntN(4)
		p.AddColumn(lower, lower+float64(width), number(12)+fine*number(3), true)
		near, points = append(near, lower+float64(rng.IntN(width+1))), points*(width+1)
	}
	for range continuous {
		lower, upper := []float64{0, 0, 0, -2, -infinity}[rng.IntN(5)], []float64{1, 4.5, 10, infinity}[rng.IntN(4)]
		p.AddColumn(lower, upper, number(6)+2, false)
		near = append(near, float64(rng.IntN(3))/2)
	}
	for range 1 + rng.IntN(7) {
		sum, most, density := 0.0, []int{1, 4, 9, 30}[rng.IntN(4)], 0.2+0.7*rng.Float64()
		for j := range p.Cost {
			if coef := number(most); rng.Float64() < density && coef != 0 {
				coef += fine * number(1)
				p.AddTerm(j, coef)
				sum += coef * near[j]
			}
		}
		slack := float64(rng.IntN(most+2)) + fine
		if rng.IntN(12) == 0 {
			sum += number(most) + 0.5
		}
		sides := [][2]float64{{sum - slack, infinity}, {-infinity, sum + slack}, {sum, sum}, {sum - slack, sum + 1}}[rng.IntN(7)%4]
		p.EndRow(sides[0], sides[1])
	}
	return p
}

// eachPoint calls visit with the best solution, and its cost, for every choice of the
// integer columns that has one. The cost is -Inf, with no solution, if there is no best.
func eachPoint(p *Program, visit func(values []float64, cost float64)) {
	engine := p.relaxation(lp.Scaled)
	defer engine.Close()
	values, pure := make([]float64, len(p.Cost)), true
	var choose func(j int)
	choose = func(j int) {
		switch {
		case j < len(values) && p.Integer[j]:
			for values[j] = p.Lower[j]; values[j] <= p.Upper[j]; values[j]++ {
				if !p.Integer[len(values)-1] {
					engine.SetBounds(j, values[j], values[j])
				}
				choose(j + 1)
			}
		case j < len(values):
			pure = false
			choose(j + 1)
		case pure:
			if cost, err := p.Check(values); err == nil {
				visit(values, cost)
			}
		default:
			switch engine.Dual(context.Background(), lp.Limits{}) {
			case lp.Optimal:
				visit(engine.Values(), engine.Objective())
			case lp.Unbounded:
				visit(nil, -infinity)
			}
		}
	}
	choose(0)
}

// enumerate is the oracle's slow twin.
func enumerate(p *Program) float64 {
	best := infinity
	eachPoint(p, func(_ []float64, cost float64) { best = min(best, cost) })
	return best
}

func near(a, b float64) bool {
	return a == b || !math.IsInf(b, 0) && math.Abs(a-b) <= 1e-6*max(1, math.Abs(b))
}
