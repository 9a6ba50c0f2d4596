package place

import (
	"math"

	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/worker/circle/internal/scene"
)

// springs measures the overlap of layouts.
type springs struct {
	neighbours
	// rooms is how far each coordinate may be from 0.
	rooms []float64
	// give is the overlap that costs no energy.
	give                   float64
	meanReach, medianReach float64
}

func newSprings(circles []scene.Circle, meter *effort.Meter) *springs {
	s := &springs{rooms: make([]float64, 0, circles[0].Axes*len(circles)), medianReach: circles[len(circles)/2].Reach}
	for _, c := range circles {
		s.rooms, s.meanReach = append(s.rooms, c.Room[:c.Axes]...), s.meanReach+c.Reach
	}
	// Circles may be so small beside the bin that their reaches round to 0.
	s.meanReach = max(s.meanReach/float64(len(circles)), math.SmallestNonzeroFloat64)
	s.neighbours = newNeighbours(circles, s.meanReach, meter)
	return s
}

// energy returns the sum of the squared overlaps, and sets its gradient.
func (s *springs) energy(layout, gradient []float64) float64 {
	total, give, rooms := 0.0, s.give, s.rooms[:len(layout)]
	gradient = gradient[:len(layout)]
	for k, value := range layout {
		push := 0.0
		if room := rooms[k] + give; value > room {
			push = value - room
		} else if value < -room {
			push = value + room
		}
		total += push * push
		gradient[k] = 2 * push
	}
	if s.axes == 3 {
		return total + s.pushSpheres(layout, gradient)
	}
	for _, p := range s.pairs(layout) {
		a, b := 2*uint(p.a), 2*uint(p.b)
		dx, dy, need := layout[a]-layout[b], layout[a+1]-layout[b+1], p.need-give
		square := dx*dx + dy*dy
		if square >= need*need || need <= 0 {
			continue
		}
		distance := math.Sqrt(square)
		over := need - distance
		total += over * over
		if distance > 0 {
			push := 2 * over / distance
			dx, dy = push*dx, push*dy
			gradient[a] -= dx
			gradient[a+1] -= dy
			gradient[b] += dx
			gradient[b+1] += dy
		}
	}
	return total
}

// pushSpheres is the second loop of energy for three axes. The search spends most of
// its time in these loops, so each is written out.
func (s *springs) pushSpheres(layout, gradient []float64) (total float64) {
	for _, p := range s.pairs(layout) {
		a, b := 3*uint(p.a), 3*uint(p.b)
		dx, dy, dz, need := layout[a]-layout[b], layout[a+1]-layout[b+1], layout[a+2]-layout[b+2], p.need-s.give
		square := dx*dx + dy*dy + dz*dz
		if square >= need*need || need <= 0 {
			continue
		}
		distance := math.Sqrt(square)
		over := need - distance
		total += over * over
		if distance > 0 {
			push := 2 * over / distance
			dx, dy, dz = push*dx, push*dy, push*dz
			gradient[a] -= dx
			gradient[a+1] -= dy
			gradient[a+2] -= dz
			gradient[b] += dx
			gradient[b+1] += dy
			gradient[b+2] += dz
		}
	}
	return total
}

// overlap returns the largest overlap of a circle with a wall or another circle,
// or NaN if the layout has one, and sets each circle's sum of them in strain.
func (s *springs) overlap(layout, strain []float64) float64 {
	worst := 0.0
	clear(strain)
	for k, value := range layout {
		if over := math.Abs(value) - s.rooms[k]; !(over <= 0) {
			worst = max(worst, over)
			strain[k/s.axes] += over
		}
	}
	for _, p := range s.pairs(layout) {
		if square := s.centre(layout, int(p.a)).apart(s.centre(layout, int(p.b))); square < p.need*p.need {
			over := p.need - math.Sqrt(square)
			worst = max(worst, over)
			strain[p.a] += over
			strain[p.b] += over
		}
	}
	return worst
}
