package lp

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/oraclefarm/oraclefarm/proto"
)

func batchOf(t testing.TB, programs []*Program, batch Batch) proto.Question {
	q := question(t, programs[0], programs[0])
	var members []string
	for _, p := range programs {
		members = append(members, string(p.AppendChanges(nil, programs[0])))
	}
	body, err := proto.Encode(batch)
	if err != nil {
		t.Fatal(err)
	}
	return proto.Question{Kind: BatchKind, Effort: 1 << 30, Body: body, Shared: NewFamily(q.Shared.Data, members)}
}

func optimumOf(t *testing.T, p *Program) float64 {
	answer, err := Solve(t.Context(), question(t, p, p))
	certificate, checkErr := p.Check(answer)
	if err != nil || checkErr != nil {
		t.Fatal(err, checkErr)
	}
	return certificate.Value
}

func same(a, b float64) bool { return a == b || math.Abs(a-b) < 1e-6*(1+math.Abs(b)) }

// scenarioOf keeps a random program's ends, but moves most so that 0 is between them.
func scenarioOf(rng *rand.Rand, m *Matrix) *Program {
	p := randomProgram(rng, m)
	for j := range p.Cost {
		if p.Lower[j], p.Upper[j] = min(0, p.Lower[j]), max(0, p.Upper[j]); rng.IntN(8) > 0 {
			p.Lower[j], p.Upper[j] = max(-9, p.Lower[j]), min(9, p.Upper[j])
		}
	}
	for i := range p.RowLower {
		if rng.IntN(3) > 0 {
			p.RowLower[i], p.RowUpper[i] = min(0, p.RowLower[i]), max(0, p.RowUpper[i])
		}
	}
	return p
}

func TestBatchAgainstSingleQuestions(t *testing.T) {
	for seed := range uint64(40) {
		rng := rand.New(rand.NewPCG(seed, 8))
		m := randomMatrix(rng, 1+rng.IntN(6), 1+rng.IntN(5))
		programs := make([]*Program, 30)
		for k := range programs {
			programs[k] = scenarioOf(rng, m)
		}
		order, by := rng.Perm(len(programs)), rng.Float64()
		batch := Batch{Runs: []Run{{Members: order[:20], Shift: []float64{0, by}}, {Members: order[20:]}}, Solutions: seed%2 == 0}
		reply, err := SolveBatch(t.Context(), batchOf(t, programs, batch))
		answers, splitErr := Answers(reply, len(order))
		if err != nil || splitErr != nil {
			t.Fatal(seed, err, splitErr)
		}
		for k, answer := range answers {
			p, _ := programs[order[k]].flat()
			if k < 20 {
				p.RowLower[0], p.RowUpper[0] = p.RowLower[0]-by, p.RowUpper[0]-by
			}
			got, err := p.Check(answer)
			if duals, ok := p.Duals(answer.Witness); ok && !batch.Solutions && answer.Verdict == proto.Yes {
				if got.Value, err = p.Bound(duals), nil; len(answer.Witness[solutionRow]) > 0 {
					t.Errorf("seed %d: a solution that was not asked for", seed)
				}
			}
			if want := optimumOf(t, p); err != nil || !same(got.Value, want) {
				t.Errorf("seed %d, member %d: %g, want %g: %v", seed, order[k], got.Value, want, err)
			}
		}
	}
}

func FuzzSolveBatch(f *testing.F) {
	rng := rand.New(rand.NewPCG(1, 9))
	m := randomMatrix(rng, 3, 2)
	q := batchOf(f, []*Program{scenarioOf(rng, m), scenarioOf(rng, m)}, Batch{Runs: []Run{{Members: []int{1, 0}, Shift: []float64{1, 0.5}}}})
	f.Add([]byte(q.Body), q.Shared.Data)
	f.Add([]byte(q.Body), q.Shared.Data[:9])
	f.Fuzz(func(t *testing.T, body, shared []byte) {
		answer, err := SolveBatch(t.Context(), proto.Question{Effort: 10_000, Body: body, Shared: proto.NewBlob(shared)})
		if err == nil && answer.Verdict == proto.Yes {
			if _, err := Answers(answer, len(answer.Witness[0])); err != nil {
				t.Error(err)
			}
		}
	})
}
