// Package integer puts the MIP oracle to work on a [model.Decomposition] whose blocks
// declare their programs. It costs a point exactly, bounds blocks by Lagrangian cuts,
// and solves the model in one piece. Package classic, which has the relaxations of
// the blocks, decides when.
package integer

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/mip"
	"github.com/oraclefarm/oraclefarm/master/internal/desk"
	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/pool"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// stalledGap is the relative gap that counts as closed once no cut is violated by
	// more than an LP can tell, and cancellation the further gap for each unit of the
	// objective's terms.
	stalledGap   = 5e-7
	cancellation = 2e-9
)

var infinity = math.Inf(1)

// Problem is a model with the programs of its blocks. It belongs to the desk's
// goroutine, and minimises.
type Problem struct {
	run   *run.Run
	desk  *desk.Desk
	model *model.Decomposition
	// seeking says that only a solution is sought: see [Problem.Seek].
	seeking bool

	programs map[programKey]*program
	shapes   map[[sha256.Size]byte]*shape
	whole    whole
	warned   bool
	err      error
}

// New returns a problem on which no work has been done.
func New(r *run.Run, d *desk.Desk, m *model.Decomposition) *Problem {
	return &Problem{
		run: r, desk: d, model: m, programs: map[programKey]*program{}, shapes: map[[sha256.Size]byte]*shape{},
	}
}

// Seek declares that the objective falls without end if there is any solution. From
// then on blocks have no costs, and a solution proves the model unbounded.
func (p *Problem) Seek() { p.seeking = true }

// Err returns the first error in a block's declaration.
func (p *Problem) Err() error { return p.err }

// sense turns a cost of the master into one that is minimised.
func (p *Problem) sense() float64 {
	if p.model.Maximize {
		return -1
	}
	return 1
}

// shape is the programs that differ only in their numbers. The first travels once.
type shape struct {
	first *mip.Program
	blob  *proto.Blob
}

// program is a block's MIP, whose first columns are its arguments, with no bounds.
type program struct {
	*mip.Program
	*shape
}

type programKey struct {
	recourse *model.Recourse
	// integer has a byte for each argument, which is 1 if it is integer.
	integer  string
	costless bool
}

func build(key programKey) *mip.Program {
	columns, rows := key.recourse.Program()
	built := mip.New()
	for _, integer := range []byte(key.integer) {
		built.AddColumn(-infinity, infinity, 0, integer == 1)
	}
	for _, c := range columns {
		if key.costless {
			c.Cost = 0
		}
		built.AddColumn(c.Lower, c.Upper, c.Cost, c.Integer)
	}
	addRows(built, rows...)
	return built
}

func addRows(to *mip.Program, rows ...model.Row) {
	for _, row := range rows {
		for _, term := range row.Terms {
			to.AddTerm(int(term.Var), term.Coef)
		}
		to.EndRow(row.Lower, row.Upper)
	}
}

func continuous(arguments int) string { return string(make([]byte, arguments)) }

// program returns nil if the declaration is faulty.
func (p *Problem) program(key programKey) *program {
	if known := p.programs[key]; known != nil {
		return known
	}
	built := build(key)
	err := built.Validate()
	outline, other := proto.Encode(mip.Program{Starts: built.Starts, Columns: built.Columns, Integer: built.Integer})
	name := sha256.Sum256(outline)
	if err = cmp.Or(err, other); err == nil && p.shapes[name] == nil {
		p.shapes[name], err = newShape(built)
	}
	if err != nil {
		p.err = cmp.Or(p.err, fmt.Errorf("the program of a block: %w", err))
		return nil
	}
	built.Share(p.shapes[name].first)
	p.programs[key] = &program{built, p.shapes[name]}
	return p.programs[key]
}

func newShape(first *mip.Program) (*shape, error) {
	data, err := proto.Encode(first)
	return &shape{first, proto.NewBlob(data)}, err
}

// request returns a lookup whose entry has the oracle's bound as its value.
func (p *Problem) request(s *shape, question mip.Question, check func(proto.Answer) error) desk.Request {
	body, _ := proto.Encode(question) // numbers always encode
	request := p.desk.Digested(mip.Kind, s.blob, body)
	request.Check = func(entry pool.Entry) (float64, error) {
		return entry.Value, check(proto.Answer{Verdict: entry.Verdict, Witness: entry.Witness, Bound: entry.Value})
	}
	return request
}

// ask is [desk.Desk.Ask]. The answer has passed the request's check, unless it has
// an Error. Its Work is the effort that it was given.
func (p *Problem) ask(request desk.Request, done func(proto.Answer)) *desk.Ticket {
	if !p.warned && !p.desk.Offers(mip.Kind) && p.desk.Offers(p.model.Blocks[0].Recourse.Kind) {
		p.warned = true
		p.run.Log.Warn("waiting for a worker with the MIP oracle, which integer blocks need; "+
			"upgrade a worker, or add local worker slots with --workers", "kind", mip.Kind)
	}
	return p.desk.Ask(request, func(reply desk.Reply) {
		answer := proto.Answer{Verdict: reply.Verdict, Witness: reply.Witness, Bound: reply.Bound, Work: reply.Effort}
		if reply.Failed {
			answer = proto.Answer{Error: "the question cannot be answered"}
		}
		done(answer)
	})
}

// solve gives a program to the oracle as a job, which the master does itself if no worker offers
// that, or if a worker's witness is false. See [desk.Desk.Start].
func (p *Problem) solve(ctx context.Context, program *mip.Program, question proto.Question, done func(proto.Answer)) *desk.Ticket {
	return p.desk.Start(ctx, desk.Job{Question: question, Priority: math.MaxFloat64, Run: mip.Solve}, func(answer proto.Answer) {
		if _, err := program.Read(answer); err != nil && answer.Error == "" && question.Kind != "" {
			p.run.Log.Warn("a worker's witness is false; the master does the job", "kind", mip.Kind, "reason", err)
			answer, _ = mip.Solve(ctx, question) // the program is valid
		}
		done(answer)
	})
}

// exhausted reports whether more effort might give a verdict. An answer that is undecided with
// effort to spare is in numerical trouble.
func exhausted(question proto.Question, answer proto.Answer) bool {
	return answer.Verdict == proto.Undecided && answer.Work >= question.Effort/2
}

// Cost returns what a block's own columns cost, or why they are no solution at the
// given arguments.
func Cost(recourse *model.Recourse, arguments []float64, witness [][]float64) (float64, error) {
	if recourse.Program == nil || len(witness) != 1 {
		return 0, errors.New("the witness is not the values of the block's columns")
	}
	built := build(programKey{recourse: recourse, integer: continuous(len(arguments))})
	if err := built.Validate(); err != nil {
		return 0, err
	}
	return built.Check(slices.Concat(arguments, witness[0]))
}

// offer takes a checked solution to the run.
func (p *Problem) offer(objective float64, solution model.Solution) {
	if p.seeking || math.IsInf(objective, -1) {
		p.run.ProveUnbounded()
	} else {
		p.run.Offer(objective, solution)
	}
}

func pick(point []float64, columns []model.Var) []float64 {
	values := make([]float64, len(columns))
	for k, j := range columns {
		values[k] = point[j]
	}
	return values
}
