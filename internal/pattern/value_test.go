package pattern

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestValuesAgainstEnumeration(t *testing.T) {
	const items, most = 5, 2
	random := rand.New(rand.NewPCG(7, 7))
	all := [][]int{nil}
	for range items {
		var longer [][]int
		for _, counts := range all {
			for count := range most + 1 {
				longer = append(longer, append(counts[:len(counts):len(counts)], count))
			}
		}
		all = longer
	}
	for trial := range 60 {
		q := Query{Leads: 1 + trial%3, Work: 1e6, Threshold: random.Float64()}
		weights, raised := make([]float64, items), map[int]float64{}
		for j := range weights {
			weights[j], q.Profit, q.Limit = random.Float64()/3, append(q.Profit, 4*random.Float64()-0.5), append(q.Limit, most)
		}
		k := NewKnapsack(items, [][]float64{weights}, Order{})
		for range 40 {
			at := 1 + random.IntN(len(all)-1)
			raised[at] = max(raised[at], 2*random.Float64()*float64(FromCounts(all[at]).Size()))
			k.Raise(FromCounts(all[at]), raised[at])
		}
		best, above := q.Threshold, 0
		for _, counts := range all[1:] {
			p, value := FromCounts(counts), 0.0
			for at, v := range raised {
				if FromCounts(all[at]).IsWithin(counts) {
					value = max(value, v)
				}
			}
			if got := k.Value(p); got != value {
				t.Fatalf("trial %d: %v has the value %g, not %g", trial, p, value, got)
			}
			if profit := p.Sum(q.Profit) - value; p.Sum(weights) <= 1 && profit > q.Threshold {
				best, above = max(best, profit), above+1
			}
		}
		if result := k.Search(t.Context(), q); !result.Complete || math.Abs(result.Bound-best) > 1e-9 {
			t.Fatalf("trial %d: the bound is %g, and the best profit %g", trial, result.Bound, best)
		}
		q.Listing, q.Leads = Every, len(all)
		if result := k.Search(t.Context(), q); len(result.Leads) != above {
			t.Fatalf("trial %d: %d patterns are listed, of %d", trial, len(result.Leads), above)
		}
	}
}
