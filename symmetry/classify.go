package symmetry

import (
	"context"
	"maps"
	"slices"

	"github.com/oraclefarm/oraclefarm/symmetry/internal/canon"
)

// Class identifies a subproblem by its content. Isomorphic graphs have equal
// Context and Keys. Graphs with equal Context and Keys are the same subproblem
// under the map from group k to group k, apart from the sizes of a star's
// groups.
//
// A graph is a star if each variable has a branch of its own that hangs on the
// anchor, or on a shared core without symmetry. Then Context describes only the
// anchor and the core, and a key only one branch, so instances with more, fewer
// or reordered parts share them. If a variable at zero is not the same as no
// variable, as in an LP, compare the sizes of the groups too. For any other
// graph, Context and every key describe the whole of it.
type Class struct {
	// Groups are the largest sets of variables in which every swap of two, with
	// all other variables fixed, extends to an automorphism. Each is ascending,
	// and they are in canonical order.
	Groups [][]int
	// Context and Keys, one for each group and all distinct, are SHA-256 digests
	// in hexadecimal. They may be stored.
	Context string
	Keys    []string
}

// Classify returns the groups and the class of a subproblem.
func Classify(ctx context.Context, g *Graph) (Class, error) {
	c, err := g.compile()
	if err != nil {
		return Class{}, err
	}
	s, err := c.asStar(ctx)
	if err != nil {
		return Class{}, err
	}
	if s == nil {
		return c.classifyWhole(ctx)
	}
	groups := make(map[string][]int, len(s.keys))
	for j, key := range s.keys {
		groups[key] = append(groups[key], j)
	}
	class := Class{Context: s.context, Keys: slices.Sorted(maps.Keys(groups))}
	for _, key := range class.Keys {
		class.Groups = append(class.Groups, groups[key])
	}
	return class, nil
}

func (c *compiled) classifyWhole(ctx context.Context) (Class, error) {
	found, err := c.search(ctx, true)
	if err != nil {
		return Class{}, err
	}
	sets, err := c.interchangeable(ctx, found.Generators)
	if err != nil {
		return Class{}, err
	}
	groups := make([][]int, c.variables)
	for j := range c.variables {
		first := sets.Find(int32(j))
		groups[first] = append(groups[first], j)
	}
	class := Class{Context: c.digestGraph(wholeTag, found.Order, make([]int32, len(found.Order)), c.appendNode)}
	for position, v := range found.Order {
		if c.role(v) != variableRole || groups[sets.Find(v)] == nil {
			continue
		}
		class.Groups = append(class.Groups, groups[sets.Find(v)])
		class.Keys = append(class.Keys, digest(appendNumber(appendText(appendText(nil, groupTag), class.Context), position)))
		groups[sets.Find(v)] = nil
	}
	return class, nil
}

// interchangeable returns the groups, given generators of all automorphisms.
//
// An automorphism maps groups to groups. So it is enough to find the group of
// one variable in each orbit, and to spread each swap by the generators.
func (c *compiled) interchangeable(ctx context.Context, generators [][]canon.Move) (canon.Sets, error) {
	movesAuxiliary := func(moves []canon.Move) bool {
		return slices.ContainsFunc(moves, func(m canon.Move) bool { return c.role(m.From) != variableRole })
	}
	if len(generators) == 0 {
		return canon.NewSets(c.variables), nil
	}
	if !slices.ContainsFunc(generators, movesAuxiliary) {
		return c.Twins(), nil
	}
	a := newAction(c.variables, c.project(generators))
	f := swapFinder{extender: extender{compiled: c}, action: a, groups: a.swapClasses()}
	for _, orbit := range a.orbits().List() {
		if err := f.complete(ctx, orbit); err != nil {
			return nil, err
		}
	}
	return f.groups, nil
}

// swapFinder finds the swaps that the generators do not show.
type swapFinder struct {
	extender
	action *action
	groups canon.Sets
	// settled lists the variables that take part in no swap still to be tested,
	// and cells is a refinement in which some of them are fixed, or nil. A swap
	// fixes them all, so it stays within a cell.
	settled []int32
	cells   []int32
}

// complete finishes the group of the orbit's first variable.
func (f *swapFinder) complete(ctx context.Context, orbit []int32) error {
	x := orbit[0]
	for _, y := range orbit[1:] {
		if f.groups.Find(y) != y || f.cells != nil && f.cells[x] != f.cells[y] {
			continue
		}
		swaps, err := f.extends(ctx, Permutation{{int(x), int(y)}, {int(y), int(x)}})
		if err != nil {
			return err
		}
		if swaps {
			f.action.spread(f.groups, x, y)
			continue
		}
		f.settled = append(f.settled, y)
		if err := f.refine(ctx); err != nil {
			return err
		}
	}
	f.settled = append(f.settled, orbit...)
	return nil
}

func (f *swapFinder) refine(ctx context.Context) error {
	colors := slices.Clone(f.Colors)
	for _, j := range f.settled {
		colors[j] = (auxiliaryRole+1)<<roleShift | uint64(j)
	}
	p, err := canon.Refine(ctx, f.Recolored(colors))
	f.cells = p.Cell
	return err
}
