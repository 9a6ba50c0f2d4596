package knapsack

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/oraclefarm/oraclefarm/proto"
)

func ask(t *testing.T, q Question) (proto.Answer, error) {
	t.Helper()
	body, err := proto.Encode(q)
	if err != nil {
		t.Fatal(err)
	}
	return Solve(t.Context(), proto.Question{ID: 7, Kind: Kind, Body: body})
}

func TestVerdictAgreesWithBigIntegers(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 2000 {
		limit := []int64{6, math.MaxInt64}[random.IntN(2)]
		q, total := Question{Capacity: random.Int64N(limit)}, new(big.Int)
		for range random.IntN(4) {
			weight, count := random.Int64N(limit), random.IntN(4)
			q.Weights, q.Counts = append(q.Weights, weight), append(q.Counts, count)
			total.Add(total, new(big.Int).Mul(big.NewInt(weight), big.NewInt(int64(count))))
		}
		want := proto.Yes
		if total.Cmp(big.NewInt(q.Capacity)) > 0 {
			want = proto.No
		}
		if got, err := ask(t, q); err != nil || got.Verdict != want || got.ID != 7 {
			t.Fatalf("%+v: got %+v, %v; want verdict %d", q, got, err, want)
		}
	}
}

func TestBadQuestionsAreRefused(t *testing.T) {
	for _, q := range []Question{
		{Capacity: -1},
		{Weights: []int64{1}},
		{Weights: []int64{-1}, Counts: []int{1}},
		{Weights: []int64{1}, Counts: []int{-1}},
	} {
		if answer, err := ask(t, q); err == nil {
			t.Errorf("%+v: got %+v, want an error", q, answer)
		}
	}
	if _, err := Solve(t.Context(), proto.Question{Body: proto.Raw{0xc1}}); err == nil {
		t.Error("a body that is not msgpack was accepted")
	}
}
