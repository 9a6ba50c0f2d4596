// Package cbc binds COIN-OR's branch and cut, CBC, and its cut generators, CGL.
// Calls may run side by side; shelter.hpp says what that takes.
//
// Both work to absolute tolerances, and neither gives a certificate. Give them
// only a problem that is [Problem.Tame], and check the solutions.
package cbc

/*
#cgo LDFLAGS: -l:libCbc.a -l:libCgl.a -l:libOsiClp.a -l:libOsi.a -l:libClp.a -l:libCoinUtils.a
#cgo LDFLAGS: -Wl,--wrap=abort -Wl,--wrap=__assert_fail -Wl,--wrap=signal -Wl,--wrap=_ZN10ClpSimplex10setFlaggedEi
#cgo LDFLAGS: -Wl,--wrap=printf -Wl,--wrap=__printf_chk -Wl,--wrap=puts -Wl,--wrap=putchar
#cgo pkg-config: cbc
#cgo CXXFLAGS: -O1 -g0 -std=c++17 -U_FORTIFY_SOURCE -Wno-deprecated-declarations
#include "cbc.h"
*/
import "C"

import (
	"context"
	"math"
	"runtime"
	"slices"
	"sync/atomic"
	"unsafe"

	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/internal/lp"
)

// Problem is: minimise Cost·y subject to RowLower ≤ A·y ≤ RowUpper, Lower ≤ y ≤
// Upper, and integrality. Row i of A has the entries from Starts[i] up to
// Starts[i+1], and names a column at most once.
type Problem struct {
	Cost, Lower, Upper []float64
	RowLower, RowUpper []float64
	Coefs              []float64
	Starts, Columns    []int32
	Integer            []bool
}

// In a tame problem no coefficient is below leastCoef or above mostCoef, those of
// a row are at most spread apart, and no other finite number is above mostNumber.
const (
	leastCoef, mostCoef = 1e-4, 1e6
	spread              = 1e5
	mostNumber          = 1e9
)

func wild(number float64) bool { return math.Abs(number) > mostNumber && !math.IsInf(number, 0) }

// TameRow reports whether a row may be in a problem that is [Problem.Tame].
func TameRow(lower, upper float64, coefs []float64) bool {
	least, most := math.Inf(1), 0.0
	for _, coef := range coefs {
		if coef != 0 {
			least, most = min(least, math.Abs(coef)), max(most, math.Abs(coef))
		}
	}
	return least >= leastCoef && most <= min(mostCoef, spread*least) && !wild(lower) && !wild(upper)
}

// Tame reports whether the numbers are of a size at which tolerances of 1e-7
// mean what they should.
func (p *Problem) Tame() bool {
	for i, lower := range p.RowLower {
		if !TameRow(lower, p.RowUpper[i], p.Coefs[p.Starts[i]:p.Starts[i+1]]) {
			return false
		}
	}
	return !slices.ContainsFunc(p.Cost, wild) && !slices.ContainsFunc(p.Lower, wild) && !slices.ContainsFunc(p.Upper, wild)
}

// Outcome is what CBC claims.
type Outcome struct {
	// Solution is the best that it found, or nil.
	Solution []float64
	// Bound is a lower bound on the lesser of the optimum and the cutoff.
	Bound float64
	// Finished says that nothing is better than both Solution and the cutoff.
	Finished bool
}

// Solve looks, for about the given ticks, for solutions that cost less than the
// cutoff. Differences below gap do not count. The relaxation must be bounded.
func Solve(meter *effort.Meter, ticks effort.Ticks, p *Problem, cutoff, gap float64) Outcome {
	solution, claim := make([]float64, len(p.Cost)), C.of_outcome{bound: C.double(math.Inf(-1))}
	call(meter, ticks, p, func(mip *C.of_mip, budget *C.of_budget) {
		claim = C.of_cbc(mip, C.double(cutoff), C.double(gap), budget, (*C.double)(&solution[0]))
	})
	if claim.found == 0 {
		solution = nil
	}
	return Outcome{Solution: solution, Bound: float64(claim.bound), Finished: claim.finished != 0}
}

