// Package anneal improves schedules by ruin and recreate under simulated
// annealing, after the string removals of Christiaens and Vanden Berghe (2020).
//
// The makespan itself is flat almost everywhere, so the search minimises the sum
// of the spans plus a penalty on what exceeds a target just below the best
// makespan. Not knowing how long it may run, it cools again and again, each time
// more slowly. It proves nothing.
package anneal

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/oraclefarm/oraclefarm/problem/schedule/internal/shop"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// The price of overtime stays in this range, and changes by these factors.
	minPrice, maxPrice = 2.0, 20.0
	dearer, cheaper    = 1.05, 0.9
	// A cooling runs from hot to cold, in units of the mean regret of a job.
	hot, cold = 1.5, 0.5
	// firstCooling is the moves for each job in the first cooling.
	firstCooling = 20
	// A move takes up to maxStrings strings of up to maxLength jobs.
	maxStrings, maxLength = 4, 3
	// One job in oddsOfChance is put back at random, so that every schedule can
	// be reached.
	oddsOfChance = 100

	// stepsPerUnit is how many positions are tried in one unit of effort.
	stepsPerUnit = 300
	// stepsPerJob weighs the bookkeeping for each job that is moved.
	stepsPerJob = 25
	// stepsPerLook is how many steps may pass between looks at the context.
	stepsPerLook = 500 * stepsPerUnit
)

// Search is a run that can be continued.
type Search struct {
	shop   shop.Shop
	random *rand.Rand
	// least[i][j] is the least time that job j can add to machine i at the end.
	least [][]int64

	best     shop.Schedule
	makespan int64

	orders shop.Schedule
	spans  []int64
	prices []float64 // by machine: what a unit of time past the target costs on top
	// A move keeps the earlier state of the machines that it touches.
	touched    []int
	isTouched  []bool
	keptOrders shop.Schedule
	keptSpans  []int64
	loose      []int

	temperature, decay float64
	cooling, movesLeft int
	steps              int64
}

// New returns a search from a schedule of one job or more.
func New(s shop.Shop, start shop.Schedule, seed uint64) *Search {
	search := &Search{
		shop: s, random: rand.New(rand.NewPCG(seed, 0)), makespan: math.MaxInt64,
		spans: make([]int64, len(s)), keptSpans: make([]int64, len(s)),
		isTouched: make([]bool, len(s)), keptOrders: make(shop.Schedule, len(s)),
		cooling: firstCooling * s.Jobs(),
	}
	for _, m := range s {
		search.least = append(search.least, m.Cheapest())
	}
	search.Offer(start)
	return search
}

// Offer keeps a copy of a schedule if it is the best so far.
func (s *Search) Offer(schedule shop.Schedule) {
	if makespan := s.shop.Makespan(schedule); makespan < s.makespan {
		s.best, s.makespan = schedule.Clone(), makespan
	}
}

// Run searches for about the given effort, or until the makespan reaches the
// bound, and returns the best schedule so far, which must not be changed.
func (s *Search) Run(ctx context.Context, bound float64, effort proto.Effort) shop.Schedule {
	s.steps = 0
	for look := int64(0); s.steps/stepsPerUnit < int64(effort) && float64(s.makespan) > bound; {
		if s.steps >= look {
			if look += stepsPerLook; ctx.Err() != nil {
				break
			}
		}
		if s.movesLeft == 0 {
			s.reheat()
		}
		s.move()
		if s.movesLeft--; s.movesLeft%s.shop.Jobs() == 0 {
			s.reprice()
		}
		s.temperature *= s.decay
	}
	return s.best
}

// reheat starts a cooling from the best schedule. A job's regret is how much
// longer it takes there than at its best place anywhere.
func (s *Search) reheat() {
	s.orders = s.best.Clone()
	s.prices = slices.Repeat([]float64{minPrice}, len(s.shop))
	regret := 0.0
	for i, order := range s.orders {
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
	s.temperature = hot * max(regret, 1) / float64(s.shop.Jobs())
	s.decay = math.Pow(cold/hot, 1/float64(s.cooling))
	s.movesLeft = s.cooling
	s.cooling += s.cooling / 2
}

// reprice raises the price of overtime where it lasts, which drives the search
// out of a schedule that is short in total but too long on one machine.
func (s *Search) reprice() {
	for i, span := range s.spans {
		if span >= s.makespan {
			s.prices[i] = min(s.prices[i]*dearer, maxPrice)
		} else {
			s.prices[i] = max(s.prices[i]*cheaper, minPrice)
		}
	}
}

func (s *Search) energy(i int, span int64) float64 {
	return float64(span) + s.prices[i]*float64(max(span-s.makespan+1, 0))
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
		s.Offer(s.orders)
		rise = 0
	}
	undo := rise > s.temperature*s.random.ExpFloat64()
	for _, i := range s.touched {
		if s.isTouched[i] = false; undo {
			s.orders[i], s.keptOrders[i], s.spans[i] = s.keptOrders[i], s.orders[i], s.keptSpans[i]
		}
	}
	s.touched, s.loose = s.touched[:0], s.loose[:0]
}

func (s *Search) touch(i int) {
	if !s.isTouched[i] {
		s.isTouched[i], s.touched = true, append(s.touched, i)
		s.keptOrders[i], s.keptSpans[i] = append(s.keptOrders[i][:0], s.orders[i]...), s.spans[i]
	}
}

// ruin takes out some strings of jobs. Each after the first comes from a machine
// that suits a job taken out before, to make room for it.
func (s *Search) ruin() {
	i := s.random.IntN(len(s.shop))
	for range 1 + s.random.IntN(maxStrings) {
		s.steps += stepsPerJob + int64(len(s.orders[i]))
		if order := s.orders[i]; len(order) > 0 {
			s.touch(i)
			length := 1 + s.random.IntN(min(maxLength, len(order)))
			first := s.random.IntN(len(order) - length + 1)
			s.loose = append(s.loose, order[first:first+length]...)
			s.orders[i] = slices.Delete(order, first, first+length)
			s.spans[i] = s.shop[i].Span(s.orders[i])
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
		k, detour := s.shop[i].BestPosition(s.orders[i], job)
		s.steps += int64(len(s.orders[i]) + 4)
		if rise := s.energy(i, s.spans[i]+detour) - before; rise < cheapest {
			cheapest, machine, position, added = rise, i, k, detour
		}
	}
	s.steps += stepsPerJob + int64(len(s.shop))
	s.touch(machine)
	s.orders[machine] = slices.Insert(s.orders[machine], position, job)
	s.spans[machine] += added
}

func (s *Search) insertAnywhere(job int) {
	i := s.random.IntN(len(s.shop))
	s.touch(i)
	s.orders[i] = slices.Insert(s.orders[i], s.random.IntN(len(s.orders[i])+1), job)
	s.spans[i] = s.shop[i].Span(s.orders[i])
}
