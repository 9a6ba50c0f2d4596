package cover

import (
	"bytes"
	"context"
	"errors"
	"log/slog"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/oraclefarm/oraclefarm/internal/localfarm"
	"github.com/oraclefarm/oraclefarm/internal/pattern"
	"github.com/oraclefarm/oraclefarm/master/internal/desk"
	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/master/internal/space"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/pool"
	"github.com/oraclefarm/oraclefarm/proto"
)

// trial is one solve, with nothing but this package at work.
type trial struct {
	off    []run.Technique
	slots  int // of the farm; 0 is one, in lockstep
	pool   *pool.Pool
	oracle localfarm.Oracle
	// faulty allows warnings.
	faulty bool
}

func (c trial) solve(t *testing.T, w *world) *space.Space {
	t.Helper()
	ctx, stop := context.WithTimeout(t.Context(), time.Minute)
	defer stop()
	if c.pool == nil {
		c.pool = pool.New()
	}
	if c.oracle == nil {
		c.oracle = oracle
	}
	farm := localfarm.New(max(1, c.slots), map[string]localfarm.Oracle{"boxes": c.oracle, pattern.Kind: pattern.Serve})
	defer farm.Close()
	var warnings bytes.Buffer
	r := run.New(run.Settings{Mode: run.Auto, Lockstep: c.slots == 0, Off: c.off, Log: slog.New(slog.NewTextHandler(&warnings, nil))})
	s, err := space.New(ctx, &w.Assignment)
	if err != nil {
		t.Fatal(err)
	}
	s.Attach(r, desk.New(r, c.pool, farm))
	defer s.Desk.Close()
	improver := s.Improve(ctx)
	defer improver.Stop()
	Solve(ctx, s, improver)
	if ctx.Err() != nil || s.Desk.InFlight() > 0 || warnings.Len() > 0 && !c.faulty {
		t.Errorf("%v, %d questions left open, warnings: %s", ctx.Err(), s.Desk.InFlight(), &warnings)
	}
	return s
}

// expect holds a run against the optimum, which it must reach if it is to close.
func expect(t *testing.T, seed uint64, r *run.Run, optimum float64, closes bool) {
	t.Helper()
	state, slack := r.State(), 1e-7*(1+min(math.Abs(optimum), 1e9))
	if state.Bound > optimum+slack || state.Objective < optimum-slack || closes && !r.Closed() {
		t.Errorf("seed %d, off %v: got %v to %v, want %v", seed, r.Off, state.Bound, state.Objective, optimum)
	}
}

func TestSolveAgreesWithEnumeration(t *testing.T) {
	techniques := []run.Technique{
		run.Bounds, run.Shrink, run.Lift, run.Whole, run.Fill, run.Grow, run.Exchange, run.Copies, run.Dive, run.Restrict,
		run.Assign, run.Forecast, run.Enumerate,
	}
	infeasible := 0
	for seed := range uint64(300) {
		w := newWorld(seed)
		optimum := w.optimum()
		if math.IsInf(optimum, 1) {
			infeasible++
		}
		off := []run.Technique{techniques[seed%uint64(len(techniques))]}
		if off[0] == run.Enumerate {
			// With a heuristic, the rounds would go on at a gap that cannot close.
			off = append(off, run.Fill)
		}
		for _, c := range []trial{{}, {slots: 8, off: off}, {off: techniques[:len(techniques)-1]}} {
			expect(t, seed, c.solve(t, w).Run, optimum, !slices.Contains(c.off, run.Enumerate))
		}
	}
	if infeasible < 10 {
		t.Errorf("only %d instances have no solution", infeasible)
	}
}

// singles returns a world of single pieces and several slots, which only branching closes
// once nothing may be listed.
func singles(seed uint64) *world {
	rng, w := rand.New(rand.NewPCG(seed, 8)), &world{}
	for _, k := range rng.Perm(36)[:8] {
		w.sizes, w.Items = append(w.sizes, box{2 + k/6, 2 + k%6}), append(w.Items, model.Item{Count: 1})
	}
	for range 2 + rng.IntN(2) {
		slot := model.Slot{Count: 1 + rng.IntN(4), Cost: float64(5 + rng.IntN(20)), Forbidden: make([]bool, len(w.sizes))}
		for range len(w.sizes) * int(seed%2) {
			slot.Count, slot.ItemCost = 1, append(slot.ItemCost, float64(rng.IntN(9)))
		}
		w.addSlot(slot, box{9 + rng.IntN(7) + 6*int(seed%2), 9 + rng.IntN(7) + 6*int(seed%2)}, rng.IntN(8))
	}
	return w
}

func TestBranchingAgreesWithEnumeration(t *testing.T) {
	defer func(usual int) { glance = usual }(glance)
	glance = 0
	// Answers that seem slow bring on speculation and further tasks.
	slow := func(ctx context.Context, q proto.Question) (proto.Answer, error) {
		answer, err := oracle(ctx, q)
		answer.Took = time.Second
		return answer, err
	}
	var nodes, searches int64
	for seed := range uint64(24) {
		w, off := singles(seed), []run.Technique{run.Dive, run.Restrict, run.Forecast}
		optimum := w.optimum()
		for _, c := range []trial{{off: off}, {slots: 16, off: off, oracle: slow}, {slots: 16, oracle: slow}} {
			r := c.solve(t, w).Run
			expect(t, seed, r, optimum, true)
			nodes, searches = nodes+r.Nodes.Load(), searches+r.Searches.Load()
		}
	}
	if nodes < 200 || searches == 0 {
		t.Errorf("%d nodes and %d searches are too few to tell", nodes, searches)
	}
}

