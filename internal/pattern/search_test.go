package pattern

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// world is a slot with two capacities that the search knows and a third that
// only the oracle does.
type world struct {
	weights [3][]float64
	limit   []int
	profit  []float64
	known   map[string]Status
}

func newWorld(rng *rand.Rand, items int) *world {
	w := &world{known: map[string]Status{}, limit: make([]int, items)}
	for range items {
		size := 0.1 + 0.4*rng.Float64()
		for r := range w.weights {
			w.weights[r] = append(w.weights[r], size*(0.5+0.3*float64(r))+0.1*float64(rng.IntN(2)))
		}
		w.profit = append(w.profit, float64(rng.IntN(6)))
	}
	for range 7 {
		w.limit[rng.IntN(items)] = 1 + rng.IntN(3)
	}
	return w
}

func (w *world) fits(p Pattern) bool {
	return !slices.ContainsFunc(w.weights[:], func(weight []float64) bool { return p.Sum(weight) > 1 })
}

func (w *world) covers(big, small int) bool {
	return !slices.ContainsFunc(w.weights[:], func(weight []float64) bool { return weight[big] < weight[small] })
}

func (w *world) fitting(p Pattern, from int) (all []Pattern) {
	for item := from; item < len(w.limit); item++ {
		for count := 1; count <= w.limit[item]; count++ {
			if more := append(slices.Clone(p), Term{item, count}); w.fits(more) {
				all = append(append(all, more), w.fitting(more, item+1)...)
			}
		}
	}
	return all
}

// settle repeats a query, asking about its leads, until all are accepted.
func (w *world) settle(t *testing.T, k *Knapsack, q Query, best float64) Result {
	for {
		result, asked := k.Search(t.Context(), q), false
		if result.Bound < best {
			t.Fatalf("bound %v, but a pattern has %v", result.Bound, best)
		}
		for _, lead := range result.Leads {
			if lead.Accepted == lead.Pattern.Size() {
				continue
			}
			asked = true
			if question := lead.Pattern.Prefix(lead.Accepted + 1); w.fits(question) {
				w.known[question.Key()] = Accepted
			} else {
				w.known[question.Key()] = Refuted
				k.Exclude(question)
			}
		}
		if !asked {
			return result
		}
	}
}

func TestSearchAgreesWithEnumeration(t *testing.T) {
	for seed := range uint64(600) {
		rng := rand.New(rand.NewPCG(seed, 1))
		items := []int{4, 9, 70}[rng.IntN(3)]
		w, listing := newWorld(rng, items), Listing(seed%3)
		if listing != Maximal {
			w.profit[rng.IntN(items)] = -1
		}
		var order Order
		if rng.IntN(4) > 0 {
			order = NewOrder(items, w.covers)
		}
		k := NewKnapsack(items, w.weights[:rng.IntN(3)], order)
		all, best := w.fitting(nil, 0), 0.0
		for _, p := range all {
			best = max(best, p.Sum(w.profit))
		}
		q := Query{
			Profit: w.profit, Limit: w.limit, Threshold: best - 3.5, Leads: 1 + rng.IntN(4), Work: rng.IntN(10),
			Listing: listing, Status: func(p Pattern) Status { return w.known[p.Key()] },
		}
		w.settle(t, k, q, best)
		if q.Work = 1e9; listing != Best {
			q.Leads = 1e6
		}
		result := w.settle(t, k, q, best)
		if !result.Complete || result.Bound != best {
			t.Fatalf("seed %d: got %+v, want a bound of %v", seed, result, best)
		}
		for _, p := range all {
			listed := slices.ContainsFunc(result.Leads, func(lead Lead) bool {
				return lead.Pattern.holds(p) && (listing == Maximal || p.holds(lead.Pattern))
			})
			if k.Excludes(p) || listing != Best && p.Sum(w.profit) > q.Threshold && !listed {
				t.Fatalf("seed %d: %v fits, but is excluded or not listed", seed, p)
			}
		}
	}
}

func TestWithoutAStatusAllThatIsNotRuledOutIsAccepted(t *testing.T) {
	for seed := range uint64(300) {
		rng := rand.New(rand.NewPCG(seed, 2))
		w, best := newWorld(rng, 9), 0.0
		for _, p := range w.fitting(nil, 0) {
			best = max(best, p.Sum(w.profit))
		}
		k := NewKnapsack(9, w.weights[:rng.IntN(3)], NewOrder(9, w.covers))
		for {
			result := k.Search(t.Context(), Query{Profit: w.profit, Limit: w.limit, Leads: 2, Work: 1e9})
			if result.Bound == best {
				break
			}
			if top := result.Leads[0].Pattern; result.Bound < best || w.fits(top) || k.Excludes(top) {
				t.Fatalf("seed %d: got %+v, want a bound of %v", seed, result, best)
			}
			k.Exclude(result.Leads[0].Pattern)
		}
	}
}

func TestNoGoodsAreLifted(t *testing.T) {
	k := NewKnapsack(4, nil, NewOrder(4, func(big, small int) bool { return big < small }))
	k.Exclude(Pattern{{1, 1}, {2, 2}})
	for _, c := range []struct {
		p    Pattern
		want bool
	}{{Pattern{{0, 2}, {1, 1}}, true}, {Pattern{{1, 3}, {3, 1}}, true}, {Pattern{{2, 3}}, false}, {Pattern{{0, 2}, {3, 5}}, false}} {
		if got := k.Excludes(c.p); got != c.want {
			t.Errorf("%v: got %v", c.p, got)
		}
	}
}

// holds reports whether p has all the pieces of q.
func (p Pattern) holds(q Pattern) bool {
	k := 0
	for _, t := range q {
		for k < len(p) && p[k].Item < t.Item {
			k++
		}
		if k == len(p) || p[k].Item != t.Item || p[k].Count < t.Count {
			return false
		}
	}
	return true
}
