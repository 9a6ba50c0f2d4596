package external

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	"github.com/oraclefarm/oraclefarm/internal/localfarm"
	"github.com/oraclefarm/oraclefarm/master"
	"github.com/oraclefarm/oraclefarm/pool"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/worker/exec"
)

// byCount is an oracle for one item, with an answer for each number of pieces.
func byCount(answers ...proto.Answer) localfarm.Oracle {
	return func(_ context.Context, q proto.Question) (proto.Answer, error) {
		body, err := proto.Decode[exec.Question](q.Body)
		if err != nil {
			return proto.Answer{}, err
		}
		return answers[body.Parts[0].Count-1], nil
	}
}

func worth(value float64, saving ...float64) proto.Answer {
	return proto.Answer{Verdict: proto.Yes, Valued: true, Bound: value, Saving: saving}
}

// pieces has some equal pieces for as many slots.
func pieces(count int, value string) *Instance {
	return &Instance{
		Oracle: Oracle{Kind: "jobs", Monotone: new(true), Value: value},
		Slots:  []Slot{{Count: &count}}, Items: []Item{{Attributes: []byte(`{"a":1}`), Count: &count}},
	}
}

func wantContradiction(t *testing.T, result master.Result, err error, words ...string) {
	t.Helper()
	if err == nil || result.Status != master.Unknown || !math.IsInf(result.Bound, -1) {
		t.Fatalf("%s with the bound %g, %v; want a contradiction", result.Status, result.Bound, err)
	}
	for _, word := range words {
		if !strings.Contains(err.Error(), word) {
			t.Errorf("%q is not in: %v", word, err)
		}
	}
}

const (
	onePiece  = `{"slot":{},"items":[{"attributes":{"a":1},"count":1}]}`
	twoPieces = `{"slot":{},"items":[{"attributes":{"a":1},"count":2}]}`
)

func TestBrokenPromisesStopTheSolve(t *testing.T) {
	for _, c := range []struct {
		reason string
		oracle localfarm.Oracle
		shown  []string
	}{
		{"a value rises", byCount(worth(5), worth(3)), []string{onePiece + ": yes, value 5", twoPieces + ": yes, value 3"}},
		{"a value rises", byCount(proto.Answer{Bound: 5}, worth(3)), []string{onePiece + ": undecided, bound 5"}},
		{"savings allow", byCount(worth(4), worth(10, 5)), []string{twoPieces + ": yes, value 10, saving [5]"}},
		{"one load has two answers", byCount(worth(1), proto.Answer{Verdict: proto.No, Conflict: []int{1}}), []string{onePiece + ": no", onePiece + ": yes"}},
	} {
		in := pieces(2, valueSum)
		in.Slots[0].Cost = new(tenths(1000))
		result, err := solveWith(t, in, c.oracle, master.Options{})
		wantContradiction(t, result, err, append(c.shown, c.reason)...)
	}
}

func TestAContradictionWithThePoolFileIsNeverOptimal(t *testing.T) {
	path := filepath.Join(t.TempDir(), "answers.pool")
	solve := func(in *Instance, name string, oracle localfarm.Oracle) (master.Result, error) {
		kept, err := pool.Open(path)
		if err != nil {
			t.Fatal(err)
		}
		result, err := solveWith(t, in, oracle, master.Options{Pool: kept, Instance: name})
		if err := kept.Close(); err != nil {
			t.Fatal(err)
		}
		return result, err
	}
	if result, err := solve(pieces(1, valueSum), "one", byCount(worth(5))); err != nil || result.Objective != 6 {
		t.Fatal(result.Objective, err)
	}
	result, err := solve(pieces(2, valueSum), "two", byCount(worth(1), worth(3)))
	wantContradiction(t, result, err, onePiece+": yes, value 5", twoPieces+": yes, value 3")
	// Not even the optimum that the file has for the first instance stands.
	result, err = solve(pieces(1, valueSum), "one", byCount(worth(5)))
	wantContradiction(t, result, err, "in the pool file", onePiece, twoPieces)

	renewed := pieces(2, valueSum)
	renewed.Oracle.Version = "2"
	if result, err := solve(renewed, "renewed", byCount(worth(1), worth(3))); err != nil || result.Objective != 4 {
		t.Fatal(result.Objective, err)
	}
}

func TestAConflictWithinALoadThatFitsIsAContradiction(t *testing.T) {
	path, yes := filepath.Join(t.TempDir(), "answers.pool"), proto.Answer{Verdict: proto.Yes}
	if _, err := withPoolFile(t, path, pieces(2, ""), byCount(yes, yes)); err != nil {
		t.Fatal(err)
	}
	result, err := withPoolFile(t, path, pieces(3, ""), byCount(yes, yes, proto.Answer{Verdict: proto.No, Conflict: []int{1}}))
	wantContradiction(t, result, err, onePiece+": no", ": yes")
}

// A worker of the first release passes on a bound, but not that it is a value.
func TestAYesWithoutAValueIsNotWorthZero(t *testing.T) {
	for _, answer := range []proto.Answer{{Verdict: proto.Yes}, {Verdict: proto.Yes, Bound: 3}} {
		result, err := solveWith(t, pieces(2, valueMax), byCount(answer, answer), master.Options{})
		if err == nil || !strings.Contains(err.Error(), `no "value"`) || result.Status != master.Unknown {
			t.Errorf("%s, %v", result.Status, err)
		}
	}
}

func TestConflictsSaveQuestions(t *testing.T) {
	var asked [2]int64
	for seed := range uint64(5) {
		random := rand.New(rand.NewPCG(seed, 3))
		in := &Instance{Oracle: Oracle{Kind: "jobs", Monotone: new(true)}, Slots: []Slot{{Attributes: []byte(`{"opens":0}`)}}}
		for range 10 {
			release, length := random.IntN(8), 1+random.IntN(4)
			in.Items = append(in.Items, Item{Attributes: fmt.Appendf(nil, `{"release":%d,"length":%d,"deadline":%d}`, release, length, release+length+random.IntN(3))})
		}
		for k, conflicts := range []bool{false, true} {
			result, err := solveWith(t, in, appraiser{monotone: true, conflicts: conflicts}.solve, master.Options{Lockstep: true})
			if asked[k] += result.Stats.OracleCalls; err != nil || result.Status != master.Optimal {
				t.Fatal(result.Status, err)
			}
		}
	}
	if 3*asked[1] > 2*asked[0] {
		t.Errorf("%d questions with conflicts, and %d without", asked[1], asked[0])
	}
}
