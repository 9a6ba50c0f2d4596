package orbit

import "github.com/oraclefarm/oraclefarm/symmetry"

// generated is a group known only by its generators, indexed by what they move.
type generated struct {
	generators []symmetry.Permutation
	columns    []int
	// position is indexed by column, and is each one's index into columns and steps.
	position []int
	steps    [][]step
}

// step is what one generator does at a column. The image and the preimage are
// positions.
type step struct{ generator, image, preimage int }

// newGenerated fills in position for the given columns, which must include all
// that the generators move.
func newGenerated(columns []int, generators []symmetry.Permutation, position []int) *generated {
	g := &generated{generators: generators, columns: columns, position: position, steps: make([][]step, len(columns))}
	for k, column := range columns {
		position[column] = k
	}
	preimage := make([]int, len(columns))
	for k, p := range generators {
		for _, m := range p {
			preimage[position[m.To]] = position[m.From]
		}
		for _, m := range p {
			if from := position[m.From]; m.From != m.To {
				g.steps[from] = append(g.steps[from], step{k, position[m.To], preimage[from]})
			}
		}
	}
	return g
}
