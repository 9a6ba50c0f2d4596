// Package generate makes seeded random instances with a chosen number of items
// in a chosen number of groups. Equal items are listed singly and shuffled, so
// that the groups have to be detected.
package generate

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/problem/circle"
	"github.com/oraclefarm/oraclefarm/problem/knapsack"
	"github.com/oraclefarm/oraclefarm/problem/packing"
	"github.com/oraclefarm/oraclefarm/problem/rect"
	"github.com/oraclefarm/oraclefarm/problem/schedule"
	"github.com/oraclefarm/oraclefarm/problem/tour"
)

// The limits keep an instance within what can be read again.
const (
	maxItems  = 100_000
	maxValues = 20_000_000
)

// Options describe an instance. Each kind reads the fields that name it.
type Options struct {
	Seed          uint64
	Items, Groups int
	// Size is "small", "mixed" or "large", for rectangles and circles.
	Size string
	// Slots is the number of machines or knapsacks, and Equal makes them alike.
	Slots int
	Equal bool
	// Metric makes a schedule's setups keep the triangle inequality.
	Metric bool
	// Asymmetric gives a tour's ways different lengths in the two directions.
	Asymmetric bool
}

// draw is the random source of one instance, and the group of each item.
type draw struct {
	*rand.Rand
	groups int
	group  []int
}

// newDraw checks the sizes of an instance that holds the given number of values.
func newDraw(o Options, values float64) (*draw, error) {
	switch {
	case o.Items < 1 || o.Items > maxItems:
		return nil, fmt.Errorf("--items is %d, but must be from 1 to %d", o.Items, maxItems)
	case o.Groups < 1 || o.Groups > o.Items:
		return nil, fmt.Errorf("--groups is %d, but must be from 1 to the number of items, %d", o.Groups, o.Items)
	case values < 1:
		return nil, fmt.Errorf("there must be at least one machine or slot, not %d", o.Slots)
	case values > maxValues:
		return nil, fmt.Errorf("the instance would hold more numbers than the limit of %d; make it smaller", maxValues)
	}
	d := &draw{rand.New(rand.NewPCG(o.Seed, 0)), o.Groups, make([]int, o.Items)}
	for item := range d.group {
		if d.group[item] = item; item >= o.Groups {
			d.group[item] = d.IntN(o.Groups)
		}
	}
	d.Shuffle(o.Items, func(a, b int) { d.group[a], d.group[b] = d.group[b], d.group[a] })
	return d, nil
}

// Grouped lets a problem draw its own instances. Its function is given the group
// of each item, numbered from 0, and must make the items of a group equal.
func Grouped[I problem.Instance](random func(source *rand.Rand, group []int) I) func(Options) (problem.Instance, error) {
	return func(o Options) (problem.Instance, error) {
		d, err := newDraw(o, 1)
		if err != nil {
			return nil, err
		}
		return random(d.Rand, d.group), nil
	}
}

// between includes both ends.
func (d *draw) between(low, high int) int { return low + d.IntN(high-low+1) }

// distinct draws a different value for each group.
func distinct[T comparable](d *draw, next func() T) []T {
	values, seen := make([]T, 0, d.groups), map[T]bool{}
	for len(values) < d.groups {
		if value := next(); !seen[value] {
			values, seen[value] = append(values, value), true
		}
	}
	return values
}

// amounts draws a different amount for each group, from low to at least high,
// and returns each item's.
func (d *draw) amounts(low, high int) []problem.Decimal {
	values := distinct(d, func() int { return d.between(low, max(high, low+2*d.groups)) })
	row := make([]problem.Decimal, len(d.group))
	for item, group := range d.group {
		row[item] = problem.Decimal(values[group])
	}
	return row
}

// forSlots makes a value for each slot, or one for all if they are equal.
func forSlots[T any](o Options, next func() T) []T {
	values := make([]T, o.Slots)
	for slot := range values {
		if values[slot] = values[0]; slot == 0 || !o.Equal {
			values[slot] = next()
		}
	}
	return values
}

func sizeRange(o Options, ranges map[string][2]int) (low, high int, err error) {
	span, ok := ranges[o.Size]
	if !ok {
		return 0, 0, fmt.Errorf("--size is %q, but must be small, mixed or large", o.Size)
	}
	return span[0], span[1], nil
}

