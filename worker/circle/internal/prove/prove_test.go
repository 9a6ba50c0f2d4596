package prove

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/worker/circle/internal/place"
	"github.com/oraclefarm/oraclefarm/worker/circle/internal/scene"
)

const ample = 5_000_000

// draw returns a random question as a function of the scale of its radii, and
// the scale at which the largest circle alone fills the bin. Many have equal
// circles or a square bin. Half are of spheres, and have fewer.
func draw(random *rand.Rand, n int) (at func(scale float64) []scene.Circle, top float64) {
	height := []float64{1, 0.3 + 0.7*random.Float64()}[random.IntN(2)]
	spacing := []float64{0, 0, 0.03}[random.IntN(3)]
	sizes := []float64{1, 1 - 0.3*random.Float64(), 1 - 0.7*random.Float64()}[:1+random.IntN(3)]
	sides := []float64{1, height}
	if random.IntN(2) == 0 {
		sides, n = append(sides, []float64{1, height, 0.3 + 0.7*random.Float64()}[random.IntN(3)]), min(n, 5)
	}
	radii := make([]float64, n)
	for i := range radii {
		radii[i] = sizes[random.IntN(len(sizes))]
	}
	return func(scale float64) []scene.Circle {
		scaled := slices.Clone(radii)
		for i := range scaled {
			scaled[i] *= scale
		}
		return scene.New(sides, spacing, scaled).Circles
	}, slices.Min(sides) / 2 / slices.Max(radii)
}

func overlap(circles []scene.Circle, x []float64) float64 {
	worst, n := 0.0, circles[0].Axes
	for i, c := range circles {
		for axis := range n {
			worst = max(worst, math.Abs(x[n*i+axis])-c.Room[axis])
		}
		for j, d := range circles[:i] {
			worst = max(worst, c.Reach+d.Reach-floats.Distance(x[n*i:][:n], x[n*j:][:n], 2))
		}
	}
	return worst
}

func run(t *testing.T, circles []scene.Circle) Outcome {
	t.Helper()
	meter := effort.New(t.Context(), ample)
	outcome, layout := New(circles, Position{}, meter).Run(meter.Out)
	if outcome == Open || outcome == Paused || outcome == Found && !(overlap(circles, layout) <= scene.Accept) {
		t.Fatalf("%v: outcome %d with %v", circles, outcome, layout)
	}
	return outcome
}

// runArcs uses the last stage alone, on the whole bin.
func runArcs(t *testing.T, circles []scene.Circle) Outcome {
	t.Helper()
	meter := effort.New(t.Context(), ample)
	s := arcs{program: program{meter: meter, axes: circles[0].Axes}, walk: walk{stop: meter.Out}}
	boxes, need := make([]box, len(circles)), make([][]float64, len(circles))
	for i, c := range circles {
		boxes[i] = box{scene.Point{-c.Room[0], -c.Room[1], -c.Room[2]}, c.Room}
		for _, d := range circles {
			need[i] = append(need[i], c.Reach+d.Reach-scene.Slack)
		}
	}
	return s.run(boxes, need)
}

// bisect is the obvious twin: it halves the longest range of any coordinate, and
// drops the ranges in which some pair is always too close.
func bisect(circles []scene.Circle, lo, hi []float64, steps *int) Outcome {
	middle, longest := make([]float64, len(lo)), 0
	for k := range lo {
		if middle[k] = (lo[k] + hi[k]) / 2; hi[k]-lo[k] > hi[longest]-lo[longest] {
			longest = k
		}
	}
	far := func(a, b int) float64 { return max(hi[a]-lo[b], hi[b]-lo[a]) }
	for i, c := range circles {
		for j, d := range circles[:i] {
			farthest := 0.0
			for axis := range c.Axes {
				farthest = math.Hypot(farthest, far(c.Axes*i+axis, c.Axes*j+axis))
			}
			if farthest < c.Reach+d.Reach {
				return Refuted
			}
		}
	}
	if overlap(circles, middle) == 0 {
		return Found
	}
	if *steps--; *steps < 0 {
		return Open
	}
	upperLo, lowerHi := slices.Clone(lo), slices.Clone(hi)
	upperLo[longest], lowerHi[longest] = middle[longest], middle[longest]
	if outcome := bisect(circles, lo, lowerHi, steps); outcome != Refuted {
		return outcome
	}
	return bisect(circles, upperLo, hi, steps)
}

