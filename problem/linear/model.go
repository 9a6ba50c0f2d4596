package linear

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/worker/lp"
)

// Model implements [problem.Instance].
func (in *Instance) Model() (model.Model, error) {
	d := &model.Decomposition{Maximize: in.Maximize, Offset: in.Offset}
	b := builder{
		sense:     1,
		position:  make([]int32, len(in.Columns)),
		argument:  make([]int32, len(in.Columns)),
		families:  map[string]*family{},
		linkages:  map[string]*linkage{},
		recourses: map[recourseKey]*model.Recourse{},
	}
	if in.Maximize {
		b.sense = -1
	}
	for index, p := range in.parts() {
		for k, j := range p.columns {
			b.position[j] = int32(k)
		}
		switch {
		case index == Master:
			d.Columns, d.Rows = b.master(p)
		case p.crossed():
			d.Rows, d.Blocks = []model.Row{{Lower: 1, Upper: 1}}, nil
			return d, nil
		default:
			block, err := b.block(p)
			if err != nil {
				return nil, err
			}
			d.Blocks = append(d.Blocks, block)
		}
	}
	return d, nil
}

// crossed reports whether a pair of bounds or sides leaves no value, which
// makes the whole model infeasible.
func (p part) crossed() bool {
	return slices.ContainsFunc(p.columns, func(j int) bool { return p.data.Columns[j].Lower > p.data.Columns[j].Upper }) ||
		slices.ContainsFunc(p.rows, func(i int) bool { return p.data.Rows[i].Lower > p.data.Rows[i].Upper })
}

// builder declares the blocks, and keeps one copy of whatever they have in
// common.
type builder struct {
	// sense turns a cost into one that is minimised.
	sense float64
	// position is each column's index within its part. argument is, for a master
	// column, 1 more than its index among those that the current block reads.
	position, argument []int32

	families  map[string]*family
	linkages  map[string]*linkage
	recourses map[recourseKey]*model.Recourse

	own, linked entries
	key         []byte
}

// family is the blocks with one matrix. They share the first one's program.
type family struct {
	program *lp.Program
	blob    *proto.Blob
}

// linkage is how a block's arguments enter its rows.
type linkage struct {
	arguments int
	entries
}

type recourseKey struct {
	*family
	*linkage
	changes string
}

// entries is a sparse matrix by rows.
type entries struct {
	starts, columns []int32
	coefs           []float64
}

func (e *entries) reset() {
	e.starts, e.columns, e.coefs = append(e.starts[:0], 0), e.columns[:0], e.coefs[:0]
}

func (e *entries) add(column int32, coef float64) {
	e.columns, e.coefs = append(e.columns, column), append(e.coefs, coef)
}

func (e *entries) endRow() { e.starts = append(e.starts, int32(len(e.columns))) }

func (e *entries) row(i int) ([]int32, []float64) {
	return e.columns[e.starts[i]:e.starts[i+1]], e.coefs[e.starts[i]:e.starts[i+1]]
}

func (e *entries) clone() entries {
	return entries{slices.Clone(e.starts), slices.Clone(e.columns), slices.Clone(e.coefs)}
}

// appendKey appends bytes that only an equal matrix of that width has.
func (e *entries) appendKey(key []byte, width int) []byte {
	key = binary.LittleEndian.AppendUint32(key, uint32(width))
	key = binary.LittleEndian.AppendUint32(key, uint32(len(e.starts)))
	for _, start := range e.starts {
		key = binary.LittleEndian.AppendUint32(key, uint32(start))
	}
	for k, column := range e.columns {
		key = binary.LittleEndian.AppendUint32(key, uint32(column))
		key = binary.LittleEndian.AppendUint64(key, math.Float64bits(e.coefs[k]))
	}
	return key
}

