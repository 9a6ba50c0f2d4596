package pattern

import (
	"cmp"
	"math"
	"slices"
	"sync"
)

const (
	// room is a capacity's limit, with a margin for rounding. The margin lets in
	// more patterns, never fewer, so bounds stay valid.
	room = 1 + 1e-9
	// grades is the number of steps into which tables divide a capacity. Weights
	// are rounded down, which again only lets in more.
	grades = 256
	// Longest is the most pieces that the search puts into one pattern. Longer
	// ones are bounded but not listed.
	Longest = 1 << 16
	// boundingRows is how many of the capacities bound the profit in a search.
	boundingRows = 3
)

// Knapsack is what is known to rule out patterns of one slot.
type Knapsack struct {
	items int
	rows  []row
	order Order
	// proved has the no-goods as they came, and derived those and their lifts.
	proved, derived noGoods
	// valued says that some node of derived has a value.
	valued bool
	// work counts steps of about 20 ns.
	work int
	// frames are kept from search to search.
	frames []*frame
	// history has the no-goods that were proved, and shared those that workers have.
	history []Pattern
	shared  snapshot
}

// tables is the room for the bounders' tables, which all slots share.
type tables [boundingRows][]float64

var spareTables = sync.Pool{New: func() any { return new(tables) }}

// row is a capacity with a limit of 1.
type row struct {
	weight []float64
	// light[g] has the items whose weight is of grade g or less.
	light []set
}

func grade(weight float64) int { return int(min(weight, 2) * grades) }

// NewKnapsack returns a knapsack with no no-goods. Each capacity has a weight
// for every item, as a share of its limit.
func NewKnapsack(items int, capacities [][]float64, order Order) *Knapsack {
	k := &Knapsack{items: items, order: order}
	for _, weight := range capacities {
		k.rows = append(k.rows, newRow(weight))
	}
	return k
}

func newRow(weight []float64) row {
	r, words := row{weight, make([]set, grades+1)}, len(newSet(len(weight)))
	all := make(set, words*len(r.light))
	for g := range r.light {
		r.light[g] = all[g*words:][:words]
	}
	for item, w := range weight {
		if g := grade(w); g <= grades {
			r.light[g].add(item)
		}
	}
	for g := range grades {
		r.light[g+1].unite(r.light[g])
	}
	return r
}

// Spent returns the work since the last call, in units of about a microsecond.
func (k *Knapsack) Spent() int {
	spent := k.work / stepsPerUnit
	k.work %= stepsPerUnit
	return spent
}

const stepsPerUnit = 50

// bounder bounds the profit that fits into what is left of one capacity.
type bounder struct {
	row    int
	weight []float64
	// ranked has the items with a profit, the best for their weight first.
	ranked []int
	// table[j·(grades+1) + g] is the most that the items from j on can add in a
	// space of grade g.
	table []float64
}

// pickBounders picks the capacities that bound the profit best.
func (s *search) pickBounders() {
	var gainful []int
	for item := range s.frames[0].open.all() {
		if s.Profit[item] > 0 {
			gainful = append(gainful, item)
		}
	}
	all, worth := make([]bounder, len(s.rows)), make([]float64, len(s.rows))
	ratio := make([]float64, s.items)
	for r, row := range s.rows {
		for _, item := range gainful {
			ratio[item] = row.weight[item] / s.Profit[item]
		}
		all[r] = bounder{row: r, weight: row.weight, ranked: slices.Clone(gainful)}
		slices.SortFunc(all[r].ranked, func(a, b int) int { return cmp.Compare(ratio[a], ratio[b]) })
		worth[r] = s.fractional(&all[r], s.frames[0].open, room)
		s.work += 3 * len(gainful)
	}
	slices.SortStableFunc(all, func(a, b bounder) int { return cmp.Compare(worth[a.row], worth[b.row]) })
	// The first capacity is the one that weighs every item; the others often
	// give small items no weight, and are then of no use deep in the search.
	if first := slices.IndexFunc(all, func(b bounder) bool { return b.row == 0 }); first >= boundingRows {
		all[boundingRows-1] = all[first]
	}
	s.bounders = all[:min(len(all), boundingRows)]
	for i := range s.bounders {
		s.tables[i] = s.tabulate(&s.bounders[i], s.tables[i])
	}
}

// tabulate solves the bounded knapsack problems of a bounder's table, with the
// counts split into powers of two.
func (s *search) tabulate(b *bounder, table []float64) []float64 {
	const width = grades + 1
	table = slices.Grow(table[:0], (s.items+1)*width)[:(s.items+1)*width]
	clear(table[s.items*width:])
	for item := s.items - 1; item >= 0; item-- {
		best := table[item*width:][:width]
		copy(best, table[(item+1)*width:])
		if s.Profit[item] <= 0 || !s.frames[0].open.has(item) {
			continue
		}
		left := int(min(float64(s.Limit[item]), room/b.weight[item]))
		for size := 1; left > 0; size *= 2 {
			size = min(size, left)
			left -= size
			weight, profit := grade(b.weight[item]*float64(size)), s.Profit[item]*float64(size)
			for g := grades; g >= weight; g-- {
				if with := best[g-weight] + profit; with > best[g] {
					best[g] = with
				}
			}
			s.work += grades / 16
		}
	}
	b.table = table
	return table
}

// fractional is Dantzig's bound on what the open items can add.
func (s *search) fractional(b *bounder, open set, space float64) float64 {
	sum := 0.0
	for _, item := range b.ranked {
		if !open.has(item) {
			continue
		}
		count := float64(s.Limit[item] - s.counts[item])
		if b.weight[item]*count > space {
			return sum + s.Profit[item]*space/b.weight[item]
		}
		sum += s.Profit[item] * count
		space -= b.weight[item] * count
	}
	return sum
}

// tabled bounds what the items from first on can add to a frame's profit.
func (s *search) tabled(f *frame, first int) float64 {
	gain := math.Inf(1)
	for i := range s.bounders {
		b := &s.bounders[i]
		gain = min(gain, b.table[first*(grades+1)+grade(f.space[b.row])])
	}
	return gain
}