func TestASlotMayHoldThousandsOfPieces(t *testing.T) {
	w := &world{sizes: []box{{1, 1}}, Assignment: model.Assignment{Items: []model.Item{{Count: 3600}}}}
	w.addSlot(model.Slot{Count: model.Unlimited, Cost: 1}, box{1200, 1200}, 0)
	r := trial{}.solve(t, w).Run
	if expect(t, 0, r, 3, true); r.OracleCalls.Load() > 200 {
		t.Errorf("%d questions", r.OracleCalls.Load())
	}
}

func TestTheForecastLearnsHiddenWeights(t *testing.T) {
	rng, f, wrong := rand.New(rand.NewPCG(1, 9)), newForecast(slices.Repeat([]float64{0.2}, 12)), 0
	for round := range 600 {
		var p pattern.Pattern
		weight := 0
		for item := range 12 {
			if rng.IntN(3) == 0 {
				p, weight = append(p, pattern.Term{Item: item, Count: 1}), weight+item
			}
		}
		if round >= 400 && f.refusal(p) > 0.5 != (weight > 22) {
			wrong++
		}
		f.observe(p, weight <= 22)
	}
	if wrong > 25 {
		t.Errorf("%d of the last 200 forecasts were wrong, where chance would miss half", wrong)
	}
}

func TestLockstepRepeatsItself(t *testing.T) {
	for seed := range uint64(20) {
		first, second := trial{}.solve(t, newWorld(seed)).Run, trial{}.solve(t, newWorld(seed)).Run
		samePiece := func(a, b model.Piece) bool { return a.Item == b.Item && slices.Equal(a.Place, b.Place) }
		sameFilling := func(a, b model.Filling) bool {
			return a.Slot == b.Slot && slices.EqualFunc(a.Pieces, b.Pieces, samePiece)
		}
		if first.OracleCalls.Load() != second.OracleCalls.Load() ||
			!slices.EqualFunc(first.State().Solution.Plan, second.State().Solution.Plan, sameFilling) {
			t.Errorf("seed %d: two runs differ", seed)
		}
	}
}

func TestAWarmPoolSavesQuestions(t *testing.T) {
	var cold, warm int64
	for seed := range uint64(30) {
		w, c := newWorld(seed), trial{pool: pool.New()}
		first, second := c.solve(t, w).Run, c.solve(t, w).Run
		expect(t, seed, second, first.State().Objective, true)
		cold, warm = cold+first.OracleCalls.Load(), warm+second.OracleCalls.Load()
	}
	if 3*warm > cold {
		t.Errorf("%d questions after %d", warm, cold)
	}
}

func TestFalseWitnessesInThePoolDoNoHarm(t *testing.T) {
	for seed := range uint64(40) {
		w, c := newWorld(seed), trial{pool: pool.New(), faulty: true}
		for _, slot := range (trial{}).solve(t, w).Slots {
			everything := slices.Repeat(pool.Vector{3}, len(slot.Groups))
			c.pool.Shelf(slot.Class).Store(pool.Entry{Vector: everything, Verdict: proto.Yes})
		}
		expect(t, seed, c.solve(t, w).Run, w.optimum(), true)
	}
}

func TestQuestionsThatFailLeaveAValidGap(t *testing.T) {
	c := trial{faulty: true, oracle: func(ctx context.Context, q proto.Question) (proto.Answer, error) {
		if answer, err := oracle(ctx, q); answer.Verdict != proto.Undecided {
			return answer, err
		}
		return proto.Answer{}, errors.New("the worker died")
	}}
	for seed := range uint64(40) {
		w := newWorld(seed)
		expect(t, seed, c.solve(t, w).Run, w.optimum(), false)
	}
}

func TestAProblemWithoutHeuristicsGetsASolution(t *testing.T) {
	w := &world{sizes: []box{{6, 2}, {2, 4}, {3, 5}}, Assignment: model.Assignment{Items: slices.Repeat([]model.Item{{Count: 50}}, 3)}}
	w.addSlot(model.Slot{Count: model.Unlimited, Cost: 1}, box{12, 12}, 0)
	r := trial{off: []run.Technique{run.Dive, run.Restrict, run.Enumerate}}.solve(t, w).Run
	if objective := r.State().Objective; objective > 75 {
		t.Errorf("got %v slots for 150 pieces, of which any two fit together", objective)
	}
}

func TestASingleSlotIsOneQuestion(t *testing.T) {
	for seed := range uint64(30) {
		w := newWorld(seed)
		w.Slots = w.Slots[:1]
		w.Slots[0].Count = 1
		s := trial{}.solve(t, w)
		// The oracle needs up to three efforts.
		if expect(t, seed, s.Run, w.optimum(), true); s.Run.OracleCalls.Load() > 3 {
			t.Errorf("seed %d: %d questions", seed, s.Run.OracleCalls.Load())
		}
	}
}

func TestWorkDoesNotGrowWithCounts(t *testing.T) {
	for _, count := range []int{6, 6_000} {
		w := &world{sizes: []box{{6, 2}, {2, 4}, {3, 5}}}
		w.Items = []model.Item{{Count: 3 * count}, {Count: 3 * count}, {Count: 2 * count}}
		w.addSlot(model.Slot{Count: model.Unlimited, Cost: 1, Capacities: []model.Capacity{{Weight: []float64{8, 6, 8}, Limit: 24}}}, box{12, 12}, 1)
		r := trial{}.solve(t, w).Run
		if !r.Closed() || r.OracleCalls.Load() > 200 || r.Nodes.Load() > 20 {
			t.Errorf("%d: %+v after %d questions and %d nodes", count, r.State().Point, r.OracleCalls.Load(), r.Nodes.Load())
		}
	}
}
