package circle

import (
	"context"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/oraclefarm/oraclefarm/internal/portfolio/portfoliotest"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/worker/circle/internal/place"
	"github.com/oraclefarm/oraclefarm/worker/circle/internal/prove"
)

func encode[T any](t testing.TB, value T) proto.Raw {
	t.Helper()
	raw, err := proto.Encode(value)
	if err != nil {
		t.Fatal(err)
	}
	return raw
}

// proofAlone is Split without the search for a layout, which would hide a branch
// that the proof has lost.
func proofAlone(ctx context.Context, q proto.Question) (proto.Answer, error) {
	if job, err := proto.Decode[proto.Split](q.Body); err != nil || job.Branch.Proof == byLayout {
		return proto.Answer{}, err
	}
	return Split(ctx, q)
}

type oracle = func(context.Context, proto.Question) (proto.Answer, error)

// onFarm returns the answer, having checked its witness pair by pair.
func onFarm(t *testing.T, farm portfoliotest.Farm, split oracle, q Question) proto.Answer {
	t.Helper()
	answer, err := farm.Decide(t.Context(), split, encode(t, q))
	if err != nil {
		t.Fatalf("%v: %v", q, err)
	}
	if answer.Verdict == proto.Yes && !(overlap(q, answer.Witness) <= 0.91*Tolerance*slices.Max(q.Bin.Sides())) {
		t.Fatalf("%v: the witness overlaps by %g", q, overlap(q, answer.Witness))
	}
	return answer
}

func badFarm(random *rand.Rand) portfoliotest.Farm {
	return portfoliotest.Farm{Slots: 1 << random.IntN(7), Effort: 4 << random.IntN(7), Jobs: 20_000, Seed: random.Uint64(), Faults: 0.1}
}

// Just below the scale at which a set stops fitting, few branches hold a layout.
func TestSplitAgreesWithTheWhole(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 5))
	for range 60 {
		q := question(1, []float64{1, 0.5 + random.Float64()}[random.IntN(2)], float64(random.IntN(2))*0.02)
		for range 2 + random.IntN(2) {
			q.Parts = append(q.Parts, part(1+random.IntN(3), 0.5+0.5*random.Float64()))
		}
		fits, over := 0.0, 1.1
		for range 14 {
			if middle := (fits + over) / 2; ask(t, grown(q, middle), ample).Verdict == proto.Yes {
				fits = middle
			} else {
				over = middle
			}
		}
		for _, split := range []oracle{Split, proofAlone} {
			farm := badFarm(random)
			if below, beyond := onFarm(t, farm, split, grown(q, fits)), onFarm(t, farm, split, grown(q, over)); below.Verdict != proto.Yes || beyond.Verdict != proto.No {
				t.Fatalf("%v on %+v: verdicts %d at %v and %d at %v", q, farm, below.Verdict, fits, beyond.Verdict, over)
			}
		}
	}
}

func TestSplitFitsTightLayouts(t *testing.T) {
	random := rand.New(rand.NewPCG(6, 6))
	for _, q := range tight() {
		farm := badFarm(random)
		farm.Effort += 100
		if fits, over := onFarm(t, farm, proofAlone, q), onFarm(t, farm, Split, grown(q, 1+1e-7)); fits.Verdict != proto.Yes || over.Verdict != proto.No {
			t.Errorf("%v on %+v: verdicts %d and %d", q, farm, fits.Verdict, over.Verdict)
		}
	}
	for range 40 {
		farm, q := badFarm(random), planted(random, 1+random.IntN(20))
		farm.Effort += 500
		if got := onFarm(t, farm, Split, q).Verdict; got != proto.Yes {
			t.Errorf("%v on %+v: verdict %d", q, farm, got)
		}
	}
}

func TestSplitDoesNotRepeatWork(t *testing.T) {
	q := question(12, 10, 0, part(6, 1.6), part(2, 1.9), part(2, 2))
	whole := onFarm(t, portfoliotest.Farm{Slots: 1, Effort: ample, Jobs: 3}, proofAlone, q)
	parts := onFarm(t, portfoliotest.Farm{Slots: 32, Effort: 200, Jobs: 1e5}, proofAlone, q)
	if whole.Verdict != proto.No || parts.Verdict != proto.No || whole.Work < 5000 || parts.Work > whole.Work*5/4 {
		t.Errorf("the whole gives %+v, and the parts %+v", whole, parts)
	}
}

func TestDescentOutlastsItsJobs(t *testing.T) {
	q := question(100, 60, 0.2, part(4, 12), part(30, 4), part(200, 1.1))
	if got := onFarm(t, portfoliotest.Farm{Slots: 1, Effort: 200, Jobs: 5000}, Split, q).Verdict; got != proto.Yes {
		t.Errorf("verdict %d", got)
	}
}

