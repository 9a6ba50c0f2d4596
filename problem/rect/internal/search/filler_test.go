package search

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"testing"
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
