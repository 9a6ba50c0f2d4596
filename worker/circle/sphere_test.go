package circle

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/oraclefarm/oraclefarm/proto"
)

func boxed(width, height, depth, spacing float64, parts ...Part) Question {
	return Question{Bin: Bin{Width: width, Height: height, Depth: depth, Spacing: spacing}, Parts: parts}
}

// tightSpheres returns sets that fit with nothing to spare.
func tightSpheres() []Question {
	tight := []Question{
		boxed(10, 12, 11, 0, part(1, 5)),
		boxed(9, 10, 13, 0, part(2, 3.5)), // 2² + 3² + 6² = 7²
		boxed(1.3, 0.9, 1, 0, part(2, 0.35)),
		boxed(10e-200, 13e-200, 9e-200, 0, part(2, 3.5e-200)),
		boxed(8, 12, 9, 1, part(2, 3)),
		boxed(13, 5, 8, 0, part(3, 2.5)), // a flat zigzag
		boxed(2, 2, 2, 0, part(1, 1), part(3, 2-math.Sqrt(3))),
		boxed(2, 2, 10, 0, part(5, 1)),
	}
	// The greatest distances at which n points fit a unit cube (Schaer, 1966).
	for _, best := range []struct {
		n        int
		distance float64
	}{{2, math.Sqrt(3)}, {3, math.Sqrt2}, {4, math.Sqrt2}, {5, math.Sqrt(5) / 2}, {6, 3 * math.Sqrt2 / 4}, {8, 1}, {9, math.Sqrt(3) / 2}} {
		side := 1 + best.distance
		tight = append(tight, boxed(side, side, side, 0, part(best.n, best.distance/2)))
	}
	return tight
}

func TestTightSpheresFitAndNothingLarger(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 7))
	for _, q := range tightSpheres() {
		expect(t, q, proto.Yes)
		expect(t, grown(q, 1+1e-7), proto.No)
		farm := badFarm(random)
		farm.Effort += 500
		if fits, over := onFarm(t, farm, proofAlone, q), onFarm(t, farm, Split, grown(q, 1+1e-7)); fits.Verdict != proto.Yes || over.Verdict != proto.No {
			t.Errorf("%v on %+v: verdicts %d and %d", q, farm, fits.Verdict, over.Verdict)
		}
	}
}

// plantedSpheres is planted for a box.
func plantedSpheres(random *rand.Rand, n int) Question {
	q := boxed(1+random.Float64(), 1+random.Float64(), 1+random.Float64(), float64(random.IntN(2))*0.05)
	var centres [][]float64
	for tries := 0; len(centres) < n && tries < 2000; tries++ {
		centre, radius := q.Bin.Sides(), math.Inf(1)
		for axis, side := range centre {
			centre[axis] *= random.Float64()
			radius = min(radius, centre[axis], side-centre[axis])
		}
		for k, other := range centres {
			radius = min(radius, floats.Distance(centre, other, 2)-q.Parts[k].Radius-q.Bin.Spacing)
		}
		if radius > 0.15 {
			centres, q.Parts = append(centres, centre), append(q.Parts, part(1, radius))
		}
	}
	return q
}

func TestPlantedSpheresAreFound(t *testing.T) {
	random := rand.New(rand.NewPCG(8, 8))
	for range 60 {
		q, farm := plantedSpheres(random, 1+random.IntN(30)), badFarm(random)
		expect(t, q, proto.Yes)
		if farm.Effort += 500; onFarm(t, farm, Split, q).Verdict != proto.Yes {
			t.Errorf("%v is not placed on %+v", q, farm)
		}
	}
}

// Cubic, face-centred and body-centred lattices that just fill their boxes.
func TestLatticesOfSpheresPassTheBoundsAndArePlaced(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 9))
	for round := range 500 {
		a, b, c := 1+random.IntN(9), 1+random.IntN(9), 1+random.IntN(9)
		lattice := func(step float64, n int) Question {
			side := func(count int) float64 { return 0.2 + step*float64(count-1) }
			return boxed(side(a), side(b), side(c), 0, part(n, 0.1))
		}
		for _, q := range []Question{
			lattice(0.2, a*b*c),
			lattice(0.1*math.Sqrt2, (a*b*c+1)/2),
			lattice(0.2/math.Sqrt(3), (a+1)/2*((b+1)/2)*((c+1)/2)+a/2*(b/2)*(c/2)),
		} {
			if q.Bin.rulesOut(q.Parts) {
				t.Fatalf("%v is ruled out", q)
			}
			if round < 15 {
				expect(t, q, proto.Yes)
			}
		}
		// Small spheres in the holes take the density above what bounds equal ones.
		q := lattice(0.1*math.Sqrt2, (a*b*c+1)/2)
		if q.Parts = append(q.Parts, part(a*b*c/2, 0.1*(math.Sqrt2-1))); q.Bin.rulesOut(q.Parts) {
			t.Fatalf("%v is ruled out", q)
		}
	}
}

func TestBoundsRefuteSpheresWithoutEffort(t *testing.T) {
	for _, q := range []Question{
		boxed(100, 100, 100, 0, part(177_000, 1)),
		boxed(100, 100, 2.01, 0, part(2950, 1)),
		boxed(2.1, 200, 2.1, 0, part(101, 1)),
		boxed(10, 10, 1.9, 0, part(1, 1)),
		boxed(1e300, 1e300, 1e-300, 0, part(1, 1e299)),
	} {
		if got := ask(t, q, 0).Verdict; got != proto.No {
			t.Errorf("%v: verdict %d", q, got)
		}
	}
}

func TestABoxIsNeverReadAsFlat(t *testing.T) {
	type flatBin struct {
		_msgpack struct{} `msgpack:",as_array"` //nolint:unused // msgpack reads the tag

		Width, Height, Spacing float64
	}
	box := boxed(4, 5, 6, 1).Bin
	if flat, err := proto.Decode[flatBin](encode(t, box)); err == nil {
		t.Errorf("a reader of flat bins takes it for %+v", flat)
	}
	if again, err := proto.Decode[Bin](encode(t, box)); err != nil || again != box {
		t.Errorf("got %+v, %v", again, err)
	}
	for _, numbers := range [][]float64{{4, 5, 0, 1}, {4, 5, -1, 1}, {4, 5, math.NaN(), 1}, {4, 5}, {4, 5, 6, 7, 1}} {
		if bin, err := proto.Decode[Bin](encode(t, numbers)); err == nil {
			t.Errorf("%v is read as %+v", numbers, bin)
		}
	}
	mixed := stock{Bins: []stockBin{{Bin: box}, {Bin: question(4, 5, 1).Bin}}, Items: []Part{part(1, 1)}}
	if _, err := decodeStock(encode(t, mixed)); err == nil {
		t.Error("a search takes a box beside a flat bin")
	}
}
