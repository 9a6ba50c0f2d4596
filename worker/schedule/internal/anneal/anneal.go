// Package anneal improves schedules by ruin and recreate under simulated
// annealing, after the string removals of Christiaens and Vanden Berghe (2020).
//
// The makespan itself is flat almost everywhere, so the search minimises the sum
// of the spans plus a penalty on what exceeds a target just below the best
// makespan. Not knowing how long it may run, it cools again and again, each time
// more slowly. It proves nothing.
package anneal

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/internal/shop"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// The price of overtime stays in this range, and changes by these factors.
	minPrice, maxPrice = 2.0, 20.0
	dearer, cheaper    = 1.05, 0.9
	// A cooling runs from hot to cold, in units of the mean regret of a job.
	hot, cold = 1.0, 0.35
	// firstCooling is the moves for each job in the first cooling.
	firstCooling = 20
	// A move takes up to maxStrings strings of up to maxLength jobs.
	maxStrings, maxLength = 4, 3
	// One job in oddsOfChance is put back at random, so that every schedule can
	// be reached.
	oddsOfChance = 100

	// ticksPerStep is the work of trying one position, and stepsPerJob weighs the
	// bookkeeping for each job that is moved.
	ticksPerStep, stepsPerJob = 3, 25
	// longestCooling keeps a count from overflowing.
	longestCooling = 1 << 40
)

// Instance is what all searches on some machines share.
type Instance struct {
	shop.Shop
	// least[i][j] is the least time that job j can add to machine i at the end.
	least [][]int64
}

// NewInstance prepares machines that have one job or more.
func NewInstance(s shop.Shop) *Instance {
	in := &Instance{Shop: s}
	for _, m := range s {
		in.least = append(in.least, m.Cheapest())
	}
	return in
}

// state is all that a search needs to go on.
type state struct {
	_msgpack struct{} `msgpack:",as_array"` //nolint:unused // read by the encoder

	Best, Orders shop.Schedule
	// Prices are by machine: what a unit of time past the target costs on top.
	Prices             []float64
	Temperature, Decay float64
	Cooling, MovesLeft int
}

// Search is a run that can be continued.
type Search struct {
	state
	shop     shop.Shop
	least    [][]int64
	random   *rand.Rand
	makespan int64
	spans    []int64
	// A move keeps the earlier state of the machines that it touches.
	touched    []int
	isTouched  []bool
	keptOrders shop.Schedule
	keptSpans  []int64
	loose      []int
	steps      int64
}

// Resume goes on from what [Search.State] returned, which may come from anywhere.
// If that is empty, the search must be offered a schedule before it runs.
func Resume(in *Instance, saved []byte, seed uint64) (*Search, error) {
	machines := len(in.Shop)
	s := &Search{
		state: state{Cooling: firstCooling * in.Jobs()},
		shop:  in.Shop, least: in.least, random: rand.New(rand.NewPCG(seed, 0)), makespan: math.MaxInt64,
		spans: make([]int64, machines), keptSpans: make([]int64, machines),
		isTouched: make([]bool, machines), keptOrders: make(shop.Schedule, machines),
	}
	if len(saved) == 0 {
		return s, nil
	}
	var err error
	if s.state, err = proto.Decode[state](saved); err != nil {
		return nil, err
	}
	wild := func(price float64) bool { return !(price >= minPrice && price <= maxPrice) }
	if !in.Valid(s.Best) || !in.Valid(s.Orders) || len(s.Prices) != machines || slices.ContainsFunc(s.Prices, wild) ||
		s.MovesLeft < 0 || s.Cooling < 1 || s.Cooling > longestCooling {
		return nil, errors.New("the state is not one of this search")
	}
	s.makespan = in.Makespan(s.Best)
	for i, order := range s.Orders {
		s.spans[i] = s.shop[i].Span(order)
	}
	return s, nil
}

// State returns the record from which a search that has run can be resumed.
func (s *Search) State() ([]byte, error) { return proto.Encode(s.state) }

// Current returns the schedule that the search is at, which must not be changed.
func (s *Search) Current() shop.Schedule { return s.Orders }

// Offer keeps a copy of a schedule if it is the best so far.
func (s *Search) Offer(schedule shop.Schedule) {
	if makespan := s.shop.Makespan(schedule); makespan < s.makespan {
		s.Best, s.makespan = schedule.Clone(), makespan
	}
}

// Run searches until the meter runs out or the makespan reaches the bound, and
// returns the best schedule so far, which must not be changed.
func (s *Search) Run(bound float64, meter *effort.Meter) shop.Schedule {
	for {
		if s.MovesLeft == 0 {
			s.reheat()
		}
		if float64(s.makespan) <= bound || !meter.Spend(int(ticksPerStep*s.steps)) {
			return s.Best
		}
		s.steps = 0
		s.move()
		if s.MovesLeft--; s.MovesLeft%s.shop.Jobs() == 0 {
			s.reprice()
		}
		s.Temperature *= s.Decay
	}
}