// Rect makes rectangles for square bins.
func Rect(o Options) (problem.Instance, error) {
	d, err := newDraw(o, 1)
	if err != nil {
		return nil, err
	}
	low, high, err := sizeRange(o, map[string][2]int{"small": {25, 45}, "mixed": {20, 60}, "large": {35, 70}})
	if err != nil {
		return nil, err
	}
	side := 100
	for (high-low)*(high-low) < 2*o.Groups {
		low, high, side = 10*low, 10*high, 10*side
	}
	sizes := distinct(d, func() [2]int { return [2]int{d.between(low, high), d.between(low, high)} })
	instance := &rect.Instance{Bins: []packing.Bin{{Width: problem.Decimal(side), Height: problem.Decimal(side)}}}
	for _, group := range d.group {
		instance.Items = append(instance.Items, rect.Item{Width: problem.Decimal(sizes[group][0]), Height: problem.Decimal(sizes[group][1])})
	}
	return instance, nil
}

// Circle makes circles for bins of 12 by 10.
func Circle(o Options) (problem.Instance, error) {
	d, err := newDraw(o, 1)
	if err != nil {
		return nil, err
	}
	low, high, err := sizeRange(o, map[string][2]int{"small": {19, 27}, "mixed": {18, 36}, "large": {24, 36}})
	if err != nil {
		return nil, err
	}
	steps := 10.0
	for high-low < o.Groups {
		low, high, steps = 10*low, 10*high, 10*steps
	}
	radii := distinct(d, func() int { return d.between(low, high) })
	instance := &circle.Instance{Bins: []packing.Bin{{Width: 12, Height: 10}}}
	for _, group := range d.group {
		instance.Items = append(instance.Items, circle.Item{Radius: float64(radii[group]) / steps})
	}
	return instance, nil
}

// Schedule makes jobs in families, with a setup for each pair of families.
func Schedule(o Options) (problem.Instance, error) {
	d, err := newDraw(o, float64(o.Slots)*float64(o.Items)*float64(o.Items+2))
	if err != nil {
		return nil, err
	}
	instance := &schedule.Instance{Processing: forSlots(o, func() []problem.Decimal { return d.amounts(10, 90) })}
	for _, between := range forSlots(o, func() [][]int { return d.setups(o.Metric) }) {
		after := func(from int) []problem.Decimal {
			row := make([]problem.Decimal, o.Items)
			for job, to := range d.group {
				row[job] = problem.Decimal(between[from][to])
			}
			return row
		}
		matrix := make([][]problem.Decimal, o.Items)
		for job, from := range d.group {
			matrix[job] = after(from)
			matrix[job][job] = 0
		}
		instance.Setup, instance.Initial = append(instance.Setup, matrix), append(instance.Initial, after(o.Groups))
	}
	return instance, nil
}

// setups returns the time from each family, and last from the idle start, to each
// family. No time is twice the least if metric, so no detour can be shorter.
func (d *draw) setups(metric bool) [][]int {
	between := make([][]int, d.groups+1)
	for from := range between {
		between[from] = make([]int, d.groups)
		for to := range between[from] {
			switch {
			case from == to:
				between[from][to] = 5
			case metric:
				between[from][to] = d.between(20, 39)
			default:
				between[from][to] = 1 + d.IntN(12)*d.IntN(25)
			}
		}
	}
	return between
}

// Knapsack makes slots that are a little larger than some assignment needs.
func Knapsack(o Options) (problem.Instance, error) {
	d, err := newDraw(o, 2*float64(o.Slots)*float64(o.Items))
	if err != nil {
		return nil, err
	}
	weights, loads := d.amounts(5, 40), make([]problem.Decimal, o.Slots)
	for item, weight := range weights {
		loads[item%o.Slots] += weight
	}
	var fullest problem.Decimal
	for _, load := range loads {
		fullest = max(fullest, load)
	}
	return &knapsack.Instance{
		Capacity: forSlots(o, func() problem.Decimal { return fullest + problem.Decimal(d.IntN(10)) }),
		Weight:   knapsack.Weights{weights},
		Cost:     forSlots(o, func() []problem.Decimal { return d.amounts(1, 50) }),
	}, nil
}

// Tour makes cities in a square. Those of a group stand on one spot.
func Tour(o Options) (problem.Instance, error) {
	d, err := newDraw(o, float64(o.Items)*float64(o.Items))
	if err != nil {
		return nil, err
	}
	spots := distinct(d, func() [2]float64 { return [2]float64{float64(d.IntN(1000)), float64(d.IntN(1000))} })
	between := make([][]int64, o.Groups)
	for from, a := range spots {
		between[from] = make([]int64, o.Groups)
		for to, b := range spots {
			length := math.Hypot(a[0]-b[0], a[1]-b[1])
			if o.Asymmetric {
				length *= 1 + d.Float64()/2
			}
			between[from][to] = int64(math.Round(length))
		}
	}
	instance := &tour.Instance{}
	for _, from := range d.group {
		row := make([]int64, o.Items)
		for city, to := range d.group {
			row[city] = between[from][to]
		}
		instance.Distance, instance.Points = append(instance.Distance, row), append(instance.Points, spots[from])
	}
	return instance, nil
}
