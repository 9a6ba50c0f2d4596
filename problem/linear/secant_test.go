package linear

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/worker/lp"
)

const servers = 3

// serverLocation assigns the clients that turn up to servers with a capacity, which some
// may exceed at a price. Its rows face either way.
func serverLocation(rng *rand.Rand, integer bool) *Instance {
	in := &Instance{}
	add := func(c Column) model.Var {
		c.Name = fmt.Sprint("x", len(in.Columns))
		in.Columns = append(in.Columns, c)
		return model.Var(len(in.Columns) - 1)
	}
	for range servers {
		open := add(Column{Upper: 1, Integer: true})
		over := add(Column{Upper: []float64{inf, inf, 9}[rng.IntN(3)], Cost: float64(1 + rng.IntN(30)), Block: 1})
		terms := []model.Term{{Var: open, Coef: -float64(rng.IntN(24) - 3)}, {Var: over, Coef: -1}}
		in.Rows = append(in.Rows, Row{Lower: []float64{-inf, -inf, -12}[rng.IntN(3)], Upper: float64(rng.IntN(3)), Terms: terms, Block: 1})
	}
	for range 5 {
		present := float64(min(1, rng.IntN(4)))
		client := Row{Lower: present, Upper: present, Block: 1}
		for i := range servers {
			j := add(Column{Upper: 1, Cost: -float64(rng.IntN(12)), Integer: integer, Block: 1})
			client.Terms = append(client.Terms, model.Term{Var: j, Coef: 1})
			in.Rows[i].Terms = append(in.Rows[i].Terms, model.Term{Var: j, Coef: float64(rng.IntN(9) - 1)})
		}
		in.Rows = append(in.Rows, client)
	}
	first := &in.Rows[0]
	first.Lower, first.Upper = -first.Upper, -first.Lower
	for k := range first.Terms {
		first.Terms[k].Coef *= -1
	}
	return in
}

// The twin of a secant cut is the LP itself, at every binary point.
func TestSecantCutsHoldAtEveryBinaryPoint(t *testing.T) {
	sharper := 0
	for seed := range uint64(150) {
		var findings [2][1 << servers]model.Finding
		var points [1 << servers][]float64
		for k, integer := range []bool{false, true} {
			m, err := serverLocation(rand.New(rand.NewPCG(seed, 1)), integer).Model()
			if err != nil {
				t.Fatal(err)
			}
			block := m.(*model.Decomposition).Blocks[0]
			for corner := range points {
				points[corner] = nil
				for at := range block.Reads {
					points[corner] = append(points[corner], float64(corner>>at&1))
				}
				query := model.Query{Point: points[corner]}
				body, _ := block.Recourse.Question(query)
				answer, _ := lp.Solve(t.Context(), proto.Question{Effort: 1e6, Body: body, Shared: block.Recourse.Shared})
				if findings[k][corner], err = block.Recourse.Check(query, answer); err != nil {
					t.Fatal(err)
				}
			}
		}
		height := func(f model.Finding, point []float64) float64 {
			for at, slope := range f.Slope {
				f.Constant += slope * point[at]
			}
			return f.Constant
		}
		for from, cut := range findings[1] {
			for corner, point := range points {
				if math.IsInf(cut.Value, 0) {
					continue
				}
				got, value := height(cut, point), findings[0][corner].Value
				if got > value+1e-7 || corner == from && got < value-1e-7 {
					t.Errorf("seed %d: the cut from %v is %g at %v, where the LP is %g", seed, points[from], got, point, value)
				}
				if got > height(findings[0][from], point)+1 {
					sharper++
				}
			}
		}
	}
	if sharper < 1000 {
		t.Errorf("a secant was above its tangent only %d times", sharper)
	}
}
