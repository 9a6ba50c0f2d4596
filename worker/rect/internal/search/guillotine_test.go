package search

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/internal/grid"
	"github.com/oraclefarm/oraclefarm/internal/saw"
	"github.com/oraclefarm/oraclefarm/proto"
)

func knotted(boxes []box) bool {
	var all []grid.Box
	for _, b := range boxes {
		all = append(all, grid.Box{Left: float64(b.x0), Bottom: float64(b.y0), Right: float64(b.x1), Top: float64(b.y1)})
	}
	return saw.Knot(all) != nil
}

func TestCuttableAgainstTheWholeLayout(t *testing.T) {
	r, refused := rand.New(rand.NewPCG(1, 1)), 0
	w := newWorkshop(newCatalogue(&grid.Instance{}), effort.New(t.Context(), 1e9))
	for range 500 {
		var blocks []block
		var boxes []box
		w.gaps.survey(box{0, 0, 16, 16}, nil, size{1, 1}, w.Meter)
		for len(w.gaps.list) > 0 && len(blocks) < 20 {
			index := r.IntN(len(w.gaps.list))
			gap := w.gaps.list[index]
			b := corner{gap, r.IntN(2) == 0, r.IntN(2) == 0}.place(size{1 + r.Int64N(gap.width()), 1 + r.Int64N(gap.height())})
			got := w.cuttable(blocks, b, index)
			if got == knotted(append(boxes, b)) {
				t.Fatalf("%v beside %v: got %t", b, boxes, got)
			}
			if !got {
				refused++
				continue
			}
			blocks, boxes = append(blocks, block{box: b}), append(boxes, b)
			w.gaps.occupy(b)
		}
	}
	if refused < 100 {
		t.Errorf("only %d boxes were refused", refused)
	}
}

// The two lower pieces are read as one block, through which the first cut has to pass.
func TestAPlanIsJudgedByItsPieces(t *testing.T) {
	in := &grid.Instance{
		Bins:  []grid.Bin{{Width: 3, Height: 3, Count: 1, Cost: 1}},
		Items: []grid.Item{item(1, 1, 2, false), item(1, 2, 2, false), item(2, 1, 1, false)}, Guillotine: true,
	}
	load := proto.Load{Items: []int{0, 0, 1, 1, 2}, Places: [][]float64{{0, 0, 0}, {1, 0, 0}, {2, 0, 0}, {0, 1, 0}, {1, 2, 0}}}
	run := func() error {
		_, _, err := instanceOf(t, in).Run(t.Context(), proto.Search{Improve: &proto.Improve{Objective: 1, Best: []proto.Load{load}}}, 10)
		return err
	}
	if err := run(); err != nil {
		t.Error(err)
	}
	in.Items[0].Count, in.Items[2].Count = 0, 2
	load.Items, load.Places = []int{2, 1, 1, 2}, append(load.Places[:1], load.Places[2:]...)
	if err := run(); err == nil || !strings.Contains(err.Error(), "edge to edge") {
		t.Errorf("a pinwheel: got %v", err)
	}
}
