package canon

import "testing"

// path returns four nodes in a row.
func path() *Graph {
	return &Graph{
		Colors: make([]uint64, 4),
		Links:  [][]Link{{{To: 1}}, {{To: 0}, {To: 2}}, {{To: 1}, {To: 3}}, {{To: 2}}},
		Labels: []Label{{Weight: 1}},
	}
}

func TestCheckerRefusesWhatIsNoAutomorphism(t *testing.T) {
	check := path().Checker()
	for _, moves := range [][]Move{{{0, 3}, {3, 0}}, {{0, 2}}, {{0, 2}, {2, 0}}, {{0, 3}, {0, 3}, {3, 0}, {1, 2}, {2, 1}}} {
		if check(moves) {
			t.Errorf("%v passed", moves)
		}
	}
	mirror := []Move{{0, 3}, {3, 0}, {1, 2}, {2, 1}}
	if !check(mirror) || path().Recolored([]uint64{1, 0, 0, 0}).Checker()(mirror) {
		t.Error("the mirror must pass exactly if it keeps the colours")
	}
}

func TestRefineTellsEndsFromTheMiddle(t *testing.T) {
	p, err := Refine(t.Context(), path())
	if err != nil || p.Cell[0] != p.Cell[3] || p.Cell[1] != p.Cell[2] || p.Cell[0] == p.Cell[1] {
		t.Errorf("cells %v, %v", p.Cell, err)
	}
}
