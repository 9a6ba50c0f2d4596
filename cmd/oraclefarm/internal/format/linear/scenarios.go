package linear

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
	"github.com/oraclefarm/oraclefarm/problem/linear"
)

// objectiveConstant is the Column of a Cost that changes the constant of the
// objective.
const objectiveConstant = -1

// usualSample is the size of sample that the refusal of a huge model suggests.
const usualSample = 1000

// averageFirstCosts takes the costs of the first stage out of the outcomes, and
// puts their means into the core: the first stage is decided before the outcome
// is known, so the expected objective is the same.
func (s *stochReader) averageFirstCosts(d *distribution) {
	shifts, total := map[*float64]float64{}, 0.0
	for k := range d.outcomes {
		outcome := &d.outcomes[k]
		total += outcome.Probability
		outcome.Changes = slices.DeleteFunc(outcome.Changes, func(change linear.Change) bool {
			cost := &s.core.Offset
			switch {
			case change.Field != linear.Cost:
				return false
			case change.Column == objectiveConstant:
			case s.core.Columns[change.Column].Block == secondStage:
				return false
			default:
				cost = &s.core.Columns[change.Column].Cost
			}
			shifts[cost] += outcome.Probability * (change.Value - *cost)
			return true
		})
	}
	for cost, shift := range shifts {
		*cost += shift / total
	}
}

// scenarios returns every combination of outcomes, with the last distribution
// changing fastest, or else a sample.
func (s *stochReader) scenarios(sample *Sample) ([]linear.Scenario, error) {
	count, err := s.count(sample)
	if err != nil {
		return nil, err
	}
	for _, d := range s.distributions {
		s.averageFirstCosts(d)
	}
	if len(s.distributions) == 0 {
		s.assume(0, "the file has no random data, so the core is the only scenario")
	}
	if sample != nil {
		return sample.first(s.distributions), nil
	}
	if len(s.distributions) == 1 && len(s.named) > 0 {
		return s.distributions[0].outcomes, nil
	}
	scenarios := make([]linear.Scenario, count)
	for k := range scenarios {
		scenario := linear.Scenario{Name: strconv.Itoa(k), Probability: 1}
		scenario.Changes = make([]linear.Change, 0, len(scenarios[max(0, k-1)].Changes))
		stride := count
		for _, d := range s.distributions {
			stride /= len(d.outcomes)
			outcome := d.outcomes[k/stride%len(d.outcomes)]
			scenario.Probability *= outcome.Probability
			scenario.Changes = append(scenario.Changes, outcome.Changes...)
		}
		scenarios[k] = scenario
	}
	return scenarios, nil
}

// count checks the distributions, and returns the number of scenarios.
func (s *stochReader) count(sample *Sample) (int, error) {
	size, entries := len(s.distributions)+len(s.owner), 0
	for _, column := range s.core.Columns {
		size += column.Block
	}
	for _, row := range s.core.Rows {
		size, entries = size+row.Block, entries+row.Block*len(row.Terms)
	}
	most := min(maxScenarios, maxSize/max(1, size), maxEntries/max(1, entries))
	limits := fmt.Sprintf("the limit of %d scenarios", maxScenarios)
	if most < maxScenarios {
		limits = fmt.Sprintf("the %d scenarios of this size that fit the limit of %d columns, rows and random entries, or of %d coefficients", most, maxSize, maxEntries)
	}
	count := 1
	for _, d := range s.distributions {
		sum := 0.0
		for _, outcome := range d.outcomes {
			sum += outcome.Probability
		}
		if sample == nil {
			count *= len(d.outcomes)
		}
		switch {
		case math.Abs(sum-1) > probabilitySlack:
			return 0, s.file.Errorf(d.line, "the probabilities of %s sum to %.6g, not 1", text.Quote(d.name), sum)
		case count > most:
			return 0, s.file.Errorf(d.line, "this makes more than %s; solve a sample of them, as with --sample %d", limits, max(1, min(most, usualSample)))
		case math.Abs(sum-1) <= probabilityNoise:
		case sample != nil:
			s.assume(d.line, "the probabilities of %s sum to %.6g, and are scaled to 1 for the sample", text.Quote(d.name), sum)
		default:
			s.assume(d.line, "the probabilities of %s sum to %.6g, and are used as written", text.Quote(d.name), sum)
		}
	}
	if sample != nil && sample.Size > most {
		return 0, s.file.Errorf(0, "--sample %d is more than %s; draw fewer", sample.Size, limits)
	}
	return count, nil
}
