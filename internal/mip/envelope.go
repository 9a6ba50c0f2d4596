package mip

// Lagrangian cuts (Zou, Ahmed and Sun, 2019). Call the first columns z, and let φ(z)
// be the least cost with them fixed. For any slope π,
//
//	φ(z) ≥ π·z + min{cost − π·z over all solutions},
//
// and the highest such plane at a point touches the convex envelope of φ there. It
// is found by the boxstep method (Marsten, Hogan and Blankenship, 1975): an LP over
// the solutions seen so far proposes a slope near the best one, and a MIP at that
// slope gives a bound and another solution. With no costs, the same steps separate
// a point from the convex hull of the solutions.

import (
	"errors"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/lp"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// The box grows by widening, at most maxWidenings times. At the second, the
	// point is suspected of being outside the hull.
	widening, maxWidenings = 4, 12
	fullGain               = 0.9
	// inertia is the share of a column's range by which its slope is pulled towards
	// the best so far. Of equally high planes, the flatter say more elsewhere.
	inertia = 1e-3
	// leastDistance is how far outside the hull a point must be, as a share of the
	// ranges, to be cut off.
	leastDistance = 1e-6
	// slopeDust is the share of the largest slope that counts as 0.
	slopeDust = 1e-11
)

// Envelope asks for the highest cut at a point.
type Envelope struct {
	// Point has a value for each of the first columns.
	Point []float64 `msgpack:"point"`
	// Slope, if set, is where to start.
	Slope []float64 `msgpack:"slope,omitempty"`
	// Known has solutions, each as its first columns and then its cost.
	Known [][]float64 `msgpack:"known,omitempty"`
	// Tolerance is how far below the highest the cut may be.
	Tolerance float64 `msgpack:"tolerance"`
}

func (e *Envelope) validate(p *Program) error {
	n := len(e.Point)
	unfit := func(row []float64, length int) bool { return len(row) != length || slices.ContainsFunc(row, notFinite) }
	if n > len(p.Cost) || unfit(e.Point, n) || len(e.Slope) > 0 && unfit(e.Slope, n) || !(e.Tolerance >= 0) ||
		slices.ContainsFunc(e.Known, func(row []float64) bool { return unfit(row, n+1) }) {
		return errors.New("the parts of the envelope do not fit together")
	}
	return nil
}

// Cut is the answer to an Envelope. Constant + Slope·z is at most φ(z) or, if
// Separates is set, at most 0 wherever there is a solution.
type Cut struct {
	Constant  float64
	Slope     []float64
	Separates bool
	// Solutions are as in [Envelope.Known]: the new ones, and those with a share.
	// With these Shares they mix to about the point.
	Solutions [][]float64
	Shares    []float64
}

// answer has the constant as its bound. The witness is the slope, the shares and
// the solutions.
func (c *Cut) answer(finished bool) proto.Answer {
	answer := proto.Answer{Bound: c.Constant}
	if notFinite(c.Constant) {
		return answer
	}
	if c.Separates {
		answer.Verdict = proto.No
	} else if finished {
		answer.Verdict = proto.Yes
	}
	answer.Witness = append([][]float64{c.Slope, c.Shares}, c.Solutions...)
	return answer
}

// Read returns the cut in an answer with a witness, or why it cannot be right. A
// cut is trusted unless a solution that is known lies under it.
func (e *Envelope) Read(answer proto.Answer) (*Cut, error) {
	n, rows := len(e.Point), answer.Witness
	if len(rows) < 2 || len(rows[0]) != n || len(rows[1]) != len(rows)-2 || notFinite(answer.Bound) ||
		slices.ContainsFunc(rows[2:], func(row []float64) bool { return len(row) != n+1 }) ||
		slices.ContainsFunc(slices.Concat(rows...), notFinite) {
		return nil, errors.New("the witness is not a slope, shares and solutions")
	}
	cut := &Cut{Constant: answer.Bound, Slope: rows[0], Separates: answer.Verdict == proto.No, Shares: rows[1], Solutions: rows[2:]}
	for _, solution := range slices.Concat(e.Known, cut.Solutions) {
		height, size := dot(solution, cut.Slope)
		if !cut.Separates {
			height, size = height-solution[n], size+math.Abs(solution[n])
		}
		if cut.Constant+height > 10*integrality*(1+size) {
			return nil, errors.New("the cut removes a solution")
		}
	}
	return cut, nil
}

