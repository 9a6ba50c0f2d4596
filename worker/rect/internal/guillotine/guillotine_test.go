package guillotine

import (
	"context"
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/internal/grid"
	"github.com/oraclefarm/oraclefarm/internal/portfolio/portfoliotest"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/worker/rect/internal/fit"
)

// lowest tries every cut with every division of the pieces, from the bin down. It returns
// the least height that they need, or one above the bin's.
func lowest(q question) int64 {
	var pieces []fit.Part
	for _, part := range q.parts {
		for range part.Count {
			pieces = append(pieces, part)
		}
	}
	// height[set][w] is the least height of a set in the width w.
	height := make([][]int64, 1<<len(pieces))
	height[0] = make([]int64, q.width+1)
	for set := 1; set < len(height); set++ {
		height[set] = make([]int64, q.width+1)
		for w := range q.width + 1 {
			least := q.height + 1
			for k, p := range pieces {
				if set == 1<<k && p.Width <= w {
					least = min(least, p.Height)
				}
				if set == 1<<k && p.Rotate && p.Height <= w {
					least = min(least, p.Width)
				}
			}
			for some := (set - 1) & set; some > set^some; some = (some - 1) & set {
				a, b := height[some], height[set^some]
				least = min(least, a[w]+b[w])
				for x := range w {
					least = min(least, max(a[x], b[w-x]))
				}
			}
			height[set][w] = least
		}
	}
	return height[len(height)-1][q.width]
}

// tight has up to eight pieces that nearly fill the bin. Some begin with a pinwheel.
func tight(r *rand.Rand) question {
	q := question{width: 6 + r.Int64N(8), height: 6 + r.Int64N(8)}
	room := float64(q.width * q.height)
	add := func(part fit.Part) {
		if need := area(part) * float64(part.Count); need <= room && q.pieces()+part.Count <= 8 {
			q.parts, room = append(q.parts, part), room-need
		}
	}
	if w, h := 1+r.Int64N(q.width/2), 1+r.Int64N(q.height/2); r.IntN(4) == 0 {
		add(fit.Part{Width: w, Height: q.height - h, Count: 2, Rotate: r.IntN(4) == 0})
		add(fit.Part{Width: q.width - w, Height: h, Count: 2})
	}
	for range 4 + r.IntN(8) {
		add(fit.Part{Width: 1 + r.Int64N(7), Height: 1 + r.Int64N(7), Count: []int{0, 1, 1, 1, 2, 3}[r.IntN(6)], Rotate: r.IntN(2) == 0})
	}
	return q
}

// magnified has the same answer, in numbers whose areas are rounded.
func (q question) magnified() question {
	const unit = 1<<46 + 12345
	large := question{width: q.width*unit + unit - 1, height: q.height * unit}
	for _, part := range q.parts {
		part.Width, part.Height = part.Width*unit, part.Height*unit
		large.parts = append(large.parts, part)
	}
	return large
}

func check(t testing.TB, q question, got outcome, fits bool) {
	t.Helper()
	if want := map[bool]proto.Verdict{true: proto.Yes, false: proto.No}[fits]; got.verdict != want {
		t.Fatalf("%+v: got verdict %d, want %d", q, got.verdict, want)
	}
	if !fits {
		return
	}
	var boxes []grid.Box
	for _, part := range q.parts {
		for _, p := range got.places[len(boxes):][:part.Count] {
			w, h := grid.Shape{Width: part.Width, Height: part.Height}.Size(p.Rotated)
			if p.Rotated && !part.Rotate || p.X < 0 || p.Y < 0 || p.X+w > q.width || p.Y+h > q.height {
				t.Fatalf("%+v: %+v is misplaced", q, p)
			}
			boxes = append(boxes, grid.Box{Left: float64(p.X), Bottom: float64(p.Y), Right: float64(p.X + w), Top: float64(p.Y + h)})
		}
	}
	if _, _, found := grid.Overlap(boxes); found || len(boxes) != len(got.places) || !q.cuttable(got.places) {
		t.Fatalf("%+v: %+v overlaps or has a knot", q, got.places)
	}
}

func decide(ctx context.Context, q question, budget proto.Effort) outcome {
	verdict, places, _ := Decide(ctx, q.width, q.height, q.parts, budget)
	return outcome{verdict, places}
}

// onFarm decides a question in parts, on a farm that loses and repeats answers.
func onFarm(t testing.TB, q question, budget proto.Effort, seed uint64) (result outcome) {
	t.Helper()
	prepared := NewQuestion(q.width, q.height, q.parts)
	farm := portfoliotest.Farm{Slots: 4, Effort: budget, Jobs: 1000, Seed: seed, Faults: 0.1}
	answer, err := farm.Decide(t.Context(), func(ctx context.Context, job proto.Question) (proto.Answer, error) {
		split, _ := proto.Decode[proto.Split](job.Body)
		got, err := prepared.Search(ctx, split, job.Effort)
		if got.Verdict == proto.Yes {
			result.places = got.Places
		}
		rest, _ := proto.Encode(got.Rest)
		return proto.Answer{Verdict: got.Verdict, Work: got.Work, Data: rest}, err
	}, proto.Raw{0})
	if err != nil {
		t.Fatal(err)
	}
	result.verdict = answer.Verdict
	return result
}

