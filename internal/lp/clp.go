package lp

/*
#cgo LDFLAGS: -l:libClp.a -l:libCoinUtils.a
#cgo pkg-config: clp
#cgo CXXFLAGS: -O2 -std=c++17 -U_FORTIFY_SOURCE
#include "clp.h"
*/
import "C"

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync/atomic"
	"unsafe"
)

// Huge is the magnitude from which a bound counts as infinite, and a cost or a
// coefficient makes every solve fail.
const Huge = 1e20

// Scaling says whether the engine rescales the matrix.
type Scaling bool

// Unscaled is quicker, and keeps the tolerances in the caller's units. It suits
// a matrix whose rows the caller has normalised.
const (
	Scaled   Scaling = true
	Unscaled Scaling = false
)

// Version names the engine's library.
func Version() string { return "CLP " + C.GoString(C.of_version()) }

type clp struct {
	handle        *C.of_lp
	columns, rows int
	edits         []C.of_edit // sent with the next call, to cross into C once
	refused       bool        // some data was beyond what CLP takes
	result        C.of_result
	ray           []float64

	watched <-chan struct{}
	stop    *int32
	unwatch func() bool
}

// New returns an empty LP on COIN-OR CLP, with a dense tableau for as long as that is
// quicker.
func New(scaling Scaling) Engine { return newEngine(scaling, true) }

func newEngine(scaling Scaling, tableaus bool) Engine {
	return &clp{handle: C.of_new(flag(bool(scaling)), flag(tableaus)), stop: new(int32), unwatch: func() bool { return true }}
}

func flag(b bool) C.int {
	if b {
		return 1
	}
	return 0
}

func doubles(s []float64) *C.double { return (*C.double)(unsafe.SliceData(s)) }
func ints(s []int32) *C.int         { return (*C.int)(unsafe.SliceData(s)) }

// inRange panics on an index that would corrupt memory in C.
func inRange(index, size int) {
	if index < 0 || index >= size {
		panic(fmt.Sprintf("lp: index %d is outside [0, %d)", index, size))
	}
}

func (e *clp) number(v float64) float64 {
	if !(math.Abs(v) < Huge) {
		e.refused = true
		return 0
	}
	return v
}

func (e *clp) interval(lower, upper float64) (float64, float64) {
	if !(lower < Huge && upper > -Huge) {
		e.refused = true
		return 0, 0
	}
	if lower <= -Huge {
		lower = -math.MaxFloat64
	}
	if upper >= Huge {
		upper = math.MaxFloat64
	}
	return lower, upper
}

// vectors is a run of rows or columns in compressed form.
type vectors struct {
	lower, upper, cost, coefs []float64
	starts, indices           []int32
}

func (e *clp) push(v *vectors, lower, upper float64, indices []int32, coefs []float64, size int) {
	lower, upper = e.interval(lower, upper)
	v.lower, v.upper = append(v.lower, lower), append(v.upper, upper)
	v.starts = append(v.starts, int32(len(v.indices)))
	for k, index := range indices {
		inRange(int(index), size)
		if coef := e.number(coefs[k]); coef != 0 {
			v.indices, v.coefs = append(v.indices, index), append(v.coefs, coef)
		}
	}
}

func (e *clp) add(v *vectors, rows bool) {
	if len(v.lower) == 0 {
		return
	}
	e.flush()
	v.starts = append(v.starts, int32(len(v.indices)))
	// CLP takes a null array to mean that the matrix is not to grow.
	v.indices, v.coefs = append(v.indices, 0), append(v.coefs, 0)
	C.of_add(e.handle, flag(rows), C.int(len(v.lower)), doubles(v.lower), doubles(v.upper), doubles(v.cost),
		ints(v.starts), ints(v.indices), doubles(v.coefs))
}

// flush sends the edits, ahead of a change that outdates the last result.
func (e *clp) flush() {
	if len(e.edits) > 0 {
		C.of_apply(e.handle, C.int(len(e.edits)), unsafe.SliceData(e.edits))
		e.edits = e.edits[:0]
	}
	e.result = C.of_result{}
}

func (e *clp) AddColumns(columns []Column) {
	var v vectors
	for _, c := range columns {
		e.push(&v, c.Lower, c.Upper, c.Rows, c.Coefs, e.rows)
		v.cost = append(v.cost, e.number(c.Cost))
	}
	e.add(&v, false)
	e.columns += len(columns)
}

func (e *clp) AddRows(rows []Row) {
	var v vectors
	for _, r := range rows {
		e.push(&v, r.Lower, r.Upper, r.Columns, r.Coefs, e.columns)
	}
	e.add(&v, true)
	e.rows += len(rows)
}

