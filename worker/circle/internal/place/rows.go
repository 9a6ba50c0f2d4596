package place

import (
	"math"

	"github.com/oraclefarm/oraclefarm/worker/circle/internal/scene"
)

const (
	// alike is the least ratio of the smallest reach to the largest at which a
	// lattice is a good start.
	alike = 0.8
	// jitter, in reaches, keeps a descent from staying on the lattice's saddle.
	jitter = 0.01
)

// lattice is rows of sites along one axis.
type lattice struct {
	axis, rows, columns int
	// shift is the offset of the odd rows, 0 or half a column, and short is 1
	// if they have one site less.
	shift float64
	short int
}

func (l lattice) sites() int { return l.rows*l.columns - l.short*(l.rows/2) }

// steps returns the distances between columns and between rows that fill a room.
func (l lattice) steps(room scene.Point) (along, across float64) {
	columns := float64(l.columns-1) + l.shift*float64(1-l.short)
	return 2 * room[l.axis] / max(columns, 0.5), 2 * room[1-l.axis] / max(float64(l.rows-1), 0.5)
}

// pitch returns the least distance between two sites.
func (l lattice) pitch(room scene.Point) float64 {
	along, across := l.steps(room)
	pitch := math.Inf(1)
	if l.columns > 1 {
		pitch = along
	}
	if l.rows > 1 {
		pitch = min(pitch, math.Hypot(l.shift*along, across))
	}
	if l.rows > 2 {
		pitch = min(pitch, 2*across)
	}
	return pitch
}

// widestLattice returns the square or staggered lattice of at least n sites
// that has the largest pitch, as weighed by a function that may add noise.
func widestLattice(n int, room scene.Point, weigh func(pitch float64) float64) lattice {
	var best lattice
	widest := math.Inf(-1)
	for rows := 1; (rows-1)*(rows-1) <= 2*n; rows++ {
		for _, l := range [...]lattice{{}, {shift: 0.5}, {shift: 0.5, short: 1}} {
			l.rows, l.columns = rows, (n+l.short*(rows/2)+rows-1)/rows
			for l.axis = range 2 {
				if weight := weigh(l.pitch(room)); weight > widest {
					best, widest = l, weight
				}
			}
		}
	}
	return best
}

// flatSites returns the sites of the widest lattice, and its pitch.
func flatSites(n int, room scene.Point, weigh func(pitch float64) float64) ([]scene.Point, float64) {
	l := widestLattice(n, room, weigh)
	along, across := l.steps(room)
	sites := make([]scene.Point, 0, l.sites())
	for row := range l.rows {
		for column := range l.columns - l.short*(row%2) {
			var site scene.Point
			site[l.axis] = (float64(column)+l.shift*float64(row%2))*along - room[l.axis]
			site[1-l.axis] = float64(row)*across - room[1-l.axis]
			sites = append(sites, site)
		}
	}
	return sites, l.pitch(room)
}

// rows puts circles of about one size on a lattice, from which no random start
// comes near once there are many. It reports whether they are such circles.
func (s *Search) rows(layout []float64) bool {
	n := len(s.circles)
	largest := s.circles[0]
	if s.circles[n-1].Reach < alike*largest.Reach {
		return false
	}
	noise := 0.0
	if s.starts > 1 {
		noise = 1 / math.Sqrt(float64(n))
	}
	arrange := flatSites
	if s.axes == 3 {
		arrange = solidSites
	}
	sites, pitch := arrange(n, largest.Room, func(pitch float64) float64 { return pitch * (1 + noise*s.random.Float64()) })
	shake := jitter * largest.Reach
	if pitch >= 2*largest.Reach-scene.Slack {
		shake = 0
	}
	s.random.Shuffle(len(sites), func(a, b int) { sites[a], sites[b] = sites[b], sites[a] })
	for k := range layout {
		layout[k] = sites[k/s.axes][k%s.axes] + shake*s.signed()
	}
	s.meter.Spend(500 + 40*n + crystalTicks*n*(s.axes-2))
	return true
}
