package scale

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// randomAxis has sizes at and next to simple fractions of the capacity.
func randomAxis(r *rand.Rand) Axis {
	unit := []int64{1, 1, 9, 1001, 1 << 45}[r.IntN(5)]
	steps := 2 + r.Int64N(30)
	a := Axis{Capacity: steps * unit}
	for range 1 + r.IntN(5) {
		size := (1+r.Int64N(1+r.Int64N(steps)))*unit + r.Int64N(3) - 1
		a.Sizes, a.Counts = append(a.Sizes, min(max(size, 1), a.Capacity)), append(a.Counts, 1+r.IntN(4))
	}
	return a
}

// totals returns the total size of every set of pieces, in a fixed order.
func totals(sizes []int64, counts []int) []int64 {
	all := []int64{0}
	for i, size := range sizes {
		for _, total := range all {
			for n := 1; n <= counts[i]; n++ {
				all = append(all, total+int64(n)*size)
			}
		}
	}
	return all
}

func TestScalesKeepEverySetThatFits(t *testing.T) {
	r := rand.New(rand.NewPCG(6, 6))
	for range 1000 {
		a := randomAxis(r)
		lengths := totals(a.Sizes, a.Counts)
		scales := a.Scales(r.IntN(20))
		if s, _, ok := a.Fitted(scales[r.IntN(len(scales))]); ok {
			scales = append(scales, s)
		}
		for _, s := range scales {
			if s.Capacity < 1 || s.Capacity > maxCapacity || slices.Min(s.Sizes) < 0 {
				t.Fatalf("%v: %v is out of range", a, s)
			}
			for set, total := range totals(s.Sizes, a.Counts) {
				if lengths[set] <= a.Capacity && total > s.Capacity {
					t.Fatalf("%v: %v loses set %d", a, s, set)
				}
			}
		}
	}
}

func TestLiftKeepsTheSetsThatFit(t *testing.T) {
	r := rand.New(rand.NewPCG(7, 7))
	for range 3000 {
		a := randomAxis(r)
		lifted := Axis{Capacity: a.Capacity, Sizes: slices.Clone(a.Sizes), Counts: a.Counts}
		lifted.Lift()
		for i, size := range a.Sizes {
			if lifted.Sizes[i] < size || lifted.Capacity > a.Capacity {
				t.Fatalf("%v shrinks to %v", a, lifted)
			}
		}
		lengths := totals(a.Sizes, a.Counts)
		for set, total := range totals(lifted.Sizes, a.Counts) {
			if (lengths[set] <= a.Capacity) != (total <= lifted.Capacity) {
				t.Fatalf("%v: %v changes set %d", a, lifted, set)
			}
		}
	}
}

func TestLiftTakesTheUnusableRoom(t *testing.T) {
	a := Axis{Capacity: 100, Sizes: []int64{80, 55, 31}, Counts: []int{1, 1, 5}}
	if a.Lift(); a.Capacity != 93 || !slices.Equal(a.Sizes, []int64{93, 62, 31}) {
		t.Errorf("got %v", a)
	}
}

func TestFittedBeatsTheOtherScales(t *testing.T) {
	r := rand.New(rand.NewPCG(8, 8))
	for range 500 {
		a, across := Axis{Capacity: 10 + r.Int64N(200)}, Scale{Capacity: 50}
		for _, size := range r.Perm(int(a.Capacity))[:1+r.IntN(10)] {
			a.Sizes, a.Counts = append(a.Sizes, int64(size+1)), append(a.Counts, 1+r.IntN(4))
			across.Sizes = append(across.Sizes, 1+r.Int64N(50))
		}
		area := func(s Scale) (area float64) {
			for i, size := range s.Sizes {
				area += float64(size*across.Sizes[i]) * float64(a.Counts[i]) / float64(s.Capacity)
			}
			return area
		}
		fitted, _, _ := a.Fitted(across)
		for _, s := range a.Scales(20) {
			if !(area(fitted) >= 0.999*area(s)) {
				t.Fatalf("%v: %v gives %v, but %v gives %v", a, fitted, area(fitted), s, area(s))
			}
		}
	}
}
