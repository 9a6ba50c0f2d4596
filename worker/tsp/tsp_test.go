package tsp

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/internal/trip"
	"github.com/oraclefarm/oraclefarm/proto"
)

const ample = proto.Effort(1e9)

// randomQuestion draws from every shape that the methods treat differently:
// paths and tours, symmetric or not, with ties, clusters, or huge costs.
func randomQuestion(random *rand.Rand, groups, pieces int) Question {
	q := Question{Counts: slices.Repeat([]int{1}, groups), Cost: make([]int64, groups*groups)}
	for range pieces - groups {
		q.Counts[random.IntN(groups)]++
	}
	limit := []int64{2, 10, 1000, MaxLength / 2 / int64(pieces)}[random.IntN(4)]
	symmetric, clusters := random.IntN(2) == 0, 1+random.IntN(4)
	for a := range groups {
		for b := range groups {
			cost := random.Int64N(limit)
			if a%clusters != b%clusters {
				cost += limit
			}
			if symmetric && b < a {
				cost = q.Cost[b*groups+a]
			}
			q.Cost[a*groups+b] = cost
		}
	}
	if random.IntN(3) == 0 {
		for range groups {
			q.Start = append(q.Start, random.Int64N(limit))
		}
	}
	return q
}

func planeQuestion(random *rand.Rand, cities int) Question {
	x, y := make([]float64, cities), make([]float64, cities)
	for k := range x {
		x[k], y[k] = 1000*random.Float64(), 1000*random.Float64()
	}
	q := Question{Counts: slices.Repeat([]int{1}, cities)}
	for a := range x {
		for b := range x {
			q.Cost = append(q.Cost, int64(math.Hypot(x[a]-x[b], y[a]-y[b])))
		}
	}
	return q
}

func costOf(q *Question, order []int) (cost int64) {
	groups := len(q.Counts)
	for k := 1; k < len(order); k++ {
		cost += q.Cost[order[k-1]*groups+order[k]]
	}
	if len(q.Start) > 0 {
		return cost + q.Start[order[0]]
	}
	if len(order) > 1 {
		cost += q.Cost[order[len(order)-1]*groups+order[0]]
	}
	return cost
}

// enumerate tries every order.
func enumerate(q *Question, order, left []int) int64 {
	best := int64(math.MaxInt64)
	for g := range left {
		if left[g] > 0 {
			left[g]--
			best = min(best, enumerate(q, append(order, g), left))
			left[g]++
		}
	}
	if best == math.MaxInt64 {
		return costOf(q, order)
	}
	return best
}

func witnessCost(t testing.TB, q *Question, witness [][]float64) int64 {
	t.Helper()
	order, piece := slices.Repeat([]int{-1}, len(witness)), 0
	for g, count := range q.Counts {
		for range count {
			order[int(witness[piece][0])] = g
			piece++
		}
	}
	if piece != len(order) || slices.Contains(order, -1) {
		t.Fatalf("%v is no order of %v", witness, q.Counts)
	}
	return costOf(q, order)
}

func encode(t testing.TB, q Question, effort proto.Effort) proto.Question {
	t.Helper()
	body, err := proto.Encode(q)
	if err != nil {
		t.Fatal(err)
	}
	return proto.Question{Kind: Kind, Effort: effort, Body: body}
}

func ask(ctx context.Context, t testing.TB, q Question, effort proto.Effort) proto.Answer {
	t.Helper()
	answer, err := Solve(ctx, encode(t, q, effort))
	if err != nil {
		t.Fatal(err)
	}
	return answer
}

func TestSolveAgainstEnumeration(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 400 {
		groups := 1 + random.IntN(6)
		q := randomQuestion(random, groups, groups+random.IntN(8-groups))
		want, got := enumerate(&q, nil, slices.Clone(q.Counts)), ask(t.Context(), t, q, ample)
		if got.Verdict != proto.Yes || got.Bound != float64(want) || witnessCost(t, &q, got.Witness) != want {
			t.Fatalf("%+v: got %+v, want %d", q, got, want)
		}
	}
}

