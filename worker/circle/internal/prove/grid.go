package prove

import (
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/worker/circle/internal/scene"
)

// maxCells bounds the grid of a tiny circle.
const maxCells = 1024

// mirrorSet is a group of the bin's symmetries. Bit m stands for the one that
// flips each axis k for which bit k of m is set, and then puts the axes in
// orders[m/8].
type mirrorSet uint64

const identity mirrorSet = 1

var orders = [...][3]int{{0, 1, 2}, {1, 0, 2}, {0, 2, 1}, {2, 1, 0}, {1, 2, 0}, {2, 0, 1}}

// mirrorsOf returns the symmetries that keep the room of every circle.
func mirrorsOf(circles []scene.Circle) (mirrors mirrorSet) {
	axes := circles[0].Axes
	flips := mirrorSet(1)<<(1<<axes) - 1
	for k, order := range orders {
		changes := func(c scene.Circle) bool {
			return c.Room != scene.Point{c.Room[order[0]], c.Room[order[1]], c.Room[order[2]]}
		}
		if (axes == 3 || order[2] == 2) && !slices.ContainsFunc(circles, changes) {
			mirrors |= flips << (8 * k)
		}
	}
	return mirrors
}

// grid covers the places of a circle's centre with equal cells, so the bin's
// symmetries permute them. Equal circles take their cells in rising order.
type grid struct {
	count [3]int
	cells []box
	// positions has each cell's index along each axis.
	positions [][3]int
	// gap is 1 if a cell is too small for two of the circles, and 0 otherwise.
	gap int
}

// newGrid returns a coarse grid whose cells cannot hold two centres that are
// need apart, if maxCells allows. It treats axes of equal room alike.
func newGrid(c scene.Circle, need float64) grid {
	g := grid{count: [3]int{1, 1, 1}}
	var room, side scene.Point
	for {
		for axis := range c.Axes {
			room[axis] = c.Room[axis] + scene.Slack
			side[axis] = 2 * room[axis] / float64(g.count[axis])
		}
		if math.Sqrt(side.Dot(side))+4*pad < need {
			g.gap = 1
			break
		}
		finer := g.count
		for axis := range c.Axes {
			if side[axis] == slices.Max(side[:c.Axes]) {
				finer[axis]++
			}
		}
		if finer[0]*finer[1]*finer[2] > maxCells {
			break
		}
		g.count = finer
	}
	g.cells = make([]box, g.count[0]*g.count[1]*g.count[2])
	g.positions = make([][3]int, len(g.cells))
	for cell := range g.cells {
		g.positions[cell] = [3]int{cell / g.count[2] / g.count[1], cell / g.count[2] % g.count[1], cell % g.count[2]}
		for axis, k := range g.positions[cell][:c.Axes] {
			g.cells[cell].lo[axis] = float64(k)*side[axis] - room[axis] - pad
			g.cells[cell].hi[axis] = float64(k+1)*side[axis] - room[axis] + pad
		}
	}
	return g
}

// image returns the cell to which symmetry m takes a cell.
func (g *grid) image(cell, m int) (image int) {
	for _, axis := range &orders[m/8] {
		at := g.positions[cell][axis]
		if m>>axis&1 != 0 {
			at = g.count[axis] - 1 - at
		}
		image = image*g.count[axis] + at
	}
	return image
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
