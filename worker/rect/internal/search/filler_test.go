package search

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/oraclefarm/oraclefarm/internal/grid"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/worker/rect/internal/fit"
)

func price(t testing.TB, in *Instance, job proto.Search, budget proto.Effort) proto.Found {
	t.Helper()
	found, _, err := in.Run(t.Context(), job, budget)
	if err != nil {
		t.Fatal(err)
	}
	return found
}

func bestLoad(t *testing.T, in *grid.Instance, profit []float64, limit []int, budget proto.Effort) proto.Load {
	t.Helper()
	return price(t, instanceOf(t, in), proto.Search{Price: &proto.Price{Profit: profit, Limit: limit, Most: 1}}, budget).Loads[0]
}

func TestLoadsAreValidDistinctAndOrdered(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for range 60 {
		in := randomInstance(r)
		used, job := instanceOf(t, in), proto.Search{}
		for range 5 {
			ask := proto.Price{Slot: r.IntN(len(in.Bins)), Most: 1 + r.IntN(20), Threshold: float64(10 * r.IntN(2))}
			wanted := false
			for _, item := range in.Items {
				profit, limit := float64(r.IntN(6)-1), r.IntN(item.Count+2)
				ask.Profit, ask.Limit = append(ask.Profit, profit), append(ask.Limit, limit)
				wanted = wanted || profit > 0 && min(limit, item.Count) > 0 && in.Bins[ask.Slot].Holds(item.Shape)
			}
			job.Price, job.Seed = &ask, r.Uint64()
			found := price(t, used, job, 50)
			if ask.Threshold == 0 && wanted != (len(found.Loads) > 0) || len(found.Loads) > ask.Most {
				t.Fatalf("%d loads for %+v in %+v", len(found.Loads), ask, in)
			}
			if !reflect.DeepEqual(found, price(t, instanceOf(t, in), job, 50)) {
				t.Fatal("a job has another outcome in new scratch space")
			}
			job.State = found.State
			last, seen := math.Inf(1), map[string]bool{}
			for _, load := range found.Loads {
				counts, total := make([]int, len(in.Items)), 0.0
				checkLoad(t, in, load, counts)
				for j, count := range counts {
					if total += float64(count) * ask.Profit[j]; count > min(ask.Limit[j], in.Items[j].Count) || count > 0 && ask.Profit[j] < 0 {
						t.Fatalf("%v taken for %+v", counts, ask)
					}
				}
				key := fmt.Sprint(counts)
				if total > last || total <= ask.Threshold || seen[key] || load.Slot != ask.Slot {
					t.Fatalf("%v of profit %v is repeated, follows %v or is not for %+v", counts, total, last, ask)
				}
				last, seen[key] = total, true
			}
		}
	}
}

func TestPricingStartsFromItsState(t *testing.T) {
	in := cutList(1)
	ask := proto.Price{Most: 1}
	for _, item := range in.Items {
		ask.Profit, ask.Limit = append(ask.Profit, item.Area()), append(ask.Limit, item.Count)
	}
	profit := func(found proto.Found) (sum float64) {
		for _, j := range found.Loads[0].Items {
			sum += ask.Profit[j]
		}
		return sum
	}
	runner := instanceOf(t, in)
	long := price(t, runner, proto.Search{Price: &ask}, 5000)
	cold, warm := price(t, runner, proto.Search{Price: &ask, Seed: 1}, 1), price(t, runner, proto.Search{Price: &ask, Seed: 1, State: long.State}, 1)
	if profit(warm) < profit(long) || profit(cold) >= profit(long) {
		t.Errorf("after a profit of %v, a short job has %v with the state and %v without", profit(long), profit(warm), profit(cold))
	}
}

// mostProfit asks the exact oracle about every load that would beat the best so far.
func mostProfit(t *testing.T, in *grid.Instance, profit []float64, parts []fit.Part, j int, sum, best float64) float64 {
	t.Helper()
	if j == len(in.Items) {
		return max(sum, best)
	}
	best = mostProfit(t, in, profit, parts, j+1, sum, best)
	for item, count := in.Items[j], 1; count <= item.Count; count++ {
		load := append(slices.Clone(parts), fit.Part{Width: item.Width, Height: item.Height, Count: count, Rotate: item.Rotate})
		verdict, _, _ := fit.Decide(t.Context(), in.Bins[0].Width, in.Bins[0].Height, load, 1e7)
		if verdict == proto.Undecided {
			t.Fatalf("no verdict on %v", load)
		}
		if verdict == proto.No {
			break
		}
		best = mostProfit(t, in, profit, load, j+1, sum+float64(count)*profit[j], best)
	}
	return best
}

func TestFillIsAtOrNearTheOptimumOfSmallBins(t *testing.T) {
	r, missed := rand.New(rand.NewPCG(7, 7)), 0
	for range 25 {
		in := &grid.Instance{Bins: []grid.Bin{{Width: 20, Height: 16}}}
		var profit []float64
		var limit []int
		for j := range int64(5) {
			next := item(4+r.Int64N(11), 4+j, 1+r.IntN(3), j == 2)
			in.Items, limit = append(in.Items, next), append(limit, next.Count)
			profit = append(profit, math.Round(next.Area()*(1+r.Float64()/2)))
		}
		got := 0.0
		for _, j := range bestLoad(t, in, profit, limit, 2000).Items {
			got += profit[j]
		}
		optimum := mostProfit(t, in, profit, nil, 0, 0, 0)
		if got > optimum || got < 0.98*optimum {
			t.Errorf("profit %v against an optimum of %v, at %v in %+v", got, optimum, profit, in)
		}
		if got < optimum {
			missed++
		}
	}
	if missed > 2 {
		t.Errorf("%d of 25 optima were missed", missed)
	}
}

func TestFillLoadsPallets(t *testing.T) {
	// Each count is the area bound.
	for _, c := range []struct {
		bin, piece size
		want       int
	}{{size{19, 19}, size{5, 3}, 24}, {size{29, 28}, size{7, 4}, 29}, {size{1000, 999}, size{10, 9}, 11_100}} {
		in := &grid.Instance{Bins: []grid.Bin{{Width: c.bin.w, Height: c.bin.h}}, Items: []grid.Item{item(c.piece.w, c.piece.h, 1_000_000, true)}}
		if got := len(bestLoad(t, in, []float64{1}, []int{1_000_000}, 3000).Items); got != c.want {
			t.Errorf("%d pieces of %v in %v, want %d", got, c.piece, c.bin, c.want)
		}
	}
}
