package search

import (
	"math/rand/v2"
	"testing"

	"github.com/oraclefarm/oraclefarm/internal/grid"
)

// roomiest tries every mix of bins, each of which costs its area.
func roomiest(bins []grid.Bin, budget int64) (area int64) {
	for i, bin := range bins {
		if bin.Cost <= budget {
			area = max(area, bin.Cost+roomiest(bins[i:], budget-bin.Cost))
		}
	}
	return area
}

func TestAFreshStartTakesTheRoomiestMix(t *testing.T) {
	r, missed := rand.New(rand.NewPCG(9, 9)), 0
	for range 40 {
		in := &grid.Instance{Bins: []grid.Bin{{Width: 20, Height: 20, Count: 9, Cost: 400}}, Items: []grid.Item{item(1, 1, 800, false)}}
		for range 3 {
			w, h := 12+r.Int64N(8), 12+r.Int64N(8)
			in.Bins = append(in.Bins, grid.Bin{Width: w, Height: h, Count: 9, Cost: w * h})
		}
		s := readySearcher(t, in)
		s.adopt(&layout{sheets: []sheet{{times: 2, blocks: []block{{box{0, 0, 20, 20}, 0, 400, false}}}}, cost: 800})
		s.exchange.save(&s.spare)
		if s.spare.cost != s.exchange.cost || s.spare.cost >= 800 {
			t.Fatalf("the trays cost %d, and are booked as %d, in %+v", s.spare.cost, s.exchange.cost, in)
		}
		if s.spare.cost < roomiest(in.Bins, 799) {
			missed++
		}
	}
	if missed > 8 {
		t.Errorf("%d of 40 mixes were not the roomiest", missed)
	}
}