func TestAgainstBisection(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var seen [3]int
	for range 200 {
		at, top := draw(random, 2+random.IntN(3))
		circles := at(top * (0.3 + 0.5*random.Float64()))
		var lo, hi []float64
		for _, c := range circles {
			for _, room := range c.Room[:c.Axes] {
				lo, hi = append(lo, -room), append(hi, room)
			}
		}
		steps := 2000
		want := bisect(circles, lo, hi, &steps)
		if seen[want]++; want != Open && run(t, circles) != want {
			t.Fatalf("%v: bisection gives %d", circles, want)
		}
	}
	if seen[Found] < 30 || seen[Refuted] < 30 {
		t.Errorf("the twin decided too few: %v", seen)
	}
}

// Just past the scale at which the proof starts to refute, neither of two other
// methods may find a layout.
func TestNoLayoutLiesBeyondTheFirstRefutation(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for range 60 {
		at, refuted := draw(random, 3+random.IntN(4))
		if run(t, at(refuted)) == Found {
			continue
		}
		found := 0.0
		for range 20 {
			if middle := (found + refuted) / 2; run(t, at(middle)) == Found {
				found = middle
			} else {
				refuted = middle
			}
		}
		below, beyond := at(found*(1-1e-6)), at(refuted*(1+1e-6))
		meter := effort.New(t.Context(), 1000)
		for search := place.New(beyond, meter, 1); !meter.Out(); {
			if layout := search.Hop(); layout != nil {
				t.Fatalf("%v was refuted, but has the layout %v", beyond, layout)
			}
		}
		if len(below)*below[0].Axes <= 9 && (runArcs(t, below) != Found || runArcs(t, beyond) != Refuted) {
			t.Fatalf("%v: the arcs alone put the threshold elsewhere", below)
		}
	}
}

func randomBox(random *rand.Rand) box {
	lo := scene.Point{2*random.Float64() - 1.5, 2*random.Float64() - 1.5}
	return box{lo, scene.Point{lo[0] + random.Float64(), lo[1] + random.Float64()}}
}

// sample returns a point of the box, often on its edge.
func sample(random *rand.Rand, b box) (p scene.Point) {
	for axis := range p {
		p[axis] = min(max(b.lo[axis]+(2*random.Float64()-0.5)*b.size()[axis], b.lo[axis]), b.hi[axis])
	}
	return p
}

func TestBoxesAndChordsKeepEveryValidPoint(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	for range 2000 {
		a, b := randomBox(random), randomBox(random)
		p, q := sample(random, a), sample(random, b)
		offset := scene.Point{q[0] - p[0], q[1] - p[1]}
		distance := math.Sqrt(offset.Dot(offset))
		span := b.minus(&a)
		if normal, least := span.chord(distance); normal.Dot(offset) < least {
			t.Fatalf("the chord of %v cuts off %v", span, offset)
		}
		if _, left := b.avoid(&a, distance); !left || q[0] < b.lo[0] || q[1] < b.lo[1] || q[0] > b.hi[0] || q[1] > b.hi[1] {
			t.Fatalf("avoiding %v lost %v", a, q)
		}
	}
}

