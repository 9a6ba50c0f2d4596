package pattern

import (
	"context"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/oraclefarm/oraclefarm/proto"
)

// inParts runs a query as jobs, and joins their results.
func inParts(t *testing.T, k *Knapsack, q Query) (whole Result) {
	whole.Complete = true
	for q.Part = range q.Parts {
		question, err := k.Job(q)
		if err != nil {
			t.Fatal(err)
		}
		answer, err := Serve(t.Context(), question)
		if err != nil {
			t.Fatal(err)
		}
		part, err := k.Read(answer)
		if err != nil {
			t.Fatal(err)
		}
		whole.Leads, whole.Bound = append(whole.Leads, part.Leads...), max(whole.Bound, part.Bound)
		whole.Complete = whole.Complete && part.Complete
	}
	return whole
}

func TestJobsWithPairsAgreeWithEnumeration(t *testing.T) {
	for seed := range uint64(400) {
		rng := rand.New(rand.NewPCG(seed, 3))
		w := newWorld(rng, 9)
		w.profit[rng.IntN(9)] = -1
		q := Query{Profit: w.profit, Limit: w.limit, Leads: 1 + rng.IntN(3), Parts: 1 + rng.IntN(4)}
		for range rng.IntN(4) {
			first := rng.IntN(8)
			pair := Pair{first, first + 1 + rng.IntN(8-first), rng.IntN(2) == 0}
			q.Pairs, w.limit[pair.First], w.limit[pair.Second] = append(q.Pairs, pair), 1, 1
		}
		best := 0.0
		for _, p := range w.fitting(nil, 0) {
			if part := p.Respecting(q.Pairs); !part.Respects(q.Pairs) || !p.holds(part) {
				t.Fatalf("seed %d: %v of %v does not respect %v", seed, part, p, q.Pairs)
			} else if slices.Equal(part, p) {
				best = max(best, p.Sum(w.profit))
			}
		}
		k := NewKnapsack(9, w.weights[:rng.IntN(3)], NewOrder(9, w.covers))
		for settled := false; !settled; {
			q.Work = []int{0, 1e9}[rng.IntN(2)]
			result := inParts(t, k, q)
			if result.Bound < best {
				t.Fatalf("seed %d: the bound is %v, but a pattern has %v", seed, result.Bound, best)
			}
			settled = result.Complete
			for _, lead := range result.Leads {
				if !lead.Pattern.Respects(q.Pairs) || !lead.Pattern.IsWithin(w.limit) {
					t.Fatalf("seed %d: %v is not allowed", seed, lead.Pattern)
				} else if !w.fits(lead.Pattern) {
					k.Exclude(lead.Pattern)
					settled = false
				}
			}
			if settled && result.Bound != best {
				t.Fatalf("seed %d: the bound is %v, want %v", seed, result.Bound, best)
			}
		}
	}
}

func TestTheSharedPartIsRenewed(t *testing.T) {
	const items = 60
	k := NewKnapsack(items, nil, Order{})
	q := Query{Profit: slices.Repeat([]float64{1}, items), Limit: slices.Repeat([]int{1}, items), Leads: 1, Parts: 1, Work: 100}
	for first := range items {
		inParts(t, k, q)
		for second := first + 1; second < items; second++ {
			k.Exclude(Pattern{{first, 1}, {second, 1}})
		}
	}
	q.Work = 1e9
	if result := inParts(t, k, q); result.Bound != 1 || k.shared.known == 0 {
		t.Errorf("the bound is %v with %d no-goods shared, but no two items fit", result.Bound, k.shared.known)
	}
}

func FuzzJob(f *testing.F) {
	k := NewKnapsack(3, [][]float64{{0.5, 0.4, 0.3}}, NewOrder(3, func(big, small int) bool { return big < small }))
	k.Exclude(Pattern{{0, 1}, {1, 1}})
	question, _ := k.Job(Query{Profit: []float64{3, 2, 1}, Limit: []int{1, 1, 3}, Leads: 2, Pairs: []Pair{{0, 1, false}}})
	answer, _ := Serve(context.Background(), question)
	f.Add(question.Shared.Data, []byte(question.Body), []byte(answer.Data))
	f.Fuzz(func(t *testing.T, shared, body, data []byte) {
		if result, err := k.Read(proto.Answer{Data: data}); err == nil {
			for _, lead := range result.Leads {
				k.Excludes(lead.Pattern)
			}
		}
		answer, err := Serve(t.Context(), proto.Question{Effort: 50, Body: body, Shared: proto.NewBlob(shared)})
		if _, unread := proto.Decode[reply](answer.Data); err == nil && unread != nil {
			t.Errorf("the answer cannot be read: %v", unread)
		}
	})
}
