package circle

import (
	"context"
	"maps"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/oraclefarm/oraclefarm/proto"
)

const ample proto.Effort = 2_000_000

func question(width, height, spacing float64, parts ...Part) Question {
	return Question{Bin: Bin{Width: width, Height: height, Spacing: spacing}, Parts: parts}
}

func part(count int, radius float64) Part { return Part{Radius: radius, Count: count} }

func solve(ctx context.Context, t testing.TB, q Question, effort proto.Effort) (proto.Answer, error) {
	t.Helper()
	body, err := proto.Encode(q)
	if err != nil {
		t.Fatal(err)
	}
	return Solve(ctx, proto.Question{ID: 7, Kind: Kind, Effort: effort, Body: body})
}

// ask returns the answer, having checked its witness pair by pair.
func ask(t testing.TB, q Question, effort proto.Effort) proto.Answer {
	t.Helper()
	answer, err := solve(t.Context(), t, q, effort)
	if err != nil || answer.ID != 7 {
		t.Fatalf("%v: %+v, %v", q, answer, err)
	}
	if answer.Verdict == proto.Yes {
		if worst := overlap(q, answer.Witness); !(worst <= 0.91*Tolerance*slices.Max(q.Bin.Sides())) {
			t.Fatalf("%v: the witness overlaps by %g", q, worst)
		}
	}
	return answer
}

func overlap(q Question, centres [][]float64) float64 {
	var radii []float64
	for _, p := range q.Parts {
		for range p.Count {
			radii = append(radii, p.Radius)
		}
	}
	if len(radii) != len(centres) {
		return math.Inf(1)
	}
	worst := 0.0
	for i, c := range centres {
		if len(c) != len(q.Bin.Sides()) {
			return math.Inf(1)
		}
		for axis, side := range q.Bin.Sides() {
			worst = max(worst, radii[i]-min(c[axis], side-c[axis]))
		}
		for j, d := range centres[:i] {
			worst = max(worst, radii[i]+radii[j]+q.Bin.Spacing-floats.Distance(c, d, 2))
		}
	}
	return worst
}

func expect(t *testing.T, q Question, want proto.Verdict) {
	t.Helper()
	if got := ask(t, q, ample).Verdict; got != want {
		t.Errorf("%v: verdict %d, want %d", q, got, want)
	}
}

func grown(q Question, factor float64) Question {
	larger := Question{Bin: q.Bin}
	for _, p := range q.Parts {
		larger.Parts = append(larger.Parts, part(p.Count, p.Radius*factor))
	}
	return larger
}

// tight returns sets that fit with nothing to spare.
func tight() []Question {
	tight := []Question{
		question(10, 10, 0, part(1, 5)),
		question(5, 10, 0, part(2, 2.5)),
		question(9, 8, 0, part(2, 2.5)),                // a 3-4-5 triangle
		question(0.9, 0.8, 0, part(2, 0.25)),           // in decimals that round
		question(9e-200, 8e-200, 0, part(2, 2.5e-200)), // whose squares underflow
		question(8e200, 9e200, 0, part(2, 2.5e200)),    // or overflow
		question(9, 8, 0, part(1, 4), part(1, 1)),
		question(8, 7, 1, part(2, 2)),
		question(0.6, 0.2, 0, part(3, 0.1)),
		question(0.8, 0.5, 0.1, part(6, 0.1)),
		question(13, 8, 0, part(3, 2.5)),
		question(41, 8, 0, part(10, 2.5)),
		question(2, 2, 0, part(4, 3-2*math.Sqrt2), part(1, 1)),
		question(4, 4, 0, part(4, 1), part(1, math.Sqrt2-1)),
	}
	// The greatest distances at which n points fit a unit square.
	root2, root3, root6 := math.Sqrt2, math.Sqrt(3), math.Sqrt(6)
	distances := map[int]float64{
		2: root2, 3: root6 - root2, 4: 1, 5: root2 / 2, 6: math.Sqrt(13) / 6, 7: 4 - 2*root3,
		8: (root6 - root2) / 2, 9: 0.5, 12: math.Sqrt(34) / 15,
	}
	for _, n := range slices.Sorted(maps.Keys(distances)) {
		tight = append(tight, question(1+distances[n], 1+distances[n], 0, part(n, distances[n]/2)))
	}
	return tight
}

