package lp

// The scenarios of a stochastic program are small LPs that lie a few pivots
// apart, or none. There CLP spends nearly all its time on starting a solve. A
// tableau has nothing to start: it moves the basic values by the columns whose
// bounds have changed, and a basis that is still optimal costs no more than that.
//
// It makes no effort to be robust. What it finds must pass a check that is far
// stricter than the master's, and otherwise the program goes to CLP.

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	simplex "github.com/oraclefarm/oraclefarm/internal/lp"
)

// These are in scaled units.
const (
	// feasible is by how much a value or a reduced cost may be on the wrong side.
	feasible = 1e-9
	// leastPivot is the smallest entry that may be pivoted on.
	leastPivot = 1e-7
	// perturbation is about how far reduced costs are moved to break their ties.
	perturbation = 1e-7
)

// A row is faster to take whole once one in denseShare of its entries is not 0.
const denseShare = 3

// tableau is the simplex method on a dense tableau, for the programs with one
// matrix. Its variables are the columns and then the rows' activities, scaled.
type tableau struct {
	matrix *Matrix
	// cells has a row for each basic variable, which is that row times the
	// nonbasic ones. norms has 1 more than the sum of each row's squares.
	cells, norms    []float64
	basic, nonbasic []int32
	// reduced has the reduced costs, and shifted those that the dual simplex
	// goes by: perturbed, and with the signs that it needs.
	reduced, shifted []float64

	// These are by variable.
	scale, lower, upper, value []float64
	// cost is that of the last program, and costScale its factor.
	cost      []float64
	costScale float64

	// ray has the multipliers that prove the last program infeasible.
	ray []float64
	// pivots counts the pivots, and updates the cells that they have changed.
	pivots, updates int

	row, column sparse
}

// sparse is some entries of a vector.
type sparse struct {
	at     []int32
	values []float64
}

func (s *sparse) reset() { s.at, s.values = s.at[:0], s.values[:0] }

func (s *sparse) add(at int, value float64) {
	s.at, s.values = append(s.at, int32(at)), append(s.values, value)
}

func newTableau(m *Matrix) *tableau {
	width, height := len(m.ColumnScale), len(m.RowScale)
	zeros := func(n int) []float64 { return make([]float64, n) }
	t := &tableau{
		matrix: m, cells: zeros(width * height), norms: zeros(height), basic: make([]int32, height), nonbasic: make([]int32, width),
		reduced: zeros(width), shifted: zeros(width), ray: zeros(height),
		lower: zeros(width + height), upper: zeros(width + height), value: zeros(width + height),
	}
	for _, scale := range m.ColumnScale {
		t.scale = append(t.scale, 1/scale)
	}
	t.scale = append(t.scale, m.RowScale...)
	t.reset()
	return t
}

func (t *tableau) cellsOf(i int) []float64 {
	width := len(t.nonbasic)
	return t.cells[i*width : (i+1)*width]
}

// reset returns to the slack basis, which sheds all rounding errors.
func (t *tableau) reset() {
	clear(t.cells)
	clear(t.value)
	t.cost = nil
	for j := range t.nonbasic {
		t.nonbasic[j] = int32(j)
	}
	for i, scale := range t.matrix.RowScale {
		t.basic[i], t.norms[i] = int32(len(t.nonbasic)+i), 1
		columns, coefs := t.matrix.row(i)
		for k, j := range columns {
			cell := coefs[k] * scale * t.matrix.ColumnScale[j]
			t.cellsOf(i)[j] = cell
			t.norms[i] += cell * cell
		}
	}
}

// solve goes from the last basis to one for p. Unless that is optimal or proves p
// infeasible, the status is Failed.
func (t *tableau) solve(ctx context.Context, p *Program, pivots int) simplex.Status {
	if t.cost == nil || !slices.Equal(t.cost, p.Cost) {
		t.price(p)
	}
	t.place(p)
	last := t.pivots + pivots
	spent := func() bool { return t.pivots >= last || ctx.Err() != nil }
	for first := true; ; first = false {
		i, target := t.leaving()
		if i < 0 {
			break
		}
		if first {
			t.shift()
		}
		if spent() {
			return simplex.Failed
		}
		if !t.dualStep(i, target) {
			return simplex.Infeasible
		}
	}
	for j := t.entering(); j >= 0; j = t.entering() {
		if spent() || !t.primalStep(j) {
			return simplex.Failed
		}
	}
	return simplex.Optimal
}

// price works out the reduced costs.
func (t *tableau) price(p *Program) {
	t.cost, t.costScale = append(t.cost[:0], p.Cost...), p.costScale()
	cost := func(v int32) float64 {
		if int(v) >= len(t.cost) {
			return 0
		}
		return t.cost[v] * t.matrix.ColumnScale[v] * t.costScale
	}
	for j, v := range t.nonbasic {
		t.reduced[j] = cost(v)
	}
	for i, v := range t.basic {
		if c := cost(v); c != 0 {
			for j, cell := range t.cellsOf(i) {
				t.reduced[j] += c * cell
			}
		}
	}
}

