package tsp

// The LP of Dantzig, Fulkerson and Johnson (1954), with a column for how often
// each link is used. Nothing that the LP engine says is trusted: a bound is
// recomputed from its multipliers by weak duality, which holds for any
// multipliers, less the rounding error of that sum (Neumaier and Shcherbina 2004).

import (
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/internal/lp"
	"github.com/oraclefarm/oraclefarm/internal/trip"
)

const (
	// roundoff is twice the relative error of one float64 operation.
	roundoff = 0x1p-52
	// costBits is the size to which the engine's objective is scaled down.
	costBits = 24
	// maxIdle is how many solves in a row a cut may be slack before it goes.
	maxIdle = 12
	// A solve and a pivot cost these steps, and more by the size of the LP.
	stepsPerSolve = 70_000
	stepsPerPivot = 2_800
)

// link is an arc or, in a symmetric network, an edge with a ≤ b.
type link struct{ a, b int }

// cutRow is a cut in the LP.
type cutRow struct {
	cut
	columns []int32
	idle    int
}

// relaxation is the LP over some of the links. Its rows are the degrees (out and
// then in, unless the network is symmetric) and then the cuts.
type relaxation struct {
	net       *trip.Network
	symmetric bool
	meter     *effort.Meter
	engine    lp.Engine
	// ceiling caps every cost: a dearer link is in no better tour anyway.
	ceiling int64
	scale   float64

	degrees      []float64
	cuts         []cutRow
	links        []link
	lower, upper []float64
	// reduced holds, after bound, a lower estimate of each reduced cost.
	reduced     []float64
	multipliers []float64
}

func newRelaxation(best *trip.Search, links []link) *relaxation {
	r := &relaxation{net: best.Net, symmetric: best.Symmetric, meter: best.Meter, engine: lp.New(lp.Unscaled), ceiling: best.Length}
	_, bits := math.Frexp(float64(r.ceiling))
	r.scale = math.Ldexp(1, max(bits-costBits, 0))
	for _, visits := range r.net.Visits {
		r.degrees = append(r.degrees, float64(visits))
	}
	if r.symmetric {
		for node := range r.degrees {
			r.degrees[node] *= 2
		}
	} else {
		r.degrees = append(r.degrees, r.degrees...)
	}
	rows := make([]lp.Row, len(r.degrees))
	for k, degree := range r.degrees {
		rows[k] = lp.Row{Lower: degree, Upper: degree}
	}
	r.engine.AddRows(rows)
	r.addLinks(links)
	return r
}

// head is the degree row in which a link into the node counts.
func (r *relaxation) head(node int) int { return len(r.degrees) - r.net.Size + node }

func (r *relaxation) cost(l link) float64 { return float64(min(r.net.At(l.a, l.b), r.ceiling)) }

// capacity is the most often that a tour of three stops or more uses a link.
func (r *relaxation) capacity(l link) float64 {
	a, b := r.net.Visits[l.a], r.net.Visits[l.b]
	switch {
	case l.a == l.b:
		return float64(a - 1)
	case r.symmetric && a+b > 2:
		return float64(2 * min(a, b))
	}
	return float64(min(a, b))
}

func (r *relaxation) addLinks(links []link) {
	columns := make([]lp.Column, len(links))
	for k, l := range links {
		rows := []int32{int32(l.a), int32(r.head(l.b))}
		for c := range r.cuts {
			if r.cuts[c].counts(l) {
				rows = append(rows, int32(len(r.degrees)+c))
				r.cuts[c].columns = append(r.cuts[c].columns, int32(len(r.links)))
			}
		}
		columns[k] = lp.Column{Upper: r.capacity(l), Cost: r.cost(l) / r.scale}
		columns[k].Rows, columns[k].Coefs = tally(rows)
		r.links, r.reduced = append(r.links, l), append(r.reduced, 0)
		r.lower, r.upper = append(r.lower, 0), append(r.upper, columns[k].Upper)
	}
	r.engine.AddColumns(columns)
	r.meter.Spend(len(links) * (200 + 8*len(r.cuts)))
}

func (r *relaxation) addCuts(cuts []cut) {
	rows := make([]lp.Row, len(cuts))
	for k, c := range cuts {
		row := cutRow{cut: c}
		for j, l := range r.links {
			if c.counts(l) {
				row.columns = append(row.columns, int32(j))
			}
		}
		rows[k] = lp.Row{Lower: math.Inf(-1), Upper: c.limit}
		rows[k].Columns, rows[k].Coefs = tally(row.columns)
		r.cuts = append(r.cuts, row)
	}
	r.engine.AddRows(rows)
	r.meter.Spend(stepsPerSolve + 8*len(cuts)*len(r.links))
}

// tally turns runs of an index into coefficients.
func tally(indices []int32) (distinct []int32, counts []float64) {
	distinct, counts = make([]int32, 0, len(indices)), make([]float64, 0, len(indices))
	for k, index := range indices {
		if k == 0 || index != indices[k-1] {
			distinct, counts = append(distinct, index), append(counts, 0)
		}
		counts[len(counts)-1]++
	}
	return distinct, counts
}

