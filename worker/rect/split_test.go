package rect

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"sync"
	"testing"

	"github.com/oraclefarm/oraclefarm/internal/portfolio/portfoliotest"
	"github.com/oraclefarm/oraclefarm/proto"
)

func splitJob(t testing.TB, q Question, branch proto.Branch, effort proto.Effort) proto.Question {
	t.Helper()
	body, err := proto.Encode(proto.Split{Question: encode(t, q), Branch: branch, Seed: 1, Ways: 3})
	if err != nil {
		t.Fatal(err)
	}
	return proto.Question{ID: 7, Effort: effort, Body: body}
}

// branchesAfter returns what a job leaves.
func branchesAfter(t testing.TB, q Question, branch proto.Branch) []proto.Branch {
	t.Helper()
	job := splitJob(t, q, branch, 300)
	answer, err := Split(t.Context(), job)
	if again, _ := Split(t.Context(), job); err != nil || answer.ID != job.ID || !reflect.DeepEqual(answer, again) {
		t.Fatalf("got %+v, %v, and then %+v", answer, err, again)
	}
	rest, err := proto.Decode[[]proto.Branch](answer.Data)
	if err != nil {
		t.Fatal(err)
	}
	return rest
}

func TestSplitDecidesConsecutiveSquares(t *testing.T) {
	for side, want := range map[int64]proto.Verdict{36: proto.Yes, 35: proto.No} {
		farm := portfoliotest.Farm{Slots: 8, Effort: 200, Jobs: 1e5, Faults: 0.1}
		answer, err := farm.Decide(t.Context(), Split, encode(t, squares(15, side)))
		if err != nil || answer.Verdict != want || (len(answer.Witness) == 15) != (want == proto.Yes) {
			t.Errorf("side %d: got %+v, %v", side, answer, err)
		}
	}
}

// The jobs of a question share its presolved form.
func TestJobsRunAtOnce(t *testing.T) {
	var group sync.WaitGroup
	for _, branch := range slices.Repeat(branchesAfter(t, hard(), proto.Branch{}), 2) {
		job := splitJob(t, hard(), branch, 300)
		want, _ := Split(t.Context(), job)
		group.Go(func() {
			if got, err := Split(t.Context(), job); err != nil || !reflect.DeepEqual(got, want) {
				t.Errorf("proof %d: got %+v, %v; alone %+v", branch.Proof, got, err, want)
			}
		})
	}
	group.Wait()
}

func TestSplitRefusesForeignBranches(t *testing.T) {
	for _, branch := range []proto.Branch{
		{Proof: -99}, {Proof: math.MaxInt},
		{Proof: 2, State: []byte{99, 0}}, {Proof: 2, State: []byte{1, 0x80}}, {Proof: 2, State: []byte{1, 2, 0}},
		{Proof: -1, State: []byte{1, 0, 0, 0}},
		{Proof: -2, State: []byte{1, 0, 0}}, {Proof: -2, State: []byte{1, 0, 4, 1, 1, 0}}, {Proof: -2, State: []byte{1, 0, 4, 1, 0, 127}},
	} {
		if answer, err := Split(t.Context(), splitJob(t, hard(), branch, 100)); err == nil || answer.Verdict != proto.Undecided {
			t.Errorf("%+v: got %+v", branch, answer)
		}
	}
}

func TestSplitIsCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, branch := range branchesAfter(t, hard(), proto.Branch{}) {
		if answer, err := Split(ctx, splitJob(t, hard(), branch, math.MaxInt64)); !errors.Is(err, context.Canceled) || answer.Data != nil {
			t.Errorf("proof %d: got %+v, %v", branch.Proof, answer, err)
		}
	}
}

func FuzzSplit(f *testing.F) {
	q := squares(21, 58)
	body := []byte(encode(f, q))
	for _, first := range branchesAfter(f, q, proto.Branch{}) {
		for _, branch := range append(branchesAfter(f, q, first), first) {
			f.Add(body, branch.Proof, branch.State, 2)
		}
	}
	f.Fuzz(func(t *testing.T, question []byte, proof int, state []byte, ways int) {
		body, err := proto.Encode(proto.Split{Question: question, Branch: proto.Branch{Proof: proof, State: state}, Ways: ways})
		if err != nil {
			t.Skip()
		}
		answer, err := Split(t.Context(), proto.Question{Effort: 200, Body: body})
		if err != nil && answer.Verdict != proto.Undecided || answer.Verdict != proto.Yes && answer.Witness != nil {
			t.Errorf("got %+v, %v", answer, err)
		}
	})
}