// place takes the bounds of p, and puts each nonbasic variable at one: that
// which its reduced cost asks for, or else where it was.
func (t *tableau) place(p *Program) {
	width := len(t.nonbasic)
	t.row.reset()
	for j, v := range t.nonbasic {
		var lower, upper float64
		if int(v) < width {
			lower, upper = p.Lower[v]*t.scale[v], p.Upper[v]*t.scale[v]
		} else {
			lower, upper = p.RowLower[int(v)-width]*t.scale[v], p.RowUpper[int(v)-width]*t.scale[v]
		}
		to, up := 0.0, t.reduced[j] < -feasible || t.reduced[j] <= feasible && t.value[v] == t.upper[v]
		switch {
		case upper <= math.MaxFloat64 && (up || lower < -math.MaxFloat64):
			to = upper
		case lower >= -math.MaxFloat64:
			to = lower
		}
		if to != t.value[v] {
			t.row.add(j, to-t.value[v])
		}
		t.lower[v], t.upper[v], t.value[v] = lower, upper, to
	}
	moved, steps := t.row.at, t.row.values[:len(t.row.at)]
	for i, v := range t.basic {
		if int(v) < width {
			t.lower[v], t.upper[v] = p.Lower[v]*t.scale[v], p.Upper[v]*t.scale[v]
		} else {
			t.lower[v], t.upper[v] = p.RowLower[int(v)-width]*t.scale[v], p.RowUpper[int(v)-width]*t.scale[v]
		}
		cells, sum := t.cellsOf(i), 0.0
		for k, j := range moved {
			sum += cells[j] * steps[k]
		}
		t.value[v] += sum
	}
}

// shift makes the basis dual feasible, and not degenerate, for the shifted costs.
func (t *tableau) shift() {
	for j, v := range t.nonbasic {
		// Fibonacci hashing spreads the sizes between 1 and 2.
		size := perturbation * (1 + float64(uint32(v)*2654435769)/(1<<32))
		switch cost := t.reduced[j]; t.value[v] {
		case t.lower[v]:
			t.shifted[j] = math.Abs(cost) + size
		case t.upper[v]:
			t.shifted[j] = -math.Abs(cost) - size
		default:
			t.shifted[j] = 0
		}
	}
}

// leaving returns the row that is out of its bounds by the steepest edge, and the
// bound that it has passed. The row is -1 if there is none.
func (t *tableau) leaving() (row int, target float64) {
	row, best := -1, 0.0
	for i, v := range t.basic {
		value, bound := t.value[v], t.lower[v]
		if value >= bound {
			if bound = t.upper[v]; value <= bound {
				continue
			}
		}
		excess := math.Abs(value - bound)
		if score := excess * excess / max(1, t.norms[i]); excess > feasible+roundoff*math.Abs(bound) && score > best {
			row, target, best = i, bound, score
		}
	}
	return row, target
}

// dualStep takes a row out of the basis at a bound, by Harris's ratio test. It
// reports false, and sets the ray, if nothing can move it there.
func (t *tableau) dualStep(i int, target float64) bool {
	cells, sign := t.cellsOf(i), math.Copysign(1, target-t.value[t.basic[i]])
	t.row.reset()
	longest := math.Inf(1)
	for j, cell := range cells {
		size := math.Abs(cell)
		if size < leastPivot {
			continue
		}
		v, slack := t.nonbasic[j], t.shifted[j]
		end := t.upper[v]
		if sign*cell < 0 {
			end, slack = t.lower[v], -slack
		}
		if t.value[v] != end && slack <= longest*size {
			t.row.add(j, slack/size)
			longest = min(longest, (max(slack, 0)+feasible)/size)
		}
	}
	j, largest := -1, 0.0
	for k, candidate := range t.row.at {
		if size := math.Abs(cells[candidate]); t.row.values[k] <= longest && size > largest {
			j, largest = int(candidate), size
		}
	}
	if j < 0 {
		t.byRow(t.ray, cells, 1)
		if own := int(t.basic[i]) - len(cells); own >= 0 {
			t.ray[own] = -t.matrix.RowScale[own]
		}
		return false
	}
	t.gatherColumn(j)
	t.move(j, (target-t.value[t.basic[i]])/cells[j])
	t.value[t.basic[i]] = target
	t.pivot(i, j)
	return true
}

// entering returns the nonbasic variable whose cost falls fastest, or -1.
func (t *tableau) entering() int {
	best, fastest := -1, feasible
	for j, cost := range t.reduced {
		if v := t.nonbasic[j]; math.Abs(cost) > fastest && t.value[v] != pick(cost, t.lower[v], t.upper[v]) {
			best, fastest = j, math.Abs(cost)
		}
	}
	return best
}

