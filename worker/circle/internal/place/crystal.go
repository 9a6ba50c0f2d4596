package place

import (
	"math"

	"github.com/oraclefarm/oraclefarm/worker/circle/internal/scene"
)

// crystalTicks is the cost of choosing a crystal, for each sphere.
const crystalTicks = 500

// patterns say which points of a grid are sites, by the axes on which their indices
// are odd, as bits. Each is closed under exclusive or, so it also says which
// differences there are between two sites.
var patterns = [...][]int{
	{0, 1, 2, 3, 4, 5, 6, 7},                 // simple cubic
	{0, 3, 5, 6},                             // face-centred
	{0, 7},                                   // body-centred
	{0, 1, 6, 7}, {0, 2, 5, 7}, {0, 3, 4, 7}, // staggered rows, stacked along each axis
}

// crystal is a lattice in space: a pattern on a grid that is stretched to fill the room.
type crystal struct {
	pattern []int
	count   [3]int
}

func (c crystal) sites() (total int) {
	for _, odd := range c.pattern {
		total += ((c.count[0] + 1 - odd&1) / 2) * ((c.count[1] + 1 - odd>>1&1) / 2) * ((c.count[2] + 1 - odd>>2) / 2)
	}
	return total
}

func (c crystal) steps(room scene.Point) (steps scene.Point) {
	for axis, count := range c.count {
		steps[axis] = 2 * room[axis] / float64(max(count-1, 1))
	}
	return steps
}

// pitch returns the least distance between two sites.
func (c crystal) pitch(room scene.Point) float64 {
	steps, least := c.steps(room), math.Inf(1)
	for axis, step := range steps {
		if c.count[axis] > 2 {
			least = min(least, 4*step*step)
		}
	}
	for _, odd := range c.pattern[1:] {
		square := 0.0
		for axis, step := range steps {
			if odd>>axis&1 == 0 {
				continue
			}
			if square += step * step; c.count[axis] == 1 {
				square = math.Inf(1)
			}
		}
		least = min(least, square)
	}
	return math.Sqrt(least)
}

// widestCrystal is [widestLattice] in space. The room is longest along axis 0.
func widestCrystal(n int, room scene.Point, weigh func(pitch float64) float64) crystal {
	best, widest := crystal{patterns[0], [3]int{n, 1, 1}}, math.Inf(-1)
	for layers := 1; (layers-1)*(layers-1)*(layers-1) <= 4*n; layers++ {
		for rows := (layers + 1) / 2; (rows-1)*(rows-1)*layers <= 8*n; rows++ {
			for _, pattern := range patterns {
				c := crystal{pattern, [3]int{2, rows, layers}}
				c.count[0] = max(1, n/c.sites()*2)
				for c.sites() < n {
					c.count[0]++
				}
				if weight := weigh(c.pitch(room)); weight > widest {
					best, widest = c, weight
				}
			}
		}
	}
	return best
}

// solidSites returns the sites of the widest crystal, and its pitch.
func solidSites(n int, room scene.Point, weigh func(pitch float64) float64) ([]scene.Point, float64) {
	c := widestCrystal(n, room, weigh)
	steps, sites := c.steps(room), make([]scene.Point, 0, c.sites())
	for _, odd := range c.pattern {
		for i := odd & 1; i < c.count[0]; i += 2 {
			for j := odd >> 1 & 1; j < c.count[1]; j += 2 {
				for k := odd >> 2; k < c.count[2]; k += 2 {
					sites = append(sites, scene.Point{float64(i)*steps[0] - room[0], float64(j)*steps[1] - room[1], float64(k)*steps[2] - room[2]})
				}
			}
		}
	}
	return sites, c.pitch(room)
}
