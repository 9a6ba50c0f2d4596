package mip

// Subset-sum propagation (Trick, 2003). A knapsack that must be filled almost exactly
// leaves the LP's bound flat, and the search blind until nearly every column is fixed. The
// sums that its binary columns can still make show much sooner what cannot be completed.
//
// Few rows are declared that tight. Most become so as the incumbent nears the root's bound:
// a row with the dual y adds |y| to the cost for each unit of its slack.

import (
	"math"
	"slices"
)

// widestSum is the most that the terms of a row may have to add up to.
const widestSum = 1 << 12

// sums is the state of that propagation.
type sums struct {
	// knapsacks lists the rows with several integer columns whose coefficients are whole, and not ±1.
	knapsacks []int
	// weights has the largest such coefficient of each column.
	weights []float64
	// prices has the duals of the root once that is solved, and rootBound their bound.
	prices    []float64
	rootBound float64
	// These are scratch.
	terms []term
	sets  []uint64
}

// term adds its weight to a row if its column is not at the value idle.
type term struct {
	column      int32
	weight      int
	idle, taken float64
}

func newSums(p *Program) *sums {
	s := &sums{weights: make([]float64, len(p.Cost))}
	for i := range p.RowLower {
		columns, coefs := p.Row(i)
		heavy := 0
		for k, j := range columns {
			if weight := math.Abs(coefs[k]); p.Integer[j] && whole(weight) && weight > 1 && weight < widestSum {
				heavy, s.weights[j] = heavy+1, max(s.weights[j], weight)
			}
		}
		if heavy > 2 {
			s.knapsacks = append(s.knapsacks, i)
		}
	}
	return s
}

// propagate tightens a box by its rows and their sums in turn, and reports whether
// it may still hold a solution that costs less than the cutoff.
func (s *sums) propagate(d *domain, cutoff float64) bool {
	for d.propagate() {
		for _, i := range s.knapsacks {
			lower, upper := d.p.RowLower[i], d.p.RowUpper[i]
			if s.prices != nil {
				switch slack := max(0, cutoff-s.rootBound) / math.Abs(s.prices[i]); {
				case s.prices[i] > 0 && lower > -infinity:
					upper = min(upper, lower+slack)
				case s.prices[i] < 0 && upper < infinity:
					lower = max(lower, upper-slack)
				}
			}
			if upper-lower < widestSum && !s.filter(d, i, lower, upper) {
				d.forget()
				return false
			}
		}
		if len(d.queue) == 0 {
			return true
		}
	}
	return false
}

// filter fixes the binary columns that have one value in all sums of a row between two
// sides, and reports whether there is any such sum. Other columns count by their range.
func (s *sums) filter(d *domain, i int, lower, upper float64) bool {
	columns, coefs := d.p.Row(i)
	size, heaviest := math.Abs(lower)+math.Abs(upper), 0
	s.terms = s.terms[:0]
	for k, j := range columns {
		coef := coefs[k]
		idle, taken := d.end(j, coef), d.end(j, -coef)
		lower, upper, size = lower-coef*idle, upper-coef*idle, size+math.Abs(coef*idle)
		if weight := math.Abs(coef); d.p.Integer[j] && math.Abs(taken-idle) == 1 && whole(weight) && weight < widestSum {
			s.terms, heaviest = append(s.terms, term{j, int(weight), idle, taken}), max(heaviest, int(weight))
		} else {
			lower, size = lower-coef*(taken-idle), size+math.Abs(coef*taken)
		}
	}
	d.visited += len(columns)
	slack := feasibility + noise*size
	lower, upper = math.Ceil(lower-slack), math.Floor(upper+slack)
	// A window as wide as any term cannot be stepped over, so the sums know no more than the bounds.
	if !(upper-lower+1 < float64(heaviest) && upper < widestSum) {
		return true
	} else if upper < max(lower, 0) {
		return false
	}
	// Set k has the sums of the first k terms that the others can complete.
	words := int(upper)/64 + 1
	s.sets = slices.Grow(s.sets[:0], (len(s.terms)+2)*words)[:(len(s.terms)+2)*words]
	clear(s.sets)
	set := func(k int) []uint64 { return s.sets[k*words:][:words] }
	for sum, last := max(0, int(lower)), set(len(s.terms)); sum <= int(upper); sum++ {
		last[sum/64] |= 1 << (sum % 64)
	}
	for k, t := range slices.Backward(s.terms) {
		from, to := set(k+1), set(k)
		for w := range to {
			to[w] = from[w] | wordAt(from, 64*w+t.weight)
		}
	}
	d.visited += len(s.sets)
	if set(0)[0]&1 == 0 {
		return false
	}
	reached := set(len(s.terms) + 1)
	reached[0] = 1
	for k, t := range s.terms {
		var without, with uint64
		for w, completed := range slices.Backward(set(k + 1)) {
			stay, move := reached[w]&completed, wordAt(reached, 64*w-t.weight)&completed
			reached[w], without, with = stay|move, without|stay, with|move
		}
		if with == 0 {
			d.tighten(t.column, t.idle, t.idle)
		} else if without == 0 {
			d.tighten(t.column, t.taken, t.taken)
		}
	}
	return true
}

// wordAt returns the 64 bits of a set from a place on, which may be outside it.
func wordAt(set []uint64, place int) (word uint64) {
	at, shift := place>>6, uint(place&63)
	if uint(at) < uint(len(set)) {
		word = set[at] >> shift
	}
	if uint(at+1) < uint(len(set)) {
		word |= set[at+1] << (64 - shift)
	}
	return word
}
