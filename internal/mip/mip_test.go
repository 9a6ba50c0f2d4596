package mip

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/oraclefarm/oraclefarm/internal/cbc"
	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/proto"
)

const ample proto.Effort = 10_000_000

func pose(t testing.TB, shared *Program, question Question, budget proto.Effort) proto.Question {
	data, err := proto.Encode(shared)
	body, other := proto.Encode(question)
	if err != nil || other != nil {
		t.Error(err, other)
	}
	return proto.Question{Kind: Kind, Effort: budget, Body: body, Shared: proto.NewBlob(data)}
}

func ask(ctx context.Context, t testing.TB, p, shared *Program, budget proto.Effort) (Result, error) {
	answer, err := Solve(ctx, pose(t, shared, p.Since(shared), budget))
	if err != nil {
		return Result{}, err
	}
	return p.Read(answer)
}

func disagreement(r Result, optimum float64, mustClose bool) error {
	if r.Bound > optimum && !near(r.Bound, optimum) || r.Value < optimum && !near(r.Value, optimum) || mustClose && !r.Solved() {
		return fmt.Errorf("the optimum is %g, but the answer is [%g, %g]", optimum, r.Bound, r.Value)
	}
	return nil
}

// With one tick, a component that cannot be shrunk goes to CBC after its root.
func setPlainTicks(t *testing.T, ticks effort.Ticks) {
	old := plainTicks
	plainTicks = ticks
	t.Cleanup(func() { plainTicks = old })
}

// Four worker slots each take sequences of questions about one shared program. Some
// get too little effort, and some are cancelled.
func TestOracleAgreesWithEnumeration(t *testing.T) {
	for engine, ticks := range map[string]effort.Ticks{"plain": plainTicks, "shrunk": 50_000, "cbc": 1} {
		t.Run(engine, func(t *testing.T) {
			setPlainTicks(t, ticks)
			const slots, length = 4, 4
			var group sync.WaitGroup
			var optima [slots][]float64
			for slot := range uint64(slots) {
				group.Go(func() {
					for seed := slot; seed < *seeds/length; seed += slots {
						rng := rand.New(rand.NewPCG(seed, 1))
						shared := randomProgram(rng)
						for p, k := shared, 0; k < length; p, k = varied(rng, shared), k+1 {
							optimum := enumerate(p)
							optima[slot] = append(optima[slot], optimum)
							if err := askThrice(t, rng, p, shared, optimum); err != nil {
								t.Errorf("seed %d, question %d: %v", seed, k, err)
							}
						}
					}
				})
			}
			group.Wait()
			if all := slices.Concat(optima[:]...); !slices.Contains(all, infinity) || !slices.Contains(all, -infinity) {
				t.Error("no program was infeasible, or none was unbounded")
			}
		})
	}
}

func askThrice(t *testing.T, rng *rand.Rand, p, shared *Program, optimum float64) error {
	hasty, cancel := context.WithTimeout(t.Context(), time.Duration(rng.IntN(2000))*time.Microsecond)
	defer cancel()
	for k, ctx := range []context.Context{hasty, t.Context(), t.Context()} {
		result, err := ask(ctx, t, p, shared, []proto.Effort{ample, 1 << rng.IntN(11), ample}[k])
		if err == nil {
			err = disagreement(result, optimum, k == 2)
		}
		if err != nil {
			return fmt.Errorf("attempt %d: %w", k, err)
		}
	}
	return nil
}

func varied(rng *rand.Rand, shared *Program) *Program {
	p := shared.Within(nil, nil)
	p.Cost, p.Coefs, p.RowLower = slices.Clone(p.Cost), slices.Clone(p.Coefs), slices.Clone(p.RowLower)
	j := rng.IntN(3)
	p.Upper[j], p.Cost[rng.IntN(len(p.Cost))] = p.Lower[j], float64(rng.IntN(21)-10)
	if p.RowLower[rng.IntN(len(p.RowLower))]--; len(p.Coefs) > 0 {
		p.Coefs[rng.IntN(len(p.Coefs))] = float64(rng.IntN(7) - 3)
	}
	return p
}

