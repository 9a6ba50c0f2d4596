package model

// Span describes a subproblem whose oracle minimises a time.
type Span struct {
	// Step, if not 0, is a number of which every span is a multiple.
	Step float64
	// Saving returns θ for a piece of each part of a load C, and Shortcut
	// returns δ for a piece of an item. Both are not negative, and are equal
	// for items that the SDG cannot tell apart. For every load D,
	//
	//	span(D) ≥ span(C) − Σ θ over the pieces of C that D lacks
	//	                  − Σ δ over the pieces of D that C lacks.
	//
	// Shortcut is nil if δ is 0 throughout, which makes the oracle monotone.
	Saving   func(load []Part) []float64
	Shortcut func(item int) float64
	// Relax, if set, adds columns and rows to the master that bound the span of
	// one copy of the slot from below. They must hold for every load, and so
	// have no part in the SDG. For equal slots it must add the same columns in
	// the same order.
	Relax func(r Relaxation)
	// Underestimate, if set, returns cheap lower bounds on the spans of the loads
	// within the given one, which has at most 63 parts. The auto mode then also
	// searches without an LP. It needs a Step that is a whole number.
	Underestimate func(all []Part) Estimate
}

// Estimate bounds the loads that, of the first decided parts, have pieces of
// just those whose bit is set in held. It returns a constant and fills in a rate
// for each part, so that every such load, even an empty one, has
//
//	span ≥ constant + Σ rate[k] · its number of pieces of part k.
//
// All are whole numbers, and no rate is negative.
type Estimate func(decided int, held uint64, rate []float64) (constant float64)

// Relaxation is one copy of a slot in the master MIP.
type Relaxation interface {
	// Units lists what the master counts in this slot: single pieces, or whole
	// groups when it solves in the quotient.
	Units() []Unit
	// Makespan is the column that bounds every slot's span from above.
	Makespan() Var
	// Strong reports whether the mode may go beyond the paper's relaxation,
	// with integer columns or a separator.
	Strong() bool
	AddColumn(Column) Var
	AddRow(Row)
	// Separate registers a function that returns valid rows that a solution of
	// the LP, indexed by Var, violates.
	Separate(func(values []float64) []Row)
}

// Unit is a set of interchangeable pieces that the master counts together.
type Unit struct {
	// Items are the items of the pieces, and Size is the number of pieces.
	Items []int
	Size  int
	// Count is how many of them the slot holds, and Used is 1 if it holds any.
	// They are the same column if Size is 1.
	Count, Used Var
}