// hull is the solutions and rays that have been seen, each as in [Envelope.Known].
type hull struct {
	*solver
	*Envelope
	solutions, rays [][]float64
	// spans has the length by which to measure each column: 0 if it is fixed.
	spans []float64
}

func (s *solver) envelope(e *Envelope) proto.Answer {
	n := len(e.Point)
	if !s.feasible {
		return (&Cut{Constant: 1, Slope: make([]float64, n), Separates: true}).answer(true)
	}
	h := &hull{solver: s, Envelope: e, solutions: slices.Clone(e.Known), spans: make([]float64, n)}
	for j := range n {
		if h.spans[j] = s.p.Upper[j] - s.p.Lower[j]; h.spans[j] == infinity {
			h.spans[j] = max(1, math.Abs(e.Point[j]))
		}
	}
	slope := e.Slope
	if len(slope) == 0 {
		// The relaxation's duals leave the MIP bounded, and give a cut no weaker than its own.
		engine := s.p.Within(e.Point, e.Point).relaxation(lp.Scaled)
		if slope = make([]float64, n); engine.Dual(s.meter.Context(), lp.Limits{}) == lp.Optimal {
			copy(slope, engine.ReducedCosts())
		}
		engine.Close()
	}
	// If it ends with effort to spare, more would not help.
	cut, finished := h.ascend(1, slope)
	return cut.answer(finished || s.meter.Left() > s.meter.Spent())
}

// price returns the constant of the cut with a slope, and notes the solution.
func (h *hull) price(weight float64, slope []float64) float64 {
	cost, n, largest := make([]float64, len(h.p.Cost)), len(slope), 0.0
	for j, c := range h.p.Cost {
		cost[j], largest = weight*c, max(largest, math.Abs(weight*c))
	}
	for j := range slope {
		if h.spans[j] == 0 || math.Abs(slope[j]) < slopeDust*max(1, largest) {
			slope[j] = 0
		}
		cost[j] -= slope[j]
	}
	result := h.minimise(cost, nil, h.meter.Left()/2)
	note := func(list *[][]float64, values []float64) {
		own, _ := dot(h.p.Cost, values)
		if row := append(slices.Clone(values[:n]), own); !slices.ContainsFunc(*list, func(r []float64) bool { return slices.Equal(r, row) }) {
			*list = append(*list, row)
		}
	}
	if result.Solution != nil {
		note(&h.solutions, result.Solution)
	}
	if result.Ray != nil {
		note(&h.rays, result.Ray)
	}
	return result.Bound
}

// ascend looks for the highest cut with weight times the costs, and reports whether
// it is within the tolerance.
func (h *hull) ascend(weight float64, slope []float64) (*Cut, bool) {
	best := &Cut{Slope: slices.Clone(slope), Separates: weight == 0}
	if best.Constant = h.price(weight, best.Slope); best.Constant == infinity {
		return &Cut{Constant: 1, Slope: make([]float64, len(slope)), Separates: true}, true
	}
	// radius is how much a step of one slope may raise the cut across its span.
	radius, tolerance, pull := 1.0, leastDistance/10, 0.0
	if weight > 0 {
		radius, tolerance, pull = h.firstRadius(best), h.Tolerance, inertia
	}
	mix := newMixture(h, weight)
	defer mix.Close()
	defer mix.describe(best)
	for widenings := 0; !h.meter.Out() && len(h.solutions) > 0 && widenings <= maxWidenings; {
		centre := best.Slope
		if weight == 0 {
			centre = slope
		}
		status, confined := mix.solve(centre, radius, pull)
		height := h.height(best)
		if status == lp.Optimal && mix.Objective()-height > tolerance+gap*(1+math.Abs(mix.Objective())) {
			seen, next := len(h.solutions)+len(h.rays), Cut{Slope: slices.Clone(mix.Duals()[:len(slope)])}
			if next.Constant = h.price(weight, next.Slope); h.height(&next) > height && next.Constant < infinity {
				best.Constant, best.Slope = next.Constant, next.Slope
			}
			// A step that gains all that it promised calls for a wider box.
			gain := h.height(best) - height
			full := confined && weight > 0 && gain >= fullGain*(mix.Objective()-height)
			if !full && (len(h.solutions)+len(h.rays) > seen || gain > gap*(1+math.Abs(height))) {
				continue
			}
		}
		switch {
		case weight == 0 || status != lp.Optimal && status != lp.Unbounded:
			return best, false
		case status == lp.Optimal && !confined && pull == 0:
			return best, mix.Objective()-h.height(best) <= tolerance+leafGap*(1+math.Abs(mix.Objective()))
		case status == lp.Optimal && !confined:
			pull = 0
			continue
		}
		if radius, widenings = widening*radius, widenings+1; widenings == 2 {
			if wall, _ := h.ascend(0, make([]float64, len(slope))); h.height(wall) > leastDistance {
				return wall, true
			}
		}
	}
	return best, false
}