func (e *clp) remove(which []int32, size *int, rows bool) {
	if len(which) == 0 {
		return
	}
	for _, index := range which {
		inRange(int(index), *size)
	}
	e.flush()
	C.of_delete(e.handle, flag(rows), C.int(len(which)), ints(which))
	*size -= len(which)
}

func (e *clp) DeleteRows(rows []int32)       { e.remove(rows, &e.rows, true) }
func (e *clp) DeleteColumns(columns []int32) { e.remove(columns, &e.columns, false) }

func (e *clp) edit(what C.int, index, size int, lower, upper float64) {
	inRange(index, size)
	e.edits = append(e.edits, C.of_edit{what: what, index: C.int(index), lower: C.double(lower), upper: C.double(upper)})
}

func (e *clp) SetBounds(column int, lower, upper float64) {
	lower, upper = e.interval(lower, upper)
	e.edit(C.OF_COLUMN_BOUNDS, column, e.columns, lower, upper)
}

func (e *clp) SetSides(row int, lower, upper float64) {
	lower, upper = e.interval(lower, upper)
	e.edit(C.OF_ROW_SIDES, row, e.rows, lower, upper)
}

func (e *clp) SetCost(column int, cost float64) {
	e.edit(C.OF_COST, column, e.columns, e.number(cost), 0)
}

func (e *clp) Dual(ctx context.Context, limits Limits) Status   { return e.solve(ctx, limits, false) }
func (e *clp) Primal(ctx context.Context, limits Limits) Status { return e.solve(ctx, limits, true) }

func (e *clp) solve(ctx context.Context, limits Limits, primal bool) Status {
	e.result = C.of_result{}
	if e.refused {
		return Failed
	}
	if ctx.Err() != nil {
		return Stopped
	}
	if ctx.Done() != e.watched {
		e.unwatch()
		stop := new(int32)
		e.watched, e.stop = ctx.Done(), stop
		e.unwatch = context.AfterFunc(ctx, func() { atomic.StoreInt32(stop, 1) })
	}
	iterations, cutoff := math.MaxInt32, math.MaxFloat64
	if limits.Iterations > 0 {
		iterations = min(iterations, limits.Iterations)
	}
	if limits.HasCutoff && math.Abs(limits.Cutoff) < Huge && !primal {
		cutoff = limits.Cutoff
	}
	e.result = C.of_solve(e.handle, C.int(len(e.edits)), unsafe.SliceData(e.edits), flag(primal),
		C.int(iterations), C.double(cutoff), (*C.int32_t)(e.stop))
	e.edits = e.edits[:0]
	return Status(e.result.status)
}

func (e *clp) Reset() {
	e.flush()
	C.of_reset(e.handle)
}

// view returns nil where there is no result.
func view(p *C.double, n int) []float64 {
	if p == nil {
		return nil
	}
	return unsafe.Slice((*float64)(unsafe.Pointer(p)), n)
}

func (e *clp) Objective() float64      { return float64(e.result.objective) }
func (e *clp) Iterations() int         { return int(e.result.iterations) }
func (e *clp) Ticks() int              { return int(e.result.ticks) }
func (e *clp) Dense() bool             { return e.result.dense != 0 }
func (e *clp) Values() []float64       { return view(e.result.values, e.columns) }
func (e *clp) Activities() []float64   { return view(e.result.activities, e.rows) }
func (e *clp) Duals() []float64        { return view(e.result.duals, e.rows) }
func (e *clp) ReducedCosts() []float64 { return view(e.result.reduced, e.columns) }

func (e *clp) Bound() float64 {
	if e.result.solved == 0 {
		return math.Inf(-1)
	}
	return float64(e.result.bound)
}

func (e *clp) Ray() []float64 {
	e.ray = slices.Grow(e.ray[:0], e.rows)[:e.rows]
	if Status(e.result.status) != Infeasible || C.of_ray(e.handle, doubles(e.ray)) == 0 {
		return nil
	}
	return e.ray
}

func (e *clp) Basis(buffer Basis) Basis {
	size := e.columns + e.rows
	buffer = slices.Grow(buffer[:0], size)[:size]
	C.of_get_basis(e.handle, (*C.uchar)(unsafe.SliceData(buffer)))
	return buffer
}

func (e *clp) SetBasis(basis Basis) {
	if len(basis) != e.columns+e.rows {
		panic(fmt.Sprintf("lp: a basis of %d entries for %d columns and %d rows", len(basis), e.columns, e.rows))
	}
	e.flush()
	C.of_set_basis(e.handle, (*C.uchar)(unsafe.SliceData(basis)))
}

func (e *clp) Close() {
	if e.handle != nil {
		e.unwatch()
		C.of_free(e.handle)
		e.handle, e.result = nil, C.of_result{}
	}
}