func TestTightLayoutsFitAndNothingLarger(t *testing.T) {
	for _, q := range tight() {
		expect(t, q, proto.Yes)
		expect(t, grown(q, 1+1e-7), proto.No)
	}
}

func TestEveryQuestionNearTheToleranceHasAVerdict(t *testing.T) {
	for _, q := range []Question{
		question(10, 10, 0, part(1, 5)),
		question(9, 8, 0, part(2, 2.5)),
		question(12, 12, 0, part(9, 2)),
		question(5-2*math.Sqrt(3), 5-2*math.Sqrt(3), 0, part(7, 2-math.Sqrt(3))),
	} {
		for step := range 30 {
			if near := grown(q, 1+float64(step)*0.25e-9); ask(t, near, ample).Verdict == proto.Undecided {
				t.Errorf("%v is undecided", near)
			}
		}
	}
}

func TestSmallCirclesDoNotHideARefutation(t *testing.T) {
	expect(t, question(9, 8, 0, part(1, 2.6), part(1, 2.401), part(500, 0.05)), proto.No)
	expect(t, question(9, 8, 0, part(1, 2.6), part(1, 2.4), part(20, 0.3), part(3, 1e-12)), proto.Yes)
}

func TestManyCirclesArePlaced(t *testing.T) {
	expect(t, question(100, 100, 0, part(23, 10.25)), proto.Yes)
	expect(t, question(60, 100, 0, part(1650, 1)), proto.Yes)
	expect(t, question(100, 60, 0.2, part(4, 12), part(30, 4), part(200, 1.1)), proto.Yes)
	expect(t, question(1, 1, 0), proto.Yes)
}

// planted returns a layout's question: random centres, each with the largest
// radius that the edges and the earlier circles leave it.
func planted(random *rand.Rand, n int) Question {
	q := question(1+2*random.Float64(), 1+2*random.Float64(), float64(random.IntN(2))*0.05)
	var centres [][2]float64
	for tries := 0; len(centres) < n && tries < 1000; tries++ {
		x, y := q.Bin.Width*random.Float64(), q.Bin.Height*random.Float64()
		radius := min(x, y, q.Bin.Width-x, q.Bin.Height-y)
		for k, c := range centres {
			radius = min(radius, math.Hypot(x-c[0], y-c[1])-q.Parts[k].Radius-q.Bin.Spacing)
		}
		if radius > 0.1 {
			centres, q.Parts = append(centres, [2]float64{x, y}), append(q.Parts, part(1, radius))
		}
	}
	return q
}

func TestPlantedLayoutsAreFound(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	for range 100 {
		expect(t, planted(random, 1+random.IntN(20)), proto.Yes)
	}
}

func TestRearrangeKeepsWhatNeedNotMove(t *testing.T) {
	q := question(4, 9, 0, part(1, 1), part(1, 2), part(1, 1))
	centres, _ := q.Bin.Rearrange(t.Context(), []float64{1, 2, 1}, [][]float64{{1, 1}, {2, 7}, nil}, 1000, 1)
	if overlap(q, centres) > Tolerance || math.Hypot(centres[0][0]-1, centres[0][1]-1) > 0.1 || centres[1][1] < 6.9 {
		t.Errorf("got %v", centres)
	}
	if centres, spent := q.Bin.Rearrange(t.Context(), []float64{2, 2, 2}, make([][]float64, 3), 100, 1); centres != nil || spent < 100 {
		t.Errorf("got %v after an effort of %d", centres, spent)
	}
}

