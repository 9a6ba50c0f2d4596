package tsp

// The root of the branch and cut (Padberg and Rinaldi 1991). The LP starts on a
// sparse set of links and takes in those that price out. Its reduced costs then
// guide the local search, and rule out most links for good.

import (
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/trip"
)

const (
	// coreDegree is how many links out of each node one round of pricing adds.
	coreDegree = 5
	// maxLinks bounds the LP of the tree, which is hopeless beyond it.
	maxLinks = 200_000
)

// branchAndCut improves a tour and a bound until they meet or the effort is
// spent, and returns the bound.
func branchAndCut(best *trip.Search, bound int64) int64 {
	net, m := best.Net, best.Meter
	if m.Left() == 0 {
		return bound
	}
	r := newRoot(best)
	defer func() { r.lp.engine.Close() }()
	bound = max(bound, r.solve())
	if m.Left() > 0 && bound < best.Length {
		best.ChooseNeighbours(func(a, b int) float64 { return r.reduced[a*net.Size+b] })
		best.Improve(min(secondSearchSteps*int64(best.Stops()*best.Stops()), m.Left()/3), bound)
	}
	if m.Left() > 0 && bound < best.Length && r.narrow() {
		bound = r.explore(bound, 0)
	}
	return min(bound, best.Length)
}

type root struct {
	*tree
	// reduced and inLP are matrices over all links. A tour costs at least floor
	// plus the positive reduced costs of its links.
	reduced []float64
	inLP    []bool
	floor   float64
}

func newRoot(best *trip.Search) *root {
	net, m := best.Net, best.Meter
	t := &tree{net: net, meter: m, best: best, separator: separator{net: net, meter: m}}
	return &root{tree: t, reduced: make([]float64, net.Size*net.Size), inLP: make([]bool, net.Size*net.Size)}
}

// solve returns the bound of the LP over all links.
func (r *root) solve() (bound int64) {
	r.lp = newRelaxation(r.best, r.firstLinks())
	for {
		r.floor, _ = r.tighten(0)
		r.lp.priceAll(r.reduced)
		var outside sum
		outside.add(r.floor)
		r.eachLink(func(l link, index int) {
			if !r.inLP[index] && r.reduced[index] < 0 {
				outside.add(r.reduced[index] * r.lp.capacity(l))
			}
		})
		inside := r.floor
		r.floor = outside.atLeast()
		bound = max(bound, r.roundUp(r.floor))
		if r.meter.Left() == 0 || bound >= r.best.Length {
			return bound
		}
		links := r.cheapestLinks(-integrality * r.lp.scale)
		if len(links) == 0 || inside-r.floor < minViolation {
			return bound
		}
		r.lp.addLinks(links)
	}
}

// firstLinks are those of the best tour, which keep the LP feasible, and the
// cheapest once each node's cheapest way in is taken off.
func (r *root) firstLinks() []link {
	size := r.net.Size
	for b := range size {
		in := int64(math.MaxInt64)
		for a := range size {
			if a != b {
				in = min(in, r.net.At(a, b))
			}
		}
		for a := range size {
			r.reduced[a*size+b] = float64(r.net.At(a, b) - in)
		}
		r.meter.Spend(8 * size)
	}
	links, tour := r.cheapestLinks(math.Inf(1)), r.best.Nodes()
	for k, a := range tour {
		links = r.admit(links, a, tour[(k+1)%len(tour)])
	}
	return links
}

func (r *root) cheapestLinks(below float64) (links []link) {
	size := r.net.Size
	heads := make([]int, 0, coreDegree)
	for a := range size {
		heads = heads[:0]
		row := r.reduced[a*size : (a+1)*size]
		for offset := range size {
			if b := (a + offset) % size; row[b] < below && !r.inLP[a*size+b] && r.net.Joins(a, b) {
				heads = trip.KeepLeast(heads, b, row)
			}
		}
		for _, b := range heads {
			links = r.admit(links, a, b)
		}
		r.meter.Spend(4 * size)
	}
	return links
}

// admit appends a link unless the LP has it.
func (r *root) admit(links []link, a, b int) []link {
	size := r.net.Size
	if r.inLP[a*size+b] {
		return links
	}
	r.inLP[a*size+b] = true
	if r.best.Symmetric {
		r.inLP[b*size+a] = true
		a, b = min(a, b), max(a, b)
	}
	return append(links, link{a, b})
}

func (r *root) eachLink(visit func(l link, index int)) {
	for a := range r.net.Size {
		for b := range r.net.Size {
			if r.net.Joins(a, b) && (a <= b || !r.best.Symmetric) {
				visit(link{a, b}, a*r.net.Size+b)
			}
		}
		r.meter.Spend(4 * r.net.Size)
	}
}

// narrow replaces the LP by one over all links that a better tour could use,
// unless they are too many.
func (r *root) narrow() bool {
	var links []link
	r.eachLink(func(l link, index int) {
		if len(links) <= maxLinks && !r.hopeless(r.floor+max(r.reduced[index], 0)) {
			links = append(links, l)
		}
	})
	if len(links) > maxLinks || int64(len(links)*(200+8*len(r.lp.cuts))) > r.meter.Left() {
		return false
	}
	var cuts []cut
	for _, row := range slices.DeleteFunc(r.lp.cuts, func(row cutRow) bool { return row.idle > 0 }) {
		cuts = append(cuts, row.cut)
	}
	r.lp.engine.Close()
	r.lp = newRelaxation(r.best, links)
	r.lp.addCuts(cuts)
	r.gains = make([]gain, len(links))
	return true
}
