package greedy

import (
	"math"
	"sort"

	"github.com/oraclefarm/oraclefarm/problem/circle/internal/stock"
)

const (
	// graze is the overlap that rounding may cause, on a sheet's scale.
	graze = 1e-12
	// A circle goes into a corner if it takes at least largeShare of the bin, or
	// if the bin has fewer than fewPieces so far.
	largeShare, fewPieces = 1.0 / 64, 12
	// alike is the least ratio of radii at which a row nests in the one below.
	alike = 0.9
	// tilt breaks ties between places, towards the bottom and then the left.
	tilt = 1e-4
	// rowSteps is the weight of a site in a row, in steps of the budget.
	rowSteps = 20
)

// piece is a placed circle, by its position in the supply.
type piece struct {
	position int
	centre   [3]float64
}

// rule says which corner a circle prefers.
type rule int

const (
	// outermost suits a few circles, which leave the most room from the bin's own corners.
	outermost rule = iota
	// lowest suits many, which then nest in rows.
	lowest
)

// disc is a circle on a sheet.
type disc struct{ x, y, radius float64 }

// sheet is a bin that is being filled. It is scaled by a power of two so that
// its longest side is about 1. In a box it is the plane at some level (box.go).
type sheet struct {
	*supply
	exponent               int
	width, height, spacing float64
	rule                   rule
	// discs are the circles in corners, and pieces is all of them.
	discs  []disc
	pieces []piece
	// depth and level are 0 unless the bin is a box, whose spheres in corners are balls.
	depth, level float64
	balls        []ball
}

// fill takes a filling of the bin out of the supply, whose largest piece it holds.
func (u *supply) fill(bin stock.Bin, r rule) []piece {
	s := &sheet{supply: u, rule: r}
	_, s.exponent = math.Frexp(max(bin.Width, bin.Height, bin.Depth))
	s.width, s.height, s.spacing = s.scaled(bin.Width), s.scaled(bin.Height), min(s.scaled(bin.Spacing), 2)
	corner, rest := s.corner, s.rows
	if bin.Depth != 0 {
		s.depth, corner, rest = s.scaled(bin.Depth), s.cornerOfBox, s.layers
	}
	k := u.next(0)
	for u.steps <= budget && k < len(u.left) && (len(s.pieces) < fewPieces || bin.Share(u.radius[k]) >= largeShare) {
		spot, found := corner(s.scaled(u.radius[k]))
		if !found {
			k = s.firstThatFits(k, corner)
			continue
		}
		s.discs, s.balls = append(s.discs, spot), append(s.balls, ball{spot, s.level})
		k = s.put(k, spot)
	}
	rest(k)
	return s.pieces
}

func (s *sheet) scaled(length float64) float64 { return math.Ldexp(length, -s.exponent) }

// put places a piece of position k, and returns the position of the next piece.
func (s *sheet) put(k int, spot disc) int {
	s.pieces = append(s.pieces, piece{k, [3]float64{math.Ldexp(spot.x, s.exponent), math.Ldexp(spot.y, s.exponent), math.Ldexp(s.level, s.exponent)}})
	s.left[k]--
	return s.next(k)
}

// firstThatFits returns the first position after k that has a piece for which
// there is a corner, or the end.
func (s *sheet) firstThatFits(k int, corner func(radius float64) (disc, bool)) int {
	return s.next(k + 1 + sort.Search(len(s.left)-k-1, func(offset int) bool {
		_, found := corner(s.scaled(s.radius[k+1+offset]))
		return found
	}))
}

// free reports whether a circle is in the bin and clear of the discs.
func (s *sheet) free(c disc) bool {
	if !(min(c.x, c.y, s.width-c.x, s.height-c.y) >= c.radius-graze) {
		return false
	}
	s.steps += len(s.discs)
	for _, d := range s.discs {
		if need := d.radius + c.radius + s.spacing - graze; (d.x-c.x)*(d.x-c.x)+(d.y-c.y)*(d.y-c.y) < need*need && need > 0 {
			return false
		}
	}
	return true
}

// rank is less for the places that the rule prefers.
func (s *sheet) rank(x, y float64) float64 {
	if s.rule == outermost {
		return min(x, s.width-x) + min(y, s.height-y) + tilt*(y+tilt*x)
	}
	return y + tilt*x
}

