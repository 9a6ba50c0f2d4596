package linear

import (
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/oraclefarm/oraclefarm/problem/linear"
)

// The streams of a seed. A stored result is verified by drawing its sample again,
// so neither they nor the way of drawing may ever change.
const (
	sampleStream = iota + 1
	freshStream
)

// Sample asks [Read] for independent draws from the distribution of an SMPS model,
// in place of all its scenarios. It can then draw more.
type Sample struct {
	Size int
	Seed uint64

	distributions []*distribution
	// cumulative has the running sums of each distribution's probabilities.
	cumulative [][]float64
	fresh      *rand.Rand
}

// first learns the distributions, and returns the sample.
func (s *Sample) first(distributions []*distribution) []linear.Scenario {
	s.distributions, s.cumulative = distributions, make([][]float64, len(distributions))
	for k, d := range distributions {
		sum := 0.0
		for _, outcome := range d.outcomes {
			sum += outcome.Probability
			s.cumulative[k] = append(s.cumulative[k], sum)
		}
	}
	s.fresh = rand.New(rand.NewPCG(s.Seed, freshStream))
	return s.draw(rand.New(rand.NewPCG(s.Seed, sampleStream)), s.Size)
}

// Fresh returns draws that are independent of the sample, and of earlier calls.
func (s *Sample) Fresh(count int) []linear.Scenario { return s.draw(s.fresh, count) }

func (s *Sample) draw(rng *rand.Rand, count int) []linear.Scenario {
	scenarios := make([]linear.Scenario, count)
	for k := range scenarios {
		scenario := linear.Scenario{Name: strconv.Itoa(k), Probability: 1 / float64(count)}
		for at, d := range s.distributions {
			// The point is above 0, so the first sum that reaches it is that of an
			// outcome which can happen.
			sums := s.cumulative[at]
			outcome, _ := slices.BinarySearch(sums, (1-rng.Float64())*sums[len(sums)-1])
			scenario.Changes = append(scenario.Changes, d.outcomes[outcome].Changes...)
		}
		scenarios[k] = scenario
	}
	return scenarios
}
