package lp

import (
	"errors"
	"math"
	"slices"
)

// Matrix is a sparse matrix by rows, with the scaling under which it is solved
// and in whose units tolerances are meant.
type Matrix struct {
	_msgpack struct{} `msgpack:",as_array"` //nolint:unused // read by the encoder

	// Row i has the entries from Starts[i] up to Starts[i+1], and names a
	// column at most once.
	Starts  []int32
	Columns []int32
	Coefs   []float64
	// RowScale[i]·A[i][j]·ColumnScale[j] is near 1.
	RowScale, ColumnScale []float64
}

const (
	// scalingPasses of geometric scaling get nearly all that it has to give.
	scalingPasses = 3
	// maxScale and its inverse bound every scale factor.
	maxScale = 1 << 60
)

// NewMatrix returns a matrix of the given width, with scale factors that are
// powers of two and so round nothing. It keeps the slices.
func NewMatrix(width int, starts, columns []int32, coefs []float64) *Matrix {
	m := &Matrix{Starts: starts, Columns: columns, Coefs: coefs}
	m.RowScale = make([]float64, len(starts)-1)
	m.ColumnScale = slices.Repeat([]float64{1}, width)
	spreads := make([]spread, width)
	for range scalingPasses {
		clear(spreads)
		for i := range m.RowScale {
			var row spread
			columns, coefs := m.row(i)
			for k, j := range columns {
				row.add(coefs[k] * m.ColumnScale[j])
			}
			m.RowScale[i] = row.scale()
			for k, j := range columns {
				spreads[j].add(coefs[k] * m.RowScale[i])
			}
		}
		for j, column := range spreads {
			m.ColumnScale[j] = column.scale()
		}
	}
	return m
}

func (m *Matrix) row(i int) ([]int32, []float64) {
	from, to := m.Starts[i], m.Starts[i+1]
	return m.Columns[from:to], m.Coefs[from:to]
}

func (m *Matrix) validate() error {
	if m == nil || len(m.Starts) != len(m.RowScale)+1 || m.Starts[0] != 0 || !slices.IsSorted(m.Starts) ||
		int(m.Starts[len(m.RowScale)]) != len(m.Columns) || len(m.Coefs) != len(m.Columns) {
		return errors.New("the parts of the matrix do not fit together")
	}
	badScale := func(scale float64) bool { return !(scale >= 1.0/maxScale && scale <= maxScale) }
	if slices.ContainsFunc(m.RowScale, badScale) || slices.ContainsFunc(m.ColumnScale, badScale) ||
		slices.ContainsFunc(m.Coefs, notFinite) {
		return errors.New("a coefficient or a scale factor is out of range")
	}
	lastRow := make([]int, len(m.ColumnScale))
	for i := range m.RowScale {
		columns, _ := m.row(i)
		for _, j := range columns {
			if j < 0 || int(j) >= len(lastRow) || lastRow[j] == i+1 {
				return errors.New("a row names a column twice, or one that does not exist")
			}
			lastRow[j] = i + 1
		}
	}
	return nil
}

// spread is the range of the sizes of some numbers, zeros apart.
type spread struct{ least, most float64 }

// noise is the ratio to the largest number below which others do not sway a
// scale factor.
const noise = 1e-12

func (s *spread) add(value float64) {
	size := math.Abs(value)
	if size > s.most {
		s.most = size
	}
	if size != 0 && (size < s.least || s.least == 0) {
		s.least = size
	}
}

// scale returns the power of two that centres the numbers on 1.
func (s spread) scale() float64 {
	if s.most == 0 {
		return 1
	}
	middle := math.Sqrt(s.most) * math.Sqrt(max(s.least, noise*s.most))
	_, exponent := math.Frexp(min(max(middle, 1.0/maxScale), maxScale))
	return math.Ldexp(1, 1-exponent)
}
