package circle

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	oracle "github.com/oraclefarm/oraclefarm/worker/circle"
)

func TestDepthIsGivenForAllBinsOrNone(t *testing.T) {
	for text, want := range map[string]string{
		`{"bins":[{"width":4,"height":4,"depth":0}]}`:                        "bins[0].depth",
		`{"bins":[{"width":4,"height":4,"depth":4},{"width":4,"height":4}]}`: "bins[1].depth",
		`{"bins":[{"width":4,"height":4},{"width":4,"height":4,"depth":4}]}`: "bins[1].depth",
		`{"bins":[{"width":4,"height":4,"depth":2}],"margin":1}`:             "nothing of 4 x 4 x 2",
	} {
		if err := parse(t, text).Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
	shallow := parse(t, `{"bins":[{"width":4,"height":4,"depth":1.5}],"items":[{"radius":1}]}`)
	if err := shallow.Obstacle(); err == nil || !strings.Contains(err.Error(), "4 x 4 x 1.5") {
		t.Errorf("got %v", err)
	}
}

const tube = `{"bins":[{"width":3,"height":3,"depth":5.5}],"items":[{"radius":1,"count":2}],"margin":0.5,"spacing":0.25}`

func inTube(z string) []byte {
	return fmt.Appendf(nil, `{"bins":[{"type":0,"items":[{"item":0,"x":1.5,"y":1.5,"z":1.5},{"item":0,"x":1.5,"y":1.5%s}]}]}`, z)
}

func TestVerifyLooksAlongZ(t *testing.T) {
	for z, want := range map[string]string{
		`,"z":3.75`: "<nil>", `,"z":4`: "<nil>", `,"z":4.001`: "sticks out", `,"z":3.7`: "but the spacing", `,"z":3`: "overlap by 0.5", ``: `needs a "z"`,
	} {
		if _, err := parse(t, tube).Verify(inTube(z)); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: got %v, want %s", z, err, want)
		}
	}
}

func TestDividingKeepsClosePairsTogether(t *testing.T) {
	const spacing = 0.2
	random, discs := rand.New(rand.NewPCG(5, 5)), make([]disc, 2*fewDiscs+500)
	for k := range discs {
		discs[k] = disc{k, [3]float64{30 * random.Float64(), 25 * random.Float64(), 20 * random.Float64()}, 0.1 + random.Float64()}
	}
	parts, within := divide(discs, spacing), make([]uint64, len(discs))
	for p, part := range parts {
		for _, d := range part {
			within[d.item] |= 1 << p
		}
	}
	if len(parts) < 3 {
		t.Fatalf("there are %d parts", len(parts))
	}
	for k, a := range discs {
		for _, b := range discs[:k] {
			if within[a.item]&within[b.item] == 0 && math.Abs(a.centre[0]-b.centre[0]) < 3 &&
				floats.Distance(a.centre[:], b.centre[:], 2) < a.radius+b.radius+spacing {
				t.Fatalf("%v and %v are in different parts", a, b)
			}
		}
	}
}

func TestSpheresAreDescribedAndAskedAsSuch(t *testing.T) {
	in, text := parse(t, tube), new(strings.Builder)
	if err := in.Describe(text, inTube(`,"z":4`)); err != nil {
		t.Fatal(err)
	}
	if got := text.String(); !strings.Contains(got, "3 x 3 x 5.5, 2 pieces, 16.9% full") || !strings.Contains(got, "at (1.5, 1.5, 4)") {
		t.Errorf("got %s", got)
	}
	a := declare(t, in)
	if kind := a.Slots[0].Subproblem.Kind; kind != oracle.SphereKind || a.Searches.Kind != "sphere-search" {
		t.Errorf("the kinds are %s and %s", kind, a.Searches.Kind)
	}
	if got := cost(t, in, a, a.Start(t.Context())); got != 1 {
		t.Errorf("the start costs %v", got)
	}
}