func TestCutsKeepEveryIntegerPoint(t *testing.T) {
	found := 0
	for seed := range *seeds {
		p := randomProgram(rand.New(rand.NewPCG(seed, 2)))
		cuts := cbc.Cuts(effort.New(t.Context(), ample), effort.Of(ample), (*cbc.Problem)(p))
		for _, cut := range cuts {
			found++
			side := *p
			side.Cost = make([]float64, len(p.Cost))
			for k, j := range cut.Columns {
				side.Cost[j] = cut.Coefs[k]
			}
			s := newSolver(&side, effort.New(t.Context(), ample))
			if least := s.minimise(side.Cost, nil, plainTicks).Value; least < cut.Lower-1e-7 {
				t.Errorf("seed %d: %v is broken by a point at %g", seed, cut, least)
			}
			s.close()
		}
	}
	if found < int(*seeds)/4 {
		t.Errorf("only %d cuts were found", found)
	}
}

// The envelope's twin is the LP over all integer points.
func TestEnvelopeTouchesTheHull(t *testing.T) {
	separated := 0
	for seed := range *seeds {
		rng := rand.New(rand.NewPCG(seed, 3))
		p, hull, n := randomProgram(rng), New(), 1+rng.IntN(3)
		var points [][]float64
		eachPoint(p, func(values []float64, cost float64) {
			points = append(points, append(slices.Clone(values[:min(n, len(values))]), 1))
			hull.AddColumn(0, infinity, cost, false)
		})
		if slices.Contains(hull.Cost, -infinity) {
			continue
		}
		e := &Envelope{}
		for j := range n {
			e.Point = append(e.Point, p.Lower[j]+(p.Upper[j]-p.Lower[j])*float64(rng.IntN(5))/4)
		}
		for j, value := range append(slices.Clone(e.Point), 1) {
			for k, point := range points {
				hull.AddTerm(k, point[j])
			}
			hull.EndRow(value, value)
		}
		want, err := ask(t.Context(), t, hull, hull, ample)
		answer, other := Solve(t.Context(), pose(t, p, Question{Envelope: e}, ample))
		if err != nil || other != nil || answer.Verdict == proto.Undecided {
			t.Fatalf("seed %d: %v, %v, %+v", seed, err, other, answer)
		}
		for k, point := range points {
			e.Known = append(e.Known, append(point[:n], hull.Cost[k]))
		}
		cut, err := e.Read(answer)
		if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		height, _ := dot(cut.Slope, e.Point)
		if height += cut.Constant; cut.Separates && height > 0 {
			height, separated = infinity, separated+1
		}
		if !near(height, want.Value) {
			t.Errorf("seed %d: the cut is at %g, and the envelope at %g", seed, height, want.Value)
		}
	}
	if separated == 0 {
		t.Error("no point was outside its hull")
	}
}

// marketSplit is a program that no effort here will close.
func marketSplit() *Program {
	const rows, columns = 6, 50
	p, rng := New(), rand.New(rand.NewPCG(1, 4))
	for range columns {
		p.AddColumn(0, 1, 0, true)
	}
	for i := range rows {
		sum := 0.0
		for j := range columns {
			p.AddTerm(j, float64(1+rng.IntN(99)))
			sum += p.Coefs[len(p.Coefs)-1]
		}
		for k, sign := range []float64{1, -1} {
			p.AddColumn(0, infinity, 1, false)
			p.AddTerm(columns+2*i+k, sign)
		}
		p.EndRow(math.Floor(sum/2), math.Floor(sum/2))
	}
	return p
}

func TestEffortAndCancellationEndASearch(t *testing.T) {
	const budget = 150_000
	p := marketSplit()
	first, err := Solve(t.Context(), pose(t, p, Question{}, budget))
	again, _ := Solve(t.Context(), pose(t, p, Question{}, budget))
	if err != nil || first.Verdict != proto.Undecided || first.Work < budget || first.Work > 2*budget || len(first.Witness) != 1 || first.Bound < -1e-6 {
		t.Errorf("got %+v, %v; want a solution and a bound for about the effort", first, err)
	}
	if again.Work != first.Work || !slices.Equal(slices.Concat(again.Witness...), slices.Concat(first.Witness...)) {
		t.Error("the same question got another answer")
	}
	setPlainTicks(t, 1)
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	if result, err := ask(ctx, t, p, p, math.MaxInt64); err != nil || result.Solved() {
		t.Errorf("got %+v, %v after a cancellation", result, err)
	}
}

