package rect

import (
	"bytes"
	"context"
	"errors"
	"math"
	"reflect"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/oraclefarm/oraclefarm/proto"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func encode(t testing.TB, q Question) proto.Raw {
	t.Helper()
	body, err := proto.Encode(q)
	if err != nil {
		t.Fatal(err)
	}
	return body
}

func pinwheel() Question {
	return Question{Width: 5, Height: 5, Parts: []Part{{Width: 3, Height: 2, Count: 4, Rotate: true}, {Width: 1, Height: 1, Count: 1}}}
}

// squares asks for the squares of sides 1 to n in a square.
func squares(n, side int64) Question {
	q := Question{Width: side, Height: side}
	for i := range n {
		q.Parts = append(q.Parts, Part{Width: i + 1, Height: i + 1, Count: 1})
	}
	return q
}

func TestWireForm(t *testing.T) {
	want := []byte{0x93, 5, 5, 0x92, 0x94, 3, 2, 4, 0xc3, 0x94, 1, 1, 1, 0xc2}
	if got := encode(t, pinwheel()); !bytes.Equal(got, want) {
		t.Errorf("got % x", got)
	}
}

func TestWitnessFollowsTheParts(t *testing.T) {
	answer, err := Solve(t.Context(), proto.Question{ID: 7, Effort: 1000, Body: encode(t, pinwheel())})
	if err != nil || answer.ID != 7 || answer.Verdict != proto.Yes || len(answer.Witness) != 5 {
		t.Fatalf("got %+v, %v", answer, err)
	}
	turned := 0.0
	for _, row := range answer.Witness {
		turned += row[2]
	}
	if turned != 2 || !reflect.DeepEqual(answer.Witness[4], []float64{2, 2, 0}) {
		t.Errorf("%v is no pinwheel", answer.Witness)
	}
}

// The least sides are sequence A005842 of the OEIS.
func TestConsecutiveSquares(t *testing.T) {
	for i, side := range []int64{1, 3, 5, 7, 9, 11, 13, 15, 18, 21, 24, 27, 30, 33, 36} {
		for side, want := range map[int64]proto.Verdict{side: proto.Yes, side - 1: proto.No} {
			answer, err := Solve(t.Context(), proto.Question{Effort: 1e7, Body: encode(t, squares(int64(i+1), side))})
			if side > 0 && (err != nil || answer.Verdict != want) {
				t.Errorf("%d squares in %d: got %d, %v", i+1, side, answer.Verdict, err)
			}
		}
	}
}

func TestManyPieces(t *testing.T) {
	for count, want := range map[int]proto.Verdict{142 * 90: proto.Yes, 142*90 + 1: proto.No} {
		q := Question{Width: 1000, Height: 1000, Parts: []Part{{Width: 7, Height: 11, Count: count}}}
		if answer, err := Solve(t.Context(), proto.Question{Effort: 20_000, Body: encode(t, q)}); err != nil || answer.Verdict != want {
			t.Errorf("%d pieces: got %d, %v", count, answer.Verdict, err)
		}
	}
}

// hard has a hair of room to spare, and no short proof either way.
func hard() Question { return squares(40, 149) }

func TestEffortIsRespectedAndRepeatable(t *testing.T) {
	for _, effort := range []proto.Effort{math.MinInt64, 0, 1, 30, 5000} {
		q := proto.Question{Effort: effort, Body: encode(t, hard())}
		if answer, err := Solve(t.Context(), q); err != nil || answer.Verdict != proto.Undecided || answer.Work != max(effort, 0) {
			t.Errorf("effort %d: got %+v, %v", effort, answer, err)
		}
	}
	q := proto.Question{Effort: 1e7, Body: encode(t, squares(15, 36))}
	first, _ := Solve(t.Context(), q)
	if again, _ := Solve(t.Context(), q); !reflect.DeepEqual(first, again) {
		t.Errorf("got %v, then %v", first, again)
	}
}

func TestCancel(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), 10*time.Millisecond)
	defer cancel()
	answer, err := Solve(ctx, proto.Question{Effort: math.MaxInt64, Body: encode(t, hard())})
	if answer.Verdict != proto.Undecided || !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %+v, %v", answer, err)
	}
}

func TestBadQuestions(t *testing.T) {
	for i, spoil := range []func(*Question){
		func(q *Question) { q.Width = 0 },
		func(q *Question) { q.Height = math.MaxInt64 },
		func(q *Question) { q.Parts[0].Width = -1 },
		func(q *Question) { q.Parts[0].Count = -1 },
		func(q *Question) { q.Parts[1].Count = math.MaxInt },
	} {
		q := pinwheel()
		spoil(&q)
		if answer, err := Solve(t.Context(), proto.Question{Effort: 1000, Body: encode(t, q)}); err == nil || answer.Verdict != proto.Undecided {
			t.Errorf("case %d: got %+v", i, answer)
		}
	}
}

func FuzzSolve(f *testing.F) {
	f.Add([]byte(encode(f, pinwheel())))
	f.Add([]byte(encode(f, squares(12, 26))))
	f.Fuzz(func(t *testing.T, body []byte) {
		answer, err := Solve(t.Context(), proto.Question{Effort: 500, Body: body})
		if err != nil && answer.Verdict != proto.Undecided || answer.Verdict != proto.Yes && answer.Witness != nil {
			t.Errorf("got %+v, %v", answer, err)
		}
	})
}

func BenchmarkSolve(b *testing.B) {
	for name, q := range map[string]Question{"fits": squares(15, 36), "does not fit": squares(12, 26)} {
		question := proto.Question{Effort: 1e7, Body: encode(b, q)}
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if _, err := Solve(b.Context(), question); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