// The tree starts from a poor tour here, so that a wrong cut, fixing or prune
// cannot hide behind the local search.
func TestTreeAgainstTable(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for range 500 {
		groups := 2 + random.IntN(10)
		q := randomQuestion(random, groups, groups+1+random.IntN(2)*random.IntN(14-groups))
		net := q.network()
		want := net.Length(solveByTable(net))
		best := trip.NewSearch(net, net.Symmetric(), effort.New(t.Context(), ample))
		r := newRoot(best)
		bound := r.solve()
		if bound <= want && bound < best.Length && r.narrow() {
			bound = min(r.explore(bound, 0), best.Length)
		}
		r.lp.engine.Close()
		if bound != want || witnessCost(t, &q, q.witness(net, best.Nodes())) != want {
			t.Fatalf("%+v: got bound %d and length %d, want %d", q, bound, best.Length, want)
		}
	}
}

func TestAssignmentAgainstTable(t *testing.T) {
	random := rand.New(rand.NewPCG(10, 10))
	for range 500 {
		groups := 2 + random.IntN(8)
		q := randomQuestion(random, groups, groups)
		net := q.network()
		want := net.Length(solveByTable(net))
		best := trip.NewSearch(net, false, effort.New(t.Context(), ample))
		if bound := solveByAssignment(best, random.Int64N(2000)); bound > want {
			t.Fatalf("%+v: got bound %d from a short search, above %d", q, bound, want)
		}
		if bound := solveByAssignment(best, math.MaxInt32); bound != want || witnessCost(t, &q, q.witness(net, best.Nodes())) != want {
			t.Fatalf("%+v: got bound %d and length %d, want %d", q, bound, best.Length, want)
		}
	}
}

func TestEveryEffortBracketsTheOptimum(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	undecided := 0
	for round := range 24 {
		q := randomQuestion(random, 16+round/2, 30)
		if round%3 == 0 {
			q = planeQuestion(random, 40)
		}
		final := ask(t.Context(), t, q, ample)
		if final.Verdict != proto.Yes || float64(witnessCost(t, &q, final.Witness)) != final.Bound {
			t.Fatalf("%+v: got %+v", q, final)
		}
		for effort := proto.Effort(0); effort < final.Work; effort = 3*effort + 20 {
			got := ask(t.Context(), t, q, effort)
			cost := float64(witnessCost(t, &q, got.Witness))
			if got.Bound > final.Bound || cost < final.Bound || (got.Verdict == proto.Yes) != (cost == got.Bound) || got.Work > effort {
				t.Fatalf("%+v at effort %d: got %+v, but the optimum is %g", q, effort, got, final.Bound)
			}
			if got.Verdict == proto.Undecided {
				undecided++
			}
		}
	}
	if undecided == 0 {
		t.Error("no effort was too small")
	}
}

func TestAnswersRepeat(t *testing.T) {
	q := planeQuestion(rand.New(rand.NewPCG(4, 4)), 60)
	if first, second := ask(t.Context(), t, q, 30_000), ask(t.Context(), t, q, 30_000); !reflect.DeepEqual(first, second) {
		t.Errorf("got %+v and then %+v", first, second)
	}
}

func TestCancelledQuestionIsUndecided(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	q := planeQuestion(rand.New(rand.NewPCG(5, 5)), 200)
	if got := ask(ctx, t, q, ample); got.Verdict != proto.Undecided || got.Work > 1000 || got.Bound > float64(witnessCost(t, &q, got.Witness)) {
		t.Errorf("got verdict %d and bound %g for work %d", got.Verdict, got.Bound, got.Work)
	}
}

// fuse is a context that is cancelled at a given look.
type fuse struct {
	context.Context
	looks  int
	cancel context.CancelFunc
}

func (f *fuse) Err() error {
	if f.looks--; f.looks < 0 {
		f.cancel()
	}
	return f.Context.Err()
}

func TestCancellingAtAnyMomentKeepsTheBound(t *testing.T) {
	q := planeQuestion(rand.New(rand.NewPCG(9, 9)), 50)
	want := ask(t.Context(), t, q, ample).Bound
	for looks, verdict := 0, proto.Undecided; verdict != proto.Yes; looks += 1 + looks/16 {
		ctx, cancel := context.WithCancel(t.Context())
		got := ask(&fuse{ctx, looks, cancel}, t, q, ample)
		cancel()
		cost := float64(witnessCost(t, &q, got.Witness))
		if verdict = got.Verdict; got.Bound > want || verdict == proto.Yes && cost != want {
			t.Fatalf("cancelled at look %d: got bound %g and cost %g, want %g", looks, got.Bound, cost, want)
		}
	}
}

