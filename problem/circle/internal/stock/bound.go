package stock

// For any radius, the circles that are at least as large are limited in number
// and in density, whatever else the bin holds. Each limit is a row for the
// master, and, with bins taken in fractions, a bound on the cost.

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/model"
)

const (
	// maxRows is the most rows that a bin offers.
	maxRows = 16
	// roundingShare is taken off a demand for the rounding of its sums.
	roundingShare = 1e-9
)

// Area returns the row that keeps the circles' area within the bin's.
func (s *Stock) Area(bin Bin) model.Capacity {
	return s.row(bin, limit{largest: math.Inf(1), most: 1})
}

// limit is the most that the circles from radius to largest may number, if it
// counts, and otherwise the most that their shares of the bin add up to.
type limit struct {
	radius, largest, most float64
	counts                bool
	// bins is the number of bins that all such circles need by this limit.
	bins float64
}

func (s *Stock) row(bin Bin, l limit) model.Capacity {
	row := model.Capacity{Weight: make([]float64, len(s.Items)), Limit: l.most}
	for j, item := range s.Items {
		switch {
		case item.Radius < l.radius || item.Radius > l.largest || !bin.Holds(item.Radius):
		case l.counts:
			row.Weight[j] = 1
		default:
			row.Weight[j] = bin.Share(item.Radius)
		}
	}
	return row
}

// Capacities returns the counting and density rows of a bin that can bind, those
// that call for the most bins first.
func (s *Stock) Capacities(bin Bin) []model.Capacity {
	var (
		limits                 []limit
		density                limit
		largest, pieces, share float64
	)
	for _, j := range s.Descending() {
		item := s.Items[j]
		if !bin.Holds(item.Radius) {
			continue
		}
		largest = max(largest, item.Radius)
		pieces += float64(item.Count)
		share += float64(item.Count) * bin.Share(item.Radius)
		if most := bin.MostShare(item.Radius, largest); share/most > density.bins {
			density = limit{radius: item.Radius, largest: largest, most: most, bins: share / most}
		}
		most := float64(bin.MostCircles(item.Radius))
		if last := len(limits) - 1; last >= 0 && limits[last].most == most {
			limits = limits[:last]
		}
		limits = append(limits, limit{radius: item.Radius, largest: largest, most: most, counts: true, bins: pieces / most})
	}
	limits = slices.DeleteFunc(append(limits, density), func(l limit) bool { return l.bins <= 1 })
	slices.SortStableFunc(limits, func(a, b limit) int { return cmp.Compare(b.bins, a.bins) })
	var rows []model.Capacity
	for _, l := range limits[:min(len(limits), maxRows)] {
		rows = append(rows, s.row(bin, l))
	}
	return rows
}

// offer is a type of bin as a supply of some quantity.
type offer struct {
	Bin
	// holds is the most that one bin supplies.
	holds float64
}

// Bound returns a lower bound on the cost, or +Inf if the bins cannot suffice.
// It stops once it reaches enough.
func (s *Stock) Bound(ctx context.Context, enough float64) float64 {
	order := s.Descending()
	if len(order) == 0 {
		return 0
	}
	var (
		bound, pieces, area float64
		largest             = s.Items[order[0]].Radius
		byCount, byArea     []offer
		// rate is the least share of each bin that a unit of area has taken.
		rate = slices.Repeat([]float64{math.Inf(1)}, len(s.Bins))
	)
	for _, j := range order {
		if bound >= enough || ctx.Err() != nil {
			break
		}
		item, each := s.Items[j], s.RelativeArea(j, largest)
		pieces, area = pieces+float64(item.Count), area+float64(item.Count)*each
		byCount, byArea = byCount[:0], byArea[:0]
		for i, bin := range s.Bins {
			if !bin.Holds(item.Radius) {
				continue
			}
			if each > 0 {
				rate[i] = min(rate[i], bin.Share(item.Radius)/each)
			}
			byCount = append(byCount, offer{bin, min(pieces, float64(bin.MostCircles(item.Radius)))})
			byArea = append(byArea, offer{bin, min(area, bin.MostShare(item.Radius, largest)/rate[i])})
		}
		bound = max(bound, cover(pieces, byCount), cover(area, byArea))
	}
	return bound
}

// cover returns the least cost of bins, taken in fractions, that supply a demand,
// rounded up to a whole number.
func cover(demand float64, offers []offer) float64 {
	offers = slices.DeleteFunc(offers, func(o offer) bool { return !(o.holds > 0) })
	slices.SortFunc(offers, func(a, b offer) int { return cmp.Compare(a.Cost/a.holds, b.Cost/b.holds) })
	cost := 0.0
	demand *= 1 - roundingShare
	for _, o := range offers {
		bins := demand / o.holds
		if o.Count == model.Unlimited || bins <= float64(o.Count) {
			return math.Ceil(cost + bins*o.Cost)
		}
		cost += float64(o.Count) * o.Cost
		demand -= float64(o.Count) * o.holds
	}
	return math.Inf(1)
}
