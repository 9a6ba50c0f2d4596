package model

import (
	"errors"
	"fmt"
	"math"

	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/symmetry"
)

// Decomposition is a master MIP with blocks that depend on its columns:
//
//	minimise Offset + Σ Cost·x + Σ Weight·φ(x[Reads])
//
// where φ is a block's [Recourse], and +Inf where the block has no solution.
// With Maximize it is Offset + Σ Cost·x − Σ Weight·φ(x[Reads]) that is
// maximised: an oracle always minimises, so φ is a cost in either sense.
type Decomposition struct {
	Columns  []Column
	Rows     []Row
	Blocks   []Block
	Maximize bool
	Offset   float64
}

// Block is one subproblem.
type Block struct {
	// Reads lists the arguments of the recourse, each column at most once.
	Reads []Var
	// Weight, such as a probability, is not negative. If it is 0, all that
	// counts is whether the block has a solution.
	Weight float64
	// Recourse may be shared by blocks that are the same function of their Reads.
	Recourse *Recourse
}

// Recourse is a function φ that an oracle evaluates.
type Recourse struct {
	// Kind names the oracle.
	Kind string
	// Lower is at most every value of φ. It may be -Inf if φ is Convex.
	Lower float64
	// Convex says that φ is convex, as the value of an LP is, so that it may be
	// asked about any point within the columns' bounds. Otherwise it is asked
	// only where the integer columns are integral, its cuts need hold only
	// there, and the columns that it reads must have finite bounds.
	Convex bool
	// Graph, if set, builds the anchored SDG of φ, whose variable k is argument
	// k. It is a function because the master leaves out graphs that would take
	// too long. Without one, no symmetry moves an argument.
	Graph func() *symmetry.Graph

	// Program, if set, returns the block as a minimisation, so that the MIP oracle
	// can solve it, alone or with the rest of the model. Its rows number the arguments
	// first, and then these columns. A solution from that oracle has a witness of one
	// row, their values; any other witness must then have more rows.
	Program func() ([]Column, []Row)
	// Integer says that Program has integer columns. Convex must be set: it,
	// Question and Check are then about the relaxation of φ, which only gives bounds. Its
	// cuts need hold only where the integer columns of the master are integral.
	Integer bool

	// Shared, if set, goes with every question and travels once.
	Shared *proto.Blob
	// Question returns the body of a question. Equal questions are asked once.
	Question func(Query) (proto.Raw, error)
	// Check returns what a Yes or a No says about φ, or an error if its witness
	// does not bear it out. Nothing becomes a cut or part of a solution without
	// passing it.
	Check func(Query, proto.Answer) (Finding, error)

	// Family, if set, lets the auto mode ask about this recourse, which must be
	// Convex, in one job with others. Member is its number there.
	Family *Family
	Member int
}

// Family is recourses that one job can evaluate together. While no worker offers
// that job, each is asked about by itself.
type Family struct {
	// Kind names the job, and Shared, if set, goes with each.
	Kind   string
	Shared *proto.Blob
	// Most is the largest number of members in one job.
	Most int
	// Question returns the body of a job.
	Question func(Batch) (proto.Raw, error)
	// Check is that of a Recourse, for each member in turn. If the batch asks for
	// solutions, it also returns witnesses that pass the members' own checks.
	Check func(Batch, proto.Answer) ([]Finding, [][][]float64, error)
}

// Batch asks for the values of some members of a Family.
type Batch struct {
	// Members has their numbers, and Points the arguments of each.
	Members []int
	Points  [][]float64
	// Solutions says that witnesses are wanted. Otherwise a finite Value need only
	// be the height of its cut at the point.
	Solutions bool
}

// Query is what the master wants to know about a Recourse.
type Query struct {
	// Point has a value for each argument.
	Point []float64
	// Direction asks for the rate at which φ grows far out along Point, instead
	// of its value there; the cut that is found must grow at that rate. Only a
	// Recourse whose Lower, or a bound of a column that it reads, is infinite is
	// ever asked this.
	Direction bool
}

// Finding is a checked answer to a Query.
type Finding struct {
	// Value is what the witness costs. It is +Inf if there is no solution, and
	// -Inf if there are solutions of any cost.
	Value float64
	// Constant and Slope are a cut, with a slope for each argument. Wherever
	// the block has a solution, Constant + Slope·x is at most
	//   - φ(x), if Value is finite, and it should equal Value at the point;
	//   - 0, if Value is +Inf, and it must be positive at the point.
	// There is no cut if Value is -Inf.
	Constant float64
	Slope    []float64
}

func (*Decomposition) sealed() {}

// Validate implements [Model].
func (d *Decomposition) Validate() error {
	if !finiteAndNotNegative(math.Abs(d.Offset)) {
		return errors.New("the offset is not finite")
	}
	for j, column := range d.Columns {
		if !isRange(column.Lower, column.Upper) || !finiteAndNotNegative(math.Abs(column.Cost)) {
			return fmt.Errorf("column %d needs a finite cost, a lower bound below +Inf and an upper bound above -Inf", j)
		}
	}
	// listed[j] is the number of the last row or block that named column j.
	listed, list := make([]int, len(d.Columns)), 0
	fresh := func(j Var) bool {
		if j < 0 || int(j) >= len(listed) || listed[j] == list {
			return false
		}
		listed[j] = list
		return true
	}
	for i, row := range d.Rows {
		list++
		if !isRange(row.Lower, row.Upper) {
			return fmt.Errorf("row %d needs a lower side below +Inf and an upper side above -Inf", i)
		}
		for _, term := range row.Terms {
			if !fresh(term.Var) || !finiteAndNotNegative(math.Abs(term.Coef)) {
				return fmt.Errorf("row %d: column %d is unknown or repeated, or its coefficient is not finite", i, term.Var)
			}
		}
	}
	for b, block := range d.Blocks {
		list++
		if err := d.validateBlock(block, fresh); err != nil {
			return fmt.Errorf("block %d: %w", b, err)
		}
	}
	return nil
}

func (d *Decomposition) validateBlock(block Block, fresh func(Var) bool) error {
	recourse := block.Recourse
	switch {
	case !finiteAndNotNegative(block.Weight):
		return errors.New("the weight is negative or not finite")
	case recourse == nil || recourse.Kind == "" || recourse.Question == nil || recourse.Check == nil:
		return errors.New("it needs a Recourse with a Kind, a Question and a Check")
	case recourse.Integer && (recourse.Program == nil || !recourse.Convex):
		return errors.New("an Integer recourse needs a Program and a Convex relaxation")
	case !(recourse.Lower < math.Inf(1)), !recourse.Convex && math.IsInf(recourse.Lower, -1):
		return errors.New("the lower bound of a recourse must be finite, or -Inf if it is convex")
	case recourse.Family != nil && (!recourse.Convex || !recourse.Family.complete()):
		return errors.New("a Family needs convex members, a Kind, a Question, a Check and a positive Most")
	}
	for _, j := range block.Reads {
		if !fresh(j) {
			return fmt.Errorf("column %d is unknown or repeated", j)
		}
		if column := d.Columns[j]; !recourse.Convex && math.IsInf(column.Upper-column.Lower, 1) {
			return fmt.Errorf("column %d needs finite bounds, since the recourse is not convex", j)
		}
	}
	return nil
}

func (f *Family) complete() bool {
	return f.Kind != "" && f.Question != nil && f.Check != nil && f.Most > 0
}

// isRange allows lower > upper, which makes a model infeasible and not invalid.
func isRange(lower, upper float64) bool { return lower < math.Inf(1) && upper > math.Inf(-1) }
