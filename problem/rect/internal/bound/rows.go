package bound

// Rows of one bin. With a conservative scale on each axis, the scaled areas of
// the pieces in a bin sum to at most the bin's (Fekete and Schepers). A piece that
// may turn counts with the smaller of its two scaled areas.

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/grid"
	"github.com/oraclefarm/oraclefarm/worker/rect/scale"
)

// row has a weight for each group, 0 if the bin cannot hold it. No bin holds more
// than the limit, which is from 1 to 2^40.
type row struct {
	weight []int64
	limit  int64
}

func (r row) total(groups []grid.Group) (total int64) {
	for g, weight := range r.weight {
		total += weight * int64(groups[g].Count)
	}
	return total
}

// implies reports whether r is at least as strong as other for every group.
func (r row) implies(other row) bool {
	for g, weight := range r.weight {
		if compareRatios(weight, r.limit, other.weight[g], other.limit) < 0 {
			return false
		}
	}
	return true
}

// view is the groups that one bin can hold. The axes have an entry for each
// orientation.
type view struct {
	groups []grid.Group
	held   []held
	x, y   scale.Axis
}

// held is a group and its two entries, which are the same if it lies only one way.
type held struct {
	group, first, last int
	count              int64
}

func newView(bin grid.Bin, groups []grid.Group) *view {
	v := &view{groups: groups, x: scale.Axis{Capacity: bin.Width}, y: scale.Axis{Capacity: bin.Height}}
	for g, group := range groups {
		first := len(v.x.Sizes)
		for _, rotated := range []bool{false, true} {
			if bin.HoldsAs(group.Shape, rotated) && (!rotated || group.Width != group.Height) {
				width, height := group.Size(rotated)
				v.x.Sizes, v.y.Sizes = append(v.x.Sizes, width), append(v.y.Sizes, height)
				v.x.Counts = append(v.x.Counts, group.Count)
			}
		}
		if last := len(v.x.Sizes) - 1; last >= first {
			v.held = append(v.held, held{g, first, last, int64(group.Count)})
		}
	}
	v.y.Counts = v.x.Counts
	return v
}

// product is a scale for each axis, with the number of bins that it asks for.
type product struct {
	x, y *scale.Scale
	bins float64
}

func (p product) weight(h held) int64 {
	return min(p.x.Sizes[h.first]*p.y.Sizes[h.first], p.x.Sizes[h.last]*p.y.Sizes[h.last])
}

func (v *view) product(x, y *scale.Scale) product {
	p, total := product{x: x, y: y}, int64(0)
	for _, h := range v.held {
		total += h.count * p.weight(h)
	}
	p.bins = float64(total) / float64(x.Capacity*y.Capacity)
	return p
}

func (v *view) row(p product) row {
	r := row{weight: make([]int64, len(v.groups)), limit: p.x.Capacity * p.y.Capacity}
	for _, h := range v.held {
		r.weight[h.group] = p.weight(h)
	}
	return r
}

// products returns pairs of scales, the strongest first, for about so many
// multiplications. It returns fewer if ctx ends.
func (v *view) products(ctx context.Context, budget int) []product {
	const mostParameters, scalesPerParameter = 60, 3.5
	parameters := min(mostParameters, int(math.Sqrt(float64(budget/len(v.held)))/scalesPerParameter))
	widths, heights := v.x.Scales(parameters), v.y.Scales(parameters)
	products := make([]product, 0, len(widths)*len(heights))
	for i := 0; i < len(widths) && ctx.Err() == nil; i++ {
		for j := range heights {
			products = append(products, v.product(&widths[i], &heights[j]))
		}
	}
	strongestFirst := func(a, b product) int { return cmp.Compare(b.bins, a.bins) }
	if slices.SortFunc(products, strongestFirst); len(products) == 0 || budget < fittingBudget {
		return products
	}
	best := products[0]
	products = append(products, v.fitted(ctx, best, true, budget/2)...)
	products = append(products, v.fitted(ctx, best, false, budget/2)...)
	slices.SortFunc(products, strongestFirst)
	return products
}

// fitted fits the scale of each axis to the other's in turn, for as long as that
// strengthens the product and for about so many steps.
func (v *view) fitted(ctx context.Context, p product, alongX bool, budget int) (found []product) {
	const leastGain = 1e-4
	for best := 0.0; budget > 0 && ctx.Err() == nil; alongX = !alongX {
		axis, replaced, kept := v.y, &p.y, p.x
		if alongX {
			axis, replaced, kept = v.x, &p.x, p.y
		}
		s, steps, ok := axis.Fitted(*kept)
		if !ok {
			break
		}
		*replaced = &s
		if p = v.product(p.x, p.y); p.bins <= best*(1+leastGain) {
			break
		}
		found, best, budget = append(found, p), p.bins, budget-steps
	}
	return found
}

const (
	// maxRows is the most rows that are kept for a bin, and maxCandidates the most
	// that are looked at for each of them.
	maxRows       = 24
	maxCandidates = 20
	// Lifting and fitting cannot be cut short, so they need at least this budget.
	liftingBudget = 50_000
	fittingBudget = 1_000_000
)

// rows returns strong rows of which none implies a later one, the strongest first.
func (v *view) rows(ctx context.Context, budget int) []row {
	if len(v.held) == 0 {
		return nil
	}
	if budget >= liftingBudget {
		v.x.Lift()
		v.y.Lift()
	}
	most := min(maxRows, 1+budget/(maxCandidates*len(v.groups)))
	products := v.products(ctx, budget)
	var rows []row
	keep := func(r row) {
		if r.total(v.groups) > 0 && !slices.ContainsFunc(rows, func(kept row) bool { return kept.implies(r) }) {
			rows = append(rows, r)
		}
	}
	for _, p := range products[:min(len(products), most*maxCandidates)] {
		if keep(v.row(p)); len(rows) == most {
			break
		}
	}
	keep(v.clique())
	slices.SortStableFunc(rows, func(a, b row) int {
		return compareRatios(b.total(v.groups), b.limit, a.total(v.groups), a.limit)
	})
	return rows
}

// maxCliqueGroups is how many of the largest groups may join the clique.
const maxCliqueGroups = 1000

// clique returns the row of some groups of which no two pieces share a bin.
func (v *view) clique() row {
	r := row{weight: make([]int64, len(v.groups)), limit: 1}
	var members []held
	for _, h := range v.held[:min(len(v.held), maxCliqueGroups)] {
		joins := func(other held) bool { return v.share(h, other) }
		if (h.count == 1 || !joins(h)) && !slices.ContainsFunc(members, joins) {
			members, r.weight[h.group] = append(members, h), 1
		}
	}
	return r
}

// share reports whether two pieces fit into the bin together.
func (v *view) share(a, b held) bool {
	for _, axis := range []*scale.Axis{&v.x, &v.y} {
		if min(axis.Sizes[a.first], axis.Sizes[a.last])+min(axis.Sizes[b.first], axis.Sizes[b.last]) <= axis.Capacity {
			return true
		}
	}
	return false
}