// reheat starts a cooling from the best schedule. A job's regret is how much
// longer it takes there than at its best place anywhere.
func (s *Search) reheat() {
	s.Orders = s.Best.Clone()
	s.Prices = slices.Repeat([]float64{minPrice}, len(s.shop))
	regret := 0.0
	for i, order := range s.Orders {
		s.spans[i] = s.shop[i].Span(order)
		regret += float64(s.spans[i])
	}
	for job := range s.shop.Jobs() {
		least := int64(math.MaxInt64)
		for i := range s.least {
			least = min(least, s.least[i][job])
		}
		regret -= float64(least)
	}
	s.Temperature = hot * max(regret, 1) / float64(s.shop.Jobs())
	s.Decay = math.Pow(cold/hot, 1/float64(s.Cooling))
	s.MovesLeft = s.Cooling
	s.Cooling = min(s.Cooling+s.Cooling/2, longestCooling)
}

// reprice raises the price of overtime where it lasts, which drives the search
// out of a schedule that is short in total but too long on one machine.
func (s *Search) reprice() {
	for i, span := range s.spans {
		if span >= s.makespan {
			s.Prices[i] = min(s.Prices[i]*dearer, maxPrice)
		} else {
			s.Prices[i] = max(s.Prices[i]*cheaper, minPrice)
		}
	}
}

func (s *Search) energy(i int, span int64) float64 {
	return float64(span) + s.Prices[i]*float64(max(span-s.makespan+1, 0))
}

func (s *Search) move() {
	s.ruin()
	s.random.Shuffle(len(s.loose), func(a, b int) { s.loose[a], s.loose[b] = s.loose[b], s.loose[a] })
	for _, job := range s.loose {
		if s.random.IntN(oddsOfChance) == 0 {
			s.insertAnywhere(job)
		} else {
			s.insert(job)
		}
	}
	rise := 0.0
	for _, i := range s.touched {
		rise += s.energy(i, s.spans[i]) - s.energy(i, s.keptSpans[i])
	}
	if slices.Max(s.spans) < s.makespan {
		s.Offer(s.Orders)
		rise = 0
	}
	undo := rise > s.Temperature*s.random.ExpFloat64()
	for _, i := range s.touched {
		if s.isTouched[i] = false; undo {
			s.Orders[i], s.keptOrders[i], s.spans[i] = s.keptOrders[i], s.Orders[i], s.keptSpans[i]
		}
	}
	s.touched, s.loose = s.touched[:0], s.loose[:0]
}

func (s *Search) touch(i int) {
	if !s.isTouched[i] {
		s.isTouched[i], s.touched = true, append(s.touched, i)
		s.keptOrders[i], s.keptSpans[i] = append(s.keptOrders[i][:0], s.Orders[i]...), s.spans[i]
	}
}

// ruin takes out some strings of jobs. Each after the first comes from a machine
// that suits a job taken out before, to make room for it.
func (s *Search) ruin() {
	i := s.random.IntN(len(s.shop))
	for range 1 + s.random.IntN(maxStrings) {
		s.steps += stepsPerJob + int64(len(s.Orders[i]))
		if order := s.Orders[i]; len(order) > 0 {
			s.touch(i)
			length := 1 + s.random.IntN(min(maxLength, len(order)))
			first := s.random.IntN(len(order) - length + 1)
			s.loose = append(s.loose, order[first:first+length]...)
			s.Orders[i] = slices.Delete(order, first, first+length)
			s.spans[i] = s.shop[i].Span(s.Orders[i])
		}
		i = s.random.IntN(len(s.shop))
		if len(s.loose) > 0 {
			job := s.loose[s.random.IntN(len(s.loose))]
			for range len(s.shop) / 2 {
				if other := s.random.IntN(len(s.shop)); s.least[other][job] < s.least[i][job] {
					i = other
				}
			}
		}
	}
}

// insert puts a job where it adds least energy. It passes over the machines on
// which even the job's least time would add more.
func (s *Search) insert(job int) {
	cheapest, machine, position, added := math.Inf(1), 0, 0, int64(0)
	i := s.random.IntN(len(s.shop))
	for range s.shop {
		if i++; i == len(s.shop) {
			i = 0
		}
		before := s.energy(i, s.spans[i])
		if s.energy(i, s.spans[i]+s.least[i][job])-before >= cheapest {
			continue
		}
		k, detour := s.shop[i].BestPosition(s.Orders[i], job)
		s.steps += int64(len(s.Orders[i]) + 4)
		if rise := s.energy(i, s.spans[i]+detour) - before; rise < cheapest {
			cheapest, machine, position, added = rise, i, k, detour
		}
	}
	s.steps += stepsPerJob + int64(len(s.shop))
	s.touch(machine)
	s.Orders[machine] = slices.Insert(s.Orders[machine], position, job)
	s.spans[machine] += added
}

func (s *Search) insertAnywhere(job int) {
	i := s.random.IntN(len(s.shop))
	s.touch(i)
	s.Orders[i] = slices.Insert(s.Orders[i], s.random.IntN(len(s.Orders[i])+1), job)
	s.spans[i] = s.shop[i].Span(s.Orders[i])
}