// Cuts returns rows that raise the bound of the relaxation, after about the given
// ticks. Every integer point of the problem meets them, whatever it costs.
func Cuts(meter *effort.Meter, ticks effort.Ticks, p *Problem) (cuts []lp.Row) {
	// More than this would slow the LP by more than the cuts are worth.
	const leastRoom, roomPerEntry = 20_000, 8
	out, used := make([]float64, leastRoom+roomPerEntry*len(p.Coefs)), C.int(0)
	call(meter, ticks, p, func(mip *C.of_mip, budget *C.of_budget) {
		used = C.of_cgl(mip, budget, (*C.double)(&out[0]), C.int(len(out)))
	})
	for out = out[:used]; len(out) > 0; {
		cut, end := lp.Row{Lower: out[1], Upper: math.Inf(1)}, 2+2*int(out[0])
		for k := 2; k < end; k += 2 {
			cut.Columns, cut.Coefs = append(cut.Columns, int32(out[k])), append(cut.Coefs, out[k+1])
		}
		cuts, out = append(cuts, cut), out[end:]
	}
	return cuts
}

// call runs a function of the shim at the meter's expense, unless the matrix is empty.
func call(meter *effort.Meter, ticks effort.Ticks, p *Problem, body func(*C.of_mip, *C.of_budget)) {
	if len(p.Coefs) == 0 || meter.Out() {
		return
	}
	p = p.withoutRanges()
	var pins runtime.Pinner
	defer pins.Unpin()
	doubles := func(s []float64) *C.double { return (*C.double)(pin(&pins, s)) }
	mip := C.of_mip{
		columns: C.int(len(p.Cost)), rows: C.int(len(p.RowLower)),
		cost: doubles(p.Cost), lower: doubles(p.Lower), upper: doubles(p.Upper),
		row_lower: doubles(p.RowLower), row_upper: doubles(p.RowUpper), coefs: doubles(p.Coefs),
		starts: (*C.int)(pin(&pins, p.Starts)), indices: (*C.int)(pin(&pins, p.Columns)), integer: (*C.uchar)(pin(&pins, p.Integer)),
	}
	stop := make([]int32, 1)
	defer context.AfterFunc(meter.Context(), func() { atomic.StoreInt32(&stop[0], 1) })()
	budget := C.of_budget{limit: C.int64_t(min(ticks, meter.Left())), stop: (*C.int32_t)(pin(&pins, stop))}
	body(&mip, &budget)
	meter.Spend(int(budget.spent))
}

// withoutRanges returns p with two rows for each that has two different sides. From
// such a row, CGL's probing and others of its generators derive invalid cuts.
func (p *Problem) withoutRanges() *Problem {
	q := *p
	q.RowUpper = slices.Clone(p.RowUpper)
	q.RowLower, q.Starts, q.Columns, q.Coefs = slices.Clip(p.RowLower), slices.Clip(p.Starts), slices.Clip(p.Columns), slices.Clip(p.Coefs)
	for i, upper := range p.RowUpper {
		if width := upper - p.RowLower[i]; width > 0 && !math.IsInf(width, 1) {
			from, to := p.Starts[i], p.Starts[i+1]
			q.Columns, q.Coefs = append(q.Columns, p.Columns[from:to]...), append(q.Coefs, p.Coefs[from:to]...)
			q.RowUpper[i], q.Starts = math.Inf(1), append(q.Starts, int32(len(q.Coefs)))
			q.RowLower, q.RowUpper = append(q.RowLower, math.Inf(-1)), append(q.RowUpper, upper)
		}
	}
	return &q
}

func pin[T float64 | int32 | bool](pins *runtime.Pinner, s []T) unsafe.Pointer {
	pins.Pin(&s[0])
	return unsafe.Pointer(&s[0])
}
