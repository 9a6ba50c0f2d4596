package fit

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/internal/portfolio/portfoliotest"
	"github.com/oraclefarm/oraclefarm/proto"
)

// leaves searches a tree that is a function of the seed, and notes its leaves.
func leaves(t *trail, seed uint64, found *[]uint64) {
	t.meter.Spend(1000)
	r := rand.New(rand.NewPCG(seed, 0))
	if t.depth > 2 && r.IntN(8) < t.depth {
		*found = append(*found, seed)
		return
	}
	for choice := t.first(0); choice < 5; choice++ {
		child := rand.NewPCG(seed, uint64(choice)).Uint64()
		if child%3 == 0 || !t.descend(choice) {
			continue
		}
		leaves(t, child, found)
		t.ascend()
	}
}

func TestSubtreesHoldEachLeafOnce(t *testing.T) {
	for seed := range uint64(100) {
		var whole, parts []uint64
		leaves(newTrail(subtree{}, effort.New(t.Context(), math.MaxInt64)), seed, &whole)
		r := rand.New(rand.NewPCG(seed, 5))
		for open := []subtree{{}}; len(open) > 0; {
			part := newTrail(open[0], effort.New(t.Context(), proto.Effort(r.IntN(30))))
			leaves(part, seed, &parts)
			if open = open[1:]; part.halted() {
				open = append(part.rest(1+r.IntN(9)), open...)
			}
		}
		if !slices.Equal(whole, parts) {
			t.Fatalf("seed %d: the whole has %d leaves, and the parts %d or another order", seed, len(whole), len(parts))
		}
	}
}

// split decides a question on a farm, with only the methods that keep accepts.
func (q question) split(t *testing.T, farm portfoliotest.Farm, keep func(proof int) bool) (proto.Verdict, proto.Effort) {
	t.Helper()
	prepared := NewQuestion(q.w, q.h, q.parts)
	answer, err := farm.Decide(t.Context(), func(ctx context.Context, job proto.Question) (proto.Answer, error) {
		split, err := proto.Decode[proto.Split](job.Body)
		if err != nil {
			return proto.Answer{}, err
		}
		result, err := prepared.Search(ctx, split, job.Effort)
		if err != nil {
			return proto.Answer{}, err
		}
		if result.Verdict == proto.Yes {
			q.checkPlaces(t, result.Places)
		}
		data, err := proto.Encode(slices.DeleteFunc(result.Rest, func(b proto.Branch) bool { return !keep(b.Proof) }))
		return proto.Answer{Verdict: result.Verdict, Work: result.Work, Data: data}, err
	}, proto.Raw{0})
	if err != nil {
		t.Fatalf("%v: %v", q, err)
	}
	return answer.Verdict, answer.Work
}

// checkSplit holds all the methods together, and each proof alone, to an answer.
func (q question) checkSplit(t *testing.T, r *rand.Rand, want proto.Verdict) {
	t.Helper()
	farm := portfoliotest.Farm{Slots: 1 + r.IntN(16), Effort: 1 << r.IntN(7), Jobs: 1e6, Seed: r.Uint64(), Faults: 0.15 * float64(r.IntN(2))}
	if got, _ := q.split(t, farm, func(int) bool { return true }); got != want {
		t.Fatalf("%v on %+v: got %d, want %d", q, farm, got, want)
	}
	side := 0
	if prepared := NewQuestion(q.w, q.h, q.parts); prepared.open() {
		side = r.IntN(prepared.axes())
	}
	if got, _ := q.split(t, farm, func(p int) bool { return p >= firstSweep && sweepOf(p).core == 0 && sweepOf(p).side == side }); got != want {
		t.Fatalf("%v on %+v: the sweep of side %d gives %d, want %d", q, farm, side, got, want)
	}
	if got, _ := q.split(t, farm, func(p int) bool { return p >= firstSweep && sweepOf(p).core > 0 }); got != want && got != proto.Undecided {
		t.Fatalf("%v on %+v: the cores give %d, want %d", q, farm, got, want)
	}
}

func TestTheSplitAgreesWithTheWhole(t *testing.T) {
	r, searched := rand.New(rand.NewPCG(6, 6)), map[proto.Verdict]int{}
	for searched[proto.Yes] < 40 || searched[proto.No] < 40 {
		q := randomQuestion(r, 16)
		if !NewQuestion(q.w, q.h, q.parts).open() {
			continue
		}
		if want, _, _ := Decide(t.Context(), q.w, q.h, q.parts, 2000); want != proto.Undecided && searched[want] < 40 {
			searched[want]++
			q.checkSplit(t, r, want)
		}
	}
}

// perfect cuts a bin into so many pieces, by straight cuts and by pinwheels.
func perfect(r *rand.Rand, side int64, pieces int) question {
	q := question{w: side - r.Int64N(side/3), h: side - r.Int64N(side/3)}
	q.parts = []Part{{Width: q.w, Height: q.h}}
	for len(q.parts) < pieces {
		slices.SortFunc(q.parts, func(a, b Part) int { return int(b.Width*b.Height - a.Width*a.Height) })
		w, h := q.parts[0].Width, q.parts[0].Height
		var cut [][2]int64
		switch {
		case min(w, h) >= 3 && (len(q.parts) == 1 || r.IntN(2) == 0):
			x, y := 1+r.Int64N(w-2), 1+r.Int64N(h-2)
			u, v := x+1+r.Int64N(w-x-1), y+1+r.Int64N(h-y-1)
			cut = [][2]int64{{u, y}, {w - u, v}, {w - x, h - v}, {x, h - y}, {u - x, v - y}}
		case w > h:
			x := 1 + r.Int64N(w-1)
			cut = [][2]int64{{x, h}, {w - x, h}}
		default:
			y := 1 + r.Int64N(h-1)
			cut = [][2]int64{{w, y}, {w, h - y}}
		}
		q.parts = q.parts[1:]
		for _, c := range cut {
			q.parts = append(q.parts, Part{Width: c[0], Height: c[1], Count: 1, Rotate: r.IntN(8) == 0})
		}
	}
	return q
}

func TestPerfectPackingsFitWhenSplit(t *testing.T) {
	r := rand.New(rand.NewPCG(7, 7))
	for range 60 {
		perfect(r, 40, 7+r.IntN(4)).stretched(3).checkSplit(t, r, proto.Yes)
	}
	for _, q := range secondPassQuestions() {
		want, _, _ := Decide(t.Context(), q.w, q.h, q.parts, math.MaxInt64)
		q.checkSplit(t, r, want)
	}
}
