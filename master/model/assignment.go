package model

import (
	"context"

	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/symmetry"
)

// Unlimited is the Count of a slot of which any number may be used.
const Unlimited = -1

// Assignment puts every piece of every item into one slot. An oracle says
// which sets of pieces a slot can hold, or how long it takes over them.
//
// The objective is the sum of the slots' and the items' costs, the penalties of
// the pieces that are left out, and the values of the Valued subproblems. If the
// subproblems have a Span, it is the largest span of any slot instead. An empty
// slot is always allowed, costs nothing, and has value and span 0. Equal items
// and equal slots are detected, not declared.
type Assignment struct {
	Items []Item
	Slots []Slot
	// Scale, if not 0, is the number of the model's cost or time units in one of
	// the user's. A problem with decimal data scales it to integers, and the
	// master reports objectives and bounds divided by Scale.
	Scale float64
	// Largest says that of the slots' values only the largest is paid, not their sum.
	Largest bool

	// Start, if set, builds a first solution in about linear time, or returns
	// nil. Every mode uses it. Without it the master fills one slot after another
	// by asking the oracle.
	Start func(ctx context.Context) Plan
	// Bound, if set, returns a lower bound on the objective, +Inf if it proves
	// that there is no solution. It may stop once it reaches enough, the cost of
	// the best known solution. Only the auto mode uses it.
	Bound func(ctx context.Context, enough float64) float64
	// Search, if set, returns a heuristic that the auto mode runs in the master,
	// beside its exact search. Searches that improve take its place.
	Search func(seed uint64) Searcher
	// Searches, if set, are the problem's own jobs for the farm. Only the auto
	// mode uses them.
	Searches *Searches
	// Refine, if set, chooses among the optimal plans: given one, it returns another
	// of the same objective that the user would rather have, or nil. The auto mode
	// gives it a short time, and trusts the result.
	Refine func(ctx context.Context, s Solver, optimal Plan) Plan
}

// Searches are jobs with a [proto.Search] for their body.
type Searches struct {
	// Kind names them to the farm. If it is empty they stay in the master.
	Kind string
	// Instance returns their shared part.
	Instance func() (proto.Raw, error)
	// Run does a job in the master, for when no worker offers the kind. It may be
	// called from several goroutines.
	Run func(context.Context, proto.Question) (proto.Answer, error)
	// Improves and Prices say which jobs there are. Exact says that those that
	// price also bound the profit, and can list every load. They are then trusted
	// as an oracle's no is.
	Improves, Prices, Exact bool
}

// Item is something to assign.
type Item struct {
	// Name is for messages, and may be empty.
	Name string
	// Count is the number of pieces, 0 or more.
	Count int
	// Optional says that pieces may be left out, each at the cost of Penalty,
	// which is not negative.
	Optional bool
	Penalty  float64
}

// Slot is a bin, a machine or the like, in one or more equal copies. Slices
// that are indexed by item may be nil, which stands for zeros.
type Slot struct {
	// Count is the number of copies, or Unlimited.
	Count int
	// Cost is paid for each copy that holds anything. It is not negative.
	Cost float64
	// ItemCost is paid for each piece of an item in this slot.
	ItemCost []float64
	// Forbidden marks the items that cannot go into this slot at all.
	Forbidden []bool
	// Capacities are rows of the master that each copy must respect.
	Capacities []Capacity

	Subproblem Subproblem
}

// Capacity limits the total weight of the pieces in a slot. Weights are not
// negative.
type Capacity struct {
	Weight []float64
	Limit  float64
}

// Subproblem is what the oracle is asked about one slot.
type Subproblem struct {
	// Kind names the oracle.
	Kind string
	// Graph is the anchored SDG. Its variable j is item j.
	Graph *symmetry.Graph
	// Monotone says that taking pieces out of a slot never hurts: what fitted
	// still fits, each piece at its Place, and a span or value does not grow.
	Monotone bool
	// Valued says that each yes comes with the least value of its load, and perhaps
	// with savings: see [proto.Answer]. A value is in the user's units, whatever the
	// Scale, and is trusted. Only the oracle can tell it, so the model has no Start,
	// Search or Searches, and no Hints but Capacities.
	Valued bool
	// Question returns the body of the question about a load that is not empty.
	Question func(load []Part) (proto.Raw, error)
	// Check returns an error unless the pieces, at their places, are a valid
	// filling of the slot, and otherwise their span, or 0 if there is none.
	// Nothing becomes part of a solution without passing it.
	Check func(pieces []Piece) (span float64, err error)

	// Describe, if set, words the question about a load for a message.
	Describe func(load []Part) string

	// Splits says that workers may offer the jobs of [proto.SplitKind].
	Splits bool
	// Span is set if the oracle minimises the time that a slot takes.
	Span *Span
	// Hints, which are optional, let the auto mode ask less.
	Hints Hints
}

// Part is an entry of a representative vector: Count pieces, which is at least
// one, from a group of items that the oracle cannot tell apart.
type Part struct {
	// Items is the whole group. Any member stands for the others.
	Items []int
	Count int
}

// Piece is one piece of an item in a slot.
type Piece struct {
	Item int
	// Place is the piece's row of the oracle's witness, or nil if the oracle
	// gives none.
	Place []float64
}

// Filling is the contents of one copy of a slot.
type Filling struct {
	Slot   int
	Pieces []Piece
	// Value is the oracle's for these very pieces, if the subproblem is Valued.
	Value float64
}

// Plan is a solution of an Assignment: a Filling for each copy that is used.
// Pieces that are in none of them are left out.
type Plan []Filling

// Searcher is a heuristic that keeps its state between turns.
type Searcher interface {
	// Step searches for about the given effort, and returns a plan that is
	// better than best, or nil. best, which may be nil or come from elsewhere,
	// must not be changed. No plan costs less than bound. The result depends
	// only on the seed and the arguments of the calls so far.
	Step(ctx context.Context, best Plan, bound float64, effort proto.Effort) Plan
}

// Hints are facts about a monotone subproblem that save questions.
type Hints struct {
	// Capacities returns further rows that every valid filling respects, such
	// as those from dual feasible functions, the most useful first.
	Capacities func() []Capacity
	// Covers reports whether a piece of item big can be replaced by a piece of
	// item small in every valid filling.
	Covers func(big, small int) bool
	// Fill looks for valid fillings of high total profit with at most limit[j]
	// pieces of item j, for about the given effort, and returns the best first.
	// It proves nothing.
	Fill func(ctx context.Context, profit []float64, limit []int, effort proto.Effort) [][]Piece
}
