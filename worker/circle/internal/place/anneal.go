package place

import "math"

// A run of the search starts from a fresh layout, cools, and then takes only hops
// that lower the energy, until its patience ends. No run learns from another, so
// many workers find a layout about as many times as soon.
const (
	// hot and cold are the mean rise in the root of the energy that a hop may make,
	// at the start and the end of the cooling, in mean reaches ÷ √circles.
	hot, cold = 0.062, 0.015
	// The first run does not cool, which is enough for most questions. The next cools
	// for shortCooling hops for each circle, and each later one growth times as long,
	// up to longCooling.
	shortCooling, growth, longCooling = 32, 2, 250
	// patience is the number of hops without progress, for each circle, that end a run
	// that does not cool.
	patience = 4
	// The foresight of a descent is hasty while a run cools, and careful after that.
	hasty, careful = 7, 60
	// progress is the factor by which a hop must lower the energy to count.
	progress = 0.999
)

// cooling returns the number of hops for which the present run cools.
func (s *Search) cooling() int {
	if s.starts < 2 || s.allEqual() {
		return 0
	}
	hops := min(shortCooling*math.Pow(growth, float64(s.starts-2)), longCooling)
	return int(hops) * len(s.circles)
}

// quench is the number of hops at the end of a run that may not raise the energy.
func (s *Search) quench() int {
	if s.cooling() > 0 {
		return 1 + len(s.circles)/4
	}
	return patience * len(s.circles)
}

// goal draws what the next hop must reach to be accepted.
func (s *Search) goal() goal {
	warm := s.left - s.quench()
	if warm <= 0 {
		return goal{s.level, careful}
	}
	heat := cold + (hot-cold)*float64(warm)/float64(max(s.cooling(), warm))
	root := math.Sqrt(s.level) + heat*s.random.ExpFloat64()*s.meanReach/math.Sqrt(float64(len(s.circles)))
	return goal{root * root, hasty}
}
