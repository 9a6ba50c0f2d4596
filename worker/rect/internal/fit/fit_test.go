package fit

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/oraclefarm/oraclefarm/proto"
)

type question struct {
	w, h  int64
	parts []Part
}

// bruteForce visits the cells in order, and either starts a piece in a free cell
// or leaves it empty. The bin has at most 64 columns.
func (q question) bruteForce() bool {
	rows, left, spare := make([]uint64, q.h), make([]int, len(q.parts)), q.w*q.h
	for i, p := range q.parts {
		left[i], spare = p.Count, spare-p.Width*p.Height*int64(p.Count)
	}
	var visit func(cell, spare int64) bool
	try := func(cell, spare int64, part int, w, h int64) bool {
		x, y := cell%q.w, cell/q.w
		mask := (uint64(1)<<w - 1) << x
		if x+w > q.w || y+h > q.h || slices.ContainsFunc(rows[y:y+h], func(row uint64) bool { return row&mask != 0 }) {
			return false
		}
		flip := func() {
			for i := y; i < y+h; i++ {
				rows[i] ^= mask
			}
		}
		flip()
		left[part]--
		found := visit(cell+1, spare)
		left[part]++
		flip()
		return found
	}
	visit = func(cell, spare int64) bool {
		switch {
		case spare < 0:
			return false
		case cell == q.w*q.h:
			return true
		case rows[cell/q.w]>>(cell%q.w)&1 != 0:
			return visit(cell+1, spare)
		}
		for i, p := range q.parts {
			if left[i] > 0 && (try(cell, spare, i, p.Width, p.Height) || p.Rotate && try(cell, spare, i, p.Height, p.Width)) {
				return true
			}
		}
		return visit(cell+1, spare-1)
	}
	return visit(0, spare)
}

// randomQuestion nearly fills a bin with sides of up to side.
func randomQuestion(r *rand.Rand, side int64) question {
	q := question{w: side - r.Int64N(side/2), h: side - r.Int64N(side/2)}
	spare, rotation := q.w*q.h, r.IntN(3)
	for tries := 0; spare > q.w*q.h/10 && tries < 30; tries++ {
		p := Part{Width: 1 + r.Int64N(q.w*3/4), Height: 1 + r.Int64N(q.h*3/4), Count: 1 + r.IntN(3)*r.IntN(2), Rotate: r.IntN(2) < rotation}
		if area := p.Width * p.Height * int64(p.Count); area <= spare && p.Width*p.Height > 1 {
			q.parts, spare = append(q.parts, p), spare-area
		}
	}
	return q
}

// magnified has the same answer with sizes in an odd unit, where it turns on the
// last digit: pieces are a hair too large, and the bin a hair short of one more.
func (q question) magnified(r *rand.Rand, unit int64) question {
	big := question{w: (q.w + 1) * unit, h: (q.h + 1) * unit}
	for _, p := range q.parts {
		p.Width, p.Height = p.Width*unit+1+r.Int64N(2), p.Height*unit+1+r.Int64N(2)
		big.parts = append(big.parts, p)
	}
	return big
}

func (q question) checkPlaces(t *testing.T, places []Place) {
	t.Helper()
	var boxes [][4]int64
	for _, p := range q.parts {
		for range p.Count {
			at, w, h := places[len(boxes)], p.Width, p.Height
			if at.Rotated {
				w, h = h, w
			}
			if at.Rotated && !p.Rotate || at.X < 0 || at.Y < 0 || at.X+w > q.w || at.Y+h > q.h ||
				slices.ContainsFunc(boxes, func(b [4]int64) bool { return at.X < b[2] && b[0] < at.X+w && at.Y < b[3] && b[1] < at.Y+h }) {
				t.Fatalf("%v: piece %d of %v is misplaced", q, len(boxes), places)
			}
			boxes = append(boxes, [4]int64{at.X, at.Y, at.X + w, at.Y + h})
		}
	}
}

// checkAll holds the oracle, and each complete search on its own, to an answer.
func (q question) checkAll(t *testing.T, fit bool) {
	t.Helper()
	check := func(method string, verdict proto.Verdict, places []Place) {
		t.Helper()
		if verdict == proto.Undecided || (verdict == proto.Yes) != fit {
			t.Fatalf("%v: %s gives verdict %d, but fitting is %v", q, method, verdict, fit)
		}
		if fit {
			q.checkPlaces(t, places)
		}
	}
	verdict, places, _ := Decide(context.Background(), q.w, q.h, q.parts, math.MaxInt64)
	check("the oracle", verdict, places)
	if in, ok := newInstance(q.w, q.h, q.parts); ok && len(in.kinds) > 0 {
		m := rootMeter(context.Background(), math.MaxInt64)
		along, across := newSweep(in, m).run(), newSweep(in.transposed(), m).run().transposed()
		check("the sweep along x", along.verdict, along.places(q.parts))
		check("the sweep along y", across.verdict, across.places(q.parts))
	}
}

func TestAgainstBruteForce(t *testing.T) {
	r, fitting := rand.New(rand.NewPCG(1, 1)), 0
	const trials = 600
	for range trials {
		q := randomQuestion(r, 8)
		fit := q.bruteForce()
		if fit {
			fitting++
		}
		q.checkAll(t, fit)
		q.magnified(r, []int64{101, 100_003, 99_999_999_999_973}[r.IntN(3)]).checkAll(t, fit)
	}
	if fitting < trials/5 || fitting > trials*4/5 {
		t.Errorf("%d of %d questions fit: too few of one answer", fitting, trials)
	}
}