// ageCuts notes which cuts the last solve left slack.
func (r *relaxation) ageCuts() {
	for c, activity := range r.engine.Activities()[len(r.degrees):] {
		if r.cuts[c].idle++; activity > r.cuts[c].limit-minViolation {
			r.cuts[c].idle = 0
		}
	}
}

// dropIdleCuts returns the cuts that it takes out of the LP.
func (r *relaxation) dropIdleCuts() (dropped []cut) {
	var rows []int32
	for c, row := range r.cuts {
		if row.idle > maxIdle {
			rows, dropped = append(rows, int32(len(r.degrees)+c)), append(dropped, row.cut)
		}
	}
	if len(rows) > 0 {
		r.engine.DeleteRows(rows)
		r.cuts = slices.DeleteFunc(r.cuts, func(row cutRow) bool { return row.idle > maxIdle })
	}
	return dropped
}

func (r *relaxation) setBounds(column int, lower, upper float64) {
	r.lower[column], r.upper[column] = lower, upper
	r.engine.SetBounds(column, lower, upper)
}

// solve runs the dual simplex for at most the given pivots and the effort left.
func (r *relaxation) solve(pivots int) lp.Status {
	entries := 4 * len(r.links)
	for c := range r.cuts {
		entries += len(r.cuts[c].columns)
	}
	perPivot := stepsPerPivot + entries + 24*(len(r.degrees)+len(r.cuts))
	status := r.engine.Dual(r.meter.Context(), lp.Limits{Iterations: 1 + int(min(int64(pivots), r.meter.Left()/int64(perPivot)))})
	r.meter.Spend(stepsPerSolve + 20*entries + perPivot*r.engine.Iterations())
	return status
}

// bound returns a lower bound on every tour within the columns' bounds, after a
// solve that ended with the given status.
func (r *relaxation) bound(status lp.Status) float64 {
	if status == lp.Infeasible {
		if ray := r.engine.Ray(); ray != nil && (r.lagrangian(ray, 1, 0) > 0 || r.lagrangian(ray, -1, 0) > 0) {
			return math.Inf(1)
		}
	}
	duals := r.engine.Duals()
	if duals == nil { // the solve failed, or was cancelled before it began
		duals = make([]float64, len(r.degrees)+len(r.cuts))
	}
	return r.lagrangian(duals, r.scale, 1)
}

// lagrangian returns the least value of weight·c·x + y·(b − Ax) within the
// columns' bounds, where y is factor·duals.
func (r *relaxation) lagrangian(duals []float64, factor, weight float64) float64 {
	y := r.multipliers[:0]
	var total sum
	for k, dual := range duals {
		if dual *= factor; !(math.Abs(dual) < math.MaxFloat32) {
			dual = 0
		}
		if k < len(r.degrees) {
			total.add(dual * r.degrees[k])
		} else {
			dual = min(dual, 0)
			total.add(dual * r.cuts[k-len(r.degrees)].limit)
		}
		y = append(y, dual)
	}
	r.multipliers = y
	slack := r.slack(weight)
	for j, l := range r.links {
		r.reduced[j] = weight*r.cost(l) - y[l.a] - y[r.head(l.b)] - slack
	}
	for c, dual := range y[len(r.degrees):] {
		if dual != 0 {
			for _, j := range r.cuts[c].columns {
				r.reduced[j] -= dual
			}
		}
	}
	for j, reduced := range r.reduced {
		total.add(min(reduced*r.lower[j], reduced*r.upper[j]))
	}
	return total.atLeast()
}

// slack bounds the rounding error of one reduced cost.
func (r *relaxation) slack(weight float64) float64 {
	size := weight * float64(r.ceiling)
	for _, y := range r.multipliers {
		size += 2 * math.Abs(y)
	}
	return roundoff * size * float64(len(r.cuts)+4)
}

// priceAll fills a matrix with a lower estimate of the reduced cost of every link,
// in the LP or not, under the multipliers of the last bound.
func (r *relaxation) priceAll(reduced []float64) {
	size, y, slack := r.net.Size, r.multipliers, r.slack(1)
	for a := range size {
		for b := range size {
			reduced[a*size+b] = r.cost(link{a, b}) - y[a] - y[r.head(b)] - slack
		}
		r.meter.Spend(6 * size)
	}
	for c, dual := range y[len(r.degrees):] {
		if dual == 0 {
			continue
		}
		cut := &r.cuts[c]
		for _, a := range cut.nodes {
			for _, b := range cut.nodes {
				reduced[a*size+b] -= dual
			}
		}
		for _, tooth := range cut.teeth {
			reduced[tooth.a*size+tooth.b] -= dual
			reduced[tooth.b*size+tooth.a] -= dual
		}
		if !r.meter.Spend(2 * len(cut.nodes) * len(cut.nodes)) {
			return // the cuts left out could only raise the estimates
		}
	}
}

// sum adds products, and knows how wrong it may be.
type sum struct{ value, size, terms float64 }

func (s *sum) add(term float64) {
	if term != 0 {
		s.value, s.size, s.terms = s.value+term, s.size+math.Abs(term), s.terms+1
	}
}

// atLeast is below the exact sum, with room for one more addition.
func (s *sum) atLeast() float64 { return s.value - roundoff*s.size*(s.terms+4) }
