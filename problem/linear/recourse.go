package linear

// A block is φ(x) = min{q·y : h ≤ W·y + T·x ≤ H, l ≤ y ≤ u}. The oracle sees
// only the LP in y, with its sides moved by −T·x. Multipliers π that are dual
// feasible stay so wherever the sides move, and the bound that they prove falls
// by π·T·x: that is Benders's (1962) optimality cut or, from a Farkas ray, his
// feasibility cut. The rate of φ along a direction is the same LP with 0 for
// every finite side and bound, whose multipliers are dual feasible too.

import (
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/symmetry"
	"github.com/oraclefarm/oraclefarm/worker/lp"
)

const (
	// cancellation is the share of its terms within which a computed sum is 0.
	// rayCancellation is that for a ray, whose errors grow without end.
	cancellation    = 1e-13
	rayCancellation = 1e-11
	// rayShift is about how far a ray is made to move the sides, in scaled units.
	rayShift = 1 << 10
)

// recourse is a block as a function of its arguments.
type recourse struct {
	// program is the LP at x = 0.
	program *lp.Program
	family  *family
	links   *linkage
	// integer is from [part.integrality].
	integer string
	// secants is set if the cuts need hold only at binary points.
	secants func() *secants
}

func (r *recourse) declare() *model.Recourse {
	return &model.Recourse{
		Kind:    lp.Kind,
		Lower:   r.lower(),
		Convex:  true,
		Graph:   r.graph,
		Program: r.mip,
		Integer: r.integer != "",
		Shared:  r.family.blob,
		Question: func(query model.Query) (proto.Raw, error) {
			program, _ := r.at(query)
			return proto.Encode(program.Since(r.family.program))
		},
		Check: r.check,
	}
}

// lower is the least cost within the columns' bounds.
func (r *recourse) lower() (sum float64) {
	for j, cost := range r.program.Cost {
		if cost != 0 {
			sum += min(cost*r.program.Lower[j], cost*r.program.Upper[j])
		}
	}
	return sum
}

// at returns the LP that answers a query, and the factor by which its optimum
// exceeds the answer.
func (r *recourse) at(query model.Query) (*lp.Program, float64) {
	program, zoom, zero := *r.program, 1.0, cancellation
	if query.Direction {
		program, zoom, zero = *program.Cone(), r.zoom(query.Point), rayCancellation
	}
	program.RowLower, program.RowUpper = slices.Clone(program.RowLower), slices.Clone(program.RowUpper)
	for i := range program.RowLower {
		if shift, size := r.links.product(i, query.Point); math.Abs(shift) > zero*size {
			program.RowLower[i] -= zoom * shift
			program.RowUpper[i] -= zoom * shift
		}
	}
	return &program, zoom
}

// zoom returns a length for a ray at which no tolerance can hide what it does
// to the rows.
func (r *recourse) zoom(ray []float64) float64 {
	largest := 0.0
	for i, scale := range r.program.Matrix.RowScale {
		_, size := r.links.product(i, ray)
		largest = max(largest, size*scale)
	}
	_, exponent := math.Frexp(largest)
	return math.Ldexp(rayShift, -exponent)
}

// product returns a row times a vector, and the sum of the sizes of its terms.
func (e *entries) product(i int, vector []float64) (sum, size float64) {
	columns, coefs := e.row(i)
	for k, j := range columns {
		sum, size = sum+coefs[k]*vector[j], size+math.Abs(coefs[k]*vector[j])
	}
	return sum, size
}

func (r *recourse) check(query model.Query, answer proto.Answer) (model.Finding, error) {
	program, zoom := r.at(query)
	certificate, err := program.Check(answer)
	finding := model.Finding{Value: certificate.Value / zoom}
	if err != nil || math.IsInf(certificate.Value, -1) {
		return finding, err
	}
	finding.Constant, finding.Slope = r.cut(certificate)
	return finding, nil
}

// cut returns the bound that a certificate proves, as a function of the arguments.
func (r *recourse) cut(certificate lp.Certificate) (constant float64, slope []float64) {
	constant, slope = r.program.Bound(certificate), make([]float64, r.links.arguments)
	var room [256]float64
	sizes := append(room[:0], slope...)
	for i, multiplier := range certificate.Multipliers {
		if multiplier == 0 {
			continue
		}
		arguments, coefs := r.links.row(i)
		for k, argument := range arguments {
			slope[argument] -= multiplier * coefs[k]
			sizes[argument] += math.Abs(multiplier * coefs[k])
		}
	}
	for k, size := range sizes {
		if math.Abs(slope[k]) <= cancellation*size {
			slope[k] = 0
		}
	}
	if r.secants != nil && !math.IsInf(certificate.Value, 1) {
		constant = r.secants().sharpen(certificate.Multipliers, constant, slope)
	}
	return constant, slope
}

// graph returns the coefficient graph (Salvagnin 2005): a node for each row and
// column, and an edge for each coefficient.
func (r *recourse) graph() *symmetry.Graph {
	p := r.program
	g := symmetry.NewGraph(r.links.arguments, symmetry.Tint("lp"))
	columns := make([]symmetry.Node, len(p.Cost))
	for j := range columns {
		columns[j] = g.AddNode(symmetry.Tint("lp.column", p.Cost[j], p.Lower[j], p.Upper[j]))
		if r.isInteger(j) {
			g.AddColor(columns[j], symmetry.Tint("lp.integer"))
		}
	}
	own := r.own()
	inRow := make([]bool, len(columns))
	for i := range p.RowLower {
		row := g.AddNode(symmetry.Tint("lp.row", p.RowLower[i], p.RowUpper[i]))
		g.AddEdge(g.Anchor(), row, symmetry.Color{})
		indices, coefs := own.row(i)
		for k, j := range indices {
			inRow[j] = true
			g.AddEdge(row, columns[j], symmetry.Tint("lp.coefficient", coefs[k]))
		}
		indices, coefs = r.links.row(i)
		for k, argument := range indices {
			g.AddEdge(row, g.Variable(int(argument)), symmetry.Tint("lp.coefficient", coefs[k]))
		}
	}
	for j, node := range columns {
		if !inRow[j] {
			g.AddEdge(g.Anchor(), node, symmetry.Color{})
		}
	}
	return g
}
