package linear

// A dual prices a binary argument by the tangent of the block's value, which overrates
// a large capacity many times over. Where a row has one argument, its multiplier may
// depend on that: with the others held, the best for 0 and the best for 1 each solve a
// continuous knapsack, and the line between them is valid at both (Van Roy, 1986, for
// facility location). Rows that share no column gain independently.

import (
	"math"
	"slices"
	"sync"

	"github.com/oraclefarm/oraclefarm/master/model"
)

// flatCost is the share of its terms within which a reduced cost is 0.
const flatCost = 1e-12

// secants sharpens the optimality cuts of a block whose arguments are all binary. The
// cuts then hold only at binary points.
type secants struct {
	*recourse
	// rows share no column, and each has one argument. lower and upper are the
	// columns' bounds, with those fixed that a row leaves no choice.
	rows         []int
	lower, upper []float64
}

func (r *recourse) findSecants() *secants {
	p := r.program
	s := &secants{recourse: r, lower: slices.Clone(p.Lower), upper: slices.Clone(p.Upper)}
	own, taken := r.own(), make([]bool, len(p.Cost))
	for i := range p.RowLower {
		columns, coefs := own.row(i)
		switch arguments, _ := r.links.row(i); {
		case len(arguments) == 0 && !slices.ContainsFunc(coefs, func(a float64) bool { return a < 0 }):
			if least, _ := own.product(i, p.Lower); least == p.RowUpper[i] {
				for _, j := range columns {
					s.upper[j] = s.lower[j]
				}
			}
		case len(arguments) == 1 && !slices.ContainsFunc(columns, func(j int32) bool { return taken[j] }):
			for _, j := range columns {
				taken[j] = true
			}
			s.rows = append(s.rows, i)
		}
	}
	return s
}

// item is a column of a row that is turned to read "at least".
type item struct{ cost, coef, lower, upper float64 }

// knapsack is such a row, with the reduced costs that the other rows leave.
type knapsack []item

// bound is the Lagrangian bound at a multiplier, and the size of its terms.
func (k knapsack) bound(multiplier, side float64) (sum, size float64) {
	sum, size = multiplier*side, math.Abs(multiplier*side)
	for _, it := range k {
		if reduced := it.cost - multiplier*it.coef; math.Abs(reduced) > flatCost*math.Abs(it.cost) {
			term := min(reduced*it.lower, reduced*it.upper)
			sum, size = sum+term, size+math.Abs(term)
		}
	}
	return sum, size
}

// breakpoint is a multiplier from which an item adds some more to its row.
type breakpoint struct{ ratio, amount float64 }

// multiplier returns the best one: the least at which the items meet the side.
func (k knapsack) multiplier(side float64, points []breakpoint) (best float64) {
	for _, it := range k {
		if ratio := it.cost / it.coef; ratio > 0 {
			side -= min(it.coef*it.lower, it.coef*it.upper)
			points = append(points, breakpoint{ratio, math.Abs(it.coef) * (it.upper - it.lower)})
		} else {
			side -= max(it.coef*it.lower, it.coef*it.upper)
		}
	}
	// That is a weighted median, which takes no sorting.
	for side > 0 && len(points) > 0 {
		pivot, below, above := points[len(points)/2].ratio, 0, len(points)
		under, at := 0.0, 0.0
		for next := 0; next < above; next++ {
			switch point := points[next]; {
			case point.ratio < pivot:
				points[next], points[below] = points[below], point
				below, under = below+1, under+point.amount
			case point.ratio > pivot:
				above--
				points[next], points[above] = points[above], point
				next--
			default:
				at += point.amount
			}
		}
		if under >= side {
			points = points[:below]
		} else {
			best, side, points = pivot, side-under-at, points[above:]
		}
	}
	return best
}

// secantRoom is the scratch of a sharpening, which runs for each block in each round.
type secantRoom struct {
	reduced []float64
	items   knapsack
	points  []breakpoint
}

var secantRooms = sync.Pool{New: func() any { return new(secantRoom) }}

// sharpen raises the cut of some multipliers in place, and returns its new constant.
func (s *secants) sharpen(multipliers []float64, constant float64, slope []float64) float64 {
	p, own := s.program, s.own()
	room := secantRooms.Get().(*secantRoom)
	reduced, k, points := append(room.reduced[:0], p.Cost...), room.items, room.points
	defer func() {
		*room = secantRoom{reduced, k, points}
		secantRooms.Put(room)
	}()
	for i, multiplier := range multipliers {
		if columns, coefs := own.row(i); multiplier != 0 {
			for k, j := range columns {
				reduced[j] -= multiplier * coefs[k]
			}
		}
	}
	for _, i := range s.rows {
		sign, side := 1.0, p.RowLower[i]
		if multipliers[i] < 0 || multipliers[i] == 0 && math.IsInf(side, -1) {
			sign, side = -1, -p.RowUpper[i]
		}
		k = k[:0]
		columns, coefs := own.row(i)
		for at, j := range columns {
			if s.lower[j] == s.upper[j] {
				side -= sign * coefs[at] * s.lower[j]
			} else {
				k = append(k, item{reduced[j] + multipliers[i]*coefs[at], sign * coefs[at], s.lower[j], s.upper[j]})
			}
		}
		points = slices.Grow(points, len(k))
		arguments, links := s.links.row(i)
		var gains [2]float64
		for value := range gains {
			side := side - sign*links[0]*float64(value)
			old, oldSize := k.bound(sign*multipliers[i], side)
			best, size := k.bound(k.multiplier(side, points), side)
			if gain := best - old - cancellation*(size+oldSize); gain > 0 && finite(gain) {
				gains[value] = gain
			}
		}
		constant += gains[0]
		slope[arguments[0]] += gains[1] - gains[0]
	}
	return constant
}

// sharpenCuts gives the integer blocks their secants, if the model allows it. Blocks
// share cuts through their symmetry, so the arguments of all must be binary.
func (b *builder) sharpenCuts(d *model.Decomposition) {
	general := func(j model.Var) bool { c := d.Columns[j]; return !c.Integer || c.Lower < 0 || c.Upper > 1 }
	if !slices.ContainsFunc(d.Blocks, func(block model.Block) bool { return slices.ContainsFunc(block.Reads, general) }) {
		for _, r := range b.integer {
			r.secants = sync.OnceValue(r.findSecants)
		}
	}
}
