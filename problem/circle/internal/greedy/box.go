package greedy

// A box is filled plane by plane. To a sphere whose centre lies in a plane, each of
// the others is a disc in that plane.

import "math"

// levels is the number of steps from floor to ceiling at which a corner is sought.
const levels = 12

// ball is a sphere in a box.
type ball struct {
	disc
	z float64
}

// section moves the sheet to a level. Its discs then keep spheres of at most a radius
// clear of the balls.
func (s *sheet) section(level, radius float64) {
	s.level, s.discs = level, s.discs[:0]
	s.steps += len(s.balls)
	for _, b := range s.balls {
		if reach := legs(b.radius+radius+s.spacing, b.z-level)[1]; reach > 0 {
			s.discs = append(s.discs, disc{b.x, b.y, reach - radius - s.spacing})
		}
	}
}

// cornerOfBox is corner at the first level that has one, where it leaves the sheet.
func (s *sheet) cornerOfBox(radius float64) (best disc, found bool) {
	for step := 0; step <= levels && !found; step++ {
		rung := step
		if s.rule == outermost {
			rung = [2]int{step / 2, levels - step/2}[step%2]
		}
		s.section(radius+(s.depth-2*radius)*float64(rung)/levels, radius)
		best, found = s.corner(radius)
		found = found && 2*radius <= s.depth+graze
	}
	return best, found
}

// layers is rows for a box. By the rule lowest the layers nest, and otherwise they
// lie flat on each other, which wastes less at the walls.
func (s *sheet) layers(k int) {
	for floor := 0.0; k < len(s.left); {
		if k = s.firstWithin(k, min(s.width, s.height, s.depth-floor)); k == len(s.left) {
			return
		}
		if s.rule == lowest {
			k, floor = s.nest(k, floor)
			continue
		}
		radius := s.scaled(s.radius[k])
		s.section(floor+radius, radius)
		s.rows(k)
		k, floor = s.next(k), floor+2*radius+s.spacing
	}
}

// nest is band for a box: it lays a hexagonal close packing.
func (s *sheet) nest(k int, floor float64) (next int, above float64) {
	radius := s.scaled(s.radius[k])
	pitch := 2*radius + s.spacing
	across, rise := pitch*math.Sqrt(3)/2, pitch*math.Sqrt(2.0/3)
	for layer := 0; ; layer++ {
		z := floor + radius + float64(layer)*rise
		if layer > 0 && (k == len(s.left) || s.scaled(s.radius[k]) < alike*radius || z+radius > s.depth+graze) {
			return k, z - rise + radius + s.spacing
		}
		s.section(z, radius)
		for row := 0; k < len(s.left); row++ {
			y := radius + (float64(row)+float64(layer%2)/3)*across
			if y+radius > s.height+graze {
				break
			}
			k = s.row(k, float64((row+layer)%2)*pitch/2, y, radius)
		}
	}
}
