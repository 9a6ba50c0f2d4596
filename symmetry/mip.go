package symmetry

// Column describes a variable of a MIP. With [Graph.AddRow] it gives the SDG
// of Salvagnin, whose automorphisms are the formulation's symmetries.
type Column struct {
	Lower, Upper, Cost float64
	Integer            bool
	// Extra is whatever else tells columns apart.
	Extra Color
}

// Color returns the colour of the column's node. Paint a variable with it, or
// add a node for a column that the master does not see.
func (c Column) Color() Color {
	kind := "sdg.continuous"
	if c.Integer {
		kind = "sdg.integer"
	}
	return Tint(kind, c.Lower, c.Upper, c.Cost).wrap(c.Extra)
}

// Term is the node of a column, with its coefficient in a row.
type Term struct {
	Node Node
	Coef float64
}

// AddRow adds the constraint lower ≤ Σ terms ≤ upper, and returns its node.
func (g *Graph) AddRow(lower, upper float64, terms []Term) Node {
	row := g.AddNode(Tint("sdg.row", lower, upper))
	g.AddEdge(g.Anchor(), row, Color{})
	for _, term := range terms {
		if term.Coef != 0 {
			g.AddEdge(row, term.Node, Tint("sdg.coef", term.Coef))
		}
	}
	return row
}
