package scale

// The best scale for one axis, given the other (Caprara and Monaci). Cut each
// piece into as many bars as it is thick. The dual of the cutting stock LP for
// those bars is a scale, and no scale gives the pieces more area.
//
// The LP is solved roughly, in floats, by a dense revised simplex that prices by
// a knapsack. Validity does not rest on it: the duals are rounded to integers, and
// the capacity is then the exact optimum of the knapsack.

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// longestAxis is the capacity down to which longer axes are coarsened. One more
	// than it has many divisors, so that halves, thirds and so on stay sharp.
	longestAxis = 419
	// maxLengths is the most rows of the LP.
	maxLengths = 128
	// pivotsPerRow and maxFittingSteps end a simplex that stalls.
	pivotsPerRow    = 12
	maxFittingSteps = 4_000_000
	// lpTolerance is what counts as zero in the LP.
	lpTolerance = 1e-7
	// dualSteps is what a dual value of 1 is rounded to. It has many divisors, and
	// is at most maxCapacity.
	dualSteps = 720_720
)

// Fitted returns a scale that gives the pieces about the most area, given a scale
// for their other axis, and the steps that it took, which are a few million at
// most. It returns false if there are too many different lengths.
func (a Axis) Fitted(across Scale) (s Scale, steps int, ok bool) {
	k, rowOf := newKnapsack(a)
	thickness := func(i int) float64 { return float64(across.Sizes[i]) * float64(a.Counts[i]) }
	total := 0.0
	for i := range a.Sizes {
		total += thickness(i)
	}
	if len(k.lengths) == 0 || len(k.lengths) > maxLengths || total == 0 {
		return Scale{}, len(a.Sizes), false
	}
	// A little demand for every length breaks ties, and leaves none without a size.
	demand := make([]float64, len(k.lengths))
	for row := range demand {
		demand[row] = 1e-4 * (1 + float64(row)/maxLengths)
	}
	for i, row := range rowOf {
		if row >= 0 {
			demand[row] += thickness(i) / total * float64(len(demand))
		}
	}
	duals := cuttingStockDuals(k, demand)
	for row, dual := range duals {
		duals[row] = 0
		if dual > 0 {
			duals[row] = math.Floor(min(dual, 1)*dualSteps + 0.001)
		}
	}
	s = Scale{Capacity: max(1, int64(k.solve(duals, make([]float64, len(duals))))), Sizes: make([]int64, len(a.Sizes))}
	for i, row := range rowOf {
		if row >= 0 {
			s.Sizes[i] = int64(duals[row])
		}
	}
	return s.coarsened(), k.steps, true
}

// knapsack holds the distinct lengths of an axis, with how many of each fit.
type knapsack struct {
	capacity int
	lengths  []int
	counts   []int
	// lots splits the counts into powers of two, each taken whole or not at all.
	lots []lot
	// best[l][room] is the most value that the first l lots give.
	best  []float64
	steps int
}

type lot struct{ row, count int }

// newKnapsack also returns the row of each size, or -1 if it is coarsened to 0.
func newKnapsack(a Axis) (*knapsack, []int) {
	k := &knapsack{capacity: int(min(a.Capacity, longestAxis))}
	rowOf, rowOfLength := make([]int, len(a.Sizes)), slices.Repeat([]int{-1}, k.capacity+1)
	for i, size := range a.Sizes {
		if a.Capacity > longestAxis {
			// Each length falls strictly below its share of longestAxis+1, and so do sums.
			size = (size*(longestAxis+1) - 1) / a.Capacity
		}
		if size > 0 && rowOfLength[size] < 0 {
			rowOfLength[size] = len(k.lengths)
			k.lengths, k.counts = append(k.lengths, int(size)), append(k.counts, 0)
		}
		if rowOf[i] = rowOfLength[size]; size > 0 {
			k.counts[rowOf[i]] = min(k.counts[rowOf[i]]+a.Counts[i], k.capacity/int(size))
		}
	}
	for row, left := range k.counts {
		for count := 1; left > 0; count *= 2 {
			count = min(count, left)
			k.lots, left = append(k.lots, lot{row, count}), left-count
		}
	}
	return k, rowOf
}

// solve returns the most value that fits, and writes its counts to pattern.
func (k *knapsack) solve(value, pattern []float64) float64 {
	width := k.capacity + 1
	if k.best == nil {
		k.best = make([]float64, (len(k.lots)+1)*width)
	}
	for l, lot := range k.lots {
		before, after := k.best[l*width:][:width], k.best[(l+1)*width:][:width]
		length, gain := lot.count*k.lengths[lot.row], float64(lot.count)*value[lot.row]
		copy(after, before)
		if gain <= 0 {
			continue
		}
		for room, best := range before[:width-length] {
			if best+gain > after[room+length] {
				after[room+length] = best + gain
			}
		}
		k.steps += width - length
	}
	clear(pattern)
	room := k.capacity
	for l, lot := range slices.Backward(k.lots) {
		if k.best[(l+1)*width+room] != k.best[l*width+room] {
			pattern[lot.row] += float64(lot.count)
			room -= lot.count * k.lengths[lot.row]
		}
	}
	return k.best[len(k.best)-1]
}

// cuttingStockDuals returns the duals of: use the fewest patterns of the knapsack
// that meet the demand.
func cuttingStockDuals(k *knapsack, demand []float64) []float64 {
	n := len(demand)
	inverse, amount, duals := make([]float64, n*n), make([]float64, n), make([]float64, n)
	for row, count := range k.counts {
		duals[row] = 1 / float64(count)
		inverse[row*n+row], amount[row] = duals[row], demand[row]*duals[row]
	}
	column, direction := make([]float64, n), make([]float64, n)
	for pivots := 0; pivots < pivotsPerRow*n && k.steps < maxFittingSteps; pivots++ {
		reducedCost := slices.Min(duals)
		if reducedCost < -lpTolerance {
			clear(column)
			column[slices.Index(duals, reducedCost)] = -1
		} else if reducedCost = 1 - k.solve(duals, column); !(reducedCost < -lpTolerance) {
			break
		}
		clear(direction)
		for j, entry := range column {
			for i := 0; entry != 0 && i < n; i++ {
				direction[i] += inverse[i*n+j] * entry
			}
		}
		leaving := -1
		for i, d := range direction {
			if d > lpTolerance && (leaving < 0 || amount[i]*direction[leaving] < amount[leaving]*d) {
				leaving = i
			}
		}
		if leaving < 0 {
			break
		}
		pivot := inverse[leaving*n:][:n]
		floats.Scale(1/direction[leaving], pivot)
		amount[leaving] /= direction[leaving]
		for i, d := range direction {
			if i != leaving && d != 0 {
				floats.AddScaled(inverse[i*n:][:n], -d, pivot)
				amount[i] -= d * amount[leaving]
			}
		}
		floats.AddScaled(duals, reducedCost, pivot)
		k.steps += n * (n/4 + 20)
	}
	return duals
}
