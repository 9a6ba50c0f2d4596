package symmetry

import (
	"cmp"
	"context"
	"errors"
	"math/big"
	"slices"

	"github.com/oraclefarm/oraclefarm/symmetry/internal/canon"
)

// Group is the group by which the automorphisms of a graph permute its
// variables.
type Group struct {
	// Order is the number of distinct permutations of the variables.
	Order *big.Int
	// Generators are distinct, and none is the identity. [Factors] says what
	// they generate.
	Generators []Permutation
}

// Detect returns the symmetries of a graph's variables. Every generator has
// been checked against the graph. If ctx is done first, it returns ctx's error.
func Detect(ctx context.Context, g *Graph) (*Group, error) {
	c, err := g.compile()
	if err != nil {
		return nil, err
	}
	all, err := c.search(ctx, false)
	if err != nil {
		return nil, err
	}
	group := &Group{Order: big.NewInt(1), Generators: c.project(all.Generators)}
	if len(group.Generators) == 0 {
		return group, nil
	}
	kernel, err := canon.Search(ctx, c.pinned(), false)
	if err != nil {
		return nil, err
	}
	group.Order.Quo(product(all.Indices), product(kernel.Indices))
	return group, nil
}

func product(factors []int32) *big.Int {
	switch len(factors) {
	case 0:
		return big.NewInt(1)
	case 1:
		return big.NewInt(int64(factors[0]))
	}
	left := product(factors[:len(factors)/2])
	return left.Mul(left, product(factors[len(factors)/2:]))
}

// search is [canon.Search] with a check of every generator.
func (c *compiled) search(ctx context.Context, canonical bool) (canon.Result, error) {
	found, err := canon.Search(ctx, c.Graph, canonical)
	if err != nil {
		return found, err
	}
	isAutomorphism := c.Checker()
	for _, moves := range found.Generators {
		if err := ctx.Err(); err != nil {
			return found, err
		}
		if !isAutomorphism(moves) {
			return found, errors.New("symmetry: a generator is no automorphism of the graph; please report this fault")
		}
	}
	return found, nil
}

// project returns the distinct ways in which automorphisms move the variables.
func (c *compiled) project(generators [][]canon.Move) []Permutation {
	byStart := func(a, b Move) int { return cmp.Or(cmp.Compare(a.From, b.From), cmp.Compare(a.To, b.To)) }
	var projected []Permutation
	for _, moves := range generators {
		var p Permutation
		for _, m := range moves {
			if c.role(m.From) == variableRole {
				p = append(p, Move{int(m.From), int(m.To)})
			}
		}
		if len(p) > 0 {
			slices.SortFunc(p, byStart)
			projected = append(projected, p)
		}
	}
	slices.SortFunc(projected, func(p, q Permutation) int { return slices.CompareFunc(p, q, byStart) })
	return slices.CompactFunc(projected, slices.Equal)
}

// extender tests permutations of the variables. One extends to an automorphism
// exactly if the graph with numbered variables is isomorphic to the graph in
// which the permutation has moved the numbers.
type extender struct {
	*compiled
	unmoved []uint64
}

func (e *extender) extends(ctx context.Context, p Permutation) (bool, error) {
	moved := e.pinned()
	for _, m := range p {
		if e.Colors[m.From] != e.Colors[m.To] {
			return false, nil
		}
		moved.Colors[m.To] = uint64(m.From)
	}
	var err error
	if e.unmoved == nil {
		if e.unmoved, err = certificate(ctx, e.pinned()); err != nil {
			return false, err
		}
	}
	words, err := certificate(ctx, moved)
	return slices.Equal(words, e.unmoved), err
}

func certificate(ctx context.Context, g *canon.Graph) ([]uint64, error) {
	found, err := canon.Search(ctx, g, true)
	if err != nil {
		return nil, err
	}
	return g.Certificate(found.Order), nil
}
