package master_test

// Random small instances of every problem, each with an optimum that is found
// by enumeration and shares no code with the master.

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/problem/knapsack"
	"github.com/oraclefarm/oraclefarm/problem/packing"
	"github.com/oraclefarm/oraclefarm/problem/rect"
	"github.com/oraclefarm/oraclefarm/problem/schedule"
)

// maker returns an instance and its optimum, +Inf if it is infeasible.
type maker func(rng *rand.Rand) (problem.Instance, float64)

// assignments returns the best way to share n items among slots. cost gives the
// cost of a set, as a bit mask, in a slot, and join combines the slots' costs.
func assignments(n, slots int, cost func(slot, set int) float64, join func(a, b float64) float64) float64 {
	best := slices.Repeat([]float64{math.Inf(1)}, 1<<n)
	best[0] = 0
	for i := range slots {
		costs := make([]float64, 1<<n)
		for set := 1; set < 1<<n; set++ {
			costs[set] = cost(i, set)
		}
		for set := 1<<n - 1; set > 0; set-- {
			for part := set; part > 0; part = (part - 1) & set {
				best[set] = min(best[set], join(best[set&^part], costs[part]))
			}
		}
	}
	return best[1<<n-1]
}

func sum(a, b float64) float64 { return a + b }

// labels returns n numbers below kinds, so that many are equal.
func labels(rng *rand.Rand, n, kinds int) []int {
	out := make([]int, n)
	for k := range out {
		out[k] = rng.IntN(kinds)
	}
	return out
}

func pick[T any](from []T, set int) (picked []T) {
	for j, v := range from {
		if set>>j&1 == 1 {
			picked = append(picked, v)
		}
	}
	return picked
}

// table returns a rows × columns matrix whose entries depend only on the labels.
func table(rng *rand.Rand, rows, columns []int, least, most int) [][]problem.Decimal {
	entries := map[[2]int]problem.Decimal{}
	out := make([][]problem.Decimal, len(rows))
	for i, a := range rows {
		for _, b := range columns {
			if _, ok := entries[[2]int{a, b}]; !ok {
				entries[[2]int{a, b}] = problem.Decimal(least + rng.IntN(most-least+1))
			}
			out[i] = append(out[i], entries[[2]int{a, b}])
		}
	}
	return out
}

// makeSchedule mixes equal jobs, equal machines, jobs that are equal on one
// machine only, setups in a ring, and setups far from the triangle inequality.
func makeSchedule(rng *rand.Rand) (problem.Instance, float64) {
	n, in := 3+rng.IntN(5), &schedule.Instance{}
	jobs, ring, longest := labels(rng, n, 1+rng.IntN(n)), rng.IntN(6) == 0, 1+rng.IntN(40)
	for i := range 1 + rng.IntN(3) {
		if rng.IntN(4) == 0 {
			jobs = labels(rng, n, 2)
		}
		times, setup := table(rng, []int{0, 1}, jobs, 0, 9), table(rng, jobs, jobs, 0, longest)
		if ring {
			times = table(rng, []int{0, 1}, make([]int, n), 1, 9)
			for j := range n {
				for k := range n {
					setup[j][k] = problem.Decimal((k - j + n) % n * longest % 11)
				}
			}
		}
		if i > 0 && rng.IntN(2) == 0 {
			times, setup = [][]problem.Decimal{in.Processing[i-1], in.Initial[i-1]}, in.Setup[i-1]
		}
		in.Processing, in.Initial, in.Setup = append(in.Processing, times[0]), append(in.Initial, times[1]), append(in.Setup, setup)
	}
	known := map[[3]int]float64{}
	var span func(i, set, last int) float64
	span = func(i, set, last int) float64 {
		if value, ok := known[[3]int{i, set, last}]; ok || set == 0 {
			return value
		}
		best := math.Inf(1)
		for j := range n {
			if set>>j&1 == 0 {
				continue
			}
			setup := in.Initial[i][j]
			if last >= 0 {
				setup = in.Setup[i][last][j]
			}
			best = min(best, float64(setup+in.Processing[i][j])+span(i, set&^(1<<j), j))
		}
		known[[3]int{i, set, last}] = best
		return best
	}
	return in, assignments(n, len(in.Setup), func(i, set int) float64 { return span(i, set, -1) }, math.Max)
}

