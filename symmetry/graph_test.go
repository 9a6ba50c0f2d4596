package symmetry

import (
	"io"
	"math"
	"strings"
	"testing"
)

func TestColors(t *testing.T) {
	if Tint("a", math.Copysign(0, -1)) != Tint("a", 0) || Tint("a") == Tint("a", 0) || Tint("a", 1, 2) == Tint("a", 2, 1) {
		t.Error("colours must be equal exactly if their kinds and values are")
	}
	plain := Column{Upper: 1}
	for _, other := range []Column{{Upper: 2}, {Lower: 1, Upper: 1}, {Upper: 1, Cost: 1}, {Upper: 1, Integer: true}, {Upper: 1, Extra: Tint("a")}} {
		if plain.Color() == other.Color() {
			t.Errorf("%v has the colour of %v", other, plain)
		}
	}
}

func TestMistakesAreErrors(t *testing.T) {
	edge, paint := circles(1), circles(1)
	edge.AddEdge(edge.Variable(1), edge.Anchor(), Color{})
	paint.Paint(7, Color{})
	for name, g := range map[string]*Graph{
		"size":          NewGraph(-1, Color{}),
		"edge":          edge,
		"paint":         paint,
		"no part":       Merge(1, Part{}),
		"short part":    Merge(2, Part{circles(1, 2), []int{0}}),
		"part too far":  Merge(1, Part{circles(1), []int{1}}),
		"bad part":      Merge(1, Part{edge, []int{0}}),
		"class missing": circles(1, 2).Collapse([][]int{{0}}),
		"class twice":   circles(1, 2).Collapse([][]int{{0}, {0}}),
		"class empty":   circles(1).Collapse([][]int{{0}, {}}),
	} {
		_, classifyErr := Classify(t.Context(), g)
		_, detectErr := Detect(t.Context(), g)
		if classifyErr == nil || detectErr == nil || g.WriteDOT(io.Discard, nil) == nil {
			t.Errorf("%s: no error", name)
		}
	}
}

func TestDOTKeepsNamesAsText(t *testing.T) {
	g := NewGraph(2, Tint("bin", 10, 2.5))
	g.AddEdge(g.Anchor(), g.Variable(0), Color{})
	g.AddArc(g.Variable(0), g.Variable(1), Tint("setup", 3))
	g.AddArc(g.Variable(1), g.Variable(1), Tint("setup", 1))
	var out strings.Builder
	if err := g.WriteDOT(&out, func(j int) string { return []string{`"]; \N &lt;`, "<b>\x1b\xff</b>"}[j] }); err != nil {
		t.Fatal(err)
	}
	got := strings.Join(strings.Fields(out.String()), " ")
	for _, want := range []string{
		`0 [ label="\"]; \\N &amp;lt;" shape=box ]`, "1 [ label=\"<b>\ufffd\ufffd</b>\" shape=box ]",
		`2 [ label="bin(10, 2.5)" shape=doublecircle ]`,
		`0 -> 1 [label="setup(3)"]`, `1 -> 1 [label="setup(1)"]`, `2 -> 0 [dir=none]`,
	} {
		if !strings.Contains(got, want) {
			t.Errorf("%s is not in\n%s", want, out.String())
		}
	}
}
