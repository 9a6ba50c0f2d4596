package mip

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/proto"
)

// Kind names the oracle.
const Kind = "mip"

// Question turns the shared Program into the one that is to be solved. The witness
// of its answer is a solution, and then a ray if the program is unbounded. Like the
// vectors here, each is sparse: indices alternate with values.
type Question struct {
	// Changes has the new values of Cost, Lower, Upper, RowLower, RowUpper and Coefs.
	Changes [6][]float64 `msgpack:"changes"`
	// Start, if it has a row, is a solution to improve on.
	Start [][]float64 `msgpack:"start,omitempty"`
	// Envelope, if set, asks for a [Cut] in place of a solution.
	Envelope *Envelope `msgpack:"envelope,omitempty"`
}

func (p *Program) vectors() [6]*[]float64 {
	return [6]*[]float64{&p.Cost, &p.Lower, &p.Upper, &p.RowLower, &p.RowUpper, &p.Coefs}
}

// Share makes p use the slices of a program of the same shape where they are equal.
func (p *Program) Share(kin *Program) {
	p.Starts, p.Columns, p.Integer = kin.Starts, kin.Columns, kin.Integer
	theirs := kin.vectors()
	for v, vector := range p.vectors() {
		if slices.Equal(*vector, *theirs[v]) {
			*vector = *theirs[v]
		}
	}
}

// Since returns the question that turns shared into p. They must have the same
// shape: equal Starts, Columns and Integer.
func (p *Program) Since(shared *Program) Question {
	var question Question
	old := shared.vectors()
	for v, vector := range p.vectors() {
		for k, value := range *vector {
			if value != (*old[v])[k] {
				question.Changes[v] = append(question.Changes[v], float64(k), value)
			}
		}
	}
	return question
}

// Sparse returns a vector as it travels.
func Sparse(dense []float64) []float64 {
	sparse := []float64{}
	for k, value := range dense {
		if value != 0 {
			sparse = append(sparse, float64(k), value)
		}
	}
	return sparse
}

// scatter writes a sparse vector into a dense one, and returns that.
func scatter(dense, sparse []float64) ([]float64, error) {
	for at := 0; at < len(sparse); at += 2 {
		index := sparse[at]
		if at+1 == len(sparse) || !(index >= 0 && index < float64(len(dense))) || !whole(index) {
			return nil, errors.New("a sparse vector has an index that is out of range, or has no value")
		}
		dense[int(index)] = sparse[at+1]
	}
	return dense, nil
}

func decode(q proto.Question) (*Program, Question, error) {
	if q.Shared == nil {
		return nil, Question{}, errors.New("the question has no shared program")
	}
	p, err := proto.Decode[Program](q.Shared.Data)
	if err != nil {
		return nil, Question{}, err
	}
	question, err := proto.Decode[Question](q.Body)
	for v, vector := range p.vectors() {
		if err == nil {
			_, err = scatter(*vector, question.Changes[v])
		}
	}
	if err == nil {
		err = p.Validate()
	}
	if err == nil && question.Envelope != nil {
		err = question.Envelope.validate(&p)
	}
	return &p, question, err
}

// Solve is the oracle. It keeps nothing from one question to the next.
func Solve(ctx context.Context, q proto.Question) (proto.Answer, error) {
	p, question, err := decode(q)
	var start []float64
	if err == nil && len(question.Start) > 0 {
		start, err = scatter(make([]float64, len(p.Cost)), question.Start[0])
	}
	if err != nil {
		return proto.Answer{}, fmt.Errorf("mip: %w", err)
	}
	meter := effort.New(ctx, q.Effort)
	s := newSolver(p, meter)
	defer s.close()
	var answer proto.Answer
	if question.Envelope != nil {
		answer = s.envelope(question.Envelope)
	} else {
		answer = s.minimise(p.Cost, start, meter.Left()).answer()
	}
	answer.ID, answer.Work = q.ID, meter.Work()
	return answer, nil
}

func (r Result) answer() proto.Answer {
	answer := proto.Answer{Bound: r.Bound}
	switch {
	case r.Solution == nil && r.Solved():
		return proto.Answer{Verdict: proto.No}
	case r.Solution == nil:
		return answer
	case r.Solved():
		answer.Verdict = proto.Yes
	}
	if answer.Witness = [][]float64{Sparse(r.Solution)}; r.Ray != nil {
		answer.Witness = append(answer.Witness, Sparse(r.Ray))
	}
	return answer
}

// Read returns what an answer says about p, or why it cannot be right. Solutions
// and rays are checked. Bounds, and the claim that there is no solution, are trusted.
func (p *Program) Read(answer proto.Answer) (Result, error) {
	r := Result{Value: infinity, Bound: answer.Bound}
	switch {
	case answer.Verdict == proto.No:
		return Result{Value: infinity, Bound: infinity}, nil
	case !(answer.Bound < infinity):
		return r, errors.New("the bound is not below +Inf")
	case len(answer.Witness) == 0 && answer.Verdict == proto.Undecided:
		return r, nil
	case len(answer.Witness) == 0 || len(answer.Witness) > 2:
		return r, errors.New("the witness is not a solution, with at most a ray")
	}
	var err error
	if r.Solution, err = scatter(make([]float64, len(p.Cost)), answer.Witness[0]); err != nil {
		return r, err
	}
	if r.Value, err = p.Check(r.Solution); err != nil {
		return r, err
	}
	if len(answer.Witness) == 2 {
		if r.Ray, err = scatter(make([]float64, len(p.Cost)), answer.Witness[1]); err == nil && !p.descends(r.Ray) {
			err = errors.New("the cost does not fall without end along the ray")
		}
		r.Value, r.Bound = -infinity, -infinity
		return r, err
	}
	_, size := dot(p.Cost, r.Solution)
	if excess := r.Bound - r.Value; excess > gap*size || answer.Verdict == proto.Yes && math.Abs(excess) > gap*size {
		return r, fmt.Errorf("the solution costs %g, which does not go with the bound %g", r.Value, r.Bound)
	}
	if r.Bound = min(r.Bound, r.Value); answer.Verdict == proto.Yes {
		r.Bound = r.Value
	}
	return r, nil
}
