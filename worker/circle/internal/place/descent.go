package place

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
)

const (
	// history is the number of steps that L-BFGS remembers.
	history = 5
	// steepestStep suits a step along the gradient, since the energy's curvature
	// is about the same in every scene.
	steepestStep = 0.2
	// armijo is the share of the promised decrease that a step must deliver, and
	// a step is cut to backtrack times its length at most maxBacktracks times.
	armijo, backtrack, maxBacktracks = 1e-4, 0.3, 12
	// A descent has jammed once |gradient|² < jamRatio × energy × overlap ÷ reach.
	// The last factor lets it follow an exactly tight layout to the end.
	jamRatio = 3e-2
	// clean is an energy whose overlaps are near the rounding of the data.
	clean = 1e-28
	// maxSteps, with stepsPerCircle, bounds a descent.
	maxSteps, stepsPerCircle = 300, 10
)

// descent minimises the energy with gonum's L-BFGS directions. It runs its own
// line search because optimize.Minimize passes every evaluation through
// channels, which costs many times more than the evaluation.
type descent struct {
	*springs
	method           optimize.LBFGS
	at               optimize.Location
	direction, trial []float64
}

func newDescent(s *springs) *descent {
	size := 2 * len(s.circles)
	return &descent{
		springs:   s,
		method:    optimize.LBFGS{Store: history},
		at:        optimize.Location{Gradient: make([]float64, size)},
		direction: make([]float64, size),
		trial:     make([]float64, size),
	}
}

// run moves the layout to a local minimum, and returns its energy.
func (d *descent) run(layout []float64) float64 {
	d.at.X = layout
	d.at.F = d.energy(layout, d.at.Gradient)
	reach, fresh := d.circles[len(d.circles)/2].Reach, true
	for range maxSteps + stepsPerCircle*len(d.circles) {
		slope := floats.Dot(d.at.Gradient, d.at.Gradient)
		if d.at.F < clean || slope <= jamRatio*d.at.F*min(math.Sqrt(d.at.F)/reach, 0.1) || d.meter.Out() {
			break
		}
		d.meter.Spend(130 + 8*len(d.circles))
		step := steepestStep
		if fresh {
			d.method.InitDirection(&d.at, d.direction)
		} else {
			step = d.method.NextDirection(&d.at, d.direction)
		}
		moved := d.advance(step)
		if !moved && fresh {
			break
		}
		fresh = !moved
	}
	return d.at.F
}

// advance takes the first step along the direction that lowers the energy enough.
func (d *descent) advance(step float64) bool {
	slope := floats.Dot(d.at.Gradient, d.direction)
	length := math.Sqrt(floats.Dot(d.direction, d.direction))
	if !(slope < 0) || math.IsInf(length, 0) {
		return false
	}
	step = min(step, 1/length)
	for range maxBacktracks {
		floats.AddScaledTo(d.trial, d.at.X, step, d.direction)
		if energy := d.energy(d.trial, d.at.Gradient); energy < d.at.F+armijo*step*slope {
			d.at.F = energy
			copy(d.at.X, d.trial)
			return true
		}
		if step *= backtrack; d.meter.Out() {
			break
		}
	}
	d.energy(d.at.X, d.at.Gradient)
	return false
}