func (b *builder) master(p part) (columns []model.Column, rows []model.Row) {
	for _, j := range p.columns {
		column := p.data.Columns[j]
		columns = append(columns, model.Column{Lower: column.Lower, Upper: column.Upper, Cost: column.Cost, Integer: column.Integer})
	}
	for _, i := range p.rows {
		row := model.Row{Lower: p.data.Rows[i].Lower, Upper: p.data.Rows[i].Upper}
		for _, term := range p.data.Rows[i].Terms {
			if term.Coef != 0 {
				row.Terms = append(row.Terms, model.Term{Var: model.Var(b.position[term.Var]), Coef: term.Coef})
			}
		}
		rows = append(rows, row)
	}
	return columns, rows
}

func (b *builder) block(p part) (model.Block, error) {
	block := model.Block{Reads: b.split(p), Weight: p.weight}
	program := b.vectors(p)
	kin, err := b.family(program)
	if err != nil {
		return block, err
	}
	b.key = b.linked.appendKey(b.key[:0], len(block.Reads))
	links := b.linkages[string(b.key)]
	if links == nil {
		links = &linkage{len(block.Reads), b.linked.clone()}
		b.linkages[string(b.key)] = links
	}
	changes, err := proto.Encode(program.Since(kin.program))
	if err != nil {
		return block, err
	}
	key := recourseKey{kin, links, string(changes)}
	if b.recourses[key] == nil {
		b.recourses[key] = (&recourse{program, kin, links}).declare()
	}
	block.Recourse = b.recourses[key]
	return block, nil
}

// split sorts a block's coefficients into b.own and b.linked, and returns the
// master columns that it reads.
func (b *builder) split(p part) []model.Var {
	var read []model.Var
	b.own.reset()
	b.linked.reset()
	for _, i := range p.rows {
		for _, term := range p.data.Rows[i].Terms {
			switch {
			case term.Coef == 0:
			case p.data.Columns[term.Var].Block != Master:
				b.own.add(b.position[term.Var], term.Coef)
			default:
				if b.argument[term.Var] == 0 {
					read = append(read, term.Var)
					b.argument[term.Var] = int32(len(read))
				}
				b.linked.add(b.argument[term.Var]-1, term.Coef)
			}
		}
		b.own.endRow()
		b.linked.endRow()
	}
	for k, j := range read {
		b.argument[j], read[k] = 0, model.Var(b.position[j])
	}
	return read
}

// vectors returns a block's program with every argument at 0, and no matrix.
func (b *builder) vectors(p part) *lp.Program {
	n, m := len(p.columns), len(p.rows)
	program := &lp.Program{
		Cost: make([]float64, n), Lower: make([]float64, n), Upper: make([]float64, n),
		RowLower: make([]float64, m), RowUpper: make([]float64, m),
	}
	for k, j := range p.columns {
		column := &p.data.Columns[j]
		program.Cost[k], program.Lower[k], program.Upper[k] = b.sense*column.Cost, column.Lower, column.Upper
	}
	for k, i := range p.rows {
		program.RowLower[k], program.RowUpper[k] = p.data.Rows[i].Lower, p.data.Rows[i].Upper
	}
	return program
}

// family gives program the matrix in b.own, and returns the family of that.
func (b *builder) family(program *lp.Program) (*family, error) {
	b.key = b.own.appendKey(b.key[:0], len(program.Cost))
	if known := b.families[string(b.key)]; known != nil {
		first := known.program
		program.Matrix = first.Matrix
		shareIfEqual(&program.Cost, first.Cost)
		shareIfEqual(&program.Lower, first.Lower)
		shareIfEqual(&program.Upper, first.Upper)
		return known, nil
	}
	own := b.own.clone()
	program.Matrix = lp.NewMatrix(len(program.Cost), own.starts, own.columns, own.coefs)
	data, err := proto.Encode(program)
	founded := &family{program, proto.NewBlob(data)}
	b.families[string(b.key)] = founded
	return founded, err
}

func shareIfEqual(vector *[]float64, other []float64) {
	if slices.Equal(*vector, other) {
		*vector = other
	}
}