func TestAgainstEnumeration(t *testing.T) {
	r, yes, onlyFree := rand.New(rand.NewPCG(1, 1)), 0, 0
	const trials = 1200
	for trial := range trials {
		q := tight(r)
		fits := lowest(q) <= q.height
		if trial%3 == 0 {
			q = q.magnified()
		}
		check(t, q, decide(t.Context(), q, 1e7), fits)
		if trial%4 == 0 {
			check(t, q, onFarm(t, q, 20, uint64(trial)), fits)
		}
		// A narrow pass may not know, but is never wrong.
		for _, beam := range []int{1, 4, 1000} {
			if q.pieces() == 0 {
				break
			}
			if got := q.join(beam, effort.New(t.Context(), 1e7)); got.verdict != proto.Undecided || beam == 1000 {
				check(t, q, got, fits)
			}
		}
		if fits {
			yes++
		} else if free, _, _ := fit.Decide(t.Context(), q.width, q.height, q.parts, 1e6); free == proto.Yes {
			onlyFree++
		}
	}
	if yes < trials/5 || yes > trials*4/5 || onlyFree < trials/20 {
		t.Errorf("of %d questions, %d fit, and %d more only freely", trials, yes, onlyFree)
	}
}

// planted cuts a bin into pieces, and then shrinks each side by up to some share.
func planted(r *rand.Rand, pieces int, shrink float64) question {
	q := question{width: 2440, height: 1220, parts: []fit.Part{{Width: 2440, Height: 1220, Count: 1}}}
	for len(q.parts) < pieces {
		k := r.IntN(len(q.parts))
		other := q.parts[k]
		side, rest := &q.parts[k].Width, &other.Width
		if r.Int64N(other.Width+other.Height) < other.Height {
			side, rest = &q.parts[k].Height, &other.Height
		}
		if *side >= 200 {
			*side = 50 + r.Int64N(*side-99)
			*rest -= *side
			q.parts = append(q.parts, other)
		}
	}
	for k := range q.parts {
		p := &q.parts[k]
		p.Width -= int64(shrink * r.Float64() * float64(p.Width))
		p.Height -= int64(shrink * r.Float64() * float64(p.Height))
		if p.Rotate = r.IntN(2) == 0; p.Rotate {
			p.Width, p.Height = p.Height, p.Width
		}
	}
	return q
}

func TestPlantedLayoutsAreFound(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for _, c := range []struct {
		pieces int
		shrink float64
	}{{12, 0.01}, {14, 0.04}, {16, 0}, {20, 0.06}, {40, 0.12}, {120, 0.12}} {
		for trial := range 4 {
			q := planted(r, c.pieces, c.shrink)
			if trial == 0 {
				check(t, q, onFarm(t, q, 3000, 1), true)
			} else {
				check(t, q, decide(t.Context(), q, 1e7), true)
			}
		}
	}
}

// With ten pieces a level has hundreds of loads. The lowest bin that holds them and the
// next lower one are the hardest questions.
func TestJoiningFindsTheLowestBin(t *testing.T) {
	r := rand.New(rand.NewPCG(6, 6))
	for range 12 {
		q := question{width: 9 + r.Int64N(5), height: 100}
		for q.pieces() < 10 {
			q.parts = append(q.parts, fit.Part{Width: 1 + r.Int64N(7), Height: 1 + r.Int64N(9), Count: 1 + r.IntN(6)/5, Rotate: r.IntN(3) == 0})
		}
		q.height = lowest(q)
		check(t, q, q.join(1000, effort.New(t.Context(), 1e7)), true)
		q.height--
		check(t, q, q.join(1000, effort.New(t.Context(), 1e7)), false)
	}
}

// A pallet takes more boxes in a pinwheel of blocks than in any guillotine layout.
func TestEqualPiecesAreCounted(t *testing.T) {
	pallet := func(count int) question {
		return question{22, 16, []fit.Part{{Width: 5, Height: 3, Count: count, Rotate: true}}}
	}
	check(t, pallet(22), decide(t.Context(), pallet(22), 20_000), true)
	check(t, pallet(23), decide(t.Context(), pallet(23), 20_000), false)
}

func TestLittleEffortLeavesAQuestionUndecided(t *testing.T) {
	q := planted(rand.New(rand.NewPCG(3, 3)), 40, 0.005)
	for _, budget := range []proto.Effort{-1, 0, 30, 20_000} {
		if verdict, places, work := Decide(t.Context(), q.width, q.height, q.parts, budget); verdict != proto.Undecided || places != nil || work != max(budget, 0) {
			t.Errorf("effort %d: got verdict %d after %d", budget, verdict, work)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if got := decide(ctx, q, math.MaxInt64); got.verdict != proto.Undecided {
		t.Errorf("got %+v", got)
	}
}

func TestAnAnswerRepeatsItself(t *testing.T) {
	q := planted(rand.New(rand.NewPCG(4, 4)), 13, 0.02)
	if first, second := decide(t.Context(), q, 1e7), decide(t.Context(), q, 1e7); first.verdict != proto.Yes || !reflect.DeepEqual(first, second) {
		t.Errorf("got %+v, and then %+v", first, second)
	}
}

// FuzzBranch holds whatever branch is accepted to the truth about a question that fits.
func FuzzBranch(f *testing.F) {
	q := planted(rand.New(rand.NewPCG(5, 5)), 9, 0.01)
	prepared := NewQuestion(q.width, q.height, q.parts)
	first, _ := prepared.Search(f.Context(), proto.Split{}, 1)
	for _, branch := range first.Rest {
		f.Add(branch.Proof, branch.State)
	}
	f.Fuzz(func(t *testing.T, proof int, state []byte) {
		got, err := prepared.Search(t.Context(), proto.Split{Branch: proto.Branch{Proof: proof, State: state}, Ways: 2}, 200)
		if err == nil && (got.Verdict == proto.Yes || got.Verdict == proto.No && proof < firstRelaxed) {
			check(t, q, outcome{got.Verdict, got.Places}, true)
		}
	})
}
