package symmetry

import (
	"io"
	"strconv"
	"strings"
	"unicode"

	"gonum.org/v1/gonum/graph/encoding"
	"gonum.org/v1/gonum/graph/encoding/dot"
	"gonum.org/v1/gonum/graph/multi"
)

// WriteDOT writes the graph in the language of Graphviz, with its colours as
// labels. Variables are boxes, and the anchor is a double circle. name gives
// the name of a variable; if it is nil, they are x0, x1 and so on.
func (g *Graph) WriteDOT(w io.Writer, name func(variable int) string) error {
	if g.err != nil {
		return g.err
	}
	if name == nil {
		name = func(j int) string { return "x" + strconv.Itoa(j) }
	}
	drawing, nodes := multi.NewDirectedGraph(), make([]dotNode, len(g.colors))
	for v, color := range g.colors {
		shape, lines := "ellipse", []string{g.palette[color].String()}
		if v < g.variables {
			shape, lines = "box", []string{name(v), lines[0]}
		} else if Node(v) == g.Anchor() {
			shape = "doublecircle"
		}
		nodes[v] = dotNode{multi.Node(v), attributes{dotLabel(lines...), {Key: "shape", Value: shape}}}
		drawing.AddNode(nodes[v])
	}
	for k, e := range g.edges {
		line := dotLine{Line: multi.Line{F: nodes[e.from], T: nodes[e.to], UID: int64(k)}}
		if color := g.palette[e.color]; color != (Color{}) {
			line.attributes = append(line.attributes, dotLabel(color.String()))
		}
		if !e.directed {
			line.attributes = append(line.attributes, encoding.Attribute{Key: "dir", Value: "none"})
		}
		drawing.SetLine(line)
	}
	text, err := dot.MarshalMulti(drawing, "sdg", "", "  ")
	if err != nil {
		return err
	}
	_, err = w.Write(append(text, '\n'))
	return err
}

type attributes []encoding.Attribute

func (a attributes) Attributes() []encoding.Attribute { return a }

type dotNode struct {
	multi.Node
	attributes
}

type dotLine struct {
	multi.Line
	attributes
}

// Graphviz reads escapes such as \N, and HTML entities, inside quoted labels.
var dotEscapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "&", "&amp;")

// dotLabel quotes the lines itself, since gonum would pass on text that looks
// like markup or is already in quotes.
func dotLabel(lines ...string) encoding.Attribute {
	var escaped []string
	for _, line := range lines {
		if line != "" {
			escaped = append(escaped, dotEscapes.Replace(strings.Map(printable, line)))
		}
	}
	return encoding.Attribute{Key: "label", Value: `"` + strings.Join(escaped, `\n`) + `"`}
}

func printable(r rune) rune {
	if !unicode.IsGraphic(r) {
		return unicode.ReplacementChar
	}
	return r
}