func (h *hull) height(c *Cut) float64 {
	height, _ := dot(c.Slope, h.Point)
	return c.Constant + height
}

// firstRadius is what is left to gain, if a solution at the point shows that.
func (h *hull) firstRadius(c *Cut) float64 {
	height, n := h.height(c), len(h.Point)
	if notFinite(height) {
		return 1
	}
	radius := 1 + math.Abs(height)/10
	for _, solution := range h.solutions {
		if slices.Equal(solution[:n], h.Point) {
			radius = solution[n] - height
		}
	}
	return max(radius, integrality*(1+math.Abs(height)))
}

// mixture is the LP that mixes the solutions and rays to the point at least cost.
// Its duals are a slope. Each column of the point has four columns here that make up
// for a difference, whose costs keep the slope near a centre.
type mixture struct {
	lp.Engine
	*hull
	weight float64
	// columns has the LP's column for each solution that it holds.
	columns     []int
	rays, width int
	shares      []float64
}

func newMixture(h *hull, weight float64) *mixture {
	m := &mixture{Engine: lp.New(lp.Scaled), hull: h, weight: weight, width: 4 * len(h.Point)}
	rows, columns := make([]lp.Row, len(h.Point)+1), make([]lp.Column, m.width)
	for j, value := range append(slices.Clone(h.Point), 1) {
		rows[j] = lp.Row{Lower: value, Upper: value}
	}
	for k := range columns {
		columns[k] = lp.Column{Upper: infinity, Rows: []int32{int32(k / 4)}, Coefs: []float64{float64(1 - k%2*2)}}
	}
	m.AddRows(rows)
	m.AddColumns(columns)
	return m
}

// solve also reports whether the radius holds the slope back.
func (m *mixture) solve(centre []float64, radius, pull float64) (status lp.Status, confined bool) {
	n := len(centre)
	var columns []lp.Column
	add := func(vector []float64, share float64) {
		column := lp.Column{Upper: infinity, Cost: m.weight * vector[n], Coefs: append(slices.Clone(vector[:n]), share)}
		for i := range column.Coefs {
			column.Rows = append(column.Rows, int32(i))
		}
		columns, m.width = append(columns, column), m.width+1
	}
	for _, solution := range m.solutions[len(m.columns):] {
		m.columns = append(m.columns, m.width)
		add(solution, 1)
	}
	for _, ray := range m.hull.rays[m.rays:] {
		add(ray, 0)
	}
	m.rays = len(m.hull.rays)
	m.AddColumns(columns)
	for j, span := range m.spans {
		reach := 0.0
		if span > 0 {
			reach = radius / span
		}
		for k, sign := range []float64{1, -1} {
			m.SetCost(4*j+k, sign*centre[j]+reach)
			m.SetCost(4*j+2+k, sign*centre[j])
			m.SetBounds(4*j+2+k, 0, pull*span)
		}
	}
	status = m.Dual(m.meter.Context(), lp.Limits{})
	if m.meter.Spend(4*solveTicks + m.Ticks()); status != lp.Optimal {
		return status, false
	}
	values := m.Values()
	m.shares = m.shares[:0]
	for _, k := range m.columns {
		m.shares = append(m.shares, values[k])
	}
	for j, span := range m.spans {
		confined = confined || span > 0 && values[4*j]+values[4*j+1] > gap*span
	}
	return status, confined
}

// describe gives a cut its solutions and their shares.
func (m *mixture) describe(c *Cut) {
	for k, solution := range m.solutions {
		share := 0.0
		if k < len(m.shares) {
			share = max(0, m.shares[k])
		}
		if share > 0 || k >= len(m.Known) {
			c.Solutions, c.Shares = append(c.Solutions, solution), append(c.Shares, share)
		}
	}
}
