package lp

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/oraclefarm/oraclefarm/proto"
)

var inf = math.Inf(1)

func randomMatrix(rng *rand.Rand, width, height int) *Matrix {
	starts, columns, coefs := []int32{0}, []int32{}, []float64{}
	for range height {
		for j := range width {
			if coef := rng.IntN(7) - 3; coef != 0 {
				columns, coefs = append(columns, int32(j)), append(coefs, float64(coef))
			}
		}
		starts = append(starts, int32(len(columns)))
	}
	return NewMatrix(width, starts, columns, coefs)
}

func randomProgram(rng *rand.Rand, m *Matrix) *Program {
	p := &Program{Matrix: m}
	ends := func(lower, upper *[]float64) {
		low := float64(rng.IntN(6) - 3)
		*lower = append(*lower, []float64{low, low, -inf}[rng.IntN(3)])
		*upper = append(*upper, []float64{low, low + 3, inf, inf}[rng.IntN(4)])
	}
	for range m.ColumnScale {
		p.Cost = append(p.Cost, float64(rng.IntN(7)-3))
		ends(&p.Lower, &p.Upper)
	}
	for range m.RowScale {
		ends(&p.RowLower, &p.RowUpper)
	}
	return p
}

func question(t testing.TB, shared, p *Program) proto.Question {
	data, err := proto.Encode(shared)
	body, bodyErr := proto.Encode(p.Since(shared))
	if err != nil || bodyErr != nil {
		t.Fatal(err, bodyErr)
	}
	return proto.Question{Kind: Kind, Effort: 1 << 20, Body: body, Shared: proto.NewBlob(data)}
}

// bestVertex tries every vertex of p cut down to a box.
func bestVertex(p *Program, box float64) float64 {
	n := len(p.Cost)
	var planes [][]float64 // each is a·y ≤ b, as a and then b
	add := func(normal []float64, lower, upper float64) {
		var opposite []float64
		for _, coef := range normal {
			opposite = append(opposite, -coef)
		}
		planes = append(planes, append(normal, upper), append(opposite, -lower))
	}
	for j := range n {
		normal := make([]float64, n)
		normal[j] = 1
		add(normal, max(p.Lower[j], -box), min(p.Upper[j], box))
	}
	for i := range p.RowLower {
		normal := make([]float64, n)
		columns, coefs := p.Matrix.row(i)
		for k, j := range columns {
			normal[j] = coefs[k]
		}
		add(normal, p.RowLower[i], p.RowUpper[i])
	}
	planes = slices.DeleteFunc(planes, func(plane []float64) bool { return plane[n] == inf })
	best := inf
	var choose func(from int, a, b []float64)
	choose = func(from int, a, b []float64) {
		if len(b) < n {
			for k := from; k < len(planes); k++ {
				choose(k+1, append(a, planes[k][:n]...), append(b, planes[k][n]))
			}
			return
		}
		var y mat.VecDense
		if y.SolveVec(mat.NewDense(n, n, a), mat.NewVecDense(n, b)) == nil && !slices.ContainsFunc(planes, func(plane []float64) bool {
			return mat.Dot(mat.NewVecDense(n, plane[:n]), &y) > plane[n]+1e-7
		}) {
			best = min(best, mat.Dot(mat.NewVecDense(n, p.Cost), &y))
		}
	}
	choose(0, nil, nil)
	return best
}

// One warm engine answers a run of unlike programs, and each certificate must
// prove what enumeration finds, and nothing once it is spoilt.
func TestAgainstEnumeration(t *testing.T) {
	seen := map[float64]int{}
	for seed := range uint64(60) {
		rng := rand.New(rand.NewPCG(seed, 1))
		shared := randomProgram(rng, randomMatrix(rng, 1+rng.IntN(3), rng.IntN(4)))
		for range 8 {
			p := randomProgram(rng, shared.Matrix)
			want := bestVertex(p, 1e4)
			if bestVertex(p, 2e4) < want-1 {
				want = -inf
			}
			seen[want]++
			answer, err := Solve(t.Context(), question(t, shared, p))
			if err != nil {
				t.Fatalf("seed %d: %v", seed, err)
			}
			got, err := p.Check(answer)
			if err != nil || got.Value != want && math.Abs(got.Value-want) > 1e-6 {
				t.Fatalf("seed %d: got %g, %v; want %g", seed, got.Value, err, want)
			}
			if !math.IsInf(want, 0) && math.Abs(p.Bound(got)-want) > 1e-6 {
				t.Errorf("seed %d: the duals prove %g, want %g", seed, p.Bound(got), want)
			}
			for range 6 {
				lie := spoil(rng, answer)
				if got, err := p.Check(lie); err == nil && got.Value != want && math.Abs(got.Value-want) > 1e-5 {
					t.Errorf("seed %d: %v passes for %g, but the optimum is %g", seed, lie, got.Value, want)
				}
			}
		}
	}
	if seen[inf] < 20 || seen[-inf] < 20 {
		t.Errorf("only %d infeasible and %d unbounded programs", seen[inf], seen[-inf])
	}
}

