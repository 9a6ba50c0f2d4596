package orbit

// Dynamic orbitopal reduction, for a factor that permutes the lines of a matrix
// freely: Bendotti, Fouilhoux and Rottner's orbitopal fixing, as van Doornmalen
// and Hojny extend it to integer entries.
//
// The order of columns is the submatrix of the lines and positions that the
// path has touched, growing by a line or a position at a time. A leader
// therefore has its touched lines, read at the touched positions, in
// lexicographically falling order, both by first branching, and no untouched
// line is greater than the last of them. Leaving the untouched lines unordered
// lets the tree branch on whichever it likes, and needs no memory of earlier
// bounds. This order is not the path's own, so no other reducer shares a factor
// with this one.
//
// Positions enter only by branching, so their columns are integer.

import "slices"

type orbitope struct {
	lines [][]int
	place map[int]cell

	// The rest is scratch space. order lists the touched lines, then the others.
	order, positions       []int
	lineSeen, positionSeen []bool
	// greatest and least hold, for each entry of order, the extreme vectors that
	// the line can take at the touched positions in a leader.
	greatest, least [][]float64
	columns         []int
}

// cell is a place in a matrix.
type cell struct{ line, position int }

func newOrbitope(lines [][]int) *orbitope {
	n, width := len(lines), len(lines[0])
	o := &orbitope{
		lines: lines, place: make(map[int]cell, n*width),
		order: make([]int, 0, n), positions: make([]int, 0, width),
		lineSeen: make([]bool, n), positionSeen: make([]bool, width), columns: make([]int, 0, n),
	}
	for line, columns := range lines {
		o.greatest, o.least = append(o.greatest, make([]float64, width)), append(o.least, make([]float64, width))
		for position, column := range columns {
			o.place[column] = cell{line, position}
		}
	}
	return o
}

func (o *orbitope) reduce(branched []int, b *box) {
	if touched := o.arrange(branched); touched > 0 {
		if !o.findExtremes(touched, b) {
			b.empty = true
			return
		}
		o.restrictToExtremes(b)
	}
	o.equalizeTies(b)
}

// arrange sets order and positions, and returns the number of touched lines.
func (o *orbitope) arrange(branched []int) (touched int) {
	clear(o.lineSeen)
	clear(o.positionSeen)
	o.order, o.positions = o.order[:0], o.positions[:0]
	for _, column := range branched {
		at := o.place[column]
		if !o.lineSeen[at.line] {
			o.order, o.lineSeen[at.line] = append(o.order, at.line), true
		}
		if !o.positionSeen[at.position] {
			o.positions, o.positionSeen[at.position] = append(o.positions, at.position), true
		}
	}
	touched = len(o.order)
	for line, seen := range o.lineSeen {
		if !seen {
			o.order = append(o.order, line)
		}
	}
	return touched
}

// findExtremes reports false if the box holds no leader.
func (o *orbitope) findExtremes(touched int, b *box) bool {
	width := len(o.positions)
	var ceiling, floor []float64
	for k, line := range o.order {
		if !o.extreme(o.greatest[k], line, ceiling, +1, b.upper, b.lower) {
			return false
		}
		if k < touched {
			ceiling = o.greatest[k][:width]
		}
	}
	for k, line := range slices.Backward(o.order) {
		limit := floor
		if k >= touched {
			limit = nil
		}
		if !o.extreme(o.least[k], line, limit, -1, b.lower, b.upper) {
			return false
		}
		if slices.Compare(o.least[k][:width], floor) > 0 {
			floor = o.least[k][:width]
		}
	}
	return true
}

// extreme sets vector to the lexicographically greatest (sign +1) or least
// (sign −1) values of a line that do not pass limit, which may be nil, and
// reports whether there are any. far are the bounds in that direction, and near
// the opposite ones.
func (o *orbitope) extreme(vector []float64, line int, limit []float64, sign float64, far, near []float64) bool {
	columns := o.lines[line]
	// The vector follows the limit up to position free, and far from there on.
	free, retreat := 0, -1
	for ; free < len(limit); free++ {
		column := columns[o.positions[free]]
		if sign*far[column] < sign*limit[free] {
			break
		}
		if sign*near[column] > sign*limit[free] {
			if retreat < 0 {
				return false
			}
			vector[retreat] -= sign
			free = retreat + 1
			break
		}
		if vector[free] = limit[free]; near[column] != limit[free] {
			retreat = free
		}
	}
	for ; free < len(o.positions); free++ {
		vector[free] = far[columns[o.positions[free]]]
	}
	return true
}

// restrictToExtremes bounds each line up to the first position at which its
// extremes differ. Any later entry can take all its values.
func (o *orbitope) restrictToExtremes(b *box) {
	for k, line := range o.order {
		for i, position := range o.positions {
			least, greatest := o.least[k][i], o.greatest[k][i]
			b.restrict(o.lines[line][position], least, greatest)
			if least != greatest {
				break
			}
		}
	}
}

// equalizeTies shares bounds among neighbouring lines that are fixed alike at
// the touched positions: swapping them maps leaders to leaders.
func (o *orbitope) equalizeTies(b *box) {
	for rest := o.order; len(rest) > 1; {
		end := 1
		for end < len(rest) && o.tied(rest[0], rest[end], b) {
			end++
		}
		for position, seen := range o.positionSeen {
			if end > 1 && !seen {
				o.columns = o.columns[:0]
				for _, line := range rest[:end] {
					o.columns = append(o.columns, o.lines[line][position])
				}
				b.equalize(o.columns)
			}
		}
		rest = rest[end:]
	}
}

func (o *orbitope) tied(first, second int, b *box) bool {
	return !slices.ContainsFunc(o.positions, func(position int) bool {
		u, v := o.lines[first][position], o.lines[second][position]
		return b.lower[u] != b.upper[v] || b.upper[u] != b.lower[v]
	})
}