// familyQuestion has metric setups between groups, and a short one within each.
func familyQuestion(random *rand.Rand, groups, each int) Question {
	q := planeQuestion(random, groups)
	for k := range q.Cost {
		q.Cost[k] += 5 + min(q.Cost[k], 2)
	}
	q.Counts, q.Start = slices.Repeat([]int{each}, groups), slices.Clone(q.Cost[:groups])
	return q
}

func TestEqualPiecesCostNoSearch(t *testing.T) {
	random := rand.New(rand.NewPCG(6, 6))
	if got := ask(t.Context(), t, familyQuestion(random, 8, 300), 100); got.Verdict != proto.Yes {
		t.Errorf("undecided after work %d", got.Work)
	}
	// Here the groups must take turns, so none of them can be gathered.
	q := Question{Counts: []int{1000, 999}, Cost: []int64{9, 1, 2, 9}, Start: []int64{0, 0}}
	if got := ask(t.Context(), t, q, ample); got.Verdict != proto.Yes || got.Bound != 3*999 {
		t.Errorf("got verdict %d and bound %g", got.Verdict, got.Bound)
	}
}

func TestBadQuestions(t *testing.T) {
	for name, q := range map[string]Question{
		"empty":           {},
		"no pieces":       {Counts: []int{0}, Cost: []int64{0}},
		"too many pieces": {Counts: []int{1, math.MaxInt}, Cost: make([]int64, 4)},
		"short costs":     {Counts: []int{1, 1}, Cost: make([]int64, 3)},
		"short starts":    {Counts: []int{1, 1}, Cost: make([]int64, 4), Start: []int64{1}},
		"negative cost":   {Counts: []int{2}, Cost: []int64{-1}},
		"negative start":  {Counts: []int{1}, Cost: []int64{0}, Start: []int64{-1}},
		"huge cost":       {Counts: []int{1, 1}, Cost: []int64{0, math.MaxInt64, 1, 0}},
	} {
		if _, err := Solve(t.Context(), encode(t, q, ample)); err == nil {
			t.Errorf("%s: no error", name)
		}
	}
}

func FuzzSolve(f *testing.F) {
	random := rand.New(rand.NewPCG(7, 7))
	for groups := 1; groups < 20; groups += 6 {
		f.Add([]byte(encode(f, randomQuestion(random, groups, groups+3), 0).Body))
	}
	f.Add([]byte(encode(f, Question{Counts: []int{1, 1, 1}, Cost: []int64{math.MaxInt64, 1, 2, 3, math.MinInt64, 4, 5, 6, -1}}, 0).Body))
	f.Fuzz(func(t *testing.T, body []byte) {
		got, err := Solve(t.Context(), proto.Question{Effort: 2000, Body: body})
		if err != nil {
			return
		}
		q, _ := proto.Decode[Question](body)
		if cost := float64(witnessCost(t, &q, got.Witness)); got.Bound > cost || got.Verdict == proto.Yes && got.Bound != cost {
			t.Errorf("%+v: got %+v with cost %g", q, got, cost)
		}
	})
}

func BenchmarkSolve(b *testing.B) {
	random := rand.New(rand.NewPCG(8, 8))
	run := func(name string, draw func() Question) {
		questions := make([]proto.Question, 16)
		for k := range questions {
			questions[k] = encode(b, draw(), ample)
		}
		b.Run(name, func(b *testing.B) {
			var work proto.Effort
			for k := 0; b.Loop(); k++ {
				answer, _ := Solve(b.Context(), questions[k%len(questions)])
				work += answer.Work
			}
			b.ReportMetric(float64(work)/float64(b.N), "work/op")
		})
	}
	run("40 jobs in 8 families", func() Question { return familyQuestion(random, 8, 5) })
	for _, n := range []int{8, 12, 16, 30, 50} {
		run(fmt.Sprint(n, " jobs"), func() Question {
			q := familyQuestion(random, n, 1)
			for k := range q.Cost {
				q.Cost[k] = 50 + random.Int64N(50)
			}
			return q
		})
	}
	run("100 cities", func() Question { return planeQuestion(random, 100) })
}
