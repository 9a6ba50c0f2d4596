package search

import (
	"maps"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/oraclefarm/oraclefarm/internal/effort"
)

// maximalBoxes tries every box in a window.
func maximalBoxes(window box, blocks []block, least size) map[box]int {
	empty := func(b box) bool {
		for _, c := range blocks {
			if b.x0 < c.x1 && c.x0 < b.x1 && b.y0 < c.y1 && c.y0 < b.y1 {
				return false
			}
		}
		return b.x0 >= window.x0 && b.y0 >= window.y0 && b.x1 <= window.x1 && b.y1 <= window.y1
	}
	found := map[box]int{}
	for x0 := window.x0; x0 < window.x1; x0++ {
		for y0 := window.y0; y0 < window.y1; y0++ {
			for x1 := x0 + least.w; x1 <= window.x1; x1++ {
				for y1 := y0 + least.h; y1 <= window.y1; y1++ {
					if empty(box{x0, y0, x1, y1}) && !empty(box{x0 - 1, y0, x1, y1}) && !empty(box{x0, y0 - 1, x1, y1}) &&
						!empty(box{x0, y0, x1 + 1, y1}) && !empty(box{x0, y0, x1, y1 + 1}) {
						found[box{x0, y0, x1, y1}] = 1
					}
				}
			}
		}
	}
	return found
}

func TestGapsAreTheMaximalEmptyBoxes(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	var g gaps
	for range 200 {
		window, least := box{r.Int64N(3), r.Int64N(3), 7 + r.Int64N(3), 7 + r.Int64N(3)}, size{1 + r.Int64N(3), 1 + r.Int64N(3)}
		blocks := make([]block, r.IntN(8))
		for i := range blocks {
			x, y := r.Int64N(9), r.Int64N(9)
			blocks[i].box = box{x, y, x + 1 + r.Int64N(4), y + 1 + r.Int64N(4)}
		}
		g.survey(window, blocks, least, effort.New(t.Context(), math.MaxInt64))
		got := map[box]int{}
		for _, b := range g.list {
			got[b]++
		}
		if want := maximalBoxes(window, blocks, least); !maps.Equal(got, want) {
			t.Fatalf("%v in %v, at least %v: got %v, want %v", blocks, window, least, got, want)
		}
	}
}