// An LP takes a binary at 1e-7 for 0, which a big M turns into a free lunch.
func TestBigMIsNotRelaxed(t *testing.T) {
	for _, big := range []float64{1e5, 1e7, 1e9, 1e12} {
		p := New()
		p.AddColumn(0, 1, 100, true)
		p.AddColumn(0, infinity, 1, false)
		p.AddColumn(0, infinity, 500, false)
		p.AddTerm(0, -big)
		p.AddTerm(1, 1)
		p.EndRow(-infinity, 0)
		p.AddTerm(1, 1)
		p.AddTerm(2, 1)
		p.EndRow(1, infinity)
		result, err := ask(t.Context(), t, p, p, ample)
		if err != nil || !result.Solved() || !near(result.Value, 101) {
			t.Errorf("M = %g: got %+v, %v; want 101", big, result, err)
		}
	}
}

// With no costs every node ties, and a search that goes deep first never returns.
func TestSolutionIsFoundAmongUnboundedIntegers(t *testing.T) {
	for seed := range uint64(40) {
		rng, p, sum := rand.New(rand.NewPCG(seed, 6)), New(), 0.0
		for j := range 3 {
			p.AddColumn(-infinity, infinity, 0, true)
			p.AddTerm(j, float64(2+rng.IntN(7)))
			sum += p.Coefs[j] * float64(rng.IntN(7)-3)
		}
		p.EndRow(sum, sum)
		setPlainTicks(t, effort.Of(ample))
		if result, err := ask(t.Context(), t, p, p, ample/10); err != nil || result.Solution == nil {
			t.Errorf("seed %d: got %+v, %v", seed, result, err)
		}
	}
}

func TestPolishTakesTheMarginOfACutOutOfASolution(t *testing.T) {
	// Minimise open + y + 2z with y + z ≥ 38.25 and y ≤ 40·open.
	p := New()
	p.AddColumn(0, 1, 1, true)
	p.AddColumn(0, infinity, 1, false)
	p.AddColumn(0, infinity, 2, false)
	p.AddTerm(1, 1)
	p.AddTerm(2, 1)
	p.EndRow(38.25, infinity)
	p.AddTerm(0, -40)
	p.AddTerm(1, 1)
	p.EndRow(-infinity, 0)
	for _, c := range [][2][]float64{
		{{1, 38.2499995, 5e-7}, {1, 38.25, 0}},
		{{0, 0, 39}, {0, 0, 38.25}},
		{{1, 38.2499996, 0}, {1, 38.2499996, 0}}, // the vertex would cost more
	} {
		if got := p.Polish(effort.New(t.Context(), ample), c[0]); !slices.Equal(got, c[1]) {
			t.Errorf("%v became %v, want %v", c[0], got, c[1])
		}
	}
}

func TestFalseAnswersAreRefused(t *testing.T) {
	p := New()
	p.AddColumn(0, infinity, -1, true)
	p.AddTerm(0, 2)
	p.EndRow(-infinity, 5)
	for name, answer := range map[string]proto.Answer{
		"fraction":    {Verdict: proto.Yes, Bound: -2.5, Witness: [][]float64{{0, 2.5}}},
		"row":         {Verdict: proto.Yes, Bound: -3, Witness: [][]float64{{0, 3}}},
		"other value": {Verdict: proto.Yes, Bound: -2, Witness: [][]float64{{0, 1}}},
		"high bound":  {Bound: 0, Witness: [][]float64{{0, 1}}},
		"no witness":  {Verdict: proto.Yes},
		"index":       {Verdict: proto.Yes, Witness: [][]float64{{1, 0}}},
		"ray":         {Verdict: proto.Yes, Witness: [][]float64{{}, {0, 1}}},
		"infinite":    {Bound: infinity},
	} {
		if _, err := p.Read(answer); err == nil {
			t.Errorf("%s: it was accepted", name)
		}
	}
}

func FuzzSolve(f *testing.F) {
	p := randomProgram(rand.New(rand.NewPCG(1, 5)))
	for _, question := range []Question{{}, {Start: [][]float64{{0, 1}}}, {Envelope: &Envelope{Point: []float64{0.5}, Known: [][]float64{{0, 99}}}}} {
		q := pose(f, p, question, 0)
		f.Add(q.Shared.Data, []byte(q.Body))
	}
	f.Fuzz(func(t *testing.T, shared, body []byte) {
		q := proto.Question{Effort: 2000, Body: body, Shared: proto.NewBlob(shared)}
		answer, err := Solve(t.Context(), q)
		if p, question, _ := decode(q); err == nil && question.Envelope == nil && len(answer.Witness) > 0 {
			if _, err := p.Read(answer); err != nil {
				t.Error(err)
			}
		}
	})
}
