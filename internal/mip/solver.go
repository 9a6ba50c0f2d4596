package mip

import (
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/internal/lp"
)

const (
	// The costs are magnified until those of unbounded columns reach visibleCost,
	// which is well clear of an LP's tolerance, or one would pass mostCost.
	visibleCost, mostCost = 1e-3, 1e9
	// rayLength is the half-width of the box in which a ray is sought, and rayDust
	// the step that counts as none.
	rayLength, rayDust = 1 << 10, 1e-9
)

// plainTicks is what a component gets before it goes to CBC. Tests change it.
var plainTicks effort.Ticks = 20_000_000

// Result is what is known about a program.
type Result struct {
	// Solution is the best that was found, or nil, and Value its cost, or +Inf.
	Solution []float64
	Value    float64
	// Bound is at most the optimum. It equals Value once the program is solved.
	Bound float64
	// Ray, if set, shows that Solution can be improved without end. Value and Bound
	// are then -Inf.
	Ray []float64
}

// Solved reports whether the program is proved optimal, infeasible or unbounded.
func (r Result) Solved() bool { return r.Bound >= r.Value }

// solver minimises one vector of costs after another over the solutions of a program.
type solver struct {
	p        *Program
	meter    *effort.Meter
	feasible bool
	box      *domain
	searches []*search
	// loose lists the columns that are in no component.
	loose []int
}

func newSolver(p *Program, meter *effort.Meter) *solver {
	s := &solver{p: p, meter: meter}
	var components []*component
	components, s.box, s.feasible = presolve(p)
	meter.Spend(40 * (len(p.Coefs) + len(p.Cost)))
	taken := make([]bool, len(p.Cost))
	for _, c := range components {
		uneven := slices.ContainsFunc(c.Coefs, func(a float64) bool { return math.Abs(a) > wellScaled || math.Abs(a) < 1/wellScaled })
		s.searches = append(s.searches, newSearch(c, meter, lp.Scaling(uneven)))
		for _, j := range c.origin {
			taken[j] = true
		}
	}
	for j := range taken {
		if !taken[j] {
			s.loose = append(s.loose, j)
		}
	}
	return s
}

func (s *solver) close() {
	for _, part := range s.searches {
		part.engine.Close()
	}
}

// magnifier returns the power of two by which to multiply the costs.
func (s *solver) magnifier(cost []float64) float64 {
	least, largest := infinity, 0.0
	for j, c := range cost {
		if largest = max(largest, math.Abs(c)); c != 0 && s.box.upper[j]-s.box.lower[j] == infinity {
			least = min(least, math.Abs(c))
		}
	}
	factor := 1.0
	for (factor*least < visibleCost || largest > 0 && factor*largest < 1) && 2*factor*largest <= mostCost && factor < 1<<60 {
		factor *= 2
	}
	return factor
}

// minimise works for about the given ticks. start is a solution, or nil.
func (s *solver) minimise(cost, start []float64, ticks effort.Ticks) Result {
	if !s.feasible {
		return Result{Value: infinity, Bound: infinity}
	}
	until, factor := s.meter.Spent()+ticks, s.magnifier(cost)
	scaled, values, bound := make([]float64, len(cost)), make([]float64, len(cost)), 0.0
	for j, c := range cost {
		scaled[j] = factor * c
	}
	for _, j := range s.loose {
		if values[j] = min(max(s.box.end(int32(j), cost[j]), s.box.lower[j]), s.box.upper[j]); notFinite(values[j]) {
			return s.descend(cost, scaled, ticks)
		}
		bound += cost[j] * values[j]
	}
	var hard []*search
	for _, part := range s.searches {
		if part.restart(scaled); start != nil {
			own := make([]float64, len(part.origin))
			for k, j := range part.origin {
				own[k] = start[j]
			}
			part.offer(own, infinity)
		}
		// Each gets at least its root, or the whole would have no bound.
		switch part.run(max(1, min(plainTicks/quickShare, ticks/effort.Ticks(len(s.searches))))); {
		case part.unbounded:
			return s.descend(cost, scaled, ticks)
		case part.bound() == infinity:
			return Result{Value: infinity, Bound: infinity}
		case !part.closed():
			hard = append(hard, part)
		}
	}
	for k, part := range hard {
		part.finish((until - s.meter.Spent()) / effort.Ticks(len(hard)-k))
	}
	solved, found := true, true
	for _, part := range s.searches {
		if part.bound() == infinity {
			return Result{Value: infinity, Bound: infinity}
		}
		bound, solved, found = bound+part.bound()/factor, solved && part.closed(), found && part.best != nil
		for k, value := range part.best {
			values[part.origin[k]] = value
		}
	}
	if _, err := s.p.Check(values); !found || err != nil {
		return Result{Value: infinity, Bound: bound}
	}
	value, _ := dot(cost, values)
	if solved {
		bound = value
	}
	return Result{Solution: values, Value: value, Bound: min(bound, value)}
}

// descend settles a program whose relaxation seems unbounded.
func (s *solver) descend(cost, scaled []float64, ticks effort.Ticks) Result {
	result := s.minimise(make([]float64, len(cost)), nil, ticks)
	if result.Solution == nil {
		if !result.Solved() {
			result.Bound = -infinity
		}
		return result
	}
	cone := *s.p
	cone.Cost = scaled
	recede := func(ends []float64, length float64) []float64 {
		out := make([]float64, len(ends))
		for k, end := range ends {
			if math.IsInf(end, 0) {
				out[k] = math.Copysign(length, end)
			}
		}
		return out
	}
	cone.Lower, cone.Upper = recede(s.p.Lower, rayLength), recede(s.p.Upper, rayLength)
	cone.RowLower, cone.RowUpper = recede(s.p.RowLower, infinity), recede(s.p.RowUpper, infinity)
	engine := cone.relaxation(lp.Scaled)
	defer engine.Close()
	result.Bound = -infinity
	if result.Value, _ = dot(cost, result.Solution); engine.Dual(s.meter.Context(), lp.Limits{}) != lp.Optimal {
		return result
	}
	ray, priced := slices.Clone(engine.Values()), *s.p
	for j, step := range ray {
		if ray[j] = min(max(step, cone.Lower[j]), cone.Upper[j]) / rayLength; math.Abs(step) < rayDust {
			ray[j] = 0
		}
	}
	if priced.Cost = cost; priced.descends(ray) {
		result.Ray, result.Value = ray, -infinity
	}
	return result
}