// corner returns the best free place at which a circle touches two discs or edges.
func (s *sheet) corner(radius float64) (best disc, found bool) {
	least := math.Inf(1)
	try := func(x, y float64) {
		if spot, rank := (disc{x, y, radius}), s.rank(x, y); rank < least && s.free(spot) {
			best, least, found = spot, rank, true
		}
	}
	xs, ys := [2]float64{radius, s.width - radius}, [2]float64{radius, s.height - radius}
	for k := range 4 {
		try(xs[k%2], ys[k/2])
	}
	for k, a := range s.discs {
		s.steps += 20 + 4*k
		reach := a.radius + radius + s.spacing
		for side := range 2 {
			for _, offset := range legs(reach, xs[side]-a.x) {
				try(xs[side], a.y+offset)
			}
			for _, offset := range legs(reach, ys[side]-a.y) {
				try(a.x+offset, ys[side])
			}
		}
		for _, b := range s.discs[:k] {
			dx, dy, other := b.x-a.x, b.y-a.y, b.radius+radius+s.spacing
			square := dx*dx + dy*dy
			if square > (reach+other)*(reach+other) {
				continue
			}
			apart := math.Sqrt(square)
			along := (reach*reach - other*other + square) / (2 * apart)
			for _, across := range legs(reach, along) {
				try(a.x+(along*dx-across*dy)/apart, a.y+(along*dy+across*dx)/apart)
			}
		}
	}
	return best, found
}

// legs returns the other leg of a right triangle with both signs, or NaN, which
// is no place, if there is no such triangle.
func legs(hypotenuse, leg float64) [2]float64 {
	other := math.Sqrt(hypotenuse*hypotenuse - leg*leg)
	return [2]float64{-other, other}
}

// firstWithin returns the first position from k on that has a piece no wider than room,
// or the end.
func (s *sheet) firstWithin(k int, room float64) int {
	return s.next(k + sort.Search(len(s.left)-k, func(offset int) bool { return 2*s.scaled(s.radius[k+offset]) <= room+graze }))
}

// rows places the pieces from position k on in bands of staggered rows, leaving
// out the sites that discs cover.
func (s *sheet) rows(k int) {
	for floor := 0.0; k < len(s.left); {
		if k = s.firstWithin(k, min(s.width, s.height-floor)); k < len(s.left) {
			k, floor = s.band(k, floor)
		}
	}
}

// band lays rows with the pitch of position k while the pieces are about that
// size. It returns the next position and the floor above the band.
func (s *sheet) band(k int, floor float64) (next int, above float64) {
	radius := s.scaled(s.radius[k])
	pitch := 2*radius + s.spacing
	// The odd rows shift by half a pitch, or as far as a narrow bin lets them.
	shift := min(pitch/2, max(0, s.width-2*radius))
	rise := math.Sqrt(pitch*pitch - shift*shift)
	for row := 0; ; row++ {
		y := floor + radius + float64(row)*rise
		if row > 0 && (k == len(s.left) || s.scaled(s.radius[k]) < alike*radius || y+radius > s.height+graze) {
			return k, y - rise + radius + s.spacing
		}
		k = s.row(k, float64(row%2)*shift, y, radius)
	}
}

// row fills the free sites for a radius at height y, which begin at a shift from the
// edge, and returns the next position.
func (s *sheet) row(k int, shift, y, radius float64) int {
	pitch := 2*radius + s.spacing
	for column := 0; k < len(s.left); column++ {
		spot := disc{radius + shift + float64(column)*pitch, y, radius}
		if spot.x+radius > s.width+graze {
			break
		}
		if s.steps += rowSteps; s.free(spot) {
			k = s.put(k, spot)
		} else {
			column = max(column, int(s.beyond(spot)/pitch)-2)
		}
	}
	return k
}

// beyond returns how far right the disc that covers a site blocks its row.
func (s *sheet) beyond(spot disc) float64 {
	for _, d := range s.discs {
		if half := legs(d.radius+spot.radius+s.spacing, spot.y-d.y)[1]; math.Abs(spot.x-d.x) < half {
			return d.x + half
		}
	}
	return 0
}
