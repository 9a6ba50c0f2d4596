package price

// Completion bounds. A load is a path that visits no job twice. With a penalty
// u ≥ 0 on each visit, and all the penalties of the jobs not yet visited paid
// back, that rule can be dropped: what is left is a longest walk within a time,
// which a table solves (Christofides, Mingozzi and Toth 1981). Walks that go
// straight back are left out, and subgradient steps choose the penalties.

import (
	"cmp"
	"slices"
)

// grades bounds the steps into which a table divides the time. Times are rounded
// down, which only lets in more walks.
const grades = 256

// completion is the best walk from a stop, and the best that starts otherwise.
type completion struct {
	best, second float64
	next         int32
}

// relaxation bounds what a path can still earn by its table and the penalties of
// the jobs that it lacks.
type relaxation struct {
	penalty []float64
	total   float64
	// table is by the grade of the time that is left, and then by stop.
	table []completion
	// bound is that of the empty path.
	bound float64
}

// knapsackBound returns the Lagrangian form of Dantzig's bound, with each job at
// its least time: a rate for the time that is left, and a penalty for each job.
func (n *network) knapsackBound() (rate float64, r relaxation) {
	order := make([]int, len(n.jobs))
	for j := range order {
		order[j] = j
	}
	slices.SortFunc(order, func(a, b int) int {
		return cmp.Compare(n.profit[b]/(float64(n.least[b])+1e-9), n.profit[a]/(float64(n.least[a])+1e-9))
	})
	left := n.span
	for _, j := range order {
		if left -= n.least[j]; left < 0 {
			rate = max(0, n.profit[j]/float64(n.least[j]))
			break
		}
	}
	r.penalty = make([]float64, len(n.jobs))
	for j := range r.penalty {
		r.penalty[j] = max(0, n.profit[j]-rate*float64(n.least[j]))
		r.total += r.penalty[j]
	}
	r.bound = rate*float64(n.span) + r.total
	return rate, r
}

// tabulate solves the relaxation for some penalties, in a table that it may reuse.
// Every arc must take at least one grade.
func (n *network) tabulate(penalty []float64, table []completion) (r relaxation, work int) {
	stops, last := len(n.jobs)+1, int(n.span/n.unit)
	r = relaxation{penalty: penalty, table: slices.Grow(table[:0], (last+1)*stops)[:(last+1)*stops]}
	gain := make([]float64, len(n.jobs))
	for j, u := range penalty {
		gain[j], r.total = n.profit[j]-u, r.total+u
	}
	for left := range last + 1 {
		for a, arcs := range n.arcs {
			c := completion{next: -1}
			for _, arc := range arcs {
				if int(arc.grade) > left {
					break
				}
				after := &r.table[(left-int(arc.grade))*stops+int(arc.to)]
				value := after.best
				if int(after.next) == a {
					value = after.second
				}
				if value += gain[arc.to]; value > c.best {
					c = completion{value, c.best, arc.to}
				} else if value > c.second {
					c.second = value
				}
				work += 2
			}
			r.table[left*stops+a] = c
		}
	}
	r.bound = r.table[last*stops+stops-1].best + r.total
	return r, work + 5*len(r.table)
}

// after bounds the walks from job b, just after stop a, within the time that is left.
func (r *relaxation) after(n *network, a, b int32, left int64) float64 {
	if n.unit > 1 {
		left /= n.unit
	}
	c := &r.table[int(left)*(len(n.jobs)+1)+int(b)]
	if c.next == a {
		return c.second
	}
	return c.best
}

// visits counts how often a best walk visits each job.
func (r *relaxation) visits(n *network) []int {
	stops := len(n.jobs) + 1
	count := make([]int, len(n.jobs))
	for before, at, left := int32(-1), int32(stops-1), int(n.span/n.unit); ; {
		best, taken := 0.0, arc{to: -1}
		for _, arc := range n.arcs[at] {
			if int(arc.grade) > left {
				break
			}
			value := n.profit[arc.to] - r.penalty[arc.to] + r.after(n, at, arc.to, int64(left-int(arc.grade))*n.unit)
			if arc.to != before && value > best {
				best, taken = value, arc
			}
		}
		if taken.to < 0 {
			return count
		}
		count[taken.to]++
		before, at, left = at, taken.to, left-int(taken.grade)
	}
}

// step returns the penalties after a subgradient step of some share of the way to
// a target, or nil if no step would help.
func (r *relaxation) step(n *network, target, share float64) []float64 {
	visits, norm := r.visits(n), 0
	for j, count := range visits {
		if count > 1 || r.penalty[j] > 0 {
			norm += (count - 1) * (count - 1)
		}
	}
	if norm == 0 {
		return nil
	}
	penalty := make([]float64, len(visits))
	for j, count := range visits {
		penalty[j] = max(0, min(n.profit[j], r.penalty[j]+share*(r.bound-target)*float64(count-1)/float64(norm)))
	}
	return penalty
}