func spoil(rng *rand.Rand, answer proto.Answer) proto.Answer {
	answer.Witness = slices.Clone(answer.Witness)
	row := &answer.Witness[rng.IntN(witnessRows)]
	value := []float64{-2, -1, 1, 2, 1e308, math.NaN()}[rng.IntN(6)]
	*row = append(slices.Clone(*row), float64(rng.IntN(3)), value)
	if rng.IntN(3) == 0 {
		answer.Verdict = proto.Yes + proto.No - answer.Verdict
	}
	return answer
}

func TestNearlyFeasibleIsAnswered(t *testing.T) {
	// y ≥ 1 and y ≤ 1 − miss. The master can use a No only if it is clear.
	for miss, want := range map[float64]proto.Verdict{1e-12: proto.Yes, 1.5e-7: proto.Yes, 1e-5: proto.No} {
		p := &Program{
			Cost: []float64{1}, Lower: []float64{0}, Upper: []float64{inf}, RowLower: []float64{1, -inf}, RowUpper: []float64{inf, 1 - miss},
			Matrix: NewMatrix(1, []int32{0, 1, 2}, []int32{0, 0}, []float64{1, 1}),
		}
		answer, err := Solve(t.Context(), question(t, p, p))
		if _, checkErr := p.Check(answer); err != nil || checkErr != nil || answer.Verdict != want {
			t.Errorf("missing by %g: verdict %d, %v, %v; want %d", miss, answer.Verdict, err, checkErr, want)
		}
	}
}

func TestStopsUndecided(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	p := randomProgram(rng, randomMatrix(rng, 60, 60))
	q := question(t, p, p)
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if answer, err := Solve(cancelled, q); err != nil || answer.Verdict != proto.Undecided {
		t.Errorf("cancelled: verdict %d, %v", answer.Verdict, err)
	}
	q.Effort = 1
	if answer, err := Solve(t.Context(), q); err != nil || answer.Verdict != proto.Undecided {
		t.Errorf("with no effort: verdict %d, %v", answer.Verdict, err)
	}
}

func TestCacheIsBounded(t *testing.T) {
	c, rng := cache{limit: 3 * solverBytes}, rand.New(rand.NewPCG(1, 3))
	for range 10 {
		p := randomProgram(rng, randomMatrix(rng, 3, 3))
		blob := question(t, p, p).Shared
		first, err := c.take(blob.Digest, blob.Data)
		if err != nil {
			t.Fatal(err)
		}
		c.put(first)
		if again, _ := c.take(blob.Digest, blob.Data); again != first {
			t.Fatal("the solver was not kept")
		}
		if c.put(first); c.bytes > c.limit || len(c.idle) > 2 {
			t.Fatalf("%d solvers of %d bytes", len(c.idle), c.bytes)
		}
	}
}

// Whatever is asked, the oracle refuses it or answers with a certificate.
func FuzzSolve(f *testing.F) {
	rng := rand.New(rand.NewPCG(1, 4))
	for range 4 {
		shared := randomProgram(rng, randomMatrix(rng, 3, 2))
		q := question(f, shared, randomProgram(rng, shared.Matrix))
		f.Add(q.Shared.Data, []byte(q.Body))
		f.Add(q.Shared.Data[:len(q.Shared.Data)/2], []byte(q.Body))
	}
	f.Fuzz(func(t *testing.T, data, body []byte) {
		answer, err := Solve(t.Context(), proto.Question{Effort: 1000, Body: body, Shared: proto.NewBlob(data)})
		if err != nil || answer.Verdict == proto.Undecided {
			return
		}
		shared, _ := proto.Decode[Program](data)
		changes, _ := proto.Decode[Question](body)
		p, err := shared.changed(changes)
		if err == nil {
			_, err = p.Check(answer)
		}
		if err != nil {
			t.Error(err)
		}
	})
}
