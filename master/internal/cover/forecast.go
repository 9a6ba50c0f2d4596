package cover

// A forecast of the oracle's answers, which only chooses what to ask. It is a probit
// model with a weight for each item, learnt online by assumed density filtering
// (Graepel, Candela, Borchert and Herbrich 2010). At first an item weighs what it
// takes of the slot's tightest capacity.

import (
	"math"

	"github.com/oraclefarm/oraclefarm/internal/pattern"
)

// belief is a normal distribution.
type belief struct{ mean, variance float64 }

// forecast scores a pattern by bias + slope·(its share − usualShare) + Σ own.
type forecast struct {
	share       []float64
	bias, slope belief
	own         []belief
}

// usualShare is where a pattern is first taken to be as likely to fit as not.
const usualShare = 0.8

// The beliefs before any answer.
var firstBias, firstSlope, firstOwn = belief{0, 2}, belief{8, 9}, belief{0, 0.2}

func newForecast(share []float64) forecast {
	f := forecast{share: share, bias: firstBias, slope: firstSlope, own: make([]belief, len(share))}
	for j := range f.own {
		f.own[j] = firstOwn
	}
	return f
}

// weight is what a piece of an item adds to the score.
func (f *forecast) weight(item int) float64 { return f.slope.mean*f.share[item] + f.own[item].mean }

// features calls visit with each belief that bears on a pattern, and its factor.
func (f *forecast) features(p pattern.Pattern, visit func(b *belief, x float64)) {
	visit(&f.bias, 1)
	visit(&f.slope, p.Sum(f.share)-usualShare)
	for _, t := range p {
		visit(&f.own[t.Item], float64(t.Count))
	}
}

func (f *forecast) score(p pattern.Pattern) (mean, deviation float64) {
	variance := 1.0
	f.features(p, func(b *belief, x float64) { mean, variance = mean+x*b.mean, variance+x*x*b.variance })
	return mean, math.Sqrt(variance)
}

// refusal is the chance that a pattern does not fit.
func (f *forecast) refusal(p pattern.Pattern) float64 {
	mean, deviation := f.score(p)
	return normal(mean / deviation)
}

// capacity returns a row, with a limit of 1, for the patterns whose mean score is at
// most some risk. Any one piece fits it.
func (f *forecast) capacity(risk float64) []float64 {
	limit := max(risk-f.bias.mean+f.slope.mean*usualShare, negligible)
	weights := make([]float64, len(f.own))
	for j := range weights {
		weights[j] = min(max(f.weight(j)/limit, 0), 1)
	}
	return weights
}

func normal(z float64) float64 { return math.Erfc(-z/math.Sqrt2) / 2 }

// observe takes in an answer.
func (f *forecast) observe(p pattern.Pattern, fits bool) {
	sign := 1.0
	if fits {
		sign = -1
	}
	mean, deviation := f.score(p)
	z := min(max(sign*mean/deviation, -5), 5)
	shift := math.Exp(-z*z/2) / math.Sqrt(2*math.Pi) / normal(z)
	f.features(p, func(b *belief, x float64) {
		gain := x * b.variance / deviation
		b.mean += sign * gain * shift
		b.variance -= gain * gain * shift * (shift + z)
	})
}