// crowd returns 30 unequal circles that are too many to refute, and do not fit.
func crowd() Question {
	q := question(10, 10, 0)
	for k := range 30 {
		q.Parts = append(q.Parts, part(1, 0.66+0.02*float64(k)))
	}
	return q
}

func TestHopelessProofGetsLittle(t *testing.T) {
	// The search for a layout only claims its effort here.
	var proving proto.Effort
	answer := onFarm(t, portfoliotest.Farm{Slots: 2, Effort: 5000, Jobs: 1000}, func(ctx context.Context, q proto.Question) (proto.Answer, error) {
		answer, err := proofAlone(ctx, q)
		if proving += answer.Work; answer.Work == 0 {
			answer.Work, answer.Data = q.Effort, encode(t, []proto.Branch{{Proof: byLayout}})
		}
		return answer, err
	}, crowd())
	if answer.Verdict != proto.Undecided || proving > answer.Work/20 {
		t.Errorf("the proof took %d of %+v", proving, answer)
	}
}

func splitOnce(t testing.TB, q Question, branch proto.Branch, ways int) (proto.Answer, error) {
	t.Helper()
	body := encode(t, proto.Split{Question: encode(t, q), Branch: branch, Seed: 1, Ways: ways})
	return Split(t.Context(), proto.Question{Effort: 300, Body: body})
}

// branches returns some that jobs on a question have left, of both methods.
func branches(t testing.TB, q Question) (all []proto.Branch) {
	t.Helper()
	for _, proof := range []int{byProof, byLayout} {
		answer, err := splitOnce(t, q, proto.Branch{Proof: proof}, 3)
		if err != nil {
			t.Fatal(err)
		}
		rest, err := proto.Decode[[]proto.Branch](answer.Data)
		if err != nil {
			t.Fatal(err)
		}
		all = append(all, rest...)
	}
	return all
}

func TestSplitJobsRepeat(t *testing.T) {
	for _, branch := range branches(t, crowd()) {
		first, err := splitOnce(t, crowd(), branch, 4)
		if second, _ := splitOnce(t, crowd(), branch, 4); err != nil || !reflect.DeepEqual(first, second) {
			t.Errorf("got %+v, %v, then %+v", first, err, second)
		}
	}
}

func TestBadBranchesAreRefused(t *testing.T) {
	at := func(p prove.Position) proto.Branch { return proto.Branch{State: encode(t, proofState{Position: p})} }
	from := func(s place.State) proto.Branch { return proto.Branch{Proof: byLayout, State: encode(t, s)} }
	for k, branch := range []proto.Branch{
		{Proof: 1}, {Proof: -2}, {State: []byte{0xc1}}, {Proof: byLayout, State: []byte{7}},
		at(prove.Position{Fitted: 31}), at(prove.Position{Path: []prove.Step{{Next: 2, End: 2}}}),
		from(place.State{Next: []float64{0, 0}}), from(place.State{Next: slices.Repeat([]float64{math.NaN()}, 60)}),
	} {
		if answer, err := splitOnce(t, crowd(), branch, 1); err == nil {
			t.Errorf("branch %d: got %+v, want an error", k, answer)
		}
	}
}

func FuzzSplit(f *testing.F) {
	q := question(12, 10, 0, part(6, 1.6), part(2, 1.9), part(2, 2))
	for _, branch := range branches(f, q) {
		f.Add(branch.Proof, branch.State, 2)
	}
	f.Fuzz(func(t *testing.T, proof int, state []byte, ways int) {
		answer, err := splitOnce(t, q, proto.Branch{Proof: proof, State: state}, ways)
		if err != nil || answer.Verdict == proto.No && proof == byProof {
			return
		}
		rest, err := proto.Decode[[]proto.Branch](answer.Data)
		if err != nil || answer.Verdict != proto.Undecided {
			t.Fatalf("got %+v, %v for circles that do not fit", answer, err)
		}
		for _, branch := range rest[:min(len(rest), 2)] {
			if _, err := splitOnce(t, q, branch, 1); err != nil {
				t.Fatalf("a job has left a bad branch: %v", err)
			}
		}
	})
}

// So dense a set takes runs that cool, and so states that outlast their jobs.
func TestDenseUnequalCirclesArePlaced(t *testing.T) {
	const density = 0.825
	q, area := question(0, 0, 0), 0.0
	for k := range 25 {
		radius := 1 + float64(k)/24
		q.Parts, area = append(q.Parts, part(1, radius)), area+math.Pi*radius*radius
	}
	q.Bin.Height = math.Sqrt(area / density / 2)
	q.Bin.Width = 2 * q.Bin.Height
	expect(t, q, proto.Yes)
	if got := onFarm(t, portfoliotest.Farm{Slots: 2, Effort: 5000, Jobs: 400}, Split, q); got.Verdict != proto.Yes {
		t.Errorf("got %+v", got)
	}
}
