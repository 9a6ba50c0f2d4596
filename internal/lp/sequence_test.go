package lp_test

import (
	"context"
	"flag"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/oraclefarm/oraclefarm/internal/lp"
)

var (
	sequences     = flag.Uint64("sequences", 1500, "the number of random sequences of LPs")
	firstSequence = flag.Uint64("first-sequence", 0, "the seed of the first of them")
)

// sequence is an LP that changes at random. Its numbers span six orders of
// magnitude, and it is often unbounded or infeasible.
type sequence struct {
	program
	rng    *rand.Rand
	engine lp.Engine
	// point lies within the bounds, and most rows are drawn to hold at it.
	point []float64
}

func (s *sequence) number() float64 {
	return float64(s.rng.IntN(19)-9) * math.Pow10(s.rng.IntN(7)-3)
}

// around returns a range that holds a value, often at an end.
func (s *sequence) around(value float64) (lower, upper float64) {
	room := func() float64 { return []float64{0, math.Abs(s.number()), math.Inf(1)}[s.rng.IntN(3)] }
	return value - room(), value + room()
}

func (s *sequence) activity(row lp.Row) (sum float64) {
	for k, j := range row.Columns {
		sum += row.Coefs[k] * s.point[j]
	}
	return sum
}

func (s *sequence) addColumn() {
	column, value := lp.Column{Cost: s.number()}, 0.0
	if len(s.rows) == 0 {
		value = s.number()
	}
	column.Lower, column.Upper = s.around(value)
	for i := range s.rows {
		if row := &s.rows[i]; s.rng.IntN(2) == 0 {
			coef := s.number()
			column.Rows, column.Coefs = append(column.Rows, int32(i)), append(column.Coefs, coef)
			row.Columns, row.Coefs = append(row.Columns, int32(len(s.columns))), append(row.Coefs, coef)
		}
	}
	s.columns, s.point = append(s.columns, column), append(s.point, value)
	s.engine.AddColumns([]lp.Column{column})
}

func (s *sequence) addRow() {
	var row lp.Row
	for j := range s.columns {
		if s.rng.IntN(2) == 0 {
			row.Columns, row.Coefs = append(row.Columns, int32(j)), append(row.Coefs, s.number())
		}
	}
	row.Lower, row.Upper = s.around(s.activity(row))
	s.rows = append(s.rows, row)
	s.engine.AddRows([]lp.Row{row})
}

func (s *sequence) deleteLastColumn() {
	last := len(s.columns) - 1
	s.columns, s.point = s.columns[:last], s.point[:last]
	for i := range s.rows {
		row := &s.rows[i]
		if k := slices.Index(row.Columns, int32(last)); k >= 0 {
			row.Columns, row.Coefs = row.Columns[:k], row.Coefs[:k]
		}
	}
	s.engine.DeleteColumns([]int32{int32(last)})
}

// edit changes some costs, bounds and sides.
func (s *sequence) edit() {
	for j := range s.columns {
		switch column := &s.columns[j]; s.rng.IntN(6) {
		case 0:
			column.Cost = s.number()
			s.engine.SetCost(j, column.Cost)
		case 1:
			column.Lower, column.Upper = s.around(s.point[j])
			s.engine.SetBounds(j, column.Lower, column.Upper)
		}
	}
	for i := range s.rows {
		if row := &s.rows[i]; s.rng.IntN(3) == 0 {
			centre := s.activity(*row)
			if s.rng.IntN(5) == 0 {
				centre += s.number()
			}
			row.Lower, row.Upper = s.around(centre)
			s.engine.SetSides(i, row.Lower, row.Upper)
		}
	}
}

func (s *sequence) reshape() {
	switch choice := s.rng.IntN(8); {
	case choice == 0:
		s.addColumn()
	case choice == 1:
		s.addRow()
	case choice == 2 && len(s.columns) > 1:
		s.deleteLastColumn()
	case choice == 3 && len(s.rows) > 1:
		s.rows = s.rows[1:]
		s.engine.DeleteRows([]int32{0})
	case choice == 4:
		basis := s.engine.Basis(nil)
		s.rng.Shuffle(len(basis), func(a, b int) { basis[a], basis[b] = basis[b], basis[a] })
		s.engine.SetBasis(basis)
	}
}

// known returns the cost of the point, and the size of its terms, if it is a solution.
func (s *sequence) known() (cost, size float64, ok bool) {
	for j, column := range s.columns {
		cost, size = cost+column.Cost*s.point[j], size+math.Abs(column.Cost*s.point[j])
	}
	return cost, size, !slices.ContainsFunc(s.rows, func(row lp.Row) bool {
		return s.activity(row) < row.Lower || s.activity(row) > row.Upper
	})
}

// Every solve must come back by itself, and none may deny a known solution. For
// a longer run, or one under a memory checker, see docs/contributing.md.
func TestRandomSequences(t *testing.T) {
	t.Run("CLP alone", func(t *testing.T) { randomSequences(t, lp.NewWithoutTableau) })
	t.Run("with tableaus", func(t *testing.T) { randomSequences(t, lp.New) })
}

func randomSequences(t *testing.T, engine func(lp.Scaling) lp.Engine) {
	const questions, hung = 15, time.Minute
	// In these, CLP offers a ray that all but proves a feasible program infeasible.
	seeds := []uint64{6029, 16216, 17521, 32646, 46517}
	for k := range *sequences {
		seeds = append(seeds, *firstSequence+k)
	}
	ends := map[lp.Status]int{}
	for _, seed := range seeds {
		s := &sequence{rng: rand.New(rand.NewPCG(seed, 3)), engine: engine(seed%4 == 0)}
		for range 1 + s.rng.IntN(10) {
			s.addColumn()
		}
		for range 1 + s.rng.IntN(8) {
			s.addRow()
		}
		ctx, cancel := context.WithTimeout(t.Context(), hung)
		for step := range questions {
			solve := s.engine.Dual
			if seed%3 == 0 {
				if s.reshape(); s.rng.IntN(4) == 0 {
					solve = s.engine.Primal
				}
			}
			s.edit()
			status := solve(ctx, lp.Limits{})
			ends[status]++
			if status == lp.Stopped {
				t.Fatalf("seed %d step %d: the solve did not end", seed, step)
			}
			if cost, size, ok := s.known(); ok && (status == lp.Infeasible || s.engine.Bound() > cost+1e-5*(1+size)) {
				t.Errorf("seed %d step %d: status %d with bound %g, but a solution costs %g", seed, step, status, s.engine.Bound(), cost)
			}
		}
		cancel()
		s.engine.Close()
	}
	t.Logf("solves by status: %v", ends)
	if solves := questions * len(seeds); ends[lp.Failed] > 10+solves/300 {
		t.Errorf("%d of %d solves failed", ends[lp.Failed], solves)
	}
}
