package exchange

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/oraclefarm/oraclefarm/proto"
)

// Shape is the geometry of a bin, as the oracle has it.
type Shape interface {
	Share(radius float64) float64
	Rearrange(ctx context.Context, radii []float64, start [][]float64, budget proto.Effort, seed uint64) ([][]float64, proto.Effort)
}

// Bin is a type of bin. Its Count is -1 if any number may be used.
type Bin struct {
	Shape
	// Sides has a length for each coordinate of a place.
	Sides []float64
	Count int
	Cost  float64
}

// Item is Count equal circles. Area, or volume, is that of each, relative to the largest.
type Item struct {
	Radius, Area float64
	Count        int
}

// Instance has at least one type of bin and one piece. Jobs only read it.
type Instance struct {
	Bins   []Bin
	Items  []Item
	Pieces int
}

// state is what a chain carries from job to job.
type state struct {
	// Best is the cheapest plan that the chain knows, or nil.
	Best []proto.Load `msgpack:"best"`
	// Fullest is the greatest share that each type of bin has held.
	Fullest []float64 `msgpack:"fullest"`
	// An attempt lasts for a number of Rounds, each of as many trades as it has bins.
	// They are 0 before the first attempt to beat Best.
	Rounds float64 `msgpack:"rounds"`
	Trades int     `msgpack:"trades"`
	// Open, the attempt's bins, and Heap hold every piece. The slices of a load are
	// replaced, never changed, so plans may share them.
	Open []proto.Load `msgpack:"open"`
	Heap []int        `msgpack:"heap"`
	// Waited is the number of rounds that the pieces of each item have spent in the heap.
	Waited []int `msgpack:"waited"`
}

// Run does a job, which may come from anywhere, and returns the effort that it took.
func (in *Instance) Run(ctx context.Context, job proto.Search, budget proto.Effort) (proto.Found, proto.Effort, error) {
	if job.Improve == nil || job.Price != nil {
		return proto.Found{}, 0, errors.New("it can only improve a plan")
	}
	e := &search{Instance: in, random: rand.New(rand.NewPCG(job.Seed, 0)), state: state{Fullest: make([]float64, len(in.Bins))}}
	var err error
	if len(job.State) > 0 {
		if e.state, err = proto.Decode[state](job.State); err == nil {
			err = e.validate()
		}
		if err != nil {
			return proto.Found{}, 0, fmt.Errorf("the state: %w", err)
		}
	}
	if best := job.Improve.Best; len(best) > 0 {
		if err := in.check(best, nil); err != nil {
			return proto.Found{}, 0, fmt.Errorf("the best plan: %w", err)
		}
		if in.cost(best) < in.cost(e.Best) {
			e.adopt(best)
		}
	}
	var found proto.Found
	before := in.cost(e.Best)
	work := e.improve(ctx, job.Improve.Bound, budget)
	if cost := in.cost(e.Best); cost < before && cost < job.Improve.Objective {
		// Without the new attempt, an answer never has more than two plans in it.
		found.Plan = e.Best
		e.adopt(e.Best)
	}
	found.State, err = proto.Encode(e.state)
	return found, max(work, 1), err
}

// adopt makes a plan the one to beat.
func (s *state) adopt(best []proto.Load) { *s = state{Best: best, Fullest: s.Fullest} }

// cost is infinite if there is no plan.
func (in *Instance) cost(plan []proto.Load) float64 {
	if len(plan) == 0 {
		return math.Inf(1)
	}
	total := 0.0
	for _, load := range plan {
		total += in.Bins[load.Slot].Cost
	}
	return total
}

func (e *search) validate() error {
	if len(e.Fullest) != len(e.Bins) || !(0 <= e.Rounds && e.Rounds <= maxRounds) || e.Trades < 0 {
		return errors.New("it is not of this instance")
	}
	if len(e.Best) > 0 {
		if err := e.check(e.Best, nil); err != nil {
			return err
		}
	}
	if e.Rounds == 0 {
		return nil
	}
	if len(e.Waited) != len(e.Items) {
		return errors.New("it is not of this instance")
	}
	return e.check(e.Open, e.Heap)
}

// check returns an error unless some loads and a heap hold each piece once, in bins
// that there are. Whether the circles overlap is for the master to check.
func (in *Instance) check(loads []proto.Load, heap []int) error {
	used, items := make([]int, len(in.Bins)), slices.Clone(heap)
	for _, load := range loads {
		if load.Slot < 0 || load.Slot >= len(in.Bins) || used[load.Slot] == in.Bins[load.Slot].Count {
			return fmt.Errorf("there is no bin of type %d left", load.Slot)
		}
		if len(load.Places) != len(load.Items) || slices.ContainsFunc(load.Places, in.Bins[load.Slot].lacks) {
			return fmt.Errorf("a piece has no place in its bin of type %d", load.Slot)
		}
		used[load.Slot]++
		items = append(items, load.Items...)
	}
	if len(items) != in.Pieces {
		return fmt.Errorf("it has %d pieces, not %d", len(items), in.Pieces)
	}
	seen := make([]int, len(in.Items))
	for _, j := range items {
		if j < 0 || j >= len(in.Items) || seen[j] == in.Items[j].Count {
			return fmt.Errorf("there is no piece of item %d left", j)
		}
		seen[j]++
	}
	return nil
}

func (b Bin) holds(radius float64) bool { return 2*radius <= slices.Min(b.Sides) }

// lacks reports whether a place is nowhere near the bin.
func (b Bin) lacks(place []float64) bool {
	long := slices.Max(b.Sides)
	return len(place) != len(b.Sides) || slices.ContainsFunc(place, func(x float64) bool { return !(math.Abs(x/long) <= 2) })
}
