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
	for _, kin := range b.families {
		kin.declare()
	}
	b.sharpenCuts(d)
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
	// integer has the recourses with integer columns.
	integer []*recourse

	own, linked entries
	program     lp.Program
	key         []byte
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
	integer string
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
	b.key = program.AppendChanges(b.key[:0], kin.program)
	key := recourseKey{kin, links, string(b.key), p.integrality()}
	if b.recourses[key] == nil {
		r := &recourse{program: keep(program, kin.program), family: kin, links: links, integer: key.integer}
		if b.recourses[key] = kin.add(r, key.changes); r.integer != "" {
			b.integer = append(b.integer, r)
		}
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

// vectors returns a block's program with every argument at 0, and no matrix. It
// holds until the next call.
func (b *builder) vectors(p part) *lp.Program {
	v := &b.program
	*v = lp.Program{Cost: v.Cost[:0], Lower: v.Lower[:0], Upper: v.Upper[:0], RowLower: v.RowLower[:0], RowUpper: v.RowUpper[:0]}
	for _, j := range p.columns {
		column := &p.data.Columns[j]
		v.Cost, v.Lower, v.Upper = append(v.Cost, b.sense*column.Cost), append(v.Lower, column.Lower), append(v.Upper, column.Upper)
	}
	for _, i := range p.rows {
		v.RowLower, v.RowUpper = append(v.RowLower, p.data.Rows[i].Lower), append(v.RowUpper, p.data.Rows[i].Upper)
	}
	return v
}

// family returns that of the matrix in b.own, and founds it on program if it is new.
func (b *builder) family(program *lp.Program) (*family, error) {
	b.key = b.own.appendKey(b.key[:0], len(program.Cost))
	if known := b.families[string(b.key)]; known != nil {
		return known, nil
	}
	own := b.own.clone()
	first := keep(program, &lp.Program{Matrix: lp.NewMatrix(len(program.Cost), own.starts, own.columns, own.coefs)})
	data, err := proto.Encode(first)
	founded := &family{program: first, blob: proto.NewBlob(data)}
	b.families[string(b.key)] = founded
	return founded, err
}

// keep returns a copy of a program with the matrix of another, and with each of
// that one's vectors that is equal.
func keep(p, other *lp.Program) *lp.Program {
	share := func(vector, equal []float64) []float64 {
		if equal != nil && slices.Equal(vector, equal) {
			return equal
		}
		return append(make([]float64, 0, len(vector)), vector...)
	}
	return &lp.Program{
		Cost: share(p.Cost, other.Cost), Lower: share(p.Lower, other.Lower), Upper: share(p.Upper, other.Upper),
		RowLower: share(p.RowLower, other.RowLower), RowUpper: share(p.RowUpper, other.RowUpper), Matrix: other.Matrix,
	}
}
