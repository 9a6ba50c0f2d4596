package lp

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	simplex "github.com/oraclefarm/oraclefarm/internal/lp"
	"github.com/oraclefarm/oraclefarm/proto"
)

// BatchKind names the job that solves many programs with one matrix.
const BatchKind = "lp-batch"

const (
	// maxCells is the size of the largest tableau.
	maxCells = 1 << 20
	// exact is the relative error within which a tableau's optimum is taken.
	exact = 1e-10
	// A tableau is given up once it has failed maxFailures times more than it has
	// succeeded of late, or if a pivot changes more cells on average than
	// cellsPerWork for each unit of work that CLP would count for it.
	maxFailures  = 8
	cellsPerWork = 3000
	// tableauPivots is the most pivots, for each row and column, of one solve.
	tableauPivots = 10
)

// Batch is the body of that job, whose shared part is from [NewFamily].
type Batch struct {
	_msgpack struct{} `msgpack:",as_array"` //nolint:unused // read by the encoder

	Runs []Run
	// Solutions asks for the solution of each optimum beside its duals.
	Solutions bool
}

// Run is members of the family whose sides are all moved alike.
type Run struct {
	_msgpack struct{} `msgpack:",as_array"` //nolint:unused // read by the encoder

	Members []int
	// Shift is a sparse vector that is taken from both sides of the rows.
	Shift []float64
}

// Answers returns the answer about each of the count programs of a batch, in
// order, as [Solve] would give it. Their witnesses share the batch's rows.
func Answers(batch proto.Answer, count int) ([]proto.Answer, error) {
	rows := batch.Witness
	if batch.Verdict != proto.Yes || len(rows) != 1+witnessRows*count || len(rows[0]) != count {
		return nil, fmt.Errorf("the witness is not that of %d programs", count)
	}
	answers := make([]proto.Answer, count)
	for k, verdict := range rows[0] {
		if verdict != float64(proto.Yes) && verdict != float64(proto.No) {
			return nil, errors.New("a program has no verdict")
		}
		answers[k] = proto.Answer{Verdict: proto.Verdict(verdict), Witness: slices.Clip(rows[1+witnessRows*k:][:witnessRows])}
	}
	return answers, nil
}

// SolveBatch does the job. Its verdict is Yes if every program has one, and its
// witness is a row of those verdicts, and then the witness of each. As with
// [Solve], ties may fall by what was asked before.
func SolveBatch(ctx context.Context, q proto.Question) (proto.Answer, error) {
	answer, err := solveBatch(ctx, q)
	if err != nil {
		return proto.Answer{}, fmt.Errorf("lp: %w", err)
	}
	return answer, nil
}

func solveBatch(ctx context.Context, q proto.Question) (proto.Answer, error) {
	if q.Shared == nil {
		return proto.Answer{}, errFamily
	}
	batch, err := proto.Decode[Batch](q.Body)
	if err != nil {
		return proto.Answer{}, err
	}
	members := family(q.Shared.Data)
	first, err := members.first()
	if err != nil {
		return proto.Answer{}, err
	}
	s, err := warm.take(q.Shared.Digest, first)
	if err != nil {
		return proto.Answer{}, err
	}
	s.bases, _ = recentBases.Get(q.Shared, func(proto.Raw) (*bases, error) { return &bases{of: map[int]simplex.Basis{}}, nil })
	return s.spend(ctx, q, func() (proto.Answer, error) {
		rows := [][]float64{nil}
		p, vectors := s.shared.flat()
		base, shift := slices.Clone(vectors), make([]float64, len(p.RowLower))
		for _, run := range batch.Runs {
			clear(shift)
			if err := scatter(shift, run.Shift); err != nil {
				return proto.Answer{}, err
			}
			for _, member := range run.Members {
				copy(vectors, base)
				if err := members.apply(member, vectors); err != nil {
					return proto.Answer{}, err
				}
				for i, by := range shift {
					p.RowLower[i], p.RowUpper[i] = p.RowLower[i]-by, p.RowUpper[i]-by
				}
				if err := p.validate(); err != nil {
					return proto.Answer{}, err
				}
				answer := s.solveMember(ctx, p, member, batch.Solutions)
				if answer.Verdict == proto.Undecided {
					return proto.Answer{}, nil
				}
				rows[0] = append(rows[0], float64(answer.Verdict))
				rows = append(rows, answer.Witness...)
			}
		}
		return proto.Answer{Verdict: proto.Yes, Witness: rows}, nil
	})
}

