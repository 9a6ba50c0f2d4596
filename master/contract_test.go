package master_test

// What must hold when oracles are slow, wrong or absent, and when a solve is
// stopped or resumed.

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"sync/atomic"
	"testing"

	"github.com/oraclefarm/oraclefarm/internal/localfarm"
	"github.com/oraclefarm/oraclefarm/master"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/pool"
	"github.com/oraclefarm/oraclefarm/proto"
)

// tampered returns the oracles with a filter on their answers.
func tampered(filter func(ctx context.Context, q proto.Question, a proto.Answer) (proto.Answer, error)) map[string]localfarm.Oracle {
	all := oracles()
	for kind, oracle := range all {
		all[kind] = func(ctx context.Context, q proto.Question) (proto.Answer, error) {
			answer, err := oracle(ctx, q)
			if err != nil {
				return answer, err
			}
			return filter(ctx, q, answer)
		}
	}
	return all
}

func digest(q proto.Question) (sum int) {
	for k, b := range q.Body {
		sum += (k + 1) * int(b)
	}
	return sum
}

// eachCase runs bare models, which leave everything to the oracles, in every mode.
func eachCase(t *testing.T, n uint64, test func(m *model.Assignment, options master.Options, want float64) string) {
	t.Helper()
	for seed := range seeds(n) {
		rng := rand.New(rand.NewPCG(seed, 4))
		in, want := []maker{makeRect, makeSchedule}[seed%2](rng)
		for _, mode := range master.Modes() {
			m := modelOf(t, in)
			m.Start, m.Search, m.Bound = noStart, nil, nil
			if seed%3 == 0 {
				m.Start = nil
			}
			if fault := test(m, master.Options{Mode: mode, Lockstep: seed%4 > 1}, want); fault != "" {
				t.Fatalf("seed %d, %s: %s", seed, mode, fault)
			}
		}
	}
}

func TestUndecidedIsAskedAgainWithMoreEffort(t *testing.T) {
	t.Parallel()
	farm := newFarm(t, 2, tampered(func(_ context.Context, q proto.Question, a proto.Answer) (proto.Answer, error) {
		if q.Effort < proto.Effort(math.Pow(10, float64(3+digest(q)%6))) {
			return proto.Answer{}, nil
		}
		return a, nil
	}))
	eachCase(t, 10, func(m *model.Assignment, options master.Options, want float64) string {
		result, err := master.Solve(t.Context(), m, farm, options)
		return wrong(result, err, want)
	})
}

func TestFalseWitnessesAreAskedAgain(t *testing.T) {
	t.Parallel()
	var answers, retries atomic.Int64
	farm := newFarm(t, 2, tampered(func(_ context.Context, _ proto.Question, a proto.Answer) (proto.Answer, error) {
		switch answers.Add(1) % 12 {
		case 0:
			return proto.Answer{Verdict: proto.Yes}, nil
		case 6:
			return proto.Answer{Verdict: proto.Yes, Witness: [][]float64{{math.NaN(), -1, 0}}, Bound: 1e9}, nil
		}
		return a, nil
	}))
	eachCase(t, 6, func(m *model.Assignment, options master.Options, want float64) string {
		result, err := master.Solve(t.Context(), m, farm, options)
		retries.Add(result.Stats.Retries)
		return wrong(result, err, want)
	})
	if retries.Load() == 0 {
		t.Error("no false witness was counted as a retry")
	}
}

// valid says how a result, closed or not, contradicts the optimum, or is empty.
func valid(result master.Result, err error, want float64) string {
	if err != nil || result.Status == master.Optimal || result.Status == master.Infeasible || result.Bound > want+1e-9 || result.Objective < want {
		return wrong(result, err, want)
	}
	return ""
}

func TestFailedQuestionsLeaveAGap(t *testing.T) {
	t.Parallel()
	farm := newFarm(t, 2, tampered(func(_ context.Context, q proto.Question, a proto.Answer) (proto.Answer, error) {
		if digest(q)%3 == 0 {
			return proto.Answer{}, errors.New("the oracle crashed")
		}
		return a, nil
	}))
	open := 0
	eachCase(t, 12, func(m *model.Assignment, options master.Options, want float64) string {
		result, err := master.Solve(t.Context(), m, farm, options)
		if result.Bound < result.Objective {
			open++
		}
		return valid(result, err, want)
	})
	if open == 0 {
		t.Error("no failed question ever mattered")
	}
}

