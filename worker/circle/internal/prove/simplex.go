package prove

import (
	"math"

	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/worker/circle/internal/scene"
)

const (
	// feasible is the violation of a row that the simplex method ignores.
	feasible = 1e-11
	// minPivot is the smallest pivot that it takes.
	minPivot = 1e-9
	// pivotsPerColumn bounds one solve, against cycling.
	pivotsPerColumn = 20
	// noise is a rate that is taken for 0.
	noise = 1e-14
	// outward is the weight of the pull on a coordinate, beside the margin's 1.
	outward = 1e-3
)

// levels is a set of depths in a tree. The last bit stands for all deeper ones.
type levels uint64

const deepest = 63

// row is the constraint normal·(centre b − centre a) ≥ offset + soft × margin.
type row struct {
	// a and b are the offsets of the circles' coordinates.
	a, b         int32
	normal       scene.Point
	offset, soft float64
	// why is the branchings on which the row rests.
	why levels
}

// vertex is a basis of the dual simplex method, in the space of the columns.
type vertex struct {
	// numbers backs point, price and edges, so that one copy clones them.
	numbers []float64
	// point is where the tight constraints meet. Edge c, a stretch of edges,
	// loosens tight constraint c by 1 at the cost price[c], and keeps the others.
	point, price, edges []float64
	// tight holds an index into the program's rows, or -1 for a bound.
	tight []int32
}

func (v *vertex) resize(size int) {
	if need := size * (size + 2); need > cap(v.numbers) {
		v.numbers, v.tight = make([]float64, need), make([]int32, size)
	}
	v.numbers, v.tight = v.numbers[:size*(size+2)], v.tight[:size]
	v.point, v.price, v.edges = v.numbers[:size], v.numbers[size:2*size], v.numbers[2*size:]
}

func (v *vertex) set(from *vertex) {
	v.resize(len(from.tight))
	copy(v.numbers, from.numbers)
	copy(v.tight, from.tight)
}

// program is a linear program over the circles' coordinates and, as its last
// column, the margin by which the soft rows hold, which it maximises.
//
// It is solved millions of times with a few dozen columns, by a dense dual
// simplex method that is not trusted: only [program.certify] refutes anything.
type program struct {
	meter        *effort.Meter
	axes         int
	lower, upper []float64
	// rows is a stack of all that were made on the way to the current node, and
	// live lists those that no later one has replaced.
	rows []row
	live []int32
	// rates is how fast each edge satisfies the entering constraint.
	rates, sum []float64
}

// reset leaves the program with the bounds of the boxes and no rows.
func (p *program) reset(boxes []box, maxMargin float64) {
	p.lower, p.upper, p.rows, p.live = p.lower[:0], p.upper[:0], p.rows[:0], p.live[:0]
	for i := range boxes {
		p.lower, p.upper = append(p.lower, boxes[i].lo[:p.axes]...), append(p.upper, boxes[i].hi[:p.axes]...)
	}
	p.lower, p.upper = append(p.lower, 0), append(p.upper, maxMargin)
	p.rates, p.sum = append(p.rates[:0], p.lower...), append(p.sum[:0], p.lower...)
}

// push adds a row to the stack, and returns its index.
func (p *program) push(r row) int32 {
	p.rows = append(p.rows, r)
	return int32(len(p.rows) - 1)
}

// start sets v to the optimum under the bounds alone. A slight pull away from
// the bin's centre breaks the ties, and spreads the circles that no row holds.
func (p *program) start(v *vertex) {
	size := len(p.lower)
	v.resize(size)
	clear(v.edges)
	for c := range size {
		pull := p.lower[c] + p.upper[c]
		v.tight[c], v.price[c] = -1, outward*(math.Abs(pull)+outward*float64(c+1))
		if v.point[c], v.edges[c*size+c] = p.lower[c], 1; pull > 0 {
			v.point[c], v.edges[c*size+c] = p.upper[c], -1
		}
	}
	v.price[size-1] = 1
}

