package symmetry

import (
	"cmp"
	"slices"

	"github.com/oraclefarm/oraclefarm/symmetry/internal/canon"
)

// Permutation lists the variables that move, each once, with their images.
type Permutation []Move

// Move takes a variable to its image.
type Move struct{ From, To int }

// Cycles returns the cycles of the permutation, in the order of its moves.
func (p Permutation) Cycles() [][]int {
	image := make(map[int]int, len(p))
	for _, m := range p {
		image[m.From] = m.To
	}
	var cycles [][]int
	for _, m := range p {
		var cycle []int
		for j := m.From; ; {
			next, found := image[j]
			if !found {
				break
			}
			delete(image, j)
			cycle, j = append(cycle, j), next
		}
		if len(cycle) > 1 {
			cycles = append(cycles, cycle)
		}
	}
	return cycles
}

// action indexes generators by the variables that they move.
type action struct {
	generators []Permutation
	// steps holds each variable's images, sorted by generator.
	steps [][]step
}

type step struct{ generator, to int32 }

func newAction(variables int, generators []Permutation) *action {
	a := &action{generators: generators, steps: make([][]step, variables)}
	for k, p := range generators {
		for _, m := range p {
			if m.From != m.To {
				a.steps[m.From] = append(a.steps[m.From], step{int32(k), int32(m.To)})
			}
		}
	}
	return a
}

func (a *action) image(generator, j int32) int32 {
	k, found := slices.BinarySearchFunc(a.steps[j], generator, func(s step, g int32) int { return cmp.Compare(s.generator, g) })
	if !found {
		return j
	}
	return a.steps[j][k].to
}

func (a *action) orbits() canon.Sets {
	sets := canon.NewSets(len(a.steps))
	for j, steps := range a.steps {
		for _, s := range steps {
			sets.Join(int32(j), s.to)
		}
	}
	return sets
}

// spread joins x and y, and their images under every element of the group.
// The group must map the given sets to each other, and then still does.
func (a *action) spread(sets canon.Sets, x, y int32) {
	for pairs := [][2]int32{{x, y}}; len(pairs) > 0; {
		x, y := pairs[0][0], pairs[0][1]
		if pairs = pairs[1:]; !sets.Join(x, y) {
			continue
		}
		for _, s := range a.steps[x] {
			pairs = append(pairs, [2]int32{s.to, a.image(s.generator, y)})
		}
		for _, s := range a.steps[y] {
			pairs = append(pairs, [2]int32{a.image(s.generator, x), s.to})
		}
	}
}

// swapClasses returns the sets within which the generators that swap just two
// variables, and their conjugates, give every permutation.
func (a *action) swapClasses() canon.Sets {
	sets := canon.NewSets(len(a.steps))
	for _, p := range a.generators {
		if len(p) == 2 {
			a.spread(sets, int32(p[0].From), int32(p[0].To))
		}
	}
	return sets
}
