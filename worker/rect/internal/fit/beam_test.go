package fit

import (
	"cmp"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/internal/portfolio/portfoliotest"
	"github.com/oraclefarm/oraclefarm/proto"
)

// crowded has random pieces of up to a third of the side, which leave from half of
// a share of the bin to all of that share empty.
func crowded(r *rand.Rand, side int64, spare float64, rotate bool, copies int) question {
	q, most := question{w: side, h: side}, int64(spare*float64(side*side))
	for left := side * side; left > most; {
		p := Part{Width: 1 + r.Int64N(side/3), Height: 1 + r.Int64N(side/3), Count: 1 + r.IntN(copies), Rotate: rotate}
		if area := p.Width * p.Height * int64(p.Count); area <= left-most/2 {
			q.parts, left = append(q.parts, p), left-area
		}
	}
	return q
}

func (q question) bothSides() [2]*instance {
	in, _ := newInstance(q.w, q.h, q.parts)
	return [2]*instance{in, in.transposed()}
}

func TestBeamsPackCrowdedBins(t *testing.T) {
	r := rand.New(rand.NewPCG(8, 8))
	for trial := range 36 {
		q := crowded(r, []int64{60, 1000, 99_991}[trial%3], 0.07, trial%2 == 0, 1+trial/18)
		result := newBeams(q.bothSides(), r.Uint64(), effort.New(t.Context(), 1e6)).run(math.MaxInt64)
		if result.verdict != proto.Yes {
			t.Fatalf("%v is not packed", q)
		}
		q.checkPlaces(t, result.places(q.parts))
	}
}

// A grid that rounded the wrong way would pack some of these that do not fit.
func TestBeamLayoutsAreValidAtTheLastDigit(t *testing.T) {
	r, packed := rand.New(rand.NewPCG(9, 9)), 0
	for range 300 {
		q := randomQuestion(r, 8).magnified(r, []int64{1, 101, 100_003, 99_999_999_999_973}[r.IntN(4)])
		if _, ok := newInstance(q.w, q.h, q.parts); !ok {
			continue
		}
		if result := newBeams(q.bothSides(), r.Uint64(), effort.New(t.Context(), 200)).run(math.MaxInt64); result.verdict == proto.Yes {
			q.checkPlaces(t, result.places(q.parts))
			packed++
		}
	}
	if packed < 50 {
		t.Errorf("only %d questions were packed", packed)
	}
}

func TestASavedBeamGoesOnAsItWould(t *testing.T) {
	r, m := rand.New(rand.NewPCG(10, 10)), effort.New(t.Context(), math.MaxInt64)
	for seed := range 8 {
		sides := crowded(r, 100, 0.02, seed < 4, 1+seed%2).bothSides()
		whole, resumed := newBeam(sides, seed, 30, m), newBeam(sides, seed, 30, m)
		for {
			want, got := whole.advance(), resumed.advance()
			if !reflect.DeepEqual(got, want) || !slices.Equal(resumed.level, whole.level) {
				t.Fatalf("seed %d: they differ after %d pieces", seed, len(whole.history))
			}
			if want.verdict == proto.Yes || len(whole.level) == 0 {
				break
			}
			resumed = resumeBeam(sides, resumed.save(), m)
		}
	}
}

func TestSplitBeamsFindPerfectPackings(t *testing.T) {
	r := rand.New(rand.NewPCG(11, 11))
	for seed := range uint64(10) {
		q, farm := perfect(r, 60, 16), portfoliotest.Farm{Slots: 4, Effort: 500, Jobs: 5000, Seed: seed, Faults: 0.1}
		if got, _ := q.split(t, farm, func(proof int) bool { return proof == beamRun }); got != proto.Yes {
			t.Errorf("%v: got %d", q, got)
		}
	}
}

func TestShortlistAgainstSorting(t *testing.T) {
	r := rand.New(rand.NewPCG(12, 12))
	for width := 1; width < 40; width++ {
		list, all := newShortlist(width), make([]outline, r.IntN(100))
		for i := range all {
			all[i] = outline{counts: uint64(i), worth: float32(r.NormFloat64())}
			list.offer(&all[i], link{}, all[i].worth, 0)
			list.offer(&all[i], link{}, all[i].worth, 0)
		}
		slices.SortFunc(all, func(a, b outline) int { return cmp.Compare(b.worth, a.worth) })
		if got, _ := list.drain(nil); !slices.Equal(got, all[:min(width, len(all))]) {
			t.Fatalf("width %d: got %v", width, got)
		}
	}
}

func TestRoughLog(t *testing.T) {
	for x := 0.01; x < 1e8; x *= 1.07 {
		if got := roughLog(float32(x)); math.Abs(float64(got)-math.Log(x)) > 0.01 {
			t.Fatalf("the logarithm of %v is not %v", x, got)
		}
	}
}
