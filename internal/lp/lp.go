// Package lp solves linear programs with a warm start. Engine is all that the
// rest of the project knows of the solver behind it.
package lp

import "context"

// Column is a variable. Its bounds may be infinite.
type Column struct {
	Lower, Upper, Cost float64
	// Rows and Coefs are its entries in rows that exist already.
	Rows  []int32
	Coefs []float64
}

// Row is Lower ≤ Σ Coefs[k]·x[Columns[k]] ≤ Upper. A side may be infinite, and
// a column occurs at most once.
type Row struct {
	Lower, Upper float64
	Columns      []int32
	Coefs        []float64
}

// Status says how a solve ended.
type Status int

// The ends of a solve. Only the first three say anything about the LP, and each
// is checked against its certificate or repeated on a new model.
const (
	Optimal Status = iota
	Infeasible
	Unbounded
	// Stopped means that the iteration limit, the cutoff or the context ended
	// the solve.
	Stopped
	// Failed means numerical trouble, or data that the engine cannot take.
	Failed
)

// Limits ends a solve early. The zero value is no limit.
type Limits struct {
	Iterations int
	// Cutoff, if HasCutoff is set, lets the dual simplex stop once its
	// objective is above it.
	Cutoff    float64
	HasCutoff bool
}

// Basis is a snapshot of the status of every column and then every row.
type Basis []byte

// Basic is the entry of a Basis for a column or a slack that is basic.
const Basic byte = 1

// Engine is a minimisation LP that is changed in place and solved again from
// its last basis. It is not safe for concurrent use. Slices that it returns are
// its own, and hold until the next call that changes or solves the LP. They are
// nil if the last solve failed or never began.
type Engine interface {
	AddColumns(columns []Column)
	AddRows(rows []Row)
	// DeleteRows and DeleteColumns take ascending indices. The rest close up.
	DeleteRows(rows []int32)
	DeleteColumns(columns []int32)
	SetBounds(column int, lower, upper float64)
	SetSides(row int, lower, upper float64)
	SetCost(column int, cost float64)

	// Dual runs the dual simplex, which suits changed bounds and new rows, and
	// keeps the factorisation for the next call. Primal suits changed costs and
	// new columns.
	Dual(ctx context.Context, limits Limits) Status
	Primal(ctx context.Context, limits Limits) Status
	// Reset forgets the basis and the factorisation, to get out of trouble.
	Reset()

	Objective() float64
	// Bound is a lower bound on the optimum after any solve, a stopped one too.
	// It is worked out from the duals and the data, so unlike Objective it does
	// not lean on the simplex's tolerances. ReducedCosts belongs to it.
	Bound() float64
	Values() []float64
	Activities() []float64
	// Duals has a y for each row, with reduced costs c − Aᵀy: positive where the
	// lower side binds.
	Duals() []float64
	ReducedCosts() []float64
	// Ray returns, after Dual gave Infeasible, row multipliers that should prove
	// it, or nil. Their sign and their worth are for the caller to check.
	Ray() []float64
	// Iterations counts the pivots of the last solve.
	Iterations() int
	// Ticks is about how many nanoseconds it took, by a count that repeats itself.
	Ticks() int
	// Dense reports whether that solve ran on a tableau, which takes 8 bytes for each
	// pair of a row and a column.
	Dense() bool

	// Basis appends the current basis to buffer[:0].
	Basis(buffer Basis) Basis
	// SetBasis installs a basis of the LP's present size.
	SetBasis(basis Basis)

	// Close frees the engine.
	Close()
}
