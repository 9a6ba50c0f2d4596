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
	// looseJam takes the place of jamRatio while coasting.
	looseJam = 0.1
	// coastSteps is the most steps before L-BFGS takes over.
	coastSteps = 100
	// The step of a circle of mean reach is pace times its gradient, plus its last step
	// times a factor that rises to inertia while the energy falls.
	pace, inertia = 0.22, 0.95
	// clean is an energy whose overlaps are near the rounding of the data.
	clean = 1e-28
	// maxSteps, with stepsPerCircle, bounds a descent.
	maxSteps, stepsPerCircle = 300, 10
)

// goal is the energy that a descent must beat. It is given up if a further fall of
// foresight × |gradient|² would still leave it above.
type goal struct{ threshold, foresight float64 }

// anyMinimum lets a descent run to its end.
var anyMinimum = goal{threshold: math.Inf(1)}

// descent minimises the energy. It starts with the heavy-ball method, whose steps
// cost little and which most descents do not outlast. What needs more precision, or
// is too stiff for it, goes on with gonum's L-BFGS directions. It runs its own
// line search because optimize.Minimize passes every evaluation through
// channels, which costs many times more than the evaluation.
type descent struct {
	*springs
	method           optimize.LBFGS
	at               optimize.Location
	direction, trial []float64
	// paces is for each coordinate. A larger circle has more neighbours to push it.
	paces []float64
}

func newDescent(s *springs) *descent {
	size := len(s.rooms)
	d := &descent{
		springs:   s,
		method:    optimize.LBFGS{Store: history},
		at:        optimize.Location{Gradient: make([]float64, size)},
		direction: make([]float64, size),
		trial:     make([]float64, size),
		paces:     make([]float64, size),
	}
	for k := range d.paces {
		d.paces[k] = 2 * pace / (1 + s.circles[k/s.axes].Reach/s.meanReach)
	}
	return d
}

// run moves the layout to a local minimum, and returns its energy. It may stop short
// of one that would miss the goal.
func (d *descent) run(layout []float64, goal goal) float64 {
	d.at.X = layout
	if d.coast(goal) {
		return d.at.F
	}
	fresh := true
	for range maxSteps + stepsPerCircle*len(d.circles) {
		if d.ends(floats.Dot(d.at.Gradient, d.at.Gradient), jamRatio, goal) {
			break
		}
		d.meter.Spend(130 + 4*len(layout))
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

// ends reports whether to stop at a point whose gradient has the squared length slope.
func (d *descent) ends(slope, jam float64, goal goal) bool {
	energy := d.at.F
	return energy-goal.foresight*slope > goal.threshold || energy < clean || d.meter.Out() ||
		slope <= 0.1*jam*energy && slope*d.medianReach <= jam*energy*math.Sqrt(energy)
}

// coast takes the first steps, and reports whether the descent has ended with them.
func (d *descent) coast(goal goal) bool {
	x := d.at.X
	gradient, velocity, paces := d.at.Gradient[:len(x)], d.direction[:len(x)], d.paces[:len(x)]
	clear(velocity)
	for steps, falling := 0, 0.0; ; steps++ {
		d.at.F = d.energy(x, gradient)
		if d.ends(floats.Dot(gradient, gradient), looseJam, goal) {
			return true
		} else if steps == coastSteps {
			return false
		}
		keep, rise := min(inertia, (falling+3)/(falling+5)), 0.0
		for k, g := range gradient {
			rise += g * velocity[k]
			velocity[k] = keep*velocity[k] - paces[k]*g
			x[k] += velocity[k]
		}
		if falling++; rise > 0 {
			falling = 0
		}
		d.meter.Spend(40 + 3*len(x)/2)
	}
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