func TestBoundsAdmitTightLattices(t *testing.T) {
	for rows := 1; rows <= 30; rows++ {
		for columns := 1; columns <= 30; columns++ {
			n, width, height := rows*columns, 0.2*float64(columns), 0.2*float64(rows)
			staggered := 0.2 + 0.1*math.Sqrt(3)*float64(rows-1)
			for _, q := range []Question{
				question(width, height, 0, part(n, 0.1+0.4*Tolerance*max(width, height))),
				question(width+0.1, staggered, 0, part(n, 0.1)),
				question(staggered-0.06, width+0.04, 0.06, part(n, 0.07)),
				question(width, height, 0, part(n, 0.1), part((rows-1)*(columns-1), 0.1*(math.Sqrt2-1))),
			} {
				if q.Bin.rulesOut(q.Parts) {
					t.Fatalf("%v is ruled out", q)
				}
			}
		}
	}
}

func TestBoundsRefuteWithoutEffort(t *testing.T) {
	for _, q := range []Question{
		question(100, 100, 0, part(2900, 1)),
		question(200, 2.1, 0, part(101, 1)),
		question(100, 100, 0, part(1500, 1), part(1750, 0.9)),
		question(10, 10, 1e300, part(2, 1)),
		question(1e-300, 1, 0, part(1, 1e300)),
	} {
		if got := ask(t, q, 0).Verdict; got != proto.No {
			t.Errorf("%v: verdict %d", q, got)
		}
	}
}

func TestEffortAndCancellationLeaveItUndecided(t *testing.T) {
	hard := question(100, 100, 0, part(29, 9.26))
	first := ask(t, hard, 2000)
	if first.Verdict != proto.Undecided || first.Work < 2000 || first.Work > 2100 {
		t.Errorf("got %+v", first)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if answer, err := solve(ctx, t, hard, math.MaxInt64); err != nil || answer.Verdict != proto.Undecided || answer.Work > 1000 {
		t.Errorf("got %+v, %v", answer, err)
	}
}

func TestAnswersRepeat(t *testing.T) {
	q := question(12, 10, 0, part(5, 1.6), part(2, 1.9), part(2, 2))
	if first, second := ask(t, q, ample), ask(t, q, ample); first.Verdict != proto.Yes || !reflect.DeepEqual(first, second) {
		t.Errorf("got %+v, then %+v", first, second)
	}
}

func TestBadQuestionsAreRefused(t *testing.T) {
	for _, q := range []Question{
		question(0, 1, 0), question(1, math.Inf(1), 0), question(1, 1, -1), question(1, 1, math.NaN()),
		question(1, 1, 0, part(1, math.NaN())), question(1, 1, 0, part(1, 0)), question(1, 1, 0, part(0, 1)),
		question(1, 1, 0, part(maxPieces, 1), part(1, 1)), question(1, 1, 0, part(maxPlaced+1, 1e-6)),
	} {
		if answer, err := solve(t.Context(), t, q, ample); err == nil {
			t.Errorf("%v: got %+v, want an error", q, answer)
		}
	}
}

func FuzzSolve(f *testing.F) {
	f.Add(12.0, 10.0, 7.0, 0.0, 2.5, uint8(3), 1.6, uint8(4))
	f.Add(12.0, 10.0, 0.0, 0.0, 2.5, uint8(3), 1.6, uint8(4))
	f.Add(1.0, 1e-12, 0.0, 1e-3, 1e-13, uint8(40), 1e-300, uint8(4))
	f.Fuzz(func(t *testing.T, width, height, depth, spacing, first float64, firsts uint8, second float64, seconds uint8) {
		q := boxed(width, height, depth, spacing, part(int(firsts), first), part(int(seconds), second))
		if _, err := q.validate(); err == nil && (depth == 0 || positive(depth)) {
			ask(t, q, 1000)
		}
	})
}

func BenchmarkRefute(b *testing.B) {
	q := question(12, 10, 0, part(6, 1.6), part(2, 1.9), part(2, 2))
	for b.Loop() {
		if got := ask(b, q, ample).Verdict; got != proto.No {
			b.Fatalf("verdict %d", got)
		}
	}
}