// solve pivots from v, and reports whether it has proved that the program has no
// solution, and from what. Otherwise v is optimal, or as near as rounding allows.
func (p *program) solve(v *vertex) (why levels, refuted bool) {
	size := len(p.lower)
	for range pivotsPerColumn * size {
		p.meter.Spend(3*len(p.live) + 9*size)
		entering, shortfall := p.enter(v)
		if shortfall <= feasible {
			break
		}
		leaving, price, rate := -1, 1.0, 0.0
		for c, r := range p.rates {
			if r > minPivot && v.price[c]*rate < price*r {
				leaving, price, rate = c, v.price[c], r
			}
		}
		if leaving < 0 {
			return p.certify(v, entering)
		}
		p.pivot(v, leaving, shortfall)
		v.tight[leaving] = entering
	}
	return 0, false
}

// enter picks a violated constraint, sets its rates, and returns its row, or -1
// for a bound, and its violation.
func (p *program) enter(v *vertex) (entering int32, shortfall float64) {
	x, size := v.point, len(v.point)
	margin, column, sign := x[size-1], size-1, 1.0
	entering, shortfall = -1, -margin
	if shortfall <= feasible {
		lower, upper := p.lower[:size], p.upper[:size]
		for c, value := range x {
			if short := lower[c] - value; short > shortfall {
				shortfall, column, sign = short, c, 1
			}
			if short := value - upper[c]; short > shortfall {
				shortfall, column, sign = short, c, -1
			}
		}
		for _, index := range p.live {
			r := &p.rows[index]
			short := r.offset + r.soft*margin - r.normal[0]*(x[r.b]-x[r.a]) - r.normal[1]*(x[r.b+1]-x[r.a+1])
			if r.normal[2] != 0 {
				short -= r.normal[2] * (x[r.b+2] - x[r.a+2])
			}
			if short > shortfall {
				shortfall, entering = short, index
			}
		}
	}
	switch {
	case shortfall <= feasible:
	case entering < 0:
		for c := range p.rates {
			p.rates[c] = sign * v.edges[c*size+column]
		}
	default:
		r := &p.rows[entering]
		for c := range p.rates {
			e := v.edges[c*size : (c+1)*size]
			p.rates[c] = r.normal[0]*(e[r.b]-e[r.a]) + r.normal[1]*(e[r.b+1]-e[r.a+1]) - r.soft*e[size-1]
		}
		if r.normal[2] != 0 {
			for c := range p.rates {
				p.rates[c] += r.normal[2] * (v.edges[c*size+int(r.b)+2] - v.edges[c*size+int(r.a)+2])
			}
		}
	}
	return entering, shortfall
}

// pivot moves along the leaving edge until the entering constraint is tight.
func (p *program) pivot(v *vertex, leaving int, shortfall float64) {
	size := len(v.point)
	edge, scale := v.edges[leaving*size:(leaving+1)*size], 1/p.rates[leaving]
	point := v.point[:len(edge)]
	for k := range edge {
		edge[k] *= scale
		point[k] += shortfall * edge[k]
	}
	price, updates := v.price[leaving]*scale, 0
	v.price[leaving] = price
	for c, rate := range p.rates {
		if c == leaving || math.Abs(rate) < noise {
			continue
		}
		v.price[c] = larger(0, v.price[c]-rate*price)
		other := v.edges[c*size:][:len(edge)]
		for k, e := range edge {
			other[k] -= rate * e
		}
		updates++
	}
	p.meter.Spend(updates * size)
}

// certify adds up the entering row and the tight rows, with the weights that the
// rates suggest, and reports whether no point within the bounds satisfies the
// sum. That is a proof for any weights that are not negative, and the pad for
// each unit of weight outweighs the rounding in the rows and in the sum.
func (p *program) certify(v *vertex, entering int32) (why levels, refuted bool) {
	clear(p.sum)
	excess, margin := 0.0, len(p.sum)-1
	add := func(index int32, weight float64) {
		r := &p.rows[index]
		for axis := range int32(p.axes) {
			p.sum[r.b+axis] += weight * r.normal[axis]
			p.sum[r.a+axis] -= weight * r.normal[axis]
		}
		p.sum[margin] -= weight * r.soft
		excess += weight * (r.offset - pad)
		why |= r.why
	}
	if entering >= 0 {
		add(entering, 1)
	}
	for c, index := range v.tight {
		if index >= 0 && p.rates[c] < -minPivot {
			add(index, -p.rates[c])
		}
	}
	for c, coefficient := range p.sum {
		excess -= larger(coefficient*p.lower[c], coefficient*p.upper[c])
	}
	p.meter.Spend(6 * len(p.sum))
	return why, excess > 0
}
