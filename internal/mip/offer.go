package mip

import (
	"math"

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
	fixed := s.Within(nil, nil)
	for _, j := range s.integers {
		fixed.Lower[j], fixed.Upper[j] = values[j], values[j]
	}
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

func (s *search) rounded(point []float64) []float64 {
	values := make([]float64, len(point))
	for j, value := range point {
		if s.Integer[j] {
			value = math.Round(value)
		}
		values[j] = min(max(value, s.Lower[j]), s.Upper[j]) + 0
	}
	return values
}