func TestOracleThatNeverDecidesEndsTheSolve(t *testing.T) {
	t.Parallel()
	farm := newFarm(t, 2, map[string]localfarm.Oracle{"parity": func(context.Context, proto.Question) (proto.Answer, error) {
		return proto.Answer{}, nil
	}})
	slot := paritySlot([]int{1, 3})
	slot.Count = 2
	m := &model.Assignment{Items: []model.Item{{Count: 1}, {Count: 1}}, Slots: []model.Slot{slot}}
	if result, err := master.Solve(t.Context(), m, farm, master.Options{}); err != nil || result.Status != master.Unknown {
		t.Errorf("got %s, %v", result.Status, err)
	}
}

func TestStoppingKeepsTheBoundValid(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(5, 5))
	eachCase(t, 10, func(m *model.Assignment, options master.Options, want float64) string {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		var left atomic.Int64
		left.Store(rng.Int64N(6))
		farm := newFarm(t, 2, tampered(func(question context.Context, _ proto.Question, a proto.Answer) (proto.Answer, error) {
			if left.Add(-1) < 0 {
				cancel()
				<-question.Done()
			}
			return a, nil
		}))
		result, err := master.Solve(ctx, m, farm, options)
		return valid(result, err, want)
	})
}

func TestLockstepRepeatsItself(t *testing.T) {
	t.Parallel()
	farm := newFarm(t, 3, oracles())
	for seed := range seeds(6) {
		in, _ := []maker{makeRect, makeSchedule}[seed%2](rand.New(rand.NewPCG(seed, 6)))
		for _, mode := range master.Modes() {
			var results [2]master.Result
			for k := range results {
				result, err := master.Solve(t.Context(), modelOf(t, in), farm, master.Options{Mode: mode, Lockstep: true, Seed: seed})
				if err != nil {
					t.Fatal(err)
				}
				result.History, result.Stats.Seconds, result.Stats.CutSeconds, result.Stats.BusySeconds = nil, 0, 0, 0
				results[k] = result
			}
			if !reflect.DeepEqual(results[0], results[1]) {
				t.Errorf("seed %d, %s:\n%+v\n%+v", seed, mode, results[0], results[1])
			}
		}
	}
}

func TestPoolFileResumesASolve(t *testing.T) {
	t.Parallel()
	farm := newFarm(t, 2, oracles())
	for seed := range seeds(6) {
		in, want := []maker{makeRect, makeSchedule}[seed%2](rand.New(rand.NewPCG(seed, 7)))
		path := filepath.Join(t.TempDir(), "pool")
		// The second solve has the first's result, and the third only its answers.
		var calls []int64
		for _, key := range []string{"one", "one", "another"} {
			stored, err := pool.Open(path)
			if err != nil {
				t.Fatal(err)
			}
			m := modelOf(t, in)
			m.Start = noStart
			result, err := master.Solve(t.Context(), m, farm, master.Options{Mode: master.Pool, Lockstep: true, Pool: stored, Instance: key})
			if fault := wrong(result, errors.Join(err, stored.Close()), want); fault != "" {
				t.Fatalf("seed %d: %s", seed, fault)
			}
			verify(t, in, result)
			calls = append(calls, result.Stats.OracleCalls)
		}
		if calls[1] != 0 || calls[2] > calls[0]/2 {
			t.Errorf("seed %d: oracle calls %v", seed, calls)
		}
	}
}

func TestBadOptionsAndModelsAreRefused(t *testing.T) {
	farm := newFarm(t, 1, oracles())
	empty := &model.Assignment{}
	for name, test := range map[string]struct {
		model   model.Model
		options master.Options
	}{
		"mode":       {empty, master.Options{Mode: "fast"}},
		"technique":  {empty, master.Options{Off: []string{"luck"}}},
		"subproblem": {&model.Assignment{Slots: []model.Slot{{Count: 1}}}, master.Options{}},
		"count":      {&model.Assignment{Items: []model.Item{{Count: -1}}}, master.Options{}},
	} {
		if result, err := master.Solve(t.Context(), test.model, farm, test.options); err == nil || result.Status != master.Unknown {
			t.Errorf("a bad %s gave %s and %v", name, result.Status, err)
		}
	}
	if result, err := master.Solve(t.Context(), empty, farm, master.Options{}); wrong(result, err, 0) != "" {
		t.Errorf("nothing to assign: %s", wrong(result, err, 0))
	}
}
