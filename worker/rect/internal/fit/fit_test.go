package fit

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/oraclefarm/oraclefarm/internal/effort"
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

// stretched has the same answer with sizes that share a divisor.
func (q question) stretched(unit int64) question {
	big := question{w: q.w*unit + unit - 1, h: q.h * unit}
	for _, p := range q.parts {
		p.Width, p.Height = p.Width*unit, p.Height*unit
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
		m := effort.New(context.Background(), math.MaxInt64)
		along, across := newSweep(in, m).run(), newSweep(in.transposed(), m).run().from(1)
		check("the sweep along x", along.verdict, along.places(q.parts))
		check("the sweep along y", across.verdict, across.places(q.parts))
	}
}

func TestAgainstBruteForce(t *testing.T) {
	r, fitting := rand.New(rand.NewPCG(1, 1)), 0
	const trials = 400
	for range trials {
		q := randomQuestion(r, 8)
		fit := q.bruteForce()
		if fit {
			fitting++
		}
		q.checkAll(t, fit)
		q.stretched(77).checkAll(t, fit)
		q.magnified(r, []int64{101, 100_003, 99_999_999_999_973}[r.IntN(3)]).checkAll(t, fit)
	}
	if fitting < trials/5 || fitting > trials*4/5 {
		t.Errorf("%d of %d questions fit: too few of one answer", fitting, trials)
	}
}

// dissected cuts pieces out of a bin at random, smaller and smaller ones.
func dissected(r *rand.Rand, side int64) question {
	q := question{w: side - r.Int64N(side/3), h: side - r.Int64N(side/3)}
	rows, rotate := make([]uint64, q.h), r.IntN(4) == 0
	for tries := range 3000 {
		longest := max(2, side*int64(3000-tries)/3500)
		w, h := 1+r.Int64N(min(longest, q.w-1)), 1+r.Int64N(min(longest, q.h-1))
		x, y := r.Int64N(q.w-w+1), r.Int64N(q.h-h+1)
		mask := (uint64(1)<<w - 1) << x
		if w*h < longest || slices.ContainsFunc(rows[y:y+h], func(row uint64) bool { return row&mask != 0 }) {
			continue
		}
		for i := y; i < y+h; i++ {
			rows[i] |= mask
		}
		if rotate && r.IntN(2) == 0 {
			w, h = h, w
		}
		q.parts = append(q.parts, Part{Width: w, Height: h, Count: 1, Rotate: rotate})
	}
	return q
}

func TestDissectionsFit(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for range 150 {
		dissected(r, 13).checkAll(t, true)
	}
}

// In these the columns can be filled, but not eagerly in a way that can be stacked.
func secondPassQuestions() (questions []question) {
	for _, c := range []struct {
		w, h   int64
		rotate bool
		parts  [][3]int64
	}{
		{6, 8, false, [][3]int64{{3, 2, 1}, {2, 6, 1}, {3, 4, 1}, {1, 5, 1}, {3, 1, 1}, {1, 3, 1}, {1, 4, 1}}},
		{9, 9, true, [][3]int64{{4, 3, 1}, {3, 4, 3}, {1, 6, 2}, {2, 5, 1}, {5, 2, 1}}},
		{7, 11, false, [][3]int64{{4, 3, 2}, {2, 7, 1}, {3, 2, 1}, {1, 8, 2}, {4, 1, 1}, {2, 4, 1}}},
		{6, 9, false, [][3]int64{{4, 4, 1}, {3, 1, 1}, {2, 5, 1}, {3, 2, 1}, {1, 4, 2}, {1, 3, 1}, {1, 6, 1}}},
	} {
		q := question{w: c.w, h: c.h}
		for _, p := range c.parts {
			q.parts = append(q.parts, Part{Width: p[0], Height: p[1], Count: int(p[2]), Rotate: c.rotate})
		}
		questions = append(questions, q)
	}
	return questions
}

func TestSecondPass(t *testing.T) {
	for _, q := range secondPassQuestions() {
		q.checkAll(t, q.bruteForce())
		in, _ := newInstance(q.w, q.h, q.parts)
		s := newSweep(in, effort.New(t.Context(), math.MaxInt64))
		if s.run(); s.eager {
			t.Errorf("%v no longer needs the second pass", q)
		}
	}
}

// The oracle turns to these only for questions that are too large for brute force.
func TestLateRefutationsAreSound(t *testing.T) {
	r, byCores, byScales := rand.New(rand.NewPCG(3, 3)), 0, 0
	for range 300 {
		q, m := randomQuestion(r, 14), effort.New(t.Context(), math.MaxInt64)
		in, _ := newInstance(q.w, q.h, q.parts)
		fit := newSweep(in, m).run().verdict == proto.Yes
		widths, heights := in.scales(m)
		widths, heights = in.fitted(widths[:1], heights[:1], m)
		cores, scales := refuteCores(in, m).verdict == proto.No, in.exceeds(widths, heights, m)
		if fit && (cores || scales) {
			t.Fatalf("%v fits, but is refuted: by cores %v, by scales %v", q, cores, scales)
		}
		if cores {
			byCores++
		}
		if scales {
			byScales++
		}
	}
	if byCores == 0 || byScales == 0 {
		t.Errorf("cores refuted %d questions, and scales %d", byCores, byScales)
	}
}

func TestNogoodsAgainstMap(t *testing.T) {
	r, set, twin := rand.New(rand.NewPCG(4, 4)), nogoods{}, map[string]bool{}
	for range 5000 {
		key := []byte{byte(r.IntN(50)), byte(r.IntN(50)), 0}[:1+r.IntN(3)]
		if set.has(key) != twin[string(key)] {
			t.Fatalf("%v: the set says %v", key, set.has(key))
		}
		if !twin[string(key)] {
			set.add(key)
			twin[string(key)] = true
		}
	}
	huge := make([]byte, maxNogoodBytes)
	if set.add(huge); !set.has(huge) || set.entries != 1 {
		t.Errorf("a full set kept %d keys", set.entries)
	}
}
