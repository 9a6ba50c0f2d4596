package search

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/oraclefarm/oraclefarm/problem/rect/internal/grid"
	"github.com/oraclefarm/oraclefarm/proto"
	oracle "github.com/oraclefarm/oraclefarm/worker/rect"
)

func TestFillingsAreValidDistinctAndOrdered(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for range 60 {
		in := randomInstance(r)
		f, twin := NewFiller(in), NewFiller(in)
		for range 5 {
			bin, wanted := r.IntN(len(in.Bins)), false
			profit, limit := make([]float64, len(in.Items)), make([]int, len(in.Items))
			for j, item := range in.Items {
				profit[j], limit[j] = float64(r.IntN(6)-1), r.IntN(item.Count+1)
				wanted = wanted || profit[j] > 0 && limit[j] > 0 && in.Bins[bin].Holds(item.Shape)
			}
			fillings := f.Fill(t.Context(), bin, profit, limit, 50)
			if wanted != (len(fillings) > 0) {
				t.Fatalf("%d fillings for %v, %v in bin %d of %+v", len(fillings), profit, limit, bin, in)
			}
			if !reflect.DeepEqual(fillings, twin.Fill(t.Context(), bin, profit, limit, 50)) {
				t.Fatal("the same calls gave different fillings")
			}
			last, seen := math.Inf(1), map[string]bool{}
			for _, pieces := range fillings {
				counts, total := make([]int, len(in.Items)), 0.0
				checkFilling(t, in, bin, pieces, counts)
				for j, count := range counts {
					if total += float64(count) * profit[j]; count > limit[j] || count > 0 && profit[j] < 0 {
						t.Fatalf("%v taken at profits %v and limits %v", counts, profit, limit)
					}
				}
				key := fmt.Sprint(counts)
				if total > last || seen[key] {
					t.Fatalf("%v of profit %v is repeated or follows %v", counts, total, last)
				}
				last, seen[key] = total, true
			}
		}
	}
}

// mostProfit asks the exact oracle about every load that would beat the best so far.
func mostProfit(t *testing.T, in *grid.Instance, profit []float64, parts []oracle.Part, j int, sum, best float64) float64 {
	t.Helper()
	if j == len(in.Items) {
		return max(sum, best)
	}
	best = mostProfit(t, in, profit, parts, j+1, sum, best)
	for item, count := in.Items[j], 1; count <= item.Count; count++ {
		load := append(slices.Clone(parts), oracle.Part{Width: item.Width, Height: item.Height, Count: count, Rotate: item.Rotate})
		body, err := proto.Encode(oracle.Question{Width: in.Bins[0].Width, Height: in.Bins[0].Height, Parts: load})
		if err != nil {
			t.Fatal(err)
		}
		answer, err := oracle.Solve(t.Context(), proto.Question{Body: body, Effort: 1e7})
		if err != nil || answer.Verdict == proto.Undecided {
			t.Fatalf("no verdict on %v: %v", load, err)
		}
		if answer.Verdict == proto.No {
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
		for _, p := range NewFiller(in).Fill(t.Context(), 0, profit, limit, 2000)[0] {
			got += profit[p.Item]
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
		if got := len(NewFiller(in).Fill(t.Context(), 0, []float64{1}, []int{1_000_000}, 3000)[0]); got != c.want {
			t.Errorf("%d pieces of %v in %v, want %d", got, c.piece, c.bin, c.want)
		}
	}
}