// flat returns a copy of p whose five vectors lie end to end, and all of them.
func (p *Program) flat() (*Program, []float64) {
	flat, all := *p, slices.Concat(p.Cost, p.Lower, p.Upper, p.RowLower, p.RowUpper)
	rest := all
	for _, vector := range flat.vectors() {
		*vector, rest = rest[:len(*vector)], rest[len(*vector):]
	}
	return &flat, all
}

// solveMember tries the tableau as it is, then from the slack basis, and then CLP
// from the basis that this member last had.
func (s *solver) solveMember(ctx context.Context, p *Program, member int, withSolution bool) proto.Answer {
	if s.pivots <= 0 || ctx.Err() != nil {
		return proto.Answer{}
	}
	if t := s.tableauFor(p); t != nil {
		for range 2 {
			before := t.pivots
			status := t.solve(ctx, p, min(s.pivots, tableauPivots*len(t.value)))
			s.pivots -= 1 + t.pivots - before
			if answer := s.readTableau(p, status, withSolution); answer.Verdict != proto.Undecided {
				s.failures = max(0, s.failures-1)
				return answer
			}
			if s.pivots <= 0 || ctx.Err() != nil {
				return proto.Answer{}
			}
			t.reset()
		}
		s.failures++
	}
	if basis := s.bases.get(member); basis != nil {
		s.engine().SetBasis(basis)
	}
	answer := s.solve(ctx, p)
	if answer.Verdict == proto.Yes {
		s.bases.put(member, s.main.Basis(nil))
	}
	if answer.Verdict == proto.Yes && !withSolution && len(answer.Witness[rayRow]) == 0 {
		answer.Witness[solutionRow] = nil
	}
	return answer
}

// tableauFor returns nil where CLP does better.
func (s *solver) tableauFor(p *Program) *tableau {
	if t := s.tableau; t != nil && t.updates > cellsPerWork*p.pivotWork()*(t.pivots+len(t.value)) {
		s.failures = maxFailures
	}
	switch {
	case s.failures >= maxFailures || len(p.Cost)*len(p.RowLower) > maxCells:
		s.tableau = nil
	case s.tableau == nil:
		s.tableau, s.solution, s.duals = newTableau(p.Matrix), make([]float64, len(p.Cost)), make([]float64, len(p.RowLower))
	}
	return s.tableau
}

// readTableau returns the certificate that the tableau holds, if it is beyond doubt.
func (s *solver) readTableau(p *Program, status simplex.Status, withSolution bool) proto.Answer {
	switch t := s.tableau; status {
	case simplex.Optimal:
		t.read(s.solution, s.duals)
		cost, costSize := p.cost(s.solution)
		bound, boundSize := p.dualValue(s.duals, true)
		if size := max(costSize, boundSize, 1/t.costScale); notFinite(size) || !(math.Abs(cost-bound) <= exact*size) || p.admits(s.solution, 10*feasible) != nil {
			break
		}
		if withSolution {
			return proto.Answer{Verdict: proto.Yes, Witness: witness(s.solution, s.duals, nil)}
		}
		return proto.Answer{Verdict: proto.Yes, Witness: witness(nil, s.duals, nil)}
	case simplex.Infeasible:
		for _, sign := range []float64{-1, 1} {
			for i, multiplier := range t.ray {
				s.duals[i] = sign * multiplier
			}
			if answer, margin := p.refute(s.duals); decisive(answer, margin) {
				return answer
			}
		}
	}
	return proto.Answer{}
}
