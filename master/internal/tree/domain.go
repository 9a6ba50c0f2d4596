package tree

// Bound propagation by row activities. Activities are summed afresh each time a
// row is looked at, so there is nothing to undo and no error to build up.

import (
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/lp"
	"github.com/oraclefarm/oraclefarm/master/model"
)

// visitsPerRow bounds a round of propagation, which could creep for ever on
// integer columns without bounds.
const visitsPerRow = 20

// change is a column with a pair of bounds.
type change struct {
	column       int32
	lower, upper float64
}

// side is one direction of a row: sign · Σ coefs·x ≤ limit.
type side struct {
	columns     []int32
	coefs       []float64
	sign, limit float64
	queued      bool
}

// domain is the columns' bounds at the current node. Only integer columns are
// tightened, except by the objective, and only theirs are passed to the LP.
type domain struct {
	lower, upper []float64
	integer      []bool
	trail        []change // the bounds before each change

	sides            []side // sides[0] is the objective
	onLower, onUpper [][]int32
	queue            []int32

	dirty   []int32 // integer columns whose bounds the LP may not have
	isDirty []bool
	seen    []bool
	visited int // nonzeros looked at, as a measure of work
}

func newDomain(columns []model.Column) *domain {
	n := len(columns)
	d := &domain{
		lower: make([]float64, n), upper: make([]float64, n), integer: make([]bool, n),
		onLower: make([][]int32, n), onUpper: make([][]int32, n), isDirty: make([]bool, n), seen: make([]bool, n),
	}
	var objective lp.Row
	for j, c := range columns {
		d.lower[j], d.upper[j], d.integer[j] = c.Lower, c.Upper, c.Integer
		if c.Integer {
			d.lower[j], d.upper[j] = math.Ceil(c.Lower-integrality), math.Floor(c.Upper+integrality)
		}
		if c.Cost != 0 {
			objective.Columns, objective.Coefs = append(objective.Columns, int32(j)), append(objective.Coefs, c.Cost)
		}
	}
	d.addSide(objective, 1, math.Inf(1))
	return d
}

func (d *domain) consistent() bool {
	for j := range d.lower {
		if d.lower[j] > d.upper[j] {
			return false
		}
	}
	return true
}

func (d *domain) limitObjective(limit float64) { d.sides[0].limit = limit }

// watch makes a row propagate from now on.
func (d *domain) watch(row lp.Row) {
	if !math.IsInf(row.Upper, 1) {
		d.addSide(row, 1, row.Upper)
	}
	if !math.IsInf(row.Lower, -1) {
		d.addSide(row, -1, -row.Lower)
	}
}

func (d *domain) addSide(row lp.Row, sign, limit float64) {
	index := int32(len(d.sides))
	d.sides = append(d.sides, side{columns: row.Columns, coefs: row.Coefs, sign: sign, limit: limit})
	for k, j := range row.Columns {
		if sign*row.Coefs[k] > 0 {
			d.onLower[j] = append(d.onLower[j], index)
		} else {
			d.onUpper[j] = append(d.onUpper[j], index)
		}
	}
	d.wake(index)
}

func (d *domain) wake(sides ...int32) {
	for _, s := range sides {
		if !d.sides[s].queued {
			d.sides[s].queued = true
			d.queue = append(d.queue, s)
		}
	}
}

func (d *domain) wakeAll() {
	for s := range d.sides {
		d.wake(int32(s))
	}
}

// settle forgets which rows are due.
func (d *domain) settle() {
	for _, s := range d.queue {
		d.sides[s].queued = false
	}
	d.queue = d.queue[:0]
}

func (d *domain) fixed(j int32) bool { return d.lower[j] == d.upper[j] }

// tighten intersects a column's bounds with the given ones, and reports false,
// changing nothing, if no value would be left.
func (d *domain) tighten(j int, lower, upper float64) bool {
	lower, upper = max(lower, d.lower[j]), min(upper, d.upper[j])
	if lower > upper {
		return false
	}
	if lower == d.lower[j] && upper == d.upper[j] {
		return true
	}
	if lower > d.lower[j] {
		d.wake(d.onLower[j]...)
	}
	if upper < d.upper[j] {
		d.wake(d.onUpper[j]...)
	}
	d.trail = append(d.trail, change{int32(j), d.lower[j], d.upper[j]})
	d.set(int32(j), lower, upper)
	return true
}

