package space

// The merged SDG (Theorem 1) of an assignment. Swaps within a type and among a
// slot's copies are known from the subproblems' own SDGs, and form a normal
// subgroup. So the graph has one variable for each type in each merged slot,
// coloured with how many it stands for, and gives the quotient group.

import (
	"context"
	"math"

	"github.com/oraclefarm/oraclefarm/symmetry"
)

// Graph returns the master's SDG merged with the subproblems', given the number
// of copies of each slot. Type t in slot i is variable i·len(Types) + t.
func (s *Space) Graph(copies []int) *symmetry.Graph {
	n := len(s.Types)
	master := symmetry.NewGraph(len(s.Slots)*n, symmetry.Tint("master"))
	all, classes := make([]int, len(s.Slots)*n), make([][]int, n)
	for v := range all {
		all[v] = v
	}
	for t, typ := range s.Types {
		classes[t] = typ.Items
		var terms []symmetry.Term
		for i := range s.Slots {
			terms = append(terms, symmetry.Term{Node: master.Variable(i*n + t), Coef: 1})
		}
		if typ.Optional {
			out := master.AddNode(symmetry.Column{Upper: float64(typ.Count), Cost: typ.Penalty, Integer: true, Extra: symmetry.Tint("left out")}.Color())
			master.AddEdge(master.Anchor(), out, symmetry.Color{})
			terms = append(terms, symmetry.Term{Node: out, Coef: 1})
		}
		master.AddRow(float64(typ.Count), float64(typ.Count), terms)
	}
	parts := []symmetry.Part{{Graph: master, Variables: all}}
	for i, slot := range s.Slots {
		s.addSlot(master, i, copies[i])
		collapsed := slot.Graph.Collapse(classes)
		collapsed.AddColor(collapsed.Anchor(), symmetry.Tint("oracle "+slot.Kind))
		if slot.Valued {
			collapsed.AddColor(collapsed.Anchor(), symmetry.Tint("valued"))
		}
		parts = append(parts, symmetry.Part{Graph: collapsed, Variables: all[i*n : (i+1)*n]})
	}
	return symmetry.Merge(len(all), parts...)
}

func (s *Space) addSlot(g *symmetry.Graph, i, copies int) {
	slot, first := s.Slots[i], i*len(s.Types)
	open := g.AddNode(symmetry.Column{Upper: 1, Cost: slot.Cost, Integer: true, Extra: symmetry.Tint("copies", float64(copies))}.Color())
	g.AddEdge(g.Anchor(), open, symmetry.Color{})
	for t, most := range slot.Most {
		g.Paint(g.Variable(first+t), symmetry.Column{Upper: float64(most), Cost: slot.ItemCost[t], Integer: true}.Color())
		g.AddEdge(open, g.Variable(first+t), symmetry.Tint("needs open"))
	}
	for _, capacity := range slot.Capacities {
		terms := []symmetry.Term{{Node: open, Coef: -capacity.Limit}}
		for t, weight := range capacity.Weight {
			if slot.Most[t] > 0 {
				terms = append(terms, symmetry.Term{Node: g.Variable(first + t), Coef: weight})
			}
		}
		g.AddRow(math.Inf(-1), 0, terms)
	}
}

// Relabeling is a symmetry that is no mere swap of equal items or equal slots:
// the image of each slot and of each type.
type Relabeling struct{ Slots, Types []int }

// Detect returns the group of [Space.Graph], and its generators as relabelings.
func (s *Space) Detect(ctx context.Context, graph *symmetry.Graph) (*symmetry.Group, []Relabeling, error) {
	group, err := symmetry.Detect(ctx, graph)
	if err != nil {
		return nil, nil, err
	}
	n := len(s.Types)
	relabelings := make([]Relabeling, len(group.Generators))
	for k, generator := range group.Generators {
		r := Relabeling{Slots: identity(len(s.Slots)), Types: identity(n)}
		for _, move := range generator {
			r.Slots[move.From/n], r.Types[move.From%n] = move.To/n, move.To%n
		}
		relabelings[k] = r
	}
	return group, relabelings, nil
}

func identity(n int) []int {
	p := make([]int, n)
	for k := range p {
		p[k] = k
	}
	return p
}