func makeKnapsack(rng *rand.Rand) (problem.Instance, float64) {
	items, slots := labels(rng, 3+rng.IntN(5), 4), labels(rng, 2+rng.IntN(3), 2)
	in := &knapsack.Instance{
		Capacity: table(rng, []int{0}, slots, 5, 16)[0], Weight: table(rng, slots, items, 1, 9), Cost: table(rng, slots, items, 0, 9),
	}
	return in, assignments(len(items), len(slots), func(i, set int) float64 {
		var weight, cost problem.Decimal
		for j := range items {
			weight, cost = weight+in.Weight[i][j]*problem.Decimal(set>>j&1), cost+in.Cost[i][j]*problem.Decimal(set>>j&1)
		}
		if weight > in.Capacity[i] {
			return math.Inf(1)
		}
		return float64(cost)
	}, sum)
}

// makeBins returns one or two types of bin, and a list of their copies.
func makeBins(rng *rand.Rand, pieces, least, most int) (types, copies []packing.Bin) {
	for range 1 + rng.IntN(2) {
		size := table(rng, []int{0}, []int{0, 1}, least, most)[0]
		bin, count := packing.Bin{Width: size[0], Height: size[1], Cost: new(problem.Decimal(2+rng.IntN(5)) / 2)}, pieces
		if rng.IntN(2) == 0 {
			count = 1 + rng.IntN(4)
			bin.Count = &count
		}
		types, copies = append(types, bin), append(copies, slices.Repeat([]packing.Bin{bin}, count)...)
	}
	return types, copies
}

// cheapestBins is the optimum of a packing problem, given what fits a bin.
func cheapestBins(pieces int, copies []packing.Bin, fits func(bin packing.Bin, set int) bool) float64 {
	type question struct {
		width, height problem.Decimal
		set           int
	}
	known := map[question]bool{}
	return assignments(pieces, len(copies), func(i, set int) float64 {
		q := question{copies[i].Width, copies[i].Height, set}
		if _, ok := known[q]; !ok {
			smaller := question{q.width, q.height, set & (set - 1)}
			known[q] = (smaller.set == 0 || known[smaller]) && fits(copies[i], set)
		}
		if !known[q] {
			return math.Inf(1)
		}
		return float64(*copies[i].Cost)
	}, sum)
}

func makeRect(rng *rand.Rand) (problem.Instance, float64) {
	in := &rect.Instance{Rotate: rng.IntN(3) == 0}
	var pieces []rect.Item
	for _, size := range table(rng, labels(rng, 3+rng.IntN(4), 3), []int{0, 1}, 2, 4) {
		item := rect.Item{Width: size[0], Height: size[1], Count: new(1 + rng.IntN(4)/3)}
		if len(pieces) < 7 {
			in.Items, pieces = append(in.Items, item), append(pieces, slices.Repeat([]rect.Item{item}, *item.Count)...)
		}
	}
	var copies []packing.Bin
	in.Bins, copies = makeBins(rng, len(pieces), 4, 7)
	return in, cheapestBins(len(pieces), copies, func(bin packing.Bin, set int) bool {
		return fitsGrid(pick(pieces, set), int(bin.Width), int(bin.Height), in.Rotate, 0)
	})
}

// fitsGrid tries every position of every piece on a board of 8 × 8 bits.
func fitsGrid(pieces []rect.Item, width, height int, rotate bool, taken uint64) bool {
	if len(pieces) == 0 {
		return true
	}
	shapes := [][2]int{{int(pieces[0].Width), int(pieces[0].Height)}}
	if rotate && pieces[0].Width != pieces[0].Height {
		shapes = append(shapes, [2]int{shapes[0][1], shapes[0][0]})
	}
	for _, shape := range shapes {
		block := (uint64(1)<<shape[0] - 1) * (0x0101010101010101 >> (64 - 8*shape[1]))
		for y := 0; y+shape[1] <= height; y++ {
			for x := 0; x+shape[0] <= width; x++ {
				if at := block << (8*y + x); at&taken == 0 && fitsGrid(pieces[1:], width, height, rotate, taken|at) {
					return true
				}
			}
		}
	}
	return false
}
