package lp

import (
	"context"
	"math"
	"slices"

	simplex "github.com/oraclefarm/oraclefarm/internal/lp"
)

// dust is the size, in scaled units, below which the engine's numbers are 0.
const dust = 1e-12

// engine is the simplex for all programs with one matrix. It takes and returns
// numbers in the programs' own units.
type engine struct {
	simplex.Engine
	matrix *Matrix
	// loaded is the scaled program that the simplex holds.
	loaded Program
	// zoom magnifies its solutions, which tightens the simplex's tolerances, and
	// costScale multiplies its costs.
	zoom, costScale float64
}

func newEngine(m *Matrix) *engine {
	e := &engine{Engine: simplex.New(simplex.Unscaled), matrix: m}
	width, height := len(m.ColumnScale), len(m.RowScale)
	e.loaded = Program{
		Cost: make([]float64, width), Lower: make([]float64, width), Upper: make([]float64, width),
		RowLower: make([]float64, height), RowUpper: make([]float64, height),
	}
	rows := make([]simplex.Row, height)
	for i := range rows {
		columns, coefs := m.row(i)
		rows[i] = simplex.Row{Columns: columns, Coefs: slices.Clone(coefs)}
		for k, j := range columns {
			rows[i].Coefs[k] *= m.RowScale[i] * m.ColumnScale[j]
		}
	}
	e.AddColumns(make([]simplex.Column, width))
	e.AddRows(rows)
	return e
}

// load sends the simplex whatever differs from the last program.
func (e *engine) load(p *Program, zoom float64) {
	e.zoom, e.costScale = zoom, zoom*p.costScale()
	held := &e.loaded
	for j, scale := range e.matrix.ColumnScale {
		if cost := p.Cost[j] * scale * e.costScale; cost != held.Cost[j] {
			held.Cost[j] = cost
			e.SetCost(j, cost)
		}
		if lower, upper := p.Lower[j]/scale*zoom, p.Upper[j]/scale*zoom; lower != held.Lower[j] || upper != held.Upper[j] {
			held.Lower[j], held.Upper[j] = lower, upper
			e.SetBounds(j, lower, upper)
		}
	}
	for i, scale := range e.matrix.RowScale {
		if lower, upper := p.RowLower[i]*scale*zoom, p.RowUpper[i]*scale*zoom; lower != held.RowLower[i] || upper != held.RowUpper[i] {
			held.RowLower[i], held.RowUpper[i] = lower, upper
			e.SetSides(i, lower, upper)
		}
	}
}

// run solves p within a budget of pivots, from which it takes what it spends.
func (e *engine) run(ctx context.Context, p *Program, zoom float64, pivots *int) simplex.Status {
	if *pivots <= 0 {
		return simplex.Stopped
	}
	e.load(p, zoom)
	status := e.Dual(ctx, simplex.Limits{Iterations: *pivots})
	*pivots -= e.Iterations() + pivotsPerSolve
	return status
}

func (e *engine) solution() []float64 { return unscale(e.Values(), e.matrix.ColumnScale, e.zoom) }

func (e *engine) duals() []float64 { return unscale(e.Duals(), e.matrix.RowScale, e.costScale) }

func unscale(scaled, scales []float64, divisor float64) []float64 {
	values := make([]float64, len(scales))
	for k, value := range scaled {
		if math.Abs(value) > dust {
			values[k] = value * scales[k] / divisor
		}
	}
	return values
}

// elastic returns the phase-one matrix: m, and two columns for each row that
// move it by one scaled unit, up and down.
func (m *Matrix) elastic() *Matrix {
	wide := &Matrix{
		Starts: []int32{0}, RowScale: m.RowScale,
		ColumnScale: append(slices.Clone(m.ColumnScale), slices.Repeat([]float64{1}, 2*len(m.RowScale))...),
	}
	for i, scale := range m.RowScale {
		columns, coefs := m.row(i)
		up := int32(len(m.ColumnScale) + 2*i)
		wide.Columns = append(append(wide.Columns, columns...), up, up+1)
		wide.Coefs = append(append(wide.Coefs, coefs...), 1/scale, -1/scale)
		wide.Starts = append(wide.Starts, int32(len(wide.Columns)))
	}
	return wide
}

// phaseOne returns the program that minimises the moves which make p feasible.
func (p *Program) phaseOne(elastic *Matrix) *Program {
	moves := 2 * len(p.RowLower)
	return &Program{
		Cost:     append(make([]float64, len(p.Cost)), slices.Repeat([]float64{1}, moves)...),
		Lower:    append(slices.Clone(p.Lower), make([]float64, moves)...),
		Upper:    append(slices.Clone(p.Upper), slices.Repeat([]float64{math.Inf(1)}, moves)...),
		RowLower: p.RowLower, RowUpper: p.RowUpper, Matrix: elastic,
	}
}

// descent returns the program that finds the ray of p along which the cost
// falls fastest. Its box only sets the ray's length.
func (p *Program) descent() *Program {
	cone := p.Cone()
	for j, scale := range p.Matrix.ColumnScale {
		cone.Lower[j], cone.Upper[j] = max(cone.Lower[j], -scale), min(cone.Upper[j], scale)
	}
	return cone
}

// widened returns p with its sides moved apart by half of what a check allows.
func (p *Program) widened() *Program {
	wide := *p
	wide.RowLower, wide.RowUpper = slices.Clone(p.RowLower), slices.Clone(p.RowUpper)
	for i, scale := range p.Matrix.RowScale {
		slack := func(side float64) float64 { return (primalTolerance*min(1, 1/scale) + primalNoise*math.Abs(side)) / 2 }
		wide.RowLower[i] -= slack(p.RowLower[i])
		wide.RowUpper[i] += slack(p.RowUpper[i])
	}
	return &wide
}
