// Package lp is the oracle for linear programs. Every verdict comes with a
// certificate that [Program.Check] tests with no solver.
//
// A [Program] travels once, as the shared part of many questions, and each
// [Question] says how its own program differs. The witness has three rows, each
// a sparse vector of alternating indices and values: a solution, multipliers of
// the rows, and a ray.
//
//	Yes, optimal:    a solution, and duals that prove it
//	Yes, unbounded:  a solution, and a ray along which its cost falls
//	No:              multipliers that combine the rows into a contradiction
package lp

import (
	"errors"
	"math"
	"slices"
)

// Kind names this oracle.
const Kind = "lp"

// Program is: minimise Cost·y subject to RowLower ≤ A·y ≤ RowUpper and
// Lower ≤ y ≤ Upper. Bounds and sides may be infinite, but may not cross.
type Program struct {
	_msgpack struct{} `msgpack:",as_array"` //nolint:unused // read by the encoder

	Cost, Lower, Upper []float64
	RowLower, RowUpper []float64
	Matrix             *Matrix
}

// Question turns the shared Program into the one that is to be solved.
type Question struct {
	_msgpack struct{} `msgpack:",as_array"` //nolint:unused // read by the encoder

	// Changes has a sparse vector, of alternating indices and new values, for
	// each of Cost, Lower, Upper, RowLower and RowUpper.
	Changes [5][]float64
}

func (p *Program) vectors() [5]*[]float64 {
	return [5]*[]float64{&p.Cost, &p.Lower, &p.Upper, &p.RowLower, &p.RowUpper}
}

// Since returns the question that turns shared, which has the same Matrix,
// into p.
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

// changed returns the program of a question. It shares what has not changed.
func (p *Program) changed(question Question) (*Program, error) {
	result := *p
	for v, vector := range result.vectors() {
		if changes := question.Changes[v]; len(changes) > 0 {
			*vector = slices.Clone(*vector)
			if err := scatter(*vector, changes); err != nil {
				return nil, err
			}
		}
	}
	return &result, result.validate()
}

// Cone returns p with 0 for every finite bound and side. Its solutions are the
// directions in which those of p can go on for ever.
func (p *Program) Cone() *Program {
	cone, vectors := *p, p.vectors()
	for v, vector := range cone.vectors() {
		if vector == &cone.Cost {
			continue
		}
		*vector = make([]float64, len(*vectors[v]))
		for k, value := range *vectors[v] {
			if math.IsInf(value, 0) {
				(*vector)[k] = value
			}
		}
	}
	return &cone
}

// validate takes the Matrix as valid.
func (p *Program) validate() error {
	columns, rows := len(p.Matrix.ColumnScale), len(p.Matrix.RowScale)
	if len(p.Cost) != columns || len(p.Lower) != columns || len(p.Upper) != columns ||
		len(p.RowLower) != rows || len(p.RowUpper) != rows {
		return errors.New("the vectors of the program do not fit its matrix")
	}
	if slices.ContainsFunc(p.Cost, notFinite) {
		return errors.New("a cost is not finite")
	}
	if !ordered(p.Lower, p.Upper) || !ordered(p.RowLower, p.RowUpper) {
		return errors.New("a pair of bounds or sides leaves no value")
	}
	return nil
}

func ordered(lower, upper []float64) bool {
	for k, low := range lower {
		if !(low <= upper[k]) || math.IsInf(low, 1) || math.IsInf(upper[k], -1) {
			return false
		}
	}
	return true
}

func notFinite(value float64) bool { return !(math.Abs(value) <= math.MaxFloat64) }

// gather returns the sparse form of a vector.
func gather(dense []float64) []float64 {
	count := 0
	for _, value := range dense {
		if value != 0 {
			count++
		}
	}
	sparse := make([]float64, 0, 2*count)
	for k, value := range dense {
		if value != 0 {
			sparse = append(sparse, float64(k), value)
		}
	}
	return sparse
}

// scatter writes a sparse vector into a dense one.
func scatter(dense, sparse []float64) error {
	if len(sparse)%2 != 0 {
		return errors.New("a sparse vector has an index without a value")
	}
	for at := 0; at < len(sparse); at += 2 {
		index := sparse[at]
		if !(index >= 0 && index < float64(len(dense))) || index != math.Trunc(index) {
			return errors.New("a sparse vector has an index out of range")
		}
		dense[int(index)] = sparse[at+1]
	}
	return nil
}