func TestBoxesAndLidsKeepEveryValidPoint(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 5))
	for range 5000 {
		a, b := randomBox(random), randomBox(random)
		for _, solid := range []*box{&a, &b} {
			other := randomBox(random)
			solid.lo[2], solid.hi[2] = other.lo[0], other.hi[0]
		}
		p, q := sample(random, a), sample(random, b)
		offset, span := scene.Point{q[0] - p[0], q[1] - p[1], q[2] - p[2]}, b.minus(&a)
		patch := pair{need: math.Sqrt(offset.Dot(offset)), from: span.lo, to: span.hi}
		for range 12 {
			branch := patch.splitPatch(offset, 1)[0]
			for _, r := range []row{patch.lid(), branch.chord, branch.side} {
				if r.normal.Dot(offset) < r.offset {
					t.Fatalf("%+v, of the patch %+v, cuts off %v", r, patch, offset)
				}
			}
			patch = branch.pair
		}
		_, left := b.avoidInSpace(&a, patch.need)
		for axis := range q {
			if !left || q[axis] < b.lo[axis] || q[axis] > b.hi[axis] {
				t.Fatalf("avoiding %v lost %v", a, q)
			}
		}
	}
}

func TestEachOrbitOfCellsIsKeptOnce(t *testing.T) {
	// Two marks make so many patterns, up to turns and mirrors.
	for _, c := range []struct {
		room            scene.Point
		axes            int
		need            float64
		cells, patterns int
	}{
		{scene.Point{0.4, 0.4}, 2, 0.4, 9, 8},
		{scene.Point{0.4, 0.4, 0.4}, 3, 0.7, 8, 3},
		{scene.Point{0.4, 0.3, 0.3}, 3, 0.6, 8, 5},
		{scene.Point{0.4, 0.35, 0.3}, 3, 0.62, 8, 7},
	} {
		circle := scene.Circle{Room: c.room, Axes: c.axes}
		g, kept := newGrid(circle, c.need), 0
		for a := range g.cells {
			for b := a + 1; b < len(g.cells); b++ {
				if g.stabiliser([]int{a, b}, mirrorsOf([]scene.Circle{circle})) != 0 {
					kept++
				}
			}
		}
		if len(g.cells) != c.cells || kept != c.patterns {
			t.Errorf("%+v: %d cells, %d pairs kept", c, len(g.cells), kept)
		}
	}
}

// inParts runs a search that pauses every few nodes, and divides what is left. With
// the given chance a job finds that a node of its path branches in another way.
func inParts(t *testing.T, circles []scene.Circle, random *rand.Rand, ways int, altered float64) (outcome Outcome, nodes int) {
	t.Helper()
	for open := []Position{{}}; len(open) > 0; {
		from, steps := open[len(open)-1], random.IntN(20)
		if err := from.Validate(len(circles)); err != nil {
			t.Fatal(err)
		}
		if len(from.Path) > 0 && random.Float64() < altered {
			// Whatever else such a step says must count for nothing.
			step := &from.Path[len(from.Path)-1-random.IntN(min(len(from.Path), 3))]
			step.Mark, step.Next = step.Mark+1, step.End-1
			// Each repeats some jobs, so at a steady rate they need never end.
			altered *= 0.9
		}
		s := New(circles, from, effort.New(t.Context(), ample))
		outcome, _ := s.Run(func() bool { steps--; nodes++; return steps < 0 })
		switch open = open[:len(open)-1]; outcome {
		case Paused:
			open = append(open, s.Rest(ways)...)
		case Found, Open:
			return outcome, nodes
		}
	}
	return Refuted, nodes
}

func TestPartsMakeUpTheWhole(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 4))
	for range 40 {
		at, refuted := draw(random, 3+random.IntN(3))
		found := 0.0
		for range 16 {
			if middle := (found + refuted) / 2; run(t, at(middle)) == Found {
				found = middle
			} else {
				refuted = middle
			}
		}
		for _, circles := range [][]scene.Circle{at(found), at(refuted)} {
			whole := 0
			want, _ := New(circles, Position{}, effort.New(t.Context(), ample)).Run(func() bool { whole++; return false })
			if got, nodes := inParts(t, circles, random, 1, 0); got != want || nodes != whole {
				t.Fatalf("%v: %d after %d nodes with pauses, and %d after %d without", circles, got, nodes, want, whole)
			}
			if got, _ := inParts(t, circles, random, 1+random.IntN(30), 0.05); got != want {
				t.Fatalf("%v: the parts give %d, and the whole %d", circles, got, want)
			}
		}
	}
}
