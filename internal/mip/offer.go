package mip

import (
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/internal/lp"
)

// offer keeps the solution nearest to a point, if there is one and it is the best.
// It reports whether that meets the bound.
func (s *search) offer(point []float64, bound float64) bool {
	values := s.rounded(point)
	meets := func() bool {
		value, err := s.Check(values)
		if err == nil && value < s.value {
			s.best, s.value = values, value
		}
		_, size := dot(s.Cost, values)
		return err == nil && value-bound <= leafGap*max(1, math.Abs(value))+gap*size
	}
	if met := meets(); met || len(s.integers) == len(values) {
		return met
	}
	// The continuous columns may make up for the rounding, or for an LP's scaling.
	fixed := s.fixed(values)
	basis := s.engine.Basis(nil)
	for _, scaling := range []lp.Scaling{lp.Unscaled, lp.Scaled} {
		engine := fixed.relaxation(scaling)
		defer engine.Close()
		engine.SetBasis(basis)
		if engine.Dual(s.meter.Context(), lp.Limits{}) == lp.Optimal {
			if values = s.rounded(engine.Values()); meets() {
				return true
			}
		}
		s.meter.Spend(solveTicks + engine.Ticks())
	}
	return false
}

// Polish returns a solution with the same integer columns, whose other columns are at a vertex
// of the program's own rows. Those of a cut are off by its margin, and read as 38.2499995. If
// that fails or costs more, it returns the given values.
func (p *Program) Polish(meter *effort.Meter, values []float64) []float64 {
	if !slices.Contains(p.Integer, false) {
		return values
	}
	engine := p.fixed(p.rounded(values)).relaxation(lp.Scaled)
	defer engine.Close()
	status := engine.Dual(meter.Context(), lp.Limits{})
	if meter.Spend(solveTicks + engine.Ticks()); status != lp.Optimal {
		return values
	}
	polished := p.rounded(engine.Values())
	before, size := dot(p.Cost, values)
	if cost, err := p.Check(polished); err != nil || cost > before+gap*size {
		return values
	}
	return polished
}

// fixed returns p with its integer columns at some values.
func (p *Program) fixed(values []float64) *Program {
	fixed := p.Within(nil, nil)
	for j, integer := range p.Integer {
		if integer {
			fixed.Lower[j], fixed.Upper[j] = values[j], values[j]
		}
	}
	return fixed
}

func (p *Program) rounded(point []float64) []float64 {
	values := make([]float64, len(point))
	for j, value := range point {
		if p.Integer[j] {
			value = math.Round(value)
		}
		values[j] = min(max(value, p.Lower[j]), p.Upper[j]) + 0
	}
	return values
}
