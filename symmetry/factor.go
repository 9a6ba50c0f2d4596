package symmetry

import (
	"slices"

	"github.com/oraclefarm/oraclefarm/symmetry/internal/canon"
)

// Factor is a factor of a direct product: no other moves any of its variables.
type Factor struct {
	// Variables are those that the generators move, ascending.
	Variables  []int
	Generators []Permutation
	// Orbitope is set if the factor is recognised to consist of exactly the
	// permutations of some lines of variables, such as equal bins, with
	// Orbitope[a][k] going to Orbitope[b][k]. Lines of one variable make it the
	// symmetric group on Variables.
	Orbitope [][]int
}

// Factors splits the group that some permutations generate into the factors
// that their supports show, and recognises symmetric groups and orbitopes. It
// may miss one if no generator swaps just two lines, but never errs.
func Factors(generators []Permutation) []Factor {
	n := 0
	for _, p := range generators {
		for _, m := range p {
			n = max(n, m.From+1)
		}
	}
	supports := canon.NewSets(n)
	for _, p := range generators {
		for _, m := range p {
			supports.Join(int32(p[0].From), int32(m.From))
		}
	}
	var factors []Factor
	owner, local := slices.Repeat([]int{-1}, n), make([]int, n)
	for _, support := range supports.List() {
		if len(support) == 1 {
			continue
		}
		variables := make([]int, len(support))
		for k, j := range support {
			variables[k], owner[j], local[j] = int(j), len(factors), k
		}
		factors = append(factors, Factor{Variables: variables})
	}
	for _, p := range generators {
		if len(p) > 0 && owner[p[0].From] >= 0 {
			f := &factors[owner[p[0].From]]
			f.Generators = append(f.Generators, p)
		}
	}
	for k := range factors {
		factors[k].recognize(local)
	}
	return factors
}

// recognize sets Orbitope if the group is the symmetric group on its first
// orbit, and moves every other orbit in step with that one. local has the
// position of each variable in Variables.
func (f *Factor) recognize(local []int) {
	renumbered := make([]Permutation, len(f.Generators))
	for k, p := range f.Generators {
		for _, m := range p {
			renumbered[k] = append(renumbered[k], Move{local[m.From], local[m.To]})
		}
	}
	a := newAction(len(f.Variables), renumbered)
	orbits := a.orbits()
	for k, p := range renumbered {
		renumbered[k] = slices.DeleteFunc(p, func(m Move) bool { return orbits.Find(int32(m.From)) != 0 })
	}
	list, swaps := orbits.List(), a.swapClasses()
	if slices.ContainsFunc(list[0], func(j int32) bool { return swaps.Find(j) != 0 }) {
		return
	}
	lines, partner := make([][]int, len(list[0])), make([]int32, len(f.Variables))
	for _, orbit := range list {
		if len(orbit) != len(lines) || !slices.ContainsFunc(orbit, func(y int32) bool { return a.match(list[0], y, partner) }) {
			return
		}
		for k, x := range list[0] {
			lines[k] = append(lines[k], f.Variables[partner[x]])
		}
	}
	f.Orbitope = lines
}

// match tries to fill partner with a map from an orbit that takes its first
// variable to y and commutes with every generator.
func (a *action) match(orbit []int32, y int32, partner []int32) bool {
	inStep := func(x, y int32) bool {
		return slices.EqualFunc(a.steps[x], a.steps[y], func(s, t step) bool { return s.generator == t.generator })
	}
	if !inStep(orbit[0], y) {
		return false
	}
	const unmatched = -1
	for _, x := range orbit {
		partner[x] = unmatched
	}
	partner[orbit[0]] = y
	for queue := []int32{orbit[0]}; len(queue) > 0; queue = queue[1:] {
		x := queue[0]
		if !inStep(x, partner[x]) {
			return false
		}
		for k, s := range a.steps[x] {
			image := a.steps[partner[x]][k].to
			if partner[s.to] == unmatched {
				partner[s.to], queue = image, append(queue, s.to)
			} else if partner[s.to] != image {
				return false
			}
		}
	}
	return true
}
