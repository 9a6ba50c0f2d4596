package model

// Var is the index of a column of the master MIP.
type Var int

// Column is a variable of the master MIP. Its bounds may be infinite.
type Column struct {
	Lower, Upper float64
	Cost         float64
	Integer      bool
}

// Term is a column with its coefficient.
type Term struct {
	Var  Var
	Coef float64
}

// Row is the constraint Lower ≤ Σ Terms ≤ Upper. A side may be infinite, and a
// column occurs at most once.
type Row struct {
	Terms        []Term
	Lower, Upper float64
}
