package prove

import (
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/worker/circle/internal/scene"
)

// maxCells bounds the grid of a tiny circle.
const maxCells = 1024

// mirrorSet is a group of the bin's symmetries. Bit m stands for the one that
// flips axis 0 if m&1 is set, flips axis 1 if m&2 is, and then swaps the axes
// if m&4 is.
type mirrorSet uint8

const (
	identity    mirrorSet = 0x01
	ofRectangle mirrorSet = 0x0f
	ofSquare    mirrorSet = 0xff
)

// grid covers the places of a circle's centre with equal cells, so the bin's
// symmetries permute them. Equal circles take their cells in rising order.
type grid struct {
	count [2]int
	cells []box
	// gap is 1 if a cell is too small for two of the circles, and 0 otherwise.
	gap int
}

// newGrid returns a coarse grid whose cells cannot hold two centres that are
// need apart, if maxCells allows. It is square if the room is.
func newGrid(room scene.Point, need float64) grid {
	room = scene.Point{room[0] + scene.Slack, room[1] + scene.Slack}
	g := grid{count: [2]int{1, 1}}
	side := func(axis int) float64 { return 2 * room[axis] / float64(g.count[axis]) }
	for {
		if math.Hypot(side(0), side(1))+4*pad < need {
			g.gap = 1
			break
		}
		finer := g.count
		if side(0) >= side(1) {
			finer[0]++
		}
		if side(0) <= side(1) {
			finer[1]++
		}
		if finer[0]*finer[1] > maxCells {
			break
		}
		g.count = finer
	}
	g.cells = make([]box, g.count[0]*g.count[1])
	for c := range g.cells {
		for axis, k := range g.position(c) {
			g.cells[c].lo[axis] = float64(k)*side(axis) - room[axis] - pad
			g.cells[c].hi[axis] = float64(k+1)*side(axis) - room[axis] + pad
		}
	}
	return g
}

func (g *grid) position(cell int) [2]int { return [2]int{cell / g.count[1], cell % g.count[1]} }

// image returns the cell to which symmetry m takes a cell.
func (g *grid) image(cell, m int) int {
	at := g.position(cell)
	for axis := range at {
		if m>>axis&1 != 0 {
			at[axis] = g.count[axis] - 1 - at[axis]
		}
	}
	if m&4 != 0 {
		at[0], at[1] = at[1], at[0]
	}
	return at[0]*g.count[1] + at[1]
}

// stabiliser returns the mirrors that keep a sorted list of cells, or 0 if one
// of them gives an earlier list, which is then searched in its place.
func (g *grid) stabiliser(cells []int, mirrors mirrorSet) mirrorSet {
	var buffer [MaxCircles]int
	image := buffer[:len(cells)]
	for m := 1; mirrors>>m != 0; m++ {
		if mirrors>>m&1 == 0 {
			continue
		}
		for k, cell := range cells {
			image[k] = g.image(cell, m)
		}
		slices.Sort(image)
		switch slices.Compare(image, cells) {
		case -1:
			return 0
		case 1:
			mirrors &^= 1 << m
		}
	}
	return mirrors
}
