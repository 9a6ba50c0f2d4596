package grid

import (
	"math/rand/v2"
	"testing"
)

func TestOverlapAgainstPairs(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for range 200 {
		var boxes []Box
		clashes := r.IntN(2)
		want := clashes == 1
		for len(boxes) <= fewBoxes || clashes > 0 {
			x, y := float64(r.IntN(40)), float64(r.IntN(40))
			b, clear := Box{x, y, x + 1 + float64(r.IntN(4)), y + 1 + float64(r.IntN(4))}, true
			for _, other := range boxes {
				clear = clear && (max(b.Left, other.Left) >= min(b.Right, other.Right) || max(b.Bottom, other.Bottom) >= min(b.Top, other.Top))
			}
			if !clear {
				clashes--
			}
			if clear || clashes == 0 {
				boxes = append(boxes, b)
			}
		}
		if i, j, found := Overlap(boxes); found != want || found && !boxes[i].overlaps(boxes[j]) {
			t.Fatalf("got %d, %d, %v for %v", i, j, found, boxes)
		}
	}
}
