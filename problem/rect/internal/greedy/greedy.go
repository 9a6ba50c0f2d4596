// Package greedy builds a first rectangle packing in about linear time. It fills
// one bin after another, the tallest piece first and with guillotine cuts, and
// repeats each layout as often as the counts allow.
package greedy

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/grid"
	"github.com/oraclefarm/oraclefarm/master/model"
)

// style is one of the ways in which the heuristic can be run.
type style struct {
	// sideways swaps the axes.
	sideways bool
	// shelves always cuts along the top of a piece. Otherwise the cut keeps the
	// larger offcut whole.
	shelves bool
	// roomy takes the bin that gets the most area, whatever it costs.
	roomy bool
}

var styles = []style{
	{}, {sideways: true}, {shelves: true}, {sideways: true, shelves: true},
	{roomy: true}, {roomy: true, sideways: true},
}

const (
	// manyGroups is the number of shapes beyond which the first plan found stands.
	manyGroups = 20_000
	// maxTrials is the number of bin types that are tried for one layout, and
	// trialBudget lowers it where there are many shapes.
	maxTrials   = 16
	trialBudget = 200_000
)

// Plan returns a solution, or nil if it runs out of bins or ctx ends first.
func Plan(ctx context.Context, in *grid.Instance) model.Plan {
	groups := in.Groups()
	var best []layout
	least := int64(math.MaxInt64)
	for _, s := range styles {
		if s.roomy && len(in.Bins) == 1 || best != nil && len(groups) > manyGroups {
			break
		}
		if layouts, cost, ok := newPacker(in.Bins, groups, s).pack(ctx); ok && cost < least {
			best, least = layouts, cost
		}
	}
	if best == nil {
		return nil
	}
	return expand(in, groups, best)
}

// layout is a filled bin that is used some number of times.
type layout struct {
	bin, times int
	spots      []spot
}

// spot is a piece of a group at its place.
type spot struct {
	group   int
	x, y    int64
	rotated bool
}

// expand deals the pieces of each group's items out to its spots.
func expand(in *grid.Instance, groups []grid.Group, layouts []layout) model.Plan {
	member, dealt := make([]int, len(groups)), make([]int, len(in.Items))
	plan := model.Plan{}
	for _, l := range layouts {
		for range l.times {
			pieces := make([]model.Piece, len(l.spots))
			for k, s := range l.spots {
				item := groups[s.group].Members[member[s.group]]
				if dealt[item]++; dealt[item] == in.Items[item].Count {
					member[s.group]++
				}
				pieces[k] = model.Piece{Item: item, Place: grid.Row(s.x, s.y, s.rotated)}
			}
			plan = append(plan, model.Filling{Slot: l.bin, Pieces: pieces})
		}
	}
	return plan
}

type packer struct {
	style
	groups []grid.Group
	// bins have the counts that are left, and byValue orders them by cost per area.
	bins    []grid.Bin
	byValue []int
	stock   *stock
	trials  int
	offcuts []offcut
	uses    []int
}

// offcut is an empty part of a bin.
type offcut struct{ x, y, width, height int64 }

func newPacker(bins []grid.Bin, groups []grid.Group, s style) *packer {
	p := &packer{
		style: s, groups: groups, bins: slices.Clone(bins), stock: newStock(groups, s.sideways),
		trials: min(maxTrials, 2+trialBudget/(len(groups)+1)), uses: make([]int, len(groups)),
	}
	for i := range bins {
		p.byValue = append(p.byValue, i)
	}
	slices.SortStableFunc(p.byValue, func(a, b int) int {
		return cmp.Compare(float64(bins[a].Cost)/bins[a].Area(), float64(bins[b].Cost)/bins[b].Area())
	})
	return p
}

// pack returns layouts, not nil, that use up the stock, and their cost.
func (p *packer) pack(ctx context.Context) (layouts []layout, cost int64, ok bool) {
	layouts = []layout{}
	for {
		tallest := p.stock.tallest(math.MaxInt64-1, math.MaxInt64)
		if tallest == nil {
			return layouts, cost, true
		}
		l, found := p.bestLayout(p.groups[tallest.group].Shape)
		if !found || ctx.Err() != nil {
			return nil, 0, false
		}
		p.repeat(&l)
		layouts, cost = append(layouts, l), cost+int64(l.times)*p.bins[l.bin].Cost
	}
}

// bestLayout fills, on trial, the bins that can take a shape. Choosing the shape
// first keeps the pieces that need a scarce bin from being left to the end.
func (p *packer) bestLayout(shape grid.Shape) (best layout, found bool) {
	var bestCost, bestArea float64
	trials := p.trials
	for _, i := range p.byValue {
		if p.bins[i].Count == 0 || !p.bins[i].Holds(shape) {
			continue
		}
		spots, area := p.fill(p.bins[i])
		for _, s := range spots {
			p.stock.add(s.group, 1)
		}
		cost := float64(p.bins[i].Cost)
		if p.roomy {
			cost = 1
		}
		if !found || cost*bestArea < bestCost*area {
			best, bestCost, bestArea, found = layout{bin: i, spots: spots}, cost, area, true
		}
		if trials--; trials == 0 {
			break
		}
	}
	return best, found
}

// repeat uses a layout as often as the pieces and the bins last.
func (p *packer) repeat(l *layout) {
	l.times = p.bins[l.bin].Count
	for _, s := range l.spots {
		p.uses[s.group]++
		l.times = min(l.times, p.stock.left[s.group]/p.uses[s.group])
	}
	for _, s := range l.spots {
		p.uses[s.group] = 0
		p.stock.add(s.group, -l.times)
	}
	p.bins[l.bin].Count -= l.times
}

// fill takes pieces out of the stock until the bin has room for no more.
func (p *packer) fill(bin grid.Bin) (spots []spot, area float64) {
	whole := offcut{width: bin.Width, height: bin.Height}
	if p.sideways {
		whole.width, whole.height = whole.height, whole.width
	}
	for p.offcuts = append(p.offcuts, whole); len(p.offcuts) > 0; {
		o := p.offcuts[len(p.offcuts)-1]
		p.offcuts = p.offcuts[:len(p.offcuts)-1]
		e := p.stock.tallest(o.width, o.height)
		if e == nil {
			continue
		}
		p.stock.add(e.group, -1)
		s := spot{group: e.group, x: o.x, y: o.y, rotated: e.rotated}
		if p.sideways {
			s.x, s.y = s.y, s.x
		}
		spots, area = append(spots, s), area+p.groups[e.group].Area()

		above := offcut{o.x, o.y + e.height, o.width, o.height - e.height}
		beside := offcut{o.x + e.width, o.y, o.width - e.width, e.height}
		if p.shelves || float64(o.width)*float64(above.height) >= float64(o.height)*float64(beside.width) {
			p.offcuts = append(p.offcuts, above, beside)
		} else {
			above.width, beside.height = e.width, o.height
			p.offcuts = append(p.offcuts, beside, above)
		}
	}
	return spots, area
}