func (d *domain) set(j int32, lower, upper float64) {
	d.lower[j], d.upper[j] = lower, upper
	if d.integer[j] && !d.isDirty[j] {
		d.isDirty[j] = true
		d.dirty = append(d.dirty, j)
	}
}

func (d *domain) undo(mark int) {
	for _, old := range slices.Backward(d.trail[mark:]) {
		d.set(old.column, old.lower, old.upper)
	}
	d.trail = d.trail[:mark]
}

// since returns head followed by the present bounds of the integer columns that
// changed after the mark.
func (d *domain) since(mark int, head []change) []change {
	changes := append(make([]change, 0, len(head)+len(d.trail)-mark), head...)
	for _, c := range d.trail[mark:] {
		if j := c.column; d.integer[j] && !d.seen[j] {
			d.seen[j] = true
			changes = append(changes, change{j, d.lower[j], d.upper[j]})
		}
	}
	for _, c := range changes {
		d.seen[c.column] = false
	}
	return changes
}

func (d *domain) flush(engine lp.Engine) {
	for _, j := range d.dirty {
		d.isDirty[j] = false
		engine.SetBounds(int(j), d.lower[j], d.upper[j])
	}
	d.dirty = d.dirty[:0]
}

// propagate works off the rows that are due, and reports false if one of them
// cannot be met.
func (d *domain) propagate() bool {
	defer d.settle()
	for next := 0; next < len(d.queue) && next < visitsPerRow*len(d.sides); next++ {
		index := d.queue[next]
		d.sides[index].queued = false
		if !d.enforce(&d.sides[index], index == 0) {
			return false
		}
	}
	return true
}

func (d *domain) enforce(s *side, continuousToo bool) bool {
	if math.IsInf(s.limit, 1) {
		return true
	}
	d.visited += len(s.columns)
	least, size, reach, free := 0.0, math.Abs(s.limit), 0.0, -1
	for k, j := range s.columns {
		a, bound := s.sign*s.coefs[k], d.lower[j]
		if a < 0 {
			bound = d.upper[j]
		}
		if math.IsInf(bound, 0) {
			if free >= 0 {
				return true
			}
			free = k
			continue
		}
		least += a * bound
		size += math.Abs(a * bound)
		if r := math.Abs(a) * (d.upper[j] - d.lower[j]); r > reach && (continuousToo || d.integer[j]) {
			reach = r
		}
	}
	room := s.limit - least + feasibility + noise*size
	if free >= 0 {
		return d.restrict(s, free, 0, room, continuousToo)
	}
	if room < 0 || room >= reach {
		return room >= 0
	}
	for k, j := range s.columns {
		from := d.lower[j]
		if s.sign*s.coefs[k] < 0 {
			from = d.upper[j]
		}
		if math.Abs(s.coefs[k])*(d.upper[j]-d.lower[j]) > room && !d.restrict(s, k, from, room, continuousToo) {
			return false
		}
	}
	return true
}

// restrict keeps the term k of a side within room of its value at from.
func (d *domain) restrict(s *side, k int, from, room float64, continuousToo bool) bool {
	j, a := int(s.columns[k]), s.sign*s.coefs[k]
	edge := from + room/a
	switch {
	case !d.integer[j] && !continuousToo, math.Abs(edge) > 1/noise && d.integer[j]:
		return true
	case !d.integer[j] && a > 0:
		return d.tighten(j, math.Inf(-1), edge)
	case !d.integer[j]:
		return d.tighten(j, edge, math.Inf(1))
	case a > 0:
		return d.tighten(j, math.Inf(-1), math.Floor(edge+integrality))
	}
	return d.tighten(j, math.Ceil(edge-integrality), math.Inf(1))
}