// primalStep moves a nonbasic variable as far as it can go, and reports false if
// nothing stops it.
func (t *tableau) primalStep(j int) bool {
	sign, own := -math.Copysign(1, t.reduced[j]), t.nonbasic[j]
	end := func(v int32, rate float64) float64 { return pick(-rate, t.lower[v], t.upper[v]) }
	t.gatherColumn(j)
	width := math.Abs(end(own, sign) - t.value[own])
	longest := width
	for k, i := range t.column.at {
		if v, rate := t.basic[i], sign*t.column.values[k]; math.Abs(rate) >= leastPivot {
			longest = min(longest, max(0, (end(v, rate)-t.value[v])/rate)+feasible/math.Abs(rate))
		}
	}
	if math.IsInf(longest, 1) {
		return false
	}
	if longest == width {
		t.move(j, sign*width)
		t.value[own] = end(own, sign)
		t.pivots++
		return true
	}
	row, fastest := -1, 0.0
	for k, i := range t.column.at {
		if v, rate := t.basic[i], sign*t.column.values[k]; math.Abs(rate) > math.Abs(fastest) && (end(v, rate)-t.value[v])/rate <= longest {
			row, fastest = int(i), rate
		}
	}
	if row < 0 {
		return false
	}
	v := t.basic[row]
	t.move(j, sign*(end(v, fastest)-t.value[v])/fastest)
	t.value[v] = end(v, fastest)
	t.pivot(row, j)
	return true
}

func (t *tableau) gatherColumn(j int) {
	t.column.reset()
	for i, at := 0, j; at < len(t.cells); i, at = i+1, at+len(t.nonbasic) {
		if cell := t.cells[at]; math.Abs(cell) > dust {
			t.column.add(i, cell)
		} else if cell != 0 {
			t.cells[at] = 0
		}
	}
}

// move steps the nonbasic variable whose column has been gathered.
func (t *tableau) move(j int, step float64) {
	t.value[t.nonbasic[j]] += step
	for k, i := range t.column.at {
		t.value[t.basic[i]] += step * t.column.values[k]
	}
}

// pivot exchanges a basic variable and the nonbasic one whose column has been
// gathered.
func (t *tableau) pivot(row, column int) {
	cells := t.cellsOf(row)
	factor, norm := -1/cells[column], 1.0
	cells[column] = -1
	t.row.reset()
	for j, cell := range cells {
		if cell == 0 {
			continue
		}
		if cell *= factor; math.Abs(cell) > dust {
			cells[j], norm = cell, norm+cell*cell
			t.row.add(j, cell)
		} else {
			cells[j] = 0
		}
	}
	t.norms[row] = norm
	for _, i := range t.column.at {
		if int(i) != row {
			t.norms[i] += t.eliminate(t.cellsOf(int(i)), cells, column, norm-1)
		}
	}
	t.eliminate(t.reduced, cells, column, 0)
	t.eliminate(t.shifted, cells, column, 0)
	t.basic[row], t.nonbasic[column] = t.nonbasic[column], t.basic[row]
	t.pivots, t.updates = t.pivots+1, t.updates+len(t.row.at)*len(t.column.at)
}

// eliminate puts the pivot row, whose squares sum to norm, in the place of a
// column of another row. It returns the change in the sum of that one's squares.
func (t *tableau) eliminate(cells, pivotRow []float64, column int, norm float64) float64 {
	factor, product := cells[column], 0.0
	cells[column] = 0
	if values := t.row.values[:len(t.row.at)]; denseShare*len(values) > len(cells) {
		product = floats.Dot(cells, pivotRow)
		floats.AddScaled(cells, factor, pivotRow)
	} else {
		for k, j := range t.row.at {
			product += cells[j] * values[k]
			cells[j] += factor * values[k]
		}
	}
	return factor * (2*product + factor*(norm-1))
}

// byRow writes the entries that a row of the tableau has for the rows' own
// variables, in the program's units.
func (t *tableau) byRow(multipliers, cells []float64, divisor float64) {
	clear(multipliers)
	for j, v := range t.nonbasic {
		if i := int(v) - len(cells); i >= 0 && math.Abs(cells[j]) > dust {
			multipliers[i] = cells[j] * t.matrix.RowScale[i] / divisor
		}
	}
}

// read writes the solution and the duals of an optimal basis.
func (t *tableau) read(solution, duals []float64) {
	for j, scale := range t.matrix.ColumnScale {
		if solution[j] = 0; math.Abs(t.value[j]) > dust {
			solution[j] = t.value[j] * scale
		}
	}
	t.byRow(duals, t.reduced, t.costScale)
}
